"""Stations, single points and files of points at another epoch."""

from pathlib import Path
from typing import TypedDict, cast

import numpy as np

from geodb.arrays import Array, Columns
from geodb.errors import GeodbError
from geodb.formats.gnss.positions import read_point_list
from geodb.formats.options import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.formats.tables.table import Table
from geodb.geodesy.coordinates import ecef_to_geodetic
from geodb.messages import Message
from geodb.services.motion.frames import parse_epoch
from geodb.services.motion.moves import Move, PointsToMove
from geodb.services.motion.moving import move_points, sigmas_of_move
from geodb.services.register.conventions import current_conventions
from geodb.store.connection import Connection, Row, fetch_rows, fetch_typed, without_geometry


class MovedPoint(TypedDict):
    """A row of `geodb.move_with_sigmas`."""

    lat_deg: float
    lon_deg: float
    h_m: float
    x_m: float
    y_m: float
    z_m: float
    epoch: float
    frame: str
    model: str
    plate: str | None
    warning: str | None
    sigma_e_m: float  # what the move adds to the point's own
    sigma_n_m: float
    sigma_u_m: float
    vertical_model: str | None
    horizontal_sigma_m_yr: float
    vertical_sigma_m_yr: float
    jump_sigma_m: float


class NamedMovedPoint(MovedPoint):
    code: str


class StationAtEpoch(TypedDict):
    code: str
    lat_deg: float
    lon_deg: float
    h_m: float
    x_m: float
    y_m: float
    z_m: float
    epoch: float | None
    frame: str
    edition: str
    displacement_m: float | None
    warning: str | None
    sigma_e_m: float
    sigma_n_m: float
    sigma_u_m: float
    post_seismic_m: float


class Velocity(TypedDict):
    """A row of `geodb.velocity_at`."""

    vx_m_yr: float
    vy_m_yr: float
    vz_m_yr: float
    ve_m_yr: float
    vn_m_yr: float
    vu_m_yr: float
    used_model: str
    used_plate: str | None
    warning: str | None


class MotionModel(TypedDict):
    """A row of the view `motion_model`."""

    id: int
    model: str
    kind: str
    covers: str
    import_id: int | None


def planned_move(
    connection: Connection, to_epoch: str | float | None, to_frame: str | None, model: str | None, plate: str | None
) -> Move:
    """To the official frame and epoch, unless others are named."""
    return Move(parse_epoch(connection, to_epoch), to_frame or current_conventions(connection)["frame"], model, plate)


def move_file(
    connection: Connection, path: Path, options: ReadOptions, move: Move
) -> tuple[list[NamedMovedPoint], list[Message]]:
    table = read_point_list(read_bytes(path), file_name(path), options)
    moved = move_points(connection, cast(PointsToMove, table.columns), move)
    _refuse_unmoved(table, moved["error"])
    lat_deg, lon_deg, h_m = ecef_to_geodetic(np.column_stack([moved["x_m"], moved["y_m"], moved["z_m"]]))
    codes = [code or str(line) for code, line in zip(table["code"], table.lines.tolist(), strict=True)]
    columns = {"code": np.array(codes, dtype=object), "lat_deg": lat_deg, "lon_deg": lon_deg, "h_m": h_m}
    columns |= {name: values for name, values in cast(Columns, moved).items() if name != "error"}
    columns |= sigmas_of_move(moved, table["epoch"])
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [cast(NamedMovedPoint, dict(zip(columns, row, strict=True))) for row in rows], table.warnings


def _refuse_unmoved(table: Table, errors: Array) -> None:
    """An error that every row has is said once."""
    if len(set(errors.tolist())) == 1 and errors[0] and len(errors) > 1:
        raise GeodbError(Message("motion.cannot-move", cause=errors[0]))
    table.refuse(errors.astype(bool), None, lambda row: Message("motion.cannot-move", cause=errors[row]))
    table.finish()


def move_point(
    connection: Connection, place: tuple[float, float, float], from_epoch: float | None, frame: str | None, move: Move
) -> MovedPoint:
    arguments = [*place, from_epoch, move.to_epoch, move.model, move.plate, frame, move.to_frame]
    query = "SELECT * FROM geodb.move_with_sigmas(%s, %s, %s, %s, %s, %s, %s, %s, %s)"
    [row] = fetch_rows(connection, query, arguments)
    return cast(MovedPoint, row)


def stations_at(connection: Connection, epoch: float | None, frame: str | None = None) -> list[StationAtEpoch]:
    rows = fetch_rows(connection, "SELECT * FROM geodb.stations_at(%s, %s)", [epoch, frame])
    for row in rows:
        row |= {"frame": row.pop("in_frame"), "epoch": epoch}
    return [cast(StationAtEpoch, without_geometry(row)) for row in rows]


def list_stations(connection: Connection) -> list[Row]:
    return [without_geometry(row) for row in fetch_rows(connection, "SELECT * FROM geodb.station ORDER BY code")]


def stations_near(connection: Connection, lat_deg: float, lon_deg: float, radius_km: float) -> list[Row]:
    rows = fetch_rows(connection, "SELECT * FROM geodb.stations_near(%s, %s, %s)", [lat_deg, lon_deg, radius_km])
    return [without_geometry(row) for row in rows]


def velocity_at(connection: Connection, lat_deg: float, lon_deg: float, model: str, plate: str | None) -> Velocity:
    [row] = fetch_rows(connection, "SELECT * FROM geodb.velocity_at(%s, %s, %s, %s)", [lat_deg, lon_deg, model, plate])
    return cast(Velocity, row)


def list_models(connection: Connection) -> list[MotionModel]:
    return fetch_typed(connection, MotionModel, "SELECT * FROM geodb.motion_model ORDER BY id")
