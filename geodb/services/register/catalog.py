"""All that the register knows of one vertex."""

from geodb.errors import GeodbError
from geodb.store.connection import Connection, Row, fetch_row, fetch_rows, without_geometry


def describe_vertex(connection: Connection, code: str) -> Row:
    vertex = fetch_row(
        connection,
        "SELECT * FROM geodb.vertex_catalog WHERE vertex_id = (SELECT geodb._vertex_id(%s))",
        [code],
    )
    if not vertex or vertex["lat_deg"] is None:
        vertex = _with_station(connection, code, vertex)
    if vertex is None:
        near = [row["code"] for row in search_vertices(connection, code, 3)]
        raise GeodbError(f"There is no vertex {code}." + (f" Did you mean {' or '.join(near)}?" if near else ""))
    queries = {
        "heights": """SELECT h.*, s.trial, s.official FROM geodb.solution_summary s, LATERAL (
                          SELECT * FROM geodb.adjusted_height
                          WHERE solution_id = s.solution_id AND vertex_id = %(vertex_id)s LIMIT 1) h
                      ORDER BY network, version""",
        "adjusted_gravity": """SELECT g.*, s.trial, s.official FROM geodb.solution_summary s, LATERAL (
                                   SELECT * FROM geodb.adjusted_gravity
                                   WHERE solution_id = s.solution_id AND vertex_id = %(vertex_id)s LIMIT 1) g
                               ORDER BY network, version""",
        "positions": """SELECT p.*, s.trial, s.official FROM geodb.solution_summary s, LATERAL (
                            SELECT * FROM geodb.adjusted_position
                            WHERE solution_id = s.solution_id AND vertex_id = %(vertex_id)s LIMIT 1) p
                        ORDER BY network, version""",
        "gravity_values": "SELECT * FROM geodb.gravity_value WHERE {} ORDER BY 1",
        "control": "SELECT * FROM geodb.control_value WHERE {} ORDER BY 1",
        "measured_positions": "SELECT * FROM geodb.measured_position WHERE {} ORDER BY 1",
        "runs": "SELECT * FROM geodb.leveling_run WHERE {} ORDER BY 1",
    }
    its_own = """observation_id = ANY(ARRAY(
        SELECT observation_id FROM geodb._observed_vertex WHERE vertex_id = %(vertex_id)s))"""
    return without_geometry(vertex) | {
        name: [without_geometry(row) for row in fetch_rows(connection, query.format(its_own), vertex)]
        for name, query in queries.items()
    }


def _with_station(connection: Connection, code: str, vertex: Row | None) -> Row | None:
    """A continuous station is no vertex until something is observed at it, but it has a position."""
    station = fetch_row(
        connection,
        """SELECT s.code, s.lat_deg, s.lon_deg, s.h_m, s.in_frame AS frame, c.value::float8 AS epoch,
               s.edition AS station_edition
           FROM (SELECT value FROM geodb.current_convention WHERE name = 'epoch' OFFSET 0) c,
               geodb.stations_at(c.value::float8) s
           WHERE s.code = upper(btrim(%s))""",
        [code],
    )
    if not station:
        return vertex
    blank = fetch_rows(connection, "SELECT (NULL::geodb.vertex_catalog).*")[0] | {
        "status": "active",
        "kind": "station",
        "attributes": {},
    }
    return (vertex or blank) | station


def vertex_history(connection: Connection, code: str) -> list[Row]:
    return fetch_rows(connection, "SELECT * FROM geodb.vertex_history(%s)", [code])


def search_vertices(connection: Connection, text: str, count: int) -> list[Row]:
    rows = fetch_rows(connection, "SELECT * FROM geodb.search_vertices(%s, %s)", [text, count])
    return [without_geometry(row) for row in rows]


def map_extent(connection: Connection) -> tuple[float, float, float, float]:
    """West, south, east and north of the vertices, or else of the stations, with a margin."""
    limits = "min(lon_deg), min(lat_deg), max(lon_deg), max(lat_deg)"
    found = connection.execute(
        f"""SELECT {limits} FROM geodb.vertex HAVING count(lat_deg) > 0
            UNION ALL SELECT {limits} FROM geodb.station HAVING count(*) > 0 UNION ALL SELECT -118, -56, -34, 33"""
    ).fetchall()
    west, south, east, north = found[0]
    margin = 0.06 * max(east - west, north - south, 0.1)
    return west - margin, south - margin, east + margin, north + margin
