"""Whether the a priori sigmas fit the observations, judged so that a few faults do not sway it."""

from dataclasses import dataclass

import numpy as np
from scipy import special

from geodb.adjust.fault_fit import FaultFit, Tests
from geodb.adjust.fault_problem import Problem, best_of, critical_values
from geodb.adjust.hypotheses import Cause
from geodb.arrays import Flags, Floats

HUBER_LIMIT = 2.0
HUBER_MEAN = 0.9205369  # of min(z², HUBER_LIMIT²) for a standard normal z
SCALE_ALPHA = 0.001
SMALLEST_WRONG_FACTOR = 1.2  # on the variances: a tenth on the sigmas
FEWEST_DEGREES = 4
OUTSTANDING_ALPHA = 0.01  # for the whole network
LOOK_AHEAD, FEW_FAULTS = 5, 2
# Past so many, only a fault with this share of χ² is worth its solves. Huber's estimate bears the rest.
MANY_OUTSTANDING, GROSS_SHARE = 40, 0.01
MOST_PASSES = 4


@dataclass(frozen=True)
class Scale:
    """The factors that the variances need: one, or a horizontal and a vertical one."""

    variance_factors: Floats
    dof: float
    from_free_network: bool  # or else wrong control or moved marks may have inflated them


def wrong_scale(problem: Problem, fit: FaultFit) -> Scale | None:
    """None unless some sigmas are clearly too small. `fit` is the problem's own, with no fault chosen."""
    if not _too_small(*_variance_factors(problem, fit, fit.tests)).any():
        return None
    free = problem.fit_by_campaign(problem.hypotheses) if problem.layout.of_differences else None
    if free and free.dof <= FEWEST_DEGREES:
        free = None
    factors, dof = _without_outstanding(problem, free or problem.fit())
    if dof.sum() < FEWEST_DEGREES - 0.5 or not _too_small(factors, dof).any():
        return None
    is_estimated = _too_small(factors, dof) | (factors < special.chdtri(dof, 1 - SCALE_ALPHA) / dof)
    factors = np.where(is_estimated, factors, 1).clip(0.01)
    # Horizontal and vertical errors are correlated, so each estimate depends a little on the other.
    for _ in range(MOST_PASSES if len(factors) > 1 else 0):
        scaled = problem.scaled(factors)
        again = scaled.fit_by_campaign(problem.hypotheses) if free else scaled.fit()
        change = np.where(is_estimated, _without_outstanding(scaled, again)[0], 1)
        before, factors = factors, (factors * change).clip(0.01)
        if np.allclose(factors, before, rtol=0.03):
            break
    rounded = np.array([float(f"{each:.3g}") for each in factors])  # as the setting is printed
    return Scale(rounded, float(dof[is_estimated].min()), free is not None)


def huber_variance(values: Floats, shares: Floats) -> float:
    """Huber's proposal 2, about zero. Each value counts by its share of the redundancy."""
    if not shares.sum():
        return 1.0
    squares, shares = values**2, shares / shares.sum()
    variance = float(squares @ shares) / HUBER_MEAN
    for _ in range(200):
        before, variance = variance, float(np.minimum(squares, HUBER_LIMIT**2 * variance) @ shares) / HUBER_MEAN
        if variance >= before * (1 - 1e-5):
            break
    return variance


def _too_small(factors: Floats, dof: Floats) -> Flags:
    return np.asarray(factors > np.maximum(special.chdtri(dof, SCALE_ALPHA) / dof, SMALLEST_WRONG_FACTOR))


def _without_outstanding(problem: Problem, fit: FaultFit) -> tuple[Floats, Floats]:
    """Rosner's procedure: faults hide each other, so those up to the last that stands out are all set aside."""
    count, first_dof = problem.observation_count, fit.dof
    critical = critical_values(OUTSTANDING_ALPHA / count)
    tests, ordinary = fit.tests, 0
    while ordinary < LOOK_AHEAD:
        best, excess = best_of(fit.tests, critical)
        statistic, rank = fit.tests.statistic[best], fit.tests.rank[best]
        is_bearable = len(fit.chosen) >= MANY_OUTSTANDING and statistic < GROSS_SHARE * fit.chi_square
        if excess <= 0 or is_bearable or fit.dof - rank < first_dof / 3:
            break
        fit.add(best)
        limit = critical_values(OUTSTANDING_ALPHA / count, fit.dof)[rank]
        stands_out = statistic > limit * min(fit.chi_square / fit.dof, _median_variance(fit.tests[:count]))
        explains_all = len(fit.chosen) <= FEW_FAULTS and fit.chi_square < special.chdtri(fit.dof, 0.025)
        tests, ordinary = (fit.tests, 0) if stands_out or explains_all else (tests, ordinary + 1)
    return _variance_factors(problem, fit, tests)


def _median_variance(tests: Tests) -> float:
    """Doubled, since it only has to see through many faults, and scatters widely in a small network."""
    values = tests.whitened[tests.testable]
    return 2 * float(np.median(values**2) / special.chdtri(1, 0.5)) if len(values) else np.inf


def _variance_factors(problem: Problem, fit: FaultFit, tests: Tests) -> tuple[Floats, Floats]:
    """And the degrees of freedom of each."""
    count = problem.observation_count
    measured = np.flatnonzero(problem.hypotheses.cause[:count] == Cause.OBSERVATION)
    tests, own_weight = tests[measured], fit.own_weight[measured]
    shares = tests.testable * np.diagonal(tests.gram, axis1=1, axis2=2) / np.where(own_weight > 0, own_weight, 1)
    if problem.local_axes is None:
        groups = [(tests.whitened, shares)]
    else:
        axes, (sizes, covariances) = problem.local_axes[measured], tests.sizes()
        variances = np.einsum("kij,kjl,kil->ki", axes, covariances, axes)
        values = np.einsum("kij,kj->ki", axes, sizes) / np.sqrt(np.where(variances > 0, variances, 1))
        shares = np.repeat(shares.mean(axis=1, keepdims=True), 3, axis=1)
        groups = [(values[:, :2], shares[:, :2]), (values[:, 2], shares[:, 2])]
    factors = [huber_variance(values.ravel(), shares.ravel()) for values, shares in groups]
    return np.array(factors), np.array([shares.sum() for _, shares in groups]).clip(0.5)
