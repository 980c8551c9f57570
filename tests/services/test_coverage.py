"""Stated 95% intervals against the truth. tests/simulations repeats this with more trials."""

import pytest

from tests import simulated_agency as agency

HONEST = pytest.approx(0.95, abs=0.03)


def require_honest(scores):
    assert agency.coverage(scores) == dict.fromkeys(scores, HONEST)


@pytest.mark.parametrize("mode", ["fixed", "weighted"])
def test_three_generations_of_leveling(geodb, sql, mode):
    require_honest(agency.three_generations(geodb, sql, 1, 300, mode))


@pytest.mark.parametrize(("mode", "years"), [("fixed", 15), ("weighted", 0)])
def test_two_generations_of_gnss(geodb, sql, mode, years):
    require_honest(agency.two_gnss_generations(geodb, sql, 1, 80, mode, years))


def test_leveling_on_interpolated_gravity(geodb, sql):
    require_honest(agency.on_interpolated_gravity(geodb, sql, 1, 150))


def test_gnss_heights(geodb, sql):
    scores = agency.gnss_heights(geodb, sql, 1, 30, 30, "geoid_correlation_km=30")
    require_honest({"both": scores["surface"] + scores["profile"]})


def test_shifts_between_campaigns(geodb, sql):
    require_honest(agency.two_campaigns(geodb, sql, 1, 200))
