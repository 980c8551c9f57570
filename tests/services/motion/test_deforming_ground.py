"""The sigma of a position that is carried where no rigid plate fits."""

import numpy as np
import pytest

from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.motion.model_errors import velocity_sigmas_m_yr
from geodb.store.schema import connect

SIGMAS = "SELECT vertex, sigma_e_m FROM geodb.adjusted_position WHERE version = %s"


def test_the_sigma_grows_faster_on_deforming_ground_unless_a_grid_gives_the_velocity(geodb, sql):
    geodb("convention", "use", "colombia")
    places = {"Bogota": "4.6,-74.1", "Santiago": "-33.4,-70.7", "Panama": "9,-79.5", "Brasilia": "-15.8,-47.9"}
    rows = [f"{code},{place},0,2028,0.001,0.001,0.001" for code, place in places.items()]
    geodb.load("positions", "\n".join(["code,lat,lon,h_m,epoch,sigma_e_m,sigma_n_m,sigma_u_m", *rows]))
    geodb("adjust", "net")
    geodb.load("velocity-grid", "lat,lon,ve_mm_yr,vn_mm_yr\n4,-75,2,13\n4,-73,4,13\n6,-75,2,15\n6,-73,4,15")
    geodb("adjust", "net")
    geodb("adjust", "net", "--set", "motion_model=ITRF2020")
    by_plates_m = {"Bogota": 0.07, "Santiago": 0.10, "Panama": 0.08, "Brasilia": 0.02}
    for version, expected_m in enumerate([by_plates_m, by_plates_m | {"Bogota": 0.02}, by_plates_m], 1):
        assert dict(sql(SIGMAS, version)) == pytest.approx(expected_m, abs=1e-4)


@pytest.mark.sweep
def test_two_sigmas_hold_nine_tenths_of_vemos_in_each_region_and_block(url, sql, shared_data):
    lat, lon, *vemos_m_yr = np.loadtxt(shared_data / "grids/Velogrid2017.txt", delimiter=";", skiprows=1).T
    moved = sql(
        """SELECT m.plate, coalesce(m.warning ~ 'deforms', false) AS deforms, v.north_m, v.east_m
           FROM unnest(%s::float8[], %s::float8[]) WITH ORDINALITY p (lat, lon, number),
                geodb._try_to_move(lat, lon, 0, 2020, 2021, 'ITRF2020', NULL, NULL, NULL, geodb._now()) m,
                geodb.geodetic_to_ecef(lat, lon, 0) a,
                geodb.ecef_to_enu(m.x_m - a.x_m, m.y_m - a.y_m, m.z_m - a.z_m, lat, lon) v ORDER BY number""",
        lat.tolist(),
        lon.tolist(),
    )
    with connect(url) as connection:
        sigmas_m_yr = velocity_sigmas_m_yr(connection, 2**31 - 1, None, geodetic_to_ecef(lat, lon, 0 * lat))
    errors_m_yr = np.array([row[2:] for row in moved], dtype=float) - np.transpose(vemos_m_yr)
    is_held = np.abs(errors_m_yr).max(axis=1) < 2 * sigmas_m_yr
    plates, deforms = np.array([row.plate for row in moved]), np.array([row.deforms for row in moved])
    for block in ("ND", "PM", "AP", "SC"):
        assert deforms[plates == block].all()
        assert is_held[plates == block].mean() > 0.9
    for sigma_m_yr in (0.006, 0.007, 0.008, 0.010):
        assert is_held[deforms & np.isclose(sigmas_m_yr, sigma_m_yr)].mean() > 0.9
