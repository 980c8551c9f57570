"""What one command leaves in its session must not reach the next, or the other tests would prove less."""

from contextlib import closing

import psycopg
import pytest

from geodb.store.connection import fetch_value, open_connection
from tests.session_pool import SessionPool


@pytest.fixture
def ask(url):
    """Runs a query as a command would, in a connection of its own."""

    def value(query):
        with pool.serving(), open_connection(url) as connection:
            found = fetch_value(connection, query)
        with pytest.raises(psycopg.OperationalError):
            connection.execute("SELECT 1")
        return found

    with closing(SessionPool(url)) as pool:
        yield value


def test_the_process_is_the_same_but_its_locks_and_settings_are_gone(ask, sql):
    pid = ask("SELECT pg_backend_pid(), pg_advisory_lock(1), set_config('work_mem', '77kB', false)")
    assert sql.value("SELECT pg_try_advisory_lock(1)")
    assert (ask("SELECT pg_backend_pid()"), ask("SHOW work_mem")) == (pid, sql.value("SHOW work_mem"))


def test_a_dead_process_is_replaced(ask, sql):
    pid = ask("SELECT pg_backend_pid()")
    assert sql.value("SELECT pg_terminate_backend(%s, 10000)", pid)
    assert ask("SELECT pg_backend_pid()") != pid


def test_what_only_a_new_session_sees_is_seen(ask, sql, monkeypatch):
    database = ask("SELECT current_database()")
    sql(f"ALTER DATABASE {database} SET work_mem = '5MB'")
    assert ask("SHOW work_mem") == "5MB"
    sql(f"ALTER DATABASE {database} RESET ALL")
    assert ask("SHOW work_mem") != "5MB"
    monkeypatch.setenv("PGOPTIONS", "-c work_mem=6MB")
    assert ask("SHOW work_mem") == "6MB"
