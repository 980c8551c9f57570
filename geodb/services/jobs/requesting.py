"""Asking the workers for an adjustment, and following jobs."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal, TypedDict, cast

from geodb.progress import Progress, unreported
from geodb.services.jobs.following import adjust_by_worker
from geodb.services.jobs.time_limits import no_time_limits
from geodb.services.settings import parse_settings
from geodb.services.solutions.adjusting import Adjusted, adjust_network
from geodb.store.connection import Connection, fetch_rows, fetch_value


class Job(TypedDict):
    """A row of the view `job`."""

    job_id: int
    task: Literal["adjust", "recompute", "assist"]
    network: str | None
    settings: dict[str, Any] | None
    state: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    stage: str | None
    progress: int
    attempt: int
    requested_by: str
    requested_at: datetime
    started_at: datetime | None
    finished_at: datetime | None
    error: str | None
    coded_error: dict[str, Any] | None
    solution_id: int | None
    version: int | None
    new_version: bool | None
    report: list[dict[str, Any]] | None  # each `Recomputed` of a night, in words


def adjust_here_or_by_worker(
    connection: Connection, network: str, overrides: Mapping[str, Any], progress: Progress = unreported
) -> Adjusted:
    """Only workers and the owner may write solutions. For an editor a worker does it."""
    if fetch_value(connection, "SELECT has_table_privilege('geodb.solution', 'INSERT')"):
        with no_time_limits(connection):
            return adjust_network(connection, network, overrides, progress)
    settings = parse_settings(overrides).model_dump(mode="json", exclude_unset=True)
    return adjust_by_worker(connection, network, settings, progress)


def latest_jobs(connection: Connection, count: int) -> list[Job]:
    newest_first = fetch_rows(connection, "SELECT * FROM geodb.job ORDER BY job_id DESC LIMIT %s", [count])
    return cast(list[Job], newest_first[::-1])


def cancel_job(connection: Connection, job_id: int) -> None:
    with connection.transaction():
        connection.execute("SELECT geodb.cancel_job(%s)", [job_id])
