"""Computing a stored solution again, from the register as it saw it."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from geodb.arrays import Array, Columns, Flags, Floats
from geodb.errors import GeodbError
from geodb.kinds import network_kind
from geodb.messages import Message
from geodb.services.solutions.adjusting import summary_figures
from geodb.services.solutions.computing import compute, load_inputs, task_of
from geodb.services.solutions.processing import Inputs, Outcome
from geodb.services.solutions.records import SolutionName, SolutionSummary, name_of
from geodb.services.solutions.stored import summary
from geodb.store.bulk import NO_ID, column_types, read_columns
from geodb.store.connection import Connection

TOLERANCE = 1e-6  # in each value's own unit: a micrometer of height
# These divide by a redundancy that may be tiny, which magnifies another machine's rounding.
RELATIVE_TOLERANCES = dict.fromkeys(
    ["w", "tau", "mdb", "external_reliability", "relative_precision", "azimuth_deg"], 1e-3
) | {"chi_square": 1e-6, "epoch": 1e-6}
AZIMUTH_STEP_DEG = 0.01  # to which an ellipse's azimuth is rounded


class Verification(SolutionName):
    revision: int
    verified: bool
    differences: list[Message]


def verify_solution(connection: Connection, solution_id: int) -> Verification:
    stored = summary(connection, solution_id)
    _, differences = recomputed(connection, stored)
    return {**name_of(stored), "revision": stored["revision"], "verified": not differences, "differences": differences}


def recomputed(connection: Connection, stored: SolutionSummary) -> tuple[Outcome | None, list[Message]]:
    """The solution once more, and how it differs from what is stored. Of a pruned one, that is its summary."""
    revision, latest = stored["algorithm_revision"], network_kind(stored["kind"]).algorithm_revision
    if revision > latest:
        release = stored["software_version"]
        return None, [Message("verification.newer-algorithm", revision=revision, release=release, latest=latest)]
    task = task_of(connection, stored)
    try:
        inputs = load_inputs(task)
        outcome = compute(task, inputs)
        return outcome, list(_differences(connection, stored, inputs, outcome))
    except GeodbError as error:
        return None, [Message("verification.not-computable", cause=error.message)]


def _differences(
    connection: Connection, stored: SolutionSummary, inputs: Inputs, outcome: Outcome
) -> Iterator[Message]:
    if inputs.digest() != stored["input_digest"]:
        yield Message("verification.other-inputs")
    if sorted(inputs.built_on) != stored["built_on"]:
        yield Message("verification.other-sources", stored_ids=stored["built_on"], computed_ids=inputs.built_on)
    for name, value in summary_figures(outcome).items():
        if _differ(name, np.array([stored.get(name)], dtype=float), np.array([value], dtype=float)).any():
            yield Message("verification.other-figure", name=name, stored=stored.get(name), computed=value)
    if not stored["pruned"]:
        for table, columns in outcome.results.items():
            yield from _table_differences(connection, table, stored["solution_id"], columns)


def _table_differences(
    connection: Connection, table: str, solution_id: int, fresh: Mapping[str, Any]
) -> Iterator[Message]:
    types = column_types(connection, table)
    del types["solution_id"]
    stored = read_columns(connection, f"SELECT * FROM geodb.{table} WHERE solution_id = %s", types, [solution_id])
    key = next(iter(stored))
    if not np.array_equal(stored[key], fresh[key]):
        stored_count, computed_count = len(stored[key]), len(fresh[key])
        yield Message("verification.other-rows", table=table, stored_count=stored_count, computed_count=computed_count)
        return
    for name, values in stored.items():
        computed = _as_stored(fresh.get(name), values)
        wrong = _differ(name, values, computed)
        if name.endswith("azimuth_deg") and wrong.any():
            wrong &= ~_are_same_ellipses(stored, name.removesuffix("azimuth_deg"), computed)
        if wrong.any():
            row = _worst_row(values, computed, wrong)
            yield Message(
                "verification.other-values",
                table=table,
                column=name,
                count=wrong.sum(),
                total=len(wrong),
                key_column=key,
                key=stored[key][row],
                stored=format(values[row]),
                computed=format(computed[row]),
            )


def _are_same_ellipses(stored: Columns, prefix: str, azimuths_deg: Floats) -> Flags:
    """An azimuth may be rounded the other way, and that of a nearly round ellipse says almost nothing."""
    turns_deg = np.abs((azimuths_deg - stored[f"{prefix}azimuth_deg"] + 90) % 180 - 90)
    elongations_m = stored[f"{prefix}semimajor_m"] - stored[f"{prefix}semiminor_m"]
    return np.asarray(elongations_m * np.radians(turns_deg - AZIMUTH_STEP_DEG) <= TOLERANCE)


def _as_stored(fresh: Any, stored: Array) -> Array:
    """A computed column may be missing, or be one value for all its rows."""
    computed = np.broadcast_to(np.asarray(fresh, dtype=object if stored.dtype == object else float), len(stored))
    if stored.dtype.kind == "b":  # NULL is read as false
        return np.asarray(computed == 1)
    return np.nan_to_num(computed, nan=NO_ID) if stored.dtype.kind == "i" else computed


def _worst_row(stored: Array, computed: Array, wrong: Flags) -> int:
    """Of values that have no distance between them, the first that is wrong."""
    if stored.dtype.kind != "f":
        return int(np.argmax(wrong))
    return int(np.argmax(np.where(wrong, np.nan_to_num(np.abs(stored - computed), nan=np.inf), -1)))


def _differ(name: str, stored: Array, computed: Array) -> Flags:
    if stored.dtype.kind != "f":
        return np.asarray(stored != computed)
    return ~np.isclose(stored, computed, RELATIVE_TOLERANCES.get(name, 0), TOLERANCE, equal_nan=True)
