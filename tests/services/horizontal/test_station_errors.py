"""The errors of continuous stations, in a GNSS network's weights and sigmas."""

import numpy as np
import pytest

from tests.services.motion.test_post_seismic import (
    TERMS,
    TO_ECEF,
    axes,
    expected_m,
    linear,
    load,
    sinex,
    terms,
    written,
)
from tests.tables import as_csv

PLACES = {"ZA": (24.0, -104.0), "ZB": (24.3, -104.0), "ZC": (24.0, -104.3), "M": (24.1, -104.1)}
PAIRS = [("ZA", "M"), ("ZB", "M"), ("ZC", "M"), ("ZA", "ZB"), ("ZB", "ZC"), ("ZC", "ZA")]
SIGMA_M = 0.002


def true_m(code):
    """They all stand still."""
    return np.array(TO_ECEF.transform(*PLACES[code.split("-")[0]][::-1], 0))


def station_row(code, sigma_m_yr, position_error_m=0.0, velocity=(0, 0, 0)):
    row = {"code": code, "frame": "ITRF2008", "epoch": 2010.0}
    row |= dict(zip(["x_m", "y_m", "z_m"], true_m(code) + position_error_m, strict=True))
    row |= dict(zip(["vx_m_yr", "vy_m_yr", "vz_m_yr"], velocity, strict=True))
    return row | {f"sigma_{axis}_m": 0.003 for axis in "enu"} | {f"sigma_v{axis}_m_yr": sigma_m_yr for axis in "enu"}


def baselines(random, date="2026-01-01", suffix=""):
    covariance = {f"c{a}{b}_m2": SIGMA_M**2 * (a == b) for a, b in ("xx", "xy", "xz", "yy", "yz", "zz")}
    return [
        {"from": start + suffix, "to": end + suffix, "date": date, **covariance}
        | dict(zip(["dx_m", "dy_m", "dz_m"], true_m(end) - true_m(start) + random.normal(0, SIGMA_M, 3), strict=True))
        for start, end in PAIRS
    ]


def load_stations(geodb, tmp_path, rows):
    (path := tmp_path / "stations.csv").write_text(as_csv(rows))
    geodb("import", "stations", path)


def results(sql, view="adjusted_position"):
    return {row.vertex: row for row in sql(f"SELECT * FROM geodb.{view}")}


def test_a_useless_velocity_is_named_and_bends_no_baseline(geodb, sql, tmp_path):
    weak = station_row("ZC", 1.4, velocity=(0.35, 0.1, 0))
    load_stations(geodb, tmp_path, [station_row("ZA", 0.0001), station_row("ZB", 0.0001), weak])
    geodb.load("baselines", as_csv(baselines(np.random.default_rng(1))))
    summary = geodb.json("adjust", "net")
    assert summary["global_test_passed"]
    assert any("ZC" in str(each) and "too uncertain" in str(each) for each in summary["warnings"])
    found, measured = results(sql), results(sql, "campaign_position")["M"]
    assert [found[code].control for code in ("ZA", "ZB", "ZC")] == ["fixed", "fixed", "weighted"]
    assert [measured.x_m, measured.y_m, measured.z_m] == pytest.approx(true_m("M"), abs=0.005, rel=0)
    assert found["ZC"].sigma_e_m == pytest.approx(16 * 1.4, rel=1e-3)
    # The velocity that carried ZA forward carried it back.
    assert (found["ZA"].sigma_e_m, found["ZA"].network_sigma_e_m) == pytest.approx((0, 0.003), abs=1e-6)
    geodb("solution", "verify", "net")


@pytest.mark.sweep
def test_a_station_that_is_worse_than_its_sigma_is_blamed(geodb, tmp_path):
    wrong = station_row("ZC", 0.001, velocity=(0.02, 0, 0))
    load_stations(geodb, tmp_path, [station_row("ZA", 0.001), station_row("ZB", 0.001), wrong])
    geodb.load("baselines", as_csv(baselines(np.random.default_rng(1))))
    [suspect] = geodb.json("check", "net")["blunders"]
    assert (suspect["kind"], suspect["vertices"]) == ("control", ["ZC"])


@pytest.mark.sweep
@pytest.mark.parametrize("sigma_m_yr", [0.0002, 0.002])
def test_network_sigmas_cover_the_truth(geodb, sql, tmp_path, sigma_m_yr):
    """In a hundred separate networks. The stations are fixed at the smaller sigma, and weighted at the larger."""
    random, suffixes = np.random.default_rng(3), [f"-{number}" for number in range(100)]
    rows = [
        station_row(code + suffix, sigma_m_yr, random.normal(0, 0.003, 3), random.normal(0, sigma_m_yr, 3))
        for suffix in suffixes
        for code in ("ZA", "ZB", "ZC")
    ]
    load_stations(geodb, tmp_path, rows)
    geodb.load("baselines", as_csv([row for suffix in suffixes for row in baselines(random, suffix=suffix)]))
    geodb("adjust", "net", "--set", "sigma_scale=apriori", "--set", "motion_model=none")
    ratios = [
        axes(row.lat_deg, row.lon_deg)
        @ ([row.x_m, row.y_m, row.z_m] - true_m(code))
        / [row.network_sigma_e_m, row.network_sigma_n_m, row.network_sigma_u_m]
        for code, row in results(sql).items()
    ]
    print("COVER", np.mean(np.abs(ratios) < 1.96))
    assert 0.92 < np.mean(np.abs(ratios) < 1.96) < 0.98


@pytest.mark.sweep
def test_post_seismic_terms_reach_a_network_and_put_its_solution_in_doubt(geodb, sql):
    load(geodb, written("linear.snx", sinex(linear("ZPSD", true_m("ZA")))))
    rows = [row | {"from": "ZPSD"} for row in baselines(np.random.default_rng(1))[:1]]
    geodb.load("baselines", as_csv(rows * 2))
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "test")
    before = results(sql, "campaign_position")["M"]
    load(geodb, written("psd.snx", sinex(terms())))
    assert sql.value("SELECT stale FROM geodb.network_staleness WHERE network = 'net'")
    assert "post-seismic" in sql.value("SELECT change FROM geodb._spoiled_stations('{1}')")
    geodb("solution", "verify", "net@1")
    geodb("adjust", "net")
    [after] = sql("SELECT * FROM geodb.campaign_position WHERE version = 2 AND vertex = 'M'")
    moved_m = axes(*PLACES["ZA"]) @ [after.x_m - before.x_m, after.y_m - before.y_m, after.z_m - before.z_m]
    assert moved_m == pytest.approx(expected_m(TERMS, 2026), abs=1e-5)
