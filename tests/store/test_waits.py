"""A wait is said aloud and can be bounded, and a reader cannot cause one."""

import logging
from concurrent.futures import ThreadPoolExecutor
from datetime import datetime

import psycopg
import pytest

import geodb as package
from geodb.services.jobs import recomputing
from geodb.store import schema
from geodb.store.connection import fetch_value, open_connection
from tests.small_networks import TRIANGLE, load_runs
from tests.waiting import wait_until

OPEN_EDIT = "UPDATE geodb.vertex_catalog SET name = 'x' WHERE code = 'A'"
SETTING = ("network", "set", "net", "alpha=0.01")
GEODB_KEYS = [0x67656F64, 0x67656F6E, 0x67656F63, 0x67656F6A, 0x67656F74]  # 'geod', 'geon', 'geoc', 'geoj', 'geot'


@pytest.fixture
def hold(url):
    """Runs a statement in a transaction that stays open, as an office's QGIS."""
    holders = []

    def start(statement, address=url):
        holders.append(psycopg.connect(address, application_name="QGIS3"))
        holders[-1].execute(statement)
        return holders[-1]

    yield start
    for holder in holders:
        holder.close()


def named(holder):
    return f"the login {holder.info.user} (QGIS3, pid {holder.info.backend_pid}, since "


def test_a_wait_is_announced_and_ends_with_the_lock(triangle, login, hold, caplog, monkeypatch):
    monkeypatch.setattr("geodb.store.watching.QUIET_S", 0)
    monkeypatch.setattr("geodb.store.watching.LONGEST_LOOK_INTERVAL_S", 0)
    with package.connect(login("editor")) as register, ThreadPoolExecutor() as threads:
        holder = hold(OPEN_EDIT)
        with holder:
            saved = threads.submit(register.set_settings, "net", alpha=0.01)
            [said] = wait_until(lambda: [each for each in caplog.records if each.levelno == logging.WARNING])
            assert said.message.startswith(f"Waiting for {named(holder)}")
            since = datetime.fromisoformat(said.message.split("since ")[1].split(",")[0])
            assert since == fetch_value(holder, "SELECT date_trunc('second', now())")
        saved.result()


def test_the_limit_is_given_before_or_after_the_command_or_in_the_environment(triangle, geodb, sql, hold, monkeypatch):
    revision, holder = sql.value("SELECT geodb._latest_revision()"), hold(OPEN_EDIT)
    assert named(holder) in geodb.error("--wait", 0, *SETTING)
    monkeypatch.setenv("GEODB_WAIT", "inf")
    assert f"after 0.2 s for {named(holder)}" in geodb.error(*SETTING, "--wait", 0.2)
    monkeypatch.setenv("GEODB_WAIT", "0")
    assert '"code": "wait.gave-up"' in geodb.error(*SETTING, "--json")
    holder.rollback()
    assert sql.value("SELECT geodb._latest_revision()") == revision


@pytest.mark.parametrize("text", ["-1", "soon", "nan"])
def test_a_limit_must_be_seconds(cli, monkeypatch, text):
    assert "--wait is a number of seconds" in cli.error("network", "list", "--wait", text, status=2)
    monkeypatch.setenv("GEODB_WAIT", text)
    assert "GEODB_WAIT is a number" in cli.error("network", "list", "--url", "host=/nowhere", status=2)


def test_a_script_goes_on_after_giving_up_and_slow_work_is_no_wait(triangle, hold):
    with package.connect(wait_s=0) as register:
        holder = hold(OPEN_EDIT)
        with pytest.raises(package.GeodbError, match="QGIS3") as refused:
            register.retract(1, reason="why")
        assert refused.value.code == "wait.gave-up"
        register.query("SELECT pg_sleep(0.3)")
        holder.rollback()
        assert register.retract(1, reason="why")["import_id"] == 1


def test_the_night_goes_on_past_one_held_network_and_gives_up_at_two(geodb, url, hold, monkeypatch):
    load_runs(geodb, [f"{row}," for row in TRIANGLE.splitlines()[1:]])
    geodb.load("leveling", "from,to,dh_m,distance_km\nX,Y,1,1", network="other")
    geodb.load("control", "vertex,height_m\nX,5", network="other")
    geodb("network", "set", "other", "heights=leveled")
    monkeypatch.setattr(recomputing, "NIGHT_WAIT_S", 0)
    holder = hold("SELECT geodb._hold_network(geodb._network_id('net'))")
    with package.connect() as register:
        results = {each["network"]: each for each in register.recompute()}
    assert named(holder) in results["net"]["error"]
    assert results["other"]["version"] == 1
    geodb("network", "set", "other", "power=0.9")  # or the night would pass over it
    holder.execute("SELECT geodb._hold_network(geodb._network_id('other'))")
    monkeypatch.setattr("geodb.cli.commands.recompute.NIGHT_WAIT_S", 0)
    assert f"error: Gave up waiting for {named(holder)}" in geodb.error("recompute")


@pytest.mark.parametrize(
    "statement",
    [
        "SELECT FROM geodb.vertex_catalog",
        OPEN_EDIT,
        "SELECT geodb._hold_network(1)",
        # As a writer of release 0.1.0, in a database that has no other lock.
        "SELECT pg_advisory_xact_lock_shared(x'67656f64'::integer, 0)",
    ],
)
def test_an_upgrade_gives_up_and_names_who_is_in_its_way(geodb, sql, hold, monkeypatch, statement):
    geodb.load("vertices", "code,lat,lon\nA,20,-100")
    if "advisory" in statement:
        sql("DROP FUNCTION geodb._hold_network")
    holder = hold(statement)
    monkeypatch.setattr(schema, "UPGRADE_WAIT_S", 0)
    assert named(holder) in geodb.error("db", "upgrade")


def test_a_reader_holds_off_no_writer(triangle, geodb, sql, login, hold, monkeypatch):
    reader = hold("SELECT FROM geodb.vertex_catalog", login("reader"))
    reader.execute("SELECT pg_advisory_lock(key, n) FROM unnest(%s::int[]) key, generate_series(0, 3) n", [GEODB_KEYS])
    reader.execute("SELECT pg_advisory_lock(hashtext('layer_styles'))")
    monkeypatch.setenv("GEODB_WAIT", "0")
    for command in (SETTING, ("check", "net"), ("recompute",), ("qgis", "-o", "map.qgz")):
        geodb(*command)
    assert sql.value("SELECT count(*) FROM geodb.solution") == 1
    for table in ("installation", "network", "check_state"):
        with pytest.raises(psycopg.errors.InsufficientPrivilege), reader.transaction():
            reader.execute(f"SELECT FROM geodb.{table} FOR KEY SHARE")


def test_only_a_worker_holds_a_job_and_only_one(login, hold, sql):
    worker, reader = login("worker"), hold("SELECT pg_advisory_lock(x'67656f6a'::integer, 1)", login("reader"))
    reader.execute("SELECT geodb._lock_job(ascii('j'), 1)")
    assert sql("SELECT FROM geodb._held_job") == []
    first, second = hold("SELECT", worker), hold("SELECT", worker)
    assert [fetch_value(each, "SELECT geodb._hold_job(1)") for each in (first, second)] == [True, False]
    assert sql.column("SELECT pid FROM geodb._held_job") == [first.info.backend_pid]


def test_a_session_ignores_the_databases_own_settings(url, sql):
    for setting in ("DateStyle = German", "IntervalStyle = iso_8601", "extra_float_digits = -5"):
        sql(f"ALTER DATABASE {sql.connection.info.dbname} SET {setting}")
    with open_connection(url) as connection:
        query = "SELECT concat_ws(' ', date '2020-01-31', interval '2 days', 0.1::float8 + 0.2::float8)"
        assert fetch_value(connection, query) == "2020-01-31 2 days 0.30000000000000004"
