"""Imports that were made: listing them, getting their files back, and retracting them."""

from geodb.errors import GeodbError
from geodb.services.register.networks import find_network
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value


def list_imports(connection: Connection, network: str | None = None) -> list[Row]:
    name = find_network(connection, network).name if network else None
    query = """SELECT * FROM geodb.import_summary
               WHERE import_id > 0 AND (%(name)s::text IS NULL OR network = %(name)s) ORDER BY 1"""
    return fetch_rows(connection, query, {"name": name})


def imported_bytes(connection: Connection, import_id: int) -> bytes:
    query = "SELECT content FROM geodb.file_import JOIN geodb.source_file USING (sha256) WHERE import_id = %s"
    if (content := fetch_value(connection, query, [import_id])) is None:
        raise GeodbError(f"There is no import {import_id}. See them with: geodb import list")
    return bytes(content)


def retract_import(connection: Connection, import_id: int, reason: str) -> Row:
    connection.execute("SELECT geodb.retract_import(%s::integer, %s)", [import_id, reason])
    return fetch_rows(connection, "SELECT * FROM geodb.import_summary WHERE import_id = %s", [import_id])[0]
