"""Whether faults in observations show on their own date too, or only against other dates, as movement does."""

from dataclasses import dataclass

import numpy as np

from geodb.adjust.fault_problem import Problem, best_of
from geodb.adjust.hypotheses import CAMPAIGN_GAP_DAYS, DATE_GAP_DAYS, SURVEY_GAP_DAYS, Cause
from geodb.arrays import Flags, Floats, Integers

# By the gap that parts them: from so many visits on, a section is being watched for movement.
MONITORING_VISITS = {SURVEY_GAP_DAYS: 3, DATE_GAP_DAYS: 4}


@dataclass(frozen=True)
class _Seen:
    """Some faults in free networks."""

    shows: Flags
    testable: Flags
    statistic: Floats
    information: Floats


def confirm(
    problem: Problem, faults: Integers, sizes: Floats, covariances: Floats, critical: Floats, asked: Flags
) -> tuple[Flags, Flags]:
    """Which hypotheses of those `asked` are at odds with the observations of their own time. Which of all may be moves.

    Several marks that moved, or several wrong control marks, can pass for bad observations around them.
    """
    layout, causes = problem.layout, problem.hypotheses.cause[faults]
    measured, seen = causes <= Cause.LINE, dict[int, _Seen]()

    def seen_at(gap_days: float) -> _Seen:
        if (count := layout.epoch_count(gap_days)) not in seen:
            seen[count] = _seen(problem, faults, gap_days, critical)
        return seen[count]

    if not measured.any():
        return measured, measured
    confirmed = asked & (seen_at(CAMPAIGN_GAP_DAYS).shows if layout.of_differences and asked.any() else measured)
    moves = _shift_one_mark(problem, faults, sizes, covariances, critical)
    beside_move = _beside_a_move(problem, faults)
    for gap_days in (CAMPAIGN_GAP_DAYS, *MONITORING_VISITS):
        if layout.epoch_count(gap_days) == layout.epoch_count(np.inf):
            continue
        apart, together = seen_at(gap_days), seen_at(np.inf)
        needs_others = (apart.information < together.information / 2) | beside_move
        between = measured & ~apart.shows & (needs_others | (together.statistic - apart.statistic > critical[-1]))
        if gap_days in MONITORING_VISITS:
            # Any loop takes days to close. Movement is likely where a section is repeated, and a block has two edges.
            counts = layout.visit_counts(gap_days)
            visits = np.array([counts[problem.hypotheses.rows_of(each)].max() for each in faults])
            between &= visits > 1
            between &= (
                apart.testable
                | (visits >= MONITORING_VISITS[gap_days])
                | _are_alike(sizes, covariances, between, critical)
            )
        confirmed &= apart.shows | ~apart.testable
        moves |= between
    return confirmed & ~moves, moves


def _seen(problem: Problem, faults: Integers, gap_days: float, critical: Floats) -> _Seen:
    fit = problem.fit_by_campaign(problem.hypotheses.only(faults), gap_days)
    first = fit.tests.cleaned()
    while (found := best_of(fit.tests, critical))[1] > 0:
        fit.add(found[0])
    statistics, ranks = fit.tests_of_chosen()
    shows = np.isin(np.arange(len(faults)), np.array(fit.chosen, dtype=int)[statistics > critical[ranks]])
    return _Seen(shows, first.rank > 0, first.statistic, np.einsum("kii->k", first.gram))


def _beside_a_move(problem: Problem, faults: Integers) -> Flags:
    """What a mark's move leaves of a block's falls on the sections around it."""
    layout, hypotheses = problem.layout, problem.hypotheses
    ends = [np.append(layout.start[rows], layout.end[rows]) for rows in map(hypotheses.rows_of, faults.tolist())]
    is_move = np.isin(hypotheses.cause[faults], [Cause.MOVED_MARK, Cause.SET_UP, Cause.RECENT_MOVE])
    moved = [each for each, moves in zip(ends, is_move, strict=True) if moves]
    near = np.setdiff1d(np.concatenate([[-1], *moved]), -1)
    return np.array([np.isin(each, near).any() for each in ends])


def _are_alike(sizes: Floats, covariances: Floats, among: Flags, critical: Floats) -> Flags:
    """Those that have the size of another, in either direction."""
    at, alike = np.flatnonzero(among), np.zeros(len(among), dtype=bool)
    for sign in (1, -1):
        alike[at] |= _agree(sizes[at], sign * sizes[at], covariances[at], critical).any(axis=1)
    return alike


def _shift_one_mark(problem: Problem, faults: Integers, sizes: Floats, covariances: Floats, critical: Floats) -> Flags:
    """Baselines that are off alike at one station may share a set-up that their dates do not reveal."""
    layout, hypotheses, shifts = problem.layout, problem.hypotheses, np.zeros(len(faults), dtype=bool)
    at = np.flatnonzero(hypotheses.cause[faults] == Cause.OBSERVATION)
    rows = np.array([hypotheses.rows_of(each)[0] for each in faults[at]], dtype=int)
    at, rows = at[layout.on_tripods[1][rows]], rows[layout.on_tripods[1][rows]]
    at, marks = np.tile(at, 2), np.concatenate([layout.start[rows], layout.end[rows]])
    signed = sizes[at] * np.repeat([-1, 1], len(rows))[:, None]
    for mark in np.flatnonzero(np.bincount(marks) > 1):
        own = marks == mark
        shifts[at[own]] |= _agree(signed[own], signed[own], covariances[at[own]], critical).any(axis=1)
    return shifts


def _agree(first: Floats, second: Floats, covariances: Floats, critical: Floats) -> Flags:
    """Each with each other."""
    apart, weight = first[:, None] - second, np.linalg.pinv(covariances[:, None] + covariances, hermitian=True)
    statistic = np.einsum("abi,abij,abj->ab", apart, weight, apart)
    return np.asarray((statistic <= critical[first.shape[1]]) & ~np.eye(len(first), dtype=bool))
