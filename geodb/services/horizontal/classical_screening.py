"""The setting `gross_tolerance_m`, which is Gama's `tol-abs`: observations that miss by more are left out."""

import numpy as np

from geodb.adjust.engine import Adjustment
from geodb.adjust.survey import ANGULAR, LEVEL_ANGLES
from geodb.arrays import Flags, Floats
from geodb.errors import GeodbError
from geodb.messages import Message, some
from geodb.services.horizontal.classical_inputs import ClassicalInputs
from geodb.services.horizontal.classical_network import ClassicalNetwork, assemble
from geodb.services.horizontal.classical_solving import datum_of, initial_unknowns, solver_of, weights_of
from geodb.services.horizontal.settings import ClassicalSettings
from geodb.services.solutions.processing import Task

MOST_GROSS, LARGEST_GROSS_SHARE = 3, 0.05  # beyond both, it is the approximate coordinates or the control that is wrong
HIDDEN_SIGMAS = 4  # an error of so many sigmas of its own estimate may go unseen
SMALLEST_REDUNDANCY = 1e-12  # stands for none


def screened(task: Task[ClassicalSettings], inputs: ClassicalInputs) -> ClassicalNetwork:
    """Poor approximate coordinates make good observations miss too, so the others are adjusted and must confirm it."""
    network, tolerance_m = assemble(task, inputs), task.settings.gross_tolerance_m
    if tolerance_m is None:
        return network
    gross = _misses_m(network, network.initial_m, tolerance_m) > tolerance_m
    while gross.any():
        if (others := _adjusted_without(network, inputs, gross)) is None:
            return network
        misses_m = _misses_m(network, _places_m(network, others), tolerance_m)
        if (confirmed := gross & (misses_m > tolerance_m)).sum() < gross.sum():
            gross = confirmed
            continue
        is_too_many = gross.sum() > max(MOST_GROSS, LARGEST_GROSS_SHARE * len(gross))
        if is_too_many or _another_may_be_wrong(network, gross, others):
            return network
        kept = assemble(task, inputs.without(network.rows.observation_id[gross]))
        kept.points.warnings.append(_left_out(network, gross, misses_m, tolerance_m))
        return kept
    return network


def _left_out(network: ClassicalNetwork, gross: Flags, misses_m: Floats, tolerance_m: float) -> Message:
    """Names every one, as nothing else in the solution does."""
    rows, survey, named = network.rows, network.survey, network.points.named
    each = [
        Message(
            "classical.gross-miss",
            observation=int(rows.observation_id[row]),
            start=named(survey.start[[row]]),
            end=named(survey.end[[row]]),
            miss_m=float(misses_m[row]),
        )
        for row in np.flatnonzero(gross)
    ]
    lines = some(np.unique(rows.file_line[gross]).tolist())
    return Message("classical.gross", count=len(each), tolerance_m=tolerance_m, lines=lines, misses=each)


def _adjusted_without(network: ClassicalNetwork, inputs: ClassicalInputs, rows: Flags) -> Adjustment | None:
    """None unless the others still determine every coordinate."""
    if (network.survey.select(~rows).used != network.survey.used).any():
        return None
    try:
        rest = assemble(network.points.task, inputs.without(network.rows.observation_id[rows]))
        if rest.survey.used.sum() < network.survey.used.sum():
            return None
        initial, no_pairs = initial_unknowns(rest), np.zeros(0, dtype=int)
        return solver_of(rest, initial, datum_of(rest, initial), (no_pairs, no_pairs))(weights_of(rest))
    except GeodbError:
        return None


def _places_m(network: ClassicalNetwork, adjustment: Adjustment) -> Floats:
    return adjustment.unknowns[: network.initial_m.size].reshape(-1, 3)


def _another_may_be_wrong(network: ClassicalNetwork, gross: Flags, others: Adjustment) -> bool:
    """Whether an error that one of the others has, or could hide, would make much of a miss.

    Of two faces that disagree, each misses the other. Leaving out the good one would pass every test.
    """
    survey, system, checks = network.survey, others.system, others.observations
    size, kept_sets = network.initial_m.size, np.setdiff1d(survey.sets[~gross], -1)
    if system.size != size + len(kept_sets):
        return True
    unknowns = np.zeros(size + survey.sets.max() + 1)
    columns = np.append(np.arange(size), size + kept_sets)
    unknowns[columns] = others.unknowns
    design, misses = survey.linearize(network.surface, unknowns)
    redundancy = np.maximum(checks.redundancy, SMALLEST_REDUNDANCY)
    found = np.where(checks.redundancy > SMALLEST_REDUNDANCY**0.5, np.abs(checks.residual) / redundancy, 0)
    scatter = max(1.0, others.test.sigma0) if others.test else 1.0
    possible = found + HIDDEN_SIGMAS * scatter * checks.sigma / np.sqrt(redundancy)
    for row in np.flatnonzero(gross):
        effects = system.weights.matrix @ (system.design @ system.solve(design[[row]].toarray()[0, columns]))
        if (np.abs(effects) * possible).max() > abs(misses[row]) / 2:
            return True
    return False


def _misses_m(network: ClassicalNetwork, places_m: Floats, tolerance_m: float) -> Floats:
    """An angle misses by how far it would move its target."""
    survey, surface = network.survey, network.surface
    misses = survey.linearize(surface, np.append(places_m, survey.orientations(surface, places_m)))[1]
    level_m = surface.sight(places_m, survey.start, survey.end)[0]
    slope_m = np.hypot(level_m, places_m[survey.end, 2] - places_m[survey.start, 2])
    arms_m = np.select([survey.of_kind(*LEVEL_ANGLES), survey.of_kind(*ANGULAR)], [level_m, slope_m], 1)
    for own_set in np.setdiff1d(survey.sets[np.abs(misses) * arms_m > tolerance_m], -1):
        misses[survey.sets == own_set] -= np.median(misses[survey.sets == own_set])  # a blunder turns the mean
    return np.asarray(np.abs(misses) * arms_m * (survey.start >= 0))
