"""No container is run. The files are checked as text, and their commands run against a local server."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.sql import Sql
from tests.waiting import wait_until

ROOT = Path(__file__).parents[1]
SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_the_compose_file_is_safe_by_default():
    database, worker = SERVICES["database"], SERVICES["worker"]
    assert [port.split(":")[0] for service in SERVICES.values() for port in service.get("ports", [])] == ["127.0.0.1"]
    secrets = [value for each in SERVICES.values() for key, value in each["environment"].items() if "PASSWORD" in key]
    assert secrets
    assert all(re.fullmatch(r"\$\{\w+:\?.+\}", value) for value in secrets)
    assert (database["volumes"], database["healthcheck"]["test"][1]) == (
        ["data:/var/lib/postgresql/data"],
        "pg_isready",
    )
    assert SERVICES["migrate"]["depends_on"]["database"]["condition"] == "service_healthy"
    assert worker["depends_on"]["migrate"]["condition"] == "service_completed_successfully"
    assert "container_name" not in worker  # it would prevent scaling


def test_the_image_copies_what_a_wheel_needs():
    copied = {
        name
        for line in re.findall(r"^COPY (.+) \S+$", (ROOT / "Dockerfile").read_text(), re.M)
        for name in line.split()
    }
    assert copied == {"pyproject.toml", "README.md", "geodb", "db", "migrations"}


@pytest.mark.sweep
def test_the_commands_of_the_services(new_database):
    url = new_database("template0")

    def start(name):
        given = {
            key: re.sub(r"\$\{\w+:[-?](.+)\}", r"\1", value) for key, value in SERVICES[name]["environment"].items()
        }
        given["GEODB_URL"] = url.replace("postgresql://geodb", given["GEODB_URL"].split("@")[0])
        given["PATH"] = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
        return subprocess.Popen(SERVICES[name]["command"], env=os.environ | given)

    assert [start("migrate").wait(), start("migrate").wait()] == [0, 0]
    sql, worker = Sql(url), start("worker")
    try:
        wait_until(lambda: sql("SELECT FROM geodb.job WHERE state = 'succeeded' AND requested_by = 'worker'"))
    finally:
        worker.terminate()
    assert worker.wait(60) == 0
