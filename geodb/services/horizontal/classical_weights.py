"""The sigmas and the clusters of a classical network's observations."""

from dataclasses import replace

import numpy as np

from geodb.adjust.error_model import block_diagonal
from geodb.adjust.survey import ANGULAR, Surface, Survey
from geodb.arrays import Floats, Integers, as_objects, positions_in
from geodb.messages import Message
from geodb.services.horizontal.classical_inputs import SurveyRows
from geodb.services.horizontal.clusters import Cluster, StoredClusters, singles_then_clusters
from geodb.services.horizontal.settings import ClassicalSettings
from geodb.services.horizontal.setups import instrument_sigmas_m, sight_setup_sigmas
from geodb.services.solutions.points import Points
from geodb.services.solutions.sigmas.inheritance import Inherited
from geodb.store.bulk import NO_ID


def with_sigmas(points: Points[ClassicalSettings], rows: SurveyRows) -> SurveyRows:
    """Those of the settings, where a row states none."""
    settings, unstated = points.task.settings, np.isnan(rows.sigma)
    if not unstated.any():
        return rows
    points.warnings.append(
        Message(
            "classical.no-sigma",
            count=unstated.sum(),
            sigma_arcsec=settings.direction_sigma_arcsec,
            sigma_mm=settings.distance_sigma_mm,
            sigma_ppm=settings.distance_sigma_ppm,
        )
    )
    angular = settings.direction_sigma_arcsec * np.where(rows.kind == "angle", np.sqrt(2), 1)
    linear = settings.distance_sigma_mm / 1000 + settings.distance_sigma_ppm * 1e-6 * np.abs(rows.observed)
    return replace(rows, sigma=np.where(unstated, np.where(np.isin(rows.kind, ANGULAR), angular, linear), rows.sigma))


def with_parents_cluster(
    rows: SurveyRows, stored: StoredClusters, inherited: Inherited, axes: Floats
) -> tuple[SurveyRows, StoredClusters]:
    """Borrowed control is one more cluster, with its parents' covariance on this network's axes."""
    if inherited.covariance is None or not inherited.is_loose.any():
        return rows, stored
    width = len(inherited.values) // len(inherited.rows)
    turn = block_diagonal(np.broadcast_to(axes[:width, :width], (len(inherited.rows), width, width)))
    matrix = (turn @ inherited.covariance @ turn.T).toarray()
    own, marks = rows.observation_id == NO_ID, inherited.mark_ids
    axis = (rows.kind[own] == "y") + 2 * (rows.kind[own] == "z")
    at = width * np.argsort(marks)[positions_in(np.sort(marks), rows.to_vertex_id[own])] + axis
    cluster, cluster_row, sigma = rows.cluster.copy(), rows.cluster_row.copy(), rows.sigma.copy()
    cluster[own], cluster_row[own], sigma[own] = 0, at, np.sqrt(matrix.diagonal()[at])
    of_parents = StoredClusters(key=np.array([NO_ID << 32]), covariance=as_objects([(matrix + matrix.T) / 2]))
    return replace(rows, cluster=cluster, cluster_row=cluster_row, sigma=sigma), stored.followed_by(of_parents)


def in_clusters(rows: SurveyRows, stored: StoredClusters) -> tuple[SurveyRows, list[Cluster]]:
    """Single observations first, then each cluster. A corrected sigma rescales its row of the cluster's covariance."""
    found = stored.in_use(rows.import_id, rows.cluster, rows.cluster_row, width=1)
    order = singles_then_clusters(np.arange(len(rows.kind)), found)
    rank, clusters = np.argsort(order), []
    for members, matrix in found:
        ratios = rows.sigma[members] / np.sqrt(matrix.diagonal())
        clusters.append(Cluster(rank[members], matrix * np.outer(ratios, ratios)))
    return rows.select(order), clusters


def setup_sigmas(sigmas_m: Floats, survey: Survey, surface: Surface, places_m: Floats) -> Floats:
    """What set-ups with these errors east, north and up add to each observation, in radians or meters."""

    def sights_m(targets: Integers) -> Floats:
        length_m, _, azimuth, _ = surface.sight(places_m, survey.start, targets)
        up_m = np.nan_to_num(places_m[targets, 2] - places_m[survey.start, 2]) + survey.sights.raised_m
        return np.nan_to_num(np.column_stack([length_m * np.sin(azimuth), length_m * np.cos(azimuth), up_m]))

    return sight_setup_sigmas(sigmas_m, survey.kinds, sights_m(survey.end), sights_m(survey.back))


def with_setup_errors(
    settings: ClassicalSettings,
    rows: SurveyRows,
    clusters: list[Cluster],
    survey: Survey,
    surface: Surface,
    places_m: Floats,
) -> tuple[SurveyRows, list[Cluster]]:
    """Each observation has its own, so a cluster keeps its covariances and gains variances."""
    if not (sigmas_m := instrument_sigmas_m(settings)).any():
        return rows, clusters
    added = setup_sigmas(sigmas_m, survey, surface, places_m)
    added = np.where(survey.of_kind(*ANGULAR), np.degrees(added) * 3600, added)
    widened = [Cluster(members, matrix + np.diag(added[members] ** 2)) for members, matrix in clusters]
    return replace(rows, sigma=np.hypot(rows.sigma, added)), widened
