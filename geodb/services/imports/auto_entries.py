"""What geodb import auto was asked, and what it knows of each file so far."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from geodb.formats.options import ReadOptions
from geodb.formats.signatures import Signature
from geodb.formats.tables.text import simplified
from geodb.kinds import network_kinds
from geodb.kinds.declaration import ImportKind
from geodb.messages import Message
from geodb.services.imports import folders
from geodb.services.imports.choosing import Choice, Observed
from geodb.services.imports.hints import as_typed
from geodb.services.imports.pipeline import ReadFile
from geodb.services.imports.recognition import Trial
from geodb.services.imports.routing import family_of, marks_in
from geodb.services.imports.watched_options import given_options

FORM_OPTIONS = {"encoding", "decimal", "date_order", "sheet", "columns"}  # every kind takes these
WITH_SHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLite format 3")


@dataclass(frozen=True)
class AutoRequest:
    network: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    replaces: Sequence[int] = ()
    reason: str | None = None
    allow_repeats: bool = False
    dry_run: bool = False
    kinds: Mapping[str, str] = field(default_factory=dict)  # a pattern of paths → their kind
    into: Mapping[str, str] = field(default_factory=dict)  # a pattern of paths → their network
    skip: Sequence[str] = ()


@dataclass
class Entry:
    """One file, or one sheet of a workbook, as more becomes known of it."""

    path: Path  # a sheet's is WORKBOOK/SHEET, so that patterns and names serve it too
    sheet: str | None = None
    data: bytes = b""
    signature: Signature | None = None
    trials: Sequence[Trial] = ()
    choice: Choice | None = None
    file: ReadFile | None = None
    network: str | None = None
    skipped: Message | None = None
    refusal: Message | None = None
    notes: list[Message] = field(default_factory=list)

    @property
    def shown(self) -> str:
        return as_typed(self.path)

    @property
    def source(self) -> Path:
        return self.path if self.sheet is None else self.path.parent

    @property
    def usual_kinds(self) -> Sequence[str]:
        return self.signature.kinds if self.signature else ()

    @property
    def is_open(self) -> bool:
        return not (self.skipped or self.refusal or self.choice)

    @property
    def kind(self) -> ImportKind:
        assert self.choice
        return self.choice.kind


def answer_for(path: Path, answers: Mapping[str, str]) -> str | None:
    """The last that matches, so that one file can be excepted from a pattern."""
    return next((answer for pattern, answer in reversed(list(answers.items())) if folders.matches(path, pattern)), None)


def form_for(entry: Entry, options: ReadOptions) -> ReadOptions:
    """--sheet is for the files that have sheets, and each --column for those that have that column."""
    headers = {simplified(name) for each in entry.trials if each.fit for name in each.fit.used | each.fit.unused}
    columns = {theirs: ours for theirs, ours in options.columns.items() if simplified(theirs) in headers}
    sheet = entry.sheet or (options.sheet if entry.data.startswith(WITH_SHEETS) else None)
    return replace(options, sheet=sheet, columns=columns if entry.trials else options.columns)


def options_of_kind(options: ReadOptions, kind: ImportKind) -> ReadOptions:
    taken = FORM_OPTIONS | {each.name for each in kind.options}
    return ReadOptions(**{name: value for name, value in given_options(options).items() if name in taken})


def observed_in(entries: Sequence[Entry]) -> dict[str, Observed]:
    """By kind of network."""
    marks: dict[str, set[str]] = {}
    for entry in entries:
        if entry.file and (family := family_of(entry.kind)):
            marks.setdefault(family.name, set()).update(marks_in(entry.file.table))
    families = network_kinds()
    return {name: Observed(frozenset(families[name].quantities), frozenset(each)) for name, each in marks.items()}
