"""Models of motion: plate outlines in GeoJSON, plate poles, and grids of velocity or displacement."""

import json
import math
import re
from dataclasses import replace

import numpy as np

from geodb.arrays import Columns, Floats
from geodb.errors import FileError, Problem
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.fields import METERS, VELOCITIES, Field, ReadOptions
from geodb.formats.tables.table import Table, read_table
from geodb.formats.tables.text import decode

ROTATION_RATES = {"rad_myr": 1.0, "deg_myr": math.pi / 180, "mas_yr": math.pi / 648}
POLE_NAMES = ("wx_rad_myr", "wy_rad_myr", "wz_rad_myr")
POLE_FIELDS = [
    Field("plate", "code", "plate placa", required=True),
    *(Field(name, "number", f"{name[:2]} omega_{name[1]}", True, ROTATION_RATES) for name in POLE_NAMES),
]
PLACE = [replace(fields.LATITUDE, required=True), replace(fields.LONGITUDE, required=True)]
AXES = {"east": "east este e", "north": "north norte n", "up": "up arriba u"}
VEMOS_LINE = re.compile(r"\s*(-?\d+(?:\.\d*)?)" + r"[;\s]+(-?\d+(?:\.\d*)?)" * 3 + r"[;\s]*")
PLATE_PROPERTIES = ("plate", "placa", "code", "platename", "name")
MOST_GRID_STEPS = 1_000_000


def read_poles(data: bytes, file: str, options: ReadOptions) -> Table:
    table = read_table(data, file, POLE_FIELDS, options)
    table.refuse_repeats("plate")
    for name in POLE_NAMES:
        table.refuse_outside(name, -0.2, 0.2, ". Check the unit in the header")
    return table.finish()


def read_outlines(data: bytes, file: str, options: ReadOptions) -> Table:
    """A feature's number stands for its line."""
    try:
        features = json.loads(decode(data, file, options.encoding)[0])["features"]
        named = [
            ({key.lower(): value for key, value in each["properties"].items()}, each["geometry"]) for each in features
        ]
    except json.JSONDecodeError as error:
        raise FileError.single(file, f"this is not GeoJSON: {error.msg}", error.lineno) from None
    except (KeyError, TypeError, AttributeError, RecursionError):
        raise FileError.single(file, "expected a GeoJSON FeatureCollection whose features have properties") from None
    plates, shapes, problems = [], [], []
    for number, (properties, shape) in enumerate(named, 1):
        plates.append(next((str(properties[key]) for key in PLATE_PROPERTIES if properties.get(key)), None))
        shapes.append(json.dumps(shape))
        if not plates[-1]:
            problems.append(Problem(None, None, f"feature {number} has no property plate, code or name"))
        if not _is_polygon_in_degrees(shape):
            problems.append(Problem(None, None, f"feature {number} is not a polygon in longitude and latitude"))
    if problems or not plates:
        raise FileError(file, problems or [Problem(None, None, "there are no features")])
    columns = {"plate": np.array(plates, dtype=object), "geojson": np.array(shapes, dtype=object)}
    return Table.of_columns(file, np.arange(1, len(plates) + 1), columns)


def _is_polygon_in_degrees(shape: dict[str, list[list[Floats]]]) -> bool:
    try:
        polygons = {"Polygon": [shape["coordinates"]], "MultiPolygon": shape["coordinates"]}[str(shape["type"])]
        rings = [np.array(ring, dtype=float)[:, :2] for polygon in polygons for ring in polygon]  # type: ignore[attr-defined]
        return bool(rings) and all(len(ring) >= 4 and (np.abs(ring) <= [180.001, 90.001]).all() for ring in rings)
    except (KeyError, TypeError, ValueError, IndexError):
        return False


def read_velocity_grid(data: bytes, file: str, options: ReadOptions) -> Table:
    lines = [] if data.startswith(b"PK\x03\x04") else decode(data, file, options.encoding)[0].split("\n")
    if any(VEMOS_LINE.fullmatch(line) for line in lines[:5]) and not any(
        re.search("(?i)lat.*lon|lon.*lat", each) for each in lines[:5]
    ):
        table = _read_vemos(lines, file)
    else:
        axes = [
            Field(name, "number", f"v{name[0]} {labels}", name != "up", VELOCITIES) for name, labels in AXES.items()
        ]
        table = read_table(data, file, [*PLACE, *axes], options)
    return _as_grid(table, 0.5, ". Is it in mm a year?")


def read_displacement_grid(data: bytes, file: str, options: ReadOptions) -> Table:
    if options.epoch is None:
        raise FileError.single(file, "give the moment of the earthquake with --epoch")
    axes = [Field(name, "number", f"d{name[0]} {labels}", name != "up", METERS) for name, labels in AXES.items()]
    return _as_grid(read_table(data, file, [*PLACE, *axes], options), 30, ". Is it in meters?")


def _read_vemos(lines: list[str], file: str) -> Table:
    """Below a title: latitude, longitude, north and east velocity in m/yr."""
    numbered = [(number, VEMOS_LINE.fullmatch(line)) for number, line in enumerate(lines, 1) if line.strip()]
    nodes = [(number, match.groups()) for number, match in numbered if match]
    values = np.array([groups for _, groups in nodes], dtype=float).T
    columns = dict(zip(["lat", "lon", "north", "east"], values, strict=True)) | {"up": np.full(len(nodes), np.nan)}
    table = Table.of_columns(file, np.array([number for number, _ in nodes]), columns)
    cause = "expected latitude; longitude; north velocity; east velocity"
    table.problems += [Problem(number, None, cause) for number, match in numbered if not match and number > nodes[0][0]]
    table.warnings.append("With no header, the columns were read as VEMOS's: latitude, longitude, north, east.")
    return table


def _as_grid(table: Table, largest: float, hint: str) -> Table:
    """Nodes may be missing, but those that are there lie on one lattice."""
    column_rules.check_place(table, null_island_is_a_slip=False)
    if np.all((table["lat"] > 10) & (table["lat"] < 43) & (table["lon"] > 84) & (table["lon"] < 126)):
        raise FileError.single(table.file, "the grid lies in Asia. Longitude is positive east, so Mexico's is negative")
    for name in AXES:
        table.refuse_outside(name, -largest, largest, hint)
    table.finish()
    layout: Columns = {}
    for name, index in [("lat", "grid_row"), ("lon", "grid_column")]:
        distinct = np.unique(table[name].round(7))
        if len(distinct) < 2:
            raise FileError.single(table.file, "a grid needs at least two latitudes and two longitudes")
        steps = round(float(np.ptp(distinct) / np.median(np.diff(distinct))))
        step = np.ptp(distinct) / min(steps, MOST_GRID_STEPS)
        places = (table[name] - distinct[0]) / step
        table.refuse(np.abs(places - places.round()) > 0.02, name, f"this is off the grid's step of {step:.6g}°")
        table.columns[index] = places.round().astype(int)
        layout |= {"south_deg" if name == "lat" else "west_deg": distinct[:1], f"{name}_step_deg": np.array([step])}
    _, first = np.unique(table.stacked("grid_row", "grid_column"), axis=0, return_index=True)
    table.refuse(~np.isin(np.arange(len(table)), first), None, "this node is already in the file")
    if not table.given("up").any():
        table.warnings.append("The grid has no vertical component, so it moves nothing up or down.")
    else:
        table.refuse(~table.given("up"), "up", "the cell is empty")
    table.columns["up"] = np.nan_to_num(table["up"])
    last = {"last_row": table["grid_row"].max(keepdims=True), "last_column": table["grid_column"].max(keepdims=True)}
    table.parts["layout"] = layout | last
    return table.finish()
