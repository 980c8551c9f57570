"""The database itself keeps the rules, even against its owner's SQL."""

import threading

import psycopg
import pytest

from tests.conftest import Sql

NEW_RUN = """INSERT INTO geodb.leveling_observation (observation_id, amendment, revision, import_id, file_line,
                                                     from_vertex_id, to_vertex_id, dh_m, distance_km)
             SELECT {id}, {amendment}, {revision}, import_id, file_line, from_vertex_id, {to}, 9, 1
             FROM geodb.leveling_observation WHERE observation_id = 1"""


def test_nothing_can_be_updated_deleted_or_truncated(geodb, sql, culiacan):
    geodb("adjust", "culiacan")
    tables = sql(
        """SELECT table_name, min(column_name) FROM geodb._stored_column WHERE NOT generated
           AND table_name NOT IN ('alembic_version', 'installation', 'vertex_status')
           AND table_name NOT IN ('network_kind', 'import_kind') AND table_name !~ '^check_'
           GROUP BY 1"""
    )
    assert len(tables) > 15
    for table, column in tables:
        for statement in ["UPDATE {} SET {} = {}", "DELETE FROM {}", "TRUNCATE {} CASCADE"]:
            with pytest.raises(psycopg.Error, match="append-only"):
                sql(statement.format(f"geodb.{table}", column, column))


@pytest.mark.parametrize(
    ("reason", "changes", "message"),
    [
        ("why", {"revision": "revision"}, "must (belong|follow)"),
        (None, {}, "have a reason"),
        ("why", {"amendment": 2}, "must follow"),
        ("why", {"id": 99, "amendment": 0}, "must come with its file"),
        ("why", {"to": 999}, "not in geodb.vertex"),
    ],
)
def test_a_row_cannot_be_slipped_in(triangle, sql, reason, changes, message):
    usual = {"id": 1, "amendment": 1, "revision": "geodb._open_revision()", "to": "to_vertex_id"}
    sql("BEGIN")
    sql("SELECT geodb._begin_change('edit', %s)", reason)
    with pytest.raises(psycopg.Error, match=message):
        sql(NEW_RUN.format(**usual | changes))


def test_a_stored_solution_takes_no_more_rows(triangle, geodb, sql):
    geodb("adjust", "net")
    geodb.load("vertices", "code,lat,lon\nZ,20,-100")
    with pytest.raises(psycopg.Error, match="immutable"):
        sql("""INSERT INTO geodb.height_result (solution_id, vertex_id, height_m, sigma_m, piece, vertical_datum)
               VALUES (1, 4, 5, 0, 1, 'local')""")


def test_revisions_commit_in_order(triangle, url, sql, geodb):
    """A later writer waits for an earlier one, and an adjustment meanwhile sees neither and waits for neither."""
    sql("BEGIN")
    first = sql.value("SELECT geodb.exclude_observation(1, 'slow')")
    later = []
    writer = threading.Thread(target=lambda: later.append(Sql(url).value("SELECT geodb.exclude_observation(2, 'x')")))
    writer.start()
    solution = geodb.json("adjust", "net")
    assert (solution["observation_count"], solution["revision"], later) == (3, first - 1, [])
    sql("COMMIT")
    writer.join()
    assert later == [first + 1]
