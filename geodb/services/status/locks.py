"""Sessions that keep others out of the register, and those that wait."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal, TypedDict

from geodb.messages import Message, some
from geodb.services.status import queries
from geodb.services.status.findings import Finding, Limits, span
from geodb.store.blockers import Session, borrowed_times, lock_waits
from geodb.store.connection import Connection, fetch_typed, fetch_value
from geodb.store.schema import INSTALLATION_LOCK


class Held(TypedDict):
    """What neither this login nor the schema's owner may see is None."""

    pid: int
    login: str | None
    program: str | None
    since: datetime | None
    open_s: float | None  # the age of its transaction
    is_idle: bool | None
    keeps_out: Literal["readers", "writers"]
    is_upgrade: bool


class Waiting(TypedDict):
    waiter: Session
    waited_s: float
    holders: list[Session]


class Locks(TypedDict):
    held: list[Held]
    waiting: list[Waiting]


def read_locks(connection: Connection) -> Locks:
    waits = lock_waits(connection)
    now = fetch_value(connection, "SELECT clock_timestamp()")
    held = fetch_typed(connection, Held, queries.HELD_LOCKS, list(INSTALLATION_LOCK))
    times = {row["pid"]: row for row in borrowed_times(connection)} if held else {}
    for each in held:
        if borrowed := times.get(each["pid"]):
            each["since"], each["is_idle"] = borrowed["since"], borrowed["is_idle"]
        each["open_s"] = (now - each["since"]).total_seconds() if each["since"] else None
    return Locks(
        held=held,
        waiting=[
            Waiting(waiter=wait.waiter, waited_s=(now - wait.waiting_since).total_seconds(), holders=wait.holders)
            for wait in waits
        ],
    )


def judge_locks(locks: Locks, limits: Limits, was_held_up: bool) -> Iterator[Finding]:
    """`was_held_up` says that the status itself met a lock, so that no reader gets through."""
    exclusive = [
        held
        for held in locks["held"]
        if held["keeps_out"] == "readers" and (was_held_up or (held["open_s"] or 0) >= limits.lock_seconds)
    ]
    for held in exclusive:
        yield Finding("warning", Message("status.locked", holder=_holder(held), is_upgrade=held["is_upgrade"]))
    for held in locks["held"]:
        if held not in exclusive and held["is_idle"] and (open_s := held["open_s"] or 0) >= limits.lock_seconds:
            yield Finding("warning", Message("status.lock-idle", holder=_holder(held), age=span(open_s)))
    # A request for an exclusive lock keeps readers out while it only waits.
    limit_s = 0 if was_held_up and not exclusive else limits.lock_seconds
    if long := [wait for wait in locks["waiting"] if wait["waited_s"] >= limit_s]:
        holders = some([_named(each) for each in dict.fromkeys(each for wait in long for each in wait["holders"])])
        age = span(long[0]["waited_s"])
        yield Finding("warning", Message("status.lock-waits", count=len(long), age=age, holders=holders))


def _holder(held: Held) -> Message:
    return _named(Session(held["pid"], held["login"], held["program"], held["since"]))


def _named(session: Session) -> Message:
    since = session.since and session.since.astimezone().strftime("%Y-%m-%d %H:%M:%S")
    return Message("status-part.session", pid=session.pid, login=session.login, program=session.program, since=since)
