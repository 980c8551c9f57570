"""What the adjustment of a gravity network reads."""

from typing import cast

import numpy as np

from geodb.arrays import Columns, Integers, positions_in, select_rows
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.gravity import queries
from geodb.services.gravity.counters import counters_in_mgal
from geodb.services.gravity.records import GravityTables
from geodb.services.gravity.settings import GravitySettings
from geodb.services.solutions.control_marks import marks_to_borrow
from geodb.services.solutions.duplicates import under_kept_marks
from geodb.services.solutions.processing import Inputs, Task, official_solution_id
from geodb.store.bulk import read_columns


def load_inputs(task: Task[GravitySettings]) -> Inputs:
    readings = task.read(queries.READINGS, queries.READING_TYPES | queries.READING_FORM_TYPES)
    setups = task.read(queries.SETUPS, queries.SETUP_TYPES)
    ties = task.read(queries.TIES, queries.TIE_TYPES)
    ids = np.unique(np.concatenate([readings["vertex_id"], ties["from_vertex_id"], ties["to_vertex_id"]]))
    if not len(ids):
        raise GeodbError(Message("gravity.no-observations", network=task.network.name))
    built_on = [official_solution_id(task, name) for name in task.settings.control_from]
    control, stations = _control(task, built_on, ids), _places(task, ids)
    _convert_counters(task, readings)
    _take_out_replaced_tides(readings)
    _place_at_stations(readings, stations)
    tables = {"readings": readings, "setups": setups, "ties": ties, "control": control, "stations": stations}
    return Inputs(tables, built_on)


def tables_of(inputs: Inputs) -> GravityTables:
    return cast(GravityTables, inputs.tables)


def _convert_counters(task: Task[GravitySettings], readings: Columns) -> None:
    counters = readings.pop("counter_reading")
    if (rows := ~np.isnan(counters)).any():
        calibrations = task.read(queries.CALIBRATIONS, queries.CALIBRATION_TYPES)
        values_mgal = readings["reading_mgal"].copy()
        values_mgal[rows] = counters_in_mgal(task.network.name, readings["meter"][rows], counters[rows], calibrations)
        readings["reading_mgal"] = values_mgal


def _take_out_replaced_tides(readings: Columns) -> None:
    """They become readings with no tide."""
    if (replaced := readings.pop("tide_replaced")).any():
        taken_mgal = np.where(replaced & readings["tide_applied"], readings["tide_mgal"], 0)
        readings["reading_mgal"] = readings["reading_mgal"] - taken_mgal
        readings["tide_mgal"] = np.where(replaced, np.nan, readings["tide_mgal"])
        readings["tide_applied"] = readings["tide_applied"] & ~replaced


def _place_at_stations(readings: Columns, stations: Columns) -> None:
    """A reading's longitude tells when its day ends. A Scintrex has its own, and its stored solutions rest on that."""
    is_scintrex = np.isin(readings["meter_model"], ["CG-5", "CG-6"]) & ~np.isnan(readings["tide_mgal"])
    if (unplaced := np.isnan(readings["lat_deg"]) & ~is_scintrex).any():
        at = positions_in(stations["vertex_id"], readings["vertex_id"])
        for name in ("lat_deg", "lon_deg"):
            readings[name] = np.where(unplaced, stations[name][at], readings[name])


def _control(task: Task[GravitySettings], parent_ids: list[int], ids: Integers) -> Columns:
    """The network's own, then each parent's values at the stations that have none yet."""
    control = task.read(queries.CONTROL, queries.CONTROL_TYPES)
    offers = []
    for solution_id in parent_ids:
        official = read_columns(
            task.connection,
            queries.OFFICIAL_CONTROL,
            {"vertex_id": "int4"} | queries.CONTROL_TYPES,
            {"weighted": task.settings.control_from_as == "weighted", "solution_id": solution_id},
        )
        offers.append(under_kept_marks(task, official))
    held_ids = marks_to_borrow(task, ids, [each["vertex_id"] for each in offers])
    for official in offers:
        wanted = np.isin(official["vertex_id"], held_ids) & ~np.isin(official["vertex_id"], control["vertex_id"])
        control = {name: np.concatenate([values, official[name][wanted]]) for name, values in control.items()}
    return control


def _places(task: Task[GravitySettings], ids: Integers) -> Columns:
    parameters = {"revision": task.revision, "first_id": int(ids[0]), "last_id": int(ids[-1])}
    places = read_columns(task.connection, queries.PLACES_BETWEEN, queries.PLACE_TYPES, parameters)
    return select_rows(places, positions_in(places["vertex_id"], ids))
