"""Running one job, so that it has one outcome however often it is started."""

import logging
import time
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, cast

from psycopg.types.json import Jsonb

from geodb.errors import GeodbError
from geodb.messages import Message, some, worded
from geodb.services.jobs import queries
from geodb.services.jobs.night_log import describe_result
from geodb.services.jobs.recomputing import Recomputed, recompute
from geodb.services.jobs.requesting import Job
from geodb.services.jobs.time_limits import LIFT_TIME_LIMITS
from geodb.services.solutions.adjusting import adjust_network
from geodb.services.solutions.sigmas.kept_models import KeptModels
from geodb.store import schema
from geodb.store.connection import Connection, ConnectionLostError, fetch_rows, fetch_value, plain_errors
from geodb.store.wait_limit import chosen_wait_s
from geodb.store.watching import HeldUpError

log = logging.getLogger(__name__)

MOST_ATTEMPTS = 3
CALL_INTERVAL_S = 1  # between a night's calls for assistants; a shorter night calls none
# So that the server notices within a minute when a worker's host has vanished, and frees its locks.
KEEPALIVES = "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3"


class _AlreadyEndedError(Exception):
    """The job was cancelled, or an earlier attempt got through."""


class _NeededElsewhereError(Exception):
    """The night that a job assists has ended, or an adjustment waits for a worker."""


def connect_as_worker(url: str | None) -> Connection:
    connection = schema.connect(url)
    connection.execute(f"{LIFT_TIME_LIMITS}; {KEEPALIVES}")
    if chosen_wait_s() is None:
        connection.execute("SET lock_timeout = 0")
    return connection


def cancel_abandoned_jobs(connection: Connection) -> None:
    for (job_id,) in connection.execute("SELECT geodb._cancel_abandoned_jobs()").fetchall():
        log.info("Job %s was cancelled, because the command that waited for it was ended.", job_id)


def run_job(url: str, job_id: int, models: KeptModels | None = None) -> None:
    """Raises GeodbError only if the job should be tried again. `models` are those that earlier jobs left."""
    with (
        plain_errors(),
        connect_as_worker(url) as work,
        connect_as_worker(url) as reports,
        suppress(_AlreadyEndedError),
    ):
        if not fetch_value(work, "SELECT geodb._hold_job(%s)", [job_id]):
            raise GeodbError(Message("job.held-elsewhere", job_id=job_id))
        [request] = fetch_rows(work, "SELECT * FROM geodb.job WHERE job_id = %s", [job_id])
        if models is not None:
            models.serve(work)
        _Attempt(work=work, reports=reports, job=cast(Job, request)).run()


@dataclass
class _Attempt:
    work: Connection
    reports: Connection  # progress must be visible before `work` commits
    job: Job
    percent: int = 0
    last_call_s: float = field(default_factory=time.monotonic)

    def run(self) -> None:
        if self.job["attempt"] >= MOST_ATTEMPTS:
            self._end("failed", Message("job.too-many-attempts", count=MOST_ATTEMPTS))
            return
        self._report("starting", 0)
        try:
            with plain_errors():
                {"adjust": self._adjust, "recompute": self._recompute, "assist": self._assist}[self.job["task"]]()
        except (ConnectionLostError, _AlreadyEndedError):
            raise
        except GeodbError as error:
            self._end("failed", error.message)
        except Exception as error:
            log.exception("Job %s failed unexpectedly", self.job["job_id"])
            self._end("failed", Message("job.unexpected-error", exception=type(error).__name__))

    def _adjust(self) -> None:
        with self.work.transaction():
            adjusted = adjust_network(self.work, self.job["network"] or "", self.job["settings"], self._report)
            cancel_abandoned_jobs(self.reports)
            self._end("succeeded", solution_id=adjusted.solution_id, new_version=adjusted.is_new)

    def _recompute(self) -> None:
        failures, error = [], None
        try:
            for result in recompute(self.work, self._report_and_call, self._keep):
                log.info("%s", describe_result(result))
                if result["error"]:
                    failures.append(result)
        except HeldUpError as held_up:  # the versions that it has stored still belong in the report
            error = held_up.message
        if failures and not error:
            error = Message("job.networks-failed", networks=some([result["network"] for result in failures]))
        versions = fetch_value(self.work, queries.RESULTS_OF_NIGHT, {"job_id": self.job["job_id"]}) or []
        self._end("failed" if error else "succeeded", error, report=Jsonb(versions + worded(failures)))

    def _report_and_call(self, stage: str, percent: int) -> None:
        self._report(stage, percent)
        if time.monotonic() - self.last_call_s >= CALL_INTERVAL_S:
            self.last_call_s = time.monotonic()
            with self.reports.transaction():
                self.reports.execute("SELECT geodb._call_assistants(%s)", [self.job["job_id"]])

    def _assist(self) -> None:
        """The night itself goes through every network. So it reports any failure, and misses nothing if this dies."""
        with suppress(_NeededElsewhereError, HeldUpError):
            self._report_or_stop("planning", 0)
            for result in recompute(self.work, self._report_or_stop, self._keep, assisting=True):
                if not result["error"]:
                    log.info("%s", describe_result(result))
        self._end("succeeded")

    def _report_or_stop(self, stage: str, percent: int) -> None:
        self._report(stage, percent)
        if fetch_value(self.reports, queries.SHOULD_STOP_ASSISTING, [(self.job["settings"] or {}).get("job_id")]):
            raise _NeededElsewhereError

    def _keep(self, result: Recomputed) -> None:
        """So that the report has the versions of an attempt that was cut short."""
        self.work.execute(
            "INSERT INTO geodb.job_step (job_id, attempt, stage, progress, result) VALUES (%s, %s, %s, %s, %s)",
            [self.job["job_id"], self.job["attempt"] + 1, result["network"], self.percent, Jsonb(worded(result))],
        )

    def _report(self, stage: str, percent: int) -> None:
        self.percent = percent
        cancel_abandoned_jobs(self.reports)
        inserted = self.reports.execute(
            queries.ADD_STEP_UNLESS_ENDED,
            {"job_id": self.job["job_id"], "attempt": self.job["attempt"], "stage": stage, "percent": percent},
        )
        if not inserted.rowcount:
            raise _AlreadyEndedError

    def _end(self, state: str, error: Message | None = None, **values: Any) -> None:
        row = {"job_id": self.job["job_id"], "state": state, **values}
        if error:
            row |= {"error": str(error), "coded_error": Jsonb(error.as_json())}
        inserted = self.work.execute(
            f"""INSERT INTO geodb.job_outcome ({", ".join(row)}) VALUES ({", ".join(["%s"] * len(row))})
                ON CONFLICT DO NOTHING""",
            list(row.values()),
        )
        if not inserted.rowcount:
            raise _AlreadyEndedError  # which rolls the solution back
        log.info("Job %s (%s) %s. %s", row["job_id"], self.job["network"] or self.job["task"], state, error or "")
