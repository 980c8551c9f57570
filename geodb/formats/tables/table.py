"""The one table reader: a CSV file or a workbook to typed columns, with all its faults reported together."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from geodb.arrays import Array, Columns, Flags, Integers, select_rows
from geodb.errors import FileError, Problem
from geodb.formats.tables.cells import CONTROL_CHARACTER, NUL_OR_ESCAPE, Style, check_characters, read_column
from geodb.formats.tables.fields import Field, Match, ReadOptions, match_header
from geodb.formats.tables.headers import implied_names
from geodb.formats.tables.split_angles import join_split_angles, warn_of_stray_minutes
from geodb.formats.tables.text import simplified
from geodb.formats.tables.text_rows import Grid, read_grid
from geodb.messages import Message, some
from geodb.wording import listed

TOTALS = {"total", "totals", "totales", "sum", "suma", "promedio", "average"}


@dataclass
class Table:
    """Every field has a column; those that the file lacks are all missing values."""

    file: str
    header_line: int
    lines: Integers
    headers: dict[str, str]  # field → its header in the file
    columns: Columns = field(default_factory=dict)
    other_columns: dict[str, Sequence[str]] = field(default_factory=dict)
    problems: list[Problem] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    units: dict[str, str | None] = field(default_factory=dict)  # as the headers state them
    filled: dict[str, Flags] = field(default_factory=dict)
    parts: dict[str, Columns] = field(default_factory=dict)  # rows of other sorts that the file holds
    cells: dict[str, Sequence[str]] = field(default_factory=dict)  # as written, by header
    notes: list[Message] = field(default_factory=list)  # for the user, beside the warnings
    noun: tuple[str, str] | None = None  # for its rows, where a kind of import has several

    @classmethod
    def of_columns(cls, file: str, lines: Integers, columns: Columns) -> "Table":
        """For formats that are not tables, so that they share the checks."""
        filled = {name: _are_given(values) for name, values in columns.items()}
        return cls(file, 0, lines, {name: name for name in columns}, columns, filled=filled)

    @classmethod
    def of_records(cls, file: str, records: Sequence[Mapping[str, Any]]) -> "Table":
        """Each record has the same keys, `line` among them."""
        columns = {}
        for name, sample in records[0].items():
            dtype = (
                "datetime64[s]" if isinstance(sample, datetime) else object if isinstance(sample, str | None) else None
            )
            columns[name] = np.array([record[name] for record in records], dtype)
        return cls.of_columns(file, columns.pop("line"), columns)

    def add_missing(self, fields: Sequence[Field]) -> None:
        for each in fields:
            self.columns.setdefault(each.name, np.full(len(self), _missing_value(each)))
            if each.name not in self.filled:
                self.filled[each.name] = _are_given(self[each.name])

    def keep(self, rows: Flags) -> None:
        self.lines, self.columns, self.filled = (
            self.lines[rows],
            select_rows(self.columns, rows),
            select_rows(self.filled, rows),
        )

    def __len__(self) -> int:
        return len(self.lines)

    def __getitem__(self, name: str) -> Array:
        return self.columns[name]

    def stacked(self, *names: str) -> Array:
        return np.column_stack([self[name] for name in names])

    def given(self, *names: str) -> Flags:
        """The rows in which any of these cells is filled in, well or badly."""
        return np.asarray(np.any([self.filled[name] for name in names], axis=0))

    def refuse(self, rows: Flags, name: str | None, cause: Message | Callable[[int], Message]) -> None:
        """A cause that differs from row to row is a function of the row."""
        column = self.headers.get(name, name) if name else None
        for row in np.flatnonzero(rows).tolist():
            self.problems.append(Problem(int(self.lines[row]), column, cause(row) if callable(cause) else cause))

    def refuse_outside(self, name: str, low: float, high: float, hint: str = "") -> None:
        values = self[name]
        self.refuse(
            (values < low) | (values > high),
            name,
            lambda row: f"expected {name} between {low:.10g} and {high:.10g}, found {values[row]:.10g}{hint}",
        )

    def require_positive(self, name: str, most: float) -> None:
        self.refuse(self[name] <= 0, name, "expected a number above zero")
        self.refuse(self[name] > most, name, f"expected {name} of at most {most:.10g}. Check the unit")

    def require_together(self, *names: str) -> None:
        for name in names:
            self.refuse(self.given(*names) & ~self.given(name), name, f"empty, but {', '.join(names)} go together")

    def require_any_column(self, *names: str, described: str) -> None:
        if not self.headers.keys() & names:
            raise missing_columns(self.file, self.header_line, described, [*self.headers.values(), *self.other_columns])

    def refuse_repeats(self, name: str, among: Flags | None = None) -> None:
        first_lines: dict[str, int] = {}
        rows = self.given(name) if among is None else self.given(name) & among
        for code, line in zip(self[name][rows].tolist(), self.lines[rows].tolist(), strict=True):
            if (first := first_lines.setdefault(code.lower(), line)) != line:
                self.problems.append(Problem(line, self.headers[name], f"{code} is already in line {first}"))

    def choose(self, name: str, choices: Mapping[str, str]) -> None:
        """Replace each text by what it stands for. `choices` are keyed by simplified spellings."""
        meanings = {text: choices.get(simplified(text)) for text in set(self[name].tolist()) - {None}}
        texts = self[name]
        self.columns[name] = np.array(list(map(meanings.get, texts.tolist())), dtype=object)
        expected = ", ".join(dict.fromkeys(choices.values()))
        unknown = self.given(name) & np.equal(self[name], np.array(None))
        self.refuse(unknown, name, lambda row: f"expected one of {expected}, found {texts[row]!r}")

    def warn(self, rows: Flags, doubt: Message) -> None:
        if rows.any():
            lines = some(self.lines[rows][:5].tolist(), int(rows.sum()))
            self.warnings.append(Message("table.doubtful-lines", count=lines.total, lines=lines, doubt=doubt))

    def finish(self) -> "Table":
        if self.problems:
            raise FileError(self.file, self.problems)
        return self


def read_table(
    data: bytes,
    file: str,
    fields: Sequence[Field],
    options: ReadOptions,
    keep_others: bool = False,
    grid: Grid | None = None,
) -> Table:
    """The caller adds its own checks, then calls `finish`."""
    renamed = {simplified(theirs): ours for theirs, ours in options.columns.items()}
    renamed_exactly: dict[str, str] = {}
    match = _matcher(fields, options, renamed_exactly)
    grid = grid or read_grid(data, file, options, lambda row: len({m.field.name for m in map(match, row[:500]) if m}))
    if absent := renamed.keys() - set(map(simplified, grid.header)):
        raise missing_columns(file, grid.header_line, f"{listed(sorted(absent))} (named by --column)", grid.header)
    renamed_exactly |= implied_names(grid, fields, list(renamed))
    grid = join_split_angles(file, grid, [match(header) for header in grid.header])
    matches = [match(header) for header in grid.header]
    headers = _check_header(file, grid, matches, fields)
    lines, cells, problems = _split_columns(file, grid)
    table = Table(file, grid.header_line, lines, headers, problems=problems, warnings=grid.warnings)

    table.cells = {header: column for header, column in zip(grid.header, cells, strict=True) if header}
    style = Style(list(zip(matches, cells, strict=True)), options, grid.delimiter)
    for found, column in style.columns:
        if found:
            read_column(table, found, column, style)
    table.add_missing(fields)
    if (header := headers.get("h_m", "")).startswith("H") and simplified(header) not in renamed:
        table.warnings.append(
            f"Column {header} was read as the ellipsoidal height h_m. "
            f"If it is a height above sea level, pass --column '{header}=height_m'."
        )

    for header, found_or_none, column in zip(grid.header, matches, cells, strict=True):
        if not found_or_none and any(column):
            name = CONTROL_CHARACTER.sub(" ", header) or "unnamed"
            while name in table.other_columns:
                name += "'"
            table.other_columns[name] = (
                [getattr(cell, "shown", cell) for cell in column] if style.is_workbook else column
            )
            if keep_others:
                check_characters(table, name, column, NUL_OR_ESCAPE)
    warn_of_stray_minutes(table, matches)
    if table.other_columns and not keep_others:
        table.warnings.append(
            f"These columns were not used: {listed(list(table.other_columns))}. "
            "--column THEIRS=OURS gives one a meaning."
        )
    return table


def columns_present(data: bytes, file: str, fields: Sequence[Field], options: ReadOptions) -> set[str]:
    """Which of the fields the header has, for telling one layout from another."""
    match = _matcher(fields, options, {})
    grid = read_grid(data, file, options, lambda row: len({m.field.name for m in map(match, row[:500]) if m}), True)
    return {found.field.name for found in map(match, grid.header) if found}


def _matcher(
    fields: Sequence[Field], options: ReadOptions, exactly: Mapping[str, str]
) -> Callable[[str], Match | None]:
    renamed = {simplified(theirs): ours for theirs, ours in options.columns.items()}

    def match(header: str) -> Match | None:
        header = header.strip().strip('"')
        return (
            match_header(exactly.get(header) or renamed.get(simplified(header), header), fields)
            if len(header) < 100
            else None
        )

    return match


def missing_columns(file: str, line: int, wanted: str, header: Iterable[str]) -> FileError:
    found = listed([repr(name[:40]) for name in header if name])
    cause = f"no column for {wanted}. The header has {found}. Rename a column, or pass --column THEIRS=OURS"
    return FileError.single(file, cause, line)


def _check_header(file: str, grid: Grid, matches: list[Match | None], fields: Sequence[Field]) -> dict[str, str]:
    headers: dict[str, str] = {}
    problems = []
    for header, found in zip(grid.header, matches, strict=True):
        if not found:
            continue
        name = found.field.name
        if found.fault:
            problems.append(Problem(grid.header_line, header, found.fault))
        elif name in headers:
            cause = f"this and column {headers[name]} both stand for {name}. Rename one of them"
            problems.append(Problem(grid.header_line, header, cause))
        headers[name] = header
    if lacking := [each.name for each in fields if each.required and each.name not in headers]:
        problems += missing_columns(file, grid.header_line, ", ".join(lacking), grid.header).problems
    if problems:
        raise FileError(file, problems)
    return headers


def _split_columns(file: str, grid: Grid) -> tuple[Integers, list[list[str]], list[Problem]]:
    """A row of the wrong length may have its values in the wrong columns, so it is never read."""
    width = len(grid.header)
    named = max(index for index, header in enumerate(grid.header, 1) if header)
    rows, lines, problems = grid.rows, grid.lines, []
    if named < width or set(map(len, rows)) != {width}:
        rows, lines = [], []
        for row, line in zip(grid.rows, grid.lines, strict=True):
            if len(row) >= named and not "".join(row[named:]).strip():
                rows.append(row[:named] + [""] * (width - named))
                lines.append(line)
            else:
                hint = ". Is a decimal comma unquoted?" if len(row) > named and grid.delimiter == "," else ""
                problems.append(Problem(line, None, f"expected {named} cells like the header, found {len(row)}{hint}"))
    if rows and simplified(next(cell for cell in rows[-1] if cell.strip())) in TOTALS:
        problems.append(Problem(lines[-1], None, "this looks like a row of totals. Remove it"))
        rows, lines = rows[:-1], lines[:-1]
    if not rows:
        raise FileError(file, problems or [Problem(grid.header_line, None, "there are no rows below the header")])
    if grid.delimiter is None:  # stripping would turn a StoredNumber into plain text
        columns = [[cell.strip() if type(cell) is str else cell for cell in each] for each in zip(*rows, strict=True)]
    else:
        columns = [[row[index].strip() for row in rows] for index in range(width)]
    return np.array(lines), columns, problems


def _are_given(values: Array) -> Flags:
    return values.astype(bool) if values.dtype == object else ~np.isnan(values)


def _missing_value(absent: Field) -> Any:
    return {"code": None, "text": None, "date": np.datetime64("NaT", "s")}.get(absent.kind, np.nan)
