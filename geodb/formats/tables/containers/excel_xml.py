"""Excel 2003's XML spreadsheet, which web applications often name .xls."""

import re
from collections.abc import Iterator
from datetime import datetime
from functools import partial

from geodb.errors import FileError
from geodb.formats.tables.containers.stored_values import duration_cell, hemisphere_in, number_cell, text_cell
from geodb.formats.tables.limits import MOST_SHEET_COLUMNS
from geodb.formats.tables.workbook import Layout, NumberedRow, Sheet, StoredDate, check_span
from geodb.formats.tables.xml_tree import Element
from geodb.messages import Message

FIRST_DAY = datetime(1899, 12, 31)
NAMED_FORMAT = re.compile(r"[A-Za-z/ ]{5,}")  # Fixed, Short Date

Styles = dict[str, tuple[str, bool]]  # the number format, and whether it is struck through


def excel_xml_sheets(root: Element, file: str) -> dict[str, Sheet]:
    styles: Styles = {}
    for style in (each for group in root.all("Styles") for each in group.all("Style")):
        number_format, is_struck = styles.get(_own(style, "Parent"), ("General", False))
        for each in style.children:
            number_format = _own(each, "Format") or number_format
            is_struck |= _own(each, "StrikeThrough") == "1"
        styles[_own(style, "ID")] = ("General" if NAMED_FORMAT.fullmatch(number_format) else number_format, is_struck)
    return {
        _own(sheet, "Name"): Sheet(partial(_rows, table, styles, file))
        for sheet in root.all("Worksheet")
        for table in sheet.all("Table")
    }


def _own(element: Element, name: str) -> str:
    return element.attributes.get(f"ss:{name}") or element.attributes.get(name, "")


def _rows(table: Element, styles: Styles, file: str, layout: Layout) -> Iterator[NumberedRow]:
    number = 0
    for row in table.all("Row"):
        try:
            number = max(int(_own(row, "Index") or 0), number + 1)
            cells = _cells(row, number, styles, layout)
            if _own(row, "Hidden") == "1":
                layout.hidden_rows.add(number)
            check_span(file, number, 0, len(cells))
            yield number, cells
            number += int(_own(row, "Span") or 0)
        except (ValueError, OverflowError):
            raise FileError.single(file, Message("workbook.damaged"), row.line) from None


def _cells(row: Element, number: int, styles: Styles, layout: Layout) -> list[str]:
    cells: list[str] = []
    for cell in row.all("Cell"):
        cells += [""] * (min(int(_own(cell, "Index") or 0), MOST_SHEET_COLUMNS + 1) - 1 - len(cells))
        number_format, is_struck = styles.get(_own(cell, "StyleID") or _own(row, "StyleID"), ("General", False))
        data = cell.all("Data")
        text = _cell_text(data[0], number_format) if data else ""
        if _own(cell, "Formula"):
            if not text and not (data and _own(data[0], "Type") == "String"):
                text = "="
                layout.uncalculated.append((number, len(cells)))
            elif text == "0":
                layout.zero_formulas.append((number, len(cells)))
            else:
                layout.has_results = True
        if text and is_struck:
            layout.struck_rows.add(number)
        if down := int(_own(cell, "MergeDown") or 0):
            layout.merged.append((len(cells), number, number + down))
        cells += [text] + [""] * min(int(_own(cell, "MergeAcross") or 0), MOST_SHEET_COLUMNS - len(cells))
    return cells


def _cell_text(data: Element, number_format: str) -> str:
    text, kind = data.text(), _own(data, "Type")
    if kind == "Number" and re.fullmatch(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?", text.strip()):
        return number_cell(float(text), number_format, counts_from_1904=False)
    if kind == "DateTime" and text.startswith(("1899-12-31", "1900-01")):  # a time, or an angle
        seconds = (datetime.fromisoformat(text[:19]) - FIRST_DAY).total_seconds() + float(text[19:] or 0)
        return duration_cell(seconds, hemisphere_in(number_format))
    return StoredDate(text.strip()) if kind == "DateTime" and text else text_cell(text)
