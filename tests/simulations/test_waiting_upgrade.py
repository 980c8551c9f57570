"""An upgrade that a reader holds up must not hold the writers up in turn."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

import geodb as package
from geodb.store import schema
from tests.waiting import wait_until


@pytest.mark.parametrize(
    "statement",
    [
        "SELECT FROM geodb.vertex_catalog",
        "PREPARE never_run AS DELETE FROM geodb.change_set",  # it locks the table, and rights are checked only later
    ],
)
def test_writers_go_on_while_an_upgrade_waits_for_a_reader(triangle, url, login, caplog, statement):
    with ThreadPoolExecutor() as threads:
        with psycopg.connect(login("reader")) as reader:
            reader.execute(statement)
            upgraded = threads.submit(schema.upgrade, url)
            wait_until(lambda: "Waiting for the login some_reader" in caplog.text)
            with package.connect(wait_s=60) as register:
                register.set_settings("net", alpha=0.01)
                assert register.adjust("net")["version"] == 1
            assert not upgraded.done()
        upgraded.result()
