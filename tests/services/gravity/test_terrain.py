from pathlib import Path

import numpy as np
import pytest

from tests.dems import G_MGAL, LOCAL, TO_DEGREES, Mountains, as_csv, write_dem

TERRAIN = "SELECT terrain_correction_mgal FROM geodb.gravity_anomaly ORDER BY point_id"
SUMMIT = "lat,lon,height_m,gravity_mgal\n20,-100,{},978100"


def cone_m(step_m=100, cells=421):
    """It rises 1,000 m over 5 km from a plain at 500 m."""
    along_m = (np.arange(cells) - cells // 2) * step_m
    return 500 + (1000 - 0.2 * np.hypot(along_m, along_m[:, None])).clip(0)


def write_local(path, heights, step_m=100, **more):
    return write_dem(path, heights, -len(heights) * step_m / 2, len(heights) * step_m / 2, step_m, LOCAL, **more)


def interpolated(geodb, stations, *options):
    Path("places.csv").write_text(as_csv(stations))
    rows = geodb.json("gravity", "interpolate", "places.csv", *options)
    names = ("gravity_mgal", "sigma_mgal", "terrain_correction_mgal")
    return np.array([[row.get(name) for row in rows] for name in names], dtype=float)


def test_the_summit_of_a_cone_has_its_closed_form_and_loses_it_with_the_model(geodb, sql):
    geodb.load("gravity", SUMMIT.format(1500))
    [simple] = sql.column("SELECT bouguer_mgal FROM geodb.gravity_anomaly")
    assert sql.column(TERRAIN) == [None]
    geodb("import", "dem", write_local("cone.tif", cone_m()))
    # A cylinder of 20 km pulls by 2πGρ (h + R − √(R² + h²)), and the cone by 2πGρ h (1 − sin slope).
    expected = 2 * np.pi * G_MGAL * 2670 * (20_000 - np.hypot(20_000, 1000) + 1000 * np.sin(np.arctan(0.2)))
    [(bouguer, terrain, complete)] = sql(
        "SELECT bouguer_mgal, terrain_correction_mgal, complete_bouguer_mgal FROM geodb.gravity_anomaly"
    )
    assert terrain == pytest.approx(expected, abs=0.25)
    assert (bouguer, complete) == (simple, pytest.approx(simple + terrain))
    geodb("import", "retract", sql.value("SELECT import_id FROM geodb.elevation_model"), "--reason", "a test")
    assert sql.column(TERRAIN) == [None]


def test_a_station_off_its_cell_makes_no_cliff_and_one_far_off_gets_nothing(geodb, sql):
    geodb("import", "dem", write_dem("plain.tif", np.full((500, 500), 800), -100.25, 20.25, 0.001))
    query = "SELECT geodb.terrain_correction_mgal(20, -100, %s)"
    assert sql.value(query, 800) == pytest.approx(0, abs=1e-9)
    assert 0 < sql.value(query, 820) < 0.1  # a bare step of 20 m would give 1.4 mGal
    assert sql.value(query, 1000) is None


def test_sheets_join_without_a_seam_and_half_a_circle_gives_nothing(geodb, sql):
    ground_m = np.random.default_rng(1).uniform(900, 1000, (100, 100))
    geodb.load("gravity", SUMMIT.format(950))
    geodb("import", "dem", write_dem("west.tif", ground_m[:, :50], -100.25, 20.25, 0.005))
    assert sql.column(TERRAIN) == [None]
    geodb("import", "dem", write_dem("east.tif", ground_m[:, 50:], -100, 20.25, 0.005))
    [joined] = sql.column(TERRAIN)
    geodb("import", "dem", write_dem("whole.tif", ground_m, -100.25, 20.25, 0.005))
    assert joined == pytest.approx(sql.column(TERRAIN)[0], abs=0.3)


def test_a_model_in_feet_is_noticed_by_the_known_heights(geodb, sql):
    geodb.load("gravity", SUMMIT.format(1500))
    path = write_local("feet.tif", cone_m() / 0.3048)
    assert "look like feet" in geodb.error("import", "dem", path)
    geodb("import", "dem", path, "--height-unit", "ft")
    assert sql.column(TERRAIN) == [pytest.approx(19.16, abs=0.25)]


@pytest.fixture(scope="module")
def mountains():
    model = Mountains(1, cells=120, cell_m=250)
    return model, model.stations(260, within_m=9000)


def test_terrain_cuts_the_error_among_mountains_and_sql_agrees(geodb, sql, mountains):
    model, stations = mountains
    known, wanted = stations[:160], stations[160:]
    geodb.load("gravity", as_csv(known))
    before = interpolated(geodb, wanted)
    geodb("import", "dem", model.write("range.tif"))
    gravity, sigma, terrain = interpolated(geodb, wanted, "--terrain-radius-km", 6)
    errors = gravity - wanted[:, 3]
    assert errors.std() < 0.4 * (before[0] - wanted[:, 3]).std()
    assert np.mean(np.abs(errors) < 2 * sigma) > 0.88
    in_sql = [sql.value("SELECT geodb.terrain_correction_mgal(%s, %s, %s, 6)", *row[:3]) for row in wanted[:8].tolist()]
    assert terrain[:8] == pytest.approx(in_sql, abs=0.001)
    np.testing.assert_array_equal(interpolated(geodb, wanted, "--terrain-radius-km", 0), before)

    # To 10 km the model serves only the middle. The other places get just what they got with no model.
    partly = interpolated(geodb, wanted, "--terrain-radius-km", 10)
    plain = np.isnan(partly[2])
    assert 10 < plain.sum() < 90
    np.testing.assert_array_equal(partly[:2, plain], before[:2, plain])
    assert (partly[0] - wanted[:, 3])[~plain].std() < 0.5 * (before[0] - wanted[:, 3])[~plain].std()
    warned = geodb("gravity", "interpolate", "places.csv", "--terrain-radius-km", 10).err
    assert f"at {plain.sum()} of 100 places was interpolated with no terrain correction" in warned


def test_a_model_makes_the_leveling_under_it_stale_and_every_version_verifies(geodb, sql, mountains):
    def stale():
        return sql.value("SELECT stale FROM geodb.network_staleness")

    model, stations = mountains
    a, b = stations[-2:]
    geodb.load("gravity", as_csv(stations[:160]))
    geodb.load("vertices", f"code,lat,lon\nA,{a[0]},{a[1]}\nB,{b[0]},{b[1]}")
    geodb.load("leveling", f"from,to,dh_m,distance_km\nA,B,{b[2] - a[2]:.4f},20")
    geodb.load("control", f"vertex,height_m\nA,{a[2]:.4f}")
    geodb("network", "set", "net", "terrain_radius_km=6")
    geodb("adjust", "net")
    geodb("import", "dem", write_dem("far.tif", np.full((9, 9), 800), *TO_DEGREES.transform(9e5, 0), 0.01))
    assert (stale(), geodb.json("adjust", "net")["new_version"]) == (False, False)

    [loaded] = geodb.json("import", "dem", model.write("range.tif"))
    assert stale()
    assert "terrain to 6 km restored at 2 of 2 places" in " ".join(geodb("adjust", "net").out.split())
    assert sql.by_vertex("net", 2)["B"].gravity_mgal == pytest.approx(b[3], abs=1.5, rel=0)
    assert "range.tif" in geodb("solution", "diff", "net@1", "net@2").out
    geodb("report", "net", "-o", "r.html")
    assert all(part in Path("r.html").read_text(encoding="utf-8") for part in ("range.tif", "at 2 of 2 marks"))

    geodb("import", "retract", loaded["import_id"], "--reason", "a test")
    assert stale()
    geodb("adjust", "net")
    first, _, third = sql.column("SELECT input_digest FROM geodb.solution ORDER BY version")
    assert first == third
    assert geodb("solution", "verify", "--all")
