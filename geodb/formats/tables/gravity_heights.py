"""Gravity that a table gives at some height above its mark, as absolute meters measure it."""

import re

import numpy as np

from geodb.arrays import Flags
from geodb.errors import Problem
from geodb.formats.tables.fields import METERS, Field
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.geodesy.grs80 import FREE_AIR_GRADIENT_MGAL_PER_M
from geodb.messages import Message

NORMAL_GRADIENT_SIGMA_MGAL_PER_M = 0.03  # a real gradient near the ground is often a tenth off
GRADIENTS_MGAL_PER_M = (0.1, 0.6)
HIGHEST_SENSOR_M = 3
HIGHEST_USUAL_SENSOR_M = 1.5
# Tables list these beside values that are already at the mark too, so they are only asked about.
DOUBTFUL_HEIGHTS = re.compile(
    r"(instr\w*|sensor|meas\w*|effective|ref\w*|obs\w*)_(height|ht)|h_(instr|sensor|eff|ref)|^hi(_|$)"
    r"|(altura|alt)_(de_|del_|do_)?(instr|sensor|medic|efe|ref|aparato)"
)
HEIGHT_IN_HEADER = re.compile(r"(?i)(?<![\d.,^e-])(\d+(?:[.,]\d+)?)[ _]?c?m(?![a-z/·*]|[ _]s)")  # but not 10-5 m/s2

FIELDS = [
    Field(
        "transfer_height_m",
        "number",
        "transfer_height datum_height gravity_height height_above_mark height_above_ground height_above_floor "
        "altura_de_transferencia altura_sobre_la_marca altura_sobre_o_marco",
        units=METERS,
    ),
    Field(
        "gradient_mgal_per_m",
        "number",
        "gradient vertical_gradient gravity_gradient vgg gradiente gradiente_vertical",
        units={"mgal_per_m": 1, "ugal_per_m": 0.001, "ugal_per_cm": 0.1},
        usual_unit="mgal_per_m",  # a value in another unit is far out of range
    ),
]


def bring_gravity_to_marks(table: Table) -> None:
    """Either sign of a gradient means that gravity falls with height."""
    has_gravity = table.given("gravity_mgal")
    if "transfer_height_m" not in table.headers:
        _refuse_height_in_header(table)
        table.warnings += _unstated_heights(table, has_gravity) if has_gravity.any() else []
        return
    table.refuse_outside("transfer_height_m", 0, HIGHEST_SENSOR_M)
    height_m = np.nan_to_num(table["transfer_height_m"])
    is_above = has_gravity & (height_m > 0)
    if not is_above.any():
        return
    table.columns["gradient_mgal_per_m"] = np.where(is_above, np.abs(table["gradient_mgal_per_m"]), np.nan)
    table.refuse_outside("gradient_mgal_per_m", *GRADIENTS_MGAL_PER_M, Message("absolute.gradient-unit"))
    is_assumed = is_above & ~table.given("gradient_mgal_per_m")
    gradient_mgal_per_m = np.nan_to_num(table["gradient_mgal_per_m"], nan=FREE_AIR_GRADIENT_MGAL_PER_M)
    table.columns["gravity_mgal"] = table["gravity_mgal"] + height_m * gradient_mgal_per_m
    doubt_mgal = is_assumed * height_m * NORMAL_GRADIENT_SIGMA_MGAL_PER_M
    table.columns["sigma_mgal"] = np.hypot(table["sigma_mgal"], doubt_mgal)
    table.notes.append(Message("absolute.brought-to-marks", count=int(is_above.sum())))
    table.warn(is_assumed, Message("absolute.normal-gradient", gradient_mgal_per_m=FREE_AIR_GRADIENT_MGAL_PER_M))


def _refuse_height_in_header(table: Table) -> None:
    """--column must not rename the height of `g at 1.3 m` away."""
    header = table.headers.get("gravity_mgal", "")
    if (found := HEIGHT_IN_HEADER.search(header)) and float(found[1].replace(",", ".")):
        cause = Message("absolute.height-in-header", height=found[0])
        table.problems.append(Problem(table.header_line, header, cause))


def _unstated_heights(table: Table, has_gravity: Flags) -> list[Message]:
    if doubtful := [header for header in table.other_columns if DOUBTFUL_HEIGHTS.search(simplified(header))]:
        return [Message("absolute.height-not-applied", column=doubtful[0])]
    heights_m = np.unique(table["height_m"][has_gravity])
    if len(heights_m) == 1 and 0 < heights_m[0] <= HIGHEST_USUAL_SENSOR_M:
        return [Message("absolute.height-may-be-the-sensors", column=table.headers["height_m"], height_m=heights_m[0])]
    return [Message("absolute.gradient-without-height")] if table.given("gradient_mgal_per_m").any() else []
