"""From files to the register, all or nothing."""

import hashlib
import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from pkgutil import resolve_name
from typing import Any, TypedDict

from psycopg.types.json import Jsonb

from geodb.errors import FileError, GeodbError, UsageError
from geodb.formats.options import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.formats.tables.table import Table
from geodb.kinds import import_kind
from geodb.kinds.declaration import ImportKind, NetworkKind
from geodb.messages import Message, some, worded
from geodb.services.imports import hints, queries
from geodb.services.imports.duplicates import next_vertex_id, warn_of_duplicates
from geodb.services.imports.loading import Importer, Load
from geodb.services.imports.places import check_against_register
from geodb.services.imports.repeats import refuse_repeats
from geodb.services.imports.watched_options import OptionWatch
from geodb.services.register.identity import follow_import
from geodb.services.register.networks import Network, find_or_create_network, kinds_held
from geodb.store.changes import begin_change, take_turn
from geodb.store.connection import Connection, fetch_row, fetch_rows, fetch_value
from geodb.wording import listed


@dataclass(frozen=True)
class Request:
    kind: str
    network: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    replaces: Sequence[int] = ()
    reason: str | None = None
    allow_repeats: bool = False
    dry_run: bool = False


class ImportResult(TypedDict):
    kind: str
    file: str
    network: str | None
    row_count: int
    contents: Message
    replaces: list[int]
    notes: list[Message]
    import_id: int
    changed: bool  # False if the same file was already loaded with the same options
    new_vertex_count: int
    warnings: list[Message]
    new_network: bool
    dry_run: bool


@dataclass(frozen=True)
class ReadFile:
    data: bytes
    sha256: str
    table: Table
    options: ReadOptions

    @property
    def stored_options(self) -> dict[str, Any]:
        given = {name: value for name, value in asdict(self.options).items() if value or type(value) is float}
        return given | self.table.borrowed


@dataclass(frozen=True)
class Batch:
    """Files of one kind for one network. Each has its own options."""

    request: Request
    files: Sequence[ReadFile]


@dataclass(frozen=True, kw_only=True)
class _StoredImport:
    import_id: int
    file: str
    sha256: str
    options: dict[str, Any]

    def is_same_as(self, file: ReadFile) -> bool:
        return (self.sha256, self.options) == (file.sha256, file.stored_options)


@dataclass(frozen=True)
class _Imported:
    table: Table
    import_id: int
    load: Load | None  # None if it was there already


@dataclass(frozen=True)
class _StoredBatch:
    request: Request
    network: Network | None
    is_new_network: bool
    imported: list[_Imported]

    @property
    def loads(self) -> list[Load]:
        return [each.load for each in self.imported if each.load]


def import_files(connection: Connection, paths: Sequence[Path], request: Request) -> list[ImportResult]:
    if import_kind(request.kind).in_network and request.network is None:
        raise UsageError(Message("import.needs-network", kind=request.kind.capitalize()))
    watch = OptionWatch(request.options)
    return store_batches(connection, [Batch(request, _read_files(connection, paths, request, watch))], watch)


def read_file(
    connection: Connection, kind: ImportKind, data: bytes, name: str, options: ReadOptions, watch: OptionWatch
) -> ReadFile:
    table = _importer_of(kind.name).read(connection, data, name, watch.watched(options))
    return ReadFile(data, hashlib.sha256(data).hexdigest(), table, options)


def store_batches(connection: Connection, batches: Sequence[Batch], watch: OptionWatch) -> list[ImportResult]:
    """In their order, and in one transaction."""
    for batch in batches:
        if join := _importer_of(batch.request.kind).join:
            join([file.table for file in batch.files], watch.watched(batch.request.options))
    with connection.transaction(force_rollback=any(each.request.dry_run for each in batches)):
        take_turn(connection)
        stored = [_store_batch(connection, each, watch) for each in batches]
        if all(each.loads for each in stored):  # or an importer had no occasion to look at its options
            stored[0].loads[0].table.warnings += watch.warnings()
        for load in [load for each in stored for load in each.loads]:
            _store_warnings(load)
    return [_result(imported, each) for each in stored for imported in each.imported]


def _store_batch(connection: Connection, batch: Batch, watch: OptionWatch) -> _StoredBatch:
    request, network, is_new = batch.request, None, False
    if request.network is not None:
        network, is_new = find_or_create_network(connection, request.network)
    for import_id in dict.fromkeys(request.replaces):
        _retract_replaced(connection, import_id, batch.files, network, request)
    kinds_before = kinds_held(connection, network) if network else []
    imported: list[_Imported] = []
    for file in batch.files:
        unsaved_ids = {each.import_id for each in imported if each.load}
        imported.append(_import_file(connection, file, network, request, watch, unsaved_ids))
    stored = _StoredBatch(request, network, is_new, imported)
    for load in stored.loads:
        _review(load, _importer_of(request.kind))
    if network and stored.loads and kinds_before:
        stored.loads[0].table.warnings += _turned_combined(stored, network, kinds_before)
    return stored


def _turned_combined(stored: _StoredBatch, network: Network, before: Sequence[NetworkKind]) -> list[Message]:
    """It may be a slip of the network's name."""
    after = kinds_held(stored.loads[0].connection, network)
    if len(before) > 1 or before[0].joins or [bool(each.joins) for each in after] != [True]:
        return []
    import_ids = [str(each.import_id) for each in stored.loads]
    return [Message("kind.turned-combined", network=network.name, before=before[0].name, import_ids=import_ids)]


def _importer_of(kind: str) -> Importer:
    importer: Importer = resolve_name(import_kind(kind).importer)
    return importer


def _read_files(connection: Connection, paths: Sequence[Path], request: Request, watch: OptionWatch) -> list[ReadFile]:
    """Other kinds are tried only on a file that was refused, or hardly used."""
    kind = import_kind(request.kind)
    asked = hints.Asked(kind, request.network, request.options, request.dry_run, len(paths) > 1)
    errors: list[FileError] = []
    files, usual_headers = [], set()
    for path in paths:
        data = b""
        try:
            data = read_bytes(path)
            files.append(read_file(connection, kind, data, file_name(path), request.options, watch))
        except FileError as error:
            is_explained = data and len(errors) < hints.MOST_FILES_EXPLAINED
            errors.append(hints.explained(connection, error, path, data, asked) if is_explained else error)
            if not data and os.path.isdir(path):  # noqa: PTH112 - it never raises
                errors[-1] = hints.for_folder(path, asked)
            continue
        table = files[-1].table
        if hints.is_mostly_unused(table) and tuple(table.cells) not in usual_headers:
            table.warnings += (better := hints.better_kind(connection, table, path, asked))
            if not better:
                usual_headers.add(tuple(table.cells))
    if len(errors) > 1:
        raise GeodbError(Message("general.several", messages=[each.message for each in errors]))
    if errors:
        raise errors[0]
    return files


def _imports_in_scope(connection: Connection, request: Request, network: Network | None) -> list[_StoredImport]:
    scope = network.network_id if network and import_kind(request.kind).in_network else None
    return [_StoredImport(**row) for row in fetch_rows(connection, queries.IMPORTS_IN_SCOPE, [request.kind, scope])]


def _retract_replaced(
    connection: Connection, import_id: int, files: Sequence[ReadFile], network: Network | None, request: Request
) -> None:
    in_scope = {each.import_id: each for each in _imports_in_scope(connection, request, network)}
    if import_id not in in_scope:
        if all(any(each.is_same_as(file) for each in in_scope.values()) for file in files):
            return  # the same command once more
        raise GeodbError(Message("import.cannot-replace", import_id=import_id, kind=request.kind))
    reason = request.reason or f"replaced by {listed([file.table.file for file in files])}"
    connection.execute("SELECT geodb.retract_import(%s, %s)", [import_id, reason])
    files[0].table.warnings += _lost_amendments(connection, in_scope[import_id], _importer_of(request.kind))


def _lost_amendments(connection: Connection, replaced: _StoredImport, importer: Importer) -> list[Message]:
    warnings = []
    for repeats in importer.repeats:
        query = f"""SELECT array_agg(DISTINCT file_line) FROM geodb.{repeats.table}
                    WHERE import_id = %s AND amendment > 0 AND NOT geodb._is_reassignment(revision)"""
        if lines := fetch_value(connection, query, [replaced.import_id]):
            warnings.append(
                Message(
                    "import.amendments-not-carried", lines=some(lines), import_id=replaced.import_id, file=replaced.file
                )
            )
    return warnings


def _import_file(
    connection: Connection,
    file: ReadFile,
    network: Network | None,
    request: Request,
    watch: OptionWatch,
    unsaved_ids: set[int],
) -> _Imported:
    others = _imports_in_scope(connection, request, network)
    for other in others:
        if other.is_same_as(file):
            return _Imported(file.table, other.import_id, None)
    check_against_register(connection, file.table)
    importer, load = _importer_of(request.kind), _begin_load(connection, file, network, request, watch)
    first_new_id = next_vertex_id(connection)
    importer.store(load)
    file.table.warnings += follow_import(connection, load.import_id)
    for repeats in importer.repeats:
        if not (request.allow_repeats and repeats.can_be_allowed):
            refuse_repeats(load, repeats, [other.import_id for other in others], unsaved_ids)
    warn_of_duplicates(load, first_new_id)
    return _Imported(file.table, load.import_id, load)


def _begin_load(
    connection: Connection, file: ReadFile, network: Network | None, request: Request, watch: OptionWatch
) -> Load:
    """Opens a change set, and keeps the file itself."""
    revision = begin_change(connection, "import", request.reason)
    import_id = fetch_value(connection, "SELECT greatest(max(import_id), 0) + 1 FROM geodb.file_import")
    if not fetch_row(connection, "SELECT 1 FROM geodb.source_file WHERE sha256 = %s", [file.sha256]):
        connection.execute(queries.COMPRESS_QUICKLY)
        connection.execute("INSERT INTO geodb.source_file VALUES (%s, %b)", [file.sha256, file.data])
    record = {
        "import_id": import_id,
        "revision": revision,
        "kind": request.kind,
        "network_id": network and network.network_id,
        "file": file.table.file,
        "sha256": file.sha256,
        "options": Jsonb(file.stored_options),
        "row_count": len(file.table),
    }
    connection.execute(queries.RECORD_IMPORT, record)
    return Load(
        connection=connection,
        table=file.table,
        network=network,
        import_id=import_id,
        revision=revision,
        options=watch.watched(file.options),
        allow_repeats=request.allow_repeats,
    )


def _review(load: Load, importer: Importer) -> None:
    """Once all the files of its kind are in."""
    warnings = load.table.warnings
    if importer.review:
        importer.review(load)
    if load.assumed:
        assumptions = [Message("import.assumption", name=name, value=value) for name, value in load.assumed.items()]
        warnings.append(Message("import.assumed", assumptions=assumptions))


def _store_warnings(load: Load) -> None:
    warnings = load.table.warnings
    coded = [each.as_json() for each in warnings]
    load.connection.execute(queries.RECORD_WARNINGS, [load.import_id, Jsonb(worded(warnings)), Jsonb(coded)])


def _result(imported: _Imported, batch: _StoredBatch) -> ImportResult:
    table, load, request, network = imported.table, imported.load, batch.request, batch.network
    return {
        "kind": request.kind,
        "file": table.file,
        "network": network.name if network else None,
        "row_count": len(table),
        "contents": table.contents or _importer_of(request.kind).contents(len(table)),
        "replaces": list(request.replaces),
        "notes": table.notes,
        "import_id": imported.import_id,
        "changed": load is not None,
        "new_vertex_count": load.new_vertex_count if load else 0,
        "warnings": table.warnings if load else [],
        "new_network": batch.is_new_network,
        "dry_run": request.dry_run,
    }
