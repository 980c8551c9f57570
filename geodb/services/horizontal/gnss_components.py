"""A horizontal and a vertical variance component for baselines.

They are fitted to the baselines alone, as a free network, so that wrong control cannot inflate them. Each baseline is
turned to east, north and up, where Förstner's condition holds for each direction: its share of vᵀPv is its redundancy.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from geodb.adjust.datum import Datum
from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.error_model import block_diagonal
from geodb.adjust.reweighting import Solver, reject_blunders
from geodb.adjust.snooping import FEWEST_DEGREES_FOR_A_COMPONENT, MOST_COMPONENT_PASSES
from geodb.adjust.weights import Weights
from geodb.arrays import Flags, Floats, Integers
from geodb.geodesy.coordinates import ecef_to_geodetic, local_axes
from geodb.messages import Message
from geodb.services.horizontal.campaign import Vectors, Weighting
from geodb.services.horizontal.clusters import Cluster
from geodb.services.horizontal.gnss_equations import design_of, weights_of
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.horizontal.setups import antenna_sigmas_m
from geodb.services.solutions.diagnosis_result import VarianceComponent
from geodb.services.solutions.points import Points

DIRECTIONS = ("horizontal", "vertical")
DIRECTION_OF_AXIS = np.array([0, 0, 1])
LEAST_FACTOR, MOST_FACTOR = 0.01, 1000  # on the sigmas
LARGEST_STEP = 100  # on the variances, in one pass
ROUNDS_WITH_ROBUST = 2  # blunders inflate the factors, and too small factors make false blunders


def fit_axes(
    points: Points[GnssSettings], rows: Vectors, places_m: Floats, weighting_at: Callable[[Floats], Weighting]
) -> tuple[Floats, list[VarianceComponent]]:
    """The factors on the baselines' sigmas east, north and up, which `weighting_at` takes."""
    count = int(rows.is_vector.sum())
    factors, dof = _estimate(points, rows, places_m, weighting_at) if count else (np.ones(2), np.zeros(2))
    is_estimated = _is_enough(dof) & (factors > LEAST_FACTOR)
    factors, fitted, components = np.where(is_estimated, factors.round(3), 1), [], []
    for name, factor, share, is_own in zip(DIRECTIONS, factors.tolist(), dof.tolist(), is_estimated, strict=True):
        components.append(
            VarianceComponent(
                group=name, run_count=count, dof=round(share, 2), sigma_factor=factor, estimated=bool(is_own)
            )
        )
        if is_own:
            fitted.append(Message("weights.factor", factor=factor, direction=name))
        elif _is_enough(np.array(share)):
            points.warnings.append(Message("weights.axes-at-limit", direction=name))
        else:
            least = FEWEST_DEGREES_FOR_A_COMPONENT
            points.warnings.append(Message("weights.axes-not-fitted", direction=name, dof=share, least=least))
    if fitted:
        points.warnings.append(Message("weights.axes-fitted", factors=fitted))
    return factors[DIRECTION_OF_AXIS], components


def _is_enough(dof: Floats) -> Flags:
    return np.asarray(dof.round(1) >= FEWEST_DEGREES_FOR_A_COMPONENT)


def _estimate(
    points: Points[GnssSettings], rows: Vectors, places_m: Floats, weighting_at: Callable[[Floats], Weighting]
) -> tuple[Floats, Floats]:
    """Each direction's factor on the sigmas, and its redundancy."""
    kept = np.flatnonzero(rows.is_vector)
    axes = local_axes(*ecef_to_geodetic(places_m[rows.end[kept]])[:2])

    def local_weights(factors: Floats) -> tuple[Integers, Weights]:
        return weights_of(_turned(weighting_at(factors[DIRECTION_OF_AXIS]), kept, axes))

    order, _ = local_weights(np.ones(2))
    solve = _free_solver(points, rows.select(kept[order]), axes[order], places_m)
    of_setups_m2 = np.tile(2 * antenna_sigmas_m(points.task.settings) ** 2, len(kept))
    factors, silencing = np.ones(2), np.ones(3 * len(kept))
    factors, dof = _iterate(solve, lambda at: local_weights(at)[1], factors, silencing, of_setups_m2)
    for _ in range(ROUNDS_WITH_ROBUST if points.task.settings.robust and _is_enough(dof).any() else 0):
        silencing, _ = reject_blunders(solve, local_weights(factors)[1], np.arange(len(silencing)) // 3)
        factors, dof = _iterate(solve, lambda at: local_weights(at)[1], factors, silencing, of_setups_m2)
    return factors, dof


def _iterate(
    solve: Solver, weights_at: Callable[[Floats], Weights], factors: Floats, silencing: Floats, of_setups_m2: Floats
) -> tuple[Floats, Floats]:
    """Rows whose sigmas `silencing` multiplies are blunders, and do not count."""
    directions = np.tile(DIRECTION_OF_AXIS, len(silencing) // 3)

    def total(values: Floats) -> Floats:
        return np.bincount(directions, values * (silencing == 1)).astype(float)

    for _ in range(MOST_COMPONENT_PASSES):
        weights = weights_at(factors).scaled(silencing)
        found = solve(weights).observations
        dof, squares = total(found.redundancy), total(found.residual * (weights.matrix @ found.residual))
        # The factors leave the set-up errors alone, so the rest has to make up the whole difference.
        scaled_dof = total(found.redundancy * (1 - of_setups_m2 / weights.sigmas**2)).clip(1e-9)
        steps = np.where(_is_enough(dof), 1 + (squares - dof) / scaled_dof, 1).clip(1 / LARGEST_STEP, LARGEST_STEP)
        before, factors = factors, (factors * np.sqrt(steps)).clip(LEAST_FACTOR, MOST_FACTOR)
        if np.allclose(before, factors, rtol=1e-4):
            break
    return factors, dof


def _turned(weighting: Weighting, kept: Integers, axes: Floats) -> Weighting:
    """Of the kept rows alone, each on its own axes."""
    clusters = []
    for members, covariance in weighting.clusters:
        if (is_kept := np.isin(members, kept)).any():
            own, at = np.searchsorted(kept, members[is_kept]), np.repeat(is_kept, 3)
            turn = block_diagonal(axes[own])
            matrix = turn @ (turn @ covariance[np.ix_(at, at)]).T
            clusters.append(Cluster(own, (matrix + matrix.T) / 2))
    blocks = axes @ weighting.covariances[kept] @ axes.mT
    return Weighting(covariances=(blocks + blocks.mT) / 2, clusters=clusters)


def _free_solver(points: Points, baselines: Vectors, axes: Floats, places_m: Floats) -> Solver:
    start, end, count = baselines.start, baselines.end, len(points)
    pieces = DifferenceNetwork(count, start, end, np.zeros(len(end)), np.ones(len(end))).pieces
    anchors = np.unique(pieces, return_index=True)[1]
    datum, turn = Datum((3 * anchors[:, None] + np.arange(3)).ravel()), block_diagonal(axes)
    design = sparse.csr_array(turn @ design_of(count, start, end))
    misclosure_m = turn @ (baselines.vector_m - (places_m[end] - places_m[start])).ravel()

    def solve(weights: Weights) -> Adjustment:
        model = Model.of_linear(design, misclosure_m, weights, np.zeros(3 * count))
        return adjust(model, datum, points.task.significance)

    return solve
