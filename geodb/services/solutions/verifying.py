"""Computing a stored solution again, from the register as it saw it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from geodb.arrays import Array, Flags
from geodb.errors import GeodbError
from geodb.kinds import network_kind
from geodb.services.solutions.adjusting import summary_figures
from geodb.services.solutions.computing import compute, load_inputs, task_of
from geodb.services.solutions.processing import Inputs, Outcome
from geodb.services.solutions.stored import summary
from geodb.store.bulk import NO_ID, column_types, read_columns
from geodb.store.connection import Connection, Row

TOLERANCE = 1e-6  # in each value's own unit: a micrometer of height
# These divide by a redundancy that may be tiny, which magnifies another machine's rounding.
RELATIVE_TOLERANCES = dict.fromkeys(
    ["w", "tau", "mdb", "external_reliability", "relative_precision", "azimuth_deg"], 1e-3
) | {"chi_square": 1e-6}


def verify_solution(connection: Connection, solution_id: int) -> Row:
    stored = summary(connection, solution_id)
    differences = recomputed(connection, stored)[1]
    named = {key: stored[key] for key in ("solution_id", "network", "version", "revision")}
    return named | {"verified": not differences, "differences": differences}


def recomputed(connection: Connection, stored: Row) -> tuple[Outcome | None, list[str]]:
    """The solution once more, and how it differs from what is stored. Of a pruned one, that is its summary."""
    latest_revision, outcome = network_kind(stored["kind"]).algorithm_revision, None
    if stored["algorithm_revision"] > latest_revision:
        return None, [
            f"it was made with algorithm revision {stored['algorithm_revision']} (geodb {stored['software_version']}), "
            f"and this release has revision {latest_revision}"
        ]
    task = task_of(connection, stored)
    try:
        outcome = compute(task, inputs := load_inputs(task))
        differences = list(_differences(connection, stored, inputs, outcome))
    except GeodbError as error:
        differences = [f"it can no longer be computed: {error}"]
    return outcome, differences


def _differences(connection: Connection, stored: Row, inputs: Inputs, outcome: Outcome) -> Iterator[str]:
    if inputs.digest() != stored["input_digest"]:
        yield "its inputs are not the ones that it saw"
    if sorted(inputs.built_on) != stored["built_on"]:
        yield f"it records the solutions {stored['built_on']} as its sources, not {inputs.built_on}"
    for name, value in summary_figures(outcome).items():
        if _differ(name, np.array([stored[name]], dtype=float), np.array([value], dtype=float)).any():
            yield f"{name} is stored as {stored[name]}, but computes as {value}"
    for table, columns in {} if stored["pruned"] else outcome.results.items():
        yield from _table_differences(connection, table, stored["solution_id"], columns)


def _table_differences(connection: Connection, table: str, solution_id: int, fresh: Mapping[str, Any]) -> Iterator[str]:
    types = column_types(connection, table)
    del types["solution_id"]
    stored = read_columns(connection, f"SELECT * FROM geodb.{table} WHERE solution_id = %s", types, [solution_id])
    key = next(iter(stored))
    if not np.array_equal(stored[key], fresh[key]):
        yield f"{table} holds other rows: {len(stored[key]):,} are stored and {len(fresh[key]):,} computed"
        return
    for name, values in stored.items():
        computed = np.broadcast_to(
            np.asarray(fresh.get(name), dtype=object if values.dtype == object else float), len(values)
        )
        if values.dtype.kind == "i":
            computed = np.nan_to_num(computed, nan=NO_ID)
        if (wrong := _differ(name, values, computed)).any():
            row = int(np.argmax(wrong))
            if values.dtype.kind == "f":
                row = int(np.argmax(np.where(wrong, np.nan_to_num(np.abs(values - computed), nan=np.inf), -1)))
            yield (
                f"{table}.{name} differs in {wrong.sum():,} of {len(wrong):,} rows; at {key} {stored[key][row]} "
                f"it is stored as {values[row]}, but computes as {computed[row]}"
            )


def _differ(name: str, stored: Array, computed: Array) -> Flags:
    if stored.dtype.kind != "f":
        return np.asarray(stored != computed)
    return ~np.isclose(stored, computed, RELATIVE_TOLERANCES.get(name, 0), TOLERANCE, equal_nan=True)
