"""A solution's results stay under the vertices that it adjusted. Some of those may have been merged since."""

import numpy as np

from geodb.arrays import Columns, Integers, positions_in, select_rows
from geodb.services.solutions.processing import Task
from geodb.store.connection import fetch_value

# The kept mark's own result comes first, and then that of the duplicate with the lowest key.
STORED_UNDER = """
    SELECT vertex_id FROM geodb._offered_mark
    WHERE solution_id = %(solution_id)s AND vertex_id = ANY(%(ids)s::integer[])
    ORDER BY array_position(%(ids)s::integer[], vertex_id) LIMIT 1"""


def _merges(task: Task) -> Columns:
    return task.read("SELECT * FROM geodb._duplicates_at(%(revision)s)", {"duplicate_id": "int4", "kept_id": "int4"})


def with_duplicates(task: Task, mark_ids: Integers) -> Integers:
    merges = _merges(task)
    duplicate_ids = merges["duplicate_id"][np.isin(merges["kept_id"], mark_ids)]
    return np.union1d(mark_ids, duplicate_ids) if len(duplicate_ids) else mark_ids


def under_kept_marks(task: Task, results: Columns) -> Columns:
    """Results in the order of their vertices, as one row for each mark."""
    merges = _merges(task)
    if not (is_duplicate := np.isin(results["vertex_id"], merges["duplicate_id"])).any():
        return results
    ids = results["vertex_id"].copy()
    ids[is_duplicate] = merges["kept_id"][positions_in(merges["duplicate_id"], ids[is_duplicate])]
    own_first = np.argsort(is_duplicate, kind="stable")
    chosen = own_first[np.unique(ids[own_first], return_index=True)[1]]
    return select_rows(results | {"vertex_id": ids}, chosen)


def as_stored(task: Task, solution_ids: Integers, mark_ids: Integers) -> Integers:
    """The vertex under which each solution has the result that `under_kept_marks` gave its mark."""
    merges, stored_ids = _merges(task), mark_ids.copy()
    for row in np.flatnonzero(np.isin(mark_ids, merges["kept_id"])):
        ids = [int(mark_ids[row]), *merges["duplicate_id"][merges["kept_id"] == mark_ids[row]].tolist()]
        found = fetch_value(task.connection, STORED_UNDER, {"solution_id": int(solution_ids[row]), "ids": ids})
        stored_ids[row] = found or mark_ids[row]
    return stored_ids
