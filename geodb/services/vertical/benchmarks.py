"""The leveled heights that GNSS heights are fitted to."""

from dataclasses import dataclass
from typing import TypedDict, cast

import numpy as np

from geodb.arrays import Array, Columns, Floats, Integers, as_columns, joined_rows, select_rows
from geodb.messages import Message
from geodb.services.solutions.control_marks import marks_to_borrow
from geodb.services.solutions.duplicates import under_kept_marks, with_duplicates
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import HOLDS_HEIGHT, IN_USE, Task, official_solution_id
from geodb.services.vertical import queries
from geodb.services.vertical.settings import GnssHeightSettings
from geodb.services.vertical.stations import Stations
from geodb.store.bulk import NO_ID, read_columns
from geodb.store.connection import fetch_value

TYPES = {"vertex_id": "int4", "solution_id": "int4", "height_system": "text", "vertical_datum": "text"}
TYPES |= dict.fromkeys(["height_m", "sigma_m"], "float8")


class Benchmarks(TypedDict):
    vertex_id: Integers
    solution_id: Integers  # NO_ID unless it is borrowed
    height_system: Array
    vertical_datum: Array
    height_m: Floats
    sigma_m: Floats


@dataclass(frozen=True)
class KnownHeights:
    """Of every point: NaN and 0 where it is to be found."""

    heights_m: Floats
    sigmas_m: Floats

    @classmethod
    def none(cls, point_count: int) -> "KnownHeights":
        return cls(np.full(point_count, np.nan), np.zeros(point_count))


def load_benchmarks(task: Task[GnssHeightSettings], stations: Stations, system: str) -> Columns:
    """From the file, or else the network's control, or else the official leveling in `system` where it has that."""
    ids, own = np.unique(stations["vertex_id"]), _of_the_file(stations)
    control = _of_control(task, np.setdiff1d(ids, own["vertex_id"]))
    official = _of_official_leveling(task, ids, system)
    is_given = np.isin(official["vertex_id"], np.union1d(own["vertex_id"], control["vertex_id"]))
    is_held = np.isin(official["vertex_id"], marks_to_borrow(task, ids, [official["vertex_id"]]))
    return joined_rows([own, control, select_rows(official, is_held & ~is_given)])


def benchmarks_in(tables: dict[str, Columns]) -> Benchmarks:
    return cast(Benchmarks, tables["benchmarks"])


def _of_the_file(stations: Stations) -> Columns:
    rows = select_rows(as_columns(stations), ~np.isnan(stations["height_m"]))
    given = {name: rows[name] for name in ("vertex_id", "height_system", "vertical_datum", "height_m")}
    return given | {"solution_id": np.full(len(rows["vertex_id"]), NO_ID)}


def _of_control(task: Task[GnssHeightSettings], ids: Integers) -> Columns:
    query = f"""SELECT vertex_id, height_system, vertical_datum, height_m, coalesce(sigma_u_m, sigma_m) AS sigma_m,
                       NULL AS solution_id
                FROM geodb._control_observation_at(%(revision)s) o
                WHERE {IN_USE} AND {HOLDS_HEIGHT} AND height_m IS NOT NULL"""
    control = task.read(query, TYPES)
    return select_rows(control, np.isin(control["vertex_id"], ids))


def _of_official_leveling(task: Task[GnssHeightSettings], ids: Integers, system: str) -> Columns:
    avoids_heirs = task.algorithm.no_circular_benchmarks
    parameters = task.parameters | {
        "ids": with_duplicates(task, ids).tolist(),
        "heirs": fetch_value(task.connection, queries.HEIRS, task.parameters) if avoids_heirs else [],
        "named": [official_solution_id(task, name) for name in task.settings.control_from] or None,
    }
    return under_kept_marks(task, read_columns(task.connection, queries.official_leveling(system), TYPES, parameters))


def by_point(points: Points[GnssHeightSettings], rows: Benchmarks) -> KnownHeights:
    at, known = points.numbers(rows["vertex_id"]), KnownHeights.none(len(points))
    known.heights_m[at], known.sigmas_m[at] = rows["height_m"], np.nan_to_num(rows["sigma_m"])
    if (torn := known.heights_m[at] != rows["height_m"]).any():
        points.obstacles.append(Message("gnss-heights.benchmark-twice", marks=points.named(np.unique(at[torn]))))
    for label in ("height_system", "vertical_datum") if len(at) else ():
        points.one_label_per_piece(np.zeros(len(points), dtype=int), at, as_columns(rows), label)
    return known
