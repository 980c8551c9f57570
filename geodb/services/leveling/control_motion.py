"""What is known of how a network's control moves: its epochs, its rates, and the steps of the marks."""

import numpy as np

from geodb.arrays import Columns, Floats, Integers, as_columns, joined_rows, positions_in, select_rows
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.leveling.rate_ties import own_rates
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.leveling.steps import steps_of
from geodb.services.solutions.duplicates import as_stored
from geodb.services.solutions.processing import IN_USE, ORIGIN, PARENT, Task
from geodb.store import vertices
from geodb.store.bulk import NO_ID, read_columns
from geodb.store.connection import fetch_value

OWN_EPOCHS = f"SELECT * FROM geodb._control_observation_at(%(revision)s) o WHERE {IN_USE} AND epoch IS NOT NULL"
PARENTS_MOTION = """
    SELECT row, coalesce(h.epoch, a.height_epoch) AS epoch, h.rate_m_yr,
           CASE WHEN %(weighted)s THEN nullif(coalesce(h.rate_network_sigma_m_yr, h.rate_sigma_m_yr), 0) END
               AS rate_sigma_m_yr
    FROM unnest(%(rows)s::integer[], %(solution_ids)s::integer[], %(vertex_ids)s::integer[])
         AS held (row, solution_id, vertex_id)
    JOIN geodb.height_result h USING (solution_id, vertex_id)
    LEFT JOIN geodb.adoption_result a USING (solution_id, vertex_id)"""
ESTIMATING = """SELECT ARRAY(SELECT solution_id FROM geodb.solution
                             WHERE solution_id = ANY(%s::integer[]) AND settings ->> 'vertical_motion' = 'estimate')"""
RATE = ("rate_m_yr", "rate_sigma_m_yr")


def load_control_motion(task: Task[LevelingSettings], control: Columns, mark_ids: Integers) -> dict[str, Columns]:
    """The tables `control`, `control_epochs`, `known_rates` and `steps`. One with no rows is left out, and where
    nothing is said to move, so are the control's new columns.
    """
    if not task.algorithm.moving_control:
        return {}
    steps, stated = as_columns(steps_of(task, mark_ids)), own_rates(task, mark_ids)
    motion = _of_parents(task, control)
    is_moving = task.settings.vertical_motion != "none"
    if not (is_moving or len(steps["epoch"]) or len(stated["vertex_id"]) or (~np.isnan(motion["rate_m_yr"])).any()):
        return {}
    is_own = control[PARENT] == NO_ID
    motion["epoch"][is_own] = _own_epochs(task, control["observation_id"][is_own])
    at = positions_in(stated["vertex_id"], control["vertex_id"])
    for name in RATE:  # the network's own word on a rate comes before its parent's
        motion[name][at >= 0] = stated[name][at[at >= 0]]
    dated = control | motion | {"is_rate_borrowed": (at < 0) & ~np.isnan(motion["rate_m_yr"])}
    _require_epochs(task, dated)
    tables = {"known_rates": _known_rates(stated, dated), "steps": steps}
    if task.settings.vertical_motion == "estimate":
        # A parent that could not determine a rate does not say that the mark is stable. Its row has no rate.
        is_open = (at < 0) & np.isnan(motion["rate_m_yr"]) & np.isin(control[PARENT], _estimating(task, control))
        tables["known_rates"] = _known_rates(stated, dated | {"is_rate_borrowed": dated["is_rate_borrowed"] | is_open})
    if is_moving:
        is_dated = ~np.isnan(dated["epoch"]) & np.isin(dated["vertex_id"], mark_ids)
        tables["control_epochs"] = {name: dated[name][is_dated] for name in ("vertex_id", "epoch")}
    return {"control": dated} | {name: rows for name, rows in tables.items() if len(rows["vertex_id"])}


def _of_parents(task: Task[LevelingSettings], control: Columns) -> Columns:
    """For each row of control. NaN where it is not borrowed."""
    motion = {name: np.full(len(control[PARENT]), np.nan) for name in ("epoch", *RATE)}
    if not len(rows := np.flatnonzero(control[PARENT] != NO_ID)):
        return motion
    asked = {
        "rows": rows.tolist(),
        "solution_ids": control[PARENT][rows].tolist(),
        "vertex_ids": as_stored(task, control[PARENT][rows], control["vertex_id"][rows]).tolist(),
        "weighted": task.settings.control_from_as == "weighted",
    }
    found = read_columns(task.connection, PARENTS_MOTION, {"row": "int4"} | dict.fromkeys(motion, "float8"), asked)
    for name, values in motion.items():
        values[found["row"]] = found[name]
    return motion


def _estimating(task: Task[LevelingSettings], control: Columns) -> list[int]:
    """The parents that estimated their rates."""
    found: list[int] = fetch_value(task.connection, ESTIMATING, [np.unique(control[PARENT]).tolist()])
    return found


def _own_epochs(task: Task[LevelingSettings], observation_ids: Integers) -> Floats:
    dated = task.read(OWN_EPOCHS, {"observation_id": "int8", "epoch": "float8"})
    return np.append(dated["epoch"], np.nan)[positions_in(dated["observation_id"], observation_ids)]


def _require_epochs(task: Task[LevelingSettings], control: Columns) -> None:
    """The import sees one row at a time, and a rate may come in another than its height."""
    if (undated := (np.nan_to_num(control["rate_m_yr"]) != 0) & np.isnan(control["epoch"])).any():
        marks = vertices.named(task.connection, control["vertex_id"][undated])
        raise GeodbError(Message("carrying.control-without-epoch", network=task.network.name, marks=marks))


def _known_rates(stated: Columns, control: Columns) -> Columns:
    borrowed = select_rows(control, control["is_rate_borrowed"])
    own = stated | {PARENT: np.full(len(stated["vertex_id"]), NO_ID, dtype=np.int32)}
    names = [*ORIGIN, "vertex_id", *RATE, PARENT]
    return joined_rows([{name: rows[name] for name in names} for rows in (own, borrowed)])
