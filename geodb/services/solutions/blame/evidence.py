"""A network's adjustment, with what each of its rows and unknowns stands for."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from geodb.adjust.engine import Adjustment
from geodb.adjust.fault_problem import Problem
from geodb.adjust.hypotheses import Cause, Layout
from geodb.arrays import Flags, Floats, Integers, positions_in
from geodb.geodesy.coordinates import ecef_to_geodetic, local_axes
from geodb.services.solutions.blame.queries import days_of
from geodb.services.solutions.blame.rows import Rows, rows_of
from geodb.services.solutions.blame.traits import Traits
from geodb.services.solutions.processing import Outcome, Task
from geodb.store.bulk import NO_ID

# What two observations between the same marks have in common if they repeat each other.
DIFFERENCES = ("dh", "dg", "dx", "dy", "dz")
SYMMETRIC = ("distance", "slope_distance", "chord", "ellipsoid_arc", "sea_level_arc")
ASSUMED = {"geoid": Cause.GEOID, "deflection": Cause.DEFLECTION, "refraction": Cause.REFRACTION}


@dataclass(frozen=True, kw_only=True)
class Evidence:
    task: Task[Any]
    traits: Traits
    rows: Rows  # one for each row of the problem
    per_unit: Floats  # from a row's stored unit to the problem's
    vertex_ids: Integers  # of the problem's marks
    problem: Problem
    mark_axes: Floats | None = None  # east, north and up at each mark, where the rows are X, Y and Z


def evidence_of_outcome(
    task: Task,
    traits: Traits,
    outcome: Outcome,
    more_columns: Mapping[str, Any] | None = None,
    places_m: Floats | None = None,
) -> Evidence:
    """`more_columns` are the fields of `Rows` that residual_result lacks."""
    assert outcome.unknown_vertex_ids is not None
    residuals, adjustment = outcome.results["residual_result"], outcome.adjustment
    per_unit = adjustment.observations.sigma / residuals["sigma"]
    described = {**residuals, **(more_columns or {})}
    return evidence_of(task, traits, adjustment, described, per_unit, outcome.unknown_vertex_ids, places_m)


def evidence_of(
    task: Task,
    traits: Traits,
    adjustment: Adjustment,
    described: Mapping[str, Any],
    per_unit: Floats,
    unknown_vertex_ids: Integers,
    places_m: Floats | None = None,
) -> Evidence:
    """`places_m` are geocentric, for a network whose rows are X, Y and Z."""
    rows, system = rows_of(described, len(per_unit)), adjustment.system
    vertex_ids = np.unique(unknown_vertex_ids[unknown_vertex_ids != NO_ID])
    days = days_of(task, traits.observation_tables, rows.observation_id)
    layout = layout_of(traits, rows, days, vertex_ids, unknown_vertex_ids)
    mark_axes = None if places_m is None else local_axes(*ecef_to_geodetic(places_m)[:2])
    axes = None if mark_axes is None else mark_axes[np.where(layout.end < 0, layout.start, layout.end)[::3]]
    errors = -adjustment.observations.residual
    problem = Problem(system.design, system.estimated, system.weights, errors, layout, axes, factor=system.factor)
    return Evidence(
        task=task,
        traits=traits,
        rows=rows,
        per_unit=per_unit,
        vertex_ids=vertex_ids,
        problem=problem,
        mark_axes=mark_axes,
    )


def layout_of(traits: Traits, rows: Rows, days: Floats, vertex_ids: Integers, unknown_vertex_ids: Integers) -> Layout:
    start, end = positions_in(vertex_ids, rows.from_vertex_id), positions_in(vertex_ids, rows.to_vertex_id)
    is_control = (rows.kind == "control") | (rows.kind == "control gravity")
    number = np.arange(len(start))
    owner: Integers
    assumed = None if traits.rows_per_difference else _assumed(rows)
    if assumed is not None:
        is_control |= assumed >= 0
    if traits.rows_per_difference:
        owner, quantity = number // traits.rows_per_difference, np.zeros(len(start), dtype=int)
    else:
        owner, quantity = _owners(rows, start, is_control), _quantities(rows)
    return Layout(
        owner=owner,
        start=start,
        end=end,
        is_control=is_control,
        quantity=quantity,
        reverses=quantity < len(DIFFERENCES),
        days=days,
        sequence=rows.survey,
        mark_of_unknown=positions_in(vertex_ids, unknown_vertex_ids),
        of_differences=bool(traits.rows_per_difference),
        on_tripods=traits.on_tripods(rows),
        original=number,
        assumed=assumed,
    )


def _assumed(rows: Rows) -> Integers | None:
    causes = np.select([rows.kind == kind for kind in ASSUMED], list(ASSUMED.values()), -1)
    return causes if (causes >= 0).any() else None


def _owners(rows: Rows, start: Integers, is_control: Flags) -> Integers:
    """A row of no observation stands alone, and so does each thing that is given of a mark, whole."""
    owners = np.where(rows.observation_id == NO_ID, -1 - np.arange(len(start)), rows.observation_id)
    sorts = [
        rows.kind == "geoid",
        rows.kind == "deflection",
        np.isin(rows.component, ["height", "orthometric_height"]),
        np.isin(rows.component, ["east", "north", "up"]),
        rows.component == "ellipsoidal_height",
        rows.unit == "arcsec",
    ]
    given = np.select(sorts, range(1, len(sorts) + 1)) * (start.max() + 1) + start
    return np.where(is_control & (start >= 0) & (rows.kind != "refraction"), -1 - len(start) - given, owners)


def _quantities(rows: Rows) -> Integers:
    repeatable = [*DIFFERENCES, *SYMMETRIC]
    components = np.where(rows.kind == "baseline", "dx", rows.component)  # its three rows are one quantity
    return np.select([components == each for each in repeatable], np.arange(len(repeatable)), -1)
