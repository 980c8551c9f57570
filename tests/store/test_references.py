"""The check that stands in for foreign keys."""

import psycopg
import pytest

from geodb.store.changes import begin_change
from geodb.store.schema import connect

VERTICES = "INSERT INTO geodb.vertex (vertex_id, revision, code) SELECT n, %s, n FROM unnest(%s::integer[]) n"
RECORDS = "INSERT INTO geodb.vertex_record (vertex_id, revision, name) SELECT unnest(%s::integer[]), %s, 'named'"


def test_a_missing_vertex_is_found_wherever_it_lies_among_the_others(url):
    with connect(url) as connection, connection.transaction():
        revision = begin_change(connection, "import")
        connection.execute(VERTICES, [revision, [2, 3, 4, 6, 7, 90]])
        for ids, missing in [([4, 5, 6], 5), ([1, 2, 3], 1), ([6, 7, 8], 8), ([5], 5), ([2, 50, 90], 50)]:
            refused = pytest.raises(psycopg.errors.ForeignKeyViolation, match=f"vertex_id {missing} is not in")
            with refused, connection.transaction():
                connection.execute(RECORDS, [ids, revision])
        for ids in [[2, 3], [4, 6], [7, 90], []]:
            connection.execute(RECORDS, [ids, revision])
        assert connection.execute("SELECT count(name) FROM geodb.vertex").fetchone() == (6,)
