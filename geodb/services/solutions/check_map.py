"""A network's last check, kept for the map views. It is derived, so it is not history."""

from collections.abc import Mapping, Sequence
from typing import Any

from geodb.arrays import as_rows
from geodb.services.solutions.check_result import Check
from geodb.services.solutions.processing import Task
from geodb.store.connection import fetch_value

MAY_STORE = """SELECT has_table_privilege('geodb.check_state', 'INSERT')
               AND NOT current_setting('transaction_read_only')::boolean"""


def store_check(task: Task, check: Check) -> bool:
    """False for a user who may only read."""
    connection = task.connection
    if not fetch_value(connection, MAY_STORE):
        return False
    connection.execute("SELECT geodb._hold_check(%s)", [task.network.network_id])
    connection.execute("DELETE FROM geodb.check_state WHERE network_id = %(network_id)s", task.parameters)
    connection.execute("INSERT INTO geodb.check_state VALUES (%(network_id)s, %(revision)s, now())", task.parameters)
    _insert(task, "check_closure", as_rows(check.closures))
    _insert(task, "check_finding", [{**each, "description": str(each["description"])} for each in check.findings])
    connection.execute("NOTIFY qgis")
    return True


def _insert(task: Task, table: str, rows: Sequence[Mapping[str, Any]]) -> None:
    if not rows:
        return
    names = [name for name in rows[0] if name != "vertex_ids"]
    statement = f"COPY geodb.{table} (network_id, position, vertex_ids, {', '.join(names)}) FROM STDIN"
    with task.connection.cursor().copy(statement) as copy:
        for position, row in enumerate(rows, 1):
            vertex_ids = "{" + ",".join(map(str, row["vertex_ids"])) + "}"  # Psycopg is slow with lists
            copy.write_row([task.network.network_id, position, vertex_ids, *map(row.get, names)])
