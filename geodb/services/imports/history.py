"""Imports that were made: listing them, getting their files back, and retracting them."""

from datetime import datetime
from typing import Any, TypedDict

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.register.networks import find_network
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


def retract_import(connection: Connection, import_id: int, reason: str) -> ImportSummary:
    with connection.transaction():
        connection.execute("SELECT geodb.retract_import(%s::integer, %s)", [import_id, reason])
    query = "SELECT * FROM geodb.import_summary WHERE import_id = %s"
    return fetch_typed(connection, ImportSummary, query, [import_id])[0]
