"""A worker process. It waits out a database that is away, and exits with an error if it cannot serve."""

import asyncio
import logging
import signal
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from datetime import time

from geodb.errors import GeodbError, UsageError
from geodb.messages import Message
from geodb.services.jobs.running import cancel_abandoned_jobs, connect_as_worker, run_job
from geodb.services.jobs.serving import QUEUE_LOCK_TIMEOUT_S, TICK_S, first_line, serve, will_pass
from geodb.services.solutions.sigmas.kept_models import KeptModels
from geodb.store.connection import fetch_value, plain_errors, resolve_url
from geodb.store.wait_limit import waiting_at_most

log = logging.getLogger(__name__)

STOP_SIGNALS = ("SIGINT", "SIGTERM", "SIGBREAK")  # the last is Windows' own


@dataclass(frozen=True)
class Schedule:
    local_time: time
    time_zone: str


def run_worker(url: str | None, schedule: Schedule | None = None, until_empty: bool = False) -> None:
    """Until SIGINT or SIGTERM, after which the job in hand is finished."""
    with plain_errors(), connect_as_worker(url) as connection:
        if not fetch_value(connection, "SELECT has_table_privilege('geodb.job_step', 'INSERT')"):
            raise GeodbError(Message("job.not-a-worker"))
        zones = "SELECT true FROM pg_timezone_names WHERE name = %s"
        if schedule and not fetch_value(connection, zones, [schedule.time_zone]):
            raise UsageError(Message("job.unknown-time-zone", zone=schedule.time_zone))
    for name in ("procrastinate", "psycopg.pool", "asyncio"):  # an outage fills these with tracebacks
        logging.getLogger(name).setLevel(logging.CRITICAL)
    with closing(asyncio.SelectorEventLoop()) as loop:  # psycopg cannot work with Windows' default loop
        try:
            loop.run_until_complete(_Worker(resolve_url(url), schedule, until_empty).run())
        finally:
            loop.run_until_complete(loop.shutdown_asyncgens())
            log.info("The worker has stopped.")


@contextmanager
def _stop_on_signals() -> Iterator[asyncio.Event]:
    """Windows' loops have no add_signal_handler."""
    loop, stop = asyncio.get_running_loop(), asyncio.Event()
    numbers = [getattr(signal, name) for name in STOP_SIGNALS if hasattr(signal, name)]
    earlier = {number: signal.signal(number, lambda *_: loop.call_soon_threadsafe(stop.set)) for number in numbers}
    try:
        yield stop
    finally:
        for number, handler in earlier.items():
            signal.signal(number, handler)


@dataclass
class _Worker:
    url: str
    schedule: Schedule | None
    until_empty: bool
    _serving: asyncio.Task[None] | None = None
    _is_waiting: bool = False
    _models: KeptModels = field(default_factory=KeptModels)

    async def run(self) -> None:
        with _stop_on_signals() as stop:
            log.info("The worker is ready.")
            try:
                while not stop.is_set() and await self._make_round():
                    with suppress(asyncio.TimeoutError):
                        await asyncio.wait_for(stop.wait(), TICK_S)
            finally:
                await self._stop_serving()

    async def _make_round(self) -> bool:
        """Whether to go on."""
        if self._serving and self._serving.done():
            await self._stop_serving()
        try:
            unfinished = await asyncio.to_thread(self._keep_house)
        except GeodbError as error:
            if not (will_pass(error) or will_pass(error.__cause__)):
                raise
            if not self._is_waiting:
                log.warning("Waiting for the database. %s", first_line(error))
            self._is_waiting = True
            return True
        if self._is_waiting:
            log.info("The database is back.")
        self._is_waiting = False
        if self.until_empty and not unfinished:
            return False
        if not unfinished:
            self._models = KeptModels()  # an idle worker gives the memory back
        self._serving = self._serving or asyncio.create_task(serve(self.url, self._run_job))
        return True

    def _run_job(self, job_id: int) -> None:
        run_job(self.url, job_id, self._models)

    async def _stop_serving(self) -> None:
        """Procrastinate finishes the job in hand. If the serving had failed, this raises why."""
        serving, self._serving = self._serving, None
        if serving:
            serving.cancel()
            with suppress(asyncio.CancelledError):
                await serving

    def _keep_house(self) -> bool:
        """Whether any job is queued or running."""
        with plain_errors(), waiting_at_most(QUEUE_LOCK_TIMEOUT_S), connect_as_worker(self.url) as connection:
            if fetch_value(connection, "SELECT current_setting('transaction_read_only')::boolean"):
                raise GeodbError(Message("job.read-only"))
            cancel_abandoned_jobs(connection)
            for (job_id,) in connection.execute("SELECT geodb._rescue_jobs()").fetchall():
                log.warning("Job %s lost its worker, and was queued again.", job_id)
            if self.schedule:
                when = [self.schedule.local_time, self.schedule.time_zone]
                connection.execute("SELECT geodb._schedule_recompute(%s, %s, now())", when)
            query = "SELECT EXISTS (SELECT FROM geodb_queue.procrastinate_jobs WHERE status IN ('todo', 'doing'))"
            return bool(fetch_value(connection, query))
