"""Settling each file's kind for geodb import auto: by its content, its name, or the observations beside it."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from geodb.errors import FileError
from geodb.formats.options import ReadOptions
from geodb.formats.signatures import HEAD_BYTES, WEB_PAGE, signature_of
from geodb.formats.tables.containers.opening import data_sheets
from geodb.formats.tables.files import file_name, read_bytes
from geodb.kinds import import_kind, import_kinds
from geodb.messages import Message
from geodb.services.imports import folders
from geodb.services.imports.auto_entries import AutoRequest, Entry, answer_for, form_for, observed_in, options_of_kind
from geodb.services.imports.choosing import CONTROL, Choice, choose, holds_nearly_all, to_offer
from geodb.services.imports.hints import as_typed, format_named, kind_named, not_read
from geodb.services.imports.pipeline import read_file
from geodb.services.imports.recognition import Recognizer, Trial, is_over_a_limit
from geodb.services.imports.routing import family_of, quantities_in
from geodb.services.imports.watched_options import OptionWatch
from geodb.store.connection import Connection

WORKBOOK_SUFFIXES = {".xlsx", ".xlsm", ".xls", ".ods", ".fods"}


def entries_of(path: Path, request: AutoRequest) -> list[Entry]:
    """A workbook of several tables stands for them all, unless the user has said how to read it."""
    is_answered = any(folders.matches(path, pattern) for pattern in [*request.skip, *request.kinds])
    if is_answered or request.options.sheet or path.suffix.lower() not in WORKBOOK_SUFFIXES:
        return [Entry(path)]
    try:
        data = b"" if folders.skipped_by_name(path, was_named=True) or not path.is_file() else read_bytes(path)
        sheets = data_sheets(data, file_name(path), request.options) if data else {}
    except (FileError, OSError, MemoryError) as error:  # the reading says so in its turn
        if isinstance(error, FileError) and is_over_a_limit(error):  # which takes seconds to find
            cause = FileError(as_typed(path), error.problems).message
            return [Entry(path, refusal=Message("auto.refused", cause=cause, path=as_typed(path)))]
        sheets = {}
    if len(sheets) < 2 or folders.HIDDEN.fullmatch(path.name):
        return [Entry(path)]
    hidden = Message("auto.skipped-for", why="hidden")
    entries = [Entry(path / re.sub(r"^\.*$|[/\\\0]", "_", title), title, data) for title in sheets]
    for entry, sheet in zip(entries, sheets.values(), strict=True):
        entry.skipped = hidden if sheet.is_hidden and not answer_for(entry.path, request.kinds) else None
    return entries


def recognize(recognizer: Recognizer, entry: Entry, was_named: bool, request: AutoRequest) -> None:
    told = answer_for(entry.path, request.kinds)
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
    options = form_for(entry, request.options)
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


def _open(entry: Entry) -> None:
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


def _trials(recognizer: Recognizer, entry: Entry, options: ReadOptions) -> list[Trial]:
    name = file_name(entry.source)
    if options.columns:
        plain = replace(options, columns={})
        entry.trials = [
            recognizer.tried(kind, entry.data, name, options_of_kind(plain, kind)) for kind in import_kinds().values()
        ]
        options = form_for(entry, options)
    return recognizer.candidates(entry.data, name, entry.signature, partial(options_of_kind, options))


def _set_aside(entry: Entry) -> None:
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


def read_chosen(connection: Connection, entries: Sequence[Entry], request: AutoRequest, watch: OptionWatch) -> None:
    for entry in entries:
        if not entry.choice or entry.file or entry.refusal:
            continue
        options = form_for(entry, request.options)
        options = options_of_kind(options if entry.trials else replace(options, columns={}), entry.kind)
        try:
            entry.file = read_file(connection, entry.kind, entry.data, file_name(entry.source), options, watch)
        except FileError as error:
            cause = FileError(entry.shown, error.problems).message
            entry.refusal = Message("auto.refused-as", cause=cause, path=entry.shown, kind=kind_named(entry.kind))


def settle_by_observations(entries: Sequence[Entry]) -> None:
    """The tables that neither their columns nor their names tell apart."""
    unsure = [each for each in entries if each.is_open and each.trials]
    observed = list(observed_in(entries).values()) if unsure else []
    for entry in unsure:
        entry.choice = choose(entry.path, entry.trials, observed, entry.usual_kinds)
        if not entry.choice:
            _ask(entry)


def doubt_control(entries: Sequence[Entry]) -> None:
    """Whatever is held wrongly bends a network, so a guess must stand alone, and a name must leave marks to adjust."""
    held = [(each, each.file.table) for each in entries if each.file and each.kind.name in (CONTROL, "absolute")]
    observed = list(observed_in(entries).values()) if held else []
    for entry, table in held:
        assert entry.choice
        is_alone = not any(quantities_in(table) & quantities_in(other) for _, other in held if other is not table)
        if (entry.choice.ground == "observations" and not is_alone) or (
            entry.choice.ground == "name" and entry.kind.name == CONTROL and holds_nearly_all(table, observed)
        ):
            _ask(entry)


def _ask(entry: Entry) -> None:
    answers = [
        Message("auto.answer", kind=kind_named(kind), name=kind.name, path=entry.shown)
        for kind in to_offer(entry.path, entry.trials)
    ]
    entry.refusal = Message("auto.unsure", path=entry.shown, answers=answers)


def settle_raw_files(entries: Sequence[Entry]) -> None:
    """Beside processed positions they are the sources. Without those, the campaign's GNSS would be lost unnoticed."""
    families = [family_of(each.kind) for each in entries if each.choice]
    is_processed = any(each and "position" in each.quantities for each in families)
    for entry in entries:
        if entry.is_open and entry.signature:
            if is_processed:
                entry.skipped = format_named(entry.signature)
            else:
                _set_aside(entry)
