"""The setting `control_marks`: which of the marks that a network shares with its parents it holds."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from geodb.arrays import Integers
from geodb.errors import GeodbError
from geodb.messages import Message, some
from geodb.services.solutions.processing import Task
from geodb.store.connection import fetch_rows

LISTED = "SELECT code, geodb._vertex_id_at(code, %s) AS vertex_id FROM unnest(%s::text[]) code"


def marks_to_borrow(task: Task[Any], mark_ids: Integers, offered: Sequence[Integers]) -> Integers:
    """Of the network's marks, those at which a parent's value may be control. `offered` has each parent's marks."""
    if not task.settings.control_marks:
        return mark_ids
    listed = fetch_rows(task.connection, LISTED, [task.revision, list(task.settings.control_marks)])
    given = set().union(*(np.intersect1d(mark_ids, ids).tolist() for ids in offered))
    if lacking := [row["code"] for row in listed if row["vertex_id"] not in given]:
        raise GeodbError(Message("adjustment.control-marks-not-given", network=task.network.name, marks=some(lacking)))
    return np.unique([row["vertex_id"] for row in listed])
