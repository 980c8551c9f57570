"""Writers take turns, whatever a client's isolation level and savepoints."""

from concurrent.futures import ThreadPoolExecutor

import psycopg
import pytest

import geodb as package
from tests import killing
from tests.waiting import wait_until

CORRECT_HEIGHT = """SELECT geodb.correct_observation(1, '{"dh_m": 1.25}', 'why')"""
CORRECT_DISTANCE = """SELECT geodb.correct_observation(1, '{"distance_km": 7}', 'why')"""
FIRST_RUN = "SELECT dh_m, distance_km FROM geodb.leveling_run WHERE observation_id = 1"


@pytest.mark.parametrize("level", ["REPEATABLE READ", "SERIALIZABLE"])
def test_a_writer_with_an_old_snapshot_is_told_to_retry(triangle, url, sql, level):
    with psycopg.connect(url) as late:
        late.execute(f"SET TRANSACTION ISOLATION LEVEL {level}; {FIRST_RUN}")
        revision = sql.value(CORRECT_HEIGHT)
        with pytest.raises(psycopg.errors.SerializationFailure):
            late.execute(CORRECT_DISTANCE)
        late.rollback()
        late.execute(f"SET TRANSACTION ISOLATION LEVEL {level}")
        assert late.execute(CORRECT_DISTANCE).fetchone() == (revision + 1,)
    assert sql(FIRST_RUN) == [(1.25, 7)]


def test_a_turn_outlasts_its_savepoint_and_the_next_writer_builds_on_it(triangle, url, sql):
    with ThreadPoolExecutor() as threads, psycopg.connect(url) as second, psycopg.connect(url) as first:
        first.execute(f"SAVEPOINT undone; {CORRECT_DISTANCE}; ROLLBACK TO undone; SAVEPOINT kept")
        [revision] = first.execute(CORRECT_HEIGHT).fetchone()
        first.execute("RELEASE kept")
        pid = second.info.backend_pid
        waiting = threads.submit(second.execute, CORRECT_DISTANCE)
        wait_until(lambda: sql.value("SELECT pg_blocking_pids(%s)", pid))
        first.commit()
        assert waiting.result().fetchone() == (revision + 1,)
    assert sql(FIRST_RUN) == [(1.25, 7)]


@pytest.mark.parametrize(
    "statement",
    [
        "DO $$ BEGIN PERFORM geodb.retract_import(1, 'why'); END $$",
        "SET search_path = geodb, public; SELECT retract_import(1, 'why')",
    ],
)
def test_a_killed_scripts_block_of_sql_is_not_stored(triangle, url, statement):
    killing.assert_nothing_is_stored_after_a_kill(url, lambda: package.connect(url).query(statement), killing.TURN)


def test_a_scripts_block_may_commit_by_itself(triangle, url, sql):
    with package.connect(url) as register:
        register.query("DO $$ BEGIN PERFORM geodb.retract_import(1, 'why');\nCOMMIT; END $$")
    assert not sql(FIRST_RUN)


def test_a_scripts_statement_that_gives_no_rows_is_stored_and_not_called_refused(triangle, url):
    with package.connect(url) as register:
        assert register.query("UPDATE geodb.vertex_catalog SET name = 'Dam' WHERE code = 'A'") == []
    with package.connect(url) as register:
        named = register.query("SET search_path = geodb; SELECT name FROM vertex_catalog WHERE code = 'A'")
    assert named == [{"name": "Dam"}]
