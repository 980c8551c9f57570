"""What each row of an adjustment stands for."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from geodb.arrays import Array, Integers
from geodb.services.solutions.processing import ORIGIN
from geodb.store.bulk import NO_ID


@dataclass(frozen=True, kw_only=True)
class Rows:
    """As in residual_result, with NO_ID for a missing key."""

    observation_id: Integers
    import_id: Integers
    file_line: Integers
    last_file_line: Integers  # of an observation that is made of several lines
    from_vertex_id: Integers
    to_vertex_id: Integers
    survey: Integers  # readings of one instrument between rests share a number
    kind: Array
    component: Array
    unit: Array


def rows_of(described: Mapping[str, Any], count: int) -> Rows:
    """In `described` a key may be missing, and one value may stand for all rows."""
    keys = {
        name: np.nan_to_num(np.broadcast_to(described.get(name, NO_ID), count), nan=NO_ID).astype(np.int64)
        for name in (*ORIGIN, "from_vertex_id", "to_vertex_id", "survey", "last_file_line")
    }
    texts = {
        name: np.broadcast_to(np.asarray(described[name], dtype=object), count)
        for name in ("kind", "component", "unit")
    }
    return Rows(**keys, **texts)
