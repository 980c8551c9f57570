import os
import shutil
import subprocess
import sys
from contextlib import suppress

import psutil
import pytest

from geodb.store.cluster import Cluster
from geodb.store.programs import server_folder


@pytest.fixture
def private(tmp_path, monkeypatch):
    """A home with a long, awkward name, in a folder that only this user can enter."""
    monkeypatch.setenv("GEODB_HOME", str(tmp_path / ("año 'uno', " + "x" * 100)))
    cluster = Cluster()
    yield cluster
    cluster.stop()
    for folder in (cluster.socket_folder, cluster.folder):
        shutil.rmtree(folder, ignore_errors=True)


@pytest.mark.sweep
def test_the_life_of_a_private_cluster(private, cli):
    assert "not running" in cli("db", "stop").out
    racers = [subprocess.Popen([sys.executable, "-m", "geodb", "demo"], stdout=subprocess.DEVNULL) for _ in range(2)]
    assert [racer.wait() for racer in racers] == [0, 0]

    query = "SELECT count(*), current_setting('listen_addresses') FROM geodb.adjusted_height"
    psql = [server_folder() / "psql", "-XAtc", query, cli("db", "url").out.strip()]
    assert subprocess.check_output(psql, text=True) == "21|\n"
    assert "was stopped" in cli("db", "stop").out
    assert cli.json("vertex", "sct")["heights"][0]["version"] == 1

    pid_file = private.data / "postmaster.pid"
    pid, rest = pid_file.read_text().split("\n", 1)
    server = psutil.Process(int(pid))
    server.suspend()  # or it would replace its children
    for process in [*server.children(), server]:
        with suppress(psutil.NoSuchProcess):
            process.kill()
    pid_file.write_text(f"{os.getpid()}\n{rest}")  # as after a reboot, another process has the number
    assert len(cli.json("solution", "list")) == 3


def test_starting_and_stopping_leave_another_server_alone(geodb):
    assert "names another server" in geodb.error("db", "stop", status=2)


def test_the_address_is_printed_without_its_password(cli):
    printed = cli("db", "url", "--url", "postgresql://ana:s3cret@localhost/geodesy").out
    assert "s3cret" not in printed
    assert "dbname=geodesy" in printed
