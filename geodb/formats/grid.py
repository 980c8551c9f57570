"""A delimited text file or a workbook as rows of text, each with its line number."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import date
from itertools import islice
from typing import Any

from geodb.errors import FileError
from geodb.formats.fields import ReadOptions
from geodb.formats.text import decode
from geodb.wording import listed

DELIMITERS = ",;\t|"
MOST_TITLE_ROWS = 50
# openpyxl reads such a cell as empty, which would turn weighted control into fixed.
FORMULA_WITH_NO_VALUE = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')

HeaderScore = Callable[[Sequence[str]], int]


class StoredNumber(str):
    """A workbook's numeric cell. Its decimal point is certain, whatever the text cells use."""


@dataclass(frozen=True)
class Grid:
    header: list[str]
    header_line: int
    rows: list[list[str]]
    lines: list[int]
    delimiter: str | None  # None for a workbook
    warnings: list[str]


def read_grid(data: bytes, file: str, options: ReadOptions, score: HeaderScore, head_only: bool = False) -> Grid:
    """The header is the early row that `score` likes best. What stands above it is a title."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise FileError.single(file, "this is an old or encrypted Excel workbook. Save it as .xlsx or CSV")
    if data.startswith(b"PK\x03\x04"):
        return _grid(file, _sheet_rows(data, file, options.sheet, score), score, None, [])
    text, assumed = decode(data, file, options.encoding)
    start = text[:100_000].split("\n")[:MOST_TITLE_ROWS]
    delimiter = max(DELIMITERS, key=lambda each: _best_score(([*line.split(each)] for line in start), score))
    rows = _text_rows(text, file, delimiter)
    return _grid(file, islice(rows, 4 * MOST_TITLE_ROWS if head_only else None), score, delimiter, assumed)


def _best_score(rows: Iterable[Sequence[str]], score: HeaderScore) -> tuple[int, int]:
    return max(((score(row), len(row)) for row in islice(rows, MOST_TITLE_ROWS)), default=(0, 0))


def _grid(
    file: str,
    numbered: Iterable[tuple[int, list[str]]],
    score: HeaderScore,
    delimiter: str | None,
    notes: list[str],
) -> Grid:
    lines, rows = [], []
    for line, row in numbered:
        if row and (row[0].strip() or "".join(row).strip()):
            lines.append(line)
            rows.append(row)
    if not rows:
        raise FileError.single(file, "the file is empty")
    at = max(range(min(len(rows), MOST_TITLE_ROWS)), key=lambda index: score(rows[index]))
    if any(_holds_numbers(row) and len(row) == len(rows[at]) for row in rows[:at]):
        notes.append(f"The rows above the header in line {lines[at]} hold numbers, but were taken for a title.")
    if marked := [index for index in range(at + 1, len(rows)) if rows[index][0].startswith("#")]:
        comments = {index for index in marked if not _holds_numbers(rows[index])}
        if kept := [lines[index] for index in marked if index not in comments]:
            notes.append(f"Rows that start with # but hold numbers were read as data: line {listed(kept)}.")
        rows = [row for index, row in enumerate(rows) if index not in comments]
        lines = [line for index, line in enumerate(lines) if index not in comments]
    return Grid([cell.strip() for cell in rows[at]], lines[at], rows[at + 1 :], lines[at + 1 :], delimiter, notes)


def _holds_numbers(row: list[str]) -> bool:
    return any(re.fullmatch(r"[-+−]?[\d.,]*\d", cell.strip()) for cell in row)


def _text_rows(text: str, file: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and any(_swallowed_rows(cell, delimiter, text) for cell in row):
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        cause = "a quotation mark is never closed, or this is not a text table"
        raise FileError.single(file, cause, line) from None


def _swallowed_rows(cell: str, delimiter: str, text: str) -> bool:
    """Whether a cell of several lines came from a stray quote: it holds whole rows, or runs to the end."""
    later_lines = cell.split("\n")[1:]
    return bool(later_lines) and (
        text.endswith(cell) or any(line.count(delimiter) > 1 and re.search(r"\d[.,]\d", line) for line in later_lines)
    )


def _sheet_rows(data: bytes, file: str, name: str | None, score: HeaderScore) -> list[tuple[int, list[str]]]:
    import openpyxl

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            with zipfile.ZipFile(io.BytesIO(data)) as archive:
                parts = [name for name in archive.namelist() if name.startswith("xl/worksheets/")]
                uncomputed = [found for part in parts if (found := FORMULA_WITH_NO_VALUE.search(archive.read(part)))]
            sheets = {}
            for sheet in book.worksheets:
                sheet.reset_dimensions()  # some writers state a wrong size
                sheets[sheet.title] = [[_cell_text(cell) for cell in row] for row in sheet.iter_rows()]
    except Exception:  # a damaged archive fails in many ways
        raise FileError.single(file, "this is not a readable .xlsx workbook") from None
    if uncomputed:
        cell = uncomputed[0][1].decode()
        raise FileError.single(file, f"the formula in {cell} has no value yet. Open and save the workbook first")
    if name is None:
        scores = {title: _best_score(rows, score)[0] for title, rows in sheets.items()}
        fitting = [title for title in scores if scores[title] >= 2] or list(sheets)[:1]
        name = fitting[0] if len(fitting) == 1 else None
    if name not in sheets:
        raise FileError.single(file, f"choose a sheet with --sheet. The workbook has: {', '.join(sheets)}")
    width = max(map(len, sheets[name]), default=0)
    return [(number, row + [""] * (width - len(row))) for number, row in enumerate(sheets[name], 1)]


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, int | float) and not isinstance(value, bool):
        if isinstance(value, float) and not value.is_integer():
            decimals = re.fullmatch(r"0\.(0+)", cell.number_format or "")  # the code 858.10 is not 858.1
            shown = f"{value:.{len(decimals[1])}f}" if decimals else repr(value)
            return StoredNumber(shown if float(shown) == value else repr(value))
        zeros = cell.number_format if re.fullmatch("0+", cell.number_format or "") else ""  # 7 shown as 007
        return StoredNumber(str(int(value)).zfill(len(zeros)))
    return "" if value is None else unicodedata.normalize("NFC", str(value))
