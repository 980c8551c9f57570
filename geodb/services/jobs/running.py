"""Running one job, so that it has one outcome however often it is started."""

import logging
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from psycopg.types.json import Jsonb

from geodb.errors import GeodbError
from geodb.services.jobs.recomputing import describe_result, recompute
from geodb.services.solutions.adjusting import adjust_network
from geodb.store import schema
from geodb.store.connection import Connection, ConnectionLostError, Row, fetch_rows, fetch_value, plain_errors
from geodb.wording import listed

log = logging.getLogger(__name__)

MOST_ATTEMPTS = 3
# So that the server notices within a minute when a worker's host has vanished, and frees its locks.
KEEPALIVES = "SET tcp_keepalives_idle = 30; SET tcp_keepalives_interval = 10; SET tcp_keepalives_count = 3"


class _AlreadyEndedError(Exception):
    """The job was cancelled, or an earlier attempt got through."""


def run_job(url: str, job_id: int) -> None:
    """Raises GeodbError only if the job should be tried again."""
    with plain_errors(), schema.connect(url) as work, schema.connect(url) as reports, suppress(_AlreadyEndedError):
        work.execute(KEEPALIVES)
        if not fetch_value(work, "SELECT geodb._hold_job(%s)", [job_id]):
            raise GeodbError(f"Job {job_id} is still held by another session.")
        [request] = fetch_rows(work, "SELECT * FROM geodb.job WHERE job_id = %s", [job_id])
        _Attempt(work, reports, request).run()


@dataclass
class _Attempt:
    work: Connection
    reports: Connection  # progress must be visible before `work` commits
    job: Row
    percent: int = 0

    def run(self) -> None:
        if self.job["attempt"] >= MOST_ATTEMPTS:
            error = f"The worker or the database stopped during each of {MOST_ATTEMPTS} attempts. Is memory short?"
            self._end("failed", error=error)
            return
        self._report("starting", 0)
        try:
            with plain_errors():
                self._adjust() if self.job["task"] == "adjust" else self._recompute()
        except (ConnectionLostError, _AlreadyEndedError):
            raise
        except GeodbError as error:
            self._end("failed", error=str(error))
        except Exception as error:
            log.exception("Job %s failed unexpectedly", self.job["job_id"])
            self._end("failed", error=f"An unexpected {type(error).__name__}. The worker's log has the details.")

    def _adjust(self) -> None:
        with self.work.transaction():
            adjusted = adjust_network(self.work, self.job["network"], self.job["settings"], self._report)
            self._end("succeeded", solution_id=adjusted.solution_id, new_version=adjusted.is_new)

    def _recompute(self) -> None:
        failures = []
        for result in recompute(self.work, self._report, self._keep):
            log.info("%s", describe_result(result))
            failures += [result] if result["error"] else []
        query = (
            "SELECT jsonb_agg(result ORDER BY reached_at) FROM geodb.job_step WHERE job_id = %s AND result IS NOT NULL"
        )
        results = (fetch_value(self.work, query, [self.job["job_id"]]) or []) + failures
        failed = [result["network"] for result in failures]
        error = f"These could not be adjusted: {listed(failed)}. The report says why." if failed else None
        self._end("failed" if failed else "succeeded", error=error, report=Jsonb(results))

    def _keep(self, result: Row) -> None:
        """So that the report has the versions of an attempt that was cut short."""
        self.work.execute(
            "INSERT INTO geodb.job_step (job_id, attempt, stage, progress, result) VALUES (%s, %s, %s, %s, %s)",
            [self.job["job_id"], self.job["attempt"] + 1, result["network"], self.percent, Jsonb(result)],
        )

    def _report(self, stage: str, percent: int) -> None:
        self.percent = percent
        inserted = self.reports.execute(
            """INSERT INTO geodb.job_step (job_id, attempt, stage, progress) SELECT %(job_id)s, %(attempt)s + 1,
               %(stage)s, %(percent)s WHERE NOT EXISTS (SELECT FROM geodb.job_outcome WHERE job_id = %(job_id)s)""",
            {"job_id": self.job["job_id"], "attempt": self.job["attempt"], "stage": stage, "percent": percent},
        )
        if not inserted.rowcount:
            raise _AlreadyEndedError

    def _end(self, state: str, **values: Any) -> None:
        row = {"job_id": self.job["job_id"], "state": state, **values}
        inserted = self.work.execute(
            f"""INSERT INTO geodb.job_outcome ({", ".join(row)}) VALUES ({", ".join(["%s"] * len(row))})
                ON CONFLICT DO NOTHING""",
            list(row.values()),
        )
        if not inserted.rowcount:
            raise _AlreadyEndedError  # which rolls the solution back
        log.info(
            "Job %s (%s) %s. %s", row["job_id"], self.job["network"] or self.job["task"], state, row.get("error") or ""
        )
