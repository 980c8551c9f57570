"""Sudden changes of marks' heights, from a table."""

import numpy as np

from geodb.formats.options import ReadOptions
from geodb.formats.register.descriptions import past_dates
from geodb.formats.tables import fields
from geodb.formats.tables.fields import METERS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.messages import Message

LARGEST_STEP_M = 20
STEP_SIZE = Field("step_m", "number", "step jump salto escalon degrau", units=METERS)
FIELDS = [
    Field("vertex", "code", fields.VERTEX_LABELS, required=True),
    Field("date", "date", "date fecha data", required=True),
    STEP_SIZE,
    Field("sigma_m", "number", f"{fields.SIGMA_LABELS} step_sigma sigma_step sigma_salto", units=METERS),
    Field("description", "text", "description cause descripcion causa motivo descricao"),
]


def read_steps(data: bytes, file: str, options: ReadOptions) -> Table:
    table = read_table(data, file, FIELDS, options)
    lacks_day = [each is not None and each.count("-") < 2 for each in past_dates(table, "date").tolist()]
    table.refuse(np.array(lacks_day), "date", Message("carrying.step-needs-day"))
    table.refuse_outside("step_m", -LARGEST_STEP_M, LARGEST_STEP_M)
    table.refuse_outside("sigma_m", 0, LARGEST_STEP_M)
    table.refuse(table.given("sigma_m") & ~table.given("step_m"), "sigma_m", Message("register-file.sigma-alone"))
    table.columns["sigma_m"] = np.where(table["sigma_m"] == 0, np.nan, table["sigma_m"])
    _refuse_same_day(table)
    return table.finish()


def _refuse_same_day(table: Table) -> None:
    seen = set()
    is_repeat = np.zeros(len(table), dtype=bool)
    days = table["date"].astype("datetime64[D]").tolist()
    for row, (code, day) in enumerate(zip(table["vertex"].tolist(), days, strict=True)):
        if code and day:
            is_repeat[row] = (code.lower(), day) in seen
            seen.add((code.lower(), day))
    table.refuse(is_repeat, "date", Message("carrying.step-repeated"))
