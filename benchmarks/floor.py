"""The least that an adjustment could cost: the same rows out and in by binary COPY, and a bare sparse solve."""

import time

import numpy as np
from scipy import sparse
from scipy.sparse import linalg

from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, fetch_value

RESULTS = {
    "leveling_observation": ("height_result", "residual_result"),
    "baseline_observation": ("position_result", "campaign_result", "residual_result"),
}
BLOCK = np.array([[12, 3, -2], [3, 16, -5], [-2, -5, 8.0]])


def _copied_out(connection: Connection, query: str) -> bytes:
    with connection.cursor().copy(f"COPY ({query}) TO STDOUT (FORMAT binary)") as copy:
        return b"".join(copy)


def compare(connection: Connection, observations: str, adjust_s: float) -> float:
    """The floor starts no process, reads no other table, checks nothing and computes no statistic.

    Gives its seconds.
    """
    results = {
        table: _copied_out(connection, f"SELECT * FROM geodb.{table} WHERE solution_id = 1")
        for table in RESULTS[observations]
    }
    for table in results:
        connection.execute(f"CREATE TABLE public.{table} (LIKE geodb.{table} INCLUDING INDEXES)")
    ends = read_columns(
        connection, f"SELECT * FROM geodb.{observations}", dict.fromkeys(["from_vertex_id", "to_vertex_id"], "int4")
    )
    started = time.perf_counter()
    _copied_out(connection, f"SELECT * FROM geodb.{observations}")
    read = time.perf_counter()
    count = len(ends["to_vertex_id"])
    columns = np.unique(np.column_stack(list(ends.values())).ravel(), return_inverse=True)[1]
    design = sparse.csr_array((np.tile([-1.0, 1], count), columns, np.arange(0, 2 * count + 1, 2)))[:, 1:]
    normal = design.T @ design if observations.startswith("leveling") else sparse.kron(design.T @ design, BLOCK)
    factor = linalg.splu(sparse.csc_array(normal), "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    factor.solve(np.ones(normal.shape[0]))
    solved = time.perf_counter()
    with connection.transaction():
        for table, rows in results.items():
            with connection.cursor().copy(f"COPY public.{table} FROM STDIN (FORMAT binary)") as copy:
                copy.write(rows)
    ended = time.perf_counter()
    parts = f"out {read - started:.2f}, solve {solved - read:.2f}, in {ended - solved:.2f}"
    print(
        f"The floor is {ended - started:.2f} s ({parts}); geodb adjust takes {adjust_s / (ended - started):.1f} "
        f"times that"
    )
    size = fetch_value(
        connection,
        (
            "SELECT sum(pg_total_relation_size('geodb.' || name)) / (SELECT count(*) FROM geodb.solution) FROM "
            "unnest(%s::text[]) name"
        ),
        [list(results)],
    )
    print(f"A version takes {size / 10**6:.0f} MB")
    connection.execute(f"DROP TABLE {', '.join(f'public.{table}' for table in results)}")
    return ended - started
