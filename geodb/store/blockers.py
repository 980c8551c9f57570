"""Who holds whom up. It reads none of geodb's tables, so it works before and during an upgrade."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any

import psycopg
from psycopg.rows import dict_row

# Any login sees the others' names, programs and locks. Their times and states need the role pg_read_all_stats.
_SESSIONS = """
SELECT a.pid, a.usename AS login,
       coalesce(nullif(a.application_name, ''), nullif(a.backend_type, 'client backend')) AS program,
       coalesce(a.xact_start, a.state_change) AS since, a.state LIKE 'idle%' AS is_idle,
       waiting.since AS waiting_since,
       CASE WHEN waiting.pid IS NULL THEN '{}' ELSE pg_blocking_pids(a.pid) END AS blocking_pids
FROM pg_stat_activity a
LEFT JOIN (SELECT pid, coalesce(min(waitstart), clock_timestamp()) AS since
           FROM pg_locks WHERE NOT granted GROUP BY pid) AS waiting USING (pid)
WHERE a.datname = current_database()
"""

# Where the schema has it, this function lends the owner's sight of those times and states.
_MAY_BORROW_SIGHT = """
SELECT FROM pg_proc p JOIN pg_namespace n ON n.oid = p.pronamespace
WHERE (n.nspname, p.proname) = ('geodb', '_session_times')
  AND has_schema_privilege(n.oid, 'USAGE') AND has_function_privilege(p.oid, 'EXECUTE')
"""


@dataclass(frozen=True)
class Session:
    """What this login may not see is None. A prepared transaction has the pid 0."""

    pid: int
    login: str | None = None
    program: str | None = None
    since: datetime | None = None  # the start of its transaction, or else the end of its last statement
    is_idle: bool | None = None


@dataclass(frozen=True)
class LockWait:
    waiter: Session
    waiting_since: datetime
    holders: list[Session]  # at the head of the queue: they wait for nobody
    queued_ahead: list[Session]  # between those and the waiter


def lock_waits(connection: psycopg.Connection[Any]) -> list[LockWait]:
    """Every session of this database that waits for a lock, the longest wait first."""
    cursor = connection.cursor(row_factory=dict_row)
    rows = {row["pid"]: row for row in cursor.execute(_SESSIONS).fetchall()}
    blocking = {pid: row["blocking_pids"] for pid, row in rows.items() if row["blocking_pids"]}
    if blocking:
        for times in borrowed_times(connection):
            rows.get(times["pid"], {}).update(times)

    def session(pid: int) -> Session:
        row = rows.get(pid)
        return Session(pid, row["login"], row["program"], row["since"], row["is_idle"]) if row else Session(pid)

    waits = []
    for waiter in blocking:
        ahead = _all_ahead_of(waiter, blocking)
        holders = [session(pid) for pid in ahead if pid not in blocking]
        queued = [session(pid) for pid in ahead if pid in blocking]
        waits.append(LockWait(session(waiter), rows[waiter]["waiting_since"], holders, queued))
    return sorted(waits, key=lambda wait: wait.waiting_since)


def borrowed_times(connection: psycopg.Connection[Any]) -> list[dict[str, Any]]:
    """The `pid`, `since` and `is_idle` of each session that the schema's owner can see."""
    cursor = connection.cursor(row_factory=dict_row)
    if not cursor.execute(_MAY_BORROW_SIGHT).rowcount:
        return []
    return cursor.execute("SELECT * FROM geodb._session_times()").fetchall()


def _all_ahead_of(waiter: int, blocking: dict[int, list[int]]) -> list[int]:
    found, unvisited = {waiter}, [waiter]
    while unvisited:
        new = set(blocking.get(unvisited.pop(), [])) - found
        found |= new
        unvisited += new
    return sorted(found - {waiter})
