"""The steps in the heights of a network's marks."""

from typing import cast

import numpy as np

from geodb.arrays import Floats, Integers, select_rows
from geodb.services.gravity.records import Observed
from geodb.services.solutions.processing import ORIGIN, Task

STEPS = """SELECT *, geodb.decimal_year(observed_at AT TIME ZONE 'UTC') AS epoch
           FROM geodb._step_observation_at(%(revision)s) WHERE NOT excluded"""
STEP_TYPES = {**ORIGIN, "vertex_id": "int4", **dict.fromkeys(["epoch", "step_m", "sigma_m"], "float8")}


class Steps(Observed):
    """A mark may have several. From its epoch on, the mark is higher by the step."""

    vertex_id: Integers
    epoch: Floats
    step_m: Floats  # NaN where it is to be estimated
    sigma_m: Floats  # NaN where the size is exact, or unknown


def steps_of(task: Task, mark_ids: Integers) -> Steps:
    steps = task.read(STEPS, STEP_TYPES)
    return cast(Steps, select_rows(steps, np.isin(steps["vertex_id"], mark_ids)))
