"""Stated 95% intervals against the truth. tests/simulations has more trials, and gravity and geoids too."""

import pytest

from tests import simulated_agency as agency

HONEST = pytest.approx(0.95, abs=0.03)


def require_honest(scores):
    assert agency.coverage(scores) == dict.fromkeys(scores, HONEST)


@pytest.mark.parametrize("mode", ["fixed", pytest.param("weighted", marks=pytest.mark.sweep)])
def test_three_generations_of_leveling(geodb, sql, mode):
    require_honest(agency.three_generations(geodb, sql, 1, 300, mode))


@pytest.mark.parametrize(("mode", "years"), [("fixed", 15), pytest.param("weighted", 0, marks=pytest.mark.sweep)])
@pytest.mark.sweep
def test_two_generations_of_gnss(geodb, sql, mode, years):
    require_honest(agency.two_gnss_generations(geodb, sql, 1, 80, mode, years))


def test_shifts_between_campaigns(geodb, sql):
    require_honest(agency.two_campaigns(geodb, sql, 1, 200))
