"""Observations whose errors are correlated, and so have one covariance matrix."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from geodb.arrays import Array, Floats, Integers, as_objects
from geodb.services.horizontal.rows import Rows
from geodb.services.solutions.processing import IN_NETWORK, Task
from geodb.store.bulk import NO_ID
from geodb.store.connection import fetch_rows


class Cluster(NamedTuple):
    members: Integers  # rows of the observations
    covariance: Floats


@dataclass(frozen=True, kw_only=True)
class StoredClusters(Rows):
    key: Integers  # the import in the high 32 bits, and the cluster's number there in the low
    covariance: Array  # a matrix in each cell

    def in_use(self, import_id: Integers, cluster: Integers, cluster_row: Integers, width: int) -> list[Cluster]:
        """The members among these observations, and their part of each covariance. A member is `width` rows of it."""
        keys = np.where(cluster == NO_ID, NO_ID, import_id.astype(np.int64) << 32 | cluster)
        order = np.argsort(keys, kind="stable")
        found = []
        for key, covariance in zip(self.key, self.covariance, strict=True):
            members = order[np.searchsorted(keys, key, sorter=order) : np.searchsorted(keys, key, "right", order)]
            if len(members):
                at = (cluster_row[members, None] + np.arange(width)).ravel()
                found.append(Cluster(members, np.array(covariance)[np.ix_(at, at)]))
        return found


def load_clusters(task: Task) -> StoredClusters:
    query = f"""SELECT o.import_id::bigint << 32 | o.cluster AS key, o.covariance FROM geodb.cluster_record o
                JOIN geodb._imports_at(%(revision)s) USING (import_id) WHERE {IN_NETWORK} ORDER BY 1"""
    rows = fetch_rows(task.connection, query, task.parameters)
    return StoredClusters(
        key=np.array([row["key"] for row in rows], dtype=np.int64),
        covariance=as_objects([row["covariance"] for row in rows]),
    )


def outside_clusters(rows: Integers, clusters: Sequence[Cluster]) -> Integers:
    return np.sort(rows[~np.isin(rows, np.concatenate([[-1], *(each.members for each in clusters)]))])


def singles_then_clusters(rows: Integers, clusters: Sequence[Cluster]) -> Integers:
    """The order in which the covariance is block diagonal."""
    return np.concatenate([outside_clusters(rows, clusters), *(each.members for each in clusters)])
