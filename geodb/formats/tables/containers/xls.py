"""Excel's binary XLS, up to 2003. A sheet has at most 65,536 rows and 256 columns, so it is within the limits."""

import io
import struct
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import xlrd
from xlrd.compdoc import CompDoc

from geodb.errors import FileError
from geodb.formats.tables.containers.stored_values import UNREADABLE, number_cell, text_cell
from geodb.formats.tables.workbook import Layout, NumberedRow, Sheet
from geodb.messages import Message

FORMULA_RECORD, END_RECORD, START_RECORD = 0x0006, 0x000A, 0x0809
FIRST_UNICODE_BIFF = 80  # Excel 97
CALCULATE_ON_LOAD = 0b11
NOT_A_NUMBER, EMPTY_TEXT = b"\xff\xff", 3  # how a formula's result ends, and then how it starts
ENCRYPTED_XLSX = "EncryptedPackage".encode("utf-16-le")
STREAM_NAMES = [f"{name}\0".encode("utf-16-le") for name in ("Workbook", "WORKBOOK", "Book", "BOOK")]


def xls_sheets(data: bytes, file: str, encoding: str | None) -> tuple[dict[str, Sheet], list[Message]]:
    with _reading(data, file):
        _check_short_sectors(data)
        book: Any = xlrd.open_workbook(
            file_contents=data,
            logfile=io.StringIO(),
            formatting_info=True,
            on_demand=True,
            ragged_rows=True,
            encoding_override=encoding,
        )
        sheets = {
            name: Sheet(partial(_rows, book, index, data, file), bool(book._sheet_visibility[index]))
            for index, name in enumerate(book.sheet_names())
        }
    return sheets, [Message("file.encoding-not-used")] if encoding and book.biff_version >= FIRST_UNICODE_BIFF else []


def _check_short_sectors(data: bytes) -> None:
    """xlrd would follow a circle among them until memory ran out."""
    document: Any = CompDoc(data, logfile=io.StringIO())
    for entry in document.dirlist:
        if entry.name.lower() in ("workbook", "book") and entry.tot_size < document.min_size_std_stream:
            sector, seen = entry.first_SID, set()
            while sector >= 0:
                if sector in seen:
                    raise ValueError
                seen.add(sector)
                sector = document.SSAT[sector]


@contextmanager
def _reading(data: bytes, file: str) -> Iterator[None]:
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways
        if ENCRYPTED_XLSX in data or "encrypted" in str(error):
            raise FileError.single(file, Message("workbook.old-or-encrypted")) from None
        if isinstance(error, UnicodeError) or "encoding" in str(error):
            raise FileError.single(file, Message("workbook.xls-code-page")) from None
        is_workbook = any(name in data for name in STREAM_NAMES)
        cause = Message("workbook.damaged") if is_workbook else Message("workbook.no-xls")
        raise FileError.single(file, cause) from None


def _rows(book: Any, index: int, data: bytes, file: str, layout: Layout) -> Iterator[NumberedRow]:
    with _reading(data, file):
        sheet = book.sheet_by_index(index)
        if book.biff_version >= 50:
            _note_formulas(book.mem, book._sh_abs_posn[index], layout)
        if book.on_demand:
            book.unload_sheet(index)
        layout.merged += [(column, first + 1, last) for first, last, column, _ in sheet.merged_cells]
        layout.hidden_rows |= {at + 1 for at, row in sheet.rowinfo_map.items() if row.hidden}
        layout.hidden_columns |= {at for at, column in sheet.colinfo_map.items() if column.hidden}
        uncalculated = set(layout.uncalculated)
        for number, cells in enumerate(sheet.get_rows(), 1):
            row = ["=" if (number, at) in uncalculated else _cell_text(book, cell) for at, cell in enumerate(cells)]
            if any(text and _is_struck(book, cell) for text, cell in zip(row, cells, strict=True)):
                layout.struck_rows.add(number)
            yield number, row


def _note_formulas(stream: bytes, at: int, layout: Layout) -> None:
    """xlrd gives only results. A library that cannot calculate writes empty text, or a zero to be calculated."""
    placeholders, depth = [], 0
    while at + 4 <= len(stream):
        kind, length = struct.unpack_from("<HH", stream, at)
        if not (depth := depth + (kind == START_RECORD) - (kind == END_RECORD)):  # a chart nests in its sheet
            break
        if kind == FORMULA_RECORD:
            row, column, _, result, flags = struct.unpack_from("<HHH8sH", stream, at + 4)
            if (result.endswith(NOT_A_NUMBER) and result[0] == EMPTY_TEXT) or (
                not any(result) and flags & CALCULATE_ON_LOAD
            ):
                placeholders.append((row + 1, column))
            elif not any(result):
                layout.zero_formulas.append((row + 1, column))
            else:
                layout.has_results = True
        at += 4 + length
    if not layout.has_results:
        layout.uncalculated += placeholders


def _is_struck(book: Any, cell: Any) -> bool:
    font = book.xf_list[cell.xf_index].font_index
    return font < len(book.font_list) and bool(book.font_list[font].struck_out)


def _cell_text(book: Any, cell: Any) -> str:
    if cell.ctype in (xlrd.XL_CELL_NUMBER, xlrd.XL_CELL_DATE):
        found = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        usual = "yyyy-mm-dd" if cell.ctype == xlrd.XL_CELL_DATE else "General"  # some built-in formats have no text
        return number_cell(cell.value, (found and found.format_str) or usual, bool(book.datemode))
    if cell.ctype == xlrd.XL_CELL_ERROR:
        return xlrd.error_text_from_code.get(cell.value, UNREADABLE)
    return text_cell(bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value)
