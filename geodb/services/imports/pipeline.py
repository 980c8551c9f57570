"""From files to the register, all or nothing."""

import hashlib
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
from geodb.messages import Message, some, worded
from geodb.services.imports import queries
from geodb.services.imports.loading import Importer, Load
from geodb.services.imports.places import check_against_register
from geodb.services.imports.repeats import refuse_repeats
from geodb.services.register.networks import Network, find_or_create_network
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
class _File:
    data: bytes
    sha256: str
    table: Table


@dataclass(frozen=True, kw_only=True)
class _StoredImport:
    import_id: int
    file: str
    sha256: str
    options: dict[str, Any]

    def is_same_as(self, file: _File, options: ReadOptions) -> bool:
        return (self.sha256, self.options) == (file.sha256, _stored_options(options) | file.table.borrowed)


@dataclass(frozen=True)
class _Imported:
    table: Table
    import_id: int
    load: Load | None  # None if it was there already


def import_files(connection: Connection, paths: Sequence[Path], request: Request) -> list[ImportResult]:
    if import_kind(request.kind).in_network and request.network is None:
        raise UsageError(Message("import.needs-network", kind=request.kind.capitalize()))
    importer = _importer_of(request.kind)
    files = _read_files(connection, importer, paths, request.options)
    with connection.transaction(force_rollback=request.dry_run):
        take_turn(connection)
        network, is_new = None, False
        if request.network is not None:
            network, is_new = find_or_create_network(connection, request.network)
        for import_id in dict.fromkeys(request.replaces):
            _retract_replaced(connection, import_id, files, network, request)
        imported = [_import_file(connection, file, network, request) for file in files]
        for each in imported:
            if each.load:
                _finish(each.load, importer)
    return [_result(each, request, network, is_new) for each in imported]


def _importer_of(kind: str) -> Importer:
    importer: Importer = resolve_name(import_kind(kind).importer)
    return importer


def _read_files(connection: Connection, importer: Importer, paths: Sequence[Path], options: ReadOptions) -> list[_File]:
    files, errors = [], []
    for path in paths:
        try:
            data = read_bytes(path)
            table = importer.read(connection, data, file_name(path), options)
            files.append(_File(data, hashlib.sha256(data).hexdigest(), table))
        except FileError as error:
            errors.append(error)
    if len(errors) > 1:
        raise GeodbError(Message("general.several", messages=[each.message for each in errors]))
    if errors:
        raise errors[0]
    if importer.join:
        importer.join([file.table for file in files], options)
    return files


def _imports_in_scope(connection: Connection, request: Request, network: Network | None) -> list[_StoredImport]:
    scope = network.network_id if network and import_kind(request.kind).in_network else None
    return [_StoredImport(**row) for row in fetch_rows(connection, queries.IMPORTS_IN_SCOPE, [request.kind, scope])]


def _stored_options(options: ReadOptions) -> dict[str, Any]:
    return {name: value for name, value in asdict(options).items() if value or type(value) is float}


def _retract_replaced(
    connection: Connection, import_id: int, files: list[_File], network: Network | None, request: Request
) -> None:
    in_scope = {each.import_id: each for each in _imports_in_scope(connection, request, network)}
    if import_id not in in_scope:
        if all(any(each.is_same_as(file, request.options) for each in in_scope.values()) for file in files):
            return  # the same command once more
        raise GeodbError(Message("import.cannot-replace", import_id=import_id, kind=request.kind))
    reason = request.reason or f"replaced by {listed([file.table.file for file in files])}"
    connection.execute("SELECT geodb.retract_import(%s, %s)", [import_id, reason])
    files[0].table.warnings += _lost_amendments(connection, in_scope[import_id], _importer_of(request.kind))


def _lost_amendments(connection: Connection, replaced: _StoredImport, importer: Importer) -> list[Message]:
    warnings = []
    for repeats in importer.repeats:
        query = f"""SELECT array_agg(DISTINCT file_line) FROM geodb.{repeats.table}
                    WHERE import_id = %s AND amendment > 0"""
        if lines := fetch_value(connection, query, [replaced.import_id]):
            warnings.append(
                Message(
                    "import.amendments-not-carried", lines=some(lines), import_id=replaced.import_id, file=replaced.file
                )
            )
    return warnings


def _import_file(connection: Connection, file: _File, network: Network | None, request: Request) -> _Imported:
    others = _imports_in_scope(connection, request, network)
    for other in others:
        if other.is_same_as(file, request.options):
            return _Imported(file.table, other.import_id, None)
    importer, load = _importer_of(request.kind), _begin_load(connection, file, network, request)
    check_against_register(connection, file.table)
    importer.store(load)
    for repeats in importer.repeats:
        if not (request.allow_repeats and repeats.can_be_allowed):
            refuse_repeats(load, repeats, [other.import_id for other in others])
    return _Imported(file.table, load.import_id, load)


def _begin_load(connection: Connection, file: _File, network: Network | None, request: Request) -> Load:
    """Opens a change set, and keeps the file itself."""
    revision = begin_change(connection, "import", request.reason)
    import_id = fetch_value(connection, "SELECT greatest(max(import_id), 0) + 1 FROM geodb.file_import")
    if not fetch_row(connection, "SELECT 1 FROM geodb.source_file WHERE sha256 = %s", [file.sha256]):
        connection.execute("INSERT INTO geodb.source_file VALUES (%s, %b)", [file.sha256, file.data])
    record = {
        "import_id": import_id,
        "revision": revision,
        "kind": request.kind,
        "network_id": network and network.network_id,
        "file": file.table.file,
        "sha256": file.sha256,
        "options": Jsonb(_stored_options(request.options) | file.table.borrowed),
        "row_count": len(file.table),
    }
    connection.execute(queries.RECORD_IMPORT, record)
    return Load(
        connection=connection,
        table=file.table,
        network=network,
        import_id=import_id,
        revision=revision,
        options=request.options,
        allow_repeats=request.allow_repeats,
    )


def _finish(load: Load, importer: Importer) -> None:
    """Reviews what was stored, and stores the warnings."""
    warnings = load.table.warnings
    if importer.review:
        importer.review(load)
    if load.assumed:
        assumptions = [Message("import.assumption", name=name, value=value) for name, value in load.assumed.items()]
        warnings.append(Message("import.assumed", assumptions=assumptions))
    coded = [each.as_json() for each in warnings]
    load.connection.execute(queries.RECORD_WARNINGS, [load.import_id, Jsonb(worded(warnings)), Jsonb(coded)])


def _result(imported: _Imported, request: Request, network: Network | None, is_new_network: bool) -> ImportResult:
    table, load = imported.table, imported.load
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
        "new_network": is_new_network,
        "dry_run": request.dry_run,
    }
