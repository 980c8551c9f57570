import numpy as np
import pytest

from geodb.adjust.collocation import ROUGH_TERRAIN, Collocation, fit_covariance
from geodb.geodesy.coordinates import geodetic_to_ecef


def distances_km(lat, lon):
    places = geodetic_to_ecef(lat, lon, 0) / 1000
    return np.linalg.norm(places[:, None] - places, axis=2)


def random_field(rng, count, variance, length_km, side_deg):
    lat, lon = rng.uniform([20, -100], [20 + side_deg, -100 + side_deg], (count, 2)).T
    return lat, lon, np.linalg.cholesky(variance * np.exp(-distances_km(lat, lon) / length_km)) @ rng.normal(size=count)


def test_few_points_equal_a_dense_bordered_system():
    lat, lon, values = random_field(np.random.default_rng(0), 9, 25, 50, 0.3)
    covariance = ROUGH_TERRAIN(distances_km(lat, lon))
    bordered = np.block([[covariance[1:, 1:] + 0.25 * np.eye(8), np.ones((8, 1))], [np.ones(8), 0]])
    side = np.append(covariance[0, 1:], 1)
    weights = np.linalg.solve(bordered, side)
    found, sigma, _ = Collocation(lat[1:], lon[1:], values[1:], np.full(8, 0.5)).predict(lat[:1], lon[:1])
    assert (found[0], sigma[0]) == pytest.approx((weights[:8] @ values[1:], np.sqrt(400 - weights @ side)))


def test_the_covariance_of_a_known_field():
    lat, lon, values = random_field(np.random.default_rng(1), 1500, 100, 30, 6)
    fit = fit_covariance(geodetic_to_ecef(lat, lon, 0) / 1000, values)
    assert (fit.variance_mgal2, fit.length_km) == pytest.approx((100, 30), rel=0.35)


@pytest.mark.parametrize(("slope", "noise"), [(0, 0), (80, 0), (0, 3)])
def test_the_stated_errors_hold_with_a_trend_noise_and_coincident_points(slope, noise):
    rng = np.random.default_rng(2)
    lat, lon, values = random_field(rng, 1200, 100, 60, 3)
    values += slope * (lon + lat)
    known = np.tile(np.arange(400, 1200), 2)
    measured = (values + rng.normal(0, noise, 1200))[known]
    collocation = Collocation(lat[known], lon[known], measured, np.full(1600, 0.1))
    found, sigmas, _ = collocation.predict(lat[:400], lon[:400])
    assert len(collocation) == 800
    assert 0.9 < np.mean(np.abs(found - values[:400]) < 2 * sigmas) <= 1
    assert np.std(found - values[:400]) < 4.5


def test_points_on_a_line_and_a_wrong_one():
    lon = np.linspace(-100, -99, 60)
    values = 20 * np.sin(5 * lon)
    values[17] += 100
    assert Collocation(np.full(60, 20.0), lon, values, np.full(60, 0.1)).cross_validation().worst[0][0] == 17
    _, sigmas, far_km = Collocation(np.full(60, 20.0), lon, 0 * lon, np.full(60, 0.1)).predict(
        np.array([20.4]), lon[:1]
    )
    assert (far_km[0] > 40, sigmas[0] > 10) == (True, True)
