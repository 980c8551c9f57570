"""Commands are stopped halfway by a lock on a table that they write late, and then they or the server are killed."""

import os
import signal
import subprocess
import sys
import threading
from contextlib import suppress
from pathlib import Path

import psycopg
import pytest

import geodb as package
from geodb.store import schema
from tests.sql import Sql
from tests.waiting import wait_until

STATE = """SELECT (SELECT count(*) FROM geodb.change_set), (SELECT count(*) FROM geodb.vertex),
               (SELECT count(*) FROM geodb.leveling_run),
    (SELECT count(*) FROM geodb.source_file), (SELECT count(*) FROM geodb.solution), (SELECT count(*)
    FROM geodb.height_result),
    (SELECT count(*) FROM geodb.publication), (SELECT sql_digest FROM geodb.installation),
    obj_description('geodb.residual'::regclass)"""
COMMANDS = {
    "import_note": "import leveling more.csv --network net",
    "residual_result": "adjust net --set power=0.9",
    "publication": "solution publish net@1 --reason x",
    "installation": "db upgrade",
}


def state_of(url):
    with suppress(psycopg.OperationalError), psycopg.connect(url) as connection:
        return connection.execute(STATE).fetchone()


@pytest.mark.parametrize("victim", ["client", "server"])
@pytest.mark.parametrize("table", COMMANDS)
@pytest.mark.sweep
def test_a_killed_command_leaves_the_state_before_and_can_be_run_again(triangle, geodb, url, table, victim):
    geodb("adjust", "net")
    Path("more.csv").write_text("from,to,dh_m,distance_km\nC,D,1,1\n")
    with psycopg.connect(url) as connection:
        connection.execute("COMMENT ON VIEW geodb.residual IS 'as an older release had it'")
    before, blocker = state_of(url), psycopg.connect(url)
    blocker.execute(f"LOCK geodb.{table} IN SHARE MODE")
    client = subprocess.Popen(
        [sys.executable, "-m", "geodb", *COMMANDS[table].split()], stderr=subprocess.PIPE, text=True
    )
    [backend] = wait_until(lambda: blocker.execute("SELECT pid FROM pg_locks WHERE NOT granted").fetchone())
    os.kill(client.pid if victim == "client" else backend, signal.SIGKILL)  # which crashes the whole server
    said = client.communicate(timeout=60)[1]
    if victim == "server":
        assert (client.returncode, "stored whole or not at all" in said, "Traceback" in said) == (1, True, False), said
        wait_until(lambda: not state_of(url) or _is_dead(blocker))
    blocker.close()
    assert wait_until(lambda: state_of(url)) == before
    geodb(*COMMANDS[table].split())
    assert state_of(url) != before
    geodb("solution", "verify", "--all")


def _is_dead(connection):
    try:
        connection.execute("SELECT 1")
    except psycopg.Error:
        return True
    return False


@pytest.mark.sweep
def test_a_first_installation_that_is_killed_leaves_nothing(cli, new_database):
    url = new_database("template0")
    with psycopg.connect(url) as blocker:
        blocker.execute("CREATE SCHEMA geodb_queue")  # uncommitted, so the second migration waits for it
        client = subprocess.Popen(
            [sys.executable, "-m", "geodb", "db", "upgrade", "--url", url], stderr=subprocess.DEVNULL
        )
        wait_until(lambda: blocker.execute("SELECT pid FROM pg_locks WHERE NOT granted").fetchone())
        client.kill()
        client.wait()
        blocker.rollback()
    assert "no geodb schema" in cli.error("network", "list", "--url", url)
    assert "is now" in cli("db", "upgrade", "--url", url).out


@pytest.mark.sweep
def test_imports_adjustments_publications_and_upgrades_run_against_each_other(triangle, geodb, url):
    geodb("adjust", "net")
    failures = []

    def load(register, number):
        Path(f"{number}.csv").write_text(
            f"from,to,dh_m,distance_km\nC,N{number},1.{number},1\nN{number},C,-1.{number}001,1\n"
        )
        register.import_files("leveling", f"{number}.csv", network="net")

    def publish(register, number):
        register.query(
            "SELECT geodb.publish(max(solution_id), 'x') FROM geodb.solution_summary HAVING NOT "
            "(array_agg(official ORDER BY version DESC))[1]"
        )

    def repeat(work, count):
        try:
            for number in range(count):
                with package.connect(url) as register:
                    work(register, number)
        except Exception as error:
            failures.append(error)

    works = [
        (load, 10),
        (publish, 10),
        (lambda *_: schema.upgrade(url), 2),
        *[(lambda register, _: register.adjust("net"), 10)] * 2,
    ]
    threads = [threading.Thread(target=repeat, args=each) for each in works]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert failures == []
    sql = Sql(url)
    assert sql.value("SELECT count(*) FROM geodb.leveling_run") == 23
    assert sql.value(
        "SELECT bool_and(observation_count %% 2 = 1) FROM geodb.solution_summary WHERE %s", True
    )  # whole files only
    geodb("solution", "verify", "--all")
