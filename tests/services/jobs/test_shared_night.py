"""Idle workers assist a night, and its report is whole whoever did the work."""

import pytest

from geodb.services.jobs import running
from geodb.services.jobs.running import run_job

ENLIST_WORKER = "INSERT INTO geodb_queue.procrastinate_workers (last_heartbeat) VALUES (now() + interval '1 hour')"
TAKE_JOB = """DO $$ BEGIN
    SET LOCAL search_path = geodb_queue;
    PERFORM procrastinate_fetch_job_v2(NULL, (SELECT min(id) FROM procrastinate_workers));
END $$"""


@pytest.fixture
def night_id(triangle, culiacan, geodb, sql):
    """With an idle worker on the list, and a network between the two that cannot be adjusted."""
    geodb.load("leveling", "from,to,dh_m,distance_km\nP,Q,1,1", network="loose", file="loose.csv")
    job_id = sql.value("SELECT geodb._schedule_recompute('02:00', 'UTC', now())")
    sql(ENLIST_WORKER)
    sql(ENLIST_WORKER)
    sql(TAKE_JOB)
    return job_id


def assistants(sql):
    return sql.column("SELECT job_id FROM geodb.job WHERE task = 'assist'")


def test_what_an_assistant_does_is_reported_once_by_the_night(night_id, login, sql, monkeypatch):
    url, keep, stored_by = login("worker"), running._Attempt._keep, {}

    def assist_while_the_first_network_is_held(attempt, result):
        stored_by[result["network"]] = attempt.job["task"]
        keep(attempt, result)
        if attempt.job["task"] == "recompute":
            [assistant_id] = assistants(sql)
            run_job(url, assistant_id)

    monkeypatch.setattr(running, "CALL_INTERVAL_S", 0)
    monkeypatch.setattr(running._Attempt, "_keep", assist_while_the_first_network_is_held)
    run_job(url, night_id)
    night, assistant = sql("SELECT * FROM geodb.job ORDER BY job_id")
    assert stored_by == {"culiacan": "recompute", "net": "assist"}
    assert [(row["network"], row.get("version")) for row in night.report] == [
        ("culiacan", 1),
        ("net", 1),
        ("loose", None),
    ]
    assert (night.state, assistant.state) == ("failed", "succeeded")


@pytest.mark.parametrize("event", ["SELECT geodb.cancel_job({})", "SELECT geodb.submit('net')"])
def test_an_assistant_stops_for_a_cancellation_or_a_waiting_adjustment(night_id, url, sql, event):
    sql("SELECT geodb._call_assistants(%s)", night_id)
    sql(event.format(night_id))
    [assistant_id] = assistants(sql)
    run_job(url, assistant_id)
    assert sql.value("SELECT state FROM geodb.job WHERE job_id = %s", assistant_id) == "succeeded"
    assert not sql("SELECT FROM geodb.solution")
