"""Which vertices a search, an export or a batch of datasheets is of. All of it works on a read-only connection."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geodb.errors import UsageError
from geodb.messages import Message
from geodb.services.register.catalog import search_vertices
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value

USUAL_COUNT = 10

_LISTED = """
    SELECT c.* FROM unnest(%s::integer[]) WITH ORDINALITY AS chosen (id, place), LATERAL (
        SELECT vertex_id, code, name, status, kind, state, municipality FROM geodb.vertex_catalog
        WHERE vertex_id = chosen.id LIMIT 1) c ORDER BY chosen.place"""
_FOUND = "SELECT * FROM geodb.find_vertices(%(areas)s, %(statuses)s, %(kinds)s, %(orders)s, %(roles)s, %(words)s)"
_WITHIN_OUTLINE = """
    SELECT vertex_id FROM geodb.vertex_catalog WHERE ST_Intersects(geom, (
        SELECT ST_Union(ST_MakeValid(ST_GeomFromWKB(part, 4326))) FROM unnest(%(parts)b::bytea[]) part))"""


@dataclass(frozen=True, kw_only=True)
class VertexFilter:
    """A vertex must meet every field that is given, and one value of each. An empty filter is false."""

    areas: Sequence[str] = ()  # names or codes of states and municipalities
    outline: Path | None = None  # a layer of polygons; only a front that may read the user's files sets it
    statuses: Sequence[str] = ()
    kinds: Sequence[str] = ()
    orders: Sequence[str] = ()  # of the height or of the position
    roles: Sequence[str] = ()
    words: str | None = None  # all of them, in the name or the description

    def __bool__(self) -> bool:
        return any(vars(self).values())


def selected_ids(connection: Connection, chosen: VertexFilter) -> list[int]:
    """In the order of their codes. An empty filter gives the whole catalog."""
    ids: list[int] = _selected(connection, chosen, "vertex_id")
    return ids


def selected_codes(connection: Connection, chosen: VertexFilter) -> list[str]:
    codes: list[str] = _selected(connection, chosen, "code")
    return codes


def find_vertices(connection: Connection, text: str | None, chosen: VertexFilter, count: int | None) -> list[Row]:
    """Those of a filter in the order of their codes or, with a loosely typed code or name, the likest first."""
    if not chosen:
        if text is None:
            raise UsageError(Message("area.nothing-sought"))
        return search_vertices(connection, text, count or USUAL_COUNT)
    ids = selected_ids(connection, chosen)
    if text is None:
        return fetch_rows(connection, _LISTED, [ids[:count]])
    return fetch_rows(
        connection, "SELECT * FROM geodb._search_among(%s, %s::integer[], %s)", [text, ids, count or USUAL_COUNT]
    )


def list_areas(connection: Connection) -> list[Row]:
    query = """SELECT level, code, name, state, state_code, import_id FROM geodb.area
               ORDER BY state_code, state, level DESC, code, name"""
    return fetch_rows(connection, query)


def _selected(connection: Connection, chosen: VertexFilter, column: str) -> Any:
    lists = {name: list(getattr(chosen, name)) for name in ("areas", "statuses", "kinds", "orders", "roles")}
    parameters: dict[str, object] = {**lists, "words": chosen.words}
    query = _FOUND
    if chosen.outline:
        from geodb.formats.register.layers import read_area

        query += f" WHERE vertex_id IN ({_WITHIN_OUTLINE})"
        parameters["parts"] = read_area(chosen.outline)
    return fetch_value(connection, f"SELECT array_agg({column} ORDER BY code) FROM ({query}) found", parameters) or []
