"""A network's adjustment, with what each of its rows and unknowns stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from geodb.adjust.engine import Adjustment
from geodb.adjust.fault_problem import Problem
from geodb.adjust.hypotheses import Layout
from geodb.arrays import Columns, Flags, Floats, Integers, positions_in, select_rows
from geodb.formats.tables.column_rules import AXES
from geodb.geodesy.coordinates import ecef_to_geodetic, local_axes
from geodb.services.leveling.duplicates import originals_of
from geodb.services.solutions.processing import IN_USE, ORIGIN, Outcome, Task
from geodb.store.bulk import NO_ID

OBSERVATION_TABLES = {
    "leveling": ["leveling"],
    "gnss": ["baseline"],
    "classical": ["survey"],
    "gravity": ["gravimeter", "gravity_tie"],
}
# What two observations between the same marks have in common if they repeat each other.
DIFFERENCES, SYMMETRIC = ("dh", "dg", "dx", "dy", "dz"), ("distance",)


@dataclass(frozen=True)
class Evidence:
    task: Task
    kind: str  # of the network
    rows: Columns  # one for each row of the problem, as in residual_result
    per_unit: Floats  # from a row's stored unit to the problem's
    vertex_ids: Integers  # of the problem's marks
    problem: Problem
    mark_axes: Floats | None = None  # east, north and up at each mark of a GNSS network


def evidence_of_outcome(task: Task, kind: str, outcome: Outcome) -> Evidence:
    assert outcome.unknown_vertex_ids is not None
    residuals, adjustment = outcome.results["residual_result"], outcome.adjustment
    per_unit = adjustment.observations.sigma / residuals["sigma"]
    places_m = None
    if kind == "gnss":
        places_m = np.column_stack([outcome.results["campaign_result"][axis] for axis in AXES])
    if kind == "gravity":
        occupations = outcome.results["occupation_result"]
        residuals = residuals | _of_occupations(occupations, residuals["component"] == "reading")
    return evidence_of(task, kind, adjustment, residuals, per_unit, outcome.unknown_vertex_ids, places_m)


def _of_occupations(occupations: Mapping[str, Any], is_reading: Flags) -> Columns:
    """The rows that are readings are all the occupations, in order; or there are none."""
    columns = {name: np.full(len(is_reading), NO_ID) for name in ("survey", "last_file_line")}
    for name, values in columns.items():
        values[is_reading] = occupations[name][: is_reading.sum()]
    return columns


def evidence_of(
    task: Task,
    kind: str,
    adjustment: Adjustment,
    described: Mapping[str, Any],
    per_unit: Floats,
    unknown_vertex_ids: Integers,
    places_m: Floats | None = None,
) -> Evidence:
    """`places_m` are geocentric, for a network whose rows are X, Y and Z."""
    rows, system = rows_of(described, len(per_unit)), adjustment.system
    vertex_ids = np.unique(unknown_vertex_ids[unknown_vertex_ids != NO_ID])
    layout = layout_of(kind, rows, days_of(task, kind, rows["observation_id"]), vertex_ids, unknown_vertex_ids)
    if kind == "leveling":
        layout = with_copies(layout, _stored_runs(task, rows["observation_id"][~layout.is_control]))
    mark_axes = None if places_m is None else local_axes(*ecef_to_geodetic(places_m)[:2])
    axes = None if mark_axes is None else mark_axes[np.where(layout.end < 0, layout.start, layout.end)[::3]]
    problem = Problem(system.design, system.estimated, system.weights, -adjustment.observations.residual, layout, axes)
    return Evidence(task, kind, rows, per_unit, vertex_ids, problem, mark_axes)


def rows_of(described: Mapping[str, Any], count: int) -> Columns:
    """With every column at full length, and NO_ID for a missing key."""
    keys = {
        name: np.nan_to_num(np.broadcast_to(described.get(name, NO_ID), count), nan=NO_ID).astype(np.int64)
        for name in (*ORIGIN, "from_vertex_id", "to_vertex_id", "survey", "last_file_line")
    }
    texts = ("kind", "component", "unit")
    return keys | {name: np.broadcast_to(np.asarray(described[name], dtype=object), count) for name in texts}


def layout_of(kind: str, rows: Columns, days: Floats, vertex_ids: Integers, unknown_vertex_ids: Integers) -> Layout:
    start, end = (positions_in(vertex_ids, rows[f"{side}_vertex_id"]) for side in ("from", "to"))
    is_control = (rows["kind"] == "control") | (rows["kind"] == "control gravity")
    number = np.arange(len(start))
    if of_differences := kind in ("leveling", "gnss"):
        owner, quantity = number // (3 if kind == "gnss" else 1), np.zeros(len(start), dtype=int)
    else:
        owner = np.where(rows["observation_id"] == NO_ID, -1 - number, rows["observation_id"])
        owner = np.where(is_control, -1 - len(start) - start, owner)
        repeatable = [*DIFFERENCES, *SYMMETRIC]
        quantity = np.select([rows["component"] == each for each in repeatable], np.arange(len(repeatable)), -1)
    is_vector = np.isin(rows["kind"], ["baseline", "vector"]) | (kind == "gnss")
    is_sighted = (rows["component"] != "dh") & (kind == "classical")
    return Layout(
        owner=owner,
        start=start,
        end=end,
        is_control=is_control,
        quantity=quantity,
        reverses=quantity < len(DIFFERENCES),
        days=days,
        sequence=rows["survey"],
        mark_of_unknown=positions_in(vertex_ids, unknown_vertex_ids),
        of_differences=of_differences,
        on_tripods=(is_vector | is_sighted, is_vector),
        original=number,
    )


def with_copies(layout: Layout, runs: Columns) -> Layout:
    """`runs` are the rows that are not control."""
    rows, original = np.flatnonzero(~layout.is_control), layout.original.copy()
    original[rows] = rows[originals_of(runs, layout.days[rows])]
    return replace(layout, original=original)


def _stored_runs(task: Task, observation_ids: Integers) -> Columns:
    runs = task.read(
        f"SELECT * FROM geodb._leveling_observation_at(%(revision)s) o WHERE {IN_USE}",
        {"observation_id": "int8", "from_vertex_id": "int4", "to_vertex_id": "int4"}
        | dict.fromkeys(["dh_m", "distance_km"], "float8"),
    )
    return select_rows(runs, positions_in(runs["observation_id"], observation_ids))


def days_of(task: Task, kind: str, observation_ids: Integers) -> Floats:
    """Since 1970, or NaN."""
    selects = [
        f"""SELECT observation_id, observed_at FROM geodb._{table}_observation_at(%(revision)s) o
            WHERE {IN_USE} AND observed_at IS NOT NULL"""
        for table in OBSERVATION_TABLES[kind]
    ]
    dated = task.read(" UNION ALL ".join(selects), {"observation_id": "int8", "observed_at": "timestamp"})
    days = (dated["observed_at"] - np.datetime64("1970-01-01")) / np.timedelta64(1, "D")
    return np.append(days, np.nan)[positions_in(dated["observation_id"], observation_ids)]
