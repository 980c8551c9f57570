"""What archives write where they have no value."""

import re

import numpy as np

from geodb.arrays import Flags, Floats
from geodb.formats.tables.fields import METERS
from geodb.formats.tables.numbers import NO_VALUE
from geodb.formats.tables.table import Table
from geodb.messages import Message

NO_DATE = re.compile(r"0+([-/.]0+[-/.]0+([ T][0:]+)?)?|-9+|9999(-12-31.*)?")
NINES = [999, 999.9, 999.99, 999.999, 9999, 9999.9, 9999.99, 9999.999, 99999, 99999.9, 99999.99, 999999]
SPREADSHEET_ZERO_DATES = np.array(["1899-12-30", "1899-12-31"], dtype="datetime64[s]")


def blank_no_values(table: Table, name: str, marks: Flags | bool = False) -> None:
    """Empties the column where a word such as NULL stands, and at the `marks` that its values show."""
    if name not in table.headers:
        return
    rows = np.zeros(len(table), dtype=bool) | marks
    cells = table.cells.get(table.headers[name])
    if cells and table.problems:  # a word is no number and no date, so a sound file has none
        patterns = [NO_VALUE, NO_DATE] if name == "date" else [NO_VALUE]
        rows |= np.array([any(pattern.fullmatch(cell) for pattern in patterns) for cell in cells])
    table.blank(rows & table.given(name), name, Message("leveling-file.no-value"))


def blank_no_dates(table: Table) -> None:
    blank_no_values(table, "date", np.isin(table["date"], SPREADSHEET_ZERO_DATES))


def as_written(table: Table, name: str) -> Floats:
    """A column of meters, in the unit of its header."""
    return np.asarray(np.round(table[name] / METERS.get(table.units.get(name) or "m", 1), 6))


def are_nines(values: Floats) -> Flags:
    return np.isin(np.abs(values), NINES)
