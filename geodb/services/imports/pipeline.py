"""From files to the register, all or nothing."""

import hashlib
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from pkgutil import resolve_name

from psycopg.types.json import Jsonb

from geodb.errors import FileError, GeodbError, UsageError
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.formats.tables.table import Table
from geodb.kinds import import_kind
from geodb.messages import Message, worded
from geodb.services.imports.loading import Importer, Load
from geodb.services.imports.repeats import refuse_repeats
from geodb.services.register.networks import Network, find_or_create_network
from geodb.store.changes import begin_change, take_turn
from geodb.store.connection import Connection, Row, fetch_row, fetch_rows, fetch_value
from geodb.wording import counted, listed


@dataclass(frozen=True)
class Request:
    kind: str
    network: str | None = None
    options: ReadOptions = field(default_factory=ReadOptions)
    replaces: Sequence[int] = ()
    reason: str | None = None
    allow_repeats: bool = False
    dry_run: bool = False


@dataclass(frozen=True)
class _File:
    data: bytes
    sha256: str
    table: Table


def import_files(connection: Connection, paths: Sequence[Path], request: Request) -> list[Row]:
    if import_kind(request.kind).in_network and request.network is None:
        raise UsageError(f"{request.kind.capitalize()} belongs to a network. Name it with --network NAME.")
    importer = _importer_of(request.kind)
    files = _read_files(connection, importer, paths, request.options)
    with connection.transaction(force_rollback=request.dry_run):
        take_turn(connection)
        network, is_new = None, False
        if request.network is not None:
            network, is_new = find_or_create_network(connection, request.network)
        for import_id in dict.fromkeys(request.replaces):
            _retract_replaced(connection, import_id, files, network, request)
        loaded = [_import_file(connection, file, network, request) for file in files]
        results = [result | (_finish(load, importer) if load else {}) for result, load in loaded]
    return [result | {"new_network": is_new, "dry_run": request.dry_run} for result in results]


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
    if errors:
        raise (
            errors[0]
            if len(errors) == 1
            else GeodbError(Message("general.several", messages=[each.message for each in errors]))
        )
    return files


def _imports_in_scope(connection: Connection, request: Request, network: Network | None) -> list[Row]:
    scope = network.network_id if network and import_kind(request.kind).in_network else None
    return fetch_rows(
        connection,
        """SELECT import_id, file, sha256, options FROM geodb._imports_at(geodb._now())
           WHERE kind = %s AND coalesce(network_id = %s, true) ORDER BY 1""",
        [request.kind, scope],
    )


def _stored_options(options: ReadOptions) -> Row:
    return {name: value for name, value in asdict(options).items() if value or type(value) is float}


def _retract_replaced(
    connection: Connection, import_id: int, files: list[_File], network: Network | None, request: Request
) -> None:
    in_scope = {row["import_id"]: row for row in _imports_in_scope(connection, request, network)}
    if import_id not in in_scope:
        stored = [(row["sha256"], row["options"]) for row in in_scope.values()]
        if all((file.sha256, _stored_options(request.options)) in stored for file in files):
            return  # the same command once more
        raise GeodbError(
            f"Import {import_id} is not a {request.kind} import in use here, so it cannot be replaced. "
            "See: geodb import list"
        )
    reason = request.reason or f"replaced by {listed([file.table.file for file in files])}"
    connection.execute("SELECT geodb.retract_import(%s, %s)", [import_id, reason])
    for repeats in _importer_of(request.kind).repeats:
        lines = fetch_value(
            connection,
            f"""SELECT array_agg(DISTINCT file_line) FROM geodb.{repeats.table}
                WHERE import_id = %s AND amendment > 0""",
            [import_id],
        )
        if lines:
            files[0].table.warnings.append(
                f"{counted(len(lines), 'observation')} of import {import_id} had been corrected or excluded "
                f"({in_scope[import_id]['file']}, line {listed(lines)}). That does not carry over to this file."
            )


def _import_file(
    connection: Connection, file: _File, network: Network | None, request: Request
) -> tuple[Row, Load | None]:
    importer, table = _importer_of(request.kind), file.table
    options = _stored_options(request.options)
    others = _imports_in_scope(connection, request, network)
    result = {
        "kind": request.kind,
        "file": table.file,
        "network": network.name if network else None,
        "row_count": len(table),
        "contents": counted(len(table), *(table.noun or importer.noun)),
        "replaces": list(request.replaces),
        "notes": table.notes,
    }
    for other in others:
        if (other["sha256"], other["options"]) == (file.sha256, options):
            return result | {
                "import_id": other["import_id"],
                "changed": False,
                "new_vertex_count": 0,
                "warnings": [],
            }, None

    revision = begin_change(connection, "import", request.reason)
    import_id = fetch_value(connection, "SELECT greatest(max(import_id), 0) + 1 FROM geodb.file_import")
    if not fetch_row(connection, "SELECT 1 FROM geodb.source_file WHERE sha256 = %s", [file.sha256]):
        connection.execute("INSERT INTO geodb.source_file VALUES (%s, %b)", [file.sha256, file.data])
    connection.execute(
        """INSERT INTO geodb.file_import (import_id, revision, kind, network_id, file, sha256, options, row_count)
           VALUES (%s, %s, %s, %s, %s, %s, %s, %s)""",
        [import_id, revision, request.kind, network and network.network_id, table.file, file.sha256,
         Jsonb(options), len(table)],
    )  # fmt: skip
    load = Load(connection, table, network, import_id, revision, request.options, request.allow_repeats)
    importer.store(load)
    for repeats in importer.repeats:
        if not (request.allow_repeats and repeats.can_be_allowed):
            refuse_repeats(load, repeats, [other["import_id"] for other in others])
    return result, load


def _finish(load: Load, importer: Importer) -> Row:
    warnings = load.table.warnings
    if importer.review:
        importer.review(load)
    if load.assumed:
        assumed = ", ".join(f"{name} {value}" for name, value in load.assumed.items())
        warnings.append(f"Assumed where the file does not say: {assumed}.")
    load.connection.execute(
        """INSERT INTO geodb.import_note (import_id, revision, warnings, coded_warnings)
           VALUES (%s, geodb._open_revision(), %s, %s)""",
        [
            load.import_id,
            Jsonb(worded(warnings)),
            Jsonb([(Message.restored(each) if isinstance(each, str) else each).as_json() for each in warnings]),
        ],
    )
    return {
        "import_id": load.import_id,
        "changed": True,
        "new_vertex_count": load.new_vertex_count,
        "warnings": warnings,
    }
