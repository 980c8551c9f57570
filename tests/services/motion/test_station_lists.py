"""A table of stations with no velocities, such as INEGI's list of the RGNA."""

import numpy as np
import pytest

from tests.tables import grid

# As in INEGI 2012, annex 1.
ANNEX = (
    "Estación;Latitud Norte ° ' \";Longitud Oeste ° ' \";Altura Geodésica (m);Altura* de Antena (m);Modelo de Antena\n"
)
INEG = "INEG;21 51 22.15280;102 17 03.13231;1887.823;0.180;Choke Ring\n"
MEXI = "MEXI;32 37 58.77103;115 28 32.53523;-22.427;0.137;Zephyr Geodetic\n"
NEW = "ZRG1;22 10 30.00000;101 05 15.00000;1900.000;0.1;Zephyr Geodetic\n"
JUMP_M = np.array([0.110, -0.169, -0.166])


def at(sql, code, epoch):
    return np.array(sql("SELECT x_m, y_m, z_m FROM geodb.stations_at(%s::float8) WHERE code = %s", epoch, code)[0])


def as_list(code, xyz_m, epoch):
    return f"code,x_m,y_m,z_m,epoch\n{code},{','.join(map(str, xyz_m))},{epoch}"


def test_a_new_station_takes_the_model_s_velocity_and_a_known_one_keeps_its_own(geodb, sql):
    before_m = [at(sql, code, 2025) for code in ("INEG", "MEXI")]
    geodb.load("stations", ANNEX + INEG + MEXI + NEW)
    np.testing.assert_allclose([at(sql, code, 2025) for code in ("INEG", "MEXI")], before_m, rtol=0, atol=1e-4)
    [new] = sql("SELECT * FROM geodb.station WHERE code = 'ZRG1'")
    assert (new.lat_deg, new.lon_deg, new.h_m, new.epoch) == pytest.approx((22.175, -101.0875, 1900, 2010))
    assert (new.velocity_source, new.antenna_height_m) == ("model ITRF2005", 0.1)
    pole = np.array([0.000152, -0.003338, -0.000251]) * 1e-6  # INEGI 2012, table IV.1
    expected_m_yr = np.cross(pole, [new.x_m, new.y_m, new.z_m])
    np.testing.assert_allclose([new.vx_m_yr, new.vy_m_yr, new.vz_m_yr], expected_m_yr, atol=1e-7)
    stored = "SELECT code, velocity_model, sigma_vu_m_yr FROM geodb.station_record WHERE velocity_model IS NOT NULL"
    assert sql(stored) == [("ZRG1", "ITRF2005", 0.002)]
    assert "ZRG1" not in sql.value("SELECT used_model FROM geodb.velocity_at(22.2, -101.1)")

    geodb.load("vertices", ANNEX + NEW)
    assert sql("SELECT lat_deg, lon_deg FROM geodb.vertex") == [pytest.approx((22.175, -101.0875))]


def test_a_known_jump_is_neither_lost_nor_doubled(geodb, sql):
    epochs = (2010, 2015, 2025)
    before_m = [at(sql, "MEXI", epoch) for epoch in epochs]
    for xyz_m, epoch in (before_m[1], 2015), (before_m[0] + JUMP_M, 2010), (before_m[0] + JUMP_M + 1e-5, 2010):
        geodb.load("stations", as_list("MEXI", xyz_m, epoch))
        np.testing.assert_allclose([at(sql, "MEXI", each) for each in epochs], before_m, rtol=0, atol=1e-4)


def test_a_new_station_takes_the_jumps_of_the_ground_once(geodb, sql):
    geodb.load("displacement-grid", grid("de_m,dn_m", lambda *_: "0.3,0.4"), "--epoch", "2015.5", file="quake.csv")
    for h_m in 10, 10.001:
        geodb.load("stations", f"code,lat,lon,h_m\nZRG2,32.2,-115.2,{h_m}")
        assert np.linalg.norm(at(sql, "ZRG2", 2015.51) - at(sql, "ZRG2", 2015.49)) == pytest.approx(0.5, abs=0.002)
    assert "unknown size" in sql.value("SELECT warning FROM geodb.stations_at(2011) WHERE code = 'ZRG2'")


def test_one_position_does_not_replace_a_history_of_solutions(geodb, sql):
    header = "code,lat,lon,h_m,epoch,ve_m_yr,vn_m_yr,vu_m_yr,valid_from,valid_to\n"
    geodb.load("stations", header + "STEP,25,-102,10,2010,0,0,0,,2017\nSTEP,25,-102,9.7,2010,0,0,0,2017,")
    geodb.load("stations", "code,lat,lon,h_m\nSTEP,25,-102,10\nZRG1,22,-101,1900")
    assert sql.value("SELECT h_m FROM geodb.stations_at(2020) WHERE code = 'STEP'") == pytest.approx(9.7)
