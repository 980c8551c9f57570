"""What all workbooks share: cells that know their type, the choice of a sheet, and what its layout says."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

from geodb.errors import FileError
from geodb.formats.tables.limits import (
    LARGEST_FILE_BYTES,
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_SHEET_COLUMNS,
    MOST_SHEET_ROWS,
)
from geodb.messages import Message, some

MOST_TITLE_ROWS = 50
HEAD_ROWS = 4 * MOST_TITLE_ROWS
STARTS_AS_NUMBER = re.compile(r"\s*[-+−]?[.,]?\d[^a-z]*$")

HeaderScore = Callable[[Sequence[str]], int]
NumberedRow = tuple[int, list[str]]


class StoredNumber(str):
    """A workbook's numeric cell. Its decimal point is certain, whatever the text cells use."""


class FormattedNumber(StoredNumber):
    """As a code it is what the sheet shows: 007, 858.10 or BN-012."""

    shown: str


class LabeledNumber(FormattedNumber):
    """Its format adds text that the value lacks, which may be its sign, its hemisphere or its unit."""

    has_minus: bool
    label: str


class StoredDate(str):
    """A workbook's date cell, which may have been typed as something else."""


class MergedCell(str):
    """The value of a cell above that reaches down to this one."""


class Uncalculated(str):
    """A formula with no result. Read as empty or as zero, it would turn weighted control into fixed."""

    shown = ""
    address: str


@dataclass
class Layout:
    """What a sheet says beside its values. Rows count from 1 and columns from 0."""

    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    struck_rows: set[int] = field(default_factory=set)
    merged: list[tuple[int, int, int]] = field(default_factory=list)  # column, first row, last row
    uncalculated: list[tuple[int, int]] = field(default_factory=list)  # row, column
    zero_formulas: list[tuple[int, int]] = field(default_factory=list)
    has_results: bool = False  # some formula gives more than zero or nothing
    may_be_stale: bool = False


@dataclass(frozen=True)
class Sheet:
    rows: Callable[[Layout], Iterable[NumberedRow]]  # fills in the layout as it goes
    is_hidden: bool = False
    least_row_count: int = 0  # counted before parsing, so that the first wide row can show it to be too large


def signed_as_shown(cell: str) -> str:
    """Of an angle."""
    if not isinstance(cell, LabeledNumber) or cell.startswith("-"):
        return cell
    letter = f" {cell.label}" if cell.label in ("N", "S", "E", "W", "O") else ""
    return StoredNumber("-" * cell.has_minus + cell + letter)


def best_score(rows: Iterable[Sequence[str]], score: HeaderScore) -> tuple[int, int]:
    return max(((score(row), len(row)) for row in islice(rows, MOST_TITLE_ROWS)), default=(0, 0))


def sheet_rows(
    sheets: Mapping[str, Sheet], file: str, name: str | None, score: HeaderScore, head_only: bool
) -> tuple[list[NumberedRow], list[Message]]:
    """Of the named sheet, or else of the only one whose header `score` knows; and warnings."""
    if not sheets:
        raise FileError.single(file, Message("file.empty"))
    name, notes = _chosen_sheet(sheets, file, name, score)
    layout = Layout()
    rows = list(islice(_filled_rows(sheets[name], layout, file), HEAD_ROWS if head_only else None))
    width = max((len(row) for _, row in rows), default=0)
    for _, row in rows:
        row += [""] * (width - len(row))
    by_number = dict(rows)
    notes += _mark_uncalculated(by_number, layout)
    _fill_merged(by_number, layout, file)
    return rows, notes + _layout_notes(by_number, layout)


def sheets_with_data(sheets: Mapping[str, Sheet], file: str) -> list[str]:
    return [
        title
        for title, sheet in sheets.items()
        if any(_holds_data(row) for _, row in islice(_filled_rows(sheet, Layout(), file), HEAD_ROWS))
    ]


def check_span(file: str, last_row: int, cell_count: int, width: int = 0) -> None:
    if last_row > MOST_SHEET_ROWS or cell_count > MOST_CELLS:
        cause = Message("workbook.too-many-rows", most_cells=MOST_CELLS, most_rows=MOST_SHEET_ROWS)
        raise FileError.single(file, cause)
    if width > MOST_SHEET_COLUMNS:
        raise FileError.single(file, Message("workbook.too-many-columns", most=MOST_COLUMNS))


def column_letters(column: int) -> str:
    before, last = divmod(column, 26)
    return (column_letters(before - 1) if before else "") + chr(ord("A") + last)


def _chosen_sheet(
    sheets: Mapping[str, Sheet], file: str, name: str | None, score: HeaderScore
) -> tuple[str, list[Message]]:
    if name is not None:
        if name not in sheets:
            raise FileError.single(file, Message("workbook.which-sheet", sheets=list(sheets), fitting=[]))
        return name, []
    fitting, filled, with_numbers = [], [], []
    for title, sheet in sheets.items():
        head = [row for _, row in islice(_filled_rows(sheet, Layout(), file), HEAD_ROWS)] if len(sheets) > 1 else []
        fitting += [title] * (best_score(head, score)[0] >= 2)
        filled += [title] * bool(head)
        with_numbers += [title] * any(map(_holds_data, head))
    if len(fitting) > 1:
        raise FileError.single(file, Message("workbook.which-sheet", sheets=list(sheets), fitting=fitting))
    name = (fitting or with_numbers or filled or list(sheets))[0]
    notes = [Message("workbook.hidden-sheet", sheet=name)] if sheets[name].is_hidden else []
    if others := [title for title in with_numbers if title != name]:
        notes.append(Message("workbook.other-sheets", sheet=name, others=some(others)))
    return name, notes


def _holds_data(row: list[str]) -> bool:
    filled = [cell for cell in row if cell]
    return len(filled) > 1 and any(isinstance(cell, StoredNumber) or STARTS_AS_NUMBER.match(cell) for cell in filled)


def _filled_rows(sheet: Sheet, layout: Layout, file: str) -> Iterator[NumberedRow]:
    count = width = characters = 0
    for number, row in sheet.rows(layout):
        while row and not row[-1]:
            row.pop()
        if not row:
            continue
        count, width = count + 1, max(width, len(row))
        check_span(file, number, 0, width)
        if max(count, sheet.least_row_count) * width > MOST_CELLS:
            raise FileError.single(file, Message("workbook.too-many-cells", most=MOST_CELLS))
        if len(row) > MOST_COLUMNS and len(row) - row.count("") > MOST_COLUMNS:
            raise FileError.single(file, Message("workbook.too-many-columns", most=MOST_COLUMNS), number)
        if (characters := characters + sum(map(len, row))) > LARGEST_FILE_BYTES:  # one text may serve many cells
            raise FileError.single(file, Message("workbook.too-large", largest_mb=LARGEST_FILE_BYTES // 10**6))
        yield number, row


def _mark_uncalculated(rows: dict[int, list[str]], layout: Layout) -> list[Message]:
    """They are refused only in a column that is read."""
    addresses = []
    for number, column in layout.uncalculated:
        if column < len(rows.get(number, [])):
            rows[number][column] = cell = Uncalculated("=?")
            cell.address = f"{column_letters(column)}{number}"
            addresses.append(cell.address)
    return [Message("workbook.formulas-left-empty", cells=some(addresses))] if addresses else []


def _fill_merged(rows: dict[int, list[str]], layout: Layout, file: str) -> None:
    """Only downward: a cell merged across columns belongs to the first."""
    numbers, filled_count = list(rows), 0
    for column, first, last in layout.merged:
        top = rows.get(first, [])
        if column < len(top) and top[column]:
            below = numbers[bisect_right(numbers, first) : bisect_right(numbers, last)]
            if (filled_count := filled_count + len(below)) > len(rows) * len(top):
                raise FileError.single(file, Message("workbook.merged-cells-overlap"))
            merged = MergedCell(getattr(top[column], "shown", top[column]))
            for number in below:
                rows[number][column] = merged


def _layout_notes(rows: dict[int, list[str]], layout: Layout) -> list[Message]:
    notes = []
    if hidden := sorted(layout.hidden_rows & rows.keys()):
        notes.append(Message("workbook.hidden-rows", rows=some(hidden)))
    width = len(next(iter(rows.values()), []))
    if hidden := [at for at in range(width) if at in layout.hidden_columns and any(row[at] for row in rows.values())]:
        notes.append(Message("workbook.hidden-columns", columns=some(list(map(column_letters, hidden)))))
    if struck := sorted(layout.struck_rows & rows.keys()):
        notes.append(Message("workbook.struck-rows", rows=some(struck)))
    if layout.zero_formulas and not layout.has_results:  # as when placeholders were saved again by LibreOffice
        cells = [f"{column_letters(column)}{number}" for number, column in layout.zero_formulas]
        notes.append(Message("workbook.formulas-all-zero", cells=some(cells)))
    elif layout.may_be_stale and layout.has_results:
        notes.append(Message("workbook.manual-calculation"))
    return notes
