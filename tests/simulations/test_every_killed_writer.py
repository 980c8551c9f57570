"""Every command and every method that writes is killed while it waits for a lock, which is then freed."""

import os

import pytest

from geodb.qgis.styles import store_styles
from geodb.store.connection import open_connection
from tests import killing
from tests.servers import copy_database, drop_database

# Other tests show that these write, which takes long.
NOT_RUN_AGAIN = {f"import {kind}" for kind in killing.FIRST_SAMPLES} | {"demo", "worker", "db restore", "db backup"}


@pytest.fixture(scope="module")
def _filled_template(server, tmp_path_factory):
    copy_database(server, "geodb", "filled")
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("filling"))
        killing.fill_register(server.url("filled"))
    with open_connection(server.url("filled")) as connection:
        store_styles(connection, "en")
    yield
    drop_database(server, "filled")


@pytest.fixture
def use(_filled_template, new_database, monkeypatch, _no_real_database):
    killing.write_files()
    return lambda template: monkeypatch.setenv("GEODB_URL", new_database(template))


def kill_and_run_again(write, hindrance, again=True):
    url = os.environ["GEODB_URL"]
    killing.assert_nothing_is_stored_after_a_kill(url, write, hindrance)
    if again:  # or the kill proved nothing
        before = killing.stored_rows(url)
        write()
        assert killing.stored_rows(url) != before


@pytest.mark.parametrize("name", killing.WRITING_CALLS)
def test_a_killed_script_stores_nothing_later(use, name):
    use("filled")
    kill_and_run_again(*killing.call(name))


@pytest.mark.parametrize("name", killing.WRITING_COMMANDS)
def test_a_killed_command_stores_nothing_later(use, name):
    use("template0" if name == "db restore" else "filled")
    kill_and_run_again(*killing.command(name), again=name not in NOT_RUN_AGAIN)
