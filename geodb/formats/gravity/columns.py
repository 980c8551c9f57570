"""Columns that several of a gravity survey's tables have."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from geodb.arrays import Floats
from geodb.formats.gravity.readings import UNNAMED_METER, Log
from geodb.formats.options import ReadOptions
from geodb.formats.tables import fields
from geodb.formats.tables.fields import METERS, Field
from geodb.formats.tables.table import Table
from geodb.messages import Message

VERTEX = Field("vertex", "code", fields.VERTEX_LABELS, required=True)
METER = Field("meter", "code", "meter gravimeter gravimetro instrument instrumento")
TIME = replace(fields.DATE, labels=f"{fields.DATE.labels} time hora fecha_hora")
COUNTER = Field(
    "counter_reading",
    "number",
    "counter counter_reading counter_units counter_cu reading_cu cu dial dial_reading contador lectura_contador "
    "lectura_del_contador lectura_de_contador leitura_do_contador",
)
INSTRUMENT_HEIGHT = Field(
    "instrument_height_m",
    "number",
    "instrument_height altura_de_instrumento altura_del_instrumento altura_instrumento altura_do_instrumento "
    "altura_de_aparato altura_del_aparato hi",
    False,
    METERS,
)
PRESSURE = Field("pressure_hpa", "number", "pressure presion", False, {"hpa": 1}, "hpa")
ZONE = re.compile(r"\d:\d\d(?:[.,]\d+)? ?(?:[ap]\.? ?m\.? ?)?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)$", re.IGNORECASE)


def zones_h(cells: Sequence[str]) -> Floats:
    """How far each time is ahead of UTC, or NaN if it does not say."""
    return np.array([hours_ahead(ZONE.search(cell)) for cell in cells])


def hours_ahead(zone: re.Match[str] | None) -> float:
    """Of a match whose groups are the sign, the hours and the minutes."""
    if not zone:
        return np.nan
    hours = int(zone[2] or 0) + int(zone[3] or 0) / 60
    return -hours if zone[1] in ("-", "−") else hours


def name_meters(table: Table, options: ReadOptions) -> None:
    log = Log(options)
    names = {each: log.meter(each or "") or UNNAMED_METER for each in dict.fromkeys(table["meter"].tolist())}
    if len(set(names.values())) > 1 and not options.meter:
        table.refuse(~table.given("meter"), "meter", Message("gravity-file.no-meter"))
    table.columns["meter"] = np.array([names[each] for each in table["meter"]], dtype=object)
    table.warnings += log.warnings
