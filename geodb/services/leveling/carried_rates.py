"""A static solution stores no rates with its heights. It notes those of its control, so that a child can warn."""

import numpy as np

from geodb.arrays import Floats, Integers
from geodb.services.leveling.records import KnownHeights
from geodb.services.solutions.duplicates import as_stored
from geodb.services.solutions.processing import Task
from geodb.store.bulk import NO_ID, read_columns

PARENTS_MOTION = """
    SELECT row, coalesce(h.epoch, a.height_epoch) AS epoch,
           coalesce(h.rate_m_yr, (s.details -> 'control_rates_m_yr' ->> vertex_id::text)::float8) AS rate_m_yr
    FROM unnest(%(rows)s::integer[], %(solution_ids)s::integer[], %(vertex_ids)s::integer[])
         AS held (row, solution_id, vertex_id)
    JOIN geodb.height_result h USING (solution_id, vertex_id)
    LEFT JOIN geodb.adoption_result a USING (solution_id, vertex_id)
    JOIN geodb.solution s USING (solution_id)"""


def carried_rate_details(task: Task, control: KnownHeights) -> dict[str, dict[str, float]]:
    """By vertex id, the rates that are known and not zero. Empty if there is none."""
    rates_m_yr = known_rates_m_yr(task, control)
    moves = np.nan_to_num(rates_m_yr) != 0
    by_mark = dict(zip(map(str, control["vertex_id"][moves].tolist()), rates_m_yr[moves].tolist(), strict=True))
    return {"control_rates_m_yr": by_mark} if by_mark else {}


def known_rates_m_yr(task: Task, control: KnownHeights) -> Floats:
    """Of each row: the rate that it is carried by, or else the one that its parent noted."""
    _, noted = parents_motion(task, control["parent_id"], control["vertex_id"])
    applied = control.get("rate_m_yr", noted)
    return np.where(np.isnan(applied), noted, applied)


def parents_motion(task: Task, solution_ids: Integers, vertex_ids: Integers) -> tuple[Floats, Floats]:
    """The epoch of each height, and its stored or noted rate. NaN where there is none, or nothing is borrowed."""
    epochs, rates_m_yr = np.full((2, len(vertex_ids)), np.nan)
    if len(rows := np.flatnonzero(solution_ids != NO_ID)):
        asked = {
            "rows": rows.tolist(),
            "solution_ids": solution_ids[rows].tolist(),
            "vertex_ids": as_stored(task, solution_ids[rows], vertex_ids[rows]).tolist(),
        }
        types = {"row": "int4", "epoch": "float8", "rate_m_yr": "float8"}
        found = read_columns(task.connection, PARENTS_MOTION, types, asked)
        epochs[found["row"]], rates_m_yr[found["row"]] = found["epoch"], found["rate_m_yr"]
    return epochs, rates_m_yr
