"""A table's column of text to values, by the kind of its field."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np

from geodb.arrays import Array, Flags, Floats, as_objects
from geodb.errors import Problem
from geodb.formats.options import DECIMAL_MARKS, ReadOptions
from geodb.formats.tables import dates, numbers, packed_angles
from geodb.formats.tables.fields import Match, unit_choices
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.split_angles import ANGLE_KINDS
from geodb.formats.tables.statements import FAMILIES, PACKED_UNITS, unit_spelled
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.formats.tables.workbook import (
    LabeledNumber,
    MergedCell,
    StoredDate,
    StoredNumber,
    Uncalculated,
    signed_as_shown,
)
from geodb.messages import Message
from geodb.output import FORMULA

LONGEST_CODE = 200
INVISIBLE = re.compile("[\u200b\u2060\ufeff\xad]")
CONTROL_CHARACTER = re.compile("[\x00-\x1f\x7f-\x9f]")
NUL_OR_ESCAPE = re.compile("[\x00\x1b]")
SUBTOTAL = re.compile(r"(?i)sub[- ]?total.*|total(e?s)?:?")
YEARS_AS_DAY_NUMBERS = ("1905-03-14", "1905-10-01")  # a spreadsheet's days 1900 to 2100


@dataclass
class Style:
    """How one file writes its values, decided from all its columns."""

    columns: Sequence[tuple[Match | None, list[str]]]
    options: ReadOptions
    delimiter: str | None

    @property
    def is_workbook(self) -> bool:
        return self.delimiter is None

    def _of_kind(self, *kinds: str | None) -> list[list[str]]:
        return [cells for found, cells in self.columns if (found.field.kind if found else None) in kinds]

    @cached_property
    def notation(self) -> numbers.Notation:
        if self.options.decimal:
            return numbers.Notation(DECIMAL_MARKS[self.options.decimal], groups_thousands=True)
        return numbers.find_notation(self._of_kind("number", "count"), self._of_kind(*ANGLE_KINDS), self.delimiter)

    @cached_property
    def date_order(self) -> tuple[str | None, bool]:
        """And whether the user stated it."""
        if self.options.date_order:
            return self.options.date_order, True
        read, unread = (dates.find_date_order(chain(*self._of_kind(*kinds))) for kinds in [("date", "epoch"), (None,)])
        return read or unread, False


def read_column(table: Table, found: Match, cells: list[str], style: Style) -> None:
    name, kind, written = found.field.name, found.field.kind, cells
    if style.is_workbook:
        cells = _as_typed(table, found, cells)
    if kind in ("code", "text"):
        cells = _read_texts(table, name, cells, kind == "code")
        values: Array = as_objects(cells if all(cells) else [cell or None for cell in cells])
    elif kind == "date":
        values = _read_dates(table, name, cells, style, found.field.keeps_years)
    elif kind == "epoch":
        parsed = _parse_cells(table, name, cells, lambda cell: dates.parse_epoch(cell, *style.date_order), math.nan)
        values = np.array(parsed, dtype=float)
    else:
        values = _read_numbers(table, found, cells, style)
    table.columns[name], table.units[name] = values, found.unit
    # A number that awaits its formula is faulty and not missing, so no option may skip it.
    table.filled[name] = _are_filled(written if kind == "number" else cells)
    if found.field.required:
        table.refuse(~table.filled[name], name, Message("cell.empty"))


def _are_filled(cells: Sequence[str]) -> Flags:
    return np.ones(len(cells), bool) if all(cells) else np.fromiter(map(bool, cells), bool, len(cells))


def _where(cells: Sequence[str], test: Callable[[str], object]) -> Flags:
    return np.array([bool(test(cell)) for cell in cells])


def _as_typed(table: Table, found: Match, cells: list[str]) -> list[str]:
    """Undo what a spreadsheet does to its cells, or refuse them."""
    name, kind, types = found.field.name, found.field.kind, set(map(type, cells))
    if Uncalculated in types:
        pending = {row: cell.address for row, cell in enumerate(cells) if isinstance(cell, Uncalculated)}
        rows = _where(cells, lambda cell: isinstance(cell, Uncalculated))
        table.refuse(rows, name, lambda row: Message("workbook.formula-without-value", cell=pending[row]))
        cells = ["" if row in pending else cell for row, cell in enumerate(cells)]
    if LabeledNumber in types and kind in ("latitude", "longitude"):
        cells = list(map(signed_as_shown, cells))
    elif LabeledNumber in types and kind in ("number", "angle"):
        _check_labels(table, found, cells)
    if MergedCell in types and kind not in ("code", "text", "date", "epoch") and name != "epoch":
        cause = Message("workbook.merged-cell")
        table.refuse(_where(cells, lambda cell: isinstance(cell, MergedCell)), name, cause)
    if StoredDate in types and kind == "code":
        cause = Message("workbook.code-became-date")
        table.refuse(_where(cells, lambda cell: isinstance(cell, StoredDate)), name, cause)
    elif StoredDate in types:
        first, last = YEARS_AS_DAY_NUMBERS
        cause = Message("workbook.year-became-date")
        table.refuse(_where(cells, lambda cell: isinstance(cell, StoredDate) and first <= cell < last), name, cause)
    return [getattr(cell, "shown", cell) for cell in cells] if kind in ("code", "text") else cells


def _check_labels(table: Table, found: Match, cells: list[str]) -> None:
    """The sheet must not show another sign or unit than the one that is read."""
    name, column = found.field.name, table.headers[found.field.name]
    table.refuse(
        _where(cells, lambda cell: getattr(cell, "has_minus", False)), name, Message("workbook.minus-in-format")
    )
    taken = found.unit or found.field.usual_unit
    family = next((each for each in FAMILIES if each & found.field.units.keys()), set())
    labels = {cell.label for cell in cells if isinstance(cell, LabeledNumber)}
    shown = {unit for label in labels if (unit := unit_spelled(simplified(label))) and unit in family}
    if found.field.kind == "number" and shown - {taken, "ft" if taken in ("ift", "usft") else None}:
        options = unit_choices(column, [found.field], shown) if len(shown) == 1 and not found.unit else []
        cause = Message("workbook.unit-in-format", units=sorted(shown), options=options)
        table.problems.append(Problem(table.header_line, column, cause))


def _read_texts(table: Table, name: str, cells: list[str], are_codes: bool) -> list[str]:
    joined = "".join(cells)
    if not joined.isascii() and INVISIBLE.search(joined):
        cells = [INVISIBLE.sub("", cell).strip() for cell in cells]
    if "'" in joined:
        cells = [cell[1:] if cell[:1] == "'" and FORMULA.match(cell) else cell for cell in cells]
    check_characters(table, name, cells, CONTROL_CHARACTER if are_codes else NUL_OR_ESCAPE)
    if are_codes and max(map(len, cells)) > LONGEST_CODE:
        table.refuse(_where(cells, lambda cell: len(cell) > LONGEST_CODE), name, Message("cell.code-too-long"))
    if are_codes and ("otal" in joined or "OTAL" in joined):
        table.refuse(_where(cells, SUBTOTAL.fullmatch), name, Message("table.row-of-totals"))
        table.warn(_where(cells, re.compile(r"(?i)total\s\S").match), Message("table.may-be-totals"))
    return cells


def _read_dates(table: Table, name: str, cells: list[str], style: Style, keeps_years: bool) -> Array:
    if (values := dates.plain_dates(cells)) is not None:
        return values
    parsed = _parse_cells(table, name, cells, lambda cell: dates.parse_date(cell, *style.date_order), None)
    if not keeps_years:
        table.warn(_where(cells, lambda cell: len(cell.removesuffix(".0")) == 4), Message("cell.bare-year"))
    return np.array(parsed, dtype="datetime64[s]")


def _read_numbers(table: Table, found: Match, cells: list[str], style: Style) -> Floats:
    name, kind, notation = found.field.name, found.field.kind, style.notation
    if style.is_workbook and kind not in ANGLE_KINDS and not style.options.decimal:
        # Text among stored numbers was typed against the sheet's own notation, so other cells say little about it.
        is_doubtful = any(type(cell) is str and numbers.EITHER_MARK.fullmatch(cell) for cell in cells)
        if is_doubtful and any(isinstance(cell, StoredNumber) and "." in cell for cell in cells):
            notation = numbers.Notation(None)
    if kind in ANGLE_KINDS:
        found = replace(found, unit=packed_angles.notation_of(table, found, cells))
        _check_angles(table, found, cells, style)
        if found.unit == "ddmmss" and kind != "angle":
            packed_angles.refuse_short(table, name, cells)
        if found.unit in PACKED_UNITS:
            cells = packed_angles.unpacked(cells, found.unit)
    if (values := numbers.plain_numbers(cells, notation)) is None:
        if kind in numbers.HEMISPHERES:
            parsed = _parse_cells(table, name, cells, lambda cell: numbers.parse_angle(cell, kind), math.nan)
        elif kind == "angle":
            parsed = _parse_cells(table, name, cells, numbers.parse_turn, math.nan)
        else:
            parsed = _parse_cells(table, name, cells, lambda cell: numbers.parse_number(cell, notation), math.nan)
        values = np.array(parsed, dtype=float)
    if found.hemisphere:
        table.oriented.add(name)
        values = packed_angles.in_hemisphere(table, found, cells, values)
    if found.unit is None and found.field.usual_unit == "m":
        table.warnings.append(Message("table.meters-assumed", column=table.headers[name]))
    if kind == "count":
        table.refuse(values > np.floor(values), name, Message("cell.not-whole"))
    divisor = round(1 / found.factor)  # dividing by 1000 rounds as the decimal text would
    with np.errstate(over="ignore"):
        return values / divisor if math.isclose(divisor * found.factor, 1) else values * found.factor


def _check_angles(table: Table, found: Match, cells: list[str], style: Style) -> None:
    name = found.field.name
    if found.unit == "dms":
        packed = _where(cells, re.compile(r"\D*\d+[.,]\d+\D*").fullmatch)
        table.refuse(packed, name, Message("cell.packed-angle"))
    if found.unit == "gon":
        sexagesimal = _where(cells, re.compile(r"[°º˚]|\d[^\d.,eE]+\d").search)
        table.refuse(sexagesimal, name, Message("cell.degrees-among-gons"))
    if stated := style.options.decimal:
        other = numbers.OTHER_MARK[DECIMAL_MARKS[stated]]
        table.warn(
            _where(cells, lambda cell: other in cell and not isinstance(cell, StoredNumber)),
            Message("cell.mark-against-option", column=table.headers[name], mark=other, stated=stated),
        )


def _parse_cells(table: Table, name: str, cells: list[str], parse: Callable[[str], Any], missing: Any) -> list[Any]:
    values = []
    for line, cell in zip(table.lines.tolist(), cells, strict=True):
        try:
            if len(cell) > LONGEST_CODE:
                raise ParseError(Message("cell.too-long", length=len(cell)))
            values.append(parse(cell) if cell else missing)
        except ValueError as error:
            table.problems.append(Problem(line, table.headers[name], cause_of(error)))
            values.append(missing)
    return values


def check_characters(table: Table, name: str, cells: Sequence[str], forbidden: re.Pattern[str]) -> None:
    """Nothing that is `forbidden` is printable."""
    joined = "".join(cells)
    if not joined.isprintable() and forbidden.search(joined):
        bad = _where(cells, forbidden.search)
        table.refuse(bad, name, lambda row: Message("cell.control-character", cell=cells[row][:60]))
