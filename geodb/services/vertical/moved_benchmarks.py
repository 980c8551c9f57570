"""Heights from GNSS and networks of datums take their benchmarks as they stand. These are the ones known to move."""

from collections.abc import Sequence

import numpy as np

from geodb.arrays import Columns, Floats, Integers, positions_in
from geodb.geodesy.epochs import decimal_year
from geodb.services.leveling.carried_rates import parents_motion
from geodb.services.leveling.control_carrying import NOTABLE_MOTION_M
from geodb.services.leveling.rate_ties import own_rates
from geodb.services.leveling.steps import steps_of
from geodb.services.solutions.processing import IN_USE, Task
from geodb.store.bulk import NO_ID

OWN_CONTROL = f"SELECT * FROM geodb._control_observation_at(%(revision)s) o WHERE {IN_USE} AND height_m IS NOT NULL"


def load_moved_benchmarks(task: Task, benchmarks: Columns, stations: Columns) -> dict[str, Columns]:
    """The table `moved_benchmarks`, if any moved between its height's epoch and an occupation, or may have for want
    of a date. A height in the GNSS file itself is taken to be of the occupation.
    """
    in_file = stations["vertex_id"][~np.isnan(stations["height_m"])]
    is_held = ~np.isin(benchmarks["vertex_id"], in_file)
    ids, first = np.unique(benchmarks["vertex_id"][is_held], return_index=True)
    epochs, rates_m_yr = _motion(task, benchmarks["solution_id"][is_held][first], ids)

    at = positions_in(ids, stations["vertex_id"])
    at, occupied = at[at >= 0], decimal_year(stations["observed_at"])[at >= 0]
    held, rates_m_yr = epochs[at], np.nan_to_num(rates_m_yr[at])
    is_undated = np.isnan(occupied - held)
    has_moved = np.where(is_undated, rates_m_yr != 0, np.abs(rates_m_yr * (occupied - held)) > NOTABLE_MOTION_M)
    steps = steps_of(task, ids)
    for vertex_id, epoch in zip(steps["vertex_id"], steps["epoch"], strict=True):
        has_moved |= (ids[at] == vertex_id) & (is_undated | ((occupied >= epoch) != (held >= epoch)))
    return _table(ids[at[has_moved]])


def load_moving_marks(task: Task, sources: Sequence[Task], mark_ids: Integers) -> dict[str, Columns]:
    """The table `moved_benchmarks`, if the sources' control gives any of these marks a rate, or one has a step."""
    moving = [steps_of(task, mark_ids)["vertex_id"]]
    for rates in (own_rates(source, mark_ids) for source in sources):
        moving.append(rates["vertex_id"][rates["rate_m_yr"] != 0])
    return _table(np.concatenate(moving))


def _motion(task: Task, solution_ids: Integers, ids: Integers) -> tuple[Floats, Floats]:
    """Each height's epoch and rate. The network's own word on a rate comes before its parent's."""
    epochs, rates_m_yr = parents_motion(task, solution_ids, ids)
    control = task.read(OWN_CONTROL, {"vertex_id": "int4", "epoch": "float8"})
    at = positions_in(ids, control["vertex_id"])
    is_own = np.isin(at, np.flatnonzero(solution_ids == NO_ID))
    epochs[at[is_own]] = control["epoch"][is_own]
    stated = own_rates(task, ids)
    rates_m_yr[positions_in(ids, stated["vertex_id"])] = stated["rate_m_yr"]
    return epochs, rates_m_yr


def _table(vertex_ids: Integers) -> dict[str, Columns]:
    return {"moved_benchmarks": {"vertex_id": np.unique(vertex_ids)}} if len(vertex_ids) else {}
