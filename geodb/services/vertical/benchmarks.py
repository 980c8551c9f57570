"""The leveled heights that GNSS heights are fitted to."""

import numpy as np

from geodb.arrays import Columns, Integers, joined_rows, select_rows
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, Task, official_solution_id
from geodb.services.vertical.settings import GnssHeightSettings
from geodb.store.bulk import NO_ID, read_columns
from geodb.store.connection import fetch_value

TYPES = {"vertex_id": "int4", "solution_id": "int4", "height_system": "text", "vertical_datum": "text"}
TYPES |= dict.fromkeys(["height_m", "sigma_m"], "float8")


def load_benchmarks(task: Task[GnssHeightSettings], stations: Columns, ids: Integers, system: str) -> Columns:
    """From the file, or else the network's control, or else the official leveling in `system` where it has that."""
    own = select_rows(stations, ~np.isnan(stations["height_m"]))
    own = {name: own[name] for name in TYPES if name not in ("solution_id", "sigma_m")} | {
        "solution_id": np.full(len(own["h_m"]), NO_ID)
    }
    control = task.read(
        f"""SELECT *, NULL AS solution_id FROM geodb._control_observation_at(%(revision)s) o
            WHERE {IN_USE} AND height_m IS NOT NULL""",
        TYPES,
    )
    official = read_columns(
        task.connection,
        f"""SELECT DISTINCT ON (vertex_id) vertex_id, solution_id, vertical_datum, sigma_m,
                   coalesce({system}_m, height_m) AS height_m,
                   CASE WHEN {system}_m IS NULL THEN geodb._height_system(s) ELSE '{system}' END AS height_system
            FROM geodb._official_at(%(revision)s) p JOIN geodb.solution s USING (solution_id)
            JOIN geodb.height_result h USING (solution_id)
            WHERE s.kind = 'leveling' AND vertex_id = ANY(%(ids)s) AND coalesce(solution_id = ANY(%(named)s), true)
              AND solution_id <> ALL(%(heirs)s::integer[])
            ORDER BY vertex_id, geodb._datum_tier(vertical_datum, geodb._own_datum('vertical_datum', %(revision)s)),
                     geodb._yields('height', solution_id, vertex_id, h.control, %(revision)s), p.revision DESC""",
        TYPES,
        task.parameters
        | {
            "ids": ids.tolist(),
            "heirs": _heirs(task) if task.algorithm.no_circular_benchmarks else [],
            "named": [official_solution_id(task, name) for name in task.settings.control_from] or None,
        },
    )
    control = select_rows(control, np.isin(control["vertex_id"], np.setdiff1d(ids, own["vertex_id"])))
    official = select_rows(
        official, ~np.isin(official["vertex_id"], np.union1d(own["vertex_id"], control["vertex_id"]))
    )
    return joined_rows([own, control, official])


def _heirs(task: Task[GnssHeightSettings]) -> list[int]:
    """The solutions that stand on any version of this network."""
    query = """WITH RECURSIVE heir AS (
                   SELECT solution_id FROM geodb.solution WHERE network_id = %(network_id)s UNION
                   SELECT d.solution_id FROM heir JOIN geodb.solution_dependency d
                   ON d.built_on_solution_id = heir.solution_id)
               SELECT ARRAY(SELECT solution_id FROM heir)"""
    return list(fetch_value(task.connection, query, task.parameters))


def by_point(points: Points[GnssHeightSettings], rows: Columns) -> Columns:
    """`height_m` and `sigma_m` of every point, NaN and 0 where it is to be found."""
    at, heights_m, sigmas_m = points.numbers(rows["vertex_id"]), np.full(len(points), np.nan), np.zeros(len(points))
    heights_m[at], sigmas_m[at] = rows["height_m"], np.nan_to_num(rows["sigma_m"])
    if (torn := heights_m[at] != rows["height_m"]).any():
        points.obstacles.append(f"These benchmarks are given two heights: {points.named(np.unique(at[torn]))}.")
    for label in ("height_system", "vertical_datum") if len(at) else ():
        points.one_label_per_piece(np.zeros(len(points), dtype=int), at, rows, label)
    return {"height_m": heights_m, "sigma_m": sigmas_m}
