"""geodb import auto: files and folders of any kinds, loaded all or none."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TypedDict

from geodb.errors import FileError, GeodbError, UsageError
from geodb.formats.options import ReadOptions
from geodb.formats.signatures import HEAD_BYTES, WEB_PAGE, Signature, signature_of
from geodb.formats.tables.containers.opening import data_sheets
from geodb.formats.tables.files import file_name, read_bytes
from geodb.formats.tables.text import simplified
from geodb.kinds import import_kind, import_kinds, network_kinds
from geodb.kinds.declaration import ImportKind
from geodb.messages import Message, some
from geodb.services.imports import folders, queries
from geodb.services.imports.choosing import CONTROL, Choice, Observed, choose, holds_nearly_all, to_offer
from geodb.services.imports.hints import as_typed, format_named, kind_named, not_read
from geodb.services.imports.pipeline import Batch, ImportResult, ReadFile, Request, read_file, store_batches
from geodb.services.imports.recognition import Recognizer, Trial, is_over_a_limit
from geodb.services.imports.routing import family_of, held_by, marks_in, name_networks, quantities_in
from geodb.services.imports.watched_options import OptionWatch, flag_of, given_options
from geodb.store.connection import Connection, fetch_value

FORM_OPTIONS = {"encoding", "decimal", "date_order", "sheet", "columns"}  # every kind takes these
OF_ONE_KIND_AT_A_TIME = {"name", "frame", "epoch"}  # an earthquake's epoch is not that of the vertices
WITH_SHEETS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0", b"SQLite format 3")
WORKBOOK_SUFFIXES = {".xlsx", ".xlsm", ".xls", ".ods", ".fods"}
MOST_REFUSALS_SHOWN = 20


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


class LoadedFile(ImportResult):
    path: str
    taken_for: Message


class SkippedFile(TypedDict):
    path: str
    file: str
    kind: None
    skipped: Message


@dataclass(frozen=True)
class Outcome:
    loaded: list[LoadedFile]  # in the order of their loading
    skipped: list[SkippedFile]

    @property
    def files(self) -> list[LoadedFile | SkippedFile]:
        return [*self.loaded, *self.skipped]


@dataclass
class _Entry:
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


def import_auto(connection: Connection, paths: Sequence[Path], request: AutoRequest) -> Outcome:
    entries = [entry for path in folders.files_under(paths) for entry in _entries_of(path, request)]
    _check_patterns(entries, request)
    recognizer, watch = Recognizer(connection), OptionWatch(request.options)
    named = set(paths)
    for entry in entries:
        _recognize(recognizer, entry, entry.path in named, request)
    _read_chosen(connection, entries, request, watch)
    _settle_by_observations(entries)
    _read_chosen(connection, entries, request, watch)
    _doubt_control(entries)
    _settle_raw_files(entries)
    _raise_refusals(entries)
    loadable = sorted((each for each in entries if each.file), key=lambda each: _turn(each.kind))
    if not loadable:
        skipped = [Message("auto.skipped", path=each.shown, why=each.skipped) for each in entries]
        raise GeodbError(Message("auto.nothing-to-load", skipped=some(skipped)))
    _check_options(loadable, request.options)
    _route(connection, loadable, request)
    _raise_refusals(entries)
    return Outcome(_store(connection, loadable, request, watch), [_skipped(each) for each in entries if each.skipped])


def _entries_of(path: Path, request: AutoRequest) -> list[_Entry]:
    """A workbook of several tables stands for them all, unless the user has said how to read it."""
    is_answered = any(folders.matches(path, pattern) for pattern in [*request.skip, *request.kinds])
    if is_answered or request.options.sheet or path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return [_Entry(path)]
    try:
        data = b"" if folders.skipped_by_name(path, was_named=True) or not path.is_file() else read_bytes(path)
        sheets = data_sheets(data, file_name(path), request.options) if data else {}
    except (FileError, OSError, MemoryError) as error:  # the reading says so in its turn
        if isinstance(error, FileError) and is_over_a_limit(error):  # which takes seconds to find
            cause = FileError(as_typed(path), error.problems).message
            return [_Entry(path, refusal=Message("auto.refused", cause=cause, path=as_typed(path)))]
        sheets = {}
    if len(sheets) < 2 or folders.HIDDEN.fullmatch(path.name):
        return [_Entry(path)]
    hidden = Message("auto.skipped-for", why="hidden")
    entries = [_Entry(path / re.sub(r"^\.*$|[/\\\0]", "_", title), title, data) for title in sheets]
    for entry, sheet in zip(entries, sheets.values(), strict=True):
        entry.skipped = hidden if sheet.is_hidden and not _answer(entry.path, request.kinds) else None
    return entries


def _check_patterns(entries: Sequence[_Entry], request: AutoRequest) -> None:
    for kind in request.kinds.values():
        import_kind(kind)
    for pattern in [*request.kinds, *request.into, *request.skip]:
        if not any(folders.matches(each.path, pattern) for each in entries):
            raise UsageError(Message("auto.pattern-matches-nothing", pattern=pattern))


def _answer(path: Path, answers: Mapping[str, str]) -> str | None:
    """The last that matches, so that one file can be excepted from a pattern."""
    return next((answer for pattern, answer in reversed(list(answers.items())) if folders.matches(path, pattern)), None)


def _recognize(recognizer: Recognizer, entry: _Entry, was_named: bool, request: AutoRequest) -> None:
    told = _answer(entry.path, request.kinds)
    if any(folders.matches(entry.path, pattern) for pattern in request.skip):
        entry.skipped = Message("auto.skipped-for", why="asked")
    elif entry.sheet is None and not any(pattern in (entry.path.name, entry.shown) for pattern in request.kinds):
        entry.skipped = folders.skipped_by_name(entry.path, was_named)
    if entry.skipped:
        return
    if entry.sheet is None:
        _open(entry)
    if not entry.is_open:
        return
    if told:
        entry.choice = Choice(import_kind(told), "user")
    options = _form_for(entry, request.options)
    if not told or options.columns:
        try:
            entry.trials = _trials(recognizer, entry, options)
        except FileError as error:
            entry.refusal = Message(
                "auto.refused", cause=FileError(entry.shown, error.problems).message, path=entry.shown
            )
            return
    if told or (entry.signature and entry.signature.role == "raw"):
        return
    if entry.trials:
        entry.choice = choose(entry.path, entry.trials, (), entry.usual_kinds)
    else:
        _set_aside(entry)


def _open(entry: _Entry) -> None:
    try:
        entry.data = read_bytes(entry.path)
        entry.signature = signature_of(entry.data)
    except FileError as error:
        if error.problems[0].cause.code == "file.too-large" and entry.path.is_file():  # as a video is
            with entry.path.open("rb") as file:
                entry.signature = signature_of(file.read(HEAD_BYTES))
        if not entry.signature or entry.signature.role == "data" or entry.path.suffix.lower().startswith(".tif"):
            entry.refusal = Message("auto.refused", cause=error.message, path=entry.shown)
            return
    if entry.signature and entry.signature.role == "document":
        entry.skipped = format_named(entry.signature)
    if entry.signature and entry.signature.role != "data":
        entry.data = b""  # a folder may hold gigabytes of these


def _form_for(entry: _Entry, options: ReadOptions) -> ReadOptions:
    """--sheet is for the files that have sheets, and each --column for those that have that column."""
    headers = {simplified(name) for each in entry.trials if each.fit for name in each.fit.used | each.fit.unused}
    columns = {theirs: ours for theirs, ours in options.columns.items() if simplified(theirs) in headers}
    sheet = entry.sheet or (options.sheet if entry.data.startswith(WITH_SHEETS) else None)
    return replace(options, sheet=sheet, columns=columns if entry.trials else options.columns)


def _options_for(options: ReadOptions, kind: ImportKind) -> ReadOptions:
    taken = FORM_OPTIONS | {each.name for each in kind.options}
    return ReadOptions(**{name: value for name, value in given_options(options).items() if name in taken})


def _trials(recognizer: Recognizer, entry: _Entry, options: ReadOptions) -> list[Trial]:
    name = file_name(entry.source)
    if options.columns:
        plain = replace(options, columns={})
        entry.trials = [
            recognizer.tried(kind, entry.data, name, _options_for(plain, kind)) for kind in import_kinds().values()
        ]
        options = _form_for(entry, options)
    return recognizer.candidates(entry.data, name, entry.signature, partial(_options_for, options))


def _set_aside(entry: _Entry) -> None:
    """A file that no reader knows."""
    is_page = entry.signature is WEB_PAGE and entry.path.suffix.lower() not in folders.TABLE_SUFFIXES
    if entry.signature and is_page:
        entry.skipped = format_named(entry.signature)
    elif entry.signature:
        cause = FileError.single(entry.shown, not_read(entry.signature)).message
        entry.refusal = Message("auto.refused", cause=cause, path=entry.shown)
    elif entry.sheet or folders.looks_like_data(entry.path, entry.data):
        entry.refusal = Message("auto.unknown", path=entry.shown, is_empty=not entry.data.strip())
    else:
        entry.skipped = Message("auto.skipped-for", why="notes" if entry.data.strip() else "empty")


def _read_chosen(connection: Connection, entries: Sequence[_Entry], request: AutoRequest, watch: OptionWatch) -> None:
    for entry in entries:
        if not entry.choice or entry.file or entry.refusal:
            continue
        options = _form_for(entry, request.options)
        options = _options_for(options if entry.trials else replace(options, columns={}), entry.kind)
        try:
            entry.file = read_file(connection, entry.kind, entry.data, file_name(entry.source), options, watch)
        except FileError as error:
            cause = FileError(entry.shown, error.problems).message
            entry.refusal = Message("auto.refused-as", cause=cause, path=entry.shown, kind=kind_named(entry.kind))


def _observed(entries: Sequence[_Entry]) -> dict[str, Observed]:
    """By kind of network."""
    marks: dict[str, set[str]] = {}
    for entry in entries:
        if entry.file and (family := family_of(entry.kind)):
            marks.setdefault(family.name, set()).update(marks_in(entry.file.table))
    families = network_kinds()
    return {name: Observed(frozenset(families[name].quantities), frozenset(each)) for name, each in marks.items()}


def _settle_by_observations(entries: Sequence[_Entry]) -> None:
    """The tables that neither their columns nor their names tell apart."""
    unsure = [each for each in entries if each.is_open and each.trials]
    observed = list(_observed(entries).values()) if unsure else []
    for entry in unsure:
        entry.choice = choose(entry.path, entry.trials, observed, entry.usual_kinds)
        if not entry.choice:
            _ask(entry)


def _doubt_control(entries: Sequence[_Entry]) -> None:
    """Whatever is held wrongly bends a network, so a guess must stand alone, and a name must leave marks to adjust."""
    held = [(each, each.file.table) for each in entries if each.file and each.kind.name in (CONTROL, "absolute")]
    observed = list(_observed(entries).values()) if held else []
    for entry, table in held:
        assert entry.choice
        is_alone = not any(quantities_in(table) & quantities_in(other) for _, other in held if other is not table)
        if (entry.choice.ground == "observations" and not is_alone) or (
            entry.choice.ground == "name" and entry.kind.name == CONTROL and holds_nearly_all(table, observed)
        ):
            _ask(entry)


def _ask(entry: _Entry) -> None:
    answers = [
        Message("auto.answer", kind=kind_named(kind), name=kind.name, path=entry.shown)
        for kind in to_offer(entry.path, entry.trials)
    ]
    entry.refusal = Message("auto.unsure", path=entry.shown, answers=answers)


def _settle_raw_files(entries: Sequence[_Entry]) -> None:
    """Beside processed positions they are the sources. Without those, the campaign's GNSS would be lost unnoticed."""
    families = [family_of(each.kind) for each in entries if each.choice]
    is_processed = any(each and "position" in each.quantities for each in families)
    for entry in entries:
        if entry.is_open and entry.signature:
            if is_processed:
                entry.skipped = format_named(entry.signature)
            else:
                _set_aside(entry)


def _raise_refusals(entries: Sequence[_Entry]) -> None:
    if refusals := [each.refusal for each in entries if each.refusal]:
        shown = refusals[:MOST_REFUSALS_SHOWN]
        raise GeodbError(
            Message("auto.stopped", count=len(refusals), refusals=shown, hidden=len(refusals) - len(shown))
        )


def _turn(kind: ImportKind) -> tuple[int, int]:
    """Vertices, models of motion, all else that serves every network, observations, and last their control."""
    position = list(import_kinds()).index(kind.name)
    if kind.in_network:
        return 3 if family_of(kind) else 4, position
    return 0 if kind.name == "vertices" else 1 if kind.describes_motion else 2, position


def _check_options(entries: Sequence[_Entry], options: ReadOptions) -> None:
    for name in sorted(OF_ONE_KIND_AT_A_TIME & given_options(options).keys()):
        kinds = {each.kind.name for each in entries if any(option.name == name for option in each.kind.options)}
        if len(kinds) > 1:
            raise UsageError(Message("auto.option-of-several-kinds", flag=flag_of(name), kinds=sorted(kinds)))
    used = {theirs for each in entries if each.file for theirs in each.file.options.columns}
    if absent := sorted(options.columns.keys() - used):
        raise UsageError(Message("auto.column-in-no-file", names=absent))


def _route(connection: Connection, entries: Sequence[_Entry], request: AutoRequest) -> None:
    for entry in entries:
        entry.network = _answer(entry.path, request.into) if entry.kind.in_network else None
    unplaced = [each for each in entries if each.kind.in_network and not each.network]
    if unplaced and request.network is None:
        raise UsageError(Message("auto.needs-network", path=unplaced[0].shown, kind=kind_named(unplaced[0].kind)))
    if request.network is not None:
        families = [family for each in unplaced if (family := family_of(each.kind))]
        networks, noted = name_networks(connection, request.network, families), {request.network}
        observed = _observed(unplaced) if len(networks) > 1 else {}
        for entry in unplaced:
            if family := family_of(entry.kind):
                entry.network = networks[family.name]
                if entry.network not in noted:
                    entry.notes.append(Message("auto.own-network", network=entry.network, other=request.network))
                    noted.add(entry.network)
            else:
                _route_control(entry, networks, observed, request.network)
    _refuse_mixing(connection, entries)
    _refuse_sharing(entries)


def _route_control(entry: _Entry, networks: Mapping[str, str], observed: Mapping[str, Observed], usual: str) -> None:
    """To the network that adjusts its quantity, and of several such, to the one that has its marks."""
    assert entry.file
    quantities, marks = quantities_in(entry.file.table), marks_in(entry.file.table)
    served = [name for name in networks if quantities & set(network_kinds()[name].quantities)]
    if len(served) > 1:
        served = [name for name in served if name not in observed or marks & observed[name].marks] or served
    choices = list(dict.fromkeys(networks[name] for name in served))
    if len(choices) > 1:
        answers = [Message("auto.network-answer", path=entry.shown, network=each) for each in choices]
        entry.refusal = Message("auto.which-network", path=entry.shown, answers=answers)
    entry.network = choices[0] if choices else usual
    if networks and not choices:
        entry.notes.append(Message("auto.control-serves-none", network=usual))


def _refuse_mixing(connection: Connection, entries: Sequence[_Entry]) -> None:
    """Only --into can come to this."""
    held: dict[str, set[str]] = {}
    for entry in entries:
        if entry.network and (family := family_of(entry.kind)):
            key = entry.network.strip().lower()
            before = held[key] = held.get(key) or set(held_by(connection, entry.network)) or {family.name}
            if family.name not in before:
                raise GeodbError(Message("auto.network-taken", network=entry.network, kind=family.name))


def _refuse_sharing(entries: Sequence[_Entry]) -> None:
    """A file of GNU Gama is a whole network."""
    first: dict[str | None, _Entry] = {}
    for entry in entries:
        if entry.kind.name == "gama" and (other := first.setdefault(entry.network, entry)).data != entry.data:
            network = f"{entry.network}-{simplified(entry.path.stem)}"
            entry.refusal = Message("auto.whole-network", path=entry.shown, other=other.shown, network=network)


def _store(
    connection: Connection, entries: Sequence[_Entry], request: AutoRequest, watch: OptionWatch
) -> list[LoadedFile]:
    """The files of one kind and network go together, as in one command, so that a side file meets those it serves."""
    groups: dict[tuple[str, str | None], list[_Entry]] = {}
    for entry in entries:
        groups.setdefault((entry.kind.name, entry.network), []).append(entry)
    replaced = _replaced_by_group(connection, list(groups), request.replaces)
    batches = [
        Batch(
            Request(
                *key,
                _options_for(request.options, group[0].kind),
                replaced[key],
                request.reason,
                request.allow_repeats,
                request.dry_run,
            ),
            [each.file for each in group if each.file],
        )
        for key, group in groups.items()
    ]
    results = store_batches(connection, batches, watch)
    in_order = [entry for group in groups.values() for entry in group]
    return [_loaded(entry, result) for entry, result in zip(in_order, results, strict=True)]


def _replaced_by_group(
    connection: Connection, groups: Sequence[tuple[str, str | None]], import_ids: Sequence[int]
) -> dict[tuple[str, str | None], list[int]]:
    replaced: dict[tuple[str, str | None], list[int]] = {each: [] for each in groups}
    for import_id in import_ids:
        found = [each for each in groups if fetch_value(connection, queries.IS_IMPORT_OF, [import_id, *each])]
        if not found:
            raise GeodbError(Message("auto.cannot-replace", import_id=import_id))
        replaced[found[0]].append(import_id)
    return replaced


def _loaded(entry: _Entry, result: ImportResult) -> LoadedFile:
    assert entry.choice
    taken_for = Message(
        "auto.taken-for",
        kind=entry.kind.name,
        format=entry.signature.format if entry.signature and entry.signature is not WEB_PAGE else None,
        ground=entry.choice.ground,
        rivals=[each.name for each in entry.choice.rivals],
    )
    return {**result, "notes": [*entry.notes, *result["notes"]], "path": entry.shown, "taken_for": taken_for}


def _skipped(entry: _Entry) -> SkippedFile:
    assert entry.skipped
    return {"path": entry.shown, "file": file_name(entry.source), "kind": None, "skipped": entry.skipped}
