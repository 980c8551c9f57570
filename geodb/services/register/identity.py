"""Renaming a mark, its other codes, merges and resets. The rules are in `db/functions/identity.sql`."""

from datetime import date, datetime
from typing import TypedDict

from geodb.errors import UsageError
from geodb.messages import Message, some
from geodb.store.connection import Connection, Row, fetch_rows, fetch_typed, fetch_value

AMENDED = """
    SELECT DISTINCT ON (o.observation_id) o.observation_id, n.name AS network,
           o.excluded AND NOT was.excluded AS is_set_aside, o.ends <> was.ends AS is_moved
    FROM (SELECT *, geodb._ends_of(state) AS ends FROM geodb._observation_state
          WHERE amendment > 0 AND revision = %(revision)s) o
    JOIN geodb.file_import i USING (import_id) LEFT JOIN geodb.network n USING (network_id),
         LATERAL (SELECT excluded, geodb._ends_of(state) AS ends FROM geodb._observation_state
                  WHERE observation_id = o.observation_id AND revision < %(revision)s
                  ORDER BY amendment DESC LIMIT 1) was
    ORDER BY o.observation_id, o.amendment DESC"""

HELD_TWICE = """
    WITH held AS MATERIALIZED (SELECT * FROM geodb._held_value WHERE vertex_id = %s)
    SELECT n.name AS network, array_agg(DISTINCT a.observation_id) AS observation_ids
    FROM held a JOIN held b USING (network_id, kind) JOIN geodb.network n USING (network_id)
    WHERE a.observation_id <> b.observation_id AND a.quantities && b.quantities GROUP BY 1 ORDER BY 1"""

UNDATED = "SELECT * FROM geodb._undated_on_replaced(geodb._observations_of(ARRAY[%s::integer])) ORDER BY 1"

HISTORY = """
    SELECT * FROM geodb.identity_history
    WHERE %(code)s::text IS NULL OR ARRAY[vertex_id, other_vertex_id] && geodb._same_marks(geodb._vertex_id(%(code)s))
    ORDER BY revision"""


class IdentityEvent(TypedDict):
    revision: int
    kind: str
    vertex_id: int
    code: str
    other_vertex_id: int | None
    other_code: str
    reset_on: date | None
    undone: bool
    changed_at: datetime
    changed_by: str
    reason: str


class IdentityChange(IdentityEvent):
    moved_count: int  # observations that are on another mark than before
    networks: list[str]  # those whose observations changed
    warnings: list[Message]


def rename(connection: Connection, old: str, new: str, reason: str) -> IdentityChange:
    return _change(connection, "rename_vertex(%s, %s, %s)", old, new, reason)


def alias(connection: Connection, code: str, other: str, reason: str) -> IdentityChange:
    return _change(connection, "alias_vertex(%s, %s, %s)", code, other, reason)


def unalias(connection: Connection, other: str, reason: str) -> IdentityChange:
    return _change(connection, "unalias_vertex(%s, %s)", other, reason)


def merge(connection: Connection, duplicate: str, kept: str, reason: str, force: bool) -> IdentityChange:
    return _change(connection, "merge_vertices(%s, %s, %s, %s)", duplicate, kept, reason, force)


def unmerge(connection: Connection, duplicate: str, reason: str) -> IdentityChange:
    return _change(connection, "unmerge_vertex(%s, %s)", duplicate, reason)


def reset(connection: Connection, old: str, new: str, day: date | str, reason: str) -> IdentityChange:
    try:
        first_day = date.fromisoformat(day.strip()) if isinstance(day, str) else day
    except ValueError:
        raise UsageError(Message("identity.not-a-date", typed=day)) from None
    return _change(connection, "reset_vertex(%s, %s, %s::date, %s)", old, new, first_day, reason)


def unreset(connection: Connection, new: str, reason: str) -> IdentityChange:
    return _change(connection, "unreset_vertex(%s, %s)", new, reason)


def history(connection: Connection, code: str | None) -> list[IdentityEvent]:
    if code is not None:
        connection.execute("SELECT geodb._known_mark(%s)", [code])
    return fetch_typed(connection, IdentityEvent, HISTORY, {"code": code})


def follow_import(connection: Connection, import_id: int) -> list[Message]:
    """Puts a file's new observations on the marks that their codes and dates mean, and says so."""
    ids = fetch_value(connection, "SELECT geodb._open_to_reassignment(%s)", [import_id])
    if not ids:
        return []
    revision = fetch_value(connection, "SELECT geodb._follow_identity(%s::bigint[], %s)", [ids, import_id])
    amended = fetch_rows(connection, AMENDED, {"revision": revision}) if revision else []
    moved_count = sum(row["is_moved"] for row in amended)
    undated = fetch_rows(connection, "SELECT * FROM geodb._undated_on_replaced(%s::bigint[]) ORDER BY 1", [ids])
    moves = [Message("identity.rows-moved", count=moved_count)] if moved_count else []
    return moves + _of_set_aside(amended) + _of_undated(undated)


def _change(connection: Connection, call: str, *arguments: object) -> IdentityChange:
    with connection.transaction():
        revision = fetch_value(connection, f"SELECT geodb.{call}", arguments)
        query = "SELECT * FROM geodb.identity_history WHERE revision = %s"
        [event] = fetch_typed(connection, IdentityEvent, query, [revision])
        amended = fetch_rows(connection, AMENDED, {"revision": revision})
        warnings = _of_set_aside(amended)
        if event["kind"] == "merge":
            warnings += [
                Message("identity.held-twice", code=event["code"], network=row["network"], ids=row["observation_ids"])
                for row in fetch_rows(connection, HELD_TWICE, [event["vertex_id"]])
            ]
        if event["kind"] == "reset":
            warnings += _of_undated(fetch_rows(connection, UNDATED, [event["vertex_id"]]))
    return {
        **event,
        "moved_count": sum(row["is_moved"] for row in amended),
        "networks": sorted({row["network"] for row in amended if row["network"]}),
        "warnings": warnings,
    }


def _of_set_aside(amended: list[Row]) -> list[Message]:
    ids = [row["observation_id"] for row in amended if row["is_set_aside"]]
    return [Message("identity.set-aside", ids=some(ids))] if ids else []


def _of_undated(undated: list[Row]) -> list[Message]:
    ids, codes = (list(dict.fromkeys(row[name] for row in undated)) for name in ("observation_id", "code"))
    return [Message("identity.undated", ids=some(ids), codes=some(codes))] if undated else []
