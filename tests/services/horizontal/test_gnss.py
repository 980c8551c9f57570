from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from pyproj import Transformer

from tests.tables import as_csv

TO_ECEF = Transformer.from_pipeline("+proj=cart +ellps=GRS80")
# ITRF2005's poles (Altamimi et al. 2007): latitude, longitude, degrees per million years.
POLES = {"NOAM": (-4.291, -87.385, 0.192), "PCFC": (-62.569, 112.873, 0.682)}
NEW = {"N1": (24.8, -107.4, "NOAM"), "N2": (25.6, -108.5, "NOAM"), "P1": (24.0, -110.2, "PCFC")}
NEW |= {"P2": (23.3, -109.9, "PCFC")}
COVARIANCE = {"cxx_m2": 9e-6, "cxy_m2": 2e-6, "cxz_m2": -1e-6, "cyy_m2": 16e-6, "cyz_m2": -3e-6, "czz_m2": 9e-6}
MATRIX = np.array([[9, 2, -1], [2, 16, -3], [-1, -3, 9]]) * 1e-6
SQUARE = """from,to,dx_m,dy_m,dz_m,date
    A,B,1000,-300,10,2024-03-01
    B,C,100,400,900,2024-03-01
    C,A,-1100.003,-100,-910,2024-03-01"""


def positions(sql, version=1, view="adjusted_position", network="net"):
    rows = sql(f"SELECT * FROM geodb.{view} WHERE network = %s AND version = %s", network, version)
    return {row.vertex: np.array([row.x_m, row.y_m, row.z_m]) for row in rows}


def true_position(sql, code, epoch):
    if code not in NEW:
        return np.array(sql("SELECT x_m, y_m, z_m FROM geodb.stations_at(%s) WHERE code = %s", epoch, code)[0])
    lat, lon, plate = NEW[code]
    pole_lat, pole_lon, rate = np.radians(POLES[plate])
    spin = rate / 1e6 * np.array([*np.cos(pole_lat) * np.array([np.cos(pole_lon), np.sin(pole_lon)]), np.sin(pole_lat)])
    xyz_m = np.array(TO_ECEF.transform(lon, lat, 100))
    return xyz_m + np.cross(spin, xyz_m) * (epoch - 2010)


def campaign(sql, days_apart):
    random, rows = np.random.default_rng(7), []
    pairs = [(start, end) for start in ("CULC", "LPAZ", "HER2") for end in NEW] + [("N1", "P1"), ("P2", "N2")]
    for number, (start, end) in enumerate(pairs):
        moment = datetime(2025, 1, 1) + timedelta(days=number * days_apart)
        epoch = 2025 + number * days_apart / 365
        vector_m = true_position(sql, end, epoch) - true_position(sql, start, epoch)
        vector_m += random.multivariate_normal(np.zeros(3), MATRIX)
        rows.append({"from": start, "to": end, "date": moment.isoformat(), **COVARIANCE})
        rows[-1] |= dict(zip(["dx_m", "dy_m", "dz_m"], vector_m, strict=True))
    return rows


@pytest.mark.parametrize("days_apart", [1, 26])
def test_a_campaign_on_two_plates_recovers_the_positions_of_2010(geodb, sql, days_apart):
    geodb.load("baselines", as_csv(campaign(sql, days_apart)))
    summary = geodb.json("adjust", "net")
    assert (summary["global_test_passed"], summary["details"]["reduced_in_time"]) == (True, days_apart > 1)
    measured, epoch = positions(sql, view="campaign_position"), summary["details"]["measurement_epoch"]
    for code in NEW:
        assert positions(sql)[code] == pytest.approx(true_position(sql, code, 2010.0), abs=0.007)
        assert measured[code] == pytest.approx(true_position(sql, code, epoch), abs=0.007)
    assert sql("SELECT DISTINCT frame, epoch FROM geodb.adjusted_position") == [("ITRF2008", 2010)]
    assert geodb.json("check", "net")["passed"]
    geodb("solution", "verify", "net")

    geodb("solution", "publish", "net@1", "--reason", "test")
    assert sql.value("SELECT lat_deg FROM geodb.vertex_catalog WHERE code = 'P1'") == pytest.approx(24, abs=1e-7)


def test_ignoring_time_misses_by_decimeters(geodb, sql):
    geodb.load("baselines", as_csv(campaign(sql, 1)))
    geodb.load(
        "control",
        as_csv(
            [{"vertex": "CULC", **dict(zip(["x_m", "y_m", "z_m"], true_position(sql, "CULC", 2010.0), strict=True))}]
        ),
    )
    geodb("adjust", "net", "--set", "motion_model=none", "--set", "reference_stations=none")
    assert np.linalg.norm(positions(sql)["P1"] - true_position(sql, "P1", 2010.0)) > 0.5


def test_a_blunder_is_named_and_a_robust_solution_is_free_of_it(geodb, sql):
    rows = campaign(sql, 1)
    rows[4]["dz_m"] += 0.3
    geodb.load("baselines", as_csv(rows))
    found = geodb.json("check", "net")
    assert "LPAZ to N1 (baselines.csv:6)" in found["blunders"][0]["description"]
    assert found["loops"]["failed_count"] > 0
    geodb("adjust", "net", "--set", "robust=true")
    assert positions(sql)["N1"] == pytest.approx(true_position(sql, "N1", 2010.0), abs=0.008)


def test_a_triangle_has_the_closed_form_ellipses_and_class(geodb, sql):
    """With equal weights and one fixed corner, each other corner has 2/3 of a baseline's variance."""
    geodb.load("baselines", SQUARE)
    geodb.load("control", "vertex,lat,lon,h_m\nA,24,-105,100")
    done = geodb("adjust", "net", "--set", "distance_sigma_ppm=0", "--set", "distance_sigma_mm=6")
    assert "3 baselines have no covariance" in done.err
    [row] = sql("SELECT * FROM geodb.adjusted_position WHERE vertex = 'B'")
    sigma_m = 0.006 * (2 / 3) ** 0.5
    assert (row.semimajor_m, row.semiminor_m, row.sigma_u_m) == pytest.approx((sigma_m, sigma_m, 2 * sigma_m), rel=1e-3)
    assert row.achieved_class == "1"
    assert (
        sql.column("SELECT round(residual::numeric, 4)::float FROM geodb.residual WHERE component = 'dx'")
        == [0.001] * 3
    )


def test_with_no_control_it_says_what_to_do_and_adjusts_free(geodb):
    geodb.load("baselines", SQUARE)
    assert "no control" in geodb.error("adjust", "net")
    geodb("import", "vertices", Path("v.csv").write_text("code,lat,lon\nA,24,-105\n") and "v.csv")
    assert geodb.json("adjust", "net", "--set", "constraint=free")["dof"] == 3


@pytest.mark.parametrize(
    ("row", "cause"),
    [("A,A,1,1,1,2024-01-01,,,", "itself"), ("A,B,1,1,1,2024-01-01,1e-6,-1e-6,1e-6", "positive definite")],
)
def test_a_bad_baseline_is_refused_by_line(geodb, row, cause):
    error = geodb.load("baselines", f"from,to,dx_m,dy_m,dz_m,date,cxx_m2,cyy_m2,czz_m2\n{row}", status=1).err
    assert cause in error
    assert "line 2" in error


def test_dynadjusts_sample_and_its_export(geodb, sql, shared_data):
    folder = shared_data / "gnss" / "dna"
    geodb("import", "baselines", folder / "gnss-network.stn", folder / "gnss-network.msr", "--network", "net")
    geodb("export", "net", "-o", "out.msr")
    geodb("import", "baselines", "out.stn", "out.msr", "--network", "back")
    geodb("export", "net", "-o", "out.gkf")
    geodb("import", "gama", "out.gkf", "--network", "gama")
    for network in ("net", "back", "gama"):
        summary = geodb.json("adjust", network)
        assert (summary["dof"], summary["chi_square"]) == (288, pytest.approx(335.45, abs=0.02))
    listing = (folder / "gnss-network.adj").read_text().split("Adjusted Coordinates")[1].splitlines()[5:48]
    ours = positions(sql)
    for cells in map(str.split, listing):  # DynAdjust changes the frames of some baselines first
        assert ours[cells[0]] == pytest.approx(list(map(float, cells[6:9])), abs=0.003)


def test_every_style_of_rtklib_gives_one_vector(geodb, sql, shared_data):
    for file in (shared_data / "gnss" / "rtklib").glob("*.pos"):
        geodb("import", "baselines", file, "--network", file.stem)
    rows = sql("SELECT * FROM geodb.baseline")
    assert len(rows) == 5
    for row in rows:
        assert (row.from_vertex, row.to_vertex) == ("3040", "0759")
        assert (row.dx_m, row.dy_m, row.dz_m) == pytest.approx((2022.7699, -468.6280, 2610.2896), abs=0.0002)
        assert (row.cxx_m2, row.cxy_m2) == pytest.approx((0.0013**2, -(0.0013**2)), rel=0.1)


def test_a_float_solution_gets_a_warning(geodb):
    text = """% program   : rnx2rtkp ver.2.4.3
        % inp file  : rovr0010.24o
        % inp file  : base0010.24o
        % ref pos   : -1700000.0 -5500000.0 2700000.0
        %  GPST x-ecef(m) y-ecef(m) z-ecef(m) Q ns sdx(m) sdy(m) sdz(m) sdxy(m) sdyz(m) sdzx(m) age(s) ratio
        2024/01/01 00:00:00.000 -1700100.0 -5500000.0 2700050.0 2 7 0.1 0.1 0.1 -0.05 0.0 0.0 0.00 1.2"""
    assert "float" in geodb.load("baselines", text, file="a.pos").err


@pytest.mark.parametrize("wrong", [0, 1])
def test_a_station_between_two_suspects_gets_no_false_precision(geodb, sql, wrong):
    """Either of E's two baselines may hold the 0.4 m, so E lies 0.2 m from both, and its sigma says so."""
    places = {"A": (0, 0, 0), "B": (900, 0, 0), "C": (0, 900, 0), "D": (0, 0, 900), "E": (500, 500, 500)}
    rows = [
        {"from": start, "to": end, "date": "2020-01-01"}
        | dict(zip(["dx_m", "dy_m", "dz_m"], np.subtract(places[end], places[start]) * 1.0, strict=True))
        for start, end in ["AE", "BE", "AB", "AC", "AD", "BC", "BD", "CD"]
    ]
    rows[wrong]["dx_m"] += 0.4
    geodb.load("baselines", as_csv(rows))
    geodb.load("control", "vertex,lat,lon,h_m\nA,24,-105,100")

    done = geodb("adjust", "net", "--set", "robust=true", "--set", "motion_model=none")

    found = positions(sql)
    sigmas_m = dict(
        sql("SELECT vertex, sqrt(sigma_e_m ^ 2 + sigma_n_m ^ 2 + sigma_u_m ^ 2) FROM geodb.adjusted_position")
    )
    assert np.linalg.norm(found["E"] - found["A"] - places["E"]) == pytest.approx(0.2, abs=0.02)
    assert sigmas_m["E"] > 0.2
    assert found["B"] - found["A"] == pytest.approx(places["B"], abs=0.001)
    assert sigmas_m["B"] < 0.015
    assert "from 2 observations" in done.err
