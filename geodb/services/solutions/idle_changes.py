"""Changes that alter the digest of a solution's inputs, yet leave the solution as it is."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from geodb.kinds.declaration import Source
from geodb.services.solutions import queries
from geodb.services.solutions.computing import compute, load_inputs
from geodb.services.solutions.processing import Inputs, Outcome, Task
from geodb.store.connection import Row, fetch_rows

CHI_SQUARE_ROUNDING = 1e-4  # far more than two computers differ by


def differs_idly(task: Task, inputs: Inputs, stored: Row, outcome: Callable[[], Outcome]) -> bool:
    """`stored` is a version with the task's settings and algorithm. `outcome` computes the task, if need be."""
    if Source.MOTION in task.kind.depends_on and "state" in inputs.tables:
        return _differs_only_in_idle_motion(task, inputs, stored, outcome)
    return Source.OTHER_NETWORKS in task.kind.depends_on and _read_equal_values(task, inputs, stored)


def _read_equal_values(task: Task, inputs: Inputs, stored: Row) -> bool:
    """Another network's settings are in the digest as text, where a default of 50 and a saved 50.0 differ."""
    earlier = load_inputs(replace(task, revision=stored["revision"]))
    is_as_stored = earlier.digest() == stored["input_digest"]
    return is_as_stored and earlier.built_on == inputs.built_on and _are_same_tables(earlier.tables, inputs.tables)


def _differs_only_in_idle_motion(task: Task, inputs: Inputs, stored: Row, outcome: Callable[[], Outcome]) -> bool:
    """One number stands for all stations and models in a digest, however far away. Only computing tells."""
    state = inputs.tables["state"]
    [states] = fetch_rows(task.connection, queries.STATES_OF_MOTION, [stored["solution_id"]])
    earlier_state = state | {"revision": np.full_like(state["revision"], states["made_with"])}
    earlier = replace(inputs, tables=inputs.tables | {"state": earlier_state})
    if earlier.digest() != stored["input_digest"]:
        return False
    if states["confirmed_with"] == state["revision"][0]:
        return True
    if _fits_otherwise(outcome(), stored):
        return False
    return _are_same(outcome(), compute(replace(task, revision=stored["revision"]), earlier))


def _fits_otherwise(outcome: Outcome, stored: Row) -> bool:
    """It shows most real changes, with no need to compute the stored version again."""
    if (test := outcome.adjustment.test) is None or stored["chi_square"] is None:
        return False
    return not math.isclose(
        test.chi_square, stored["chi_square"], rel_tol=CHI_SQUARE_ROUNDING, abs_tol=CHI_SQUARE_ROUNDING
    )


def _are_same(one: Outcome, other: Outcome) -> bool:
    """To the last bit, and in every warning."""
    return (
        [each.as_json() for each in one.warnings] == [each.as_json() for each in other.warnings]
        and one.details == other.details
        and _are_same_tables(one.results, other.results)
    )


def _are_same_tables(one: Mapping[str, Mapping[str, Any]], other: Mapping[str, Mapping[str, Any]]) -> bool:
    return one.keys() == other.keys() and all(_are_same_columns(one[table], other[table]) for table in one)


def _are_same_columns(one: Mapping[str, Any], other: Mapping[str, Any]) -> bool:
    return one.keys() == other.keys() and all(
        np.array_equal(values, other[name], equal_nan=np.asarray(values).dtype.kind == "f")
        for name, values in one.items()
    )
