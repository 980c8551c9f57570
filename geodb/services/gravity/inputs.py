"""What the adjustment of a gravity network reads."""

import numpy as np

from geodb.arrays import Columns, Integers, positions_in, select_rows
from geodb.errors import GeodbError
from geodb.services.gravity.settings import GravitySettings
from geodb.services.solutions.processing import IN_NETWORK, IN_USE, ORIGIN, PARENT, Inputs, Task, official_solution_id
from geodb.store.bulk import read_columns

READING_NUMBERS = (
    "utc_offset_h duration_s reading_mgal tide_mgal terrain_mgal sd_mgal tilt_x_arcsec tilt_y_arcsec "
    "instrument_height_m pressure_hpa lat_deg lon_deg"
)
SETUP_NUMBERS = ("instrument_height_m", "pressure_hpa", "gradient_mgal_per_m")
CONTROL_TYPES = ORIGIN | {
    "vertex_id": "int4",
    "gravity_mgal": "float8",
    "sigma_mgal": "float8",
    "gravity_datum": "text",
    PARENT: "int4",
}


def load_inputs(task: Task[GravitySettings]) -> Inputs:
    # Dumps overlap. A reading counts once, as last corrected, and not at all if a copy of it is excluded.
    readings = task.read(
        f"""SELECT * FROM (
                SELECT DISTINCT ON (meter, observed_at) * FROM geodb._gravimeter_observation_at(%(revision)s) o
                WHERE {IN_NETWORK}
                ORDER BY meter, observed_at, excluded DESC, CASE WHEN amendment > 0 THEN -revision END, observation_id
            ) once WHERE NOT excluded""",
        ORIGIN
        | {"vertex_id": "int4", "setup_line": "int4", "observed_at": "timestamp", "tide_applied": "bool"}
        | {"meter": "text", "meter_model": "text"}
        | dict.fromkeys(READING_NUMBERS.split(), "float8"),
    )
    setups = task.read(
        f"SELECT * FROM geodb._gravimeter_setup_observation_at(%(revision)s) o WHERE {IN_USE}",
        ORIGIN
        | {"vertex_id": "int4", "observed_at": "timestamp", "in_utc": "bool", "meter": "text"}
        | dict.fromkeys(SETUP_NUMBERS, "float8"),
    )
    ties = task.read(
        f"SELECT * FROM geodb._gravity_tie_observation_at(%(revision)s) o WHERE {IN_USE}",
        ORIGIN
        | {"from_vertex_id": "int4", "to_vertex_id": "int4", "meter": "text"}
        | dict.fromkeys(["dg_mgal", "sigma_mgal", "shared_sigma_mgal", "hours"], "float8"),
    )
    ids = np.unique(np.concatenate([readings["vertex_id"], ties["from_vertex_id"], ties["to_vertex_id"]]))
    if not len(ids):
        raise GeodbError(f"Cannot adjust {task.network.name}: it has no readings or ties in use.")
    control = task.read(
        f"""SELECT *, NULL AS {PARENT} FROM geodb._control_observation_at(%(revision)s) o
            WHERE {IN_USE} AND gravity_mgal IS NOT NULL""",
        CONTROL_TYPES,
    )
    built_on = [official_solution_id(task, name) for name in task.settings.control_from]
    for solution_id in built_on:
        control = _with_official_control(task, control, solution_id, ids)
    stations = task.read(
        f"SELECT * FROM geodb._vertices_at(%(revision)s) WHERE vertex_id BETWEEN {ids[0]} AND {ids[-1]}",
        {"vertex_id": "int4"} | dict.fromkeys(["lat_deg", "lon_deg", "height_m"], "float8"),
    )
    stations = select_rows(stations, positions_in(stations["vertex_id"], ids))
    tables = {"readings": readings, "setups": setups, "ties": ties, "control": control, "stations": stations}
    return Inputs(tables, built_on)


def _with_official_control(task: Task[GravitySettings], control: Columns, solution_id: int, ids: Integers) -> Columns:
    official = read_columns(
        task.connection,
        f"""SELECT NULL AS observation_id, NULL AS import_id, NULL AS file_line, vertex_id, gravity_mgal, gravity_datum,
                  CASE WHEN %s THEN nullif(sigma_mgal, 0) END AS sigma_mgal, solution_id AS {PARENT}
           FROM geodb.gravity_result WHERE solution_id = %s""",
        {"vertex_id": "int4"} | CONTROL_TYPES,
        [task.settings.control_from_as == "weighted", solution_id],
    )
    wanted = np.isin(official["vertex_id"], ids) & ~np.isin(official["vertex_id"], control["vertex_id"])
    return {name: np.concatenate([values, official[name][wanted]]) for name, values in control.items()}
