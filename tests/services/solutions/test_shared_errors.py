"""Errors of gravity, a geoid and a motion model, which neighbors share."""

import numpy as np
import pytest
from scipy.spatial.distance import cdist

from tests.simulated_agency import ecef, publish
from tests.tables import as_csv

FAR_GRAVITY = """lat,lon,height_m,gravity_mgal
    19.65,-99.10,2250,977950
    19.40,-98.83,2300,977925
    19.15,-99.20,2400,977890"""
DOUBLE_RUNS = "from,to,dh_m,distance_km\nA,P,1.0003,1\nP,A,-0.9997,1\nP,B,0.9996,1\nB,P,-1.0004,1"
MARKS = "code,lat,lon\nA,19.400,-99.1\nP,19.409,-99.1\nB,19.418,-99.1\nN,19.427,-99.1"


@pytest.fixture
def plateau(geodb):
    geodb.load("vertices", MARKS)
    geodb.load("leveling", DOUBLE_RUNS)


def test_interpolated_gravity_does_not_swallow_a_blunder_in_control(geodb, sql, plateau):
    """Ordinary kriging with 400·exp(−s / 50 km) gives the two marks' gravity a difference of ±5.5 mGal, or 12.7 mm."""
    geodb.load("gravity", FAR_GRAVITY)
    geodb.load("control", "vertex,height_m\nA,2240\nB,2242.05")
    assert not geodb.json("adjust", "net")["global_test_passed"]
    assert sql.value("SELECT max(abs(w)) FROM geodb.residual") == pytest.approx(52 / 12.7, rel=0.02)
    assert [sql.by_vertex("net")[code].height_m for code in "AB"] == pytest.approx([2240, 2242.05], abs=1e-6, rel=0)


def test_modelled_gravity_does_not_either(geodb, plateau):
    geodb.load("control", "vertex,height_m\nA,2240\nB,2242.3")
    assert not geodb.json("adjust", "net", "--set", "missing_gravity=model")["global_test_passed"]


def test_a_child_keeps_the_heights_of_a_parent_whose_gravity_gave_way(geodb, sql, plateau):
    geodb.load("control", "vertex,height_m\nA,2240\nB,2242.08")
    publish(geodb, "net", "missing_gravity=model")
    geodb.load("leveling", "from,to,dh_m,distance_km\nB,N,0,1", network="child")
    publish(geodb, "child", "missing_gravity=model", "control_from=net")
    found = sql.by_vertex("child")
    assert (found["B"].height_m, found["B"].network_sigma_m) == pytest.approx((2242.08, 0), abs=1e-5, rel=0)
    assert found["N"].height_m == pytest.approx(2242.08, abs=0.003)


@pytest.fixture
def climb(geodb):
    """50 km that climb 2,500 m. Gives the sigma that modelled gravity causes at the top, in meters."""
    lat, height_m = 6 + 0.04 * np.arange(11), 500 + 250 * np.arange(11)
    geodb.load("vertices", as_csv([{"code": f"N{at}", "lat": each, "lon": -75} for at, each in enumerate(lat)]))
    geodb.load(
        "leveling", as_csv([{"from": f"N{n}", "to": f"N{n + 1}", "dh_m": 250, "distance_km": 5} for n in range(10)])
    )
    geodb("network", "set", "net", "heights=normal", "missing_gravity=model")
    effects_m = np.hypot(35, 0.03 * height_m) * np.array([125, *[250] * 9, 125]) / 977500
    places_km = ecef(lat, 0 * lat - 75) / 1000
    return np.sqrt(effects_m @ np.exp(-cdist(places_km, places_km) / 50) @ effects_m)


def test_a_normal_height_carries_the_gravity_of_its_climb(geodb, sql, climb):
    geodb.load("control", "vertex,height_m,height_system\nN0,500,normal")
    geodb("adjust", "net")
    assert sql.by_vertex("net")["N10"].sigma_m == pytest.approx(np.hypot(climb, 0.001 * 50**0.5), rel=1e-3)


def test_control_is_not_blamed_for_what_gravity_does_to_a_climb(geodb, sql, climb):
    geodb.load("control", "vertex,height_m,height_system\nN0,500,normal\nN10,3000.15,normal")
    assert geodb.json("adjust", "net")["global_test_passed"]
    top = sql.by_vertex("net")["N10"]
    assert (top.height_m, top.sigma_m) == pytest.approx((3000.15, 0), abs=1e-6, rel=0)


@pytest.mark.parametrize(("listed_m", "true_mgal"), [("", None), (2240, 977939.8), (100, 978360.7)])
def test_a_datum_that_looks_arbitrary_does_not_spoil_gravity(geodb, sql, listed_m, true_mgal):
    geodb.load("vertices", f"code,lat,lon,height_m\nA,19.45,-99.05,{listed_m}\nB,19.459,-99.05,")
    geodb.load("gravity", FAR_GRAVITY)
    geodb.load("leveling", "from,to,dh_m,distance_km\nA,B,1,1")
    geodb.load("control", "vertex,height_m,vertical_datum\nA,100,SITE")
    assert "arbitrary" in geodb("adjust", "net").err
    found = sql.by_vertex("net")["A"]
    if true_mgal:
        assert (found.gravity_mgal, found.gravity_sigma_mgal) == pytest.approx((true_mgal, 13), abs=0.5)
    else:
        assert max(abs(found.gravity_mgal - each) for each in (977939.8, 978360.7)) < found.gravity_sigma_mgal


def load_profile(geodb, located):
    rows = [{"code": f"F{at}", "h_m": 120 + at, "geoid_m": 20, "height_m": ""} for at in range(21)]
    rows[0]["height_m"], rows[-1]["height_m"] = 100, 120
    places = [{"lat": 20 + 0.01 * at, "lon": -100} if located else {} for at in range(21)]
    geodb.load("gnss-heights", as_csv([row | place for row, place in zip(rows, places, strict=True)]))


def test_a_profile_is_weakest_beside_its_benchmarks(geodb, sql):
    load_profile(geodb, located=False)
    geodb("adjust", "net", "--set", "method=profile")
    for at in (1, 10):
        share = at / 20
        true_m = np.hypot(0.2, 0.03) * np.sqrt(1 + share**2 + (1 - share) ** 2)
        assert sql.by_vertex("net")[f"F{at}"].sigma_m == pytest.approx(true_m)


def test_a_stated_correlation_cancels_the_geoid_beside_a_benchmark(geodb, sql):
    load_profile(geodb, located=True)
    geodb("adjust", "net", "--set", "method=profile", "--set", "geoid_correlation_km=40")
    places_km = ecef(20 + 0.01 * np.array([1, 0, 20]), np.full(3, -100)) / 1000
    covariance = 0.2**2 * np.exp(-cdist(places_km, places_km) / 40) + 0.03**2 * np.eye(3)
    weights = np.array([1, -0.95, -0.05])
    assert sql.by_vertex("net")["F1"].sigma_m == pytest.approx(np.sqrt(weights @ covariance @ weights))


def test_clustered_benchmarks_do_not_average_the_geoid_for_a_far_point(geodb, sql):
    rows = [f"B{at},{20 + at * 1e-6},-100,120,20,100" for at in range(9)] + ["N,29,-100,120,20,"]
    geodb.load("gnss-heights", "code,lat,lon,h_m,geoid_m,height_m\n" + "\n".join(rows))
    assert "upper bounds" in geodb("adjust", "net").err
    assert sql.by_vertex("net")["N"].sigma_m == pytest.approx(np.sqrt(2 * 0.2**2 + 0.03**2 * 10 / 9), rel=1e-3)


def test_two_unrelated_local_datums_are_not_fitted_as_one_in_silence(geodb, sql):
    for name in "AB":
        geodb.load("leveling", f"from,to,dh_m,distance_km\n{name}0,{name}1,1,1", network=name)
        geodb.load("control", f"vertex,height_m\n{name}0,100", network=name)
        publish(geodb, name, "heights=leveled")
    geodb.load("gnss-heights", "code,h_m,geoid_m\nA0,120,20\nA1,121,20\nB0,120.6,20\nB1,121.6,20\nN,130,20")
    publish(geodb, "net")
    assert "nothing ties those together" in sql.value("SELECT notice FROM geodb.vertex_catalog WHERE code = 'N'")


def test_a_carried_position_loses_weight(geodb, sql):
    geodb.load(
        "positions",
        """code,epoch,x_m,y_m,z_m,sigma_e_m,sigma_n_m,sigma_u_m
           P,2010.0,-1285121.8694,-5566474.3728,2829280.3155,0.010,0.010,0.010
           P,2025.0,-1285122.0260,-5566474.3483,2829280.2251,0.003,0.003,0.003""",
    )
    geodb("adjust", "net")
    assert sql("SELECT h_m, sigma_u_m FROM geodb.adjusted_position")[0] == pytest.approx((1199.9970, 0.0095), abs=1e-4)


@pytest.mark.parametrize("as_control_row", [False, True])
def test_a_mark_beside_a_station_has_the_error_of_the_plate_model(geodb, sql, as_control_row):
    geodb.load("baselines", "from,to,dx_m,dy_m,dz_m,date\nOAX2,P,38.8464,329.8516,1056.0065,2025-01-01")
    if as_control_row:
        geodb.load(
            "control", "vertex,x_m,y_m,z_m,frame,epoch\nOAX2,-713483.0573,-6058316.0897,1861594.718,ITRF2008,2010"
        )
    geodb("adjust", "net", "--set", "distance_sigma_ppm=0")
    sigma_m = sql.value("SELECT sigma_e_m FROM geodb.adjusted_position WHERE vertex = 'P'")
    # The model is good to 7 mm a year in Oaxaca, and the station's own velocity to 1.
    assert sigma_m == pytest.approx(np.linalg.norm([15 * 0.007, 15 * 0.001, 0.005]), abs=1e-4)


def test_two_geoids_do_not_cancel_as_one(geodb, sql):
    """From a benchmark to N by one geoid, and back to its twin by another."""
    geodb.load("gnss-heights", "code,lat,lon,h_m,geoid_m,height_m\nA,20,-100,120,20,100\nN,25,-100,120,20,")
    publish(geodb, "net", "method=point", "geoid_correlation_km=10")
    geodb.load("leveling", "from,to,dh_m,distance_km\nN,M,0,0.01", network="tie")
    publish(geodb, "tie", "heights=leveled", "control_from=net")
    geodb.load("gnss-heights", "code,lat,lon,h_m,geoid_m\nM,25,-100,120,20.1\nB,20,-100,120,19.7", network="back")
    publish(geodb, "back", "method=point", "geoid_correlation_km=10")
    assert sql.by_vertex("back")["B"].network_sigma_m == pytest.approx(2 * np.hypot(0.2, 0.03), rel=1e-3)


def test_the_base_of_a_gravity_survey_errs_alike_at_all_its_marks(geodb, sql):
    ties = "from,to,dg_mgal,sigma_mgal\nA,P,-100,0.01\nP,B,-100,0.01"
    geodb.load("gravimeter", ties, network="survey")
    geodb.load("control", "vertex,gravity_mgal,sigma_mgal\nA,978000,2", network="survey")
    publish(geodb, "survey")
    geodb.load("vertices", MARKS)
    geodb.load("leveling", "from,to,dh_m,distance_km\nA,P,500,0.5\nP,B,500,0.5")
    geodb.load("control", "vertex,height_m,height_system\nA,2000,normal")
    geodb("adjust", "net", "--set", "heights=normal")
    assert sql.by_vertex("net")["B"].sigma_m == pytest.approx(np.hypot(0.001, 1000 * 2 / 978000), rel=1e-3)
