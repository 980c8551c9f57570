"""The workers and their queue."""

from collections.abc import Iterator
from datetime import datetime
from typing import TypedDict

from geodb.messages import Message, some
from geodb.services.status import queries
from geodb.services.status.findings import HOUR_S, MINUTE_S, Finding, span
from geodb.store.connection import Connection, fetch_rows, fetch_typed

MOST_FAILURES = 20
RESTART_S = 5 * MINUTE_S  # by when a worker should be back, or should have taken a job
BACKLOG_S = 6 * HOUR_S  # jobs wait behind a night, which may take hours


class Worker(TypedDict):
    worker_id: int
    last_heartbeat: datetime
    job_id: int | None


class FailedJob(TypedDict):
    job_id: int
    network: str | None
    finished_at: datetime | None
    error: str
    is_open: bool  # no trial, and its network has not been adjusted since


class Queue(TypedDict):
    workers: list[Worker]
    waiting_count: int
    oldest_waiting_s: float | None
    running_count: int
    longest_running_s: float | None
    idle_s: float | None  # since a job last ended
    failed_count: int  # adjustments of the last day
    failures: list[FailedJob]


def read_queue(connection: Connection) -> Queue:
    [unfinished] = fetch_rows(connection, queries.UNFINISHED_JOBS)
    failures = fetch_typed(connection, FailedJob, queries.FAILED_ADJUSTMENTS)
    return Queue(
        workers=fetch_typed(connection, Worker, queries.WORKERS),
        waiting_count=unfinished["waiting_count"],
        oldest_waiting_s=unfinished["oldest_waiting_s"],
        running_count=unfinished["running_count"],
        longest_running_s=unfinished["longest_running_s"],
        idle_s=unfinished["idle_s"],
        failed_count=len(failures),
        failures=failures[:MOST_FAILURES],
    )


def judge_queue(queue: Queue) -> Iterator[Finding]:
    waiting_count, waited_s = queue["waiting_count"], queue["oldest_waiting_s"] or 0
    if not queue["workers"] and (count := waiting_count + queue["running_count"]):
        oldest_s = max(waited_s, queue["longest_running_s"] or 0)
        message = Message("status.no-worker", count=count, age=span(oldest_s))
        yield Finding("critical" if oldest_s > RESTART_S else "warning", message)
    elif waited_s > RESTART_S and not queue["running_count"] and not _was_busy_just_now(queue):
        yield Finding("critical", Message("status.queue-stalled", count=waiting_count, age=span(waited_s)))
    elif waited_s > BACKLOG_S:
        yield Finding("warning", Message("status.queue-long", count=waiting_count, age=span(waited_s)))
    if still_open := [job for job in queue["failures"] if job["is_open"]]:
        networks = some(list(dict.fromkeys(job["network"] for job in still_open)), most=5)
        yield Finding("warning", Message("status.jobs-failed", networks=networks))


def _was_busy_just_now(queue: Queue) -> bool:
    """Between two jobs of a long queue, none is running."""
    return queue["idle_s"] is not None and queue["idle_s"] < MINUTE_S
