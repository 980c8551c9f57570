"""What a static adjustment reads besides its runs' dates: when its control held, and which marks hold still."""

import numpy as np

from geodb.arrays import Columns, Integers, positions_in
from geodb.errors import GeodbError
from geodb.messages import Message, some
from geodb.services.leveling import queries
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.solutions.control_marks import LISTED
from geodb.services.solutions.duplicates import under_kept_marks, with_duplicates
from geodb.services.solutions.processing import PARENT, Task
from geodb.store.bulk import NO_ID, read_columns
from geodb.store.connection import fetch_rows

DATING_TABLES = ("control_dating", "stable_marks")
DATING_TYPES = {
    **dict.fromkeys(["vertex_id", "unchecked_junction_id"], "int4"),
    **dict.fromkeys(["epoch", "rate_m_yr", "unchecked_years"], "float8"),
    "is_declared": "bool",  # as control in a file, and not adjusted or adopted
}


def load_dating(task: Task[LevelingSettings], control: Columns) -> dict[str, Columns]:
    """`control_dating` has a row for each row of the control."""
    if not task.algorithm.dated_heights:
        return {}
    dating = task.read(queries.OWN_CONTROL_DATING, {"observation_id": "int8"} | DATING_TYPES)
    dating.pop("observation_id")  # it only puts the rows in the control's order
    parent_ids = control[PARENT]
    for parent_id in dict.fromkeys(parent_ids[parent_ids != NO_ID].tolist()):
        mark_ids = control["vertex_id"][parent_ids == parent_id]
        query = queries.borrowed_control_dating(with_duplicates(task, np.sort(mark_ids)))
        rows = under_kept_marks(task, read_columns(task.connection, query, DATING_TYPES, {"id": parent_id}))
        at = positions_in(rows["vertex_id"], mark_ids)
        dating = {name: np.concatenate([values, rows[name][at]]) for name, values in dating.items()}
    return {"control_dating": dating, "stable_marks": {"vertex_id": _stable_mark_ids(task)}}


def _stable_mark_ids(task: Task[LevelingSettings]) -> Integers:
    codes = list(task.settings.stable_marks)
    listed = fetch_rows(task.connection, LISTED, [task.revision, codes]) if codes else []
    if unknown := [row["code"] for row in listed if row["vertex_id"] is None]:
        raise GeodbError(Message("height-epochs.unknown-stable-marks", network=task.network.name, marks=some(unknown)))
    return np.unique(np.array([row["vertex_id"] for row in listed], dtype=int))
