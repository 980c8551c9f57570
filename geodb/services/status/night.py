"""The last recomputation, whether a worker ran it or cron did."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal, TypedDict

from geodb.messages import Message, some
from geodb.services.jobs.night_record import RECOMPUTATION_LOCK
from geodb.services.status import queries
from geodb.services.status.findings import HOUR_S, USUAL_NIGHT_HOURS, Finding, Limits, span
from geodb.store.connection import Connection, fetch_typed


class Night(TypedDict):
    state: Literal["never", "running", "succeeded", "failed", "cancelled", "interrupted"]
    run_by: Literal["worker", "command"] | None
    job_id: int | None
    started_at: datetime | None
    finished_at: datetime | None
    age_s: float | None  # since its start
    is_regular: bool  # a worker's schedule, or runs about a day apart
    error: str | None
    new_version_count: int
    failed_networks: list[str]
    failed_tests: list[str]  # new versions that failed their global test


def read_night(connection: Connection) -> Night:
    return fetch_typed(connection, Night, queries.LAST_NIGHT, {"lock": RECOMPUTATION_LOCK})[0]


def judge_night(night: Night, limits: Limits) -> Iterator[Finding]:
    is_expected = night["is_regular"] or limits.night_hours is not None
    if night["age_s"] is None:
        if is_expected:
            yield Finding("warning", Message("status.night-never"))
        return
    age = span(night["age_s"])
    if night["state"] == "failed":
        yield Finding("warning", Message("status.night-failed", age=age, cause=night["error"]))
    elif night["state"] in ("interrupted", "cancelled"):
        yield Finding("warning", Message("status.night-unfinished", age=age))
    limit_hours = USUAL_NIGHT_HOURS if limits.night_hours is None else limits.night_hours
    if is_expected and night["age_s"] > limit_hours * HOUR_S:
        is_running, by_worker = night["state"] == "running", night["run_by"] == "worker"
        yield Finding("warning", Message("status.night-overdue", age=age, is_running=is_running, by_worker=by_worker))
    if night["failed_tests"]:
        yield Finding("note", Message("status.tests-failed", versions=some(night["failed_tests"], most=5)))
