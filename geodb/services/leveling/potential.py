"""Vidal Vega's route from a point's height and gravity to its geopotential number, with no network."""

from pathlib import Path
from typing import TypedDict, cast

from geodb.arrays import as_rows
from geodb.formats.gravity.values import read_leveled_points
from geodb.formats.options import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.geodesy import heights
from geodb.geodesy.normal_potential import geopotential_by_normal_field_m2s2
from geodb.messages import Message


class PointPotential(TypedDict):
    vertex: str | None
    geopotential_m2s2: float
    orthometric_m: float
    normal_m: float
    dynamic_m: float


def potentials_of_file(path: Path) -> tuple[list[PointPotential], list[Message]]:
    table = read_leveled_points(read_bytes(path), file_name(path), ReadOptions())
    numbers = geopotential_by_normal_field_m2s2(table["lat"], table["height_m"], table["gravity_mgal"])
    columns = {
        "vertex": table["vertex"],
        "geopotential_m2s2": numbers,
        "orthometric_m": heights.orthometric_height_m(numbers, table["gravity_mgal"]),
        "normal_m": heights.normal_height_m(numbers, table["lat"]),
        "dynamic_m": heights.dynamic_height_m(numbers),
    }
    return cast(list[PointPotential], as_rows(columns)), table.warnings
