"""A table of results, with a place for each row."""

import csv
import io
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geodb.arrays import Array, Columns, Floats
from geodb.output import inert


@dataclass(frozen=True)
class Features:
    name: str
    columns: Columns
    label: str  # the column that names a row
    places: Floats  # for each row, one point or the two ends of a line; NaN where it has none
    crs: str
    headers: Mapping[str, str] = field(default_factory=dict)  # of the columns that a file calls by another name
    short_headers: Mapping[str, str] = field(default_factory=dict)  # by header, where a format has little room

    def header(self, column: str) -> str:
        return self.headers.get(column, column)

    def headed_columns(self) -> Columns:
        return {self.header(name): values for name, values in self.columns.items()}


def cells_of(values: Array) -> list[Any]:
    """None where there is no value."""
    cells: list[Any] = (
        np.where(np.isnan(values), np.array(None), values) if values.dtype.kind == "f" else values
    ).tolist()
    return cells


def csv_bytes(rows: Iterable[Iterable[str]]) -> bytes:
    """A small table of text."""
    text = io.StringIO()
    csv.writer(text).writerows(map(inert, row) for row in rows)
    return text.getvalue().encode("utf-8-sig")
