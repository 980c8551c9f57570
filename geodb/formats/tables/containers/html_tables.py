"""The tables of a web page, which many systems export under the name .xls. They are sheets named 1, 2 and so on."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial
from html.parser import HTMLParser

from geodb.errors import FileError
from geodb.formats.tables.containers.stored_values import (
    DAY_SECONDS,
    displayed_number,
    duration_cell,
    hemisphere_in,
    text_cell,
)
from geodb.formats.tables.limits import DEEPEST_NESTING
from geodb.formats.tables.text import decode
from geodb.formats.tables.workbook import Layout, NumberedRow, Sheet, check_span
from geodb.messages import Message

CHARSET = re.compile(rb"""(?i)<meta[^>]{0,200}charset\s*=\s*["']?(windows-125\d|iso-8859-\d\d?|koi8-[ru])\b""")
CLASS_RULE = re.compile(r"\.([\w-]{1,50})\s{0,20}\{([^{}]{0,2000})\}")
STORED = re.compile(r"[-+]?\d+\.?\d*([eE][-+]?\d+)?")
SHOWN_ANGLE = re.compile(r"-?\d+ ?[°º:] ?\d+ ?['′:] ?\d")
SHOWN_DATE = re.compile(r"\d[/:]\d|\d-\w|[^\W\d]{3}[-./ ]+\d\d|^\d\d?\.\d\d?\.\d\d")
STRUCK_TAGS = ("s", "strike", "del")
MOST_SPANNED = 1000

Attributes = dict[str, str]


@dataclass
class _Table:
    layout: Layout = field(default_factory=Layout)
    rows: list[list[str]] = field(default_factory=list)
    covered_until: dict[int, int] = field(default_factory=dict)  # a column → the last row that a cell above spans
    cell: Attributes | None = None
    texts: list[str] = field(default_factory=list)
    is_struck: bool = False  # the cell


def html_sheets(data: bytes, file: str, encoding: str | None) -> tuple[dict[str, Sheet], list[Message]]:
    check_span(file, data.count(b"<tr") + data.count(b"<TR"), data.count(b"<td") + data.count(b"<TD"))
    declared = CHARSET.search(data[:4000])
    try:
        text, notes = decode(data, file, encoding or (declared[1].decode() if declared else None), in_lines=False)
        page = _Page(file)
        page.feed(text)
    except AssertionError:  # how the parser rejects a malformed declaration
        raise FileError.single(file, Message("workbook.damaged")) from None
    if page.open_tables:
        raise FileError.single(file, Message("workbook.html-cut-short"))
    if not page.tables:
        raise FileError.single(file, Message("workbook.html-without-table"))
    return {str(number): Sheet(partial(_rows, table)) for number, table in enumerate(page.tables, 1)}, notes


def _rows(table: _Table, layout: Layout) -> Iterator[NumberedRow]:
    vars(layout).update(vars(table.layout))
    return enumerate(map(list, table.rows), 1)


class _Page(HTMLParser):
    """End tags of rows and cells are optional in HTML."""

    def __init__(self, file: str) -> None:
        super().__init__()
        self.file = file
        self.tables: list[_Table] = []
        self.open_tables: list[_Table] = []
        self.class_styles: dict[str, str] = {}
        self.unshown = ""  # the script, style or cell's comment that is open
        self.cell_count = 0

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        attributes = {name: value or "" for name, value in attrs}
        if tag in ("style", "script", "comment"):
            self.unshown = tag
        elif tag == "table":
            if len(self.open_tables) > DEEPEST_NESTING:
                raise FileError.single(self.file, Message("workbook.damaged"))
            self.open_tables.append(_Table())
            self.tables.append(self.open_tables[-1])
        elif self.open_tables:
            self._start_in_table(self.open_tables[-1], tag, attributes)

    def _start_in_table(self, table: _Table, tag: str, attributes: Attributes) -> None:
        classes = attributes.get("class", "").split()
        style = "".join([attributes.get("style", ""), *(self.class_styles.get(each, "") for each in classes)])
        if tag in ("tr", "td", "th"):
            self._close_cell(table)
            if tag == "tr" or not table.rows:
                table.rows.append([])
            table.cell = None if tag == "tr" else attributes
        elif tag in ("br", "p", "div"):
            table.texts.append(" ")
        if tag == "tr" and ("hidden" in attributes or re.search(r"display: *none", style)):
            table.layout.hidden_rows.add(len(table.rows))
        if tag == "tr" and "line-through" in style:
            table.layout.struck_rows.add(len(table.rows))
        elif tag in STRUCK_TAGS or "line-through" in style:
            table.is_struck = True

    def handle_endtag(self, tag: str) -> None:
        if tag == self.unshown:
            self.unshown = ""
        elif self.open_tables and tag in ("td", "th", "tr", "table"):
            self._close_cell(self.open_tables.pop() if tag == "table" else self.open_tables[-1])

    def handle_data(self, data: str) -> None:
        if self.unshown == "style":
            self.class_styles |= dict(CLASS_RULE.findall(data))
        elif self.open_tables and not self.unshown:
            self.open_tables[-1].texts.append(data)

    def _close_cell(self, table: _Table) -> None:
        if table.cell is not None:
            row, number = table.rows[-1], len(table.rows)
            before = len(row)
            while table.covered_until.get(len(row), 0) >= number:
                row.append("")
            across, down = _span(table.cell, "colspan"), _span(table.cell, "rowspan")
            if down > 1:
                table.layout.merged.append((len(row), number, number + down - 1))
                table.covered_until |= dict.fromkeys(range(len(row), len(row) + across), number + down - 1)
            text = _cell_text(table.cell, " ".join("".join(table.texts).split()))
            if text and table.is_struck:
                table.layout.struck_rows.add(number)
            row += [text] + [""] * (across - 1)
            self.cell_count += len(row) - before
            check_span(self.file, number, self.cell_count, len(row))
        table.cell, table.texts, table.is_struck = None, [], False


def _span(cell: Attributes, name: str) -> int:
    found = re.match(r"\s*([0-9]{1,6})", cell.get(name, ""))
    return max(1, min(int(found[1]), MOST_SPANNED if name == "colspan" else 10**6)) if found else 1


def _cell_text(cell: Attributes, shown: str) -> str:
    """Excel and LibreOffice keep the whole number in an attribute, and show it rounded."""
    stored = cell.get("x:num") or cell.get("sdval", "")
    if shown and STORED.fullmatch(stored):
        if SHOWN_ANGLE.match(shown) and abs(float(stored) * 24 - int(re.split(r"[°º: ]", shown[:20])[0])) <= 1:
            return duration_cell(float(stored) * DAY_SECONDS, hemisphere_in(shown))
        if not SHOWN_ANGLE.match(shown) and not SHOWN_DATE.search(shown[:100]):
            return displayed_number(float(stored), shown)
    return text_cell(shown)
