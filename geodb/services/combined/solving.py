"""The datum and the iteration of a combined network, and why either may fail."""

from dataclasses import replace

import numpy as np

from geodb.adjust.datum import Datum, InnerConstraints, WeakCarriersError
from geodb.adjust.engine import Adjustment, ConvergenceError, Model, adjust
from geodb.adjust.factor import UndeterminedError
from geodb.adjust.reweighting import Solver
from geodb.adjust.spatial import TOLERANCE_M
from geodb.adjust.spatial_datum import SpatialFreedom
from geodb.adjust.weights import Weights
from geodb.arrays import Flags, Floats, Integers
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.combined.control import UP
from geodb.services.combined.network import CombinedNetwork
from geodb.services.horizontal.precision import Pairs

MOST_BLAMED = 5


def datum_of(network: CombinedNetwork) -> Datum:
    points, holds, unknowns, survey = network.points, network.holds, network.unknowns, network.survey
    is_held = np.zeros((len(points), 3), dtype=bool)
    is_held[holds.point, holds.axis.clip(max=UP)] = True
    freedom = SpatialFreedom(survey, network.sites, is_held)
    fixed = np.flatnonzero(~_estimated(network))
    if not freedom.adrift.any():
        return Datum(fixed)
    if points.task.settings.constraint != "free":
        needs = [Message("combined.needs", what=each) for each in freedom.lacking]
        points.obstacles.append(
            Message("classical.no-datum", marks=points.named(np.asarray(freedom.adrift.any(axis=1))), needs=needs)
        )
        points.stop_at_obstacles()
    inner = freedom.datum().free
    assert inner
    # A free network has no bias, so the change of unknowns is square, and is its own inverse.
    swap, pieces = unknowns.to_model, inner.pieces.copy()
    pieces[unknowns.height_columns] = pieces[unknowns.up_columns]
    return Datum(
        fixed, free=InnerConstraints(lambda values: swap @ inner.motions(swap @ values), pieces, inner.carriers)
    )


def _estimated(network: CombinedNetwork) -> Flags:
    unknowns, survey, holds = network.unknowns, network.survey, network.holds
    estimated, columns = np.zeros(unknowns.size, dtype=bool), unknowns.columns_of(holds)
    estimated[: 3 * survey.point_count] = survey.seen.ravel()
    estimated[unknowns.up_columns[unknowns.vertical.is_site]] = estimated[survey.orientation_columns] = True
    estimated[unknowns.bias_columns] = unknowns.vertical.is_bias_estimated
    for prior in network.priors:
        estimated[prior.columns] = True
    estimated[columns] = True
    estimated[columns[holds.is_fixed]] = False
    return estimated


def solver_of(network: CombinedNetwork, datum: Datum, wanted: Pairs | None = None) -> Solver:
    """`wanted` are the unknowns whose covariances it gives."""
    name = network.points.task.network.name
    tolerance = np.append(network.survey.tolerance, np.full(len(network.unknowns.bias_columns), TOLERANCE_M))
    model = Model(network.linearize, network.weights, network.initial, tolerance=tolerance)

    def solve(weights: Weights) -> Adjustment:
        try:
            return adjust(replace(model, weights=weights), datum, network.points.task.significance, wanted)
        except WeakCarriersError:
            refusal = Message("classical.weak-free-datum", network=name, is_spatial=True)
        except UndeterminedError as error:
            marks = network.points.named(np.unique(_owners(network)[error.unknowns]))
            refusal = Message("classical.undetermined", network=name, marks=marks)
        except ConvergenceError as error:
            misfits = np.abs(network.linearize(network.initial)[1]) / weights.sigmas
            refusal = _not_converging(network, error.corrections, misfits)
        raise GeodbError(refusal)

    return solve


def _owners(network: CombinedNetwork) -> Integers:
    """The point that each unknown belongs to. A bias belongs to the first point of its datum."""
    firsts = np.unique(network.unknowns.vertical.bias_of, return_index=True)[1]
    return np.append(network.survey.owners, firsts)


def _not_converging(network: CombinedNetwork, corrections: Floats, misfits: Floats) -> Message:
    points = network.points
    restless = _owners(network)[np.argsort(-np.nan_to_num(np.abs(corrections), nan=np.inf))]
    observed_at = points.numbers(network.described["from_vertex_id"])
    return Message(
        "classical.no-convergence",
        network=points.task.network.name,
        moving=points.named(np.array(list(dict.fromkeys(restless.tolist()))[:MOST_BLAMED])),
        misfitting=points.named(np.unique(observed_at[np.argsort(-misfits)[:MOST_BLAMED]])),
    )
