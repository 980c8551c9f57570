"""What check and adjust blame, and that following their advice does no harm."""

import re
import shlex
from itertools import combinations

import numpy as np
import pytest

from tests.gravimeters import ROUTE, cg5
from tests.services.solutions.blaming import EXCLUDE, TO_ECEF
from tests.small_networks import load_runs, plane_rows
from tests.tables import REFERENCE, as_csv

CASES = REFERENCE / "blame"


def load_case(geodb, case, **files):
    for kind, file in files.items():
        geodb("import", kind, CASES / case / file, "--network", "net")


def test_wrong_control_is_not_blamed_on_baselines(geodb, sql):
    load_case(geodb, "control-blamed-on-baselines", baselines="baselines.csv", control="control.csv")

    found = geodb.json("check", "net", *EXCLUDE)

    [blunder] = found["blunders"]
    assert (blunder["kind"], blunder["vertices"], blunder["singled_out"]) == ("control", ["KA"], True)
    assert [blunder[f"blunder_{axis}_m"] for axis in "enu"] == pytest.approx([0, 0, 0.130], abs=2e-4)
    assert (found["excluded"], found["weights"], found["passed"]) == ([], None, False)
    for options in [(), ("--set", "robust=true")]:
        done = geodb("adjust", "net", *options)
        assert "global test FAILED" in done.out
        assert "The control at KA is off by 0.1300 m" in done.err
        assert "observation exclude" not in done.out
    assert sql.value("SELECT max(sigma) FROM geodb.residual") == pytest.approx(0.005)

    geodb("observation", "exclude", *blunder["observation_ids"], "--reason", "too high")
    geodb("adjust", "net")
    query = "SELECT h_m FROM geodb.campaign_position WHERE vertex = 'NP' AND version = 3"
    assert sql.value(query) == pytest.approx(1950, abs=0.001)


def test_a_robust_solution_lets_go_of_wrong_weighted_control(geodb, sql):
    load_case(geodb, "control-blamed-on-baselines", baselines="baselines.csv")
    header, *rows = (CASES / "control-blamed-on-baselines/control.csv").read_text().split()
    geodb.load("control", "\n".join([f"{header},sigma_m", *(f"{row},0.005" for row in rows)]))
    [rejected] = geodb.json("adjust", "net", "--set", "robust=true")["details"]["rejections"]
    assert (rejected["kind"], rejected["vertices"], rejected["located"]) == ("control", ["KA"], False)
    assert sql.column("SELECT DISTINCT kind FROM geodb.residual WHERE flagged") == ["control"]
    assert sql.value("SELECT h_m FROM geodb.campaign_position WHERE vertex = 'KA'") == pytest.approx(1900, abs=0.001)
    geodb("solution", "verify", "net")


def test_rough_gravity_does_not_hide_a_wrong_benchmark(geodb):
    files = {kind: f"{kind}.csv" for kind in ("vertices", "gravity", "control")}
    load_case(geodb, "control-gravity-hides-blunder", leveling="runs.csv", **files)
    found = geodb.json("check", "net", *EXCLUDE)
    [blunder] = found["blunders"]
    assert (blunder["kind"], blunder["singled_out"], found["excluded"]) == ("control", False, [])
    assert blunder["w"] == pytest.approx(52 / 12.7, rel=0.1)  # by ordinary kriging of the two gravity errors


def test_a_loop_across_ten_years_blames_no_run(geodb):
    load_case(geodb, "moved-mark-blamed-on-good-runs", leveling="runs.csv", control="control.csv")
    geodb("network", "set", "net", "heights=leveled")

    found = geodb.json("check", "net", *EXCLUDE)

    [blunder] = found["blunders"]
    assert (blunder["kind"], found["excluded"], blunder["causes"]) == ("moved_mark", [], [])
    assert blunder["w"] == pytest.approx(200 / np.sqrt(6 / 2), rel=0.001)
    assert [each["kind"] for each in blunder["candidates"]].count("section") == 4
    assert re.search("WB moved between 2015.* and 2025.* if the control at WA is right", blunder["description"])
    assert "global test FAILED" in geodb("adjust", "net", "--set", "robust=true").out


def test_a_section_is_checked_within_each_campaign_and_between_them(geodb, sql):
    load_case(geodb, "section-two-epochs", leveling="runs.csv")

    found = geodb.json("check", "net", *EXCLUDE)

    assert sql.column("SELECT misclosure_mm FROM geodb.section_check ORDER BY id") == pytest.approx([0.4, -0.2])
    [change] = found["campaigns"]["worst"]
    assert (change["change_mm"], change["tolerance_mm"]) == pytest.approx((130.2, 4 / 2**0.5))
    [blunder] = found["blunders"]
    assert (blunder["kind"], sorted(blunder["vertices"]), found["excluded"]) == ("moved_mark", ["EA", "EB"], [])
    assert "2013-10-08 and 2016-09-06     130.20" in geodb("check", "net", "--strict", status=1).out


def test_runs_whose_means_cancel_fail_by_their_range(geodb, sql):
    load_runs(
        geodb, ["A,B,1.000,1,", "B,A,-1.000,1,", "A,B,1.010,1,", "B,A,-1.010,1,", "B,C,1,1,", "C,B,-1,1,2020-01-01"]
    )
    four, pair = sql("SELECT misclosure_mm, tolerance_mm, passed FROM geodb.section_check ORDER BY id")
    assert four == (pytest.approx(10), pytest.approx(4 * 3.63 / 2.77, rel=0.01), False)  # the range's 95% points
    assert pair.passed


def test_a_mark_that_moved_is_told_from_its_runs(geodb):
    heights = {"A": 100, "B": 103, "C": 107, "D": 112}
    later = heights | {"C": 106.95}
    load_runs(
        geodb,
        [
            f"{a},{b},{each[b] - each[a]:.4f},1,{date}"
            for each, date in [(heights, "2010-05-01"), (later, "2020-05-01")]
            for a, b in combinations("ABCD", 2)
        ],
    )
    [blunder] = geodb.json("check", "net")["blunders"]
    assert (blunder["kind"], blunder["vertices"], blunder["singled_out"]) == ("moved_mark", ["C"], True)
    assert blunder["blunder_m"] == pytest.approx(-0.05)


def test_a_lone_later_run_is_not_dropped_for_disagreeing_with_the_past(geodb):
    rows = [f"{a},{b},0,1,2010-05-01" for a, b in combinations("ABCD", 2)]
    load_runs(geodb, [*rows, "A,B,0,1,2020-05-01", "B,C,0.05,1,2020-05-01", "C,D,0,1,2020-05-01"])
    found = geodb.json("check", "net", *EXCLUDE)  # C and D may have risen together
    assert (len(found["blunders"]), found["excluded"]) == (1, [])


def test_a_section_whose_runs_agree_is_named_and_kept(geodb, sql):
    rows = [f"{a},{b},{0.03 * ((a, b) == ('B', 'C'))},1," for a, b in combinations("ABCDE", 2)]
    load_runs(geodb, [*rows, "C,B,-0.03,1,"])
    found = geodb.json("check", "net", *EXCLUDE)
    [blunder] = found["blunders"]
    assert (blunder["kind"], blunder["vertices"], blunder["singled_out"]) == ("section", ["B", "C"], True)
    assert found["excluded"] == []
    geodb("adjust", "net", "--set", "robust=true")
    assert sql.by_vertex("net")["C"].height_m == pytest.approx(100, abs=1e-4)


def test_wrong_weights_come_first_with_the_setting_that_mends_them(geodb):
    random, (lat, lon) = np.random.default_rng(0), np.radians([24, -105])
    up = np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    places = np.column_stack(TO_ECEF.transform(*random.normal([-105, 24, 100], [0.05, 0.05, 50], (20, 3)).T))
    rows = []
    for start, end in combinations(range(20), 2):
        error_m = random.normal(0, 0.002, 3)
        vector_m = places[end] - places[start] + 2 * error_m + 3 * up * (up @ error_m) + 0.3 * ((start, end) == (3, 4))
        rows.append({"from": f"P{start}", "to": f"P{end}", "date": "2010-01-01"})
        rows[-1] |= dict(zip(["dx_m", "dy_m", "dz_m"], vector_m, strict=True))
        rows[-1] |= dict.fromkeys(["cxx_m2", "cyy_m2", "czz_m2"], 4e-6)
    geodb.load("baselines", as_csv(rows))
    geodb.load("control", as_csv([{"vertex": "P0", **dict(zip(["x_m", "y_m", "z_m"], places[0], strict=True))}]))

    found = geodb.json("check", "net")

    assert found["weights"]["sigma_factors"] == pytest.approx([2, 5], rel=0.15)
    assert [each["vertices"] for each in found["blunders"] if each["beyond_chance"]] == [["P3", "P4"]]
    assert found["loops"]["failed_count"] <= 20  # a baseline is in 18 triangles at most
    for command in ("check", "adjust"):
        assert geodb(command, "net").out.splitlines()[1].startswith("The weights are wrong")
    geodb(*shlex.split(found["weights"]["command"])[1:])
    again = geodb.json("check", "net", *EXCLUDE)
    assert (again["weights"], len(again["excluded"])) == (None, 1)
    assert geodb.json("adjust", "net")["sigma0"] == pytest.approx(1, abs=0.07)


def test_wrong_weights_of_leveling_are_told_from_wrong_control(geodb):
    random = np.random.default_rng(1)
    rows = [f"M{a},M{b},{random.normal(0, 0.004):.5f},1," for a, b in combinations(range(15), 2)]
    load_runs(geodb, rows, control="M0,100\nM1,100\nM2,100\nM3,100.5")
    found = geodb.json("check", "net", *EXCLUDE)
    assert found["weights"]["settings"] == {"variance_scale": pytest.approx(16, rel=0.35)}
    assert ([each["vertices"] for each in found["blunders"]], found["excluded"]) == ([["M3"]], [])


def test_a_cap_is_stated(geodb, monkeypatch):
    monkeypatch.setattr("geodb.adjust.diagnosis.MOST_FAULTS", 2)
    load_runs(geodb, [f"A,{mark},{1 + 0.1 * (run == 0)},1," for mark in "BCD" for run in range(12)])
    done = geodb("check", "net")
    assert "2 suspects, where the search stopped at its cap" in done.out
    assert "There are more" in done.err


def test_baselines_are_checked_without_control(geodb):
    lines = (CASES / "control-blamed-on-baselines/baselines.csv").read_text().replace("6727.5058", "6727.7058")
    geodb.load("baselines", lines)
    geodb.load("vertices", "code,lat,lon\nKA,22,-102")
    [blunder] = geodb.json("check", "net")["blunders"]
    assert (blunder["vertices"], blunder["located"]) == (["KB", "KC"], True)


@pytest.mark.parametrize("wrong_m", [0.1, 9])
def test_wrong_control_of_a_classical_network(geodb, wrong_m):
    geodb.load("classical", as_csv(plane_rows()))
    geodb.load("control", f"vertex,x_m,y_m\nA,0,0\nB,1000,0\nC,{1000 + wrong_m},900\nD,0,1100")
    found = geodb.json("check", "net", *EXCLUDE)
    worst = found["blunders"][0]
    assert (worst["kind"], worst["vertices"], found["excluded"]) == ("control", ["C"], [])
    assert worst["blunder_m"] == pytest.approx(wrong_m, rel=0.02)


def test_a_wild_direction_is_the_only_suspect(geodb):
    rows = plane_rows()
    rows[10]["direction_deg"] += 10
    geodb.load("classical", as_csv(rows))
    geodb.load("control", "vertex,x_m,y_m\nA,0,0\nB,1000,0")
    [blunder] = geodb.json("check", "net")["blunders"]
    assert (blunder["located"], blunder["blunder_arcsec"]) == (True, pytest.approx(36000, abs=1))


def test_a_tare_is_not_blamed_on_an_occupation(geodb):
    geodb.load("control", "vertex,gravity_mgal\n1,978900")
    geodb.load("gravimeter", cg5(ROUTE, extra=dict.fromkeys(range(5, 9), 0.2)))
    printed = geodb("adjust", "net").out
    assert "a tare before the occupation" in printed
    assert "observation exclude" not in printed


@pytest.mark.parametrize(
    ("survey", "control", "apart", "expected", "mark", "gravity_mgal"),
    [
        ("survey.dat", "control.csv", "survey.dat:12-13", "3.000 mGal above survey.dat:10-11", "OB", 978102),
        ("three.dat", "control-three.csv", "three.dat:9", "0.900 mGal above three.dat:10-11", "TB", 978102),
    ],
)
def test_two_levels_in_an_occupation(geodb, sql, survey, control, apart, expected, mark, gravity_mgal):
    load_case(geodb, "occupation-two-levels", gravimeter=survey, control=control)
    warning = f"Readings disagree within an occupation of {mark}: they are on two levels, with {apart} {expected}"
    assert warning in geodb("adjust", "net").err
    geodb("observation", "exclude", apart, "--reason", "another place")
    assert "Readings disagree" not in geodb("adjust", "net").err
    query = "SELECT gravity_mgal FROM geodb.adjusted_gravity WHERE vertex = %s AND version = 2"
    assert sql.value(query, mark) == pytest.approx(gravity_mgal, abs=0.001)


def test_scatter_in_an_occupation(geodb):
    text = (CASES / "occupation-two-levels/three.dat").read_text()
    geodb.load("gravimeter", text.replace("14:31:00\t3002.0000", "14:31:00\t3002.4000"), file="three.dat")
    load_case(geodb, "occupation-two-levels", control="control-three.csv")
    assert "of TB: three.dat:9-11 scatter over 0.900 mGal" in geodb("adjust", "net").err


def test_too_small_a_chi_square_is_explained(geodb):
    load_runs(geodb, [f"{a},{b},0,1," for a, b in combinations("ABCD", 2)])
    printed = geodb("adjust", "net").out
    assert "global test passed" in printed
    assert re.search("is below its .* The sigmas are pessimistic, which is no failure", printed)


def test_inegs_coordinate_is_blamed_and_no_baseline(geodb, sql, shared_data):
    geodb("import", "baselines", shared_data / "gnss/rgna-2026/baselines.csv", "--network", "net")
    weighted = geodb.json("check", "net", *EXCLUDE)  # after 16 years its sigma is too wide for it to fail the test
    [shifted] = [each for each in weighted["warnings"] if "from its listed position" in each]
    assert ("INEG" in shifted, weighted["excluded"]) == (True, [])

    held = sql("SELECT code, x_m, y_m, z_m FROM geodb.station WHERE code IN ('UQRO', 'UGTO', 'INEG', 'TOL2')")
    geodb.load("control", "\n".join(["vertex,x_m,y_m,z_m", *(",".join(map(str, row)) for row in held)]))
    found = geodb.json("check", "net", *EXCLUDE)
    worst = found["blunders"][0]
    assert (worst["vertices"], worst["blunder_u_m"]) == (["INEG"], pytest.approx(0.12, abs=0.01))
    assert {each["kind"] for each in found["blunders"]} == {"control"}
    assert (found["loops"]["failed_count"], found["excluded"], found["weights"]) == (0, [], None)


def test_the_danish_archive_has_a_mark_that_moved(geodb, sql, shared_data):
    geodb("import", "leveling", shared_data / "leveling/denmark-archive/leveling.csv", "--network", "net")
    found = geodb.json("check", "net")
    assert found["campaigns"]["worst"][0]["change_mm"] == pytest.approx(133, abs=1)
    worst = found["blunders"][0]
    assert (worst["kind"], worst["vertices"], worst["located"]) == ("moved_mark", ["814E9044-1C92"], False)
