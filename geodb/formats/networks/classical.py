"""A table of directions, angles, azimuths and distances. A row may hold several, to one target."""

import re

import numpy as np

from geodb.arrays import joined_rows, select_rows
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.fields import METERS, Field, ReadOptions, in_units
from geodb.formats.tables.table import Table, read_table

ANGULAR = {"deg": 1.0, "dms": 1.0, "gon": 0.9}
LABELS = {"direction": "direction direccion", "angle": "angle angulo", "azimuth": "azimuth azimut acimut"}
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
    described = "direction_deg, angle_deg, azimuth_deg or distance_m"
    table.require_any_column(*LABELS, "distance_m", described=described)
    table.refuse(~table.given(*LABELS, "distance_m"), None, f"expected {described}")
    for name in LABELS.keys() & table.headers.keys():
        header = table.headers[name]
        if not table.units[name]:
            decimal = np.array([bool(re.fullmatch(r"\d+[.,]\d*[1-9]\d*", cell)) for cell in table.cells[header]])
            table.refuse(
                decimal & (decimal.cumsum() == 1),
                name,
                f"is this in degrees or gons? Name the column {name}_deg or {name}_gon",
            )
        table.refuse_outside(name, -360, 360)
    table.require_together("angle", "back")
    table.require_positive("distance_m", 2_000_000)
    table.require_positive("sigma_arcsec", 3600)
    table.require_positive("sigma_mm", 1_000_000)
    column_rules.refuse_standing_still(table, "observation")
    keys = {
        name: np.array([(code or "").lower() for code in table[name]], dtype=object)
        for name in ("from", "to", "back", "set")
    }
    table.refuse(
        table.given("back") & ((keys["back"] == keys["from"]) | (keys["back"] == keys["to"])),
        "back",
        "an angle needs three points",
    )
    table.finish()
    # Unless sets are named, one runs over the consecutive rows of a station.
    first_lines: dict[tuple[object, ...], int] = {}
    blocks = np.cumsum(keys["from"] != np.roll(keys["from"], 1))
    sets = [
        first_lines.setdefault((*key, day if key[1] else block), line)
        for *key, day, block, line in zip(
            keys["from"],
            keys["set"],
            table["date"].astype("datetime64[D]").astype(str),
            blocks,
            table.lines.tolist(),
            strict=True,
        )
    ]
    seen: dict[tuple[int, str], float] = {}
    directions = zip(sets, keys["to"], table["direction"].tolist(), strict=True)
    turned = [
        abs((seen.setdefault((own, to), value) - value + 180) % 360 - 180) if value == value else 0
        for own, to, value in directions
    ]
    table.warn(
        np.array(turned) > 0.1, "this target has another direction in the same set. A new round needs a column set."
    )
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
    found = Table.of_columns(file, columns.pop("file_line"), columns)
    found.warnings = table.warnings
    return found
