"""A table of directions, angles, azimuths and distances. A row may hold several, to one target."""

import math
import re

import numpy as np

from geodb.arrays import Array, Floats, joined_rows, select_rows
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.fields import METERS, Field, in_units
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.messages import Message

ANGULAR = {"deg": 1.0, "dms": 1.0, "gon": 0.9}
LABELS = {"direction": "direction direccion", "angle": "angle angulo", "azimuth": "azimuth azimut acimut"}
VERTICAL_ANGLE = re.compile(r"(?i)[zc]enit|vertical")
FIELDS = [
    Field("from", "code", f"{fields.FROM.labels} station estacion at", required=True),
    Field("to", "code", f"{fields.TO.labels} target visado foresight adelante", required=True),
    Field("back", "code", "back backsight atras"),
    *(Field(name, "angle", labels, False, ANGULAR, "deg") for name, labels in LABELS.items()),
    Field("distance_m", "number", "distance dist distancia", units=METERS),
    Field("sigma_arcsec", "number", fields.SIGMA_LABELS, units={"arcsec": 1, "cc": 0.324}),
    Field("sigma_mm", "number", fields.SIGMA_LABELS, units=in_units(METERS, "mm")),
    Field("set", "code", "set serie vuelta"),
    fields.SECTION,
    fields.DATE,
]


def read_classical(data: bytes, file: str, options: ReadOptions) -> Table:
    """One row for each observation, in degrees and arcseconds or in meters."""
    table = read_table(data, file, FIELDS, options)
    keys = {
        name: np.array([(code or "").lower() for code in table[name]], dtype=object)
        for name in ("from", "to", "back", "set")
    }
    _check_values(table)
    column_rules.refuse_standing_still(table, "observation")
    has_two_points = table.given("back") & ((keys["back"] == keys["from"]) | (keys["back"] == keys["to"]))
    table.refuse(has_two_points, "back", Message("network-file.angle-of-two-points"))
    table.finish()
    sets = _direction_sets(table, keys["from"], keys["set"])
    table.warn(_turned_deg(sets, keys["to"], table["direction"]) > 0.1, Message("network-file.second-round"))
    return _one_row_each(table, sets)


def _check_values(table: Table) -> None:
    described = Message("network-file.observation-columns")
    table.require_any_column(*LABELS, "distance_m", described=described)
    table.refuse(~table.given(*LABELS, "distance_m"), None, Message("network-file.no-observation", wanted=described))
    for name in LABELS.keys() & table.headers.keys():
        if not table.units[name]:
            cells = table.cells[table.headers[name]]
            decimal = np.array([bool(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", cell)) for cell in cells])
            table.refuse(decimal & (decimal.cumsum() == 1), name, Message("network-file.degrees-or-gons", name=name))
        table.refuse_outside(name, -360, 360)
    if "distance_m" in table.headers and (steep := [name for name in table.cells if VERTICAL_ANGLE.search(name)]):
        table.warnings.append(Message("network-file.distances-not-reduced", column=steep[0]))
    table.require_together("angle", "back")
    table.require_positive("distance_m", 2_000_000)
    table.require_positive("sigma_arcsec", 3600)
    table.require_positive("sigma_mm", 1_000_000)


def _direction_sets(table: Table, stations: Array, set_names: Array) -> list[int]:
    """The first line of each row's set. Unless sets are named, one runs over the consecutive rows of a station."""
    first_lines: dict[tuple[object, ...], int] = {}
    days = table["date"].astype("datetime64[D]").astype(str)
    blocks = np.cumsum(stations != np.roll(stations, 1))
    return [
        first_lines.setdefault((station, name, day if name else block), line)
        for station, name, day, block, line in zip(stations, set_names, days, blocks, table.lines.tolist(), strict=True)
    ]


def _turned_deg(sets: list[int], targets: Array, directions_deg: Floats) -> Floats:
    """How far each direction is from the first one to its target in its set."""
    first_deg: dict[tuple[int, str], float] = {}
    turned_deg = [
        0 if math.isnan(value) else abs((first_deg.setdefault((own, target), value) - value + 180) % 360 - 180)
        for own, target, value in zip(sets, targets, directions_deg.tolist(), strict=True)
    ]
    return np.array(turned_deg)


def _one_row_each(table: Table, sets: list[int]) -> Table:
    shared = {name: table[name] for name in ("from", "to", "section", "date")} | {"file_line": table.lines}
    own = {"direction": {"direction_set": np.array(sets)}, "angle": {"back": table["back"]}}
    parts = [
        select_rows(shared | own.get(kind, {}) | {"observed": table[name], "sigma": sigma}, table.given(name))
        | {"kind": kind}
        for kind, name, sigma in [
            *((name, name, table["sigma_arcsec"]) for name in LABELS),
            ("distance", "distance_m", table["sigma_mm"] / 1000),
        ]
    ]
    columns = joined_rows(parts)
    columns = select_rows(columns, np.argsort(columns["file_line"], kind="stable"))
    found = Table.of_columns(table.file, columns.pop("file_line"), columns)
    found.warnings, found.notes = table.warnings, table.notes
    return found
