"""Faults that pass for bad observations or for wrong weights. No advice may drop a good observation or hide them."""

from itertools import combinations, pairwise

import numpy as np
import pytest

from tests.services.solutions.blaming import EXCLUDE, TO_ECEF
from tests.small_networks import PLANE, load_runs, plane_rows
from tests.tables import as_csv

MONTHLY = ["2020-01-01", "2020-02-01", "2020-03-01", "2020-04-01", "2020-05-01"]
YEARLY = ["2015-01-01", "2016-01-01", "2017-01-01", "2018-01-01"]


def harmless_check(geodb):
    """Nothing is excluded, no scale is offered, and robust=true still fails."""
    found = geodb.json("check", "net", *EXCLUDE)
    assert (found["excluded"], (found["weights"] or {}).get("command"), found["passed"]) == ([], None, False)
    assert geodb.json("adjust", "net", "--set", "robust=true")["global_test_passed"] is False
    return found


def load_sessions(geodb, sessions, wrong, dates):
    """The antenna of the station `wrong` is 0.15 m too high in the first session."""
    random, rows = np.random.default_rng(2), []
    geodetic = dict(zip("ABCDEF", random.normal([-105, 24, 100], [0.05, 0.05, 50], (6, 3)), strict=True))
    for number, (pairs, date) in enumerate(zip(sessions, dates, strict=True)):
        raised = {code: [0, 0, 0.15 * (code == wrong and number == 0)] for code in geodetic}
        places = {code: np.array(TO_ECEF.transform(*(each + raised[code]))) for code, each in geodetic.items()}
        for start, end in pairs:
            vector_m = places[end] - places[start] + random.normal(0, 0.002, 3)
            rows.append({"from": start, "to": end, "date": date} | dict.fromkeys(["cxx_m2", "cyy_m2", "czz_m2"], 4e-6))
            rows[-1] |= dict(zip(["dx_m", "dy_m", "dz_m"], vector_m, strict=True))
    geodb.load("baselines", as_csv(rows))
    geodb.load("control", "vertex,x_m,y_m,z_m\nA,{},{},{}".format(*TO_ECEF.transform(*geodetic["A"])))
    geodb("network", "set", "net", "motion_model=none")


@pytest.mark.parametrize(
    ("sessions", "wrong", "dates"),
    [
        (["AB AC AD BC BD CD", "AB AE BE CE DE"], "D", ["2024-03-01", "2024-03-02"]),
        (["AB AC AD BC BD CD", "AB AE BE CD CE DE"], "D", ["2024-03-01T14:00:00Z", "2024-03-01T16:00:00Z"]),
        (["AB AC AD AE AF"] * 2, "A", ["2024-03-01", "2024-03-02"]),
    ],
)
def test_a_wrong_antenna_height_is_a_candidate(geodb, sessions, wrong, dates):
    load_sessions(geodb, [each.split() for each in sessions], wrong, dates)
    [blunder] = harmless_check(geodb)["blunders"]
    assert f"the set-up at {wrong} on 2024-03-01" in blunder["description"]
    assert ("moved_mark", [wrong]) in [(each["kind"], each["vertices"]) for each in blunder["candidates"]]
    assert blunder["blunder_m"] == pytest.approx(0.15, abs=0.01)


def test_baselines_that_are_off_alike_at_a_station_are_kept_whatever_their_dates(geodb):
    load_sessions(geodb, [list(combinations("ABCD", 2)), list(combinations("ABDEF", 2))[1:]], "D", ["2024-03-01"] * 2)
    harmless_check(geodb)


def test_an_instrument_off_its_mark(geodb, monkeypatch):
    good = plane_rows()
    monkeypatch.setitem(PLANE, "C", (PLANE["C"][0] + 0.05, PLANE["C"][1]))
    geodb.load("classical", as_csv([b if b["from"] == "C" else a for a, b in zip(good, plane_rows(), strict=True)]))
    geodb.load("control", "vertex,x_m,y_m\nA,0,0\nB,1000,0")
    [blunder] = harmless_check(geodb)["blunders"]
    assert (blunder["kind"], blunder["vertices"]) == ("moved_mark", ["C"])
    assert "set-up at C" in blunder["description"]
    assert blunder["blunder_m"] == pytest.approx(0.05, abs=0.001)


def test_a_gross_error_in_classical_control_is_no_scale_and_no_blunder(geodb):
    geodb.load("classical", as_csv(plane_rows()))
    geodb.load("control", "vertex,x_m,y_m\nA,0,0\nB,1000,0\nD,100,1100")
    assert {each["kind"] for each in harmless_check(geodb)["blunders"]} == {"control"}


def load_surveys(geodb, sunk_m, dates, marks="ABCDEFGA", double=True, control="A,100"):
    """Along `marks`, which are level until they have sunk by `sunk_m(mark, survey)`."""
    random, rows = np.random.default_rng(3), []
    for survey, date in enumerate(dates):
        for pair in pairwise(marks):
            for start, end in [pair, pair[::-1]][: 1 + double]:
                dh_m = sunk_m(start, survey) - sunk_m(end, survey) + random.normal(0, 0.0007)
                rows.append(f"{start},{end},{dh_m:.6f},1,{date}")
    load_runs(geodb, rows, control)


def test_a_mark_that_sank_before_the_last_of_many_close_surveys(geodb):
    load_surveys(geodb, lambda mark, survey: 0.02 * (mark == "D" and survey == 4), MONTHLY)
    [blunder] = harmless_check(geodb)["blunders"]
    assert "D moved between 2020-04-01 and 2020-05-01" in blunder["description"]
    assert (blunder["kind"], blunder["blunder_m"]) == ("moved_mark", pytest.approx(-0.02, abs=0.002))


@pytest.mark.parametrize(
    ("dates", "double"), [(YEARLY[:2], True), (MONTHLY, True), (MONTHLY, False), (MONTHLY[:2], False)]
)
def test_a_block_that_sank_costs_its_edges_no_weight(geodb, dates, double):
    last = len(dates) - 1
    load_surveys(
        geodb,
        lambda mark, survey: 0.03 * (mark in "CDEF" and survey == last),
        dates,
        "ABCDEFGH",
        double,
        "A,100\nH,100",
    )
    found = harmless_check(geodb)
    assert {each["kind"] for each in found["blunders"]} == {"moved_mark"}
    assert any("majority of marks" in each and "solution diff" in each for each in found["warnings"])


@pytest.mark.parametrize("dates", [YEARLY, MONTHLY])
def test_a_sinking_bowl_is_not_taken_for_wrong_weights(geodb, dates):
    rates_m = dict(zip("ABCDEFG", [0, 0.004, 0.012, 0.016, 0.017, 0.012, 0.004], strict=True))
    load_surveys(geodb, lambda mark, survey: rates_m[mark] * survey, dates, double=False)
    harmless_check(geodb)


def test_a_blunder_among_close_surveys_is_still_located(geodb):
    load_surveys(geodb, lambda *_: 0, MONTHLY)
    geodb("observation", "correct", "leveling.csv:70", "dh_m=0.03", "--reason", "a slip")
    assert geodb.json("check", "net", *EXCLUDE)["excluded"] == [69]


def test_a_copy_does_not_outvote_a_good_run(geodb, sql):
    load_runs(geodb, ["A,B,1.030,1,2020-01-10", "B,A,-1.000,1,2020-01-10", "A,B,1.030,1,2020-01-10"])
    found = geodb.json("check", "net", *EXCLUDE)
    assert (found["excluded"], found["finding_counts"]["duplicate"]) == ([], 1)
    assert found["blunders"][0]["w"] == pytest.approx(30 / 2**0.5)
    geodb("adjust", "net", "--set", "robust=true")
    height = sql.by_vertex("net")["B"]
    assert abs(height.height_m - 101) < 2 * height.sigma_m


def test_equal_runs_of_different_dates_are_no_duplicates(geodb):
    load_runs(geodb, ["A,B,1.000,1,2020-01-10", "A,B,1.000,1,2020-01-11"])
    assert geodb.json("check", "net")["passed"]


def test_one_blunder_among_few_noisy_loops_is_named_and_not_scaled_away(geodb):
    misses_m = [0.1, -0.012, 0.007, 0.003, -0.006, 0.005]  # the others are of 3 mm per root km
    loops = [["A", *(f"M{loop}{at}" for at in range(7)), "A"] for loop in range(len(misses_m))]
    rows = [
        f"{marks[at]},{marks[at + 1]},{miss * (at == 0)},1,"
        for marks, miss in zip(loops, misses_m, strict=True)
        for at in range(8)
    ]
    load_runs(geodb, rows)
    found = geodb.json("check", "net")
    assert found["weights"]["sigma_factors"] == pytest.approx(
        [np.sqrt(np.mean(np.square(misses_m[1:])) / 8e-6)], rel=0.1
    )
    assert abs(found["blunders"][0]["blunder_m"]) == pytest.approx(0.1)
