"""A sheet of an XLSX workbook as rows of text."""

import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from itertools import islice
from typing import Any

from geodb.errors import FileError
from geodb.formats.limits import LARGEST_FILE_BYTES, MOST_CELLS

MOST_TITLE_ROWS = 50
LAST_SHEET_ROW = 1_048_576
# openpyxl reads such a cell as empty, which would turn weighted control into fixed.
FORMULA_WITH_NO_VALUE = re.compile(rb'<c r="(\w+)"(?![^>]*t="str")[^>]*><f[^<]*(?:</f>)?(?:<v ?/>|<v></v>)?</c>')

HeaderScore = Callable[[Sequence[str]], int]


class StoredNumber(str):
    """A workbook's numeric cell. Its decimal point is certain, whatever the text cells use."""


def best_score(rows: Iterable[Sequence[str]], score: HeaderScore) -> tuple[int, int]:
    return max(((score(row), len(row)) for row in islice(rows, MOST_TITLE_ROWS)), default=(0, 0))


def sheet_rows(
    data: bytes, file: str, name: str | None, score: HeaderScore, head_only: bool
) -> list[tuple[int, list[str]]]:
    """Of the named sheet, or else of the only one whose header `score` knows."""
    import openpyxl

    try:
        _check_parts(data, file)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            sheets = {
                each.title: each
                for each in openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True).worksheets
            }
            if name is None:
                fitting = [
                    title
                    for title, sheet in sheets.items()
                    if best_score((row for _, row in _rows(sheet, file)), score)[0] >= 2
                ]
                name = (fitting or list(sheets))[0] if len(fitting) < 2 else None
            if name not in sheets:
                raise FileError.single(file, f"choose a sheet with --sheet. The workbook has: {', '.join(sheets)}")
            rows = list(islice(_rows(sheets[name], file), 4 * MOST_TITLE_ROWS if head_only else None))
    except FileError:
        raise
    except Exception:  # a damaged archive fails in many ways
        raise FileError.single(file, "this is not a readable .xlsx workbook") from None
    width = max((len(row) for _, row in rows), default=0)
    if width * len(rows) > MOST_CELLS:
        raise FileError.single(file, f"the sheet spans over {MOST_CELLS:,} cells")
    return [(number, row + [""] * (width - len(row))) for number, row in rows]


def _check_parts(data: bytes, file: str) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if sum(part.file_size for part in archive.infolist()) > LARGEST_FILE_BYTES:
            raise FileError.single(file, f"the workbook unpacks to over {LARGEST_FILE_BYTES // 10**6} MB. Split it")
        for name in archive.namelist():
            content = archive.read(name) if name.endswith((".xml", ".rels")) else b""
            if b"<!ENTITY" in content.replace(b"\0", b""):
                raise FileError.single(file, "the workbook declares XML entities, which are not expanded")
            if name.startswith("xl/worksheets/") and (found := FORMULA_WITH_NO_VALUE.search(content)):
                raise FileError.single(
                    file, f"the formula in {found[1].decode()} has no value yet. Open and save the workbook first"
                )


def _rows(sheet: Any, file: str) -> Iterator[tuple[int, list[str]]]:
    sheet.reset_dimensions()  # some writers state a wrong size
    cell_count = 0
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if (cell_count := cell_count + len(cells)) > MOST_CELLS or number > LAST_SHEET_ROW:
            raise FileError.single(file, f"the sheet spans over {MOST_CELLS:,} cells or {LAST_SHEET_ROW:,} rows")
        row = [_cell_text(cell) for cell in cells]
        while row and not row[-1]:
            row.pop()
        if row:
            yield number, row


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
