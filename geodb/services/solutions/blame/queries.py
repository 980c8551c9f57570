"""What a diagnosis reads beside a solution's inputs."""

from collections.abc import Sequence

import numpy as np

from geodb.arrays import Floats, Integers, positions_in
from geodb.services.solutions.processing import IN_USE, Task
from geodb.store.connection import fetch_pairs


def days_of(task: Task, tables: Sequence[str], observation_ids: Integers) -> Floats:
    """Since 1970, or NaN."""
    selects = [
        f"""SELECT observation_id, observed_at FROM geodb._{table}_observation_at(%(revision)s) o
            WHERE {IN_USE} AND observed_at IS NOT NULL"""
        for table in tables
    ]
    dated = task.read(" UNION ALL ".join(selects), {"observation_id": "int8", "observed_at": "timestamp"})
    days = (dated["observed_at"] - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    return np.append(days, np.nan)[positions_in(dated["observation_id"], observation_ids)]


def files_by_import(task: Task) -> dict[int, str]:
    query = "SELECT import_id, file FROM geodb.file_import WHERE network_id = %(network_id)s"
    return fetch_pairs(task.connection, query, task.parameters)


def control_ids_by_vertex(task: Task, columns: Sequence[str]) -> dict[int, int]:
    """Control from a parent, or a reference station, has none."""
    query = f"""SELECT vertex_id, observation_id FROM geodb._control_observation_at(%(revision)s) o
                WHERE {IN_USE} AND num_nonnulls({", ".join(columns)}) > 0"""
    return fetch_pairs(task.connection, query, task.parameters)
