"""The files that a surveyor writes before reading the manual, and networks with no control."""

import pytest

from tests.services.planning.plans import by_vertex, write

PLACES = ["A,19.4,-99.1,2240", "B,19.5,-98.9,2300", "C,19.3,-98.8,2280"]
LOOP = ["A,B", "B,C", "C,A"]


def codes(result):
    return [each["code"] for each in result["coded_warnings"]]


def test_names_serve_as_codes_and_levels_are_leveling(geodb):
    points = write("marks.csv", "name,easting,northing", ["A,0,0", "B,4000,0"])
    plan = geodb.json("plan", points, write("levels.csv", "from,to", ["A,B"]), "--hold", "A", "--suggest", 0)
    assert plan["kind"] == "leveling"
    assert by_vertex(plan)["B"]["sigma_m"] == pytest.approx(0.002)  # 1 mm per √km


def test_a_free_combined_plan_says_why_its_leveled_heights_are_weak(geodb):
    points = write("points.csv", "code,lat,lon,height_m", PLACES)
    lines = write("lines.csv", "from,to,kind", [f"{line},baseline+leveling" for line in LOOP])
    free, held = (geodb.json("plan", points, lines, "--suggest", 0, *more) for more in ([], ["--hold", "A"]))
    assert "plan.free-heights" in codes(free)
    assert "plan.free-heights" not in codes(held)
    assert by_vertex(held)["B"]["height_sigma_m"] < 0.005 < by_vertex(free)["B"]["height_sigma_m"]


def test_a_network_on_observed_latitudes_is_not_said_to_lie_on_rough_positions(geodb):
    header = "!#=DNA 3.01 {}    01.01.2010      ITRF2008    01.01.2010"
    stations = write("a.stn", header.format("STN"), [f"{'A':<20}FFF LLh{19.3001:20.4f}{-99.1501:20.4f}{2000:20.4f}"])
    observed = [
        f"{kind} {'A':<60}{value:14.4f}{0.001:23.4f}" for kind, value in zip("PQR", (19.3, -99.15, 2001), strict=True)
    ]
    geodb("import", "dynadjust", stations, write("a.msr", header.format("MSR"), observed), "--network", "net")
    warned = codes(geodb.json("adjust", "net"))
    assert "combined.on-observed-places" in warned
    assert "gnss.no-control" not in warned
