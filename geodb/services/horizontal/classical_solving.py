"""The datum and the iteration of a classical network, and why either may fail."""

from functools import partial

import numpy as np

from geodb.adjust.datum import Datum, InnerConstraints, WeakCarriersError
from geodb.adjust.engine import Adjustment, ConvergenceError, Model, adjust
from geodb.adjust.factor import UndeterminedError
from geodb.adjust.reweighting import Solver
from geodb.adjust.survey import Freedom, Survey
from geodb.adjust.survey_freedom import SpatialFreedom
from geodb.adjust.weights import Weights
from geodb.arrays import Floats, Integers
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.horizontal.classical_network import ClassicalNetwork
from geodb.services.horizontal.precision import Pairs

TOLERANCE_M, TOLERANCE_RAD = 2e-7, 1e-8
MOST_BLAMED = 5
PLANE_MOTIONS = {"shift": 0, "turn": 2, "scale": 3}  # among the motions of a `Freedom`


def initial_unknowns(network: ClassicalNetwork) -> Floats:
    """Three for each point, then the orientation of each set of directions."""
    return np.concatenate([network.initial_m.ravel(), network.survey.orientations(network.surface, network.initial_m)])


def weights_of(network: ClassicalNetwork) -> Weights:
    per_unit = network.per_unit
    single = len(per_unit) - sum(len(each.members) for each in network.clusters)
    blocks = [
        Weights.from_blocks((matrix * np.outer(per_unit[members], per_unit[members]))[None])
        for members, matrix in network.clusters
    ]
    weights = Weights.join([Weights.from_sigmas((network.rows.sigma * per_unit)[:single]), *blocks])
    is_control = network.survey.start < 0
    return weights.scaled(np.where(is_control, 1, np.sqrt(network.points.task.settings.variance_scale)))


def datum_of(network: ClassicalNetwork, initial: Floats) -> Datum:
    survey, points, count = network.survey, network.points, len(network.points)
    fixed = np.flatnonzero((network.fixed | ~survey.used)[:, [0, 0, 1]].ravel())
    freedom: Freedom | SpatialFreedom = Freedom(survey, network.surface, network.fixed)
    if survey.spatial.any():
        freedom = SpatialFreedom(survey, initial, network.fixed)
    motions = freedom.motions(initial)
    if not (moving := motions.any(axis=1)).any():
        return Datum(fixed)
    carriers = np.zeros(len(initial), dtype=bool)
    carriers[: 3 * count] = network.carriers[:, [0, 0, 1]].ravel()
    if (adrift := moving & ~np.isin(freedom.pieces, freedom.pieces[carriers])).any():
        marks = points.named(np.asarray(adrift[: 3 * count].reshape(-1, 3).any(axis=1)))
        if isinstance(freedom, SpatialFreedom):
            names = freedom.open_motions(np.unique(freedom.pieces[adrift]))
        else:
            names = [name for name, column in PLANE_MOTIONS.items() if motions[adrift, column].any()]
        points.obstacles.append(Message("classical.no-datum", marks=marks, needs=_needs(names)))
        points.stop_at_obstacles()
    return Datum(fixed, free=InnerConstraints(freedom.motions, freedom.pieces, carriers))


def solver_of(network: ClassicalNetwork, initial: Floats, datum: Datum, wanted: Pairs) -> Solver:
    """`wanted` are the unknowns whose covariances it gives."""
    name = network.points.task.network.name
    tolerance = np.where(np.arange(len(initial)) < 3 * len(network.points), TOLERANCE_M, TOLERANCE_RAD)

    def solve(weights: Weights) -> Adjustment:
        model = Model(partial(network.survey.linearize, network.surface), weights, initial, tolerance=tolerance)
        try:
            return adjust(model, datum, network.points.task.significance, wanted)
        except WeakCarriersError:
            refusal = Message("classical.weak-free-datum", network=name, is_spatial=bool(network.survey.spatial.any()))
        except UndeterminedError as error:
            marks = network.points.named(np.unique(_owners(network.survey)[error.unknowns]))
            refusal = Message("classical.undetermined", network=name, marks=marks)
        except ConvergenceError as error:
            misfits = np.abs(model.linearize(initial)[1]) / weights.sigmas
            refusal = _not_converging(network, error.corrections, misfits)
        raise GeodbError(refusal)

    return solve


def _needs(open_motions: list[str]) -> list[Message]:
    remedies = {
        "shift": Message("classical.needs-position"),
        "lift": Message("classical.needs-height"),
        "turn": Message("classical.needs-orientation"),
        "scale": Message("classical.needs-scale"),
        "tilt": Message("classical.needs-vertical"),
    }
    return [remedies[name] for name in open_motions]


def _owners(survey: Survey) -> Integers:
    """The point that each unknown belongs to."""
    in_set = survey.sets >= 0
    stations = survey.start[in_set][np.unique(survey.sets[in_set], return_index=True)[1]]
    return np.append(np.repeat(np.arange(survey.point_count), 3), stations)


def _not_converging(network: ClassicalNetwork, corrections: Floats, misfits: Floats) -> Message:
    points, survey = network.points, network.survey
    restless = _owners(survey)[np.argsort(-np.nan_to_num(np.abs(corrections), nan=np.inf))]
    observed_at = np.where(survey.start < 0, survey.end, survey.start)
    return Message(
        "classical.no-convergence",
        network=points.task.network.name,
        moving=points.named(np.array(list(dict.fromkeys(restless.tolist()))[:MOST_BLAMED])),
        misfitting=points.named(np.unique(observed_at[np.argsort(-misfits)[:MOST_BLAMED]])),
    )
