"""Borrowed values whose error nobody stated. What rests on them has no sigma relative to the datum."""

import numpy as np

from geodb.adjust.error_model import Borrowed
from geodb.services.solutions.sigmas.lineage import stored_sigmas
from geodb.store.connection import Connection, fetch_rows

PARENTS = """
    SELECT solution_id, kind = 'catalog' AS is_adopted, details ? 'network_sigma_is_unknown' AS is_unknown
    FROM geodb.solution WHERE solution_id = ANY(%s::integer[])"""


def has_unknown_sigma(connection: Connection, values: Borrowed) -> bool:
    parents = fetch_rows(connection, PARENTS, [np.unique(values.solution_ids).tolist()])
    if any(each["is_unknown"] for each in parents):
        return True
    adopted = values.select(np.isin(values.solution_ids, [row["solution_id"] for row in parents if row["is_adopted"]]))
    return bool((stored_sigmas(connection, adopted) == 0).any())  # a stated one is above zero
