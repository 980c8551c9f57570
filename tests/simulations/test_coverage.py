"""Stated 95% intervals against the truth, over many trials. Run with -rP to see the rates."""

import pytest

from tests import simulated_agency as agency

SEEDS = range(10, 16)


def require_coverage(runs, most=0.98):
    scores = agency.pooled(runs)
    found = agency.coverage(scores)
    print({group: f"{share:.1%} of {len(scores[group]):,}" for group, share in found.items()})
    assert all(0.92 <= share <= most for share in found.values()), found


@pytest.mark.parametrize("mode", ["fixed", "weighted"])
def test_three_generations_of_leveling(geodb, sql, mode):
    require_coverage(agency.three_generations(geodb, sql, seed, 300, mode) for seed in SEEDS)


@pytest.mark.parametrize(("mode", "years"), [("fixed", 0), ("fixed", 15), ("weighted", 0)])
def test_two_generations_of_gnss(geodb, sql, mode, years):
    require_coverage(agency.two_gnss_generations(geodb, sql, seed, 100, mode, years) for seed in SEEDS)


@pytest.mark.parametrize("lines", [150, 450], ids=["exact", "by waves"])
def test_leveling_on_interpolated_gravity(geodb, sql, lines):
    require_coverage(agency.on_interpolated_gravity(geodb, sql, seed, lines) for seed in SEEDS)


def test_gnss_heights_with_a_stated_correlation(geodb, sql):
    require_coverage(agency.gnss_heights(geodb, sql, seed, 30, 30, "geoid_correlation_km=30") for seed in SEEDS)


@pytest.mark.parametrize("true_length_km", [0.001, 50])
def test_gnss_heights_with_an_unknown_correlation_are_bounded(geodb, sql, true_length_km):
    require_coverage((agency.gnss_heights(geodb, sql, seed, 20, true_length_km) for seed in SEEDS), most=1)


def test_shifts_between_campaigns(geodb, sql):
    require_coverage(agency.two_campaigns(geodb, sql, seed, 200) for seed in SEEDS)
