"""Which observations robust=true takes weight from. Wrong control or a moved mark is no fault of theirs."""

import numpy as np

from geodb.adjust.diagnosis import Diagnosis, Fault
from geodb.adjust.hypotheses import SHARED, Cause
from geodb.adjust.weights import Weights
from geodb.arrays import Floats, Integers

IN_OBSERVATIONS = (Cause.OBSERVATION, Cause.SECTION, Cause.LINE, Cause.SIGHT_HEIGHT)
ALIKE_SIGMAS = 3


def is_reweighted(diagnosis: Diagnosis, fault: Fault, control_too: bool) -> bool:
    """With `control_too`, weighted control that is singled out also loses its weight."""
    causes = diagnosis.problem.hypotheses.cause[fault.candidates]
    if _may_be_a_move(diagnosis, fault) or _may_be_shared(causes):
        return False
    # The edge of a block that moved can pass for a blunder, but it has the size of the moves.
    if any(_are_alike(fault, each) and _may_be_a_move(diagnosis, each) for each in diagnosis.faults):
        return False
    # Along a line each night is a cut. There the sections share the error, which covers such a move too.
    if Cause.RECENT_MOVE in causes and np.sum(causes <= Cause.SECTION) < 2:
        return False
    is_weighted_control = fault.cause == Cause.CONTROL and fault.candidates[0] < diagnosis.problem.observation_count
    return fault.cause in IN_OBSERVATIONS or bool(control_too and is_weighted_control and fault.singled_out)


def _may_be_a_move(diagnosis: Diagnosis, fault: Fault) -> bool:
    causes = diagnosis.problem.hypotheses.cause[fault.candidates]
    return fault.may_be_block or bool(np.isin(causes, [Cause.MOVED_MARK, Cause.SET_UP]).any())


def _may_be_shared(causes: Integers) -> bool:
    """The heights of one sight are that sight's own fault."""
    return bool((np.isin(causes, SHARED) & (causes != Cause.SIGHT_HEIGHT)).any())


def _are_alike(fault: Fault, other: Fault) -> bool:
    apart = np.linalg.norm(fault.sizes[0]) - np.linalg.norm(other.sizes[0])
    variance = np.trace(fault.covariances[0] + other.covariances[0])
    return bool(other.beyond_chance and apart**2 < ALIKE_SIGMAS**2 * variance)


def sigma_factors(diagnosis: Diagnosis, weights: Weights, faults: list[Fault]) -> Floats:
    """The places that may hold a fault share it as their error, so the marks between them get no false precision."""
    hypotheses, observation = diagnosis.problem.hypotheses, diagnosis.problem.layout.observation
    squares = np.zeros(diagnosis.problem.observation_count)
    for fault in faults:
        causes = hypotheses.cause[fault.candidates]
        holds = np.isin(causes, [Cause.OBSERVATION, Cause.SECTION, Cause.SIGHT_HEIGHT]) | fault.singled_out
        holds = holds if holds.any() else causes == Cause.LINE
        for which, size in zip(fault.candidates[holds], fault.sizes[holds], strict=True):
            rows, errors = hypotheses.errors_of(which, size)
            owners, of_row = np.unique(observation[rows], return_inverse=True)
            # In its own sigmas. Runs that are wrong together are weighted as if they were not, hence their count.
            shares = np.bincount(of_row, errors**2 / weights.sigmas[rows] ** 2) * len(owners) / holds.sum()
            squares[owners] = np.maximum(squares[owners], shares)
    return np.asarray(np.sqrt(1 + squares)[observation])
