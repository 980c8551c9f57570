"""Set-up errors, fitted factors, fixed stations, and solutions as observations."""

from pathlib import Path

import numpy as np
import pytest
from scipy.linalg import block_diag

from geodb.services.horizontal.gnss_weights import baseline_covariances
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.horizontal.setups import sight_setup_sigmas
from tests.gnss_files import gvx, random_covariance, sinex_solution
from tests.services.horizontal.test_gnss import TO_ECEF, positions
from tests.services.horizontal.test_station_errors import baselines, load_stations, results, station_row, true_m
from tests.tables import as_csv

CONTROL = "vertex,lat,lon,h_m\nA,20,-100,100"
SIN_LAT, COS_LAT, SIN_LON, COS_LON = (f(np.radians(each)) for each in (20, -100) for f in (np.sin, np.cos))
ENU = np.array(
    [
        [-SIN_LON, COS_LON, 0],
        [-SIN_LAT * COS_LON, -SIN_LAT * SIN_LON, COS_LAT],
        [COS_LAT * COS_LON, COS_LAT * SIN_LON, SIN_LAT],
    ]
)
ORIGIN_M = np.array(TO_ECEF.transform(-100, 20, 100))
TRIANGLE = """from,to,dx_m,dy_m,dz_m,cxx_m2,cyy_m2,czz_m2,date
    A,B,10,30,100,9e-8,9e-8,9e-8,2010-01-05
    B,C,-110,-20,-100,9e-8,9e-8,9e-8,2010-01-05
    C,A,100,-9.997,0.001,9e-8,9e-8,9e-8,2010-01-05"""


def adjusted(geodb, *settings):
    summary = geodb.json("adjust", "net", *(word for each in settings for word in ("--set", each)))
    return summary | {"said": " ".join(map(str, summary["warnings"]))}


def test_set_up_errors_are_suggested_and_add_to_each_baseline(geodb):
    geodb.load("baselines", TRIANGLE)
    geodb.load("control", CONTROL)
    summary = adjusted(geodb, "distance_sigma_mm=3")
    assert "distance_sigma_mm changed nothing" in summary["said"]
    assert "geodb adjust net --set centering_sigma_mm=1" in summary["said"]
    assert "centering_sigma_mm" not in summary["settings"]
    assert adjusted(geodb, "centering_sigma_mm=2")["chi_square"] == pytest.approx(1e-5 / (3 * 8.09e-6), rel=1e-4)
    summary = adjusted(geodb, "centering_sigma_mm=1", "antenna_height_sigma_mm=3", "variance_components=axes")
    variances = 3 * (9e-8 + 2 * np.array([1e-6, 1e-6, 9e-6]))
    assert summary["chi_square"] == pytest.approx(((ENU @ [0, 0.003, 0.001]) ** 2 / variances).sum(), rel=1e-3)
    assert "1.0 degrees of freedom vertically" in summary["said"]
    assert not any(each["estimated"] for each in summary["details"]["variance_components"])


def mesh(sigmas_enu_m, count=60):
    """Each baseline states 1 mm on every axis."""
    random = np.random.default_rng(5)
    places_m, codes = random.uniform(-500, 500, (count, 3)) * [1, 1, 0.05], ["A", *(f"P{at}" for at in range(1, count))]
    stated = {"date": "2010-01-05", "cxx_m2": 1e-6, "cyy_m2": 1e-6, "czz_m2": 1e-6}
    rows = []
    for start, end in [(at, (at + step) % count) for at in range(count) for step in range(1, 7)]:
        dx_m, dy_m, dz_m = (places_m[end] - places_m[start] + random.normal(0, sigmas_enu_m)) @ ENU
        rows.append({"from": codes[start], "to": codes[end], "dx_m": dx_m, "dy_m": dy_m, "dz_m": dz_m, **stated})
    return rows


def fitted(summary):
    return [each["sigma_factor"] for each in summary["details"]["variance_components"]]


def test_planted_horizontal_and_vertical_factors_are_recovered(geodb):
    geodb.load("baselines", as_csv(mesh([0.002, 0.002, 0.012])))
    geodb.load("control", CONTROL)
    summary = adjusted(geodb, "variance_components=axes")
    assert fitted(summary) == pytest.approx([2, 12], rel=0.1)
    assert summary["sigma0"] == pytest.approx(1, abs=0.002)
    assert [each["dof"] for each in summary["details"]["variance_components"]] == pytest.approx([602, 301], abs=0.1)


@pytest.mark.sweep
def test_fitted_factors_leave_out_set_up_errors_and_blunders(geodb):
    rows = mesh(np.hypot([0.002, 0.002, 0.012], np.sqrt(2) * np.array([0.001, 0.001, 0.005])))
    rows[7]["dz_m"] += 0.5
    geodb.load("baselines", as_csv(rows))
    geodb.load("control", CONTROL)
    setups = ["centering_sigma_mm=1", "antenna_height_sigma_mm=5"]
    assert fitted(adjusted(geodb, "variance_components=axes", "robust=true", *setups)) == pytest.approx([2, 12], 0.12)
    geodb("solution", "verify", "net@1")
    assert (
        "close horizontally far better" in adjusted(geodb, "variance_components=axes", "centering_sigma_mm=100")["said"]
    )


@pytest.mark.sweep
def test_a_blunder_is_not_put_down_to_centering(geodb):
    rows = mesh([0.001] * 3)
    rows[7]["dz_m"] += 0.03
    geodb.load("baselines", as_csv(rows))
    geodb.load("control", CONTROL)
    summary = adjusted(geodb)
    assert not summary["global_test_passed"]
    assert "centering" not in summary["said"]


@pytest.mark.sweep
def test_a_gvx_session_shares_its_set_ups_as_in_a_dense_adjustment(geodb):
    vectors = [(0, 1, (10, 30, 100)), (0, 2, (-100, 10, 0)), (1, 2, (-110.004, -20.003, -99.995))]
    covariance = block_diag(random_covariance(6, 3), random_covariance(3, 4))
    points = [("A", 20, -100), ("B", 20.001, -100), ("C", 20, -100.001)]
    Path("job.gvx").write_text(gvx(points, vectors, covariance, session=[0, 1]))
    geodb("import", "auto", "job.gvx", "--network", "net")
    geodb.load("control", CONTROL)
    covariance += 0.002**2 * np.kron([[2, 1, 0], [1, 2, 0], [0, 0, 2]], np.eye(3))
    loop = np.kron([1, -1, 1], np.eye(3))
    miss_m = loop @ np.ravel([each[2] for each in vectors])
    expected = miss_m @ np.linalg.solve(loop @ covariance @ loop.T, miss_m)
    assert adjusted(geodb, "centering_sigma_mm=2")["chi_square"] == pytest.approx(expected, rel=1e-4)


def test_two_sinex_solutions_combine_as_in_a_dense_adjustment(geodb, sql):
    random, real_m = (
        np.random.default_rng(8),
        ORIGIN_M + np.array([[0, 0, 0], [9, 1, 0], [0, 8, 0], [7, 7, 0]]) @ ENU * 99,
    )
    codes, members, observed, covariances = np.array(["AAAA", "BBBB", "CCCC", "DDDD"]), [[0, 1, 2], [3, 2, 1]], [], []
    for number, (own, form) in enumerate(zip(members, ["U INFO", "L CORR"], strict=True)):
        covariance, xyz_m = random_covariance(11, number), real_m[own] + random.normal(0, 0.003, (3, 3))
        text = sinex_solution(dict(zip(codes[own], xyz_m, strict=True)), covariance, form, constraint=1)
        Path(f"{number}.snx").write_text(text)
        observed, covariances = [*observed, xyz_m - real_m[own]], [*covariances, covariance[:9, :9]]
    geodb("import", "baselines", "0.snx", "1.snx", "--network", "net", "--frame", "ITRF2008")
    summary = adjusted(geodb, "sigma_scale=apriori")
    design, weights = np.kron(np.eye(4)[np.ravel(members)], np.eye(3)), np.linalg.inv(block_diag(*covariances))
    cofactors = np.linalg.inv(design.T @ weights @ design)
    shifts_m = cofactors @ design.T @ weights @ np.ravel(observed)
    residuals_m = design @ shifts_m - np.ravel(observed)
    assert (summary["dof"], summary["chi_square"]) == (6, pytest.approx(residuals_m @ weights @ residuals_m, rel=1e-3))
    found = positions(sql)
    assert np.array([found[code] for code in codes]) == pytest.approx(real_m + shifts_m.reshape(-1, 3), abs=1e-6, rel=0)
    assert results(sql)["AAAA"].sigma_u_m == pytest.approx(np.sqrt(ENU[2] @ cofactors[:3, :3] @ ENU[2]), rel=1e-3)
    assert "each constrained to a priori coordinates at BBBB" in summary["said"]
    assert adjusted(geodb, "position_variance_scale=2")["chi_square"] == pytest.approx(summary["chi_square"] / 2)


@pytest.mark.sweep
def test_a_real_sinex_solution_is_checked_reported_and_holds_baselines(geodb, sql, shared_data):
    geodb("import", "baselines", shared_data / "gnss/sinex/STR1AUSPOS.SNX", "--network", "net")
    geodb("adjust", "net")
    alic_m = positions(sql, view="campaign_position")["ALIC"]
    geodb("check", "net")
    geodb("report", "net", "-o", "net.html")
    assert "only observed positions" in geodb.error("adjust", "net", "--set", "constraint=free")
    geodb.load("baselines", "from,to,dx_m,dy_m,dz_m,date\nALIC,NEW,10,20,30,2025-11-29T12:00")
    geodb("adjust", "net")
    assert positions(sql, 2, "campaign_position")["NEW"] - alic_m == pytest.approx([10, 20, 30], abs=1e-4)
    geodb("solution", "verify", "net@1")


@pytest.mark.sweep
def test_solutions_that_disagree_name_the_mark_and_advise_no_free_network(geodb):
    for name, shift_m in [("a.snx", 0.001), ("b.snx", 0.1)]:
        places_m = {"AAAA": ORIGIN_M + shift_m / 100, "BBBB": ORIGIN_M + 50 + shift_m}
        Path(name).write_text(sinex_solution(places_m, random_covariance(6, 1)))
    done = geodb("import", "baselines", "a.snx", "b.snx", "--network", "net", "--frame", "ITRF2008")
    assert "loaded 2 stations" in done.out
    said = geodb("adjust", "net").out
    assert "at BBBB" in said
    assert "constraint=free" not in said


@pytest.mark.sweep
def test_stations_can_be_held_whatever_their_sigmas(geodb, sql, tmp_path):
    load_stations(geodb, tmp_path, [station_row(code, 0.001) for code in ("ZA", "ZB", "ZC")])
    geodb.load("baselines", as_csv(baselines(np.random.default_rng(1))))
    geodb("network", "set", "net", "reference_stations_as=fixed")
    assert "holds them fixed" in adjusted(geodb)["said"]
    found = results(sql)
    assert [found[code].control for code in ("ZA", "ZB", "ZC")] == ["fixed"] * 3
    # M is the mean of three stations, each off by 3 mm and 16 years of 1 mm.
    added_m2 = found["M"].network_sigma_e_m ** 2 - found["M"].sigma_e_m ** 2
    assert added_m2 == pytest.approx(0.003**2 / 3, rel=0.02)
    assert found["M"].network_sigma_e_m > 0.016 / np.sqrt(3)
    geodb("network", "set", "net", "reference_stations_as=by_sigma")
    assert adjusted(geodb)["details"]["weighted_count"] == 3


def test_a_planned_baseline_has_its_scales_and_then_its_set_ups():
    settings = GnssSettings(distance_sigma_ppm=0, vertical_variance_scale=4, centering_sigma_mm=2)
    [covariance] = baseline_covariances(settings, ORIGIN_M[None] + 1, ORIGIN_M[None])
    assert ENU @ covariance @ ENU.T * 1e6 == pytest.approx(np.diag([33, 33, 408]), abs=1e-6)


def test_set_up_errors_of_sights_equal_finite_differences():
    def measured(places_m):
        ahead, back = places_m[1] - places_m[0], places_m[2] - places_m[0]
        bearing, level = np.arctan2(*ahead[:2]), np.hypot(*ahead[:2])
        angle = bearing - np.arctan2(*back[:2])
        return np.array([bearing, angle, level, np.linalg.norm(ahead), np.arctan2(level, ahead[2]), 0])

    places_m, sigmas_m = np.array([[0, 0, 0], [30, 40, 25], [-70, 20, -5]]), np.array([0.001, 0.001, 0.003])
    steps_m = np.diag(np.tile(sigmas_m, 3)).reshape(9, 3, 3)
    effects = [(measured(places_m + step) - measured(places_m - step)) / 2 for step in steps_m]
    kinds = np.array(["direction", "angle", "distance", "slope_distance", "zenith_angle", "dh"], dtype=object)
    found = sight_setup_sigmas(sigmas_m, kinds, places_m[[1] * 6], places_m[[2] * 6])
    assert found == pytest.approx(np.linalg.norm(effects, axis=0), rel=1e-6)


@pytest.mark.sweep
def test_a_named_station_gives_a_loose_solution_its_datum(geodb, sql, tmp_path):
    load_stations(geodb, tmp_path, [station_row("ZA", 0.0001)])
    loose = 1e-6 * np.eye(6) + np.kron(np.ones((2, 2)), np.eye(3))
    text = sinex_solution({code: true_m(code) + 0.4 for code in ("ZA", "M")}, loose, epoch="20:001:00000")
    Path("loose.snx").write_text(text)
    geodb("import", "baselines", "loose.snx", "--network", "net", "--frame", "ITRF2008")
    assert adjusted(geodb, "reference_stations=ZA")["dof"] == 3
    assert positions(sql, view="campaign_position")["M"] == pytest.approx(true_m("M"), abs=1e-5, rel=0)
    assert results(sql, "campaign_position")["M"].sigma_u_m == pytest.approx(0.001 * np.sqrt(2), rel=1e-3)
