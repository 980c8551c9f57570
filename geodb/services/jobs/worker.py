"""A worker process. Procrastinate's loop ends when the database goes away, so this starts it again."""

import asyncio
import logging
import signal
from contextlib import suppress
from dataclasses import dataclass
from datetime import time
from typing import Any

import procrastinate
import psycopg

from geodb.errors import GeodbError, UsageError
from geodb.messages import Message
from geodb.services.jobs.running import run_job
from geodb.store import schema
from geodb.store.connection import ConnectionLostError, connection_parameters, fetch_value, plain_errors, resolve_url

log = logging.getLogger(__name__)

TICK_S = 2  # between heartbeats, polls of the queue and rounds of housekeeping
POOL_TIMEOUT_S = 5


@dataclass(frozen=True)
class Schedule:
    local_time: time
    time_zone: str


def run_worker(url: str | None, schedule: Schedule | None = None, until_empty: bool = False) -> None:
    """Until SIGINT or SIGTERM, after which the job in hand is finished."""
    with plain_errors(), schema.connect(url) as connection:
        if not fetch_value(connection, "SELECT has_table_privilege('geodb.job_step', 'INSERT')"):
            raise GeodbError(Message("job.not-a-worker"))
        zones = "SELECT true FROM pg_timezone_names WHERE name = %s"
        if schedule and not fetch_value(connection, zones, [schedule.time_zone]):
            raise UsageError(Message("job.unknown-time-zone", zone=schedule.time_zone))
    for name in ("procrastinate", "psycopg.pool", "asyncio"):  # an outage fills these with tracebacks
        logging.getLogger(name).setLevel(logging.CRITICAL)
    asyncio.run(_Worker(resolve_url(url), schedule, until_empty).run())


@dataclass
class _Worker:
    url: str
    schedule: Schedule | None
    until_empty: bool

    async def run(self) -> None:
        stop = asyncio.Event()
        for number in (signal.SIGINT, signal.SIGTERM):
            asyncio.get_running_loop().add_signal_handler(number, stop.set)
        log.info("The worker is ready.")
        serving: asyncio.Task[None] | None = None
        was_away = False
        try:
            while not stop.is_set():
                try:
                    unfinished = await asyncio.to_thread(self._keep_house)
                except ConnectionLostError as error:
                    if not was_away:
                        log.warning("Waiting for the database. %s", str(error).splitlines()[0])
                    was_away = True
                else:
                    if was_away:
                        log.info("The database is back.")
                    was_away = False
                    if self.until_empty and not unfinished:
                        break
                    if serving is None or serving.done():
                        serving = asyncio.create_task(self._serve())
                with suppress(asyncio.TimeoutError):
                    await asyncio.wait_for(stop.wait(), TICK_S)
        finally:
            if serving:
                serving.cancel()  # Procrastinate finishes the job in hand
                await asyncio.wait([serving])
            log.info("The worker has stopped.")

    def _keep_house(self) -> bool:
        """Whether any job is queued or running."""
        with plain_errors(), schema.connect(self.url) as connection:
            for (job_id,) in connection.execute("SELECT geodb._rescue_jobs()").fetchall():
                log.warning("Job %s lost its worker, and was queued again.", job_id)
            if self.schedule:
                when = [self.schedule.local_time, self.schedule.time_zone]
                connection.execute("SELECT geodb._schedule_recompute(%s, %s, now())", when)
            query = "SELECT EXISTS (SELECT FROM geodb_queue.procrastinate_jobs WHERE status IN ('todo', 'doing'))"
            return bool(fetch_value(connection, query))

    async def _serve(self) -> None:
        connector = procrastinate.PsycopgConnector(
            kwargs=connection_parameters(self.url), configure=_use_queue, min_size=1, max_size=3, timeout=POOL_TIMEOUT_S
        )
        app = procrastinate.App(connector=connector)

        # The job itself counts its attempts, in the database, and gives up.
        retry = procrastinate.RetryStrategy(wait=TICK_S, retry_exceptions=[GeodbError])

        @app.task(name="geodb.run_job", pass_context=True, retry=retry)
        def task(context: procrastinate.JobContext) -> None:
            assert context.job.id
            try:
                run_job(self.url, context.job.id)
            except Exception as error:
                log.warning("Job %s was interrupted. %s", context.job.id, str(error).partition("\n")[0])
                raise

        try:
            async with app.open_async():
                await app.run_worker_async(
                    install_signal_handlers=False, fetch_job_polling_interval=TICK_S, update_heartbeat_interval=TICK_S
                )
        except (procrastinate.exceptions.ConnectorException, psycopg.Error) as error:
            log.warning("Lost the queue, and will connect again. %s", str(error.__cause__ or error).partition("\n")[0])


async def _use_queue(connection: psycopg.AsyncConnection[Any]) -> None:
    await connection.execute("SET search_path = geodb_queue")
    await connection.commit()
