"""Adopted values before they are published: against each other, and against the heights that were adjusted."""

import numpy as np

from geodb.messages import Message
from geodb.services.adoption.inputs import by_quantity, load_inputs, mixed_references, repeated_marks, without_copies
from geodb.services.solutions.check_result import Check, Finding, finding
from geodb.services.solutions.processing import IN_USE, Task
from geodb.store.connection import fetch_rows

LARGEST_UNTESTED_DIFFERENCE_M = 0.1  # where a sigma is unknown

CONTRADICTED_HEIGHTS = f"""
    SELECT o.observation_id, o.vertex_id, c.code, c.height_m - o.height_m AS shift_m,
           geodb._label(c.height_solution_id) AS solution
    FROM geodb._adopted_observation_at(%(revision)s) o JOIN geodb.vertex_catalog c USING (vertex_id)
    WHERE {IN_USE} AND c.height_source = 'adjusted' AND c.height_system = o.height_system
      AND geodb._bare(c.vertical_datum) = geodb._bare(o.vertical_datum)
      AND abs(c.height_m - o.height_m) > coalesce(%(critical)s * sqrt(c.height_sigma_m ^ 2 + o.sigma_m ^ 2), %(most_m)s)
    ORDER BY abs(c.height_m - o.height_m) DESC, o.vertex_id"""


def check(task: Task) -> Check:
    values = load_inputs(task).tables["values"]
    findings = [
        finding("duplicate", repeat, marks)
        for quantity, rows in by_quantity(values).items()
        for repeat, marks in repeated_marks(task.connection, quantity, without_copies(quantity, rows))
    ]
    return Check(
        {"mark_count": len(np.unique(values["vertex_id"]))},
        findings=findings + _contradicted_heights(task),
        warnings=mixed_references(task.connection, values),
    )


def _contradicted_heights(task: Task) -> list[Finding]:
    limits = {"critical": task.significance.critical_w, "most_m": LARGEST_UNTESTED_DIFFERENCE_M}
    return [
        finding(
            "height",
            Message("adopted.contradicted", mark=row["code"], shift_m=row["shift_m"], solution=row["solution"]),
            np.array([row["vertex_id"]]),
            row["observation_id"],
        )
        for row in fetch_rows(task.connection, CONTRADICTED_HEIGHTS, task.parameters | limits)
    ]
