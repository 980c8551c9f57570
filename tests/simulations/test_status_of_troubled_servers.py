"""geodb db status on a standby, on a server that freezes, and with writers in a queue."""

import os
import signal
import threading
from pathlib import Path

import geodb as package
from geodb.store import schema
from tests.servers import temporary_cluster
from tests.sql import Sql
from tests.waiting import wait_until


def codes(found):
    return [each["code"] for each in found["problems"]]


def test_a_standby_is_reported_and_can_be_backed_up(cli):
    with temporary_cluster() as cluster:
        schema.upgrade(cluster.url())
        cluster.stop()
        (cluster.data / "standby.signal").touch()
        cluster.start()
        found = package.status(cluster.url(), ignore=["fsync-off"])
        assert (codes(found), found["night"]["state"]) == (["status.standby"], "never")
        assert "could not be recorded" in cli("db", "backup", "all.dump", "--url", cluster.url()).err
        assert Path("all.dump").read_bytes().startswith(b"PGDMP")


def test_a_frozen_session_is_given_up(url, monkeypatch):
    monkeypatch.setattr("geodb.services.status.surveying.SILENCE_TIMEOUT_S", 0.5)
    with package.connect() as register:
        pid = register.query("SELECT pg_backend_pid() AS pid")[0]["pid"]
        os.kill(pid, signal.SIGSTOP)
        try:
            assert codes(register.status()) == ["status.unreachable"]
        finally:
            os.kill(pid, signal.SIGCONT)


def test_a_reader_sees_who_waits_behind_whom(url, sql, login):
    reader, waiter = login("reader"), Sql(login("editor"))
    sql("BEGIN; SELECT geodb._take_turn()")
    thread = threading.Thread(target=waiter, args=["SELECT geodb._take_turn()"])
    thread.start()
    try:
        [wait] = wait_until(lambda: package.status(reader)["locks"]["waiting"])
        assert (wait["waiter"]["login"], [each["login"] for each in wait["holders"]]) == ("some_editor", ["geodb"])
        assert "status.lock-waits" not in codes(package.status(reader))
        assert "status.lock-waits" in codes(package.status(reader, lock_seconds=0))
    finally:
        sql("ROLLBACK")
        thread.join()
        waiter.connection.close()
