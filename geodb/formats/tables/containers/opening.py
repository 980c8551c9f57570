"""Which container a file is, by its content, and the rows in it. Each format's module loads when it is needed."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from geodb.errors import FileError
from geodb.formats.options import ReadOptions
from geodb.formats.tables.archives import GZIP, ZIP, companion, member_names
from geodb.formats.tables.text import OLE, is_dbf, markup_root
from geodb.formats.tables.workbook import HeaderScore, NumberedRow, Sheet, sheet_rows, sheets_with_data
from geodb.formats.tables.xml_tree import read_xml
from geodb.messages import Message

Rows = tuple[list[NumberedRow], list[Message]]
Opened = tuple[dict[str, Sheet], list[Message]] | None

_sampled: ContextVar[dict[tuple[bytes, str | None], Opened] | None] = ContextVar("sampled", default=None)


@contextmanager
def sampling_workbooks() -> Iterator[None]:
    """Meanwhile each workbook is opened once, and gives only its first rows. It is for trials by many readers."""
    token = _sampled.set({})
    try:
        yield
    finally:
        _sampled.reset(token)


def data_sheets(content: bytes, file: str, options: ReadOptions) -> dict[str, Sheet]:
    """Those that hold figures, if the file is a workbook of several sheets."""
    sheets, _ = _sheets(content, file, options) or ({}, [])
    return {title: sheets[title] for title in sheets_with_data(sheets, file)} if len(sheets) > 1 else {}


def sheet_titles(content: bytes, file: str, options: ReadOptions) -> list[str]:
    """None unless the file is a workbook."""
    sheets, _ = _sheets(content, file, options) or ({}, [])
    return list(sheets)


def record_rows(content: bytes, packed: bytes, file: str, options: ReadOptions, head_only: bool) -> Rows | None:
    """Of a file whose first row is its header. `packed` is the file as it came."""
    if is_dbf(content):
        from geodb.formats.tables.containers.dbf import dbf_rows

        return dbf_rows(content, file, options.encoding, companion(packed, file, ".cpg"), head_only)
    if (root := markup_root(content)) not in ("kml", "gpx"):
        return None
    from geodb.formats.tables.containers import gpx, kml, points

    tree = read_xml(content, file, options.encoding)
    found, left_out = kml.kml_points(tree, file) if root == "kml" else gpx.gpx_points(tree)
    rows, notes = points.point_rows(found, file, options.columns)
    return rows, left_out + notes


def workbook_rows(content: bytes, file: str, options: ReadOptions, score: HeaderScore, head_only: bool) -> Rows | None:
    sampled, key = _sampled.get(), (content, options.encoding)
    try:
        opened = sampled[key] if sampled and key in sampled else _sheets(content, file, options)
        if opened is None:
            return None
        if sampled is not None:
            sampled[key] = opened
        rows, notes = sheet_rows(opened[0], file, options.sheet, score, head_only or sampled is not None)
    except MemoryError:
        raise FileError.single(file, Message("workbook.out-of-memory")) from None
    return rows, opened[1] + notes


def _sheets(content: bytes, file: str, options: ReadOptions) -> Opened:
    kind = _zipped_kind(content, file) if content.startswith((ZIP, GZIP)) else markup_root(content)
    unused = [Message("file.encoding-not-used")] if kind in ("xlsx", "ods") and options.encoding else []
    if content.startswith(OLE):
        from geodb.formats.tables.containers.xls import xls_sheets

        return xls_sheets(content, file, options.encoding)
    if kind == "xlsx":
        from geodb.formats.tables.containers.xlsx import xlsx_sheets

        return xlsx_sheets(content, file), unused
    if kind == "ods":
        from geodb.formats.tables.containers.ods import ods_sheets

        return ods_sheets(content, file), unused
    if kind == "excel-xml":
        from geodb.formats.tables.containers.excel_xml import excel_xml_sheets

        return excel_xml_sheets(read_xml(content, file, options.encoding), file), []
    if kind == "html":
        from geodb.formats.tables.containers.html_tables import html_sheets

        return html_sheets(content, file, options.encoding)
    return None


def _zipped_kind(content: bytes, file: str) -> str:
    names = member_names(content, file) if content.startswith(ZIP) else []
    if "xl/workbook.bin" in names:
        raise FileError.single(file, Message("workbook.xlsb"))
    if any(name.startswith("xl/") for name in names):
        return "xlsx"
    is_other_document = re.search(rb"opendocument\.(?!spreadsheet)", content[:200])
    if {"content.xml", "mimetype"} & set(names) and not is_other_document:
        return "ods"
    if {"[Content_Types].xml", "mimetype"} & set(names):
        raise FileError.single(file, Message("workbook.other-document"))
    raise FileError.single(file, Message("file.nested-archive"))
