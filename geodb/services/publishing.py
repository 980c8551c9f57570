"""Making a solution official, and ending that."""

from collections.abc import Sequence
from typing import Any

from psycopg.errors import Diagnostic

from geodb.services.networks import find_network
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value
from geodb.wording import counted


def publish(connection: Connection, solution_id: int, reason: str, force: bool = False) -> Row:
    with connection.transaction():
        revision, warnings = _call(connection, "SELECT geodb.publish(%s, %s, %s)", [solution_id, reason, force])
        overlaps = fetch_rows(
            connection,
            """SELECT n.name AS network, count(*) AS marks, max(abs(other.height_m - own.height_m)) AS apart_m,
                      count(*) FILTER (WHERE winner.solution_id = own.solution_id) AS taken
               FROM geodb.height_result own
               CROSS JOIN geodb._official_at(geodb._now()) p
               CROSS JOIN LATERAL (SELECT * FROM geodb.height_result
                                   WHERE (solution_id, vertex_id) = (p.solution_id, own.vertex_id) LIMIT 1) other
               CROSS JOIN geodb._official_height(other.vertex_id, geodb._now()) winner
               JOIN geodb.network n ON n.network_id = p.network_id
               WHERE own.solution_id = %(id)s AND p.solution_id <> %(id)s GROUP BY 1 ORDER BY 1""",
            {"id": solution_id},
        )
    warnings += [
        f"The official solution of {row['network']} also covers {counted(row['marks'], 'mark')}, with heights up to "
        f"{row['apart_m'] * 1000:.1f} mm away. The catalog now takes {row['taken']:,} of those from this one."
        for row in overlaps
        if row["apart_m"] >= 0.00005
    ]
    return _last_publication(connection, solution_id, revision) | {"warnings": warnings}


def withdraw(connection: Connection, solution_id: int, reason: str) -> Row:
    revision, warnings = _call(connection, "SELECT geodb.withdraw(%s, %s)", [solution_id, reason])
    return _last_publication(connection, solution_id, revision) | {"warnings": warnings}


def publication_history(connection: Connection, network: str | None = None) -> list[Row]:
    name = find_network(connection, network).name if network else None
    query = "SELECT * FROM geodb.publication_history WHERE coalesce(network = %s, true) ORDER BY revision"
    return fetch_rows(connection, query, [name])


def _last_publication(connection: Connection, solution_id: int, revision: int) -> Row:
    query = "SELECT * FROM geodb.publication_history WHERE solution_id = %s AND revision <= %s ORDER BY revision"
    return fetch_rows(connection, query, [solution_id, revision])[-1]


def _call(connection: Connection, query: str, parameters: Sequence[Any]) -> tuple[int, list[str]]:
    """The function's result, and the warnings that it raised."""
    warnings: list[str] = []

    def collect(notice: Diagnostic) -> None:
        warnings.append(notice.message_primary or "")

    connection.add_notice_handler(collect)
    try:
        return fetch_value(connection, query, parameters), warnings
    finally:
        connection.remove_notice_handler(collect)
