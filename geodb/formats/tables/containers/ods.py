"""OpenDocument spreadsheets, zipped (ODS) or flat (FODS), read as a stream: one element may stand for a million."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from functools import partial
from xml.parsers import expat

from geodb.errors import FileError
from geodb.formats.tables.archives import ZIP, chunks, opened_zip, read_member
from geodb.formats.tables.containers.stored_values import displayed_number, duration_cell, hemisphere_in, text_cell
from geodb.formats.tables.containers.xml_parts import check_unpacked_size, count_tags, whole_tags
from geodb.formats.tables.limits import DEEPEST_NESTING, MOST_SHEET_COLUMNS, MOST_SHEET_ROWS
from geodb.formats.tables.workbook import Layout, NumberedRow, Sheet, StoredDate, check_span
from geodb.messages import Message

DURATION = re.compile(r"(-?)P(?:(\d+)D)?T?(?:(\d+)H)?(?:(\d+)M)?(?:([\d.]+)S)?")
CELLS = ("table:table-cell", "table:covered-table-cell")
SPACES = {"text:s": " ", "text:tab": "\t", "text:line-break": "\n"}
HIDDEN = ("collapse", "filter")

Attributes = dict[str, str]


@dataclass
class _Table:
    style: str
    least_row_count: int = 0
    layout: Layout = field(default_factory=Layout)
    rows: list[tuple[int, int, list[str]]] = field(default_factory=list)  # first number, repeats, cells
    column_styles: list[str] = field(default_factory=list)
    row_count: int = 0
    filled_count: int = 0
    width: int = 0


def ods_sheets(data: bytes, file: str) -> dict[str, Sheet]:
    content = _Content(file)
    if data.startswith(ZIP):
        with opened_zip(data, file) as archive:
            check_unpacked_size(archive, file)
            parts = {each.filename: each for each in archive.infolist()}
            manifest = parts.get("META-INF/manifest.xml")
            if manifest and b"encryption-data" in read_member(archive, manifest, file):
                raise FileError.single(file, Message("file.encrypted"))
            if "content.xml" not in parts:
                raise FileError.single(file, Message("workbook.damaged"))
            for name in ("styles.xml", "content.xml"):
                if name in parts:
                    content.parse(partial(chunks, archive, parts[name], file))
    else:
        content.parse(lambda: [data])
    return {
        name: Sheet(partial(_rows, table), table.style in content.hidden_styles)
        for name, table in content.tables.items()
    }


def _rows(table: _Table, layout: Layout) -> Iterator[NumberedRow]:
    vars(layout).update(vars(table.layout))
    for first, repeats, cells in table.rows:
        for number in range(first, first + repeats):
            yield number, list(cells)


def _filled_row_counts(pieces: Iterable[bytes], file: str) -> list[int]:
    """Of each table, at least. Counting tags takes seconds where parsing them takes minutes."""
    row_count, filled_counts = 0, [0]
    for piece in whole_tags(pieces, file):
        for at, part in enumerate(piece.split(b"<table:table ")):
            if at:
                row_count = 0
                filled_counts.append(0)
            check_span(file, row_count := row_count + count_tags(part, b"table:table-row"), 0)
            filled_counts[-1] += sum(b"office:value-type" in row for row in part.split(b"<table:table-row")[1:])
    return filled_counts[1:]


class _Content:
    """Gathers the tables from the parser's events. Every writer uses the standard's own prefixes."""

    def __init__(self, file: str) -> None:
        self.file = file
        self.tables: dict[str, _Table] = {}
        self.hidden_styles: set[str] = set()
        self.struck_styles: set[str] = set()
        self.style = ""  # being defined
        self.table = _Table("")
        self.filled_counts: Iterator[int] = iter([])
        self.row: Attributes = {}
        self.cells: list[str] = []
        self.column = 0
        self.cell: Attributes | None = None
        self.texts: list[str] = []
        self.has_struck_text = self.has_paragraph = self.in_paragraph = False
        self.depth = self.skipped_depth = 0

    def parse(self, pieces: Callable[[], Iterable[bytes]]) -> None:
        self.filled_counts = iter(_filled_row_counts(pieces(), self.file))
        parser = expat.ParserCreate()
        parser.StartElementHandler, parser.EndElementHandler = self._start, self._end
        parser.CharacterDataHandler = self._characters
        try:
            for piece in pieces():
                parser.Parse(piece, False)
            parser.Parse(b"", True)
        except (expat.ExpatError, ValueError, LookupError, OverflowError):
            raise FileError.single(self.file, Message("workbook.damaged")) from None

    def _start(self, tag: str, attributes: Attributes) -> None:
        self.depth += 1
        if self.depth > DEEPEST_NESTING:
            raise ValueError
        if self.skipped_depth:
            return
        if tag in CELLS:
            self.cell, self.texts = attributes, []
            self.has_struck_text = self.has_paragraph = False
        elif tag.startswith(("draw:", "office:annotation", "table:shapes", "table:tracked-changes", "table:dde-links")):
            self.skipped_depth = self.depth  # their text is no cell's
        elif self.cell is not None:
            self._start_text(tag, attributes)
        elif tag == "table:table-row":
            self.row, self.cells, self.column = attributes, [], 0
        elif tag == "table:table-column":
            self._add_columns(attributes)
        elif tag == "table:table":
            self.table = _Table(attributes.get("table:style-name", ""), next(self.filled_counts, 0))
            self.tables[attributes.get("table:name") or str(len(self.tables) + 1)] = self.table
        elif tag.startswith("style:"):
            self._note_style(tag, attributes)

    def _start_text(self, tag: str, attributes: Attributes) -> None:
        if tag == "text:p":
            self.texts += ["\n"] * bool(self.texts)
            self.in_paragraph = self.has_paragraph = True
        elif tag in SPACES:
            self.texts.append(SPACES[tag] * min(int(attributes.get("text:c", 1)), 100))
        self.has_struck_text |= attributes.get("text:style-name") in self.struck_styles

    def _characters(self, text: str) -> None:
        if self.in_paragraph and not self.skipped_depth:
            self.texts.append(text)

    def _end(self, tag: str) -> None:
        if self.skipped_depth:
            self.skipped_depth *= self.skipped_depth != self.depth
        elif tag == "text:p":
            self.in_paragraph = False
        elif tag in CELLS and self.cell is not None:
            self._add_cell(self.cell, is_covered=tag != CELLS[0])
            self.cell = None
        elif tag == "table:table-row":
            self._add_row()
        self.depth -= 1

    def _note_style(self, tag: str, attributes: Attributes) -> None:
        if tag == "style:style":
            self.style = attributes.get("style:name", "")
            if attributes.get("style:parent-style-name") in self.struck_styles:
                self.struck_styles.add(self.style)
        elif line := attributes.get("style:text-line-through-style"):
            (self.struck_styles.discard if line == "none" else self.struck_styles.add)(self.style)
        elif attributes.get("table:display") == "false":
            self.hidden_styles.add(self.style)

    def _add_columns(self, attributes: Attributes) -> None:
        styles = self.table.column_styles
        count = min(_repeats(attributes, "columns"), MOST_SHEET_COLUMNS - len(styles))
        if attributes.get("table:visibility") in HIDDEN:
            self.table.layout.hidden_columns.update(range(len(styles), len(styles) + count))
        styles += [attributes.get("table:default-cell-style-name", "")] * count

    def _add_cell(self, cell: Attributes, is_covered: bool) -> None:
        first, self.column = self.column, self.column + _repeats(cell, "columns")
        text, layout = _cell_text(cell, "".join(self.texts)), self.table.layout
        is_formula = "table:formula" in cell
        if is_covered or not (text or is_formula):  # a merged cell may hide an old value
            return
        check_span(self.file, 0, 0, self.column)
        number = self.table.row_count + 1
        if is_formula and text == "0":
            layout.zero_formulas.append((number, first))
        elif is_formula and text:
            layout.has_results = True
        elif is_formula and not self.has_paragraph:  # a result of empty text has an empty one
            text = "="
        self.cells += [""] * (first - len(self.cells)) + [text] * (self.column - first)
        if (spanned := int(cell.get("table:number-rows-spanned", 1))) > 1:
            layout.merged.append((first, number, number + spanned - 1))
        inherited = self.row.get("table:default-cell-style-name") or "".join(self.table.column_styles[first:][:1])
        if self.has_struck_text or cell.get("table:style-name", inherited) in self.struck_styles:
            layout.struck_rows.add(number)

    def _add_row(self) -> None:
        table, repeats = self.table, _repeats(self.row, "rows")
        first, table.row_count = table.row_count + 1, table.row_count + repeats
        if not self.cells:
            return
        table.filled_count, table.width = table.filled_count + repeats, max(table.width, len(self.cells))
        spans = (max(each.filled_count, each.least_row_count) * each.width for each in self.tables.values())
        check_span(self.file, table.row_count, sum(spans))
        table.rows.append((first, repeats, self.cells))
        numbers = range(first, min(first + repeats, MOST_SHEET_ROWS + 1))
        if self.row.get("table:visibility") in HIDDEN:
            table.layout.hidden_rows.update(numbers)
        if first in table.layout.struck_rows:
            table.layout.struck_rows.update(numbers)
        if "=" in self.cells:
            table.layout.uncalculated += [(first, at) for at, cell in enumerate(self.cells) if cell == "="]


def _repeats(attributes: Attributes, of: str) -> int:
    return max(int(attributes.get(f"table:number-{of}-repeated", 1)), 1)


def _cell_text(cell: Attributes, displayed: str) -> str:
    kind = cell.get("office:value-type")
    if cell.get("calcext:value-type") == "error":
        return displayed
    if kind in ("float", "percentage", "currency") and cell.get("office:value"):
        return displayed_number(float(cell["office:value"]), displayed)
    if kind == "date" and (moment := cell.get("office:date-value")):
        return StoredDate(moment if "T" in moment else f"{moment}T00:00:00")
    if kind == "time" and (found := DURATION.fullmatch(cell.get("office:time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in found.groups()[1:])
        total_s = ((days * 24 + hours) * 60 + minutes) * 60 + seconds
        return duration_cell(-total_s if found[1] else total_s, hemisphere_in(displayed))
    return text_cell(cell.get("office:string-value") or displayed)
