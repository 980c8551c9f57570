import numpy as np
import pytest

from benchmarks.synthetic import leveling_network
from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.snooping import Snooper
from geodb.adjust.statistics import Significance

FIRST_FIXED = KnownValues(np.array([0]), np.array([0.0]), np.array([np.nan]))


@pytest.mark.parametrize("seed", range(15))
def test_the_reduced_fit_equals_a_dense_one(seed):
    rng = np.random.default_rng(seed)
    count = int(rng.integers(3, 30))
    start = np.r_[np.arange(count - 1), rng.integers(0, count, 4)]
    end = np.r_[np.arange(1, count), (start[-4:] + rng.integers(1, count, 4)) % count]
    again = rng.integers(0, len(start), 6)
    start, end = np.r_[start, end[again]], np.r_[end, start[again]]
    observed, sigmas = rng.normal(size=len(start) + 2), rng.uniform(0.5, 2, len(start) + 2)
    known = KnownValues(np.array([1, count - 1]), observed[-2:], sigmas[-2:])
    fit = Snooper(DifferenceNetwork(count, start, end, observed[:-2], sigmas[:-2]), known).fit(sigmas)
    design = np.eye(count)[np.r_[end, known.marks]]
    design[range(len(start)), start] = -1
    inverse = np.linalg.pinv(design / sigmas[:, None])
    assert fit.values == pytest.approx(inverse @ (observed / sigmas))
    assert fit.residual == pytest.approx(design @ fit.values - observed, abs=1e-9)
    assert fit.redundancy == pytest.approx(1 - np.diag(design @ inverse) / sigmas, abs=1e-9)


@pytest.mark.parametrize(("mark_count", "at_once"), [(4000, 1), pytest.param(20000, 3, marks=pytest.mark.sweep)])
def test_planted_blunders_are_traced_to_their_line(mark_count, at_once):
    made, rng, traced = leveling_network(mark_count), np.random.default_rng(0), []
    sigmas = 0.001 * np.sqrt(made.distance_km)
    mdb = (
        DifferenceNetwork(len(made.lat_deg), made.start, made.end, made.dh_m, sigmas)
        .adjust_to(FIRST_FIXED, Significance())
        .observations.mdb
    )
    for _ in range(100):
        observed = rng.normal(0, sigmas)
        planted = rng.choice(np.flatnonzero(~np.isnan(mdb)), at_once)
        observed[planted] += mdb[planted] * rng.uniform(1.5, 3, at_once) * rng.choice([-1, 1], at_once)
        snooper = Snooper(DifferenceNetwork(len(made.lat_deg), made.start, made.end, observed, sigmas), FIRST_FIXED)
        suspects = snooper.snoop(snooper.sigmas, 3.29)[0]
        traced += [any(run in suspect.runs for suspect in suspects) for run in planted]
    assert np.mean(traced) >= 0.95


def test_variance_components_find_the_true_sigmas():
    made, rng = leveling_network(1500), np.random.default_rng(1)
    start, end = np.r_[made.start, made.end], np.r_[made.end, made.start]
    groups = rng.integers(0, 2, len(start))
    network = DifferenceNetwork(
        len(made.lat_deg), start, end, rng.normal(0, np.array([0.7, 3])[groups]), np.ones(len(start))
    )
    snooper = Snooper(network, FIRST_FIXED)
    assert snooper.variance_components(snooper.sigmas, groups)[0] == pytest.approx([0.7, 3], rel=0.1)


@pytest.mark.parametrize("gross_m", [1, 100, 10_000])
@pytest.mark.parametrize("line_mm", [1, 10])
def test_a_gross_blunder_does_not_decide_between_the_two_lines_that_are_left(gross_m, line_mm):
    start, end, small_m = np.array([0, 2, 0, 3, 0, 4]), np.array([2, 1, 3, 1, 4, 1]), 0.012 * line_mm
    observed, sigmas = np.array([gross_m, 0, small_m, 0, 0, 0]), np.array([1, line_mm, 1, line_mm, 1, line_mm]) / 1000
    snooper = Snooper(DifferenceNetwork(5, start, end, observed, sigmas), FIRST_FIXED)

    gross, small = snooper.snoop(snooper.sigmas, 3.29)[0]

    assert (list(gross.runs), list(small.runs)) == ([0, 1], [2, 3, 4, 5])
    assert small.blunders == pytest.approx(np.array([1, 1, -1, -1]) * small_m, abs=1e-6)
