"""Dropping the bulk results of old versions that were never official, and bringing them back."""

from geodb.errors import GeodbError
from geodb.progress import Progress, unreported
from geodb.services.register.networks import find_network
from geodb.services.solutions.adjusting import write_results
from geodb.services.solutions.stored import summary
from geodb.services.solutions.verifying import recomputed, verify_solution
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value


def prune(
    connection: Connection,
    network: str | None,
    keep: int,
    older_than_days: float,
    dry_run: bool,
    progress: Progress = unreported,
) -> list[Row]:
    """Only a version that verifies is pruned, so that it can be rebuilt."""
    old = fetch_rows(
        connection,
        """SELECT s.solution_id, s.network, s.version FROM geodb.solution_summary s
           JOIN geodb._prunable USING (solution_id)
           WHERE coalesce(s.network = %s, true) AND s.created_at <= now() - %s * interval '1 day'
             AND s.version <= (SELECT latest_version FROM geodb.network_summary n WHERE n.network = s.network) - %s
           ORDER BY 2, 3""",
        [network and find_network(connection, network).name, older_than_days, keep],
    )
    for number, row in enumerate(old):
        progress("pruning", 100 * number // len(old))
        row["differences"] = [] if dry_run else verify_solution(connection, row["solution_id"])["differences"]
        row["pruned"] = not (dry_run or row["differences"]) and fetch_value(
            connection, "SELECT geodb._set_pruned(%s, true)", [row["solution_id"]]
        )
    return old


def rebuild(connection: Connection, solution_id: int) -> bool:
    """False if it was whole."""
    if not (stored := summary(connection, solution_id))["pruned"]:
        return False
    outcome, differences = recomputed(connection, stored)
    if differences or outcome is None:
        raise GeodbError(f"Cannot rebuild {stored['network']}@{stored['version']}: {'; '.join(differences)}.")
    with connection.transaction():
        if was_pruned := bool(fetch_value(connection, "SELECT geodb._set_pruned(%s, false)", [solution_id])):
            write_results(connection, solution_id, outcome)
    return was_pruned
