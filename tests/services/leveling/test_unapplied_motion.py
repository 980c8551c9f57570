"""Known motion that an adjustment does not apply is never passed over in silence."""

import pytest

RUNS = "from,to,dh_m,sigma_mm,date\n"
SINKING = "vertex,height_m,epoch,rate_mm_yr\nA,100,2010,-50"
GNSS = "code,h_m,geoid_m,lat,lon,date\n{0},95,-5,19,-99,{1}\nX,96,-5,19.1,-99,{1}"


def test_each_network_on_a_sinking_benchmark_says_that_it_held_it_still(geodb, sql):
    def warnings_of(network):
        return {each["code"] for each in geodb.json("adjust", network)["coded_warnings"]}

    geodb.load("leveling", RUNS + "A,B,1,2,2020-01-01", network="parent")
    geodb.load("control", SINKING, network="parent")
    geodb("network", "set", "parent", "heights=leveled")
    geodb("adjust", "parent")
    geodb("solution", "publish", "parent@1", "--reason", "approved", "--force")

    geodb.load("leveling", RUNS + "A,C,1,2,2022-01-01", network="child")
    geodb("network", "set", "child", "heights=leveled", "control_from=parent")
    assert "carrying.rate-left-behind" in warnings_of("child")
    geodb.load("control", "vertex,rate_mm_yr\nA,-50", network="child")
    assert "carrying.rate-left-behind" not in warnings_of("child")
    query = "SELECT height_m FROM geodb.adjusted_height WHERE (network, version, vertex) = ('child', 2, 'C')"
    assert sql(query)[0][0] == pytest.approx(101 - 12 * 0.05)

    for network, mark, date in [("later", "A", "2025-01-01"), ("then", "A", "2020-01-01"), ("step", "B", "2025-01-01")]:
        geodb.load("gnss-heights", GNSS.format(mark, date), network=network)
        geodb("network", "set", network, "method=point")
        assert ("carrying.moved-benchmarks" in warnings_of(network)) == (network == "later")
    geodb("catalog", "step", "B", "--date", "2022-09-19", "--reason", "earthquake")
    assert sql("SELECT stale FROM geodb.network_staleness WHERE network = 'step'")[0][0]
    assert "carrying.moved-benchmarks" in warnings_of("step")

    geodb.load("control", SINKING, network="own")
    geodb.load("gnss-heights", GNSS.format("A", "2025-01-01"), network="own")
    geodb("network", "set", "own", "method=point")
    assert "carrying.moved-benchmarks" in warnings_of("own")
    geodb("solution", "verify", "--all")


def test_a_network_of_datums_warns_of_control_with_a_rate(geodb):
    geodb.load("leveling", RUNS + "A,X,1,2,2020-01-01", network="country")
    geodb.load("control", SINKING, network="country")
    geodb.load("datum-stations", "code,h_m,geoid_m,lat,lon\nA,95,-5,19,-99\nX,96,-5,19.01,-99", network="datums")
    geodb.load("gravity", "vertex,gravity_mgal\nA,978550\nX,978550")
    geoid = ["geoid_surface=quasigeoid", "geoid_w0_m2s2=62636853.4", "geoid_tide_system=mean-tide"]
    geodb("network", "set", "datums", "leveling_from=country", *geoid)
    assert "carrying.datums-hold-still" in {each["code"] for each in geodb.json("adjust", "datums")["coded_warnings"]}
