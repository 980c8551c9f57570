"""Which faults explain a network's misfit, and which others would explain it as well."""

from dataclasses import dataclass, replace

import numpy as np

from geodb.adjust.confirmation import confirm
from geodb.adjust.fault_fit import FaultFit, Tests
from geodb.adjust.fault_problem import TIED, Problem, best_of, critical_values
from geodb.adjust.hypotheses import OF_HEIGHTS, SHARED, Cause
from geodb.adjust.scale import Scale, wrong_scale
from geodb.arrays import Flags, Floats, Integers

SEPARATION_ALPHA = 0.001  # how often the true cause may be missing from the candidates
MOST_FAULTS, MOST_VECTOR_FAULTS = 200, 100  # each of the latter costs three solves
MOST_DOUBTFUL = 20  # faults that chance may give in a network of this size
MOST_ROUNDS = 6
# Large as nature makes them, in arcseconds and in k. On short sights far larger ones would fit a blunder.
LARGE_SIZES, IMPLAUSIBLE_SQUARE = {Cause.DEFLECTION: 30, Cause.REFRACTION: 3}, 16
IMPOSSIBLE_TIMES_LARGE = 10  # however poorly the size is known
SMALLEST_GAIN = 0.1  # in T, for a rival to replace a fault


@dataclass(frozen=True)
class Fault:
    """One fault, which is any of the `candidates`: hypotheses by their number, the likeliest first."""

    candidates: Integers
    cause: Cause  # of the first, unless a block's move is likelier
    sizes: Floats  # one row for each candidate
    covariances: Floats
    w: float  # the root of T
    beyond_chance: bool  # significant for the network as a whole
    located: bool = False  # one observation, which may safely be left out
    may_be_block: bool = False  # a further candidate: the marks on one side moved against those on the other

    @property
    def singled_out(self) -> bool:
        return len(self.candidates) == 1 and not self.may_be_block


@dataclass(frozen=True)
class Diagnosis:
    problem: Problem  # with the weights by which it was judged
    scale: Scale | None  # where the given weights are wrong
    faults: list[Fault]  # worst first
    is_capped: bool  # there are more
    chi_square: float  # without the faults
    dof: int
    more_beyond_chance: bool = False

    @property
    def sigma0(self) -> float | None:
        return float(np.sqrt(self.chi_square / self.dof)) if self.dof > 0 else None


def diagnose(problem: Problem, alpha: float) -> Diagnosis:
    fit, most = problem.fit(), MOST_FAULTS if problem.hypotheses.width == 1 else MOST_VECTOR_FAULTS
    given, scale = problem, wrong_scale(problem, fit)
    problem = (problem.scaled(scale.variance_factors) if scale else problem).with_copies_as_one()
    if problem is not given:
        fit = problem.fit()
    dof = scale.dof if scale else np.inf
    critical, certain = critical_values(alpha, dof), critical_values(alpha / problem.observation_count, dof)
    rivals = _search(fit, critical, certain, most)
    # What is left unexplained makes every distinction less sure.
    noise = max(1, fit.chi_square / fit.dof) if fit.dof > 0 else 1
    separating = noise * critical_values(SEPARATION_ALPHA, dof)
    if len(fit.chosen) > 1:  # in a small network these may be all that shows of wrong weights
        certain = critical_values(alpha / problem.observation_count, min(dof, max(fit.dof, 1)))
    faults = [_fault(fit, which, *rivals[which], critical, separating, noise * certain) for which in fit.chosen]
    faults = _confirmed(problem, [_with_sight_as_one(problem, each) for each in faults], critical)
    is_capped = best_of(fit.tests, critical)[1] > 0
    faults.sort(key=lambda each: -each.w)
    left = fit.dof - int(np.sum(problem.layout.original != np.arange(len(problem.errors))))
    return Diagnosis(problem, scale, faults, is_capped, fit.chi_square, left, best_of(fit.tests, certain)[1] > 0)


def _search(fit: FaultFit, critical: Floats, certain: Floats, most: int) -> dict[int, tuple[Integers, Tests]]:
    """Takes in faults, then lets each be challenged by its rivals. Gives the rivals of those that stand."""
    for _ in range(MOST_ROUNDS):
        _take_in(fit, critical, certain, most)
        rivals, settled = {}, True
        for which in list(fit.chosen):
            near, tests = rivals[which] = fit.rivals(which)
            statistic, rank = fit.test_of_chosen(which)
            best, excess = best_of(tests, critical)
            if excess > statistic * (1 + 10 * TIED) - critical[rank] + SMALLEST_GAIN:
                fit.remove(which)
                if fit.tests.rank[near[best]]:
                    fit.add(int(near[best]))
                settled = False
        if settled:
            return rivals
    return {which: fit.rivals(which) for which in fit.chosen}


def _take_in(fit: FaultFit, critical: Floats, certain: Floats, most: int) -> None:
    """The best, again and again. Two faults can pass for a third, which is let go once they are in."""
    for _ in range(2 * most):
        statistics, ranks = fit.tests_of_chosen()
        if (statistics <= critical[ranks]).any():
            fit.remove(fit.chosen[np.argmin(statistics - critical[ranks])])
            continue
        best, excess = best_of(fit.tests, critical)
        doubtful_count = np.sum(statistics <= certain[ranks])
        is_doubtful = fit.tests.statistic[best] <= certain[fit.tests.rank[best]]
        if excess <= 0 or len(fit.chosen) >= most or (is_doubtful and doubtful_count >= MOST_DOUBTFUL):
            return
        fit.add(best)


def _fault(
    fit: FaultFit, which: int, near: Integers, tests: Tests, critical: Floats, separating: Floats, certain: Floats
) -> Fault:
    """A rival stays a candidate unless the fault is still significant beside it."""
    statistic, rank = fit.test_of_chosen(which)
    beside = fit.tests[near]
    still = statistic + beside.statistic - tests.statistic
    still_rank = (rank + beside.rank - tests.rank).clip(1, rank)
    fits = ((still <= separating[still_rank] + TIED * statistic) & (tests.rank > 0)) | (near == which)
    near, tests = near[fits], tests[np.flatnonzero(fits)]
    if (plausible := _are_plausible(fit.hypotheses.cause[near], tests)).any():
        near, tests = near[plausible], tests[np.flatnonzero(plausible)]
    order = _likeliest_first(fit.hypotheses.cause[near], tests.statistic - critical[tests.rank.clip(1)])
    cause = Cause(fit.hypotheses.cause[near[order[0]]])
    if cause in OF_HEIGHTS:  # a whole set-up at the same mark only adds a centering error that does not show
        is_there = fit.hypotheses.mark[near[order]] == fit.hypotheses.mark[near[order[0]]]
        order = order[~(is_there & (fit.hypotheses.cause[near[order]] == Cause.SET_UP))]
    return Fault(near[order], cause, *tests[order].sizes(), statistic**0.5, bool(statistic > certain[rank]))


def _are_plausible(causes: Integers, tests: Tests) -> Flags:
    plausible = np.ones(len(causes), dtype=bool)
    for cause, large in LARGE_SIZES.items():
        if len(at := np.flatnonzero(causes == cause)):
            sizes, covariances = tests[at].sizes()
            weights = np.linalg.inv(covariances + large**2 * np.eye(sizes.shape[1]))
            plausible[at] = np.einsum("ki,kij,kj->k", sizes, weights, sizes) <= IMPLAUSIBLE_SQUARE
            plausible[at] &= np.linalg.norm(sizes, axis=1) <= IMPOSSIBLE_TIMES_LARGE * large
    return plausible


def _likeliest_first(causes: Integers, excess: Floats) -> Integers:
    """Of a tie, first what needs no coincidence: runs that agree are seldom wrong together."""
    is_tied = excess >= excess.max() - 10 * TIED * abs(excess.max()) - SMALLEST_GAIN
    shared = sorted(SHARED, key=lambda each: each != Cause.GEOID)
    preferred = [Cause.MOVED_MARK, Cause.CONTROL, *shared, Cause.SET_UP, Cause.LINE, Cause.SECTION, Cause.OBSERVATION]
    if (single_count := np.sum(causes[is_tied] == Cause.OBSERVATION)) > 0:
        in_series = [Cause.LINE, Cause.OBSERVATION] if single_count > 1 else [Cause.OBSERVATION, Cause.LINE]
        preferred = [Cause.MOVED_MARK, *in_series, Cause.CONTROL, *shared, Cause.SET_UP, Cause.SECTION]
    return np.lexsort((np.argsort([*preferred, Cause.RECENT_MOVE])[causes], np.where(is_tied, -np.inf, -excess)))


def _is_one_sight(problem: Problem, fault: Fault) -> bool:
    """It is one observation, or else the heights of that observation's own sight. Either way that one is wrong."""
    hypotheses = problem.hypotheses
    causes = hypotheses.cause[fault.candidates]
    singles, sights = (fault.candidates[causes == each] for each in (Cause.OBSERVATION, Cause.SIGHT_HEIGHT))
    if len(singles) != 1 or len(sights) != len(causes) - 1:
        return False
    return all(hypotheses.rows_of(singles[0])[0] in hypotheses.rows_of(each) for each in sights)


def _with_sight_as_one(problem: Problem, fault: Fault) -> Fault:
    """The observation comes first. Nothing tells a level sight's zenith angle from its heights."""
    if fault.cause == Cause.OBSERVATION or not _is_one_sight(problem, fault):
        return fault
    order = np.argsort(problem.hypotheses.cause[fault.candidates], kind="stable")
    candidates, sizes, covariances = fault.candidates[order], fault.sizes[order], fault.covariances[order]
    return replace(fault, candidates=candidates, cause=Cause.OBSERVATION, sizes=sizes, covariances=covariances)


def _confirmed(problem: Problem, faults: list[Fault], critical: Floats) -> list[Fault]:
    if not faults:
        return faults
    firsts = np.array([each.candidates[0] for each in faults])
    sizes, covariances = (
        np.array([each.sizes[0] for each in faults]),
        np.array([each.covariances[0] for each in faults]),
    )
    locatable = [each.beyond_chance and _is_one_sight(problem, each) for each in faults]
    confirmed, moves = confirm(problem, firsts, sizes, covariances, critical, np.array(locatable))
    judged = []
    for fault, located, may_move in zip(faults, confirmed.tolist(), moves.tolist(), strict=True):
        is_single = fault.cause == Cause.OBSERVATION
        cause = Cause.MOVED_MARK if may_move and (not is_single or moves.sum() > 1) else fault.cause
        judged.append(replace(fault, cause=cause, located=located, may_be_block=may_move))
    return judged
