"""What a leveling adjustment reads."""

from collections.abc import Sequence

import numpy as np

from geodb.arrays import Columns, Integers, positions_in, select_rows
from geodb.errors import GeodbError, UsageError
from geodb.services.gravity.interpolation import points_in, region_around
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.solutions.processing import IN_NETWORK, IN_USE, ORIGIN, PARENT, Inputs, Task, official_solution_id
from geodb.store.bulk import NO_ID, read_columns

# What each grouping reads of a run. An era is a decade.
GROUPINGS = {
    "order": "o.order_code",
    "instrument": "o.instrument",
    "era": "extract(decade FROM o.observed_at) || '0s'",
}
CONTROL_TYPES = (
    ORIGIN
    | {"vertex_id": "int4", "height_system": "text", "vertical_datum": "text"}
    | dict.fromkeys(["height_m", "geopotential_m2s2", "sigma_m", "sigma_m2s2"], "float8")
    | {PARENT: "int4"}
)


def load_inputs(task: Task[LevelingSettings]) -> Inputs:
    grouping = GROUPINGS.get(task.settings.variance_components)
    if not grouping and task.settings.variance_components != "none":
        raise UsageError(f"For leveling, variance_components is {', '.join(GROUPINGS)} or none.")
    runs = read_columns(
        task.connection,
        f"""SELECT o.*, r.sigma_mm_per_sqrt_km, {grouping or "NULL"} AS label
            FROM geodb._leveling_observation_at(%(revision)s) o
            LEFT JOIN geodb.leveling_order r USING (order_code) WHERE {IN_USE} AND from_vertex_id <> to_vertex_id""",
        ORIGIN
        | ({"label": "text"} if grouping else {})
        | ({"observed_at": "timestamp"} if task.settings.robust and task.algorithm.competing_causes else {})
        | dict.fromkeys(["from_vertex_id", "to_vertex_id"], "int4")
        | dict.fromkeys(["dh_m", "distance_km", "sigma_mm", "sigma_mm_per_sqrt_km"], "float8"),
        task.parameters,
    )
    if not len(runs["dh_m"]):
        raise GeodbError(
            f"Cannot adjust {task.network.name}: all its runs are excluded, or are loops, which geodb check shows."
        )
    mark_ids = np.flatnonzero(np.bincount(np.concatenate([runs["from_vertex_id"], runs["to_vertex_id"]])))
    tables = {"runs": runs, "control": _control(task)}
    if task.settings.heights != "leveled":
        tables["gravity"] = _gravity(task, mark_ids)
    lacking = ~np.isin(mark_ids, tables["gravity"]["vertex_id"]) if "gravity" in tables else mark_ids < 0
    lacking &= task.settings.missing_gravity != "refuse"
    tables["marks"] = marks = _marks(task, mark_ids, bool(lacking.any()))
    if lacking.any() and (located := lacking & ~np.isnan(marks["lat_deg"])).any():
        region = region_around(marks["lat_deg"][located], marks["lon_deg"][located], task.settings.gravity_radius_km)
        points = points_in(task.connection, task.revision, region)
        points["height_m"][np.isin(points["vertex_id"], mark_ids)] = np.nan  # the leveling itself gives those
        tables |= {"gravity_points": points, "region": {"degrees": region}}
    built_on = [official_solution_id(task, name) for name in task.settings.control_from]
    for solution_id in built_on:
        tables["control"] = _with_official_control(task, tables["control"], solution_id, mark_ids)
    sources = [tables[name]["solution_id"] for name in ("gravity", "gravity_points") if name in tables]
    return Inputs(
        tables, list(dict.fromkeys(built_on + np.setdiff1d(np.concatenate([[NO_ID], *sources]), NO_ID).tolist()))
    )


def _with_official_control(
    task: Task[LevelingSettings], control: Columns, solution_id: int, mark_ids: Integers
) -> Columns:
    """Control that is already there wins."""
    official = read_columns(
        task.connection,
        f"""SELECT NULL AS observation_id, NULL AS import_id, NULL AS file_line, vertex_id, vertical_datum, height_m,
                   geopotential_m2s2, gravity_mgal AS parent_gravity_mgal, gravity_sigma_mgal AS parent_sigma_mgal,
                   solution_id AS {PARENT},
                   (SELECT geodb._height_system(s) FROM geodb.solution s WHERE solution_id = %(id)s) AS height_system,
                   CASE WHEN %(weighted)s THEN nullif(sigma_m, 0) END AS sigma_m,
                   CASE WHEN %(weighted)s THEN nullif(sigma_m2s2, 0) END AS sigma_m2s2
            FROM geodb.height_result WHERE solution_id = %(id)s AND {_between(mark_ids)}""",
        {"vertex_id": "int4"} | _control_types(task),
        {"id": solution_id, "weighted": task.settings.control_from_as == "weighted"},
    )
    wanted = np.isin(official["vertex_id"], mark_ids) & ~np.isin(official["vertex_id"], control["vertex_id"])
    return {name: np.concatenate([values, official[name][wanted]]) for name, values in control.items()}


def excluded_run_ends(task: Task[LevelingSettings]) -> Integers:
    """One row of two vertex keys per run."""
    runs = read_columns(
        task.connection,
        f"""SELECT * FROM geodb._leveling_observation_at(%(revision)s) o
            WHERE {IN_NETWORK} AND amendment > 0 AND excluded""",
        dict.fromkeys(["from_vertex_id", "to_vertex_id"], "int4"),
        task.parameters,
    )
    return np.column_stack(list(runs.values()))


def _between(mark_ids: Integers) -> str:
    """A cheap filter, since the marks of a network mostly came in together. NumPy does the exact one."""
    return f"vertex_id BETWEEN {mark_ids[0]} AND {mark_ids[-1]}"


def _marks(task: Task[LevelingSettings], mark_ids: Integers, interpolating: bool) -> Columns:
    wanted = ["lat_deg"] if task.settings.heights != "leveled" else []
    checks_level = interpolating and task.algorithm.true_level_for_gravity
    wanted += ["height_m"] if task.settings.constraint == "free" or checks_level else []
    wanted += ["lon_deg"] if interpolating else []
    return places_of(task, mark_ids, wanted) if wanted else {"vertex_id": mark_ids}


def places_of(task: Task, mark_ids: Integers, wanted: Sequence[str] = ("lat_deg", "lon_deg", "height_m")) -> Columns:
    vertices = read_columns(
        task.connection,
        f"SELECT * FROM geodb._vertices_at(%(revision)s) WHERE {_between(mark_ids)}",
        {"vertex_id": "int4"} | dict.fromkeys(wanted, "float8"),
        task.parameters,
    )
    return select_rows(vertices, positions_in(vertices["vertex_id"], mark_ids))


def _control_types(task: Task[LevelingSettings]) -> dict[str, str]:
    of_parent = ["parent_gravity_mgal", "parent_sigma_mgal"] if task.algorithm.correlated_errors else []
    return CONTROL_TYPES | dict.fromkeys(of_parent, "float8")


def _control(task: Task[LevelingSettings]) -> Columns:
    return read_columns(
        task.connection,
        f"""SELECT *, NULL AS {PARENT}, NULL AS parent_gravity_mgal, NULL AS parent_sigma_mgal
            FROM geodb._control_observation_at(%(revision)s) o
            WHERE {IN_USE} AND num_nonnulls(height_m, geopotential_m2s2) > 0""",
        _control_types(task),
        task.parameters,
    )


def _gravity(task: Task[LevelingSettings], mark_ids: Integers) -> Columns:
    columns = "vertex_id, gravity_mgal, sigma_mgal, gravity_datum"
    values = task.read(
        f"""SELECT point_id, solution_id, {columns} FROM geodb._gravity_values_at(%(revision)s)
            WHERE {_between(mark_ids)}
            UNION ALL
            SELECT observation_id, NULL, {columns} FROM geodb._control_observation_at(%(revision)s) o
            WHERE {IN_USE} AND gravity_mgal IS NOT NULL""",
        {"point_id": "int8", "solution_id": "int4", "vertex_id": "int4", "gravity_datum": "text"}
        | dict.fromkeys(["gravity_mgal", "sigma_mgal"], "float8"),
    )
    return select_rows(values, positions_in(mark_ids, values["vertex_id"]) >= 0)
