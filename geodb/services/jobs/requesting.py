"""Asking the workers for an adjustment, and following jobs."""

from collections.abc import Mapping
from typing import Any

from psycopg.types.json import Jsonb

from geodb.progress import Progress, unreported
from geodb.services.settings import parse_settings
from geodb.services.solutions.adjusting import Adjusted, adjust_network
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value


def adjust_here_or_by_worker(
    connection: Connection, network: str, overrides: Mapping[str, Any], progress: Progress = unreported
) -> Adjusted:
    """Only workers and the owner may write solutions. For an editor a worker does it."""
    if fetch_value(connection, "SELECT has_table_privilege('geodb.solution', 'INSERT')"):
        return adjust_network(connection, network, overrides, progress)
    settings = parse_settings(overrides).model_dump(mode="json", exclude_unset=True)
    asked_at = fetch_value(connection, "SELECT clock_timestamp()")
    solution_id = fetch_value(connection, "CALL geodb.adjust(%s, %s)", [network, Jsonb(settings)])
    query = "SELECT created_at > %s FROM geodb.solution WHERE solution_id = %s"
    return Adjusted(solution_id, fetch_value(connection, query, [asked_at, solution_id]))


def latest_jobs(connection: Connection, count: int) -> list[Row]:
    return fetch_rows(connection, "SELECT * FROM geodb.job ORDER BY job_id DESC LIMIT %s", [count])[::-1]


def cancel_job(connection: Connection, job_id: int) -> None:
    connection.execute("SELECT geodb.cancel_job(%s)", [job_id])
