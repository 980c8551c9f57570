"""vertical_motion=estimate on networks whose true heights and rates are known."""

from datetime import date
from itertools import pairwise
from pathlib import Path

import pytest

OPEN_LINE = """from,to,dh_m,distance_km,date
ROCK,B,-10.0004,4,2015-03-02
B,ROCK,9.9996,4,2015-03-03
B,C,13.0008,4,2025-03-03
C,B,-12.9992,4,2025-03-04
"""
CLOSING = "C,ROCK,0.0003,4,2025-03-05\nROCK,C,0.0005,4,2025-03-06\n"
LOOP = [*range(14), 0]


def true_rate_m_yr(mark):
    return -0.002 * mark * (14 - mark)


def true_height_m(mark, year):
    return 100 + mark + true_rate_m_yr(mark) * (year - 2020)


def runs_along(marks, year, wrong_by_m=0, month=1):
    """Forward and back on one day, 1 mm apart. The third section's first run may be wrong."""
    day = date(year, month, 1)
    when, rows = year + (day - date(year, 1, 1)).days / (date(year + 1, 1, 1) - date(year, 1, 1)).days, ""
    for number, (first, second) in enumerate(pairwise(marks)):
        dh_m = true_height_m(second, when) - true_height_m(first, when)
        rows += f"M{first},M{second},{dh_m + 0.0005 + wrong_by_m * (number == 2):.5f},1,{day}\n"
        rows += f"M{second},M{first},{-dh_m + 0.0005:.5f},1,{day}\n"
    return rows


def load(geodb, runs, control="vertex,height_m\nM0,100\n"):
    Path("runs.csv").write_text(runs if runs.startswith("from") else "from,to,dh_m,distance_km,date\n" + runs)
    Path("control.csv").write_text(control)
    geodb("import", "leveling", "runs.csv", "--network", "n")
    geodb("import", "control", "control.csv", "--network", "n")
    geodb("network", "set", "n", "heights=leveled", "vertical_motion=estimate", "height_epoch=2020")


def adjusted(geodb, sql, *options):
    solution = geodb.json("adjust", "n", *options)
    return solution, sql.by_vertex("n", solution["version"])


def test_an_open_line_across_ten_years_is_refused_until_a_loop_gives_the_rate(geodb, sql):
    load(geodb, OPEN_LINE, "vertex,height_m\nROCK,2245\n")
    refusal = geodb.error("adjust", "n")
    assert "no height at any date: C." in refusal
    assert "may have moved since: B." in refusal
    assert "no height at any date" in str(geodb.json("check", "n")["warnings"])

    Path("more.csv").write_text("from,to,dh_m,distance_km,date\n" + CLOSING)
    geodb("import", "leveling", "more.csv", "--network", "n")
    solution, marks = adjusted(geodb, sql)
    assert (marks["B"].rate_m_yr, marks["B"].rate_source) == (pytest.approx(-0.3, abs=0.001), "estimated")
    assert (marks["B"].height_m, marks["B"].epoch) == (pytest.approx(2235 - 0.3 * 4.835, abs=0.002), 2020)
    assert (marks["C"].rate_m_yr, marks["C"].epoch) == (None, pytest.approx(2025.17, abs=0.01))
    assert marks["C"].height_m == pytest.approx(2245, abs=0.001)
    assert (solution["dof"], solution["observation_count"]) == (3, 6)
    geodb("check", "n", "--strict")


def test_a_mark_leveled_once_takes_its_neighbors_rate_and_adds_no_degree_of_freedom(geodb, sql):
    load(geodb, runs_along(LOOP, 2010) + runs_along([mark for mark in LOOP if mark != 6], 2025))
    solution, marks = adjusted(geodb, sql)
    assert solution["dof"] == (28 - 13) + (26 - 12)
    once, twice = marks["M6"], marks["M5"]
    assert (once.rate_source, twice.rate_source, marks["M0"].rate_source) == ("interpolated", "estimated", "control")
    assert abs(once.rate_m_yr - true_rate_m_yr(6)) < 2 * once.rate_sigma_m_yr < 0.03
    assert once.sigma_m == pytest.approx(10 * once.rate_sigma_m_yr, rel=0.01)
    assert twice.height_m == pytest.approx(105, abs=1e-4)
    assert geodb.json("solution", "accuracy", "n@1", "M0", "M6")["sigma_m"] == pytest.approx(once.sigma_m)


def test_a_campaign_with_no_tie_gives_no_rate_of_its_own(geodb, sql):
    load(geodb, runs_along(LOOP, 2010) + runs_along([4, 5, 6, 7], 2025))
    solution, marks = adjusted(geodb, sql)
    assert "only differences of rates: M4, M5, M6, M7" in str(solution["warnings"])
    assert (marks["M5"].rate_m_yr, marks["M5"].epoch) == (None, 2010)
    assert marks["M5"].height_m == pytest.approx(true_height_m(5, 2010), abs=1e-4)


@pytest.mark.sweep
def test_an_untied_campaign_keeps_its_differences_of_rates_and_takes_their_level_from_the_field(geodb, sql):
    load(geodb, runs_along(LOOP, 2010) + runs_along(range(10), 2020) + runs_along([10, 11, 12], 2025))
    solution, marks = adjusted(geodb, sql)
    assert solution["dof"] == (28 - 13) + 9 + 2
    assert {marks[f"M{mark}"].rate_source for mark in (10, 11, 12, 13)} == {"interpolated"}
    difference_m_yr = marks["M12"].rate_m_yr - marks["M10"].rate_m_yr
    assert difference_m_yr == pytest.approx(true_rate_m_yr(12) - true_rate_m_yr(10), abs=1e-5)


@pytest.mark.sweep
def test_monthly_leveling_gives_rates(geodb, sql):
    load(geodb, "".join(runs_along([0, 1, 2], 2021, month=month) for month in range(1, 13)))
    assert adjusted(geodb, sql)[1]["M2"].rate_m_yr == pytest.approx(true_rate_m_yr(2), abs=1e-4)


def test_a_blunder_is_found_and_motion_is_not(geodb, sql):
    load(geodb, runs_along(LOOP, 2010) + runs_along(LOOP, 2015, wrong_by_m=0.1) + runs_along(LOOP, 2025))
    [suspect] = geodb.json("check", "n")["blunders"]
    assert "runs.csv:34" in suspect["description"]
    assert "runs.csv:34" in str(geodb.json("adjust", "n")["details"]["worst_suspect"])
    marks = adjusted(geodb, sql, "--set", "robust=true", "--set", "variance_components=era")[1]
    assert marks["M3"].height_m == pytest.approx(103, abs=0.0005)


@pytest.mark.sweep
def test_undated_runs_and_a_free_network_are_refused(geodb):
    load(geodb, runs_along([0, 1], 2010) + "M1,M2,1.0,1,\n")
    assert "1 run has none: runs.csv:4" in geodb.error("adjust", "n")
    geodb("observation", "exclude", "runs.csv:4", "--reason", "undated")
    assert "Rates need a datum" in geodb.error("adjust", "n", "--set", "constraint=free")


@pytest.mark.sweep
def test_a_child_inherits_the_errors_of_its_parents_heights_and_rates(geodb, sql):
    load(geodb, runs_along(LOOP[:6], 2010) + runs_along(LOOP[:7], 2025))
    geodb("adjust", "n")
    geodb("solution", "publish", "n@1", "--reason", "first")
    header = "from,to,dh_m,distance_km,date\n"
    for name, mark in [("child", 5), ("orphan", 6)]:
        geodb.load(
            "leveling", header + runs_along([mark, mark + 4], 2030) + runs_along([mark, mark + 4], 2035), network=name
        )
        geodb(
            "network", "set", name, "heights=leveled", "vertical_motion=estimate", "height_epoch=2020", "control_from=n"
        )
    geodb("adjust", "child")
    held, new = sql.by_vertex("n", 1)["M5"], sql.by_vertex("child", 1)["M9"]
    assert (new.height_m, new.rate_m_yr) == pytest.approx((109, true_rate_m_yr(9)), abs=1e-4)
    assert new.rate_sigma_m_yr == pytest.approx(0.001 / 5)
    assert new.rate_network_sigma_m_yr**2 == pytest.approx(new.rate_sigma_m_yr**2 + held.rate_sigma_m_yr**2)
    assert new.network_sigma_m**2 == pytest.approx(new.sigma_m**2 + held.sigma_m**2)
    # The parent has no rate for M6, which is not to say that it is stable.
    assert "no height at any date: M10." in geodb.error("adjust", "orphan")


@pytest.mark.sweep
def test_a_step_is_estimated_only_with_enough_leveling_on_both_sides(geodb, sql):
    def campaign(year, step_m):
        return f"M0,M1,{true_height_m(1, year) - 100 + step_m:.5f},1,{year}-01-01\n"

    load(geodb, campaign(2010, 0) + campaign(2025, -0.2))
    Path("steps.csv").write_text("vertex,date\nM1,2017-09-19\n")
    geodb("import", "steps", "steps.csv")
    assert "step at M1 cannot be estimated" in geodb.error("adjust", "n")
    geodb.load("leveling", "from,to,dh_m,distance_km,date\n" + campaign(2015, 0), network="n")
    solution, marks = adjusted(geodb, sql)
    assert solution["details"]["steps"][0]["step_m"] == pytest.approx(-0.2, abs=1e-4)
    assert (marks["M1"].height_m, marks["M1"].rate_m_yr) == pytest.approx((100.8, true_rate_m_yr(1)), abs=1e-4)


@pytest.mark.sweep
def test_a_position_makes_the_rates_stale(geodb, sql):
    load(geodb, runs_along([0, 1], 2010) + runs_along([0, 1], 2025))
    geodb("adjust", "n")
    geodb.load("vertices", "vertex,lat_deg,lon_deg\nM1,19.4,-99.1", network="other")
    assert "position or listed height changed" in str(sql("SELECT * FROM geodb._changes_since(1)"))
