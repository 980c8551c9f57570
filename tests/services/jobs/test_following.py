"""Whoever waits for a job is told what it waits for, and what becomes of it when the wait ends."""

import psycopg
import pytest

from geodb.errors import GeodbError
from geodb.services.jobs import following
from geodb.services.jobs.requesting import adjust_here_or_by_worker
from geodb.services.jobs.running import run_job
from geodb.services.solutions import adjusting
from geodb.store import schema
from tests.sql import Sql
from tests.waiting import wait_until


@pytest.fixture
def editor_url(triangle, login):
    return login("editor")


def state(sql):
    return sql.value("SELECT state FROM geodb.job")


def wait_for_the_editor_to_go(sql):
    wait_until(lambda: not sql("SELECT FROM pg_stat_activity WHERE usename = 'some_editor'"))


def test_a_call_that_meets_the_statement_timeout_names_its_job(triangle, url, sql):
    notices = []
    sql.connection.add_notice_handler(lambda notice: notices.append(notice.message_primary))
    sql("SET client_min_messages = error; SET statement_timeout = '450ms'")
    with pytest.raises(psycopg.errors.QueryCanceled, match=r"job 1 goes on(.|\n)*geodb.cancel_job\(1\)"):
        sql("CALL geodb.adjust('net')")
    sql("RESET statement_timeout")
    assert notices == ["Job 1 is queued. It goes on even if this call ends."]
    run_job(url, 1)
    assert state(sql) == "succeeded"


def test_a_command_says_that_no_worker_is_alive_and_its_job_outlives_it(editor_url, geodb, url, sql, monkeypatch):
    monkeypatch.setattr(following, "QUIET_S", 0)
    monkeypatch.setattr(following, "NO_WORKER_PATIENCE_S", 0.3)
    monkeypatch.setenv("GEODB_URL", editor_url)
    first, refusal = geodb.error("adjust", "net").split("error: ")
    assert "Job 1 is waiting, and no worker is alive" in first
    assert "Job 1 stays queued, and will run" in refusal
    assert refusal.endswith("To cancel it: geodb job cancel 1\n")
    wait_for_the_editor_to_go(sql)
    run_job(url, 1)
    assert state(sql) == "succeeded"


@pytest.mark.parametrize(
    ("status", "words", "after"), [("todo", "was cancelled", "cancelled"), ("doing", "goes on", "succeeded")]
)
def test_ctrl_c_drops_only_a_job_that_has_not_begun(editor_url, url, sql, caplog, status, words, after):
    def press_ctrl_c(*_):
        sql(f"SET search_path = geodb_queue; UPDATE procrastinate_jobs SET status = '{status}'")
        raise KeyboardInterrupt

    with schema.connect(editor_url) as connection, pytest.raises(KeyboardInterrupt):
        adjust_here_or_by_worker(connection, "net", {}, press_ctrl_c)
    assert f"Job 1 {words}" in caplog.text
    run_job(url, 1)
    assert state(sql) == after


def test_wait_bounds_the_wait_behind_another_job(editor_url, geodb, sql, monkeypatch):
    monkeypatch.setattr(following, "SHORTEST_WAIT_S", 0)
    sql("SET search_path = geodb_queue; SELECT geodb._hold_job(geodb.submit('net'))")
    sql("SELECT procrastinate_fetch_job_v2(NULL, worker_id) FROM procrastinate_register_worker_v1()")
    refusal = geodb.error("adjust", "net", "--wait", "0", "--url", editor_url)
    assert "Job 2 is waiting for its turn. The workers are busy with job 1 (net, for geodb)." in refusal
    assert "Job 2 stays queued" in refusal


def test_a_job_outlives_a_lost_connection(editor_url, url, sql):
    def cut(*_):
        sql("SELECT pg_terminate_backend(%s)", connection.info.backend_pid)

    with schema.connect(editor_url) as connection, pytest.raises(GeodbError, match="Job 1 stays queued"):
        adjust_here_or_by_worker(connection, "net", {}, cut)
    run_job(url, 1)
    assert state(sql) == "succeeded"


def test_a_job_whose_command_dies_at_the_last_moment_stores_nothing(editor_url, url, sql, monkeypatch):
    command, write_results = Sql(editor_url), adjusting.write_results

    def write_and_lose_the_command(*arguments):
        write_results(*arguments)
        command.connection.close()
        wait_until(lambda: sql("SELECT FROM geodb._abandoned_job"))

    monkeypatch.setattr(adjusting, "write_results", write_and_lose_the_command)
    run_job(url, command.value("SELECT geodb._submit_tied('net', '{}')"))
    assert sql("SELECT state, error FROM geodb.job") == [
        ("cancelled", "Cancelled, because the command that waited for it was ended.")
    ]
    assert not sql("SELECT FROM geodb.solution")
