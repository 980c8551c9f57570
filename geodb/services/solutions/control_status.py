"""Control that stands on a destroyed or damaged mark."""

import numpy as np

from geodb.services.solutions.processing import Outcome, Task
from geodb.store.connection import fetch_value


def control_warnings(task: Task, outcome: Outcome) -> list[str]:
    held: list[int] = []
    for columns in outcome.results.values():
        if "control" in columns:
            ids = np.asarray(columns["vertex_id"])
            held += ids[np.broadcast_to(np.asarray(columns["control"], dtype=object), ids.shape).astype(bool)].tolist()
    query = "SELECT ARRAY(SELECT geodb._control_warnings(%(network_id)s, %(revision)s, %(held)s::integer[]))"
    return list(fetch_value(task.connection, query, task.parameters | {"held": held}))
