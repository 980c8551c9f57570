"""Excel's XLSX and XLSM. openpyxl's parser gives each stored number, and its format is interpreted here."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from datetime import date
from functools import cache, partial
from itertools import chain
from typing import Any
from xml.etree.ElementTree import fromstring

import openpyxl
from openpyxl.cell.read_only import ReadOnlyCell
from openpyxl.worksheet._reader import FORMULA_TAG, VALUE_TAG, WorkSheetParser

from geodb.errors import FileError
from geodb.formats.tables.archives import chunks, opened_zip, read_member
from geodb.formats.tables.containers.stored_values import number_cell, text_cell
from geodb.formats.tables.containers.xml_parts import ROOT, check_unpacked_size, count_tags, whole_tags
from geodb.formats.tables.limits import MOST_ELEMENTS, MOST_LINES, MOST_SHEET_COLUMNS
from geodb.formats.tables.workbook import Layout, NumberedRow, Sheet, StoredDate, check_span
from geodb.messages import Message

# By the root of each other part that openpyxl loads whole. Excel itself allows 65,490 styles.
MOST_TAGS = {b"sst": 2 * MOST_LINES} | dict.fromkeys([b"styleSheet", b"workbook", b"Types", b"Relationships"], 500_000)
MOST_TAGS_PER_CELL = 20
LONG_ROW_NUMBER = re.compile(rb'row r="(\d{7,15})"')
TRUE = ("1", "true")


@dataclass(frozen=True)
class _Calculation:
    is_pending: bool = False  # libraries write 0 for each result, and ask the spreadsheet to calculate on opening
    is_manual: bool = False


class _Parser(WorkSheetParser):
    """Also tells which cells are formulas."""

    def parse_cell(self, element: Any) -> Any:
        cell = super().parse_cell(element)
        if element.find(FORMULA_TAG) is not None:
            cell["gives_empty_text"] = element.get("t") == "str" and element.find(VALUE_TAG) is not None
        return cell


def xlsx_sheets(data: bytes, file: str) -> dict[str, Sheet]:
    with _reading(file):
        with opened_zip(data, file) as archive:
            calculation, filled_counts = _check_parts(archive, file)
        book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
        return {
            each.title: Sheet(
                partial(_rows, each, calculation, file),
                each.sheet_state != "visible",
                filled_counts.get(getattr(each, "_worksheet_path", ""), 0),
            )
            for each in book.worksheets
        }


@contextmanager
def _reading(file: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which we do not read
            yield
    except (FileError, MemoryError):
        raise
    except Exception:  # a damaged workbook fails in many ways
        raise FileError.single(file, Message("workbook.unreadable")) from None


def _check_parts(archive: zipfile.ZipFile, file: str) -> tuple[_Calculation, dict[str, int]]:
    """Counting tags takes seconds where parsing them takes minutes. Also how many rows each sheet fills, at least."""
    check_unpacked_size(archive, file)
    calculation, filled_counts = _Calculation(), {}
    for part in archive.infolist():
        if not part.filename.endswith((".xml", ".rels")):
            continue
        pieces = whole_tags(chunks(archive, part, file), file)
        found = ROOT.search(first := next(pieces))
        prefix, root = found.groups(b"") if found else (b"", b"")
        if root == b"worksheet":
            filled_counts[part.filename] = _check_sheet(chain([first], pieces), prefix, file)
            continue
        tag_count = sum(piece.count(b"<") for piece in chain([first], pieces))
        if tag_count > MOST_TAGS.get(root, tag_count):
            raise FileError.single(file, Message("workbook.too-many-elements", part=part.filename))
        if root == b"workbook":
            calculation = _calculation(read_member(archive, part, file))
    return calculation, filled_counts


def _check_sheet(pieces: Iterator[bytes], prefix: bytes, file: str) -> int:
    row_count = cell_count = tag_count = filled_count = 0
    for piece in pieces:
        rows, cells = count_tags(piece, prefix + b"row"), count_tags(piece, prefix + b"c")
        row_count, cell_count, tag_count = row_count + rows, cell_count + cells, tag_count + piece.count(b"<")
        last_row = max([row_count, *map(int, LONG_ROW_NUMBER.findall(piece))])
        check_span(file, last_row, cell_count, width=cells // (rows + 1))
        if tag_count > MOST_TAGS_PER_CELL * cell_count + 2 * row_count + MOST_ELEMENTS:
            raise FileError.single(file, Message("workbook.too-many-elements", part="xl/worksheets"))
        filled_count += piece.count(b"</v></c></row>") - piece.count(b"<v></v></c></row>")
    return filled_count


def _calculation(workbook_xml: bytes) -> _Calculation:
    """From the XML itself, since openpyxl's default for an absent fullCalcOnLoad is true."""
    found = fromstring(workbook_xml).find("{*}calcPr")
    stated = {} if found is None else found.attrib
    is_manual = stated.get("calcMode") == "manual" and stated.get("calcOnSave", "1") not in TRUE
    return _Calculation(stated.get("fullCalcOnLoad") in TRUE, is_manual)


def _rows(sheet: Any, calculation: _Calculation, file: str, layout: Layout) -> Iterator[NumberedRow]:
    @cache
    def style(style_id: int) -> tuple[str, bool]:
        cell = ReadOnlyCell(sheet, 1, 1, None, style_id=style_id or 0)
        return cell.number_format or "General", bool(sheet.parent._fonts) and bool(cell.font.strike)

    counts_from_1904, previous = sheet.parent.epoch.year == 1904, 0
    with _reading(file):
        parser = _Parser(sheet._get_source(), sheet._shared_strings, data_only=True)
        parsed = parser.parse()
    while True:
        with _reading(file):  # not around the yield: the filter of warnings is global
            number, cells = next(parsed, (None, []))
            if number is None:
                break
            if number <= previous:
                raise FileError.single(file, Message("workbook.rows-out-of-order"), number)
            row = [""] * max((cell["column"] for cell in cells), default=0)
            for cell in cells:
                if "gives_empty_text" in cell and _lacks_result(cell, number, calculation, layout):
                    row[cell["column"] - 1] = "="
                elif cell["value"] is not None:
                    number_format, is_struck = style(cell["style_id"])
                    row[cell["column"] - 1] = _cell_text(cell["value"], number_format, counts_from_1904)
                    if is_struck:
                        layout.struck_rows.add(number)
        if parser.row_dimensions.pop(str(number), {}).get("hidden") in TRUE:
            layout.hidden_rows.add(number)
        yield (previous := number), row
    with _reading(file):
        _finish_layout(parser, calculation, layout)


def _lacks_result(formula: dict[str, Any], number: int, calculation: _Calculation, layout: Layout) -> bool:
    value, place = formula["value"], (number, formula["column"] - 1)
    is_zero = value in (0, "0") and value is not False
    if (is_zero and calculation.is_pending) or (value is None and not formula["gives_empty_text"]):
        layout.uncalculated.append(place)
        return True
    if is_zero:
        layout.zero_formulas.append(place)
    elif value is not None:
        layout.has_results = True
    return False


def _finish_layout(parser: Any, calculation: _Calculation, layout: Layout) -> None:
    for cells in parser.merged_cells.mergeCell if parser.merged_cells else []:
        layout.merged.append((cells.min_col - 1, cells.min_row, cells.max_row))
    for columns in parser.column_dimensions.values():
        if columns.get("hidden") in TRUE:
            layout.hidden_columns.update(range(int(columns["min"]) - 1, min(int(columns["max"]), MOST_SHEET_COLUMNS)))
    layout.may_be_stale = calculation.is_manual
    if calculation.is_manual and not layout.has_results:
        layout.uncalculated += layout.zero_formulas
        layout.zero_formulas = []


def _cell_text(value: object, number_format: str, counts_from_1904: bool) -> str:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return number_cell(value, number_format, counts_from_1904)
    return StoredDate(value.isoformat()) if isinstance(value, date) else text_cell(value)
