"""The sigmas and the clusters of a classical network's observations."""

from dataclasses import replace

import numpy as np

from geodb.adjust.error_model import block_diagonal
from geodb.adjust.survey import ANGULAR
from geodb.arrays import Floats, as_objects, positions_in
from geodb.messages import Message
from geodb.services.horizontal.classical_inputs import SurveyRows
from geodb.services.horizontal.clusters import Cluster, StoredClusters, singles_then_clusters
from geodb.services.horizontal.settings import ClassicalSettings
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
