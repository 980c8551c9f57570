"""The covariances of a GNSS network's observations: as stated or assumed, then scaled."""

import numpy as np

from geodb.arrays import Floats
from geodb.geodesy.coordinates import covariance_to_ecef, ecef_to_geodetic
from geodb.messages import Message
from geodb.services.horizontal.campaign import Vectors, Weighting
from geodb.services.horizontal.clusters import Cluster, StoredClusters
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.solutions.points import Points

VERTICAL_SIGMA_RATIO = 2


def weighting_of(points: Points[GnssSettings], rows: Vectors, stored: StoredClusters, places_m: Floats) -> Weighting:
    lat_deg, lon_deg = (each[rows.end] for each in ecef_to_geodetic(places_m)[:2])
    unscaled = _stated_or_assumed(points, rows, lat_deg, lon_deg)
    local_stretch = _sigma_factors_enu(points.task.settings, rows)[:, :, None] * np.eye(3)
    # Turned even where it is the same every way: under loose control, stored solutions show the last bit of a weight.
    stretch = covariance_to_ecef(local_stretch, lat_deg, lon_deg)
    clusters = stored.in_use(rows.import_id, rows.cluster, rows.cluster_row, width=3)
    scaled = stretch @ unscaled @ stretch.mT
    return Weighting(
        covariances=(scaled + scaled.mT) / 2, clusters=[_scaled_cluster(each, unscaled, stretch) for each in clusters]
    )


def _stated_or_assumed(points: Points[GnssSettings], rows: Vectors, lat_deg: Floats, lon_deg: Floats) -> Floats:
    covariances = rows.stated_covariance_m2.copy()
    if (bare := np.isnan(covariances[:, 0, 0])).any():
        sigma_mm, sigma_ppm = points.task.settings.distance_sigma_mm, points.task.settings.distance_sigma_ppm
        sigmas_m = sigma_mm / 1000 + sigma_ppm * 1e-6 * np.linalg.norm(rows.vector_m[bare], axis=1)
        local = sigmas_m[:, None, None] ** 2 * np.diag([1, 1, VERTICAL_SIGMA_RATIO**2])
        covariances[bare] = covariance_to_ecef(local, lat_deg[bare], lon_deg[bare])
        points.warnings.append(Message("gnss.no-covariance", count=bare.sum(), sigma_mm=sigma_mm, sigma_ppm=sigma_ppm))
    return covariances


def _sigma_factors_enu(settings: GnssSettings, rows: Vectors) -> Floats:
    """The files' scales apply to every row, and the settings' to baselines alone."""
    overall, north, east, up = np.nan_to_num(rows.variance_scales, nan=1).T
    whole = overall * np.where(rows.is_vector, settings.baseline_variance_scale, 1)
    level = np.where(rows.is_vector, settings.horizontal_variance_scale, 1)
    vertical = np.where(rows.is_vector, settings.vertical_variance_scale, 1)
    return np.asarray(np.sqrt(whole[:, None] * np.column_stack([east * level, north * level, up * vertical])))


def _scaled_cluster(cluster: Cluster, covariances: Floats, stretch: Floats) -> Cluster:
    """Each member's own block is that of its row, which may have been corrected."""
    members, count = cluster.members, len(cluster.members)
    blocks = cluster.covariance.reshape(count, 3, count, 3).copy()
    blocks[range(count), :, range(count)] = covariances[members]
    scaled = np.einsum("aij,ajbk,blk->aibl", stretch[members], blocks, stretch[members], optimize=True)
    matrix = scaled.reshape(cluster.covariance.shape)
    return Cluster(members, (matrix + matrix.T) / 2)
