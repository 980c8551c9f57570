"""A list of vertices: one code on each line, or any table that has a column of codes."""

from pathlib import Path

from geodb.errors import FileError
from geodb.formats.options import ReadOptions
from geodb.formats.tables import fields
from geodb.formats.tables.fields import Field
from geodb.formats.tables.files import read_bytes
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.text import decode

FIELDS = [Field("code", "code", fields.VERTEX_LABELS, required=True)]
WORKBOOK_SUFFIXES = (".xlsx", ".xlsm", ".xls", ".ods")


def read_code_list(path: Path) -> list[str]:
    data, is_workbook = read_bytes(path), path.suffix.lower() in WORKBOOK_SUFFIXES
    try:
        table = read_table(data, path.name, FIELDS, ReadOptions(), keep_others=True)
    except FileError:
        if is_workbook:
            raise
    else:
        # In a bare list, a code that looks like a header must not turn those above it into a title.
        if is_workbook or table.header_line == 1 or len(table.cells) > 1:
            return [str(code) for code in table.finish()["code"]]
    text, _ = decode(data, path.name)
    return [line.strip() for line in text.split("\n") if line.strip()]
