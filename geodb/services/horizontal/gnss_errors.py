"""What a GNSS network's marks share: the errors of its control, and those of the motion model."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from geodb.adjust.engine import LinearSystem
from geodb.adjust.error_model import ErrorModel, Influence, Matrix, block_diagonal, diagonal, into_rows, placed
from geodb.adjust.weights import Weights
from geodb.arrays import Array, Floats, Integers
from geodb.geodesy.coordinates import ecef_to_geodetic, local_axes
from geodb.services.horizontal.campaign import Campaign, SharedErrors, Weighting
from geodb.services.horizontal.clusters import Cluster, outside_clusters
from geodb.services.horizontal.gnss_local_motion import covariance_of_carrying, local_influences
from geodb.services.horizontal.gnss_station_errors import covariance_of_stations, rows_to_weigh, station_influences
from geodb.services.motion.model_errors import motion_field, motion_fields
from geodb.services.solutions.sigmas.inheritance import allowed_for, can_follow, never_smaller, of_known, stated_control

MOST_CORRELATED_POINTS = 1000
LEAST_CARRIED_YR = 0.05  # a tenth of a millimeter


def components(points: Integers) -> Integers:
    return np.asarray(3 * points[:, None] + np.arange(3)).ravel()


def with_shared_errors(campaign: Campaign) -> Campaign:
    """Adds to the weights of known positions the errors of their parents or stations, and of carrying them in time."""
    rows: Integers = np.flatnonzero(~campaign.rows.is_vector)
    covariance = _of_parents(campaign, rows) + _of_carrying(campaign, rows) + covariance_of_carrying(campaign, rows)
    weighed = rows_to_weigh(campaign)
    spread = into_rows(1, components(np.searchsorted(weighed, rows)), 3 * len(weighed))
    rows, covariance = weighed, spread @ covariance @ spread.T + covariance_of_stations(campaign, components(weighed))
    is_touched = covariance.diagonal().reshape(-1, 3).any(axis=1)
    if not is_touched.any():
        return campaign
    kept = np.flatnonzero(np.repeat(is_touched, 3))
    shared = SharedErrors(rows=rows[is_touched], covariance=Matrix(covariance[kept][:, kept]))
    is_clustered = any(np.isin(each.members, shared.rows).any() for each in campaign.weighting.clusters)
    if campaign.station_errors and not is_clustered and _are_independent(shared):
        return replace(campaign, weighting=_with_own_blocks(campaign.weighting, shared))
    if len(shared.rows) > MOST_CORRELATED_POINTS and not is_clustered:
        return replace(campaign, weighting=_with_variances_only(campaign.weighting, shared))
    return replace(campaign, weighting=_with_one_cluster(campaign.weighting, shared))


def _are_independent(shared: SharedErrors) -> bool:
    rows, columns = shared.covariance.nonzero()
    return bool((rows // 3 == columns // 3).all())


def _with_own_blocks(weighting: Weighting, shared: SharedErrors) -> Weighting:
    covariances, entries = weighting.covariances.copy(), shared.covariance.tocoo()
    covariances[shared.rows[entries.row // 3], entries.row % 3, entries.col % 3] += entries.data
    return replace(weighting, covariances=(covariances + covariances.mT) / 2, shared=shared)


def _with_variances_only(weighting: Weighting, shared: SharedErrors) -> Weighting:
    variances, covariances = shared.covariance.diagonal(), weighting.covariances.copy()
    covariances[shared.rows] += variances.reshape(-1, 3, 1) * np.eye(3)
    return replace(weighting, covariances=covariances, shared=replace(shared, covariance=diagonal(variances)))


def _with_one_cluster(weighting: Weighting, shared: SharedErrors) -> Weighting:
    """The rows that share errors, and the clusters that they were in, become one cluster."""
    joined = [each for each in weighting.clusters if np.isin(each.members, shared.rows).any()]
    apart = [each for each in weighting.clusters if not np.isin(each.members, shared.rows).any()]
    single = outside_clusters(shared.rows, joined)
    members = np.concatenate([single, *(each.members for each in joined)])
    matrix = sparse.block_diag([*weighting.covariances[single], *(each.covariance for each in joined)]).toarray()
    at = components(np.argsort(members)[np.searchsorted(np.sort(members), shared.rows)])
    matrix[np.ix_(at, at)] += shared.covariance.toarray()
    matrix = (matrix + matrix.T) / 2
    covariances = weighting.covariances.copy()
    covariances[members] = np.einsum("aiaj->aij", matrix.reshape(len(members), 3, len(members), 3))
    return replace(weighting, covariances=covariances, clusters=[*apart, Cluster(members, matrix)], shared=shared)


def _of_parents(campaign: Campaign, rows: Integers) -> Matrix:
    if campaign.inherited.covariance is None:
        return Matrix((3 * len(rows),) * 2)
    is_borrowed = campaign.rows.is_borrowed[rows]
    at_rows = diagonal(np.repeat(is_borrowed, 3)) @ _on_borrowed(campaign)[components(campaign.rows.end[rows])]
    return Matrix(at_rows @ campaign.inherited.covariance @ at_rows.T)


def _of_carrying(campaign: Campaign, rows: Integers) -> Matrix:
    years = campaign.rows.carried_yr[rows]
    at = np.flatnonzero(np.abs(years) > LEAST_CARRIED_YR)
    sites = motion_field("any", campaign.initial_m[campaign.rows.end[rows[at]]])
    correlation = Matrix(sites.correlation(sites)) if len(at) <= MOST_CORRELATED_POINTS else diagonal(np.ones(len(at)))
    sigmas_m = into_rows(campaign.velocity_sigmas_m_yr[campaign.rows.end[rows[at]]] * years[at], at, len(rows))
    return Matrix(sparse.kron(sigmas_m @ correlation @ sigmas_m.T, sparse.eye_array(3)))


def _on_borrowed(campaign: Campaign) -> Matrix:
    """From the parents' errors east, north and up to this network's X, Y, Z."""
    at = campaign.points.numbers(campaign.inherited.mark_ids)
    to_geocentric = block_diagonal(local_axes(*ecef_to_geodetic(campaign.initial_m[at])[:2]).mT)
    return Matrix(into_rows(1, components(at), 3 * len(campaign.points)) @ to_geocentric)


def error_model(
    campaign: Campaign,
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
    influences, in_weights = motion_influences(campaign, order, system, axes, carried_yr, models), []
    influences += station_influences(campaign, components(order), system)
    influences += local_influences(campaign, order, system, carried_yr)
    is_borrowed, sigmas_m = campaign.rows.is_borrowed[order], campaign.rows.control_sigma_m[order]
    if len(campaign.inherited.rows):
        source = campaign.inherited.values
        influences.append(of_known(source, system, _on_borrowed(campaign), np.repeat(is_borrowed, 3)))
    is_stated = (sigmas_m > 0) & ~is_borrowed
    if not can_follow(3 * int(is_stated.sum()), system.size):
        is_stated[:] = False
    if len(at := campaign.rows.end[order][is_stated]):
        errors_m = into_rows(np.repeat(never_smaller(factor) * sigmas_m[is_stated], 3), components(at), system.size)
        stated = stated_control("position", campaign.points.ids[at], 3)
        influences.append(of_known(stated, system, errors_m, np.repeat(is_stated, 3)))
    own = components(np.flatnonzero((is_stated | is_borrowed) & (sigmas_m > 0)))
    in_weights += allowed_for(system, own, diagonal((np.repeat(sigmas_m, 3) * reweighted)[own] ** 2))
    if shared := campaign.weighting.shared:
        rows, covariance = components(rank[shared.rows]), shared.covariance
        in_weights += allowed_for(system, rows, diagonal(reweighted[rows]) @ covariance @ diagonal(reweighted[rows]))
    return ErrorModel(campaign.points.ids, system, factor, {"position": block_diagonal(axes)}, influences, in_weights)


def motion_influences(
    campaign: Campaign, order: Integers, system: LinearSystem, axes: Floats, carried_yr: Floats, models: Array
) -> list[Influence]:
    """A velocity error that carries control forward also carries its neighbors back, and so cancels there."""
    if campaign.reference.carrier is None:
        return []
    start, end, count = campaign.rows.start[order], campaign.rows.end[order], len(campaign.points)
    years, everyone = campaign.rows.carried_yr[order], np.arange(count)
    years = np.where(np.abs(years) > LEAST_CARRIED_YR, years, 0)
    rows, by_model, shape = 3 * np.arange(len(order)), ~campaign.reference.carrier.is_station, (3 * len(order), count)
    on_ends, on_starts = years * (by_model[end] | (start < 0)), years * (by_model[start] & (start >= 0))
    found = []
    for axis, at, source in motion_fields(models, campaign.initial_m):
        on_rows = placed(on_ends, rows + axis, end, shape) - placed(on_starts, rows + axis, start.clip(0), shape)
        on_fixed = into_rows(campaign.held.fixed_carried_yr, 3 * everyone + axis, system.size)
        on_results = block_diagonal(carried_yr[:, None, None] * axes[:, :, [axis]])
        sites = into_rows(campaign.velocity_sigmas_m_yr[at], at, count)
        found.append(Influence.of(source, system, on_rows @ sites, on_fixed @ sites, {"position": on_results @ sites}))
    return found
