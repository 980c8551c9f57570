"""Control that stands on a destroyed or damaged mark."""

import numpy as np

from geodb.messages import Message
from geodb.services.solutions.processing import Outcome, Task
from geodb.store.connection import fetch_value


def control_warnings(task: Task, outcome: Outcome) -> list[Message]:
    query = "SELECT ARRAY(SELECT geodb._control_warnings(%(network_id)s, %(revision)s, %(held)s::integer[]))"
    texts = fetch_value(task.connection, query, task.parameters | {"held": _control_ids(outcome)})
    return [Message.from_sql("unsound-control", text) for text in texts]


def _control_ids(outcome: Outcome) -> list[int]:
    held: list[int] = []
    for columns in outcome.results.values():
        if "control" in columns:
            ids = np.asarray(columns["vertex_id"])
            is_control = np.broadcast_to(np.asarray(columns["control"], dtype=object), ids.shape).astype(bool)
            held += ids[is_control].tolist()
    return held
