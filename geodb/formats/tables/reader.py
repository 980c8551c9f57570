"""The one table reader: a CSV file or a workbook to typed columns, with all its faults reported together."""

from collections.abc import Sequence
from dataclasses import replace
from operator import itemgetter

import numpy as np

from geodb.arrays import Integers
from geodb.errors import FileError, Problem
from geodb.formats.options import ReadOptions
from geodb.formats.tables.cells import CONTROL_CHARACTER, NUL_OR_ESCAPE, Style, check_characters, read_column
from geodb.formats.tables.fields import Field, Match
from geodb.formats.tables.fit import note_header
from geodb.formats.tables.headers import implied_names
from geodb.formats.tables.matching import Matcher
from geodb.formats.tables.packed_angles import notice_pointed
from geodb.formats.tables.projected import Plan, holds_points, place_points, plan_places, with_axes
from geodb.formats.tables.split_angles import join_split_angles, warn_of_stray_minutes
from geodb.formats.tables.stacked_headers import join_header_rows
from geodb.formats.tables.table import Table, missing_columns
from geodb.formats.tables.text import simplified
from geodb.formats.tables.text_rows import TextRows, read_text_rows
from geodb.formats.tables.titles import remark_on_titles
from geodb.formats.tables.unread_columns import remark_on_unread, take_stated_datums
from geodb.messages import Message, some

TOTALS = {"total", "totals", "totales", "sum", "suma", "promedio", "average"}


def read_table(
    data: bytes,
    file: str,
    fields: Sequence[Field],
    options: ReadOptions,
    keep_others: bool = False,
    source: TextRows | None = None,
) -> Table:
    """The caller adds its own checks, then calls `finish`. A `source` stands in for the rows of `data`."""
    matcher = Matcher.of(fields, options)
    written = source or _read_rows(data, file, options, matcher)
    matcher = matcher.fitted_to(written.header)
    joined, matches = _match_columns(file, written, matcher)
    plan = Plan(matches)
    if holds_points(fields):
        plan = plan_places(file, joined, matcher, matches, None if source else options.crs)
    matches = plan.matches
    note_header(joined.header, matches, len(joined.rows))
    headers = _check_header(file, joined, plan, fields)
    lines, cells, problems = _split_columns(file, joined)
    table = Table(file, joined.header_line, lines, headers, problems=problems, warnings=joined.warnings)
    table.cells = {header: column for header, column in zip(joined.header, cells, strict=True) if header}

    style = Style(list(zip(matches, cells, strict=True)), options, joined.delimiter)
    for found, column in style.columns:
        if found:
            read_column(table, found, column, style)
    notice_pointed(table)
    table.add_missing(fields)
    _warn_of_capital_h(table, matcher)
    _take_other_columns(table, joined.header, style, keep_others)
    warn_of_stray_minutes(table, matches)
    take_stated_datums(table, matches)
    if plan.crs:
        place_points(table, plan, fields, options)
    if plan.lack_of_crs:
        table.lack_of_crs = plan.lack_of_crs
        table.warnings.append(Message("table.places-unread", cause=plan.lack_of_crs))
    remark_on_unread(table, fields)
    remark_on_titles(table, written.titles, fields, options)
    if table.other_columns and not keep_others:
        table.warnings.append(Message("table.unused-columns", columns=some(list(table.other_columns))))
    return table


def columns_present(data: bytes, file: str, fields: Sequence[Field], options: ReadOptions) -> set[str]:
    """Which of the fields the header has, for telling one layout from another."""
    matcher = Matcher.of(fields, options)
    header = _read_rows(data, file, options, matcher, head_only=True).header
    return matcher.fitted_to(header).field_names(header)


def _read_rows(data: bytes, file: str, options: ReadOptions, matcher: Matcher, head_only: bool = False) -> TextRows:
    return join_header_rows(read_text_rows(data, file, options, matcher.score, head_only), with_axes(matcher))


def _match_columns(file: str, source: TextRows, matcher: Matcher) -> tuple[TextRows, list[Match | None]]:
    """The rows with each angle in one column, and the field of each column."""
    if absent := matcher.renamed.keys() - set(map(simplified, source.header)):
        wanted = Message("table.renamed-columns", names=some(sorted(absent)))
        raise missing_columns(file, source.header_line, wanted, source.header)
    informed = replace(matcher, implied=implied_names(source, matcher.fields, list(matcher.renamed)))
    joined = join_split_angles(file, source, list(map(informed.match, source.header)))
    return joined, informed.matches(joined.header)


def _warn_of_capital_h(table: Table, matcher: Matcher) -> None:
    header = table.headers.get("h_m", "")
    if header.startswith("H") and simplified(header) not in matcher.renamed:
        table.warnings.append(Message("table.capital-h", column=header))


def _take_other_columns(table: Table, headers: Sequence[str], style: Style, are_kept: bool) -> None:
    for header, (found, column) in zip(headers, style.columns, strict=True):
        if found or not any(column):
            continue
        name = CONTROL_CHARACTER.sub(" ", header) or "unnamed"
        while name in table.other_columns:
            name += "'"
        table.other_columns[name] = [getattr(cell, "shown", cell) for cell in column] if style.is_workbook else column
        if are_kept:
            check_characters(table, name, column, NUL_OR_ESCAPE)


def _check_header(file: str, source: TextRows, plan: Plan, fields: Sequence[Field]) -> dict[str, str]:
    headers: dict[str, str] = {}
    problems = []
    for header, found in zip(source.header, plan.matches, strict=True):
        if not found:
            continue
        name = found.field.name
        if found.fault:
            problems.append(Problem(source.header_line, header, found.fault))
        elif name in headers:
            cause = Message("table.two-columns-for-one", other=headers[name], name=name)
            problems.append(Problem(source.header_line, header, cause))
        headers[name] = header
    present = {*headers, *(("lat", "lon") if "easting_m" in headers else ())}
    lacking = [each.name for each in fields if each.required and each.name not in present]
    if "lat" in lacking and plan.lack_of_crs:
        problems.append(Problem(source.header_line, None, plan.lack_of_crs))
    elif lacking:
        wanted = Message("table.columns", names=lacking)
        problems += missing_columns(file, source.header_line, wanted, source.header).problems
    if problems:
        raise FileError(file, problems)
    return headers


def _rows_of_right_length(source: TextRows) -> tuple[list[list[str]], list[int], list[Problem]]:
    """A row of the wrong length may have its values in the wrong columns, so it is never read."""
    width = len(source.header)
    named = max(index for index, header in enumerate(source.header, 1) if header)
    if named == width and set(map(len, source.rows)) == {width}:
        return source.rows, source.lines, []
    rows, lines, problems = [], [], []
    for row, line in zip(source.rows, source.lines, strict=True):
        if len(row) >= named and not "".join(row[named:]).strip():
            rows.append(row[:named] + [""] * (width - named))
            lines.append(line)
        else:
            may_be_comma = len(row) > named and source.delimiter == ","
            cause = Message("table.wrong-cell-count", expected=named, found=len(row), may_be_comma=may_be_comma)
            problems.append(Problem(line, None, cause))
    return rows, lines, problems


def _split_columns(file: str, source: TextRows) -> tuple[Integers, list[list[str]], list[Problem]]:
    rows, lines, problems = _rows_of_right_length(source)
    if rows and simplified(next(cell for cell in rows[-1] if cell.strip())) in TOTALS:
        problems.append(Problem(lines[-1], None, Message("table.row-of-totals")))
        rows, lines = rows[:-1], lines[:-1]
    if not rows:
        raise FileError(file, problems or [Problem(source.header_line, None, Message("table.no-rows"))])
    if source.delimiter is None:  # stripping would turn a StoredNumber into plain text
        columns = [[cell.strip() if type(cell) is str else cell for cell in each] for each in zip(*rows, strict=True)]
    else:
        columns = [list(map(str.strip, map(itemgetter(index), rows))) for index in range(len(source.header))]
    return np.array(lines), columns, problems
