"""What a leveling adjustment reads."""

from collections.abc import Sequence
from typing import cast

import numpy as np

from geodb.arrays import Columns, Flags, Floats, Integers, as_columns, positions_in, select_rows
from geodb.errors import GeodbError, UsageError
from geodb.messages import Message
from geodb.services.gravity.dems import dems_in
from geodb.services.gravity.interpolation import points_in, region_around
from geodb.services.leveling import queries
from geodb.services.leveling.control_motion import load_control_motion
from geodb.services.leveling.dating_inputs import load_dating
from geodb.services.leveling.records import LevelingTables
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.motion.rate_grids import vertical_rates_at
from geodb.services.solutions.control_marks import marks_to_borrow
from geodb.services.solutions.duplicates import under_kept_marks, with_duplicates
from geodb.services.solutions.processing import ORIGIN, Inputs, Task, official_solution_id
from geodb.store.bulk import NO_ID, read_columns


def load_inputs(task: Task[LevelingSettings]) -> Inputs:
    runs = _runs(task)
    mark_ids = np.flatnonzero(np.bincount(np.concatenate([runs["from_vertex_id"], runs["to_vertex_id"]])))
    parent_ids = [official_solution_id(task, name) for name in task.settings.control_from]
    tables = {"runs": runs, "control": _control(task, parent_ids, mark_ids)}
    tables |= load_dating(task, tables["control"])
    tables |= load_control_motion(task, tables["control"], mark_ids)
    tables |= load_gravity(task, mark_ids)
    if task.settings.vertical_motion == "model" and task.algorithm.correlated_errors:
        tables["grid_rates"] = _grid_rates(task, mark_ids)
    return Inputs(tables, list(dict.fromkeys(parent_ids + gravity_solution_ids(tables))))


def load_gravity(task: Task[LevelingSettings], mark_ids: Integers) -> dict[str, Columns]:
    """The marks, their gravity, and what it takes to interpolate the rest."""
    tables: dict[str, Columns] = {}
    to_interpolate = np.zeros(len(mark_ids), dtype=bool)
    if task.settings.heights != "leveled":
        tables["gravity"] = _gravity(task, mark_ids)
        if task.settings.missing_gravity != "refuse":
            to_interpolate = ~np.isin(mark_ids, tables["gravity"]["vertex_id"])
    tables["marks"] = _marks(task, mark_ids, bool(to_interpolate.any()))
    return tables | _gravity_around(task, tables["marks"], to_interpolate)


def tables_of(inputs: Inputs) -> LevelingTables:
    return cast(LevelingTables, inputs.tables)


def excluded_run_ends(task: Task[LevelingSettings]) -> Integers:
    """One row of two vertex keys per run."""
    runs = task.read(queries.EXCLUDED_RUNS, queries.END_TYPES)
    return np.column_stack([runs["from_vertex_id"], runs["to_vertex_id"]])


def places_of(task: Task, mark_ids: Integers, wanted: Sequence[str] = ("lat_deg", "lon_deg", "height_m")) -> Columns:
    places = task.read(queries.places(mark_ids), {"vertex_id": "int4"} | dict.fromkeys(wanted, "float8"))
    return select_rows(places, positions_in(places["vertex_id"], mark_ids))


def _runs(task: Task[LevelingSettings]) -> Columns:
    grouping, types = task.settings.variance_components, dict(ORIGIN)
    if grouping in queries.GROUPINGS:
        types["label"] = "text"
    elif grouping != "none":
        raise UsageError(Message("leveling.unknown-grouping", groupings=list(queries.GROUPINGS)))
    if task.algorithm.dated_heights:
        types["observed_at"] = "timestamp"
    types |= queries.END_TYPES | dict.fromkeys(["dh_m", "distance_km", "sigma_mm", "sigma_mm_per_sqrt_km"], "float8")
    runs = task.read(queries.runs(grouping), types)
    if not len(runs["dh_m"]):
        raise GeodbError(Message("leveling.no-runs", network=task.network.name))
    return runs


def _control(task: Task[LevelingSettings], parent_ids: list[int], mark_ids: Integers) -> Columns:
    """The network's own, then each parent's heights at the marks that have none yet."""
    of_parent = ["parent_gravity_mgal", "parent_sigma_mgal"] if task.algorithm.correlated_errors else []
    types = queries.CONTROL_TYPES | dict.fromkeys(of_parent, "float8")
    control = task.read(queries.CONTROL, types)
    offers = []
    for solution_id in parent_ids:
        official = read_columns(
            task.connection,
            queries.official_control(with_duplicates(task, mark_ids)),
            {"vertex_id": "int4"} | types,
            {"id": solution_id, "weighted": task.settings.control_from_as == "weighted"},
        )
        offers.append(under_kept_marks(task, official))
    held_ids = marks_to_borrow(task, mark_ids, [each["vertex_id"] for each in offers])
    for official in offers:
        wanted = np.isin(official["vertex_id"], held_ids) & ~np.isin(official["vertex_id"], control["vertex_id"])
        control = {name: np.concatenate([values, official[name][wanted]]) for name, values in control.items()}
    return control


def _gravity(task: Task[LevelingSettings], mark_ids: Integers) -> Columns:
    values = task.read(queries.gravity_values(mark_ids), queries.GRAVITY_TYPES)
    return select_rows(values, positions_in(mark_ids, values["vertex_id"]) >= 0)


def _marks(task: Task[LevelingSettings], mark_ids: Integers, interpolating: bool) -> Columns:
    wanted = ["lat_deg"] if task.settings.heights != "leveled" else []
    checks_level = interpolating and task.algorithm.true_level_for_gravity
    wanted += ["height_m"] if task.settings.constraint == "free" or checks_level else []
    wanted += ["lon_deg"] if interpolating else []
    if task.settings.vertical_motion == "estimate":
        wanted = list(dict.fromkeys([*wanted, "lat_deg", "lon_deg"]))
    return places_of(task, mark_ids, wanted) if wanted else {"vertex_id": mark_ids}


def _grid_rates(task: Task[LevelingSettings], mark_ids: Integers) -> Columns:
    places = places_of(task, mark_ids, ["lat_deg", "lon_deg"])
    return places | as_columns(vertical_rates_at(task.connection, task.revision, places["lat_deg"], places["lon_deg"]))


def _gravity_around(task: Task[LevelingSettings], marks: Columns, to_interpolate: Flags) -> dict[str, Columns]:
    """The points to interpolate from, and their region. Nothing where no mark that needs them has a position."""
    if not to_interpolate.any() or not (located := to_interpolate & ~np.isnan(marks["lat_deg"])).any():
        return {}
    region = region_around(marks["lat_deg"][located], marks["lon_deg"][located], task.settings.gravity_radius_km)
    points = points_in(task.connection, task.revision, region)
    points["height_m"][np.isin(points["vertex_id"], marks["vertex_id"])] = np.nan  # the leveling itself gives those
    return {"gravity_points": as_columns(points), "region": {"degrees": region}} | _dems(task, region)


def _dems(task: Task[LevelingSettings], region: Floats) -> dict[str, Columns]:
    """No table where there is no model, as in the solutions from before there were any."""
    dems, radius_km = dems_in(task.connection, task.revision, region), task.settings.terrain_radius_km
    if not radius_km or not len(dems["import_id"]):
        return {}
    # A network of datums does not record its leveling's settings, so the radius must be in the digest.
    return {"dems": as_columns(dems) | {"radius_km": np.array([radius_km], dtype=float)}}


def gravity_solution_ids(tables: dict[str, Columns]) -> list[int]:
    sources = [tables[name]["solution_id"] for name in ("gravity", "gravity_points") if name in tables]
    ids: list[int] = np.setdiff1d(np.concatenate([[NO_ID], *sources]), NO_ID).tolist()
    return ids
