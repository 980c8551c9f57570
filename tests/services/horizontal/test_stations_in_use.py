"""What stations tell of the marks around them: misfits, a model's velocity, and post-seismic motion."""

import numpy as np
import pytest

from tests.services.horizontal.test_station_errors import PLACES, baselines, load_stations, results, station_row, true_m
from tests.services.motion.test_post_seismic import (
    LAT,
    LON,
    TERMS,
    axes,
    expected_m,
    linear,
    load,
    sinex,
    terms,
    written,
)
from tests.tables import as_csv


def test_a_weighted_station_that_gives_way_is_named_though_it_passes(geodb, tmp_path):
    too_high = station_row("ZC", 0.003, position_error_m=0.12 * axes(*PLACES["ZC"])[2])
    load_stations(geodb, tmp_path, [station_row("ZA", 0.003), station_row("ZB", 0.003), too_high])
    geodb.load("baselines", as_csv(baselines(np.random.default_rng(1))))
    found = geodb.json("check", "net")
    [shifted] = [each for each in found["coded_warnings"] if each["code"] == "gnss.station-shifted"]
    assert found["blunders"] == []
    assert shifted["values"]["up_m"] == pytest.approx(-0.12 * 2 / 3, abs=0.005)  # the three share it equally
    assert "the station ZC 0.0" in geodb("adjust", "net").err


@pytest.mark.sweep
def test_a_models_velocity_cancels_near_its_station_and_between_parent_and_child(geodb, sql, tmp_path):
    load_stations(geodb, tmp_path, [{"code": "ZA", **dict(zip(["x_m", "y_m", "z_m"], true_m("ZA"), strict=True))}])
    [tie, *_] = baselines(np.random.default_rng(1))
    geodb.load("baselines", as_csv([tie]))
    geodb("adjust", "net")
    geodb("solution", "publish", "net@1", "--reason", "test")
    parent = results(sql)
    assert (parent["ZA"].network_sigma_e_m, parent["ZA"].network_sigma_u_m) == pytest.approx((0.003, 0.006), abs=1e-4)
    assert 0.0036 < parent["M"].network_sigma_e_m < 0.01  # carried alone for 16 years, it would have 0.032

    (path := tmp_path / "child.csv").write_text(
        as_csv([tie | {"from": "M", "to": "N", "dx_m": 9, "dy_m": 0, "dz_m": 0}])
    )
    geodb("import", "baselines", path, "--network", "child")
    geodb("adjust", "child", "--set", "control_from=net")
    expected_sigma_m = np.hypot(parent["M"].network_sigma_e_m, 0.002)
    assert results(sql)["N"].network_sigma_e_m == pytest.approx(expected_sigma_m, abs=1e-4)


def test_post_seismic_motion_nearby_is_told_and_widens_the_sigma(geodb, sql):
    load(geodb, written("both.snx", sinex([*linear(), *terms()])))
    query = "SELECT * FROM geodb.move_with_sigmas(%s, %s, 0, %s, %s)"
    missed_m = np.linalg.norm(expected_m(TERMS, 2020) - expected_m(TERMS, 2011))
    [near] = sql(query, LAT + 0.5, LON, 2020.0, 2011.0)
    assert f"ZPSD, within 150 km, had {missed_m * 100:.0f} cm of post-seismic motion" in near.warning
    assert near.jump_sigma_m == pytest.approx(missed_m, abs=0.001)
    for lat_deg, from_epoch, to_epoch in [(LAT + 3, 2020.0, 2011.0), (LAT, 2005.0, 2010.0)]:
        assert sql(query, lat_deg, LON, from_epoch, to_epoch)[0].jump_sigma_m == 0

    # A long list is moved in groups, which must not mix epochs.
    rows = [{"lat": LAT + number / 1e4, "lon": LON, "h_m": 0, "epoch": 2009 + number % 2 * 11} for number in range(400)]
    printed = geodb("epoch", "points", written("list.csv", as_csv(rows))).out
    assert printed.count("post-seismic motion") == 200
