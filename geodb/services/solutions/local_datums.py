"""`local` is only the label of a datum that nobody named. Two networks that have it need not share a datum."""

import numpy as np
from scipy.sparse import csgraph

from geodb.adjust.error_model import placed
from geodb.arrays import Array, Integers
from geodb.messages import Message, some
from geodb.services.solutions.points import Points
from geodb.store.bulk import NO_ID
from geodb.store.connection import fetch_rows


def warn_of_unrelated(points: Points, solution_ids: Integers, datums: Array) -> None:
    """For control from these solutions, in these datums. Leveling that shares a mark or an ancestor is related."""
    ids = np.setdiff1d(solution_ids[datums == "local"], NO_ID)
    if len(ids) < 2 or points.task.for_errors_only:
        return
    links = fetch_rows(
        points.task.connection,
        """WITH RECURSIVE line (solution_id, ancestor_id) AS (
               SELECT id, id FROM unnest(%(ids)s::integer[]) id UNION
               SELECT l.solution_id, d.built_on_solution_id
               FROM line l JOIN geodb.solution_dependency d ON d.solution_id = l.ancestor_id)
           SELECT DISTINCT array_agg(DISTINCT l.solution_id) AS related
           FROM line l JOIN geodb.height_result h ON h.solution_id = l.ancestor_id GROUP BY h.vertex_id""",
        {"ids": ids.tolist()},
    )
    first, second = np.searchsorted(ids, [(row["related"][0], each) for row in links for each in row["related"]]).T
    groups = csgraph.connected_components(placed(1, first, second, (len(ids),) * 2), directed=False)[1]
    if groups.max() > 0:
        query = "SELECT network FROM geodb._version WHERE solution_id = ANY(%s) ORDER BY 1"
        one_of_each = ids[np.unique(groups, return_index=True)[1]].tolist()
        names = [row["network"] for row in fetch_rows(points.task.connection, query, [one_of_each])]
        points.warn_users(Message("adjustment.unrelated-local-datums", networks=some(names)))
