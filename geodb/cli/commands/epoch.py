"""geodb epoch"""

import csv
import sys
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Annotated

import typer

from geodb.cli.options import (
    EPOCH_FORMS,
    Columns,
    Crs,
    DateOrder,
    Decimal,
    Encoding,
    File,
    Json,
    Plate,
    Url,
    parse_assignments,
)
from geodb.cli.places import Latitude, Longitude, parse_place
from geodb.cli.printing import Cells, known, note, print_json, print_table, warn
from geodb.cli.session import database
from geodb.cli.streams import verbatim
from geodb.formats.options import ReadOptions
from geodb.messages import Message, some
from geodb.services.motion.epochs import (
    MovedPoint,
    StationAtEpoch,
    list_models,
    list_stations,
    move_file,
    move_point,
    planned_move,
    stations_at,
)
from geodb.services.motion.frames import parse_epoch
from geodb.wording import MOST_LISTED, sexagesimal

Point = MovedPoint | StationAtEpoch

Frame = Annotated[str | None, typer.Option(help="The frame of the coordinates. Default: the official one.")]
To = Annotated[str | None, typer.Option("--to", metavar="EPOCH", help="Default: the official epoch.")]
ToFrame = Annotated[str | None, typer.Option(help="The frame of the result. Default: the official one.")]
Model = Annotated[str | None, typer.Option(help="One of geodb epoch models. Default: a grid, else the plate model.")]
Dms = Annotated[bool, typer.Option("--dms", help="Degrees, minutes and seconds, not decimal degrees.")]


def stations(
    epoch: Annotated[str, typer.Argument(metavar="EPOCH", help=EPOCH_FORMS)],
    frame: Frame = None,
    dms: Dms = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """List the continuous stations at an epoch, as CSV.

    Example: geodb epoch stations 2011-01-29..2011-02-05 --dms
    """
    with database(url) as connection:
        found = stations_at(connection, parse_epoch(connection, epoch), frame)
        absent = {row["code"] for row in list_stations(connection)} - {row["code"] for row in found}
    _print_points(found, dms, as_json)
    warn([Message("command.stations-not-valid", stations=some(sorted(absent)))] if absent else [])


def point(
    lat: Latitude,
    lon: Longitude,
    h_m: Annotated[float, typer.Argument(metavar="H", help="Ellipsoidal height in meters.")],
    from_epoch: Annotated[str, typer.Option("--from", metavar="EPOCH", help="The epoch of measurement.")],
    to_epoch: To = None,
    frame: Frame = None,
    to_frame: ToFrame = None,
    model: Model = None,
    plate: Plate = None,
    dms: Dms = False,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Carry one point to the official frame and epoch.

    Example: geodb epoch point "20 58 36.76569 N" "89 37 23.08179 W" 56.487 --from 2011.0877 --dms
    """
    place = *parse_place(lat, lon), h_m
    with database(url) as connection:
        move = planned_move(connection, to_epoch, to_frame, model, plate)
        _print_points([move_point(connection, place, parse_epoch(connection, from_epoch), frame, move)], dms, as_json)


def points(
    file: File,
    from_epoch: Annotated[
        str | None, typer.Option("--from", metavar="EPOCH", help="The epoch of measurement, for rows with none.")
    ] = None,
    to_epoch: To = None,
    frame: Frame = None,
    to_frame: ToFrame = None,
    model: Model = None,
    plate: Plate = None,
    dms: Dms = False,
    column: Columns = None,
    crs: Crs = None,
    decimal: Decimal = None,
    date_order: DateOrder = None,
    encoding: Encoding = None,
    url: Url = None,
    as_json: Json = False,
) -> None:
    """Carry a list of points to the official frame and epoch, as CSV.

    Columns: lat, lon, h_m or x_m, y_m, z_m. Optional: code, epoch, frame, plate. Or ITRF08PR's list: no header, and
    degrees, minutes and seconds of north latitude and west longitude, then the height, separated by commas.

    Example: geodb epoch points survey.csv --from 2018-10-30 > official.csv
    """
    with database(url) as connection:
        epoch = parse_epoch(connection, from_epoch)
        options = ReadOptions(
            encoding, decimal, date_order, None, parse_assignments(column), frame=frame, epoch=epoch, crs=crs
        )
        moved, warnings = move_file(
            connection, file, options, planned_move(connection, to_epoch, to_frame, model, plate)
        )
    _print_points(moved, dms, as_json)
    warn(warnings, f"{file.name}: ")


def models(url: Url = None, as_json: Json = False) -> None:
    """List the models of motion.

    Example: geodb epoch models
    """
    with database(url) as connection:
        found = list_models(connection)
    print_json(found) if as_json else print_table(
        [{key: row[key] for key in ("model", "kind", "covers")} for row in found]
    )


def _print_points(rows: Sequence[Point], dms: bool, as_json: bool) -> None:
    if as_json:
        print_json(rows)
    else:
        writer = csv.writer(verbatim(sys.stdout), lineterminator="\n")
        for number, cells in enumerate(_cells(row, dms) for row in rows):
            writer.writerows([cells.values()] if number else [cells, cells.values()])
        if any("vertical_model" in row and row.get("sigma_u_m") and not row.get("vertical_model") for row in rows):
            note(Message("motion.no-vertical-motion"))
    warn(_doubts(rows)[:MOST_LISTED])


def _doubts(rows: Sequence[Point]) -> list[Message]:
    """Each warning once, with the points that it is about."""
    doubted = defaultdict(list)
    for row in rows:
        if row["warning"]:
            doubted[row["warning"]].append(row.get("code", Message("command.the-point")))
    return [Message("command.doubted-points", points=some(codes), cause=cause) for cause, codes in doubted.items()]


def _cells(row: Point, dms: bool) -> Cells:
    return {
        **_if_present(row, "code"),
        "lat": sexagesimal(row["lat_deg"], "NS") if dms else f"{row['lat_deg']:.10f}",
        "lon": sexagesimal(row["lon_deg"], "EW") if dms else f"{row['lon_deg']:.10f}",
        **{name: f"{row[name]:.4f}" for name in ("h_m", "x_m", "y_m", "z_m")},
        "frame": row["frame"],
        "epoch": round(known(row["epoch"]), 5),
        **_if_present(row, "edition", "model", "plate", "warning"),
        **{name: f"{sigma_m:.4f}" for name, sigma_m in _if_present(row, "sigma_e_m", "sigma_n_m", "sigma_u_m").items()},
        **_if_present(row, "vertical_model"),
    }


def _if_present(row: Mapping[str, object], *names: str) -> Cells:
    return {name: row[name] for name in names if name in row}
