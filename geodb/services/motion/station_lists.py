"""A table of stations with no velocities: a known station keeps its own, and a new one takes the model's."""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import Floats, Integers
from geodb.formats.gnss.station_sigmas import VELOCITY_SIGMAS
from geodb.formats.gnss.stations import VELOCITY_NAMES
from geodb.formats.tables.table import Table, columns_of
from geodb.geodesy.coordinates import AXES
from geodb.messages import Message, some
from geodb.services.imports.loading import Load
from geodb.services.motion import queries
from geodb.services.motion.moves import Move, PointsToMove
from geodb.services.motion.moving import move_points
from geodb.store.connection import Row, fetch_rows

QUIET_YEAR = 2099.0  # the last that an epoch may have: no earthquake lies in it
NOTABLE_SHIFT_M = 0.05
KEPT_NUMBERS = (*VELOCITY_NAMES, *VELOCITY_SIGMAS, "data_from", "data_to")


def complete_velocities(load: Load) -> None:
    """A program's solution with no velocity is not for this: it is a position of its week."""
    table = load.table
    if not table.header_line or np.isfinite(table["vx_m_yr"]).all():
        return
    for name in KEPT_NUMBERS:
        table.columns.setdefault(name, np.full(len(table), np.nan))
    table.columns["velocity_model"] = np.full(len(table), None)
    _leave_out_those_with_a_history(load)
    _keep_measured_velocities(load)
    if len(new := _lacking(table)):
        _take_model_velocities(load, new)
        _take_jumps_of_the_ground(load, new)


def _lacking(table: Table) -> Integers:
    return np.flatnonzero(np.isnan(table["vx_m_yr"]))


def _places(table: Table, rows: Integers) -> dict[str, object]:
    names = ("code", "frame", "epoch", "lat", "lon")
    return {"row": rows.tolist(), **{name: table[name][rows].tolist() for name in names}}


def _leave_out_those_with_a_history(load: Load) -> None:
    """One position would supersede all of a station's solutions, and so lose the steps between them."""
    table = load.table
    found = fetch_rows(load.connection, queries.STATIONS_WITH_A_HISTORY, [table["code"][_lacking(table)].tolist()])
    codes = [row["code"] for row in found]
    table.leave_out(np.isin(table["code"], codes), Message("motion.history-kept", stations=some(codes)))
    antennas = table.parts["antennas"]
    table.parts["antennas"] = {name: values[~np.isin(antennas["code"], codes)] for name, values in antennas.items()}


def _keep_measured_velocities(load: Load) -> None:
    table, shifts = load.table, []
    known = fetch_rows(load.connection, queries.MEASURED_VELOCITIES, _places(table, _lacking(table)))
    for station in known:
        row = station["row"]
        for name in KEPT_NUMBERS:
            table[name][row] = np.nan if station[name] is None else station[name]
        table["velocity_source"][row] = station["velocity_source"]
        if not np.isnan([table["valid_from"][row], table["valid_to"][row]]).all():
            continue  # the table itself says which ground the position shows
        shown = _ground_shown(load, station, table.stacked(*AXES)[row])
        table["valid_from"][row] = shown.valid_from
        if shown.apart_m > NOTABLE_SHIFT_M:
            shifts.append(Message("motion.station-small-shift", station=station["code"], apart_m=shown.apart_m))
    if known:
        table.warnings.append(Message("motion.velocities-kept", stations=some([each["code"] for each in known])))
    if shifts:
        table.warnings.append(Message("motion.stations-shifted", shifts=some(shifts)))


@dataclass(frozen=True)
class _Shown:
    apart_m: float  # from where the station's earlier record puts it
    valid_from: float = np.nan


def _ground_shown(load: Load, station: Row, listed_m: Floats) -> _Shown:
    """A list may refer a position from after an earthquake to an epoch before it. That jump must not be added again.

    The station's earlier record tells: the position is compared with it on either side of each known jump.
    """
    table, row = load.table, station["row"]
    jumps = fetch_rows(load.connection, queries.JUMPS_OF_STATION, [station["code"]])
    epochs = np.array([each["epoch"] for each in jumps])
    after_each_m = np.cumsum([[0, 0, 0], *([each[f"d{axis}"] for axis in AXES] for each in jumps)], axis=0)
    anchored, dated = np.searchsorted(epochs, [station["anchor"], table["epoch"][row]], side="right").tolist()
    expected_m = np.array([station[axis] for axis in AXES]) + after_each_m - after_each_m[anchored]
    apart_m = np.linalg.norm(listed_m - expected_m, axis=1)
    best = int(apart_m.argmin())
    # Otherwise the position is of its own epoch, as it says.
    if apart_m[dated] <= NOTABLE_SHIFT_M / 2 or apart_m[best] > apart_m[dated] / 2:
        return _Shown(float(apart_m[dated]))
    if best < dated:
        cause = Message("motion.jump-not-in-position", station=station["code"], epoch=float(epochs[best]))
        table.refuse(np.arange(len(table)) == row, "epoch", cause)
        table.finish()
    since = float(epochs[best - 1])
    table.warnings.append(Message("motion.jump-in-position", station=station["code"], epoch=since))
    return _Shown(float(apart_m[best]), since)


def _take_model_velocities(load: Load, rows: Integers) -> None:
    table, count = load.table, len(load.table)
    places = PointsToMove(
        lat=table["lat"],
        lon=table["lon"],
        h_m=table["h_m"],
        epoch=np.full(count, QUIET_YEAR),
        frame=table["frame"],
        plate=np.full(count, None),
    )
    before, after = (move_points(load.connection, places, Move(QUIET_YEAR + years)) for years in (0, 1))
    is_refused = np.isin(np.arange(count), rows) & after["error"].astype(bool)
    table.refuse(is_refused, None, lambda row: Message("motion.no-model-velocity", cause=after["error"][row]))
    table.finish()
    table["vx_m_yr"][rows] = (after["x_m"] - before["x_m"])[rows]
    table["vy_m_yr"][rows] = (after["y_m"] - before["y_m"])[rows]
    table["vz_m_yr"][rows] = (after["z_m"] - before["z_m"])[rows]
    table["sigma_ve_m_yr"][rows] = table["sigma_vn_m_yr"][rows] = after["horizontal_sigma_m_yr"][rows]
    table["sigma_vu_m_yr"][rows] = after["vertical_sigma_m_yr"][rows]
    table["velocity_model"][rows] = after["model"][rows]
    table["velocity_source"][rows] = [f"model {name}" for name in after["model"][rows]]
    codes, models, doubts = table["code"][rows], after["model"][rows], after["warning"][rows]
    for model in dict.fromkeys(models.tolist()):
        stations = some(codes[models == model].tolist())
        table.warnings.append(Message("motion.model-velocities", model=model, stations=stations))
    for doubt in filter(None, dict.fromkeys(doubts.tolist())):
        table.warnings.append(Message("motion.doubted", stations=some(codes[doubts == doubt].tolist()), cause=doubt))


def _take_jumps_of_the_ground(load: Load, rows: Integers) -> None:
    """As a station it is carried by its own record, which must hold what the model knows of earthquakes there."""
    table = load.table
    found = fetch_rows(load.connection, queries.JUMPS_OF_THE_GROUND, _places(table, rows))
    if not found:
        return
    # Each event needs a line of its own, so a station's further ones are numbered past the end of the file.
    own_lines = table.lines[[each.pop("row") for each in found]]
    is_first = np.diff(own_lines, prepend=-1) != 0
    lines = np.where(is_first, own_lines, table.lines.max() + np.cumsum(~is_first))
    load.write("event_record", columns_of(found) | {"file_line": lines})
    codes = list(dict.fromkeys(each["code"] for each in found))
    table.warnings.append(Message("motion.jumps-taken", stations=some(codes)))
