"""Making a solution official, and ending that."""

from collections.abc import Sequence
from typing import Any

from psycopg.errors import Diagnostic

from geodb.services.register.networks import find_network
from geodb.services.solutions.catalog_changes import effect_warnings, publication_effects
from geodb.store.changes import latest_revision
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value


def publish(connection: Connection, solution_id: int, reason: str, force: bool = False) -> Row:
    with connection.transaction():
        revision, warnings = _call(connection, "SELECT geodb.publish(%s, %s, %s)", [solution_id, reason, force])
        told = _with_effects(connection, solution_id, warnings, revision - 1)
    return _last_publication(connection, solution_id, revision) | told


def rehearse_publication(connection: Connection, solution_id: int, force: bool = False) -> Row:
    """What `publish` would say. It writes nothing, so a reader may ask."""
    [row] = fetch_rows(
        connection,
        """SELECT network, version, solution_id, geodb._objection(geodb._solution_row(solution_id)) AS objection,
                  ARRAY(SELECT geodb._publication_doubts(solution_id)) AS warnings
           FROM geodb._version WHERE solution_id = %s""",
        [solution_id],
    )
    if row["objection"] and not force:
        row["warnings"].insert(0, f"{row['network']}@{row['version']} {row['objection']}, so it needs --force.")
    told = _with_effects(connection, solution_id, row["warnings"], latest_revision(connection))
    return row | {"dry_run": True, "needs_force": row["objection"] is not None} | told


def withdraw(connection: Connection, solution_id: int, reason: str) -> Row:
    with connection.transaction():
        revision, warnings = _call(connection, "SELECT geodb.withdraw(%s, %s)", [solution_id, reason])
        told = _with_effects(connection, solution_id, warnings, revision - 1, withdrawing=True)
    return _last_publication(connection, solution_id, revision) | told


def _with_effects(
    connection: Connection, solution_id: int, warnings: list[str], revision: int, withdrawing: bool = False
) -> Row:
    effects = publication_effects(connection, solution_id, withdrawing, revision)
    return effects | {"warnings": warnings + effect_warnings(effects, withdrawing)}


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
