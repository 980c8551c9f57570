"""A night that gives up names who held it up, and still tells of the versions that it stored."""

import json

import psycopg
import pytest

from geodb.services.jobs import recomputing
from geodb.services.jobs.running import run_job

REPORTED = [("net", 1), ("north", None), ("south", None)]


@pytest.fixture
def holder_pid(triangle, geodb, url):
    """Of a session that holds the two networks after the first."""
    for name in ("north", "south"):
        geodb.load("leveling", f"from,to,dh_m,distance_km\n{name}1,{name}2,1,1", network=name)
    with psycopg.connect(url) as holder:
        holder.execute("SELECT geodb._hold_network(network_id) FROM geodb.network WHERE name <> 'net'")
        yield holder.info.backend_pid


def versions(results):
    return [(each["network"], each.get("version")) for each in results]


def test_a_workers_night_gives_up_unasked_and_keeps_its_report(holder_pid, url, sql, monkeypatch):
    monkeypatch.setattr(recomputing, "NIGHT_WAIT_S", 0)
    run_job(url, sql.value("SELECT geodb._schedule_recompute('02:00', 'UTC', now())"))
    [job] = sql("SELECT * FROM geodb.job")
    assert (job.state, job.coded_error["code"]) == ("failed", "wait.gave-up")
    assert f"pid {holder_pid}," in job.error
    assert versions(job.report) == REPORTED


def test_a_command_that_gives_up_still_prints_its_results_as_json(holder_pid, geodb):
    ended = geodb("recompute", "--wait", "0", "--json", status=1)
    assert f"pid {holder_pid}," in ended.err
    assert versions(json.loads(ended.out)) == REPORTED
