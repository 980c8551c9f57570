"""Carrying stations and points through time. The models are applied in SQL, so every client gets the same answer."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np

from geodb.arrays import Columns
from geodb.errors import GeodbError
from geodb.formats.gnss.positions import read_point_list
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.geodesy.coordinates import ecef_to_geodetic
from geodb.services.motion.frames import parse_epoch
from geodb.services.register.conventions import current_conventions
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, Row, fetch_rows, without_geometry

MOVED = (
    {"number": "int4"}
    | dict.fromkeys(["x_m", "y_m", "z_m", "epoch"], "float8")
    | dict.fromkeys(["frame", "model", "plate", "warning", "error"], "text")
)


@dataclass(frozen=True)
class Move:
    """None stands for the default of `geodb.move_to_epoch`."""

    to_epoch: float | None = None
    to_frame: str | None = None
    model: str | None = None
    plate: str | None = None
    revision: int | None = None


def planned_move(
    connection: Connection, to_epoch: str | float | None, to_frame: str | None, model: str | None, plate: str | None
) -> Move:
    """To the official frame and epoch, unless others are named."""
    return Move(parse_epoch(connection, to_epoch), to_frame or current_conventions(connection)["frame"], model, plate)


def move_points(connection: Connection, points: Columns, move: Move) -> Columns:
    """`points` have lat, lon, h_m, epoch, frame and plate. One that cannot be moved has an `error`."""
    moved = read_columns(
        connection,
        """SELECT p.number, m.*
           FROM unnest(%(lat)b::float8[], %(lon)b::float8[], %(h_m)b::float8[], %(epoch)b::float8[], %(frame)s::text[],
                       %(plates)s::text[]) WITH ORDINALITY AS p (lat, lon, h_m, epoch, frame, plate, number),
                geodb._try_to_move(p.lat, p.lon, p.h_m, p.epoch, %(to_epoch)s, %(model)s, coalesce(p.plate, %(plate)s),
                                   p.frame, %(to_frame)s, coalesce(%(revision)s, geodb._now())) m""",
        MOVED,
        {name: points[name].tolist() for name in ("lat", "lon", "h_m", "epoch", "frame")}
        | {"plates": points["plate"].tolist(), **vars(move)},
    )
    del moved["number"]
    return moved


def move_file(connection: Connection, path: Path, options: ReadOptions, move: Move) -> tuple[list[Row], list[str]]:
    table = read_point_list(read_bytes(path), file_name(path), options)
    moved = move_points(connection, table.columns, move)
    errors = moved.pop("error")
    if len(set(errors.tolist())) == 1 and errors[0] and len(errors) > 1:
        raise GeodbError(errors[0])
    table.refuse(errors.astype(bool), None, lambda row: str(errors[row]))
    table.finish()
    lat_deg, lon_deg, h_m = ecef_to_geodetic(np.column_stack([moved["x_m"], moved["y_m"], moved["z_m"]]))
    codes = [code or str(line) for code, line in zip(table["code"], table.lines.tolist(), strict=True)]
    columns = {"code": np.array(codes, dtype=object), "lat_deg": lat_deg, "lon_deg": lon_deg, "h_m": h_m, **moved}
    rows = zip(*(values.tolist() for values in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows], table.warnings


def move_point(
    connection: Connection, place: tuple[float, float, float], from_epoch: float | None, frame: str | None, move: Move
) -> Row:
    arguments = [*place, from_epoch, move.to_epoch, move.model, move.plate, frame, move.to_frame]
    return fetch_rows(connection, f"SELECT * FROM geodb.move_to_epoch({', '.join(['%s'] * 9)})", arguments)[0]


def stations_at(connection: Connection, epoch: float | None, frame: str | None = None) -> list[Row]:
    rows = fetch_rows(connection, "SELECT * FROM geodb.stations_at(%s, %s)", [epoch, frame])
    for row in rows:
        row |= {"frame": row.pop("in_frame"), "epoch": epoch}
    return [without_geometry(row) for row in rows]


def list_stations(connection: Connection) -> list[Row]:
    return [without_geometry(row) for row in fetch_rows(connection, "SELECT * FROM geodb.station ORDER BY code")]


def stations_near(connection: Connection, lat_deg: float, lon_deg: float, radius_km: float) -> list[Row]:
    rows = fetch_rows(connection, "SELECT * FROM geodb.stations_near(%s, %s, %s)", [lat_deg, lon_deg, radius_km])
    return [without_geometry(row) for row in rows]


def velocity_at(connection: Connection, lat_deg: float, lon_deg: float, model: str, plate: str | None) -> Row:
    return fetch_rows(connection, "SELECT * FROM geodb.velocity_at(%s, %s, %s, %s)", [lat_deg, lon_deg, model, plate])[
        0
    ]


def list_models(connection: Connection) -> list[Row]:
    return fetch_rows(connection, "SELECT * FROM geodb.motion_model ORDER BY id")
