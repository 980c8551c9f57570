"""A tide gauge's series: PSMSL's monthly or annual file, or a table."""

import re

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats import fields
from geodb.formats.fields import METERS, Field, ReadOptions
from geodb.formats.table import Table, read_table
from geodb.formats.text import instrument_text

PSMSL_ROW = re.compile(r"\s*(\d{4}(?:\.\d{1,6})?)\s*;\s*(-?\d{1,6})\s*;\s*(\d\d?|[NY])\s*;\s*([01]{3})\s*")
PSMSL_VOID = -99999
FIELDS = [
    fields.MOMENT,
    Field("year", "count", "year ano"),
    Field("month", "count", "month mes"),
    Field("level_m", "number", "level sea_level nivel nivel_del_mar height altura", True, METERS),
]


def read_sea_level(data: bytes, file: str, options: ReadOptions) -> Table:
    """Each value has the `epoch` of its middle, and the `span_yr` that it stands for."""
    text = instrument_text(data, file, options.encoding)
    table = (
        _psmsl(text, file)
        if PSMSL_ROW.fullmatch(text.lstrip()[:80].partition("\n")[0])
        else _table(data, file, options)
    )
    table.refuse_outside("level_m", -50, 50, ". Check the unit, and leave a missing value empty")
    table.refuse_outside("epoch", 1700, 2200)
    first_rows = np.unique(table["epoch"], return_index=True)[1]
    table.refuse(~np.isin(np.arange(len(table)), first_rows), None, "this moment stands earlier in the file")
    steps_yr = np.diff(table.finish()["epoch"][first_rows])
    table.columns["span_yr"] = np.full(len(table), min(np.median(steps_yr), 1) if len(steps_yr) else 1 / 12)
    if table["span_yr"][0] == 1:  # a bare year is all of that year
        table.columns["epoch"] = np.where(table["epoch"] % 1 == 0, table["epoch"] + 0.5, table["epoch"])
    table.keep(~np.isnan(table["level_m"]))
    if not len(table):
        raise FileError.single(file, "there is no value in the series")
    return table


def _psmsl(text: str, file: str) -> Table:
    rows = {number: PSMSL_ROW.fullmatch(line) for number, line in enumerate(text.split("\n"), 1) if line.strip()}
    if bad := [Problem(line, None, "expected year; mm; missing days; flags") for line, row in rows.items() if not row]:
        raise FileError(file, bad)
    records = [
        {"line": line, "epoch": float(row[1]), "level_m": np.nan if int(row[2]) == PSMSL_VOID else int(row[2]) / 1000}
        | {"flags": row[4]}
        for line, row in rows.items()
        if row
    ]
    table = Table.of_records(file, records)
    table.warn((table["flags"] != "000") & table.given("level_m"), "PSMSL flags these values. They were kept.")
    return table


def _table(data: bytes, file: str, options: ReadOptions) -> Table:
    table = read_table(data, file, FIELDS, options)
    table.require_any_column("epoch", "year", described="date, epoch, or year and month")
    table.refuse(~table.given("epoch", "year"), None, "the row has no date")
    table.refuse_outside("month", 1, 12)
    by_month = table["year"] + np.nan_to_num((table["month"] - 0.5) / 12, nan=0.5)
    table.columns["epoch"] = np.where(table.given("epoch"), table["epoch"], by_month)
    table["level_m"][np.isin(np.round(table["level_m"], 3), [PSMSL_VOID, PSMSL_VOID / 1000])] = np.nan
    return table.finish()
