"""A table of a plan's points: their rough places, and which of them are control."""

import re
from dataclasses import replace

import numpy as np

from geodb.arrays import Flags, Floats
from geodb.formats.options import ReadOptions
from geodb.formats.register.layers import is_layer
from geodb.formats.register.vertices import layer_rows
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.fields import GEOPOTENTIALS, METERS, Field
from geodb.formats.tables.reader import columns_present, read_table
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.geodesy.coordinates import AXES, SIGMAS, ecef_to_geodetic
from geodb.messages import Message

EARTH_RADIUS_M, RADIUS_SPREAD_M = 6_370_000, 20_000
ROUGH_GRAVITY_M_S2 = 9.8
NAME = Field("name", "text", "name nombre")
FIELDS = [
    Field("code", "code", f"{fields.VERTEX_LABELS} id", required=True, takes_first=True),
    NAME,
    fields.LATITUDE,
    fields.LONGITUDE,
    fields.ELLIPSOIDAL_HEIGHT,
    fields.HEIGHT,
    Field("geopotential_m2s2", "number", "geopotential geopotential_number numero_geopotencial", False, GEOPOTENTIALS),
    Field("sigma_m", "number", f"{fields.SIGMA_LABELS} height_sigma sigma_height", units=METERS),
    *(Field(name, "number", name[:7], units=METERS) for name in SIGMAS),
    Field("role", "text", "control fixed fix fijo held hold known role rol kind type tipo", takes_first=True),
    Field("held_components", "text", "held_components components componentes"),
    fields.FRAME,
    fields.EPOCH,
    fields.HEIGHT_SYSTEM,
    fields.VERTICAL_DATUM,
]
FIELDS_BY_NAME = [replace(each, labels=NAME.labels) if each.name == "code" else each for each in FIELDS if each != NAME]
PLANE_LABELS = {"x_m": "x easting east e este", "y_m": "y northing north n norte", "z_m": "z"}
HELD = "yes y si s sim true 1 x fixed fix fijo fixo control known held hold weighted apoyo base"
NOT_HELD = "no false 0 new nuevo novo free libre adjusted adj unknown none"
ROLES = (
    dict.fromkeys(HELD.split(), "enu")
    | dict.fromkeys(NOT_HELD.split(), "")
    | dict.fromkeys(["xy", "en", "position", "horizontal", "2d"], "en")
    | dict.fromkeys(["z", "u", "h", "height", "vertical"], "u")
    | dict.fromkeys(["xyz", "enu", "3d"], "enu")
)


def has_names_for_codes(data: bytes, file: str, options: ReadOptions) -> bool:
    """Whether it lists places under a column `name`, and has no column of codes."""
    axes = [replace(each, labels=PLANE_LABELS[each.name]) for each in fields.GEOCENTRIC]
    present = columns_present(data, file, [*FIELDS, *axes], options)
    return "code" not in present and "name" in present and bool(present & {"lat", "x_m"})


def read_points(data: bytes, file: str, options: ReadOptions, by_name: bool = False) -> Table:
    """`role` holds the letters of `enu` that a row says are held, and None where it does not say."""
    source = layer_rows(data, file, options)[0] if is_layer(data, file) else None
    # With a system, the table reader takes easting and northing to latitude and longitude.
    axes = [replace(each, labels=each.label if options.crs else PLANE_LABELS[each.name]) for each in fields.GEOCENTRIC]
    table = read_table(
        data, file, [*(FIELDS_BY_NAME if by_name else FIELDS), *axes], options, keep_others=True, source=source
    )
    column_rules.check_place(table)
    table.require_together("x_m", "y_m")
    for name in AXES:
        table.refuse_outside(name, -1e8, 1e8)
    table.columns["height_m"] = _given_or(table, "height_m", table["geopotential_m2s2"] / ROUGH_GRAVITY_M_S2)
    for name in ("h_m", "height_m"):
        table.refuse_outside(name, column_rules.LOWEST_M, column_rules.HIGHEST_M)
    for name in ("sigma_m", *SIGMAS):
        table.refuse_outside(name, 0, 1000)
    _read_roles(table)
    table.finish()
    _take_geocentric(table)
    table.warnings = [each for each in table.warnings if each.code != "table.meters-assumed"]
    return table


def _given_or(table: Table, name: str, other: Floats) -> Floats:
    return np.where(np.isnan(table[name]), other, table[name])


def _read_roles(table: Table) -> None:
    """A column such as `type` may be about something else, and then says nothing."""
    header = simplified(table.headers.get("role", ""))
    is_known = [simplified(text) in ROLES for text in set(table["role"].tolist()) - {None}]
    if header in ("kind", "type", "tipo", "role", "rol") and not any(is_known):
        table.columns["role"], table.filled["role"] = np.full(len(table), None), np.zeros(len(table), dtype=bool)
        del table.headers["role"]
    texts = table["role"]
    roles = np.array([ROLES.get(simplified(text)) if text else None for text in texts], dtype=object)
    unknown = table.given("role") & np.equal(roles, np.array(None))
    table.refuse(unknown, "role", lambda row: Message("plan.unknown-role", found=texts[row]))
    for row in np.flatnonzero(table.given("held_components")).tolist():
        roles[row] = letters = table["held_components"][row].lower()
        if not re.fullmatch("[enu]+", letters):
            table.refuse(
                table.lines == table.lines[row], "held_components", Message("plan.unknown-role", found=letters)
            )
    table.columns["role"] = roles


def _take_geocentric(table: Table) -> None:
    xyz_m = table.stacked(*AXES)
    rows: Flags = np.abs(np.linalg.norm(xyz_m, axis=1) - EARTH_RADIUS_M) < RADIUS_SPREAD_M
    rows &= np.abs(xyz_m[:, 2]) > column_rules.HIGHEST_M if np.all(xyz_m[rows, :2] > 0) else True  # or they are UTM
    for name, values in zip(("lat", "lon", "h_m"), ecef_to_geodetic(xyz_m[rows]), strict=True):
        table[name][rows] = values
    for name in AXES:
        table[name][rows] = np.nan
