import struct
from pathlib import Path

import numpy as np
import psycopg
import pytest
from pyproj import Transformer

from tests.tables import REFERENCE, as_csv

EGM96 = Path("/usr/share/proj/egm96_15.gtx")
URBAN = {"V25388B", "V25369G", "V25368B", "FACITE", "V25417M", "V25417A", "V25405D"}
HEIGHTS = "SELECT geodb.geoid_height_m(lat, lon, %s) FROM unnest(%s::float8[], %s::float8[]) AS p (lat, lon)"


def plane_m(lat, lon):
    return -25 + 0.5 * (lat - 20) - 0.25 * (lon + 100)


def load_plane(geodb, *options, name="plane"):
    """From 10° to 35° N and 120° to 85° W, every half degree."""
    lat, lon = np.mgrid[10:35.1:0.5, -120:-84.9:0.5]
    Path("plane.gtx").write_bytes(
        struct.pack(">4d2i", 10, 240, 0.5, 0.5, *lat.shape) + plane_m(lat, lon).astype(">f4").tobytes()
    )
    geodb("import", "geoid", "plane.gtx", "--name", name, *options)


@pytest.mark.parametrize("name", ["GGM10", "EGM96"])
def test_geoid_heights_agree_with_proj(geodb, sql, request, name):
    path = EGM96 if name == "EGM96" else request.getfixturevalue("shared_data") / "grids" / "mx_inegi_ggm10.tif"
    if not path.exists():
        pytest.skip("PROJ's data are not installed")
    geodb("import", "geoid", path, "--name", name)
    corners = ([-90, -180], [90, 180]) if name == "EGM96" else ([14.03, -118.97], [32.97, -86.03])
    lat, lon = np.random.default_rng(1).uniform(*corners, (500, 2)).T
    lat, lon = (
        np.append(lat, [20, 90, -90][: 3 * (name == "EGM96")]),
        np.append(lon, [179.9, 0, 0][: 3 * (name == "EGM96")]),
    )
    theirs = Transformer.from_pipeline(f"+proj=vgridshift +grids={path} +multiplier=1").transform(lon, lat, 0 * lat)[2]
    assert sql.column(HEIGHTS, name.lower(), lat.tolist(), lon.tolist()) == pytest.approx(theirs, abs=1e-5)


def test_text_grids_put_their_values_at_their_nodes(geodb, sql, shared_data):
    for name in ("Geocol2004.txt", "example.1.isg"):
        geodb("import", "geoid", shared_data / "grids" / name)
    assert sql.column(HEIGHTS, "Geocol2004", [14.983333] * 2, [-79.983333, -79.95]) == pytest.approx(
        [-5.258, -5.301], abs=1e-5
    )
    assert sql.column(HEIGHTS, "EXAMPLE", [41, 40], [120, 121]) == pytest.approx([30.1234, 64.6666], abs=1e-5)
    assert sql.value("SELECT tide_system FROM geodb.geoid_model WHERE model = 'EXAMPLE'") == "mean-tide"
    for lat, lon in [(40.1, 121.1), (41.01, 120), (40, 119.9)]:
        with pytest.raises(psycopg.Error, match="outside EXAMPLE or on a void"):
            sql("SELECT geodb.geoid_height_m(%s, %s, 'EXAMPLE')", lat, lon)
    assert "Name a geoid model" in geodb.error("geoid", "height", "5", "-74")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0 1 0 1 1 1\n1 2\n3", "2 by 2 values"),
        ("0 1 0 1 1 1\n1 2\n3 x", "line 3"),
        ("0 1 0 1 1 1\n1 2\n3 999", "void"),
    ],
)
def test_a_bad_grid_is_refused(geodb, text, cause):
    Path("grid.txt").write_text(text)
    assert cause in geodb.error("import", "geoid", "grid.txt")


def test_igacs_point_and_profile(geodb, sql):
    for name in ("point", "profile"):
        geodb("import", "gnss-heights", REFERENCE / "gnss-heights" / f"{name}.csv", "--network", name)
    assert "point or profile" in geodb.error("adjust", "profile")
    for name in ("point", "profile"):
        geodb("adjust", name, "--set", f"method={name}")
        geodb("solution", "show", name)
    assert sql.by_vertex("point")["TG13"].height_m == pytest.approx(3194.0653, abs=1e-4)
    assert sql.by_vertex("point")["TG13"].sigma_m == pytest.approx(
        0.9187 * 1.2**0.5, abs=0.002
    )  # from IGAC's residuals
    found = [row.height_m for row in sorted(sql.by_vertex("profile").values(), key=lambda row: row.vertex_id)]
    assert found[1:-1] == pytest.approx([1406.3253, 1153.4154, 978.6685, 1052.8069, 1234.0746, 787.3244], abs=1e-4)
    geodb("solution", "verify", "--all")


def test_a_new_base_starts_its_circuit_from_its_own_h(geodb, sql):
    geodb.load("gnss-heights", "code,h_m,geoid_m,height_m\nA,110,10,100\nB,120,10,\nB,125,10,\nC,135,10,\nD,145,10,130")
    geodb("adjust", "net", "--set", "method=profile")
    assert [sql.by_vertex("net")[code].height_m for code in "BC"] == pytest.approx([110, 120])


def surface_rows(noise_m):
    random = np.random.default_rng(2)
    lat, lon, height = random.uniform([19.8, -100.2, 500], [20.2, -99.8, 900], (14, 3)).T
    h = height + plane_m(lat, lon) + 0.4 + 0.8 * (lat - 20) + random.normal(0, noise_m, 14)
    rows = [
        {"code": f"P{at}", "lat": lat[at], "lon": lon[at], "h_m": h[at], "height_m": height[at] if at < 10 else ""}
        for at in range(14)
    ]
    return rows, height


def test_a_tilted_surface_equals_a_dense_fit_and_so_do_its_leave_one_out_errors(geodb, sql):
    load_plane(geodb, "--sigma-m", "0.04")
    rows, height = surface_rows(0.05)
    geodb.load("gnss-heights", as_csv(rows))
    geodb("adjust", "net", "--set", "corrector=tilt", "--set", "sigma_scale=apriori")
    lat, lon, h = (np.array([row[name] for row in rows]) for name in ("lat", "lon", "h_m"))
    design, misfit = np.column_stack([lat * 0 + 1, lat - 20, lon + 100]), h - plane_m(lat, lon) - height
    fitted = design @ np.linalg.lstsq(design[:10], misfit[:10])[0]
    found = sql.by_vertex("net")["P12"]
    assert found.height_m == pytest.approx(height[12] + misfit[12] - fitted[12], abs=3e-4)
    leverage = design[12] @ np.linalg.inv(design[:10].T @ design[:10]) @ design[12]
    assert found.sigma_m == pytest.approx(0.05 * np.sqrt(1 + leverage), rel=0.01)
    without = design[0] @ np.linalg.lstsq(design[1:10], misfit[1:10])[0]
    assert sql.value("SELECT left_out_m FROM geodb.geoid_fit WHERE vertex = 'P0'") == pytest.approx(
        misfit[0] - without, abs=3e-4
    )
    geodb("adjust", "net")
    assert "P12" in geodb("solution", "diff", "net@1", "net@2").out
    load_plane(geodb, "--sigma-m", "0.1")
    assert sql.value("SELECT stale FROM geodb.network_staleness")


def test_with_no_control_it_is_h_less_n_and_says_so(geodb, sql):
    load_plane(geodb, "--surface", "quasigeoid", "--sigma-m", "0.04")
    geodb.load("gnss-heights", "code,lat,lon,h_m\nP,20,-100,1000")
    assert "plain h − N" in geodb("adjust", "net").err
    found = sql.by_vertex("net")["P"]
    assert (found.height_m, found.sigma_m) == pytest.approx((1025, 0.05))
    assert (found.height_system, found.vertical_datum) == ("normal", "h − N of plane")
    assert "--force" in geodb.error("solution", "publish", "net@1", "--reason", "x")
    geodb.load("gnss-heights", "code,lat,lon,h_m,height_m\nB,20.1,-100,1000,1025", file="b.csv")
    assert "a quasigeoid gives normal" in geodb.error("adjust", "net")
    geodb.load("gnss-heights", "code,lat,lon,h_m\nFAR,40,-100,1000", network="far")
    assert "no geoid height: FAR" in geodb.error("adjust", "far")


def test_benchmarks_come_from_the_official_leveling_which_stays_official(geodb, sql, triangle):
    geodb.load("gnss-heights", "code,h_m,geoid_m\nA,80.1,-20\nB,81.101,-20\nNEW,90.1,-20", network="gnss")
    geodb("network", "set", "gnss", "method=point")
    geodb("adjust", "gnss")
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "x")
    assert sql.value("SELECT stale FROM geodb.network_staleness WHERE network = 'gnss'")
    assert geodb.json("adjust", "gnss")["built_on"] == [2]
    geodb("solution", "publish", "gnss@2", "--reason", "x")
    found = sql(
        "SELECT code, height_m, height_solution_id FROM geodb.vertex_catalog WHERE code IN ('A', 'NEW') ORDER BY 1"
    )
    assert found == [("A", 100, 2), ("NEW", pytest.approx(110), 3)]


def test_the_check_on_culiacan_finds_the_urban_block(geodb, sql, culiacan, shared_data):
    geodb("import", "geoid", shared_data / "grids" / "mx_inegi_ggm10.tif", "--name", "GGM10")
    query = "SELECT code, abs(h_m - listed_height_m - geodb.geoid_height_m(lat_deg, lon_deg)) FROM geodb.vertex_catalog"
    small = {code for code, misfit_m in sql(query + " WHERE h_m IS NOT NULL") if 0.1 <= misfit_m <= 0.2}
    assert len(small) == 8
    for command in (["check", "culiacan"], ["geoid", "check"]):
        flagged = set(geodb.json(*command)["geoid"]["datums"][0]["flagged"])
        assert flagged >= URBAN
        assert not flagged & small
        assert "Its neighbors share this" in geodb(*command).out
    assert set(sql.column("SELECT vertices[1] FROM geodb.finding WHERE kind = 'geoid'")) >= URBAN


@pytest.mark.parametrize(("bad_share", "blunder_m"), [(0.15, 1.5), (0.6, 13)])
def test_the_check_sees_a_block_through_a_national_tilt_or_as_the_majority(geodb, bad_share, blunder_m):
    load_plane(geodb)
    random = np.random.default_rng(3)
    lat, lon = random.uniform([15, -115], [32, -90], (200, 2)).T
    apart = np.hypot(lat - 24, lon + 104)
    bad = apart < np.quantile(apart, bad_share)
    h = 500 + plane_m(lat, lon) + 0.1 * (lat - 20) + random.normal(0, 0.12, 200) + blunder_m * bad
    geodb.load(
        "vertices",
        as_csv([{"code": at, "lat": lat[at], "lon": lon[at], "h_m": h[at], "height_m": 500} for at in range(200)]),
    )
    assert set(map(int, geodb.json("geoid", "check")["geoid"]["datums"][0]["flagged"])) == set(np.flatnonzero(bad))


@pytest.mark.parametrize(("options", "minutes"), [(["0.2"], 18), (["4"], 35), (["4", "--excellent"], 27)])
def test_igacs_occupation_times(cli, options, minutes):
    assert cli.json("geoid", "plan", "--km", *options)[0]["needed_minutes"] == minutes


def test_a_route_gets_its_chain_of_bases_and_short_occupations_are_found(geodb):
    """A tenth of a degree is 11.07 km here, so each point is the next one's base."""
    rows = [
        {"code": f"P{at}", "lat": lat, "lon": -100, "h_m": 100, "geoid_m": 0, "minutes": 60}
        for at, lat in enumerate([20, 20.05, 20.1, 20.2, 20.5])
    ]
    geodb.load("gnss-heights", as_csv(rows))
    assert [row["base"] for row in geodb.json("geoid", "plan", "gnss-heights.csv")] == ["P0", "P0", "P2", "P3"]
    findings = geodb.json("check", "net", "--set", "method=profile")["findings"]
    assert [each["vertices"][1] for each in findings] == ["P2", "P3", "P4"]
    assert "over 20 km" in findings[-1]["description"]


def test_leveling_that_hangs_from_gnss_heights_does_not_become_their_benchmark(geodb):
    geodb.load("gnss-heights", "code,h_m,geoid_m,height_m\nA,120,20,100\nB,130,20,\nC,131.02,20,", network="gnss")
    geodb.load("leveling", "from,to,dh_m,distance_km\nB,C,1,1", network="spur")
    geodb("network", "set", "gnss", "method=point")
    geodb("network", "set", "spur", "heights=leveled", "control_from=gnss")
    for network in ("gnss", "spur"):
        geodb("adjust", network)
        geodb("solution", "publish", f"{network}@1", "--reason", "approved", "--force")
    assert not geodb.json("adjust", "gnss")["new_version"]
