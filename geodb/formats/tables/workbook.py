"""A sheet of an XLSX workbook as rows of text."""

import io
import re
import unicodedata
import warnings
import zipfile
from bisect import bisect_right
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date, timedelta
from itertools import islice
from typing import Any

from geodb.errors import FileError
from geodb.formats.tables.limits import LARGEST_FILE_BYTES, MOST_CELLS
from geodb.messages import Message, some

MOST_TITLE_ROWS = 50
LAST_SHEET_ROW = 1_048_576
# openpyxl reads such a cell as empty, which would turn weighted control into fixed.
FORMULA_WITH_NO_VALUE = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')
MERGED_RANGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]{1,3})(\d{1,7}):[A-Z]{1,3}(\d{1,7})"')
HIDDEN_ROW = re.compile(rb'<(?:\w+:)?row r="(\d{1,7})"[^>]{0,300} hidden="(?:1|true)"')
FORMAT_PIECE = re.compile(r'"[^"]*"|\\.|.')

HeaderScore = Callable[[Sequence[str]], int]


class StoredNumber(str):
    """A workbook's numeric cell. Its decimal point is certain, whatever the text cells use."""


class FormattedNumber(StoredNumber):
    """As a code it is what the sheet shows: 007, 858.10 or BN-012."""

    shown: str


class StoredDate(str):
    """A workbook's date cell, which may have been typed as something else."""


class MergedCell(str):
    """The value of a cell above that reaches down to this one."""


def best_score(rows: Iterable[Sequence[str]], score: HeaderScore) -> tuple[int, int]:
    return max(((score(row), len(row)) for row in islice(rows, MOST_TITLE_ROWS)), default=(0, 0))


def sheet_rows(
    data: bytes, file: str, name: str | None, score: HeaderScore, head_only: bool
) -> tuple[list[tuple[int, list[str]]], list[Message]]:
    """Of the named sheet, or else of the only one whose header `score` knows; and warnings."""
    import openpyxl

    try:
        _check_parts(data, file)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            sheet = _chosen_sheet({each.title: each for each in book.worksheets}, file, name, score)
            rows = list(islice(_rows(sheet, file), 4 * MOST_TITLE_ROWS if head_only else None))
        with zipfile.ZipFile(io.BytesIO(data)) as archive:  # openpyxl streams the cells, but not the layout
            layout = archive.read(sheet._worksheet_path)
    except FileError:
        raise
    except Exception:  # a damaged archive fails in many ways
        raise FileError.single(file, Message("workbook.unreadable")) from None
    width = max((len(row) for _, row in rows), default=0)
    if width * len(rows) > MOST_CELLS:
        raise FileError.single(file, Message("workbook.too-many-cells", most=MOST_CELLS))
    rows = [(number, row + [""] * (width - len(row))) for number, row in rows]
    _fill_merged(dict(rows), layout, file)
    hidden = sorted({int(number) for number in HIDDEN_ROW.findall(layout)} & dict(rows).keys())
    return rows, [Message("workbook.hidden-rows", rows=some(hidden))] if hidden else []


def _chosen_sheet(sheets: dict[str, Any], file: str, name: str | None, score: HeaderScore) -> Any:
    def has_header(sheet: Any) -> bool:
        return best_score((row for _, row in _rows(sheet, file)), score)[0] >= 2

    if name is None:
        fitting = [title for title, sheet in sheets.items() if has_header(sheet)]
        name = (fitting or list(sheets))[0] if len(fitting) < 2 else None
    if name not in sheets:
        raise FileError.single(file, Message("workbook.which-sheet", sheets=list(sheets)))
    return sheets[name]


def _fill_merged(rows: dict[int, list[str]], layout: bytes, file: str) -> None:
    """Only downward: a cell merged across columns belongs to the first."""
    from openpyxl.utils import column_index_from_string

    numbers, filled_count = list(rows), 0
    for letters, first, last in MERGED_RANGE.findall(layout):
        column, top = column_index_from_string(letters.decode()) - 1, rows.get(int(first), [])
        if column < len(top) and top[column]:
            below = numbers[bisect_right(numbers, int(first)) : bisect_right(numbers, int(last))]
            if (filled_count := filled_count + len(below)) > len(rows) * len(top):
                raise FileError.single(file, Message("workbook.merged-cells-overlap"))
            merged = MergedCell(getattr(top[column], "shown", top[column]))
            for number in below:
                rows[number][column] = merged


def _check_parts(data: bytes, file: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > LARGEST_FILE_BYTES:
            raise FileError.single(file, Message("workbook.too-large", largest_mb=LARGEST_FILE_BYTES // 10**6))
        for name in archive.namelist():
            content = archive.read(name) if name.endswith((".xml", ".rels")) else b""
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise FileError.single(file, Message("workbook.xml-entities"))
            if name.startswith("xl/worksheets/") and (found := FORMULA_WITH_NO_VALUE.search(content)):
                raise FileError.single(file, Message("workbook.formula-without-value", cell=found[1].decode()))


def _rows(sheet: Any, file: str) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some writers state a wrong size
    cell_count = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if (cell_count := cell_count + len(cells)) > MOST_CELLS or number > LAST_SHEET_ROW:
            raise FileError.single(
                file, Message("workbook.too-many-rows", most_cells=MOST_CELLS, most_rows=LAST_SHEET_ROW)
            )
        row = [_cell_text(cell) for cell in cells]
        while row and not row[-1]:
            row.pop()
        if row:
            yield number, row


def _cell_text(cell: Any) -> str:
    value = cell.value
    if isinstance(value, date):
        return StoredDate(value.isoformat())
    if isinstance(value, timedelta):  # the format [h]°mm'ss" holds an angle
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        return StoredNumber(f"{'-' * (value.days < 0)}{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}")
    if isinstance(value, int | float) and not isinstance(value, bool):
        text = repr(value if isinstance(value, float) and not value.is_integer() else int(value))
        if cell.number_format in (None, "General") or (shown := _as_shown(value, cell.number_format)) in (None, text):
            return StoredNumber(text)
        formatted = FormattedNumber(text)
        formatted.shown = str(shown)
        return formatted
    return "" if value is None else unicodedata.normalize("NFC", str(value))


def _as_shown(value: float, number_format: str) -> str | None:
    """For formats of zeros and fixed text, unless they round the value."""
    pieces = FORMAT_PIECE.findall(number_format[:50])
    if "0" not in pieces or any(len(piece) == 1 and piece not in "0.- " for piece in pieces):
        return None
    point = pieces.index(".") if "." in pieces else len(pieces)
    written = f"{value:.{pieces[point:].count('0')}f}"
    if float(written) != value or value < 0:
        return None
    digits = list(written.replace(".", "").zfill(pieces.count("0")))
    first = pieces.index("0")
    for at in reversed(range(len(pieces))):
        if pieces[at] == "0":
            pieces[at] = "".join(digits) if at == first else digits.pop()
        elif len(pieces[at]) > 1:
            pieces[at] = pieces[at][1:].removesuffix('"')
    return "".join(pieces).strip()
