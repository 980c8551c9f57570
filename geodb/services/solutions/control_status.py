"""Control that stands on a destroyed or damaged mark, or on an adopted value that was superseded."""

import numpy as np

from geodb.kinds.settings import ControlSettings
from geodb.messages import Message
from geodb.services.solutions.adopted import CATALOG_KIND, many_held, outdated_control
from geodb.services.solutions.processing import Outcome, Task, official_solution_id
from geodb.store.connection import fetch_value


def control_warnings(task: Task, outcome: Outcome) -> list[Message]:
    if task.kind.name == CATALOG_KIND:
        return []
    parameters = task.parameters | {"held": _control_ids(outcome)}
    query = "SELECT ARRAY(SELECT geodb._control_warnings(%(network_id)s, %(revision)s, %(held)s::integer[]))"
    texts = fetch_value(task.connection, query, parameters)
    warnings = [Message.from_sql("unsound-control", text) for text in texts]
    settings = task.settings.recorded()
    if parents := [official_solution_id(task, name) for name in settings.get("control_from", ())]:
        is_by_order = isinstance(task.settings, ControlSettings)  # GNSS heights take the best of their parents
        asked = {**parameters, "built_on": parents, "quantities": task.kind.quantities[:1]}
        warnings += outdated_control(task.connection, asked | {"is_by_order": is_by_order})
        if is_by_order and "control_marks" not in settings:
            warnings += many_held(task.connection, asked)
    return warnings


def _control_ids(outcome: Outcome) -> list[int]:
    held: list[int] = []
    for columns in outcome.results.values():
        if "control" in columns:
            ids = np.asarray(columns["vertex_id"])
            is_control = np.broadcast_to(np.asarray(columns["control"], dtype=object), ids.shape).astype(bool)
            held += ids[is_control].tolist()
    return held
