"""The last backup that the database knows of, and what it lacks."""

from collections.abc import Iterator
from datetime import datetime
from typing import TypedDict

from geodb.messages import Message
from geodb.services.status import queries
from geodb.services.status.findings import DAY_S, USUAL_BACKUP_DAYS, Finding, Limits, span
from geodb.store.connection import Connection, fetch_typed


class Backup(TypedDict):
    finished_at: datetime | None
    finished_by: str | None
    age_s: float | None
    file: str | None
    size_bytes: int | None
    unsaved_change_count: int
    oldest_unsaved_s: float | None


def read_backup(connection: Connection) -> Backup:
    return fetch_typed(connection, Backup, queries.LAST_BACKUP)[0]


def judge_backup(backup: Backup, limits: Limits) -> Iterator[Finding]:
    """An office that never ran `geodb db backup` may well have its provider's snapshots."""
    if backup["oldest_unsaved_s"] is None:
        return
    limit_days = USUAL_BACKUP_DAYS if limits.backup_days is None else limits.backup_days
    if backup["finished_at"] is None:
        yield Finding("note" if limits.backup_days is None else "warning", Message("status.backup-never"))
    elif backup["oldest_unsaved_s"] > limit_days * DAY_S:
        count, age = backup["unsaved_change_count"], span(backup["oldest_unsaved_s"])
        yield Finding("warning", Message("status.backup-old", count=count, age=age))
