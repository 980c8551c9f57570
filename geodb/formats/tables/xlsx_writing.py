"""Writing columns as a workbook of one sheet (ECMA-376). Libraries go cell by cell, which takes far longer."""

import io
import math
import re
import zipfile
from collections.abc import Iterator
from html import escape

from geodb.arrays import Array, Columns
from geodb.errors import GeodbError
from geodb.messages import Message

MOST_SHEET_ROWS = 1_048_575
MOST_CELL_CHARACTERS = 32_767
MOST_PLAIN_ZIP_BYTES = 2_000_000_000
LEAST_COLUMN_WIDTH = 13
ROWS_PER_CHUNK = 2000
NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")

DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
SCHEMAS = "http://schemas.openxmlformats.org"
SPREADSHEET = f"{SCHEMAS}/spreadsheetml/2006/main"
RELATIONS = f"{SCHEMAS}/officeDocument/2006/relationships"
MEDIA_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml"
SHEET_PART = "xl/worksheets/sheet1.xml"
FIXED_PARTS = {
    "[Content_Types].xml": f"""<Types xmlns="{SCHEMAS}/package/2006/content-types">
        <Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
        <Default Extension="xml" ContentType="application/xml"/>
        <Override PartName="/xl/workbook.xml" ContentType="{MEDIA_TYPE}.sheet.main+xml"/>
        <Override PartName="/xl/styles.xml" ContentType="{MEDIA_TYPE}.styles+xml"/>
        <Override PartName="/{SHEET_PART}" ContentType="{MEDIA_TYPE}.worksheet+xml"/></Types>""",
    "_rels/.rels": f"""<Relationships xmlns="{SCHEMAS}/package/2006/relationships">
        <Relationship Id="rId1" Type="{RELATIONS}/officeDocument" Target="xl/workbook.xml"/></Relationships>""",
    "xl/_rels/workbook.xml.rels": f"""<Relationships xmlns="{SCHEMAS}/package/2006/relationships">
        <Relationship Id="rId1" Type="{RELATIONS}/worksheet" Target="worksheets/sheet1.xml"/>
        <Relationship Id="rId2" Type="{RELATIONS}/styles" Target="styles.xml"/></Relationships>""",
    "xl/styles.xml": f"""<styleSheet xmlns="{SPREADSHEET}">
        <fonts count="1"><font><sz val="11"/><name val="Calibri"/><family val="2"/></font></fonts>
        <fills count="2"><fill><patternFill patternType="none"/></fill>
        <fill><patternFill patternType="gray125"/></fill></fills>
        <borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
        <cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
        <cellXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/></cellXfs>
        <cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles></styleSheet>""",
}
FROZEN_HEADER = """<sheetViews><sheetView workbookViewId="0">
    <pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>
    <selection pane="bottomLeft" activeCell="A1" sqref="A1"/></sheetView></sheetViews>"""


def workbook_bytes(sheet_name: str, columns: Columns, as_zip64: bool = False) -> bytes:
    """Text is never a formula or an error. NaN and None leave the cell empty."""
    row_count = len(next(iter(columns.values())))
    if row_count > MOST_SHEET_ROWS:
        raise GeodbError(Message("workbook.too-many-rows-to-write", most=MOST_SHEET_ROWS))
    workbook = f"""<workbook xmlns="{SPREADSHEET}" xmlns:r="{RELATIONS}"><bookViews><workbookView/></bookViews>
        <sheets><sheet name="{escape(sheet_name)}" sheetId="1" r:id="rId1"/></sheets></workbook>"""
    content, sheet_bytes = io.BytesIO(), 0
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED, compresslevel=2) as package:
        for name, xml in (FIXED_PARTS | {"xl/workbook.xml": workbook}).items():
            package.writestr(name, DECLARATION + xml)
        with package.open(SHEET_PART, "w", force_zip64=as_zip64) as sheet:
            for piece in map(str.encode, _sheet(columns, row_count)):
                sheet_bytes += len(piece)
                if sheet_bytes > MOST_PLAIN_ZIP_BYTES and not as_zip64:  # which older spreadsheets cannot read
                    return workbook_bytes(sheet_name, columns, as_zip64=True)
                sheet.write(piece)
    return content.getvalue()


def _sheet(columns: Columns, row_count: int) -> Iterator[str]:
    letters = [_column_letters(index) for index in range(len(columns))]
    widths = "".join(
        f'<col min="{number}" max="{number}" width="{max(LEAST_COLUMN_WIDTH, len(name) + 2)}" customWidth="1"/>'
        for number, name in enumerate(columns, 1)
    )
    yield f'{DECLARATION}<worksheet xmlns="{SPREADSHEET}"><dimension ref="A1:{letters[-1]}{row_count + 1}"/>'
    yield f"{FROZEN_HEADER}<cols>{widths}</cols><sheetData>"
    yield _rows(letters, ["1"], [[_content(name)] for name in columns])
    for start in range(0, row_count, ROWS_PER_CHUNK):
        stop = min(start + ROWS_PER_CHUNK, row_count)
        numbers = [str(number) for number in range(start + 2, stop + 2)]
        yield _rows(letters, numbers, [_contents(values[start:stop]) for values in columns.values()])
    yield "</sheetData></worksheet>"


def _column_letters(index: int) -> str:
    """A, B, ..., Z, AA, from 0."""
    before, last = divmod(index, 26)
    return (_column_letters(before - 1) if before else "") + chr(ord("A") + last)


def _rows(letters: list[str], numbers: list[str], contents_by_column: list[list[str]]) -> str:
    cells_by_column = [
        [content and f'<c r="{letter}{number}"{content}</c>' for number, content in zip(numbers, contents, strict=True)]
        for letter, contents in zip(letters, contents_by_column, strict=True)
    ]
    rows = zip(numbers, map("".join, zip(*cells_by_column, strict=True)), strict=True)
    return "".join([f'<row r="{number}">{cells}</row>' for number, cells in rows])


def _contents(values: Array) -> list[str]:
    """Most columns of text repeat a few values."""
    cells = values.tolist()
    if values.dtype.kind == "f":
        return list(map(_number_content, cells))
    content_of = {cell: _content(cell) for cell in set(cells)}
    return [content_of[cell] for cell in cells]


def _content(cell: str | float | None) -> str:
    """What stands between a cell's reference and its closing tag. Nothing, for an empty cell."""
    if cell is None or cell == "":
        return ""
    if isinstance(cell, str):
        text = escape(NOT_IN_XML.sub(" ", cell[:MOST_CELL_CHARACTERS]), quote=False)
        spacing = "" if text == text.strip() else ' xml:space="preserve"'
        return f' t="inlineStr"><is><t{spacing}>{text}</t></is>'
    return f' t="b"><v>{cell:d}</v>' if isinstance(cell, bool) else _number_content(cell)


def _number_content(number: float) -> str:
    return f"><v>{number:.16g}</v>" if math.isfinite(number) else ""
