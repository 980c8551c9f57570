"""Models of motion: plate outlines in GeoJSON, plate poles, and grids of velocity or displacement."""

import json
import math
from dataclasses import replace
from typing import Any

import numpy as np

from geodb.arrays import Flags, Floats
from geodb.errors import FileError, Problem
from geodb.formats.grids.vemos import is_vemos, read_vemos
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.fields import METERS, VELOCITIES, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import decode, instrument_text
from geodb.messages import Message

ROTATION_RATES = {"rad_myr": 1.0, "deg_myr": math.pi / 180, "mas_yr": math.pi / 648}
POLE_NAMES = ("wx_rad_myr", "wy_rad_myr", "wz_rad_myr")
POLE_FIELDS = [
    Field("plate", "code", "plate placa", required=True),
    *(Field(name, "number", f"{name[:2]} omega_{name[1]}", True, ROTATION_RATES) for name in POLE_NAMES),
]
# Cocos, the fastest large plate, turns 2° in a million years against the Pacific. The Manus microplate turns 51°.
SLOWEST_RAD_MYR, FASTEST_MAJOR_RAD_MYR, USUAL_RAD_MYR, FASTEST_RAD_MYR = 0.0005, 0.05, 0.2, 2.0
MAJOR_PLATES = {
    *("AF", "AN", "AR", "AU", "CA", "CO", "EU", "IN", "NA", "NZ", "PA", "SA", "SO"),
    *("NUBI", "ANTA", "ARAB", "AUST", "CARB", "COCO", "EURA", "INDI", "NOAM", "NAZC", "PCFC", "SOAM", "SOMA"),
}
PLACE = [replace(fields.LATITUDE, required=True), replace(fields.LONGITUDE, required=True)]
AXES = {"east": "east este e", "north": "north norte n", "up": "up arriba u"}
RATE_LABELS = {"east": "ve v_lon v_long", "north": "vn v_lat", "up": "vu"}
PLATE_PROPERTIES = ("plate", "placa", "code", "platename", "name")
MOST_GRID_STEPS = 1_000_000


def read_poles(data: bytes, file: str, options: ReadOptions) -> Table:
    table = read_table(data, file, POLE_FIELDS, options)
    table.refuse_repeats("plate")
    _check_rates(table.finish())
    return table.finish()


def _check_rates(table: Table) -> None:
    """A wrong unit makes every plate fast. A microplate is fast among slow ones."""
    rates = np.linalg.norm(table.stacked(*POLE_NAMES), axis=1)
    turning = rates[rates > 0]
    is_major = np.array([str(plate).upper() in MAJOR_PLATES for plate in table["plate"]])
    half_are_slow = 2 * np.count_nonzero(turning <= FASTEST_MAJOR_RAD_MYR) >= len(turning)
    limits = np.where(is_major, FASTEST_MAJOR_RAD_MYR, FASTEST_RAD_MYR if half_are_slow else USUAL_RAD_MYR)

    def too_fast(row: int) -> Message:
        return Message("grid-file.pole-too-fast", plate=table["plate"][row], rate_deg_myr=math.degrees(rates[row]))

    table.refuse(rates > limits, None, too_fast)
    table.warn(rates > USUAL_RAD_MYR, Message("grid-file.fast-pole", rate_deg_myr=math.degrees(USUAL_RAD_MYR)))
    if len(turning) and turning.max() < SLOWEST_RAD_MYR:
        table.warnings.append(Message("grid-file.slow-poles", rate_deg_myr=math.degrees(turning.max())))


def read_features(data: bytes, file: str, options: ReadOptions) -> list[tuple[dict[str, Any], Any]]:
    """Each one's properties, by their names in lower case, and its geometry."""
    try:
        features = json.loads(decode(data, file, options.encoding)[0])["features"]
        return [
            ({key.lower(): value for key, value in each["properties"].items()}, each["geometry"]) for each in features
        ]
    except json.JSONDecodeError as error:
        raise FileError.single(file, Message("grid-file.not-geojson", error=error.msg), error.lineno) from None
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise FileError.single(file, Message("grid-file.not-a-feature-collection")) from None


def read_outlines(data: bytes, file: str, options: ReadOptions) -> Table:
    """A feature's number stands for its line."""
    plates, shapes, problems = [], [], []
    for number, (properties, shape) in enumerate(read_features(data, file, options), 1):
        plates.append(next((str(properties[key]) for key in PLATE_PROPERTIES if properties.get(key)), None))
        shapes.append(json.dumps(shape))
        if not plates[-1]:
            problems.append(Problem(None, None, Message("grid-file.unnamed-plate", feature=number)))
        if not is_polygon_in_degrees(shape):
            problems.append(Problem(None, None, Message("grid-file.not-a-polygon", feature=number)))
    if problems or not plates:
        raise FileError(file, problems or [Problem(None, None, Message("grid-file.no-features"))])
    columns = {"plate": np.array(plates, dtype=object), "geojson": np.array(shapes, dtype=object)}
    return Table.of_columns(file, np.arange(1, len(plates) + 1), columns)


def is_polygon_in_degrees(shape: dict[str, list[list[Floats]]]) -> bool:
    try:
        polygons = {"Polygon": [shape["coordinates"]], "MultiPolygon": shape["coordinates"]}[str(shape["type"])]
        rings = [np.array(ring, dtype=float)[:, :2] for polygon in polygons for ring in polygon]  # type: ignore[attr-defined]
        return bool(rings) and all(len(ring) >= 4 and (np.abs(ring) <= [180.001, 90.001]).all() for ring in rings)
    except (KeyError, TypeError, ValueError, IndexError):
        return False


def read_velocity_grid(data: bytes, file: str, options: ReadOptions) -> Table:
    lines = _text_lines(data, file, options)
    if is_vemos(lines):
        table = read_vemos(lines, file)
    else:
        axes = [
            Field(name, "number", f"{RATE_LABELS[name]} {labels}", name != "up", VELOCITIES)
            for name, labels in AXES.items()
        ]
        table = read_table(data, file, [*PLACE, *axes], options)
    return _as_grid(table, 0.5, Message("table.is-it-mm-a-year"))


def _text_lines(data: bytes, file: str, options: ReadOptions) -> list[str]:
    """A table in a binary container has none, and the table reader judges it."""
    try:
        return instrument_text(data, file, options.encoding).replace("\xa0", " ").split("\n")
    except FileError:
        return []


def read_displacement_grid(data: bytes, file: str, options: ReadOptions) -> Table:
    if options.epoch is None:
        raise FileError.single(file, Message("grid-file.no-epoch"))
    axes = [Field(name, "number", f"d{name[0]} {labels}", name != "up", METERS) for name, labels in AXES.items()]
    return _as_grid(read_table(data, file, [*PLACE, *axes], options), 30, Message("table.is-it-meters"))


def _as_grid(table: Table, largest: float, hint: Message) -> Table:
    """Nodes may be missing, but those that are there lie on one lattice."""
    column_rules.check_place(table, null_island_is_a_slip=False)
    for name in AXES:
        table.refuse_outside(name, -largest, largest, hint)
    table.finish()
    south_deg, lat_step_deg = number_nodes(table, "lat", "grid_row")
    west_deg, lon_step_deg = number_nodes(table, "lon", "grid_column")
    table.leave_out(repeated(table, "grid_row", "grid_column", *AXES), Message("grid-file.same-node-again"))
    table.refuse(repeated(table, "grid_row", "grid_column"), None, Message("grid-file.repeated-node"))
    if not table.given("up").any():
        table.warnings.append(Message("grid-file.no-vertical"))
    else:
        table.refuse(~table.given("up"), "up", Message("cell.empty"))
    table.columns["up"] = np.nan_to_num(table["up"])
    table.parts["layout"] = {
        "south_deg": np.array([south_deg]),
        "lat_step_deg": np.array([lat_step_deg]),
        "west_deg": np.array([west_deg]),
        "lon_step_deg": np.array([lon_step_deg]),
        "last_row": table["grid_row"].max(keepdims=True),
        "last_column": table["grid_column"].max(keepdims=True),
    }
    return table.finish()


def repeated(table: Table, *names: str) -> Flags:
    _, first = np.unique(np.nan_to_num(table.stacked(*names)), axis=0, return_index=True)
    return ~np.isin(np.arange(len(table)), first)


def number_nodes(table: Table, name: str, index_name: str) -> tuple[float, float]:
    """Add the column of each node's index along one axis. The first node and the step are in degrees."""
    distinct = np.unique(table[name].round(7))
    if len(distinct) < 2:
        raise FileError.single(table.file, Message("grid-file.one-row-or-column"))
    steps = round(float(np.ptp(distinct) / np.median(np.diff(distinct))))
    step = np.ptp(distinct) / min(steps, MOST_GRID_STEPS)
    places = (table[name] - distinct[0]) / step
    table.refuse(np.abs(places - places.round()) > 0.02, name, Message("grid-file.off-step", step_deg=step))
    table.columns[index_name] = places.round().astype(int)
    return float(distinct[0]), float(step)
