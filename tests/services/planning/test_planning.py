"""What `geodb plan` reads, says and suggests."""

import csv
import json
from pathlib import Path

import openpyxl
import pytest

from tests.services.planning import plans
from tests.services.planning.plans import EARTH, LINES, by_vertex, write

NONCENTRALITY = 4.13215  # Baarda's, for α = 0.001 and a power of 0.8


def codes(plan):
    return [each["code"] for each in plan["coded_warnings"]]


def test_a_loop_has_its_closed_form_and_a_reader_stores_nothing(geodb, sql, login):
    """In a loop of n equal runs, the mark k runs from the fixed one has the variance k (n − k) / n, and r is 1 / n."""
    loop = write("loop.csv", "from,to,distance_km", [(f"P{k}", f"P{(k + 1) % 6}", 1) for k in range(6)])
    reader, revisions = login("reader"), "SELECT count(*) FROM geodb.change_set"
    before = sql.connection.execute(revisions).fetchone()
    plan = geodb.json("plan", loop, "--hold", "p0", "--url", reader)
    assert [each["sigma_m"] for each in plan["points"]] == pytest.approx(
        [(k * (6 - k) / 6) ** 0.5 / 1000 for k in range(6)]
    )
    for run in plan["observations"]:
        assert (run["redundancy"], run["mdb"]) == pytest.approx((1 / 6, NONCENTRALITY * 6**0.5 / 1000), rel=1e-5)
    assert plan["weakest_points"][0]["vertex"] == "P3"
    assert sql.connection.execute(revisions).fetchone() == before

    free = geodb.json("plan", loop, "--suggest", 0)
    assert free["free"]
    assert "plan.free" in codes(free)
    assert free["largest_sigma_m"] == pytest.approx(((6**2 - 1) / (12 * 6)) ** 0.5 / 1000)


@pytest.mark.sweep
def test_closing_a_line_is_suggested_and_does_what_was_predicted(geodb):
    places = ["A,0,0", "B,1000,0", "C,2000,0", "D,2000,1000", "E,1000,1100", "F,0,1000"]
    points, runs = write("points.csv", "code,x,y", places), ["A,B,1", "B,C,1", "C,D,1", "D,E,1", "E,F,1"]
    plan = geodb.json("plan", points, write("runs.csv", "from,to,distance_km", runs), "--hold", "A", "--suggest", 2)
    assert plan["unchecked_count"] == 5
    assert plan["observations"][0]["mdb"] is None
    *_, closing = plan["suggestions"]
    assert (closing["purpose"], closing["from_vertex"], closing["to_vertex"]) == ("reliability", "A", "F")
    assert closing["unchecked_count"] == 0
    for each in plan["suggestions"]:
        assert each["predicted_mean_sigma_m"] == pytest.approx(each["mean_sigma_m"])
    added = [(each["from_vertex"], each["to_vertex"], each["distance_km"]) for each in plan["suggestions"][:2]]
    again = geodb.json(
        "plan", points, write("runs.csv", "from,to,distance_km", [*runs, *added]), "--hold", "A", "--suggest", 0
    )
    assert again["mean_sigma_m"] == pytest.approx(plan["suggestions"][1]["mean_sigma_m"])

    apart = write("runs.csv", "from,to,distance_km", ["A,B,1", "B,C,1", "E,F,1"])
    error = geodb.error("plan", points, apart, "--hold", "A")
    assert "does not determine 2 marks: E, F." in error
    assert "Adding this would fix it: a leveling run from" in error


@pytest.mark.sweep
@pytest.mark.parametrize(
    ("places", "kind", "fixed"), [(EARTH, "baseline", ""), (plans.PLANE, "direction+slope_distance+zenith", "AB")]
)
def test_the_best_suggestion_is_as_good_as_predicted(geodb, places, kind, fixed):
    lines = write("lines.csv", "from,to", map(tuple, ["AB", "AD", "AE", "BC", "BE", "DC", "DE"]))
    plan = geodb.json("plan", plans.points(places=places, fixed=fixed), lines, "--kind", kind)
    assert [each["purpose"] for each in plan["suggestions"]][:3] == ["precision"] * 3
    for each in plan["suggestions"]:
        assert each["predicted_mean_sigma_m"] == pytest.approx(each["mean_sigma_m"], rel=1e-3)
    if kind == "baseline":  # no other line does better
        for pair in ["AC", "BD", "CE"]:
            more = write("more.csv", "from,to", [tuple(pair)])
            other = geodb.json("plan", "points.csv", lines, more, "--kind", kind, "--suggest", 0)
            assert other["mean_sigma_m"] > plan["suggestions"][0]["mean_sigma_m"] - 1e-9


@pytest.mark.sweep
def test_an_undetermined_plan_names_its_marks_and_a_remedy(geodb):
    lines = write("lines.csv", "from,to,kind", [(*line, "distance") for line in ["AB", "AE", "BE", "AD", "DE", "BC"]])
    for places, fixed in [(plans.PLANE, "AB"), (EARTH, "")]:
        error = geodb.error("plan", plans.points(places=places, fixed=fixed), lines)
        assert "does not determine 1 mark: C." in error
        assert "Adding this would fix it: a distance from" in error
    lines = write("lines.csv", "from,to,kind", [(*line, "direction+distance") for line in LINES])
    error = geodb.error("plan", plans.points(fixed="A"), lines)
    assert "4 marks: B, C, D, E." in error
    assert "would fix it: an azimuth from" in error


@pytest.mark.sweep
def test_a_workbook_and_the_register_give_the_same_plan_as_tables(geodb):
    lines = write("baselines.csv", "from,to", map(tuple, ["AB", "BC", "CA", "CD", "DE", "EA"]))
    expected = geodb.json("plan", plans.points(places=EARTH, fixed="A"), lines)
    book = openpyxl.Workbook()
    book.active.append(["Campaign of next spring"])
    sheets = {
        "Vértices": [("clave", "latitud", "longitud", "h"), *((code, *place) for code, place in EARTH.items())],
        "Apoyo": [("clave",), ("a",)],
        "GNSS": [("desde", "hasta"), *list(csv.reader(Path(lines).read_text().splitlines()))[1:]],
    }
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save("plan.xlsx")
    from_book = geodb.json("plan", "plan.xlsx")
    assert "plan.sheet-unread" in codes(from_book)
    geodb("import", "vertices", write("v.csv", "code,lat,lon,h_m", [(code, *place) for code, place in EARTH.items()]))
    for plan in (from_book, geodb.json("plan", lines, "--hold", "A")):
        assert plan["kind"] == "gnss"
        for code, point in by_vertex(plan).items():
            assert point["sigma_m"] == pytest.approx(by_vertex(expected)[code]["sigma_m"])


@pytest.mark.sweep
def test_it_prints_and_maps_a_plan(geodb):
    lines = write("baselines.csv", "from,to", map(tuple, ["AB", "BC", "CA", "CD", "AE", "EB"]))
    arguments = ["plan", plans.points(places=EARTH, fixed="A"), lines]
    printed = geodb(*arguments, "-o", "map.geojson").out
    for words in ("gnss network: 5 points; 6 baseline", "unchecked           1 observation", "Wrote map.geojson"):
        assert words in printed
    first = json.loads(Path("map.geojson").read_text())["features"][0]
    assert (first["properties"]["vertex"], first["geometry"]["coordinates"]) == ("A", [-99, 19])
    geodb(*arguments, "-o", "lines.csv", "--observations")
    rows = list(csv.DictReader(Path("lines.csv").read_text(encoding="utf-8-sig").splitlines()))
    assert [each["suggested"] for each in rows] == [""] * 18 + ["precision"] * 3 + ["reliability"]
    for name in ("local.gpkg", "local.shp"):
        geodb("plan", plans.points(), lines, "--suggest", 0, "-o", name)
        assert Path(name).stat().st_size
    assert "local system" in geodb.error("plan", plans.points(), lines, "-o", "local.kml")
    assert "file of the plan" in geodb.error(*arguments, "-o", lines, status=2)


@pytest.mark.sweep
def test_bad_plans_are_refused_with_their_cause(geodb):
    points = plans.points()
    for header, rows, cause in [
        ("from,to,kind", ["A,B,sonar"], "line 2"),
        ("from,to,kind", ["A,A,distance"], "itself"),
        ("from,to,kind", ["A,B,angle"], "backsight"),
        ("from,to,kind", ["A,Q,distance"], "no place in the files or the register: Q"),
        ("from,to,kind", ["A,Q,leveling"], "no distance_km"),
        ("from,to,distance_km", ["A,B,-1"], "line 2"),
        ("from,to,distance_km", ["A,B,far"], "line 2"),
        ("code,x,y,fixed", ["A,0,0,perhaps"], "expected yes, no"),
        ("code,x,y", ["A,0,0"], "needs a table of intended observations"),
        ("this,that", ["1,2"], "no table of a plan"),
    ]:
        assert cause in geodb.error("plan", points, write("bad.csv", header, rows))


@pytest.mark.sweep
def test_stations_hold_a_plan_and_a_large_one_is_strengthened_at_its_lone_tie(geodb):
    lines = write("baselines.csv", "from,to", ["culc,NEW", "NEW,INEG"])
    plan = geodb.json("plan", lines, write("new.csv", "code,lat,lon", ["NEW,23,-104"]), "--suggest", 0)
    assert not plan["free"]
    assert {code for code, point in by_vertex(plan).items() if point["control"]} == {"culc", "INEG"}

    grid = [(row, column) for row in range(25) for column in range(25)]
    points = write("points.csv", "code,x,y", [(f"P{a}_{b}", 1000 * a, 1000 * b) for a, b in grid])
    runs = [(f"P{a}_{b}", f"P{a + da}_{b + 1 - da}") for a, b in grid for da in (0, 1) if max(a + da, b + 1 - da) < 25]
    plan = geodb.json("plan", points, write("runs.csv", "from,to", runs), "--hold", "P0_0", "--suggest", 1)
    assert plan["suggestions"][0]["from_vertex"] == "P0_0"


@pytest.mark.sweep
def test_control_of_baselines_is_held_by_components(geodb):
    rows = ["A,19,-99,enu,0.01,0.02,0.03", "B,19.01,-99,en,,,"]
    lines = write("baselines.csv", "from,to", ["A,B"])
    control = write("control.csv", "code,lat,lon,held_components,sigma_e_m,sigma_n_m,sigma_u_m", rows)
    points = by_vertex(geodb.json("plan", lines, control, "--suggest", 0, "--set", "distance_sigma_ppm=0"))
    assert points["A"]["sigma_e_m"] == pytest.approx((0.01**-2 + 0.005**-2) ** -0.5, rel=1e-3)
    assert (points["B"]["sigma_e_m"], points["B"]["sigma_u_m"]) == pytest.approx(
        (0, (0.03**2 + 0.01**2) ** 0.5), rel=1e-3
    )
