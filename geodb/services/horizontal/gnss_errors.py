"""What a GNSS network's marks share: the errors of its control, and those of the motion model."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
from scipy import sparse

from geodb.adjust.engine import LinearSystem
from geodb.adjust.error_model import ErrorModel, Influence, Matrix, block_diagonal, diagonal, into_rows, placed
from geodb.adjust.weights import Weights
from geodb.arrays import Array, Floats, Integers
from geodb.geodesy.coordinates import ecef_to_geodetic, local_axes
from geodb.services.motion.model_errors import MODEL_SIGMA_M_YR, motion_field, motion_fields
from geodb.services.solutions.sigmas.inheritance import allowed_for, can_follow, never_smaller, of_known, stated_control

if TYPE_CHECKING:
    from geodb.services.horizontal.campaign import Campaign

MOST_CORRELATED_POINTS = 1000
LEAST_CARRIED_YR = 0.05  # a tenth of a millimeter


def components(points: Integers) -> Integers:
    return np.asarray(3 * points[:, None] + np.arange(3)).ravel()


def with_shared_errors(campaign: "Campaign") -> "Campaign":
    """Adds to the weights of known positions their parents' covariance, and the error of carrying them in time."""
    rows = np.flatnonzero(campaign.start < 0)
    shared = _of_parents(campaign, rows) + _of_carrying(campaign, rows)
    is_touched = shared.diagonal().reshape(-1, 3).any(axis=1)
    if not is_touched.any():
        return campaign
    kept = np.flatnonzero(np.repeat(is_touched, 3))
    rows, shared = rows[is_touched], Matrix(shared[kept][:, kept])
    covariances = campaign.covariances.copy()
    joined = [each for each in campaign.clusters if np.isin(each[0], rows).any()]
    clusters = [each for each in campaign.clusters if not np.isin(each[0], rows).any()]
    if len(rows) > MOST_CORRELATED_POINTS and not joined:
        shared = diagonal(shared.diagonal())
        covariances[rows] += shared.diagonal().reshape(-1, 3, 1) * np.eye(3)
    else:
        single = np.setdiff1d(rows, np.concatenate([[-1], *(members for members, _ in joined)]))
        members = np.concatenate([single, *(members for members, _ in joined)])
        matrix = sparse.block_diag([*covariances[single], *(each for _, each in joined)]).toarray()
        at = components(np.argsort(members)[np.searchsorted(np.sort(members), rows)])
        matrix[np.ix_(at, at)] += shared.toarray()
        matrix = (matrix + matrix.T) / 2
        covariances[members] = np.einsum("aiaj->aij", matrix.reshape(len(members), 3, len(members), 3))
        clusters.append((members, matrix))
    return replace(campaign, covariances=covariances, clusters=clusters, shared=(rows, shared))


def _of_parents(campaign: "Campaign", rows: Integers) -> Matrix:
    if campaign.inherited.covariance is None:
        return Matrix((3 * len(rows),) * 2)
    is_borrowed = campaign.rows["is_borrowed"][rows] == 1
    at_rows = diagonal(np.repeat(is_borrowed, 3)) @ _on_borrowed(campaign)[components(campaign.end[rows])]
    return Matrix(at_rows @ campaign.inherited.covariance @ at_rows.T)


def _of_carrying(campaign: "Campaign", rows: Integers) -> Matrix:
    years = campaign.rows["carried_yr"][rows]
    at = np.flatnonzero(np.abs(years) > LEAST_CARRIED_YR)
    sites = motion_field("any", campaign.initial_m[campaign.end[rows[at]]])
    correlation = Matrix(sites.correlation(sites)) if len(at) <= MOST_CORRELATED_POINTS else diagonal(np.ones(len(at)))
    sigmas_m = into_rows(MODEL_SIGMA_M_YR * years[at], at, len(rows))
    return Matrix(sparse.kron(sigmas_m @ correlation @ sigmas_m.T, sparse.eye_array(3)))


def _on_borrowed(campaign: "Campaign") -> Matrix:
    """From the parents' errors east, north and up to this network's X, Y, Z."""
    at = campaign.points.numbers(campaign.inherited.values.vertex_ids[::3])
    to_geocentric = block_diagonal(local_axes(*ecef_to_geodetic(campaign.initial_m[at])[:2]).mT)
    return Matrix(into_rows(1, components(at), 3 * len(campaign.points)) @ to_geocentric)


def error_model(
    campaign: "Campaign",
    order: Integers,
    weights: Weights,
    system: LinearSystem,
    factor: float,
    carried_yr: Floats,
    models: Array,
) -> ErrorModel:
    """`order` is that of the rows in `weights`. `carried_yr` is how far each result is carried, by one of `models`."""
    axes = local_axes(*ecef_to_geodetic(campaign.initial_m)[:2])
    rank, reweighted = np.argsort(order), system.weights.sigmas / weights.sigmas
    influences, in_weights = _of_motion(campaign, order, system, axes, carried_yr, models), []
    is_borrowed, sigmas_m = campaign.rows["is_borrowed"][order] == 1, campaign.rows["control_sigma_m"][order]
    if len(campaign.inherited.rows):
        source = campaign.inherited.values
        influences.append(of_known(source, system, _on_borrowed(campaign), np.repeat(is_borrowed, 3)))
    is_stated = (sigmas_m > 0) & ~is_borrowed
    if not can_follow(3 * int(is_stated.sum()), system.size):
        is_stated[:] = False
    if len(at := campaign.end[order][is_stated]):
        errors_m = into_rows(np.repeat(never_smaller(factor) * sigmas_m[is_stated], 3), components(at), system.size)
        stated = stated_control("position", campaign.points.ids[at], 3)
        influences.append(of_known(stated, system, errors_m, np.repeat(is_stated, 3)))
    own = components(np.flatnonzero((is_stated | is_borrowed) & (sigmas_m > 0)))
    in_weights += allowed_for(system, own, diagonal((np.repeat(sigmas_m, 3) * reweighted)[own] ** 2))
    if campaign.shared:
        rows, covariance = components(rank[campaign.shared[0]]), campaign.shared[1]
        in_weights += allowed_for(system, rows, diagonal(reweighted[rows]) @ covariance @ diagonal(reweighted[rows]))
    return ErrorModel(campaign.points.ids, system, factor, {"position": block_diagonal(axes)}, influences, in_weights)


def _of_motion(
    campaign: "Campaign", order: Integers, system: LinearSystem, axes: Floats, carried_yr: Floats, models: Array
) -> list[Influence]:
    """A velocity error that carries control forward also carries its neighbors back, and so cancels there."""
    if campaign.carrier is None:
        return []
    start, end, count = campaign.start[order], campaign.end[order], len(campaign.points)
    years, everyone = campaign.rows["carried_yr"][order], np.arange(count)
    years = np.where(np.abs(years) > LEAST_CARRIED_YR, years, 0)
    rows, by_model, shape = 3 * np.arange(len(order)), ~campaign.carrier.is_station, (3 * len(order), count)
    on_ends, on_starts = years * (by_model[end] | (start < 0)), years * (by_model[start] & (start >= 0))
    found = []
    for axis, at, source in motion_fields(models, campaign.initial_m):
        on_rows = placed(on_ends, rows + axis, end, shape) - placed(on_starts, rows + axis, start.clip(0), shape)
        on_fixed = into_rows(campaign.fixed_carried_yr, 3 * everyone + axis, system.size)
        on_results = block_diagonal(carried_yr[:, None, None] * axes[:, :, [axis]])
        sites = into_rows(MODEL_SIGMA_M_YR, at, count)
        found.append(Influence.of(source, system, on_rows @ sites, on_fixed @ sites, {"position": on_results @ sites}))
    return found
