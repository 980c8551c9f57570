from pathlib import Path

import numpy as np
import psycopg
import pytest
from pyproj import Transformer

from tests.tables import as_csv

TRUTH = {"x": -12.0, "y": 130.0, "z": 190.0, "s": 2.5, "rx": 0.4, "ry": -0.7, "rz": 1.1}
BURSA = Transformer.from_pipeline(
    "+proj=pipeline +step +proj=cart +ellps=clrk66 +step +proj=helmert +convention=position_vector "
    + " ".join(f"+{key}={value}" for key, value in TRUTH.items())
    + " +step +inv +proj=cart +ellps=GRS80"
)


def common_points(noise_m=0.0, warp_m=0.0, count=40):
    random = np.random.default_rng(5)
    lon, lat, h = random.uniform([-112, 16, 0], [-90, 31, 2500], (count, 3)).T
    moved = np.array(BURSA.transform(lon, lat, h))
    moved[1] += warp_m * ((lon + 101) / 10) ** 3 / 111000
    moved += noise_m * random.normal(size=moved.shape) / [[102000], [111000], [1]]
    names = [f"{side}_{name}" for side in ("source", "target") for name in ("lon", "lat", "h_m")]
    return [
        {"vertex": f"D{at}", "source_sigma_m": 0.4, "target_sigma_m": 0.3} | dict(zip(names, values, strict=True))
        for at, values in enumerate(np.vstack([lon, lat, h, moved]).T.tolist())
    ]


def test_exact_points_give_projs_parameters(geodb):
    geodb.load("common-points", as_csv(common_points()))
    found = geodb.json("adjust", "net")["details"]["parameters"]
    assert [each["value"] for each in found] == pytest.approx(list(TRUTH.values()), abs=1e-4)


def test_errors_in_both_sets_add_and_the_parameters_lie_within_their_sigmas(geodb):
    geodb.load("common-points", as_csv(common_points(noise_m=0.5)))
    summary = geodb.json("adjust", "net")
    assert (summary["dof"], summary["sigma0"]) == (113, pytest.approx(1, abs=0.15))
    for each, truth in zip(summary["details"]["parameters"], TRUTH.values(), strict=True):
        assert abs(each["value"] - truth) < 3 * each["sigma"]
        assert each["significant"]
    assert "position" in geodb("solution", "show", "net").out
    geodb("solution", "verify", "net")


@pytest.mark.parametrize("parameters", [3, 4, 7])
def test_leave_one_out_errors_are_those_of_leaving_a_point_out(geodb, sql, parameters):
    rows = common_points(noise_m=0.5, count=8)
    for network, kept in [("net", rows), ("rest", rows[1:])]:
        geodb.load("common-points", as_csv(kept), network=network)
        geodb("adjust", network, "--set", f"parameters={parameters}")
    first = rows[0]
    query = "SELECT h_m FROM geodb.transform_point('rest', %s, %s, %s)"
    predicted_m = sql.value(query, first["source_lat"], first["source_lon"], first["source_h_m"])
    left_out_m = sql.value("SELECT left_out_up_m FROM geodb.common_point WHERE network = 'net' AND vertex = 'D0'")
    assert left_out_m == pytest.approx(predicted_m - first["target_h_m"], abs=1e-3)


@pytest.mark.parametrize("degree", [0, 1, 3, 5])
def test_proj_reproduces_the_transformation_from_its_pipeline(geodb, sql, degree):
    geodb.load("common-points", as_csv(common_points(noise_m=0.05, warp_m=4, count=80)))
    geodb("network", "set", "net", f"polynomial_degree={degree}")
    summary = geodb.json("adjust", "net")
    assert (summary["details"]["left_out_rms_m"][1] < 0.15) == summary["global_test_passed"] == (degree >= 3)
    pipeline = Transformer.from_pipeline(geodb("transform", "pipeline", "net").out)
    for lon, lat, h in np.random.default_rng(6).uniform([-107, 19, 0], [-95, 28, 3000], (20, 3)).tolist():
        [ours] = sql("SELECT * FROM geodb.transform_point('net', %s, %s, %s)", lat, lon, h)
        theirs = pipeline.transform(lon, lat, h)
        assert (ours.lon_deg, ours.lat_deg, ours.h_m / 1e5) == pytest.approx([*theirs[:2], theirs[2] / 1e5], abs=1e-10)
        [back] = sql("SELECT * FROM geodb.transform_point('net', %s, %s, %s, inverse => true)", *ours[:3])
        assert (back.lon_deg, back.lat_deg, back.h_m / 1e5) == pytest.approx((lon, lat, h / 1e5), abs=1e-10)


def test_geoid_heights_and_deflections_shift_as_molodenskys_formulas_say(geodb, sql):
    """At 0° N 90° W, with one ellipsoid: north is +Z, east is +X and up is −Y."""
    rows = [
        {"vertex": code, "source_x_m": x, "source_y_m": -6378137, "source_z_m": z}
        | {"target_x_m": x + 10, "target_y_m": -6378137 + 20, "target_z_m": z + 30}
        for code, x, z in [("A", -9000, -9000), ("B", 9000, -9000), ("C", 0, 9000)]
    ]
    geodb.load("common-points", as_csv(rows))
    geodb("adjust", "net", "--set", "parameters=3", "--set", "source_ellipsoid=GRS80")
    [row] = sql("SELECT * FROM geodb.transform_point('net', 0, -90, 0)")
    expected = (-20, -np.degrees(30 / 6335439) * 3600, -np.degrees(10 / 6378137) * 3600)
    assert (row.geoid_shift_m, row.xi_shift_arcsec, row.eta_shift_arcsec) == pytest.approx(expected, rel=1e-4)


def test_a_polynomial_is_not_extrapolated_and_bare_parameters_warn(geodb, sql):
    geodb.load("common-points", as_csv(common_points(noise_m=0.5)))
    geodb("adjust", "net")
    Path("far.csv").write_text("code,lat,lon,h_m\nFAR,40,-100,0\n")
    assert "outside" in geodb("transform", "points", "net", "far.csv").err
    geodb("adjust", "net", "--set", "polynomial_degree=2")
    assert "not extrapolated" in geodb.error("transform", "points", "net@2", "far.csv")
    with pytest.raises(psycopg.Error, match="not extrapolated"):
        sql("SELECT geodb.transform_point('net', 40, -100, 0, version => 2)")
