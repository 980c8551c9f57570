"""Whether the a priori sigmas fit the observations, judged so that a few faults do not sway it."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from geodb.adjust.confirmation import MONITORING_VISITS
from geodb.adjust.fault_fit import FaultFit, Tests
from geodb.adjust.fault_problem import Problem, best_of, critical_values
from geodb.adjust.hypotheses import CAMPAIGN_GAP_DAYS, Cause, Layout
from geodb.adjust.variance_groups import VarianceGroups, pooled
from geodb.arrays import Flags, Floats, Integers

HUBER_LIMIT = 2.0
HUBER_MEAN = 0.9205369  # of min(z², HUBER_LIMIT²) for a standard normal z
SCALE_ALPHA = 0.001
SMALLEST_WRONG_FACTOR = 1.2  # on the variances: a tenth on the sigmas
LARGEST_LIKELY_FACTOR = 1e4  # sigmas a hundred times too small are rather a blunder, or a wrong unit
FEWEST_DEGREES = 4
OUTSTANDING_ALPHA = 0.01  # for the whole network
DOUBTFUL_ALPHA = 0.05  # a fault that stands out so far may be one, or not
DOUBTFUL_DROP = 4  # and so may one without which the variance is so many times smaller
TESTS_PER_DEGREE = 3  # runs in series are one test, and a mesh has at most three lines to a loop
WITNESS_ALPHA = 0.02
LOOK_AHEAD, FEW_FAULTS = 5, 2
# Past so many, only a fault with this share of χ² is worth its solves. Huber's estimate bears the rest.
MANY_OUTSTANDING, GROSS_SHARE = 40, 0.01
MOST_PASSES, MOST_PASSES_BY_GROUP = 4, 8


@dataclass(frozen=True)
class Scale:
    """The factors that the variances need: one, a horizontal and a vertical one, or one for each group."""

    variance_factors: Floats
    dof: float
    from_free_network: bool  # or else wrong control or moved marks may have inflated them
    is_uncertain: bool = False  # faults or moves would explain the misfit too


def wrong_scale(problem: Problem, fit: FaultFit) -> Scale | None:
    """None unless some sigmas are clearly too small. `fit` is the problem's own, with no fault chosen."""
    if fit.dof < FEWEST_DEGREES:
        return None
    scale = _wrong_scale_by_group(problem, fit) if problem.groups else _wrong_scale_of_all(problem, fit)
    if scale is None or scale.is_uncertain:
        return scale
    is_absurd = bool(scale.variance_factors.max() > LARGEST_LIKELY_FACTOR)
    return replace(scale, is_uncertain=is_absurd or _one_fault_explains(problem))


def _one_fault_explains(problem: Problem) -> bool:
    """Whether the given sigmas fit once the worst fault is set aside. At a larger scale it may not stand out."""
    fit = problem.fit()
    best, excess = best_of(fit.tests, critical_values(OUTSTANDING_ALPHA / problem.observation_count))
    if excess <= 0:
        return False
    fit.add(best)
    if fit.dof < 1:
        return True
    factors, dof = _variance_factors(problem, fit, fit.tests)
    if problem.groups:
        factors, dof = pooled(factors, dof)
    return bool(fit.chi_square < special.chdtri(fit.dof, SCALE_ALPHA) and not _too_small(factors, dof).any())


def _wrong_scale_of_all(problem: Problem, fit: FaultFit) -> Scale | None:
    if not _too_small(*_variance_factors(problem, fit, fit.tests)).any():
        return None
    free = problem.fit_by_campaign(problem.hypotheses) if problem.layout.of_differences else None
    leans_on_control = free is not None and free.dof <= FEWEST_DEGREES and free.dof < fit.dof
    if free and free.dof <= FEWEST_DEGREES:
        free = None
    factors, dof, is_doubtful = _without_outstanding(problem, free or problem.fit())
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
    is_uncertain = is_doubtful or leans_on_control
    for gap_days in _gaps_with_movement(problem, leans_on_control):
        if not problem.layout.of_differences:
            is_uncertain = is_uncertain or _fits_better_apart(problem.scaled(rounded), gap_days)
            continue
        witness = problem.scaled(rounded).fit_by_campaign(problem.hypotheses.only(np.arange(1)), gap_days)
        if witness.dof and witness.chi_square < special.chdtri(witness.dof, 1 - WITNESS_ALPHA):
            # Within each survey the sigmas need no such factor. But baselines of one session close whatever theirs are.
            if problem.local_axes is None and witness.chi_square * rounded[0] < special.chdtri(witness.dof, 0.025):
                return None
            is_uncertain = True
    return Scale(rounded, float(dof[is_estimated].min()), free is not None, is_uncertain)


def _wrong_scale_by_group(problem: Problem, fit: FaultFit) -> Scale | None:
    """Faults are sought at the scale found so far, or else a group with wrong sigmas would be set aside whole."""
    factors, dof = pooled(*_variance_factors(problem, fit, fit.tests))
    is_doubtful = False
    for _ in range(MOST_PASSES_BY_GROUP):
        if not _too_small(factors, dof).any():
            return None
        before = factors.clip(1)
        scaled = problem.scaled(before)
        change, own_dof, is_doubtful = _without_outstanding(scaled, scaled.fit())
        factors, dof = pooled(before * change, own_dof)
        if np.allclose(factors.clip(1), before, rtol=0.05):
            break
    is_estimated = _too_small(factors, dof)
    if dof.max() < FEWEST_DEGREES - 0.5 or not is_estimated.any():
        return None
    rounded = np.array([float(f"{each:.3g}") for each in np.where(is_estimated, factors, 1)])
    as_one = replace(problem.scaled(rounded), groups=None)
    is_uncertain = is_doubtful or any(_fits_better_apart(as_one, gap) for gap in _gaps_with_movement(problem, False))
    return Scale(rounded, float(dof[is_estimated].min()), False, is_uncertain)


def _gaps_with_movement(problem: Problem, leans_on_control: bool) -> list[float]:
    """The gaps across which marks may have moved and inflated the estimate."""
    layout = problem.layout
    gaps = [gap for gap in MONITORING_VISITS if np.mean(layout.visit_counts(gap) > 1) > 0.25]
    spans_campaigns = not layout.of_differences and layout.epoch_count(CAMPAIGN_GAP_DAYS) > layout.epoch_count(np.inf)
    if problem.local_axes is not None:  # the scatter from day to day is what the scale of GNSS is for
        gaps = [gap for gap in gaps if gap >= 1]
    return [CAMPAIGN_GAP_DAYS, *gaps] if leans_on_control or spans_campaigns else gaps


def _fits_better_apart(scaled: Problem, gap_days: float) -> bool:
    """Also true where the surveys, each by itself, check nothing."""
    fit = scaled.fit_by_campaign(scaled.hypotheses.only(np.arange(scaled.observation_count)), gap_days)
    [factor], [dof] = _variance_factors(scaled, fit, fit.tests)
    return bool(dof < 1 or factor * dof < special.chdtri(dof, 1 - WITNESS_ALPHA))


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


def _without_outstanding(problem: Problem, fit: FaultFit) -> tuple[Floats, Floats, bool]:
    """Rosner's procedure: faults hide each other, so those up to the last that stands out are all set aside.

    They stand out by F tests, which need no scale. Also tells whether a further one nearly does.
    """
    count, first_dof = problem.observation_count, fit.dof
    test_count = max(1, min(count, TESTS_PER_DEGREE * first_dof))
    critical = critical_values(OUTSTANDING_ALPHA / count)
    tests, ordinary, is_doubtful = fit.tests, 0, False
    variance = fit.chi_square / max(fit.dof, 1)
    while ordinary < LOOK_AHEAD:
        best, excess = best_of(fit.tests, critical)
        statistic, rank = fit.tests.statistic[best], fit.tests.rank[best]
        is_bearable = len(fit.chosen) >= MANY_OUTSTANDING and statistic < GROSS_SHARE * fit.chi_square
        if excess <= 0 or is_bearable or fit.dof - rank < first_dof / 3:
            break
        fit.add(best)
        limit = critical_values(OUTSTANDING_ALPHA / test_count, fit.dof)[rank]
        stands_out = statistic > limit * min(fit.chi_square / fit.dof, _median_variance(fit.tests[:count]))
        explains_all = len(fit.chosen) <= FEW_FAULTS and fit.chi_square < special.chdtri(fit.dof, 0.025)
        left = fit.chi_square / fit.dof
        if stands_out or explains_all:
            tests, ordinary, is_doubtful, variance = fit.tests, 0, False, left
            continue
        ordinary += 1
        if ordinary <= FEW_FAULTS:
            nearly = statistic > left * critical_values(DOUBTFUL_ALPHA / test_count, fit.dof)[rank]
            is_doubtful |= bool(nearly or variance > left * DOUBTFUL_DROP**ordinary)
    return *_variance_factors(problem, fit, tests), is_doubtful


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
    if problem.groups:
        groups = _by_group(problem.groups, problem.layout, measured, tests, shares)
    elif problem.local_axes is None:
        groups = [(tests.whitened, shares)]
    else:
        values, shares = _along(problem.local_axes[measured], tests, shares)
        groups = [(values[:, :2], shares[:, :2]), (values[:, 2], shares[:, 2])]
    factors = [huber_variance(values.ravel(), shares.ravel()) for values, shares in groups]
    return np.array(factors), np.array([shares.sum() for _, shares in groups]).clip(0.5)


def _along(axes: Floats, tests: Tests, shares: Floats) -> tuple[Floats, Floats]:
    """The standardized errors of vectors in east, north and up, and their shares of the redundancy."""
    sizes, covariances = tests.sizes()
    variances = np.einsum("kij,kjl,kil->ki", axes, covariances, axes)
    values = np.einsum("kij,kj->ki", axes, sizes) / np.sqrt(np.where(variances > 0, variances, 1))
    return values, np.repeat(shares.mean(axis=1, keepdims=True), 3, axis=1)


def _by_group(
    groups: VarianceGroups, layout: Layout, measured: Integers, tests: Tests, shares: Floats
) -> list[tuple[Floats, Floats]]:
    values, shares = tests.whitened.copy(), shares.copy()
    if len(baselines := np.searchsorted(measured, layout.observation[groups.baseline_rows[:, 0]])):
        values[baselines], shares[baselines] = _along(groups.baseline_axes, tests[baselines], shares[baselines])
    group = np.full((layout.observation.max() + 1, values.shape[1]), -1)
    group[layout.observation, layout.component] = groups.of_row
    return [(values[own], shares[own]) for own in (group[measured] == each for each in range(len(groups.names)))]
