"""Procrastinate's loop, which takes jobs from the queue. No part of it may end unnoticed."""

import asyncio
import logging
from collections.abc import Callable
from typing import Any

import procrastinate
import psycopg
from procrastinate.exceptions import ConnectorException
from procrastinate.worker import Worker

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.jobs.time_limits import LIFT_TIME_LIMITS
from geodb.store.connection import ConnectionLostError, connection_parameters, explained
from geodb.store.session_setup import SESSION_SETUP
from geodb.store.watching import HeldUpError

log = logging.getLogger(__name__)

TICK_S = 2  # between heartbeats, polls of the queue and rounds of housekeeping
POOL_TIMEOUT_S = 5
QUEUE_LOCK_TIMEOUT_S = 10

# A new start cures these. The last befalls a worker that slept, and that another struck off the list.
_PASSING_ERRORS = (
    psycopg.errors.LockNotAvailable,
    psycopg.errors.DeadlockDetected,
    psycopg.errors.QueryCanceled,
    psycopg.errors.ForeignKeyViolation,
)


async def serve(url: str, run_job: Callable[[int], None]) -> None:
    """Until it is cancelled. It returns after a trouble that passes, and raises GeodbError after any other."""
    connector = procrastinate.PsycopgConnector(
        kwargs=connection_parameters(url), configure=_set_up, min_size=1, max_size=3, timeout=POOL_TIMEOUT_S
    )
    app = procrastinate.App(connector=connector)

    # The job itself counts its attempts, in the database, and gives up.
    retry = procrastinate.RetryStrategy(wait=TICK_S, retry_exceptions=[GeodbError])

    @app.task(name="geodb.run_job", pass_context=True, retry=retry)
    def task(context: procrastinate.JobContext, /, **_read_by_sql: Any) -> None:
        assert context.job.id
        try:
            run_job(context.job.id)
        except Exception as error:
            log.warning("Job %s was interrupted. %s", context.job.id, first_line(error))
            raise

    try:
        async with app.open_async():
            await _WatchedWorker(
                app, install_signal_handlers=False, fetch_job_polling_interval=TICK_S, update_heartbeat_interval=TICK_S
            ).run()
    except Exception as error:
        cause = error.__cause__ if isinstance(error, ConnectorException) and error.__cause__ else error
        if not will_pass(cause):
            if not isinstance(cause, psycopg.Error):
                log.exception("The queue failed unexpectedly")
            failure = Message("job.queue-failed", exception=type(cause).__name__, cause=first_line(cause))
            raise GeodbError(failure) from error
        log.warning("Lost the queue, and will connect again. %s", first_line(cause))


def will_pass(error: BaseException | None) -> bool:
    if isinstance(error, psycopg.Error):
        return isinstance(error, _PASSING_ERRORS) or isinstance(explained(error), ConnectionLostError)
    return isinstance(error, ConnectionLostError | HeldUpError)


def first_line(error: BaseException) -> str:
    return str(error).partition("\n")[0]


async def _set_up(connection: psycopg.AsyncConnection[Any]) -> None:
    await connection.execute(LIFT_TIME_LIMITS)
    await connection.execute(SESSION_SETUP)
    await connection.execute(f"SET search_path = geodb_queue; SET lock_timeout = '{QUEUE_LOCK_TIMEOUT_S}s'")
    await connection.commit()


class _WatchedWorker(Worker):
    """Procrastinate's own watch ends with the first side task to end, and its scheduler, with no schedule, ends at
    once. The heartbeat could then die unseen. These methods are private, and its version is pinned.
    """

    _failure: BaseException | None = None

    async def run(self) -> None:
        await super().run()  # type: ignore[no-untyped-call]
        raise self._failure or RuntimeError("the loop ended unasked")

    def _start_side_tasks(self) -> list[asyncio.Task[Any]]:
        tasks = [*super()._start_side_tasks(), asyncio.create_task(self._stay_listed())]
        for task in tasks:
            task.add_done_callback(self._stop_if_failed)
        return tasks

    def _stop_if_failed(self, task: asyncio.Task[Any]) -> None:
        if not task.cancelled() and (error := task.exception()):
            self._fail(error)

    def _fail(self, error: BaseException) -> None:
        self._failure = self._failure or error
        self.stop()  # type: ignore[no-untyped-call]

    async def _process_job(self, context: procrastinate.JobContext) -> None:
        """It raises only if the queue cannot be told that the job has ended."""
        try:
            await super()._process_job(context)
        except Exception as error:
            if isinstance(error.__cause__, psycopg.errors.RaiseException):  # another worker has rescued it
                log.warning("Job %s was no longer this worker's. %s", context.job.id, first_line(error.__cause__))
            else:
                self._fail(error)

    async def _stay_listed(self) -> None:
        """A worker that starts strikes off those with an old heartbeat, and theirs then beat for nothing."""
        query = "SELECT id FROM procrastinate_workers WHERE id = %(id)s"
        while True:
            await asyncio.sleep(TICK_S)
            if not await self.app.connector.execute_query_all_async(query, id=self.worker_id):
                log.warning("This worker was taken for dead, and has listed itself again.")
                self.worker_id = await self.app.job_manager.register_worker()
