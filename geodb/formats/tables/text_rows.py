"""A table in any container as rows of text, each with its line number."""

import csv
import io
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import islice

from geodb.errors import FileError
from geodb.formats.options import ReadOptions
from geodb.formats.tables.archives import unpacked
from geodb.formats.tables.containers.aligned import aligned_rows, aligned_score
from geodb.formats.tables.containers.opening import record_rows, workbook_rows
from geodb.formats.tables.limits import MOST_CELLS, MOST_COLUMNS
from geodb.formats.tables.text import decode
from geodb.formats.tables.workbook import HEAD_ROWS, MOST_TITLE_ROWS, HeaderScore, best_score
from geodb.messages import Message, some

DELIMITERS = ",;\t|"


@dataclass(frozen=True)
class TextRows:
    """A header and the rows below it, as they were written."""

    header: list[str]
    header_line: int
    rows: list[list[str]]
    lines: list[int]
    delimiter: str | None  # None where cells know their type, as in a workbook
    warnings: list[Message]
    above: Sequence[str] = ()  # the row just above the header, which may name groups of columns
    titles: Sequence[str] = ()  # the text of each row above the header


def read_text_rows(
    data: bytes, file: str, options: ReadOptions, score: HeaderScore, head_only: bool = False
) -> TextRows:
    """The header is the early row that `score` likes best. What stands above it is a title."""
    content = unpacked(data, file)
    if found := record_rows(content, data, file, options, head_only):
        ((_, header), *records), notes = found
        filled = [(line, row) for line, row in records if any(row)]
        return TextRows(header, 0, [row for _, row in filled], [line for line, _ in filled], None, notes)
    if found := workbook_rows(content, file, options, score, head_only):
        return _below_header(file, found[0], score, None, found[1])
    text, assumed = decode(content, file, options.encoding)
    start = text[:100_000].split("\n")[:MOST_TITLE_ROWS]
    delimiter = max(DELIMITERS, key=lambda each: best_score(([*line.split(each)] for line in start), score))
    if _is_aligned(start, delimiter, score):
        lines = text.split("\n", HEAD_ROWS)[:HEAD_ROWS] if head_only else text.split("\n")
        return _below_header(file, aligned_rows(lines, file, score, head_only), score, " ", assumed)
    if text.count(delimiter) > MOST_CELLS:
        raise FileError.single(file, Message("table.too-many-cells", most=MOST_CELLS))
    rows = _text_rows(text, file, delimiter)
    return _below_header(file, islice(rows, HEAD_ROWS if head_only else None), score, delimiter, assumed)


def _is_aligned(start: list[str], delimiter: str, score: HeaderScore) -> bool:
    """Only where no delimiter gives a header, so that a title's words are never taken for one."""
    delimited_score = best_score((line.split(delimiter) for line in start), score)[0]
    if delimited_score >= 2:
        return False
    spaced = [line for line in start if len(line.split()) > 1]
    headers = [line for line in spaced if not re.search("[,;|]", line)]
    return len(spaced) > 1 and aligned_score(headers, score) > delimited_score


def _below_header(
    file: str,
    numbered: Iterable[tuple[int, list[str]]],
    score: HeaderScore,
    delimiter: str | None,
    notes: list[Message],
) -> TextRows:
    lines, rows = [], []
    for line, row in numbered:
        if row and (row[0].strip() or "".join(row).strip()):
            lines.append(line)
            rows.append(row)
    if not rows:
        raise FileError.single(file, Message("file.empty"))
    at = max(range(min(len(rows), MOST_TITLE_ROWS)), key=lambda index: score(rows[index]))
    if sum(map(bool, rows[at])) > MOST_COLUMNS or len(rows[at]) * len(rows) > MOST_CELLS:
        raise FileError.single(
            file, Message("table.too-wide", most_columns=MOST_COLUMNS, most_cells=MOST_CELLS), lines[at]
        )
    if any(_holds_numbers(row) and len(row) == len(rows[at]) for row in rows[:at]):
        notes.append(Message("table.numbers-in-title", line=lines[at]))
    marked = [index for index, row in enumerate(rows) if row[0][:1] == "#" and index > at]
    comments = {index for index in marked if not _holds_numbers(rows[index])}
    if kept := [lines[index] for index in marked if index not in comments]:
        notes.append(Message("table.comments-with-numbers", lines=some(kept)))
    if comments:
        rows = [row for index, row in enumerate(rows) if index not in comments]
        lines = [line for index, line in enumerate(lines) if index not in comments]
    return TextRows(
        header=[cell.strip() for cell in rows[at]],
        header_line=lines[at],
        rows=rows[at + 1 :],
        lines=lines[at + 1 :],
        delimiter=delimiter,
        warnings=notes,
        above=rows[at - 1] if at and lines[at - 1] == lines[at] - 1 else (),
        titles=[" ".join(" ".join(row)[:1000].split()) for row in rows[:at]],
    )


def _holds_numbers(row: list[str]) -> bool:
    return any(re.fullmatch(r"[-+−]?[\d.,]*\d", cell.strip()) for cell in row)


def _text_rows(text: str, file: str, delimiter: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        if '"' not in text:  # so each row is one line
            yield from enumerate(reader, 1)
        for row in reader:
            if reader.line_num > line and any(_swallowed_rows(cell, delimiter, text) for cell in row):
                raise csv.Error
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        cause = Message("table.unclosed-quote")
        raise FileError.single(file, cause, line if '"' in text else reader.line_num) from None


def _swallowed_rows(cell: str, delimiter: str, text: str) -> bool:
    """Whether a cell of several lines came from a stray quote: it holds whole rows, or runs to the end."""
    later_lines = cell.split("\n")[1:]
    return bool(later_lines) and (
        text.endswith(cell) or any(line.count(delimiter) > 1 and re.search(r"\d[.,]\d", line) for line in later_lines)
    )
