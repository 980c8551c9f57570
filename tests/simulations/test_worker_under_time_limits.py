"""Real workers and commands, on a database whose administrator allows nothing to take long."""

import subprocess
import sys

from tests.services.jobs.test_serving import ODD_SETTINGS, TIME_LIMITS, set_for_database
from tests.services.jobs.test_worker import WRITER_WAITS, job, results_locked
from tests.waiting import wait_until

HAS_WAITED_LONG = f"{WRITER_WAITS} AND waitstart < clock_timestamp() - interval '4.5 seconds'"


def start_adjusting(url):
    command = [sys.executable, "-m", "geodb", "adjust", "net", "--url", url]
    return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def test_a_job_and_its_command_outlast_every_time_limit(triangle, url, sql, login, start_worker):
    editor_url, worker = login("editor"), start_worker()
    wait_until(lambda: sql("SELECT FROM geodb.worker"))
    with results_locked(url):
        set_for_database(sql, ODD_SETTINGS | dict.fromkeys(TIME_LIMITS, "2s"))
        command = start_adjusting(editor_url)
        wait_until(lambda: sql(HAS_WAITED_LONG))
    _, said = command.communicate(timeout=90)
    assert command.returncode == 0, said
    assert "Job 1 is held up by the login geodb" in said
    assert (job(sql).state, job(sql).attempt, worker.poll()) == ("succeeded", 1, None)


def test_the_job_of_a_command_that_was_killed_is_cancelled(triangle, sql, login, start_worker):
    command = start_adjusting(login("editor"))
    wait_until(lambda: sql("SELECT FROM geodb.job"))
    command.kill()
    command.communicate()
    assert start_worker("--until-empty").wait(90) == 0
    assert job(sql).state == "cancelled"
    assert not sql("SELECT FROM geodb.solution")
