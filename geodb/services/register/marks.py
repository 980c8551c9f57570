"""The life of a mark on the ground: its description and its visits. The rules are those of the SQL functions."""

import json
from collections.abc import Mapping
from datetime import date, datetime
from typing import TypedDict, cast

from geodb.errors import GeodbError, UsageError
from geodb.messages import Message
from geodb.services.register.catalog import CatalogVertex, search_vertices
from geodb.store.connection import Connection, fetch_rows, fetch_typed, fetch_value, without_geometry


class Visit(TypedDict):
    """A row of `vertex_visit`, without its geometry."""

    visit_id: int
    vertex_id: int
    code: str
    visited_on: date | None  # None for a status that a list of vertices gave
    visited_by: str | None
    status: str
    remarks: str | None
    recorded_at: datetime
    recorded_by: str
    reason: str | None


class ChangedVisit(Visit):
    vertex_status: str  # of the mark, after the change


VISITS = f"SELECT {', '.join(Visit.__annotations__)} FROM geodb.vertex_visit"


def mark_id(connection: Connection, code: str) -> int:
    """By any code that the mark ever had."""
    found: int | None = fetch_value(connection, "SELECT geodb._vertex_id(%s)", [code])
    if found is None:
        near = [row["code"] for row in search_vertices(connection, code, 3)]
        raise GeodbError(Message("register.no-such-vertex", code=code, near=near))
    return found


def edit_vertex(connection: Connection, code: str, changes: Mapping[str, object], reason: str) -> CatalogVertex:
    """An empty value clears its field."""
    as_typed = json.dumps({name: _as_typed(value) for name, value in changes.items()})
    with connection.transaction():
        vertex_id = mark_id(connection, code)
        connection.execute("SELECT geodb.edit_vertex(%s, %s::jsonb, %s)", [code, as_typed, reason])
    [edited] = fetch_rows(connection, "SELECT * FROM geodb.vertex_catalog WHERE vertex_id = %s", [vertex_id])
    return cast(CatalogVertex, without_geometry(edited))


def _as_typed(value: object) -> str:
    if isinstance(value, list | tuple | set):
        return ", ".join(value)
    return "" if value is None else str(value)


def record_visit(
    connection: Connection,
    code: str,
    day: date | str,
    status: str,
    by: str | None = None,
    remarks: str | None = None,
    reason: str | None = None,
) -> ChangedVisit:
    query = "SELECT geodb.visit_vertex(%s, %s::date, %s, %s, %s, %s)"
    with connection.transaction():
        mark_id(connection, code)
        visit_id = fetch_value(connection, query, [code, as_day(day), status, by, remarks, reason])
        [visit] = fetch_typed(connection, Visit, VISITS + " WHERE visit_id = %s", [visit_id])
        return _with_status(connection, visit)


def as_day(day: date | str) -> date:
    try:
        return day if isinstance(day, date) else date.fromisoformat(day.strip())
    except ValueError:
        raise UsageError(Message("description.not-a-day", text=day)) from None


def _with_status(connection: Connection, visit: Visit) -> ChangedVisit:
    query = "SELECT coalesce(status, 'active') FROM geodb.vertex WHERE vertex_id = %s"
    return {**visit, "vertex_status": fetch_value(connection, query, [visit["vertex_id"]])}


def list_visits(connection: Connection, code: str) -> list[Visit]:
    """Oldest first, after those that have no date."""
    query = VISITS + " WHERE vertex_id = %s ORDER BY visited_on NULLS FIRST, visit_id"
    return fetch_typed(connection, Visit, query, [mark_id(connection, code)])


def withdraw_visit(connection: Connection, visit_id: int, reason: str) -> ChangedVisit:
    with connection.transaction():
        found = fetch_typed(connection, Visit, VISITS + " WHERE visit_id = %s", [visit_id])
        if not found:
            raise GeodbError(Message("description.no-such-visit", number=visit_id))
        connection.execute("SELECT geodb.withdraw_visit(%s::integer, %s)", [visit_id, reason])
        return _with_status(connection, found[0])
