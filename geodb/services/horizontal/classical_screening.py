"""The setting `gross_tolerance_m`, which is Gama's `tol-abs`: observations that miss by more are left out."""

import numpy as np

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


def screened(task: Task[ClassicalSettings], inputs: ClassicalInputs) -> ClassicalNetwork:
    """Poor approximate coordinates make good observations miss too, so the others are adjusted and must confirm it."""
    network, tolerance_m = assemble(task, inputs), task.settings.gross_tolerance_m
    if tolerance_m is None or not (gross := _missing(network, network.initial_m, tolerance_m)).any():
        return network
    places_m = _adjusted_without(network, inputs, gross)
    if places_m is None or not (gross := gross & _missing(network, places_m, tolerance_m)).any():
        return network
    if gross.sum() > max(MOST_GROSS, LARGEST_GROSS_SHARE * len(gross)):
        return network
    kept = assemble(task, inputs.without(network.rows.observation_id[gross]))
    lines = some(np.unique(network.rows.file_line[gross]).tolist())
    kept.points.warnings.append(Message("classical.gross", count=gross.sum(), tolerance_m=tolerance_m, lines=lines))
    return kept


def _adjusted_without(network: ClassicalNetwork, inputs: ClassicalInputs, rows: Flags) -> Floats | None:
    """None unless the others still determine every coordinate."""
    if (network.survey.select(~rows).used != network.survey.used).any():
        return None
    try:
        rest = assemble(network.points.task, inputs.without(network.rows.observation_id[rows]))
        if rest.survey.used.sum() < network.survey.used.sum():
            return None
        initial, no_pairs = initial_unknowns(rest), np.zeros(0, dtype=int)
        adjustment = solver_of(rest, initial, datum_of(rest, initial), (no_pairs, no_pairs))(weights_of(rest))
    except GeodbError:
        return None
    return adjustment.unknowns[: rest.initial_m.size].reshape(-1, 3)


def _missing(network: ClassicalNetwork, places_m: Floats, tolerance_m: float) -> Flags:
    """An angle misses by how far it would move its target."""
    survey, surface = network.survey, network.surface
    misses = survey.linearize(surface, np.append(places_m, survey.orientations(surface, places_m)))[1]
    level_m = surface.sight(places_m, survey.start, survey.end)[0]
    slope_m = np.hypot(level_m, places_m[survey.end, 2] - places_m[survey.start, 2])
    arms_m = np.select([survey.of_kind(*LEVEL_ANGLES), survey.of_kind(*ANGULAR)], [level_m, slope_m], 1)
    for own_set in np.setdiff1d(survey.sets[np.abs(misses) * arms_m > tolerance_m], -1):
        misses[survey.sets == own_set] -= np.median(misses[survey.sets == own_set])  # a blunder turns the mean
    return np.asarray((np.abs(misses) * arms_m > tolerance_m) & (survey.start >= 0))
