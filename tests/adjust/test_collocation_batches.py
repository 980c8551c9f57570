"""Many places at once, each against its own dense system."""

import numpy as np
import pytest

from geodb.adjust import collocation
from geodb.adjust.collocation import NEIGHBORS, ROUGH_TERRAIN, Collocation
from geodb.geodesy.coordinates import geodetic_to_ecef


def test_each_place_is_kriged_from_its_nearest_points(monkeypatch):
    monkeypatch.setattr(collocation, "POINTS_PER_BATCH", 7)
    monkeypatch.setattr(collocation, "FEWEST_POINTS_FOR_A_FIT", 1000)  # so the covariance is known, with no trend
    rng = np.random.default_rng(0)
    lat, lon = rng.uniform([20, -100], [20.5, -99.5], (130, 2)).T
    values, noise = rng.normal(0, 1, 80), rng.uniform(0.01, 1, 80)
    found, sigmas, nearest_km = Collocation(lat[:80], lon[:80], values, noise).predict(lat[80:], lon[80:])

    places_km = geodetic_to_ecef(lat, lon, 0) / 1000
    apart_km = np.linalg.norm(places_km[:, None] - places_km[:80], axis=2)
    for place, to_points_km in enumerate(apart_km[80:]):
        near = np.argsort(to_points_km)[:NEIGHBORS]
        among = ROUGH_TERRAIN(apart_km[np.ix_(near, near)]) + np.diag(noise[near] ** 2)
        side = np.append(ROUGH_TERRAIN(to_points_km[near]), 1)
        weights = np.linalg.solve(np.block([[among, np.ones((NEIGHBORS, 1))], [np.ones(NEIGHBORS), 0]]), side)
        expected = weights[:-1] @ values[near], np.sqrt(400 - weights @ side), to_points_km.min()
        assert (found[place], sigmas[place], nearest_km[place]) == pytest.approx(expected, abs=1e-9)
