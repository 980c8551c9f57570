"""Which leveling runs are copies of another."""

import numpy as np

from geodb.arrays import Columns, Floats, Integers


def originals_of(runs: Columns, days: Floats) -> Integers:
    """For each run the first with its marks, difference, distance and date. An undated run fits any date."""
    start, end, day = runs["from_vertex_id"], runs["to_vertex_id"], np.floor(days)
    along_m = np.where(start > end, -runs["dh_m"], runs["dh_m"])
    keys = np.array([np.nan_to_num(runs["distance_km"]), along_m, np.maximum(start, end), np.minimum(start, end)])
    order = np.lexsort([day, *keys])  # undated last
    is_first = np.append(True, (np.diff(keys[:, order]) != 0).any(axis=0) | (np.diff(day[order]) > 0))
    originals = np.empty(len(order), dtype=int)
    originals[order] = order[is_first][np.cumsum(is_first) - 1]
    return originals
