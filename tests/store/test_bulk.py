import json
from datetime import datetime

import numpy as np

from geodb.store import bulk
from geodb.store.connection import open_connection


def test_every_type_and_missing_value_arrives(url, sql, monkeypatch):
    monkeypatch.setattr(bulk, "ROWS_PER_CHUNK", 3)
    monkeypatch.setattr(bulk, "MOST_CHUNK_BYTES", 100)
    sql("CREATE TABLE geodb.t (i int, b bigint, f float8, t text, j jsonb, d timestamp, y bool, k text)")
    columns = {
        "i": np.array([1, 2, 3, 4]),
        "b": np.array([2**40, -1, 0, 7]),
        "f": np.array([0.1, np.nan, -1e-300, 5]),
        "t": np.array(["ñ\t\\N", None, "x" * 500, ""], dtype=object),
        "j": np.array([json.dumps({"a": 1}), None, None, None], dtype=object),
        "d": np.array(["1950-03-04T05:06", "NaT", "NaT", "2020-01-01"], dtype="datetime64[s]"),
        "y": np.array([True, False, True, False]),
        "k": "all",
    }
    with open_connection(url) as connection:
        bulk.write_columns(connection, "t", columns)
        back = bulk.read_columns(
            connection, "SELECT * FROM geodb.t ORDER BY i DESC", {"i": "int4", "b": "int8", "f": "float8", "t": "text"}
        )
    assert sql("SELECT * FROM geodb.t ORDER BY i") == [
        (1, 2**40, 0.1, "ñ\t\\N", {"a": 1}, datetime(1950, 3, 4, 5, 6), True, "all"),
        (2, None, None, None, None, None, False, "all"),
        (3, 0, -1e-300, "x" * 500, None, None, True, "all"),
        (4, 7, 5, "", None, datetime(2020, 1, 1), False, "all"),
    ]
    for name, values in back.items():
        np.testing.assert_array_equal(values, columns[name])
