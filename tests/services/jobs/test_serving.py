"""A worker serves under any setting of the server, or says why it cannot."""

import asyncio
import logging

import psycopg
import pytest
from procrastinate.manager import JobManager

from geodb.errors import GeodbError
from geodb.services.jobs.running import run_job
from geodb.services.jobs.worker import run_worker
from geodb.services.solutions import adjusting
from tests.sql import Sql

ODD_SETTINGS = {
    "DateStyle": "SQL, DMY",
    "IntervalStyle": "iso_8601",
    "TimeZone": "Pacific/Kiritimati",
    "search_path": "nowhere",
    "client_min_messages": "error",
    "default_transaction_isolation": "serializable",
    "lock_timeout": "1ms",
}
TIME_LIMITS = [
    "statement_timeout",
    "idle_in_transaction_session_timeout",
    "idle_session_timeout",
    "transaction_timeout",
]


@pytest.fixture(autouse=True)
def _quick_ticks(monkeypatch):
    for module in ("worker", "serving"):
        monkeypatch.setattr(f"geodb.services.jobs.{module}.TICK_S", 0.05)


def set_for_database(sql, settings):
    for name in sql.column("SELECT name FROM pg_settings WHERE name = ANY (%s)", list(settings)):
        sql(f"ALTER DATABASE {sql.connection.info.dbname} SET {name} = '{settings[name]}'")


def test_a_retried_job_runs_under_odd_settings_and_without_unix_signals(triangle, sql, login, monkeypatch):
    monkeypatch.delattr(asyncio.SelectorEventLoop, "add_signal_handler")
    worker_url = login("worker")
    set_for_database(sql, ODD_SETTINGS)
    sql("SELECT geodb.submit('net') FROM generate_series(1, 2)")
    sql("SET search_path = geodb_queue; UPDATE procrastinate_jobs SET scheduled_at = now()")  # as a retry leaves it
    run_worker(worker_url, until_empty=True)
    assert sql("SELECT state, version FROM geodb.job") == [("succeeded", 1)] * 2


@pytest.mark.parametrize("way", ["job", "adjust", "recompute"])
def test_an_adjustment_is_free_of_the_servers_time_limits(triangle, geodb, url, sql, monkeypatch, way):
    compute, limits = adjusting.compute, set()

    def note_limits(task, inputs):
        limits.update(task.connection.execute("SELECT setting FROM pg_settings WHERE name = ANY (%s)", [TIME_LIMITS]))
        return compute(task, inputs)

    monkeypatch.setattr(adjusting, "compute", note_limits)
    set_for_database(sql, dict.fromkeys(TIME_LIMITS, "1min"))
    if way == "job":
        run_job(url, sql.value("SELECT geodb.submit('net')"))
    else:
        geodb(*(["adjust", "net"] if way == "adjust" else ["recompute"]))
    assert limits == {("0",)}


@pytest.mark.parametrize("part", ["fetch_job", "update_heartbeat", "listen_for_jobs", "finish_job"])
def test_the_worker_stops_with_the_cause_when_any_part_fails(triangle, url, sql, monkeypatch, part):
    async def fail(*_, **__):
        raise ValueError("out of order")

    monkeypatch.setattr(JobManager, part, fail)
    monkeypatch.setattr("geodb.services.jobs.worker.run_job", lambda *_: None)
    sql("SELECT geodb.submit('net')")
    with pytest.raises(GeodbError, match=r"cannot serve the queue.*ValueError: out of order"):
        run_worker(url)


def test_a_worker_that_was_struck_off_lists_itself_again(url, sql, monkeypatch, caplog):
    listed = []

    async def strike_off(_, worker_id):
        listed.append(worker_id)
        if worker_id != listed[0]:
            raise ValueError("enough")
        sql("DELETE FROM geodb_queue.procrastinate_workers WHERE id = %s", worker_id)

    monkeypatch.setattr(JobManager, "update_heartbeat", strike_off)
    with pytest.raises(GeodbError, match="enough"), caplog.at_level(logging.WARNING):
        run_worker(url)
    assert "listed itself again" in caplog.text


def test_a_read_only_database_is_named_as_the_cause(geodb, sql):
    set_for_database(sql, {"default_transaction_read_only": "on"})
    assert "default_transaction_read_only" in geodb.error("worker")


def test_a_worker_cannot_forge_who_and_when(triangle, geodb, sql, login):
    solution_id = geodb.json("adjust", "net")["solution_id"]
    job_id, worker = sql.value("SELECT geodb.submit('net')"), Sql(login("worker"))
    with worker.connection:
        with pytest.raises(psycopg.Error, match="did not make that version"):
            worker("INSERT INTO geodb.job_outcome VALUES (%s, 'succeeded', %s, true)", job_id, solution_id)
        worker("INSERT INTO geodb.job_step VALUES (%s, '2020-01-01', 1, 'starting', 0)", job_id)
        worker(
            """INSERT INTO geodb.job_outcome (job_id, state, error, finished_by, finished_at)
               VALUES (%s, 'cancelled', 'Cancelled by boss.', 'boss', '2020-01-01')""",
            job_id,
        )
    [job] = sql("SELECT * FROM geodb.job")
    assert job.requested_at < job.started_at < job.finished_at
    assert job.error == "Cancelled by some_worker."
    assert sql.value("SELECT finished_by FROM geodb.job_outcome") == "some_worker"
