"""What every reader gives: typed columns with their lines, and the checks that gather a file's faults."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from itertools import compress
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike

from geodb.arrays import Array, Columns, Flags, Integers, select_rows
from geodb.errors import FileError, Problem
from geodb.formats.tables.fields import Field
from geodb.formats.tables.parts import Parts
from geodb.formats.tables.text import simplified
from geodb.messages import Message, Some, some

RowKind = Literal["reading", "tie", "set-up", "station", "position", "geoid-height"]
MOST_LISTED_LINES = 20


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
    parts: Parts = field(default_factory=Parts)
    cells: dict[str, Sequence[str]] = field(default_factory=dict)  # as written, by header
    notes: list[Message] = field(default_factory=list)  # for the user, beside the warnings
    row_kind: RowKind | None = None  # where a kind of import has several
    lack_of_crs: Message | None = None  # where its only places are projected, and no option says how
    oriented: set[str] = field(default_factory=set)  # the coordinates whose header or CRS gives the hemisphere
    place_doubts: list[Message] | None = None  # those among the warnings; None where places are not checked
    borrowed: dict[str, Any] = field(default_factory=dict)  # from other files of the command; stored like options

    @classmethod
    def of_columns(cls, file: str, lines: Integers, columns: Columns) -> "Table":
        """For formats that are not tables, so that they share the checks."""
        filled = {name: _are_given(values) for name, values in columns.items()}
        return cls(file, 0, lines, {name: name for name in columns}, columns, filled=filled)

    @classmethod
    def of_records(cls, file: str, records: Sequence[Mapping[str, Any]]) -> "Table":
        """Each record has the same keys, `line` among them."""
        columns = columns_of(records)
        return cls.of_columns(file, columns.pop("line"), columns)

    def add_missing(self, fields: Sequence[Field]) -> None:
        for each in fields:
            if each.name not in self.columns:
                self.columns[each.name] = np.full(len(self), _missing_value(each))
                self.filled.setdefault(each.name, np.zeros(len(self), bool))
            elif each.name not in self.filled:
                self.filled[each.name] = _are_given(self[each.name])

    def keep(self, rows: Flags) -> None:
        self.lines = self.lines[rows]
        self.columns = select_rows(self.columns, rows)
        self.filled = select_rows(self.filled, rows)
        self.cells = {name: list(compress(cells, rows)) for name, cells in self.cells.items()}
        self.other_columns = {name: list(compress(cells, rows)) for name, cells in self.other_columns.items()}

    def fill(self, name: str, value: object, among: Flags | bool = True) -> None:
        """The empty cells, if there is a value."""
        if value:
            silent = ~self.given(name) & among
            self[name][silent], self.filled[name][silent] = value, True

    def leave_out(self, rows: Flags, cause: Message) -> None:
        """Drop rows, and the faults found in them, with a warning that lists their lines. Some row must remain."""
        if not rows.any():
            return
        if rows.all():
            raise FileError.single(self.file, Message("table.all-left-out", cause=cause), int(self.lines[0]))
        self.warnings.append(Message("table.left-out", lines=self._listed_lines(rows), cause=cause))
        gone = set(self.lines[rows].tolist()) - set(self.lines[~rows].tolist())
        self.problems = [each for each in self.problems if each.line not in gone]
        self.keep(~rows)

    def blank(self, rows: Flags, name: str, cause: Message) -> None:
        """Empty a column's cells, and drop the faults found in them, with a warning that lists their lines."""
        if not rows.any():
            return
        column, lines = self.headers.get(name, name), set(self.lines[rows].tolist())
        self.warnings.append(Message("table.blanked", column=column, lines=self._listed_lines(rows), cause=cause))
        self.problems = [each for each in self.problems if each.column != column or each.line not in lines]
        values = self[name].astype(float if self[name].dtype.kind in "iub" else self[name].dtype)
        values[rows] = {"O": None, "M": np.datetime64("NaT", "s")}.get(values.dtype.kind, np.nan)
        self.columns[name], self.filled[name] = values, self.filled[name] & ~rows

    def _listed_lines(self, rows: Flags) -> Some:
        return some(self.lines[rows].tolist(), most=MOST_LISTED_LINES)

    @property
    def contents(self) -> Message | None:
        """How many rows there are of what, if `row_kind` says."""
        return Message("table.contents", count=len(self), row_kind=self.row_kind) if self.row_kind else None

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

    def refuse_outside(self, name: str, low: float, high: float, hint: Message | None = None) -> None:
        values = self[name]
        self.refuse(
            (values < low) | (values > high),
            name,
            lambda row: Message("table.out-of-range", name=name, low=low, high=high, found=values[row], hint=hint),
        )

    def require_positive(self, name: str, most: float) -> None:
        self.refuse(self[name] <= 0, name, Message("table.not-positive"))
        self.refuse(self[name] > most, name, Message("table.too-large", name=name, most=most))

    def require_together(self, *names: str) -> None:
        for name in names:
            self.refuse(
                self.given(*names) & ~self.given(name), name, Message("table.incomplete-group", names=list(names))
            )

    def require_column(self, name: str) -> None:
        self.require_any_column(name, described=Message("table.columns", names=[name]))

    def require_any_column(self, *names: str, described: Message) -> None:
        if not self.headers.keys() & names:
            if self.lack_of_crs and "lat" in names:
                raise FileError.single(self.file, self.lack_of_crs, self.header_line)
            raise missing_columns(self.file, self.header_line, described, [*self.headers.values(), *self.other_columns])

    def refuse_repeats(self, name: str, among: Flags | None = None) -> None:
        first_lines: dict[str, int] = {}
        rows = self.given(name) if among is None else self.given(name) & among
        codes = self[name][rows].tolist()
        if len(set(map(str.lower, codes))) == len(codes):
            return
        for code, line in zip(codes, self.lines[rows].tolist(), strict=True):
            if (first := first_lines.setdefault(code.lower(), line)) != line:
                self.problems.append(
                    Problem(line, self.headers[name], Message("table.repeated-code", vertex=code, first_line=first))
                )

    def choose(self, name: str, choices: Mapping[str, str]) -> None:
        """Replace each text by what it stands for. `choices` are keyed by simplified spellings."""
        meanings = {text: choices.get(simplified(text)) for text in set(self[name].tolist()) - {None}}
        if not meanings:
            return
        texts = self[name]
        self.columns[name] = np.array(list(map(meanings.get, texts.tolist())), dtype=object)
        expected = list(dict.fromkeys(choices.values()))
        unknown = self.given(name) & np.equal(self[name], np.array(None))
        self.refuse(unknown, name, lambda row: Message("table.unknown-choice", expected=expected, found=texts[row]))

    def warn(self, rows: Flags, doubt: Message) -> None:
        if rows.any():
            self.warnings.append(self.doubt(rows, doubt))

    def doubt(self, rows: Flags, doubt: Message) -> Message:
        lines = some(self.lines[rows][:5].tolist(), int(rows.sum()))
        return Message("table.doubtful-lines", count=lines.total, lines=lines, doubt=doubt)

    def finish(self) -> "Table":
        if self.problems:
            raise FileError(self.file, self.problems)
        return self


def columns_of(records: Sequence[Mapping[str, Any]]) -> Columns:
    """Each record has the same keys."""
    return {name: np.array([record[name] for record in records], _dtype(sample)) for name, sample in records[0].items()}


def _dtype(sample: object) -> DTypeLike | None:
    if isinstance(sample, datetime):
        return "datetime64[s]"
    return object if isinstance(sample, str | None) else None


def missing_columns(file: str, line: int, wanted: Message, header: Iterable[str]) -> FileError:
    found = some([repr(name[:40]) for name in header if name])
    return FileError.single(file, Message("table.missing-column", wanted=wanted, found=found), line)


def _are_given(values: Array) -> Flags:
    return values.astype(bool) if values.dtype == object else ~np.isnan(values)


def _missing_value(absent: Field) -> Any:
    return {"code": None, "text": None, "date": np.datetime64("NaT", "s")}.get(absent.kind, np.nan)
