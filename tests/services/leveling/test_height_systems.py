import csv
import io
from pathlib import Path

import boule
import numpy as np
import pytest
import rasterio
from scipy import integrate

from geodb.geodesy.height_systems import Circuit, Terrain
from geodb.geodesy.normal_potential import ELLIPSOID_POTENTIAL_M2S2, normal_potential_m2s2
from geodb.geodesy.terrain import terrain_corrections_mgal
from geodb.services.demo import FILES
from tests.tables import REFERENCE

PLATE = 0.1119


def rows_of(text):
    return {row["vertex"]: row for row in csv.DictReader(io.StringIO(text))}


@pytest.fixture
def adjusted(geodb, culiacan):
    geodb("adjust", "culiacan")


def test_each_system_has_its_mean_gravity(sql):
    numbers, gravity, lat = np.array([1000.0, 25000]), np.array([978600.0, 978100]), np.array([20.0, 20.2])
    terrain = Terrain(np.full(2, 10.0), np.full(2, -8.0), np.full(2, -20.0))
    found = Circuit(numbers, gravity, lat, 0, 2400, 0, terrain).heights_m()
    mean = {system: 1e5 * numbers[1] / heights[1] for system, heights in found.items()}
    g, gamma, h = gravity[1], boule.GRS80.normal_gravity((0, 20.2, 0)), found["helmert"][1]
    helmert, at_geoid = g + (3.086 - 0.83818 * 2.4) * h / 20, gravity + (3.086 - 0.41909 * 2.4) * found["helmert"] / 10
    assert mean == pytest.approx(
        {
            "dynamic": 978032.677,
            "helmert": helmert,
            "ramsayer1": (g + at_geoid[1]) / 2 - (at_geoid[1] - at_geoid[0]) * found["helmert"].mean() / h,
            "ramsayer2": (g + at_geoid[1]) / 2,
            "ramsayer3": gamma - (3.086 - 0.41909 * 2.4) * h / 20,
            "ledersteger": np.mean(gravity + 0.3086 * found["helmert"]) - 0.1543 * h,
            "baranov": (g + gamma) / 2,
            **dict.fromkeys(
                ["molodensky", "hirvonen"],
                integrate.quad(lambda z: boule.GRS80.normal_gravity((0, 20.2, z)), 0, h)[0] / h,
            ),
            "vignal": gamma - 0.1543 * h,
            "niethammer": helmert + 18,
            "mader": helmert + 15,
            "mueller": helmert + 5,
        },
        abs=0.06,
        rel=0,
    )
    in_sql = sql("SELECT geodb.orthometric_height_m(25000, 978100, 2400), geodb.dynamic_height_m(25000, 0)")[0]
    assert tuple(in_sql) == pytest.approx((h, found["dynamic"][1]), abs=1e-7, rel=0)


def cone_correction(z, height=1000, base=4000, reach=42000):
    """On the axis of a cone: the plate out to `reach`, less the cone, as discs whose pull has a closed form."""

    def disc(level, radius):
        return PLATE * (np.sign(z - level) - (z - level) / np.hypot(z - level, radius))

    return integrate.quad(
        lambda level: disc(level, reach) - disc(level, base * (1 - level / height)), 0, height, points=[z]
    )[0]


def test_terrain_terms_of_a_cone():
    found = terrain_corrections_mgal(
        lambda east, north: np.maximum(1000 - np.hypot(east, north) / 4, 0), 1000, 1, 42000, 2670
    )
    expected = cone_correction(1000), integrate.quad(cone_correction, 0, 1000)[0] / 1000, cone_correction(0)
    assert found == pytest.approx(expected, abs=0.03)
    assert found[0] == pytest.approx(
        PLATE * (1000 * np.sin(np.arctan(0.25)) - (np.hypot(42000, 1000) - 42000)), abs=0.03
    )


def test_terrain_from_a_projected_model_or_a_table(geodb):
    offsets = np.arange(-500, 501) * 25.0
    cone = np.maximum(1000 - np.hypot(*np.meshgrid(offsets, offsets)) / 4, 0).astype("float32")
    place = rasterio.Affine(25, 0, -12512.5, 0, -25, 12512.5)
    with rasterio.open(
        "cone.tif", "w", "GTiff", 1001, 1001, 1, "+proj=aeqd +lat_0=20 +lon_0=-100", place, "float32"
    ) as file:
        file.write(cone, 1)
    geodb.load("vertices", "code,lat,lon\nTOP,20,-100\nSIDE,20.009,-100")
    geodb.load("gravity", "vertex,gravity_mgal\nTOP,978400\nSIDE,978450")
    geodb.load("leveling", "from,to,dh_m,distance_km\nTOP,SIDE,-250,1")
    geodb.load("control", "vertex,height_m\nTOP,1000")
    geodb("adjust", "net")
    assert "a void or an edge within 42 km" in geodb.error("leveling", "heights", "net", "--dem", "cone.tif")
    top = geodb.json("leveling", "heights", "net", "--dem", "cone.tif", "--radius-km", 10)[0]
    assert top["mueller_m"] == pytest.approx(1000 * (1 - cone_correction(1000, reach=10000) / 2 / 978442), abs=1e-4)
    Path("terms.csv").write_text("vertex,terrain_surface_mgal\nTOP,20\nSIDE,9")
    top = geodb.json("leveling", "heights", "net", "--terrain", "terms.csv")[0]
    assert (top["mueller_m"], "mader_m" in top) == (pytest.approx(1000 * (1 - 10 / 978442), abs=1e-5), False)


@pytest.mark.parametrize(
    ("through", "difference", "correction"), [("V25388B", 290.4092, 0.27), ("V25417A", 290.4125, 0.61)]
)
def test_vidals_two_routes(geodb, adjusted, through, difference, correction):
    last = geodb.json("leveling", "route", "culiacan", "V25368B", through, "V25405D")[-1]
    assert (last["leveled_m"], last["potential_difference_m2s2"]) == pytest.approx((29.6677, difference), abs=5e-5)
    assert last["orthometric_correction_m"] * 1000 == pytest.approx(correction, abs=0.005)


def test_the_route_through_the_normal_potential(cli):
    assert pytest.approx(62636860.850, abs=1e-3) == ELLIPSOID_POTENTIAL_M2S2
    assert normal_potential_m2s2(35, 4000) == pytest.approx(
        boule.GRS80.normal_gravity_potential((0, 35, 4000)), abs=1e-4, rel=0
    )
    places, gravity = (
        rows_of(FILES["vertices"].read_text().replace("code", "vertex")),
        rows_of(FILES["gravity"].read_text()),
    )
    lines = [f"{code},{row['lat']},{row['height_m']},{gravity[code]['gravity_mgal']}" for code, row in places.items()]
    Path("marks.csv").write_text("\n".join(["code,lat,height_m,gravity_mgal", *lines]))
    found = rows_of(cli("leveling", "potential", "marks.csv").out)
    for code, row in rows_of((REFERENCE / "culiacan/heights.csv").read_text()).items():
        assert float(found[code]["geopotential_m2s2"]) == pytest.approx(float(row["geopotential_m2s2"]), abs=1e-4)


def test_the_comparison_and_the_catalog(geodb, sql, adjusted):
    rows = {row["system"]: row for row in geodb.json("leveling", "compare", "culiacan")}
    assert (len(rows), rows["dynamic"]["correction_min_m"]) == (10, pytest.approx(155.83276 - 156.1104, abs=0.003))
    assert rows["helmert"]["catalog_max_m"] == pytest.approx(
        sql.value(
            "SELECT max(h.height_m - listed_height_m) FROM geodb.adjusted_height h JOIN geodb.vertex_catalog "
            "USING (vertex_id)"
        )
    )
    assert "ramsayer1" in geodb("leveling", "compare", "culiacan").out


def test_the_exchange_table_gives_another_register_the_same_heights(geodb, sql, adjusted, new_database, monkeypatch):
    Path("sirgas.csv").write_text(geodb("leveling", "exchange", "culiacan").out)
    heights = {code: row.normal_m for code, row in sql.by_vertex("culiacan").items()}
    nodes = geodb.json("leveling", "nodes", "culiacan", "--node", "V25405D")
    round_about = sorted(
        abs(row["potential_difference_m2s2"]) for row in nodes if "V25405D" in (row["from"], row["to"])
    )
    assert (len(nodes), round_about[1] - round_about[0]) == (4, pytest.approx(290.4125 - 290.4092, abs=1e-4))
    monkeypatch.setenv("GEODB_URL", new_database())
    assert "21 gravity values" in geodb("import", "leveling", "sirgas.csv", "--network", "copy").out
    geodb("import", "control", FILES["control"], "--network", "copy")
    geodb("adjust", "copy")
    assert {
        row["vertex"]: row["normal_m"] for row in geodb.json("solution", "show", "copy")["heights"]
    } == pytest.approx(heights, abs=1e-6)
