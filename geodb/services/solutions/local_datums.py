"""`local` is only the label of a datum that nobody named. Two networks that have it need not share a datum."""

import numpy as np
from scipy.sparse import csgraph

from geodb.adjust.error_model import placed
from geodb.arrays import Array, Integers
from geodb.messages import Message, some
from geodb.services.solutions import queries
from geodb.services.solutions.points import Points
from geodb.store.bulk import NO_ID
from geodb.store.connection import Connection, fetch_rows


def warn_of_unrelated(points: Points, solution_ids: Integers, datums: Array) -> None:
    """For control from these solutions, in these datums. Leveling that shares a mark or an ancestor is related."""
    ids = np.setdiff1d(solution_ids[datums == "local"], NO_ID)
    if len(ids) < 2 or points.task.for_errors_only:
        return
    groups = _related_groups(points.task.connection, ids)
    if groups.max() > 0:
        one_of_each = ids[np.unique(groups, return_index=True)[1]].tolist()
        query = "SELECT network FROM geodb._version WHERE solution_id = ANY(%s) ORDER BY 1"
        names = [row["network"] for row in fetch_rows(points.task.connection, query, [one_of_each])]
        points.warn_users(Message("adjustment.unrelated-local-datums", networks=some(names)))


def _related_groups(connection: Connection, ids: Integers) -> Integers:
    """The number of each solution's group."""
    links = fetch_rows(connection, queries.RELATED_BY_A_MARK, {"ids": ids.tolist()})
    pairs = [(row["related"][0], each) for row in links for each in row["related"]]
    first, second = np.searchsorted(ids, pairs).T
    return np.asarray(csgraph.connected_components(placed(1, first, second, (len(ids),) * 2), directed=False)[1])
