"""Imports that were made: listing them, getting their files back, and retracting them."""

import re
from datetime import datetime
from typing import Any, TypedDict

from geodb.errors import GeodbError
from geodb.messages import Message, some
from geodb.services.register.networks import find_network
from geodb.services.register.observations import ObservationState
from geodb.store.changes import take_turn
from geodb.store.connection import Connection, fetch_typed, fetch_value


class ImportSummary(TypedDict):
    """A row of `import_summary`. Its warnings have the words that they had then."""

    import_id: int
    kind: str
    network: str | None
    file: str
    sha256: str
    row_count: int
    options: dict[str, Any]
    warnings: list[str] | None
    revision: int
    imported_at: datetime
    imported_by: str
    reason: str | None
    retracted: bool
    retracted_at: datetime | None
    retracted_by: str | None
    retraction_reason: str | None
    coded_warnings: list[dict[str, Any]] | None


class RetractedImport(ImportSummary):
    amendments: list[ObservationState]  # the corrections and exclusions that went out of use with it


def find_import(connection: Connection, reference: str, network: str | None = None) -> int:
    """From an import's number, or the name of a file that is in use."""
    name = find_network(connection, network).name if network else None
    number = int(reference) if re.fullmatch(r"-?\d{1,10}", reference) else None
    query = """SELECT * FROM geodb.import_summary
               WHERE coalesce(import_id = %(number)s::bigint, file = ANY(%(files)s) AND import_id > 0 AND NOT retracted)
                 AND (%(name)s::text IS NULL OR network = %(name)s) ORDER BY 1"""
    files = [reference, re.split(r"[/\\]", reference)[-1]]
    found = fetch_typed(connection, ImportSummary, query, {"number": number, "files": files, "name": name})
    if not found and number is not None and not name:
        raise GeodbError(Message("import.no-such-import", import_id=number))
    if not found:
        raise GeodbError(Message("import.none-in-use", reference=reference, network=name))
    if len(found) > 1:
        choices = [
            Message("import.choice", import_id=row["import_id"], kind=row["kind"], network=row["network"])
            for row in found
        ]
        raise GeodbError(Message("import.several-imports", reference=reference, choices=some(choices)))
    return found[0]["import_id"]


def list_imports(connection: Connection, network: str | None = None) -> list[ImportSummary]:
    name = find_network(connection, network).name if network else None
    query = """SELECT * FROM geodb.import_summary
               WHERE import_id > 0 AND (%(name)s::text IS NULL OR network = %(name)s) ORDER BY 1"""
    return fetch_typed(connection, ImportSummary, query, {"name": name})


def imported_bytes(connection: Connection, import_id: int) -> bytes:
    query = "SELECT content FROM geodb.file_import JOIN geodb.source_file USING (sha256) WHERE import_id = %s"
    if (content := fetch_value(connection, query, [import_id])) is None:
        raise GeodbError(Message("import.no-such-import", import_id=import_id))
    return bytes(content)


def retract_import(
    connection: Connection, import_id: int | str, reason: str, network: str | None = None
) -> RetractedImport:
    """The import is named by its number or its file."""
    with connection.transaction():
        take_turn(connection)
        number = find_import(connection, str(import_id), network)
        connection.execute("SELECT geodb.retract_import(%s::integer, %s)", [number, reason])
    query = "SELECT * FROM geodb.import_summary WHERE import_id = %s"
    [summary] = fetch_typed(connection, ImportSummary, query, [number])
    query = """SELECT * FROM geodb.observation_history WHERE import_id = %s AND amendment > 0
               AND NOT geodb._is_reassignment(revision)
               ORDER BY file_line, observation_id, amendment"""
    return {**summary, "amendments": fetch_typed(connection, ObservationState, query, [number])}
