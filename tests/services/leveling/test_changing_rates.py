"""Rates used outside their years, and advice where marks moved. B sinks 0.3 m a year, and C 0.1 m."""

import pytest

from tests.advice import commands_in

HEAD = "from,to,dh_m,distance_km,date\n"


def campaign(year, extra_m=0.0):
    b_m, c_m = -10 - 0.3 * (year - 2010) - extra_m, -5 - 0.1 * (year - 2010)
    sections = [("ROCK", "B", b_m), ("B", "C", c_m - b_m), ("C", "ROCK", -c_m)]
    return "".join(
        f"{a},{b},{dh_m + 0.0004:.4f},1,{year}-01-01\n{b},{a},{0.0004 - dh_m:.4f},1,{year}-01-01\n"
        for a, b, dh_m in sections
    )


def load(geodb, runs, *settings):
    geodb.load("leveling", HEAD + runs, network="net")
    geodb.load("control", "vertex,height_m\nROCK,2245", network="net", file="control.csv")
    geodb("network", "set", "net", "heights=leveled", *settings)


def test_a_rate_used_ten_years_after_its_runs_is_doubted_in_the_solution_at_a_date_and_in_a_child(geodb, sql):
    load(geodb, campaign(2000) + campaign(2010), "vertical_motion=estimate", "height_epoch=2020")
    said = "Over 10.0 years a change of rate may add 433"  # mm: 75 mm/yr · √(10³ / 30)
    assert said in geodb("adjust", "net").err
    geodb("solution", "publish", "net@1", "--reason", "approved")
    for epoch, sigma_m in [(2020, 0.433), (1990, 0.433), (2005, 0)]:
        assert sql("SELECT sigma_m FROM geodb.height_at('B', %s)", epoch) == [(pytest.approx(sigma_m, abs=0.001),)]
    for year, is_doubted in [(2020, True), (2005, False)]:
        child = f"child{year}"
        geodb.load("leveling", f"{HEAD}B,D{year},1,1,{year}-01-01", network=child, file=f"{child}.csv")
        geodb("network", "set", child, "heights=leveled", "control_from=net")
        assert ("433.1 mm (one sigma) to the heights" in geodb("adjust", child).err) == is_doubted


def test_a_static_check_of_releveled_ground_advises_rates_and_then_names_what_they_leave(geodb):
    load(geodb, campaign(2000) + campaign(2010))
    printed = geodb("check", "net")
    geodb(*commands_in(printed.out + printed.err)[-1])
    assert "global test passed" in geodb("adjust", "net").out
    geodb.load("leveling", HEAD + campaign(2020, extra_m=0.5), network="net", file="later.csv")
    assert "what constant rates leave unexplained" in geodb("adjust", "net").err
