"""The covariances of a GNSS network's observations: as stated or assumed, then scaled, then with set-up errors."""

from dataclasses import replace

import numpy as np

from geodb.arrays import Floats
from geodb.geodesy.coordinates import covariance_to_ecef, ecef_to_geodetic
from geodb.messages import Message
from geodb.services.horizontal.campaign import Vectors, Weighting
from geodb.services.horizontal.clusters import Cluster, StoredClusters
from geodb.services.horizontal.gnss_components import fit_axes
from geodb.services.horizontal.gnss_solutions import warn_of_solutions
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.horizontal.setups import antenna_sigmas_m
from geodb.services.solutions.points import Points

VERTICAL_SIGMA_RATIO = 2


def weighting_of(points: Points[GnssSettings], rows: Vectors, stored: StoredClusters, places_m: Floats) -> Weighting:
    """`places_m` are geocentric, one for each point."""
    settings = points.task.settings
    lat_deg, lon_deg = (each[rows.end] for each in ecef_to_geodetic(places_m)[:2])
    unscaled = _stated_or_assumed(points, rows, lat_deg, lon_deg)
    given_factors = _sigma_factors_enu(settings, rows)
    clusters = stored.in_use(rows.import_id, rows.cluster, rows.cluster_row, width=3)
    warn_of_solutions(points, rows)

    def scaled(factors_enu: Floats) -> Weighting:
        covariances, stretch = _stretched(unscaled, factors_enu, lat_deg, lon_deg)
        return Weighting(
            covariances=covariances, clusters=[_scaled_cluster(each, unscaled, stretch) for each in clusters]
        )

    def weighting_at(baseline_factors_enu: Floats) -> Weighting:
        factors_enu = given_factors * np.where(rows.is_vector[:, None], baseline_factors_enu, 1)
        return _with_setups(settings, scaled(factors_enu), rows, places_m)

    if settings.variance_components != "axes":
        return weighting_at(np.ones(3))
    factors_enu, components = fit_axes(points, rows, places_m, weighting_at)
    return replace(weighting_at(factors_enu), components=components)


def baseline_covariances(
    settings: GnssSettings, starts_m: Floats, ends_m: Floats, stated_m2: Floats | None = None
) -> Floats:
    """What `weighting_of` gives single baselines between these geocentric places. NaN states no covariance."""
    lat_deg, lon_deg, _ = ecef_to_geodetic(ends_m)
    unscaled = _assumed(settings, ends_m - starts_m, lat_deg, lon_deg)
    if stated_m2 is not None:
        unscaled = np.where(np.isnan(stated_m2), unscaled, stated_m2)
    factors_enu = np.tile(np.sqrt(settings.baseline_variance_scale * _axis_scales(settings)), (len(ends_m), 1))
    scaled, _ = _stretched(unscaled, factors_enu, lat_deg, lon_deg)
    return np.asarray(scaled + _setup_covariances(settings, starts_m) + _setup_covariances(settings, ends_m))


def _stated_or_assumed(points: Points[GnssSettings], rows: Vectors, lat_deg: Floats, lon_deg: Floats) -> Floats:
    settings, covariances = points.task.settings, rows.stated_covariance_m2.copy()
    if (bare := np.isnan(covariances[:, 0, 0])).any():
        sigma_mm, sigma_ppm = settings.distance_sigma_mm, settings.distance_sigma_ppm
        covariances[bare] = _assumed(settings, rows.vector_m[bare], lat_deg[bare], lon_deg[bare])
        points.warnings.append(Message("gnss.no-covariance", count=bare.sum(), sigma_mm=sigma_mm, sigma_ppm=sigma_ppm))
    return covariances


def _assumed(settings: GnssSettings, vectors_m: Floats, lat_deg: Floats, lon_deg: Floats) -> Floats:
    lengths_m = np.linalg.norm(vectors_m, axis=1)
    sigmas_m = settings.distance_sigma_mm / 1000 + settings.distance_sigma_ppm * 1e-6 * lengths_m
    local = sigmas_m[:, None, None] ** 2 * np.diag([1, 1, VERTICAL_SIGMA_RATIO**2])
    return covariance_to_ecef(local, lat_deg, lon_deg)


def _axis_scales(settings: GnssSettings) -> Floats:
    return np.array([settings.horizontal_variance_scale] * 2 + [settings.vertical_variance_scale], dtype=float)


def _sigma_factors_enu(settings: GnssSettings, rows: Vectors) -> Floats:
    """The files' scales apply to every row, and the settings' to observations alone."""
    overall, north, east, up = np.nan_to_num(rows.variance_scales, nan=1).T
    of_positions = np.where(rows.control_sigma_m == 0, settings.position_variance_scale, 1)
    whole = overall * np.where(rows.is_vector, settings.baseline_variance_scale, of_positions)
    by_axis = np.column_stack([east, north, up]) * np.where(rows.is_vector[:, None], _axis_scales(settings), 1)
    return np.asarray(np.sqrt(whole[:, None] * by_axis))


def _stretched(covariances: Floats, factors_enu: Floats, lat_deg: Floats, lon_deg: Floats) -> tuple[Floats, Floats]:
    """With the matrices that stretch them."""
    # Turned even where it is the same every way: under loose control, stored solutions show the last bit of a weight.
    stretch = covariance_to_ecef(factors_enu[:, :, None] * np.eye(3), lat_deg, lon_deg)
    scaled = stretch @ covariances @ stretch.mT
    return (scaled + scaled.mT) / 2, stretch


def _scaled_cluster(cluster: Cluster, covariances: Floats, stretch: Floats) -> Cluster:
    """Each member's own block is that of its row, which may have been corrected."""
    members, count = cluster.members, len(cluster.members)
    blocks = cluster.covariance.reshape(count, 3, count, 3).copy()
    blocks[range(count), :, range(count)] = covariances[members]
    scaled = np.einsum("aij,ajbk,blk->aibl", stretch[members], blocks, stretch[members], optimize=True)
    matrix = scaled.reshape(cluster.covariance.shape)
    return Cluster(members, (matrix + matrix.T) / 2)


def _setup_covariances(settings: GnssSettings, places_m: Floats) -> Floats:
    local = np.broadcast_to(np.diag(antenna_sigmas_m(settings) ** 2), (len(places_m), 3, 3))
    turned = covariance_to_ecef(local, *ecef_to_geodetic(places_m)[:2])
    return np.asarray((turned + turned.mT) / 2)


def _with_setups(settings: GnssSettings, weighting: Weighting, rows: Vectors, places_m: Floats) -> Weighting:
    """Each single baseline has its own two set-ups. A cluster is one session, with one set-up at each mark."""
    if not antenna_sigmas_m(settings).any():
        return weighting
    at_marks = _setup_covariances(settings, places_m)
    of_rows = (at_marks[rows.start] + at_marks[rows.end]) * rows.is_vector[:, None, None]
    clusters = []
    for members, covariance in weighting.clusters:
        own = rows.select(members)
        marks = np.unique([own.start[own.is_vector], own.end[own.is_vector]])
        signs = ((own.end[:, None] == marks) * 1.0 - (own.start[:, None] == marks)) * own.is_vector[:, None]
        shared = np.einsum("am,bm,mij->aibj", signs, signs, at_marks[marks], optimize=True).reshape(covariance.shape)
        clusters.append(Cluster(members, covariance + (shared + shared.T) / 2))
    return Weighting(covariances=weighting.covariances + of_rows, clusters=clusters)
