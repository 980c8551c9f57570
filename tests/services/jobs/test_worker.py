"""Real workers, killed and restarted. A lock on the results holds a job in the middle of its writing."""

import signal
import subprocess
from contextlib import contextmanager

import psycopg
import pytest

from geodb.errors import GeodbError
from geodb.services.jobs import recomputing
from geodb.services.jobs.running import run_job
from geodb.store.programs import server_folder
from tests.small_networks import TRIANGLE
from tests.sql import Sql
from tests.waiting import wait_until

WRITER_WAITS = "SELECT pid FROM pg_locks WHERE relation = 'geodb.residual_result'::regclass AND NOT granted"
ALL_ENDED = "SELECT bool_and(finished_at IS NOT NULL) FROM geodb.job"


@contextmanager
def results_locked(url):
    with psycopg.connect(url) as blocker:
        blocker.execute("LOCK TABLE geodb.residual_result IN SHARE MODE")
        yield


def job(sql):
    return sql("SELECT * FROM geodb.job ORDER BY job_id DESC LIMIT 1")[0]


def assert_one_whole_solution(geodb, sql):
    assert (job(sql).state, job(sql).version) == ("succeeded", 1)
    assert sql.column("SELECT count(*) FROM geodb.residual GROUP BY solution_id") == [3]
    assert geodb("solution", "verify", "--all").out == "net@1: verified\n"


def test_psql_alone_submits_waits_compares_and_publishes(triangle, geodb, url, start_worker):
    geodb("db", "login", "office", "--role", "editor", "--role", "publisher", "--no-password")
    worker = start_worker()
    script = """
        CALL geodb.adjust('net', worker_wait_s => 90) \\gset old_
        SELECT geodb.correct_observation(3, '{"dh_m": -3}', 'field book') AS revision \\gset
        SELECT geodb.submit('net') AS job \\gset
        CALL geodb.adjust('NET') \\gset new_
        SELECT state, progress, requested_by, version FROM geodb.job WHERE job_id = :job;
        SELECT vertex, round(shift_m::numeric, 4) FROM geodb.compare_solutions(:old_solution_id, :new_solution_id);
        SELECT geodb.publish(:new_solution_id, 'approved') AS revision \\gset
        SELECT round(height_m::numeric, 4) FROM geodb.vertex_catalog WHERE code = 'C';
        SELECT DISTINCT requested_by, created_by FROM geodb.solution_summary;"""
    psql = [server_folder() / "psql", "-XAt", "-v", "ON_ERROR_STOP=1", url.replace("//geodb@", "//office@")]
    printed = subprocess.run(psql, input=script, text=True, stdout=subprocess.PIPE, check=True).stdout
    assert printed.split() == [
        "succeeded|100|office|2", "A|0.0000", "B|-0.0010", "C|-0.0020", "103.0000", "office|some_worker",
    ]  # fmt: skip
    office = ["--url", psql[-1]]
    assert geodb.json("adjust", "net", "--set", "power=0.9", *office)["new_version"]
    assert "no gravity" in geodb.error("adjust", "net", "--set", "heights=normal", *office)
    worker.send_signal(signal.SIGTERM)
    assert worker.wait(60) == 0


def test_call_explains_a_missing_worker_and_a_transaction_block(triangle, sql):
    with pytest.raises(psycopg.Error, match="no worker is alive"):
        sql("CALL geodb.adjust(%s, worker_wait_s => 0.2)", "net")
    assert job(sql).state == "queued"
    sql("BEGIN")
    with pytest.raises(psycopg.Error, match="needs autocommit"):
        sql("CALL geodb.adjust('net')")


@pytest.mark.sweep
def test_three_workers_drain_fifty_jobs(geodb, sql, start_worker):
    for number in range(5):
        geodb.load("leveling", TRIANGLE, network=f"n{number}")
        geodb("network", "set", f"n{number}", "heights=leveled", "constraint=free")
    # Each of five settings is asked for twice in each network.
    sql(
        """SELECT geodb.submit('n' || i % 5, jsonb_build_object('power', 0.8 + i / 10 / 100.0))
           FROM generate_series(0, 49) i"""
    )
    workers = [start_worker("--until-empty") for _ in range(3)]
    assert [worker.wait(120) for worker in workers] == [0, 0, 0]
    assert sql("SELECT state, attempt, count(*) FROM geodb.job GROUP BY 1, 2") == [("succeeded", 1, 50)]
    versions = """SELECT array_agg(version ORDER BY version), count(DISTINCT settings)
                  FROM geodb.solution_summary GROUP BY network"""
    assert sql(versions) == [([1, 2, 3, 4, 5], 5)] * 5
    assert not sql(
        """SELECT FROM geodb.job a JOIN geodb.job b ON a.network = b.network AND a.job_id < b.job_id
           WHERE (a.started_at, a.finished_at) OVERLAPS (b.started_at, b.finished_at)"""
    )


@pytest.mark.sweep
def test_a_killed_workers_job_is_done_by_another(triangle, geodb, url, sql, start_worker):
    with results_locked(url):
        sql("SELECT geodb.submit('net')")
        victim = start_worker()
        wait_until(lambda: sql(WRITER_WAITS))
        assert (job(sql).state, job(sql).stage) == ("running", "storing")
        victim.kill()
        victim.wait()
    assert start_worker("--until-empty").wait(90) == 0
    assert job(sql).attempt == 2
    assert_one_whole_solution(geodb, sql)


@pytest.mark.sweep
def test_a_worker_survives_a_crash_of_the_server_in_mid_job(triangle, geodb, url, server, start_worker):
    sql, blocker = Sql(url), Sql(url)
    sql("SELECT geodb.submit('net')")
    blocker("BEGIN; LOCK TABLE geodb.residual_result IN SHARE MODE")
    worker = start_worker()
    wait_until(lambda: sql(WRITER_WAITS))
    server._run("pg_ctl", "stop", "--mode=immediate", "--pgdata", server.data)
    server.start()
    sql = Sql(url)
    wait_until(lambda: sql.value(ALL_ENDED))
    assert_one_whole_solution(geodb, sql)
    assert sql.value("CALL geodb.adjust('net', '{\"power\": 0.9}', 90)")
    assert worker.poll() is None


def test_a_job_is_given_up_after_three_attempts(triangle, url, sql, monkeypatch):
    def die(connection, *_):
        connection.execute("SELECT pg_terminate_backend(pg_backend_pid())")

    monkeypatch.setattr("geodb.services.solutions.adjusting.write_columns", die)
    job_id = sql.value("SELECT geodb.submit('net')")
    for _ in range(3):
        with pytest.raises(GeodbError, match="connection"):
            run_job(url, job_id)
        wait_until(lambda: not sql("SELECT FROM geodb._held_job"))
    run_job(url, job_id)
    assert (job(sql).state, "each of 3 attempts" in job(sql).error) == ("failed", True)
    assert not sql("SELECT FROM geodb.solution")


def test_cancelled_jobs_store_nothing(triangle, geodb, url, sql, start_worker):
    running, queued = sql.column("SELECT geodb.submit('net') FROM generate_series(1, 2)")
    with results_locked(url):
        worker = start_worker("--until-empty")
        wait_until(lambda: sql(WRITER_WAITS))
        geodb("job", "cancel", queued)
        geodb("job", "cancel", running)
    assert worker.wait(90) == 0
    assert [row["state"] for row in geodb.json("job", "list")] == ["cancelled"] * 2
    assert not sql("SELECT FROM geodb.solution")
    assert "already ended" in geodb.error("job", "cancel", running)


def test_a_bad_setting_fails_the_job_in_plain_words(triangle, geodb, url, sql):
    run_job(url, sql.value("SELECT geodb.submit('net', '{\"height\": 1}')"))
    assert "failed  There is no setting height. Did you mean heights?" in geodb("job", "list").out
    [failed] = geodb.json("job", "list")
    assert failed["coded_error"]["text"] == failed["error"]
    assert failed["coded_error"]["code"].startswith("setting.")


def test_a_missed_night_is_caught_up_once_in_the_agencys_zone(sql):
    def queued(utc):
        return (
            sql.value("SELECT geodb._schedule_recompute('02:00', 'America/Mexico_City', %s)", f"{utc}+00") is not None
        )

    moments = ["2026-03-01 08:00", "2026-03-02 07:59", "2026-03-02 08:00", "2026-03-05 20:00", "2026-03-05 20:01"]
    assert [queued(moment) for moment in moments] == [True, False, True, True, False]


def test_a_scheduled_worker_recomputes(triangle, geodb, sql, start_worker):
    assert "no time zone" in geodb.error("worker", "--recompute-at", "2:00", "--time-zone", "Mexico", status=2)
    assert start_worker("--until-empty", "--recompute-at", "02:00", "--time-zone", "America/Bogota").wait(90) == 0
    assert (job(sql).task, job(sql).state, job(sql).report[0]["version"]) == ("recompute", "succeeded", 1)


def test_an_interrupted_night_reports_all_its_versions(triangle, culiacan, url, sql, monkeypatch):
    adjust, cut = recomputing.adjust_network, ["net"]

    def die_once(connection, name):
        if name in cut:
            cut.clear()
            connection.execute("SELECT pg_terminate_backend(pg_backend_pid())")
        return adjust(connection, name)

    monkeypatch.setattr(recomputing, "adjust_network", die_once)
    job_id = sql.value("SELECT geodb._schedule_recompute('02:00', 'UTC', now())")
    with pytest.raises(GeodbError, match="connection"):
        run_job(url, job_id)
    wait_until(lambda: not sql("SELECT FROM geodb._held_job"))
    run_job(url, job_id)
    assert [row["network"] for row in job(sql).report] == ["culiacan", "net"]
