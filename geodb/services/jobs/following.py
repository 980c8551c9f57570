"""Having a worker adjust a network, and waiting for it aloud.

The job is tied to the caller's session, so it is cancelled if the caller is killed. It is untied, and goes on alone,
only where the caller can be told so.
"""

import logging
import time
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import psycopg
from psycopg.conninfo import make_conninfo
from psycopg.pq import TransactionStatus
from psycopg.types.json import Jsonb

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.progress import Progress
from geodb.services.jobs import queries
from geodb.services.solutions.adjusting import Adjusted
from geodb.store.blockers import Session, lock_waits
from geodb.store.connection import (
    Connection,
    ConnectionLostError,
    Row,
    explained,
    fetch_rows,
    fetch_value,
    open_connection,
)
from geodb.store.watching import WatchedConnection, described_holders

log = logging.getLogger(__name__)

POLL_S = 0.1
SHORTEST_WAIT_S = 1  # even an idle worker needs a moment to take a job
QUIET_S = 2
NO_WORKER_PATIENCE_S = 10
UNFINISHED = ("queued", "running")


def adjust_by_worker(connection: Connection, network: str, settings: Mapping[str, Any], progress: Progress) -> Adjusted:
    """The connection's limit on waits bounds the time that the job spends waiting, and not its work."""
    if connection.info.transaction_status != TransactionStatus.IDLE:
        raise GeodbError(Message("job.inside-transaction"))
    address = make_conninfo(connection.info.dsn, password=connection.info.password or None)
    job_id = fetch_value(connection, "SELECT geodb._submit_tied(%s, %s)", [network, Jsonb(settings)])
    tied = _TiedJob(connection, address, job_id)
    try:
        job = tied.follow(progress, connection.limit_s if isinstance(connection, WatchedConnection) else None)
    except KeyboardInterrupt:
        log.warning("%s", tied.interrupt())
        raise
    except (psycopg.Error, GeodbError) as error:
        cause = error if isinstance(error, GeodbError) else explained(error)
        kind = ConnectionLostError if isinstance(cause, ConnectionLostError) else GeodbError
        raise kind(Message("job.wait-ended", cause=cause.message, fate=tied.let_go())) from error
    finally:
        with suppress(psycopg.Error):  # a session that is gone holds no lock
            connection.execute("SELECT geodb._drop_tie_lock(%s)", [job_id])
    if job["state"] != "succeeded":
        failure = Message.restored(job["coded_error"] or job["error"])
        raise GeodbError(Message("job.failed", cause=failure, job_id=job_id))
    return Adjusted(solution_id=job["solution_id"], is_new=job["new_version"])


@dataclass(frozen=True)
class _TiedJob:
    connection: Connection
    address: str  # for a last word after the connection is lost
    job_id: int

    def follow(self, progress: Progress, wait_s: float | None) -> Row:
        """Its row, once it has ended."""
        started = moved = worker_seen = time.monotonic()
        told = None
        while True:
            time.sleep(POLL_S)
            job, now = self._row(self.connection), time.monotonic()
            if job["state"] not in UNFINISHED:
                return job
            progress(job["stage"] or job["state"], job["progress"])
            hindrance = self._hindrance(job)
            if not hindrance:
                moved = now
            if job["has_worker"]:
                worker_seen = now
            if wait_s is None:
                is_overdue = now - worker_seen > NO_WORKER_PATIENCE_S
            else:
                is_overdue = now - moved > max(wait_s, SHORTEST_WAIT_S)
            if hindrance and is_overdue:
                raise GeodbError(Message("job.gave-up", seconds=now - moved, hindrance=hindrance))
            news = hindrance or Message("job.running", job_id=self.job_id)
            if now - started > QUIET_S and news != told:
                log.info("%s", told := news)

    def _hindrance(self, job: Row) -> Message | None:
        if not job["has_worker"]:
            return Message("job.no-worker", job_id=self.job_id)
        if job["state"] == "queued":
            ahead = [
                Message("job.ahead", job_id=job_id, network=network, requested_by=asker, since=since)
                for job_id, network, asker, since in self.connection.execute(queries.RUNNING_JOBS)
            ]
            return Message("job.queued", job_id=self.job_id, ahead=ahead)
        if holders := self._holders():
            return Message("job.held-up", job_id=self.job_id, holders=described_holders(holders))
        return None

    def _holders(self) -> list[Session]:
        """Those whose locks its worker waits for."""
        pid = fetch_value(self.connection, queries.WAITING_SESSION_OF_JOB, [self.job_id])
        waits = lock_waits(self.connection) if pid else []
        return [holder for wait in waits if wait.waiter.pid == pid for holder in wait.holders]

    def interrupt(self) -> Message:
        """After Ctrl-C. A job that only waits is dropped."""
        with suppress(psycopg.Error):
            if self._row(self.connection)["state"] == "queued" or self._holders():
                self.connection.execute("SELECT geodb.cancel_job(%s)", [self.job_id])
        return self.let_go()

    def let_go(self) -> Message:
        """Says what becomes of the job."""
        try:
            if not self.connection.closed:
                return self._untie(self.connection)
            with open_connection(self.address) as anew:
                return self._untie(anew)
        except (psycopg.Error, GeodbError):
            return Message("job.out-of-reach", job_id=self.job_id)

    def _untie(self, connection: Connection) -> Message:
        connection.execute("SELECT geodb._untie_job(%s)", [self.job_id])
        state = self._row(connection)["state"]
        if state in UNFINISHED:
            return Message("job.goes-on", job_id=self.job_id, state=state)
        return Message("job.has-ended", job_id=self.job_id, state=state)

    def _row(self, connection: Connection) -> Row:
        [job] = fetch_rows(connection, queries.JOB_AND_WORKERS, [self.job_id])
        return job
