"""What a check of a network finds. The last one is kept for the map; it is derived, so it is not history."""

from dataclasses import dataclass, field

from psycopg.types.json import Jsonb

from geodb.arrays import Columns, Integers, as_rows
from geodb.messages import Message, worded
from geodb.services.solutions.processing import Task
from geodb.store.connection import Row, fetch_value

CHECK_LOCKS = 0x67656F63  # 'geoc'; the second key is the network


@dataclass
class Check:
    summary: Row
    closures: Columns = field(default_factory=dict)
    findings: list[Row] = field(default_factory=list)
    warnings: list[Message | str] = field(default_factory=list)


def finding(kind: str, description: str, vertex_ids: Integers, observation_id: int | None = None) -> Row:
    return {
        "kind": kind,
        "description": description,
        "vertex_ids": vertex_ids.tolist(),
        "observation_id": observation_id,
    }


def store_check(task: Task, check: Check) -> bool:
    """False for a user who may only read."""
    connection = task.connection
    allowed = (
        "SELECT has_table_privilege('geodb.check_state', 'INSERT') AND NOT "
        "current_setting('transaction_read_only')::boolean"
    )
    if not fetch_value(connection, allowed):
        return False
    connection.execute("SELECT pg_advisory_xact_lock(%s, %s)", [CHECK_LOCKS, task.network.network_id])
    connection.execute("DELETE FROM geodb.check_state WHERE network_id = %(network_id)s", task.parameters)
    connection.execute("INSERT INTO geodb.check_state VALUES (%(network_id)s, %(revision)s, now())", task.parameters)
    for table, rows in [("check_closure", as_rows(check.closures)), ("check_finding", check.findings)]:
        keyed = [
            row | {"network_id": task.network.network_id, "position": number} for number, row in enumerate(rows, 1)
        ]
        connection.execute(
            f"INSERT INTO geodb.{table} SELECT * FROM jsonb_populate_recordset(NULL::geodb.{table}, %s)",
            [Jsonb(worded(keyed))],
        )
    connection.execute("NOTIFY qgis")
    return True
