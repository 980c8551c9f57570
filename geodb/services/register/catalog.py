"""All that the register knows of one vertex."""

from datetime import date, datetime
from typing import Any, TypedDict, cast

from typing_extensions import NotRequired

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.register import queries
from geodb.services.register.solution_rows import AdjustedGravity, AdjustedHeight, AdjustedPosition
from geodb.store.connection import Connection, Row, fetch_row, fetch_rows, fetch_typed, without_geometry


class CatalogVertex(TypedDict):
    """A row of `vertex_catalog`, without its geometry."""

    vertex_id: int | None  # None for a station that is no vertex
    code: str
    name: str | None
    status: str
    height_m: float | None
    height_system: str | None
    vertical_datum: str | None
    height_sigma_m: float | None
    geopotential_m2s2: float | None
    height_solution_id: int | None
    gravity_mgal: float | None
    gravity_datum: str | None
    gravity_sigma_mgal: float | None
    gravity_source: str | None
    gravity_solution_id: int | None
    lat_deg: float | None
    lon_deg: float | None
    h_m: float | None
    frame: str | None
    epoch: float | None
    position_sigma_m: float | None
    position_solution_id: int | None
    listed_height_m: float | None
    listed_height_system: str | None
    listed_vertical_datum: str | None
    attributes: dict[str, str]
    kind: str
    reason: None
    notice: str | None
    radius_95_m: float | None
    accuracy_order: str | None
    height_source: str | None
    position_source: str | None
    height_order: str | None
    height_epoch: float | None
    height_rate_m_yr: float | None
    height_rate_sigma_m_yr: float | None
    height_rate_source: str | None
    adopted_from: str | None
    state: str | None
    municipality: str | None
    monument: str | None
    itinerary: str | None
    established_by: str | None
    established_on: str | None  # a year, a month or a day
    roles: str | None
    last_visit_on: date | None
    last_visit_by: str | None
    last_visit_status: str | None


class Standing(TypedDict):
    """Of the solution that a value is from."""

    trial: bool
    official: bool


class VertexHeight(AdjustedHeight, Standing): ...


class VertexGravity(AdjustedGravity, Standing): ...


class VertexPosition(AdjustedPosition, Standing): ...


class VertexDescription(CatalogVertex):
    """The lists hold whole rows of the public views."""

    station_edition: NotRequired[str]
    heights: list[VertexHeight]
    adjusted_gravity: list[VertexGravity]
    positions: list[VertexPosition]
    gravity_values: list[Row]
    control: list[Row]
    measured_positions: list[Row]
    runs: list[Row]


class VertexEvent(TypedDict):
    happened_at: datetime
    changed_by: str
    event: str
    source: str | None
    height_m: float | None
    content: dict[str, Any] | None
    reason: str | None


def describe_vertex(connection: Connection, code: str) -> VertexDescription:
    vertex = find_vertex(connection, code)
    lists = {
        name: [without_geometry(row) for row in fetch_rows(connection, query, vertex)]
        for name, query in queries.OF_A_VERTEX.items()
    }
    return cast(VertexDescription, without_geometry(vertex) | lists)


def find_vertex(connection: Connection, code: str) -> Row:
    query = "SELECT * FROM geodb.vertex_catalog WHERE vertex_id = (SELECT geodb._vertex_id(%s))"
    vertex = fetch_row(connection, query, [code])
    if not vertex or vertex["lat_deg"] is None:
        vertex = _with_station(connection, code, vertex)
    if vertex is None:
        near = [row["code"] for row in search_vertices(connection, code, 3)]
        raise GeodbError(Message("register.no-such-vertex", code=code, near=near))
    return vertex


def _with_station(connection: Connection, code: str, vertex: Row | None) -> Row | None:
    """A continuous station is no vertex until something is observed at it, but it has a position."""
    station = fetch_row(connection, queries.STATION_AT_USUAL_EPOCH, [code])
    if not station:
        return vertex
    [empty] = fetch_rows(connection, "SELECT (NULL::geodb.vertex_catalog).*")
    blank = empty | {"status": "active", "kind": "station", "attributes": {}}
    return (vertex or blank) | station


def vertex_history(connection: Connection, code: str) -> list[VertexEvent]:
    return fetch_typed(connection, VertexEvent, "SELECT * FROM geodb.vertex_history(%s)", [code])


def search_vertices(connection: Connection, text: str, count: int) -> list[Row]:
    rows = fetch_rows(connection, "SELECT * FROM geodb.search_vertices(%s, %s)", [text, count])
    return [without_geometry(row) for row in rows]


def map_extent(connection: Connection) -> tuple[float, float, float, float]:
    """West, south, east and north of the vertices, or else of the stations, with a margin."""
    west, south, east, north = connection.execute(queries.EXTENTS).fetchall()[0]
    margin = 0.06 * max(east - west, north - south, 0.1)
    return west - margin, south - margin, east + margin, north + margin
