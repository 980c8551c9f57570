"""Where a model of motion is known to be poor, a result has a warning and a sigma that covers its error."""

import numpy as np
import pytest

from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.motion import moving
from geodb.services.motion.moves import Move
from geodb.store.schema import connect
from tests.samples import features
from tests.services.motion.test_many_points import assert_same

# Each station, placed at 2025.0 by its published velocity, is carried back as if it were a new point.
AS_NEW_POINTS = """
    SELECT s.code, s.lat_deg, s.lon_deg, s.h_m, o.x_m, o.y_m, o.z_m
    FROM geodb.stations_at(2025.0) s JOIN geodb.stations_at(2010.0) o USING (code)"""
MISSES = """
    SELECT e.east_m / m.sigma_e_m AS e, e.north_m / m.sigma_n_m AS n, e.up_m / m.sigma_u_m AS u
    FROM geodb.move_with_sigmas(%s, %s, %s, 2025.0) m,
         geodb.ecef_to_enu(m.x_m - %s, m.y_m - %s, m.z_m - %s, m.lat_deg, m.lon_deg) e"""
MOVED = "SELECT * FROM geodb.move_with_sigmas(%s, %s, 2220, 2025)"
RESULTS = "SELECT * FROM geodb.adjusted_position WHERE network = %s ORDER BY vertex, solution_id DESC"
RATES = "lat,lon,rate_m_yr\n" + "\n".join(
    f"{19.4 + north / 50:.2f},{-99.1 + east / 50:.2f},{-0.3 - (east - 1.5) / 100}"
    for north in range(4)
    for east in range(4)
)


def test_each_rgna_station_lies_within_its_interval_when_carried_as_a_new_point(geodb, sql):
    stations = sql(AS_NEW_POINTS)

    def outside():
        return [code for code, *places in stations if np.abs(sql(MISSES, *places)[0]).max() > 2]

    assert (len(stations), outside()) == (25, [])
    # With no station to learn from, 1 of 75 components misses: UVER sinks 4.7 mm a year, where nothing says so.
    geodb("convention", "set", "built_in_stations=none", "--reason", "to leave them all out")
    assert outside() == ["UVER"]


def test_a_height_in_mexico_city_is_doubted_until_a_grid_of_rates_carries_it(geodb, sql, url, monkeypatch):
    geodb.load("positions", "code,epoch,lat,lon,h_m\nCDMX,2025,19.43,-99.07,2220\nFIRM,2025,26,-102,1000")
    geodb("adjust", "net")
    city, firm = sql(RESULTS, "net")
    assert "no vertical motion" in city.warning
    assert 4.5 < 2 * city.sigma_u_m < 9  # 0.3 m a year for 15 years
    assert (firm.warning, firm.sigma_u_m) == (None, pytest.approx(np.hypot(0.02, 15 * 0.002)))
    assert sql.value("SELECT details -> 'without_vertical_motion' FROM geodb.solution") == 2

    geodb.load("rate-grid", RATES, "--sigma-mm-yr", "3", "--name", "InSAR")
    assert sql.value("SELECT stale FROM geodb.network_staleness")
    geodb("adjust", "net")
    city = sql(RESULTS, "net")[0]
    assert (city.h_m, city.model, city.warning) == (pytest.approx(2224.5, abs=0.001), "ITRF2005 + InSAR", None)
    assert 15 * 0.003 < city.sigma_u_m < 0.5
    geodb("solution", "verify", "net@1")

    lat, lon = np.random.default_rng(1).uniform([19.35, -99.3], [19.5, -99], (60, 2)).T
    nothing, epochs = np.full(60, None), np.resize([2025.0, 2010.0, 2001.0], 60)
    points = {"lat": lat, "lon": lon, "h_m": 0 * lat, "epoch": epochs, "frame": nothing, "plate": nothing}
    monkeypatch.setattr(moving, "MOST_MOVED_SINGLY", 0)
    with connect(url) as connection:
        assert set(assert_same(connection, points, Move())["vertical_model"]) == {None, "InSAR"}


def test_an_agency_adds_its_own_subsiding_area(geodb, sql):
    square = {"type": "Polygon", "coordinates": [[[-103, 25], [-102, 25], [-102, 26], [-103, 26], [-103, 25]]]}
    geodb.load("subsidence", features(square, name="Laguna", rate_mm_yr=-80), file="areas.geojson")
    [moved] = sql(MOVED, 25.5, -102.5)
    assert "80 mm a year in Laguna" in moved.warning
    assert moved.sigma_u_m == pytest.approx(15 * 0.04)


@pytest.mark.parametrize("sigma_m", ["", 0.002])
def test_subsidence_cancels_at_a_gnss_network_s_control_and_not_across_the_city(geodb, sql, sigma_m):
    places = {"A": (19.43, -99.07), "B": (19.4305, -99.07), "C": (19.3, -98.95)}
    xyz_m = {code: geodetic_to_ecef(*place, 2220.0) for code, place in places.items()}
    rows = [f"A,{to},{','.join(map(str, (xyz_m[to] - xyz_m['A']).ravel()))},2025-01-01,1e-6,1e-6,1e-6" for to in "BC"]
    geodb.load("baselines", "\n".join(["from,to,dx_m,dy_m,dz_m,date,cxx_m2,cyy_m2,czz_m2", *rows]))
    geodb.load("control", f"vertex,lat,lon,h_m,frame,epoch,sigma_m\nA,19.43,-99.07,2220,ITRF2008,2010.0,{sigma_m}")
    geodb("adjust", "net")
    control, near, far = sql(RESULTS, "net")
    assert control.sigma_u_m < 0.005
    assert near.sigma_u_m < 0.3
    assert far.sigma_u_m == pytest.approx(15 * 0.25 * np.sqrt(2), rel=0.01)  # two places that sink independently
