"""What to tell a user who gave a file to the wrong kind of import, or one that geodb does not read."""

import csv
import io
import os
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from geodb.errors import FileError, Problem
from geodb.formats.options import ReadOptions
from geodb.formats.signatures import Signature, is_binary, signature_of
from geodb.formats.tables.table import Table
from geodb.kinds.declaration import ImportKind
from geodb.messages import Message
from geodb.services.imports.recognition import Recognizer, Trial, best_of, first_rows, is_over_a_limit, lacks_columns
from geodb.services.imports.routing import network_for
from geodb.store.connection import Connection

MOST_SECONDS = 5
MOST_FILES_EXPLAINED = 20
SAMPLE_ROWS = 50
NUMBER = re.compile(r"[-+−]?\d+[.,]\d+")
NOT_TEXT = {"file.nul-character", "file.wrong-encoding", "file.line-too-long"}


@dataclass(frozen=True)
class Asked:
    """The command that the user gave."""

    kind: ImportKind
    network: str | None
    options: ReadOptions
    dry_run: bool
    has_other_files: bool  # which may fill the network with the asked kind

    @property
    def form(self) -> ReadOptions:
        """The options that hold whatever the kind."""
        given = self.options
        return ReadOptions(
            encoding=given.encoding, decimal=given.decimal, date_order=given.date_order, sheet=given.sheet
        )


def explained(connection: Connection, error: FileError, path: Path, data: bytes, asked: Asked) -> FileError:
    """The refusal, or a better one if the file is of another kind or format."""
    signature = signature_of(data)
    if signature and signature.role != "data":
        return FileError.single(error.file, not_read(signature))
    if is_over_a_limit(error) or (signature and asked.kind.name in signature.kinds and len(signature.kinds) == 1):
        return error
    recognizer = Recognizer(connection, MOST_SECONDS)
    try:
        trials = recognizer.candidates(data, error.file, signature, lambda _: asked.form)
    except FileError:
        return error
    if any(each.kind == asked.kind for each in best_of(trials)):
        return error
    own = recognizer.tried(asked.kind, first_rows(data), error.file, asked.form) if trials or signature else None
    understood = own.used if own else frozenset()
    # A kind that understands no more of the header is no better, though it may ask less of the cells.
    if others := [
        each for each in best_of(trials) if each.is_convincing and not (each.fit and each.used <= understood)
    ]:
        hint = _looks_like(connection, others, signature, path, asked)
        if signature and asked.kind.name in signature.kinds:
            return _with_hint(error, hint)
        if others[0].fit is None or not recognizer.reads_tables(asked.kind):
            return FileError.single(error.file, hint)
        # A table may yet be of the asked kind, with a header that needs explaining. Its reader may have said how.
        return _with_hint(error, hint) if lacks_columns(error) else error
    codes = {each.cause.code for each in error.problems}
    if signature and (codes & NOT_TEXT or lacks_columns(error)):
        return (
            error
            if understood or asked.kind.name in signature.kinds
            else FileError.single(error.file, not_read(signature, asked.kind))
        )
    if codes & NOT_TEXT and is_binary(data) and not asked.options.encoding:
        return FileError.single(error.file, Message("recognition.unknown-binary", kind=asked.kind.name))
    return error


def for_folder(path: Path, asked: Asked) -> FileError:
    network = asked.network or "NAME"
    cause = Message("recognition.folder", path=as_typed(path), network=network, dry_run=asked.dry_run)
    return FileError.single(as_typed(path), cause)


def is_mostly_unused(table: Table) -> bool:
    """Whether the reader left out half of the columns, with measures among them. It costs a look at one row."""
    if len(table.other_columns) < len(table.headers):
        return False
    return any(NUMBER.fullmatch(str(cell)) for column in table.other_columns.values() for cell in column[:1])


def better_kind(connection: Connection, table: Table, path: Path, asked: Asked) -> list[Message]:
    """A warning, if another kind would use most of a table that the asked one hardly uses."""
    sample = io.StringIO()
    rows = islice(zip(*table.cells.values(), strict=False), SAMPLE_ROWS)
    csv.writer(sample, delimiter=";").writerows([list(table.cells), *rows])
    form = ReadOptions(decimal=asked.options.decimal, date_order=asked.options.date_order)
    trials = Recognizer(connection, MOST_SECONDS).candidates(sample.getvalue().encode(), "a.csv", None, lambda _: form)
    better = [
        each
        for each in best_of(trials)
        if each.fit and each.kind != asked.kind and len(each.used) > max(len(table.headers), len(each.fit.unused))
    ]
    if not better:
        return []
    hint = _looks_like(connection, better, None, path, asked)
    return [Message("recognition.mostly-unused", used=len(table.headers), count=len(table.cells), hint=hint)]


def not_read(signature: Signature, kind: ImportKind | None = None) -> Message:
    return Message("recognition.not-read", format=format_named(signature), role=signature.role, kind=kind and kind.name)


def format_named(signature: Signature) -> Message:
    return Message("recognition.format", format=signature.format)


def kind_named(kind: ImportKind) -> Message:
    return Message("recognition.kind", kind=kind.name)


def as_typed(path: Path) -> str:
    """As a command takes it."""
    text = os.fsencode(path).decode(errors="replace")
    return f"./{text}" if text.startswith("-") else text


def _with_hint(error: FileError, hint: Message) -> FileError:
    first, *others = error.problems
    if others:
        return FileError(error.file, [Problem(None, None, hint), *error.problems])
    both = Message("recognition.cause-and-hint", cause=first.cause, hint=hint)
    return FileError(error.file, [Problem(first.line, first.column, both)])


def _looks_like(
    connection: Connection, trials: Sequence[Trial], signature: Signature | None, path: Path, asked: Asked
) -> Message:
    commands = [_command(connection, each.kind, path, asked) for each in trials]
    named = signature and format_named(signature)
    # Any list of heights reads as control, which would hold them all fixed. So that is never simply advised.
    if len(trials) == 1 and trials[0].kind.name != "control":
        return Message("recognition.looks-like", kind=kind_named(trials[0].kind), format=named, command=commands[0])
    choices = [
        Message("recognition.choice", kind=kind_named(each.kind), command=command)
        for each, command in zip(trials, commands, strict=True)
    ]
    return Message("recognition.may-be", choices=choices)


def _command(connection: Connection, kind: ImportKind, path: Path, asked: Asked) -> Message:
    network = None
    if kind.in_network:
        beside = asked.kind if asked.has_other_files else None
        network = network_for(connection, asked.network, kind, beside) if asked.network else "NAME"
    form = asked.form
    return Message(
        "recognition.command",
        kind=kind.name,
        path=as_typed(path),
        network=network,
        encoding=form.encoding,
        decimal=form.decimal,
        date_order=form.date_order,
        sheet=form.sheet,
        dry_run=asked.dry_run,
    )
