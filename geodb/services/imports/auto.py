"""geodb import auto: files and folders of any kinds, loaded all or none."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

from geodb.errors import GeodbError, UsageError
from geodb.formats.options import ReadOptions
from geodb.formats.signatures import WEB_PAGE
from geodb.formats.tables.files import file_name
from geodb.kinds import import_kind, import_kinds
from geodb.kinds.declaration import ImportKind
from geodb.messages import Message, some
from geodb.services.imports import folders, queries
from geodb.services.imports.auto_entries import AutoRequest, Entry, options_of_kind
from geodb.services.imports.auto_networks import route
from geodb.services.imports.auto_settling import (
    doubt_control,
    entries_of,
    read_chosen,
    recognize,
    settle_by_observations,
    settle_raw_files,
)
from geodb.services.imports.pipeline import Batch, ImportResult, Request, store_batches
from geodb.services.imports.recognition import Recognizer
from geodb.services.imports.routing import family_of
from geodb.services.imports.watched_options import OptionWatch, flag_of, given_options
from geodb.store.connection import Connection, fetch_value

OF_ONE_KIND_AT_A_TIME = {"name", "frame", "epoch"}  # an earthquake's epoch is not that of the vertices
MOST_REFUSALS_SHOWN = 20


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


def import_auto(connection: Connection, paths: Sequence[Path], request: AutoRequest) -> Outcome:
    entries = [entry for path in folders.files_under(paths) for entry in entries_of(path, request)]
    _check_patterns(entries, request)
    recognizer, watch = Recognizer(connection), OptionWatch(request.options)
    named = set(paths)
    for entry in entries:
        recognize(recognizer, entry, entry.path in named, request)
    read_chosen(connection, entries, request, watch)
    settle_by_observations(entries)
    read_chosen(connection, entries, request, watch)
    doubt_control(entries)
    settle_raw_files(entries)
    _raise_refusals(entries)
    loadable = sorted((each for each in entries if each.file), key=lambda each: _turn(each.kind))
    if not loadable:
        skipped = [Message("auto.skipped", path=each.shown, why=each.skipped) for each in entries]
        raise GeodbError(Message("auto.nothing-to-load", skipped=some(skipped)))
    _check_options(loadable, request.options)
    route(connection, loadable, request)
    _raise_refusals(entries)
    return Outcome(_store(connection, loadable, request, watch), [_skipped(each) for each in entries if each.skipped])


def _check_patterns(entries: Sequence[Entry], request: AutoRequest) -> None:
    for kind in request.kinds.values():
        import_kind(kind)
    for pattern in [*request.kinds, *request.into, *request.skip]:
        if not any(folders.matches(each.path, pattern) for each in entries):
            raise UsageError(Message("auto.pattern-matches-nothing", pattern=pattern))


def _raise_refusals(entries: Sequence[Entry]) -> None:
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


def _check_options(entries: Sequence[Entry], options: ReadOptions) -> None:
    for name in sorted(OF_ONE_KIND_AT_A_TIME & given_options(options).keys()):
        kinds = {each.kind.name for each in entries if any(option.name == name for option in each.kind.options)}
        if len(kinds) > 1:
            raise UsageError(Message("auto.option-of-several-kinds", flag=flag_of(name), kinds=sorted(kinds)))
    used = {theirs for each in entries if each.file for theirs in each.file.options.columns}
    if absent := sorted(options.columns.keys() - used):
        raise UsageError(Message("auto.column-in-no-file", names=absent))


def _store(
    connection: Connection, entries: Sequence[Entry], request: AutoRequest, watch: OptionWatch
) -> list[LoadedFile]:
    """The files of one kind and network go together, as in one command, so that a side file meets those it serves."""
    groups: dict[tuple[str, str | None], list[Entry]] = {}
    for entry in entries:
        groups.setdefault((entry.kind.name, entry.network), []).append(entry)
    replaced = _replaced_by_group(connection, list(groups), request.replaces)
    batches = [
        Batch(
            Request(
                *key,
                options_of_kind(request.options, group[0].kind),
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


def _loaded(entry: Entry, result: ImportResult) -> LoadedFile:
    assert entry.choice
    taken_for = Message(
        "auto.taken-for",
        kind=entry.kind.name,
        format=entry.signature.format if entry.signature and entry.signature is not WEB_PAGE else None,
        ground=entry.choice.ground,
        rivals=[each.name for each in entry.choice.rivals],
    )
    return {**result, "notes": [*entry.notes, *result["notes"]], "path": entry.shown, "taken_for": taken_for}


def _skipped(entry: Entry) -> SkippedFile:
    assert entry.skipped
    return {"path": entry.shown, "file": file_name(entry.source), "kind": None, "skipped": entry.skipped}
