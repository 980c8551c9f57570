"""A connection that says who holds it up, and gives up at its limit.

While a statement gets no answer, a second connection looks whether it waits for a lock, and for whose.
"""

import logging
import math
import time
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

import psycopg
from psycopg.pq import TransactionStatus

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.store.blockers import Session, lock_waits

log = logging.getLogger(__name__)

Answer = TypeVar("Answer")
PlainConnection = psycopg.Connection[tuple[Any, ...]]

QUIET_S = 2  # a shorter wait is not worth a word
SHORTEST_LOOK_INTERVAL_S = 0.1
LONGEST_LOOK_INTERVAL_S = 1
SERVER_GRACE_S = 2  # by which the server's own limit comes later. It serves when no second connection is to be had
LONGEST_LOCK_TIMEOUT_MS = 2**31 - 1


class HeldUpError(GeodbError):
    """Another connection held a lock for longer than this one would wait."""

    def __init__(self, limit_s: float | None = None, holders: Sequence[Session] = ()) -> None:
        super().__init__(Message("wait.gave-up", limit_s=limit_s, holders=described_holders(holders)))
        self.holders = holders


def announce_wait(holders: Sequence[Session]) -> None:
    log.warning("%s", Message("wait.waiting", holders=described_holders(holders)))


def described_holders(holders: Sequence[Session]) -> list[Message]:
    return [
        Message(
            "wait.holder",
            pid=each.pid,
            login=each.login,
            program=each.program,
            since=each.since and each.since.isoformat(" ", "seconds"),
            is_idle=each.is_idle,
        )
        if each.pid
        else Message("wait.prepared-transaction")
        for each in holders
    ]


class WatchedConnection(PlainConnection):
    limit_s: float | None = None
    server_pid = 0
    open_observer: Callable[[], PlainConnection] | None = None

    def watch(self, open_observer: Callable[[], PlainConnection], limit_s: float | None) -> None:
        [(self.server_pid,)] = self.execute("SELECT pg_backend_pid()").fetchall()  # a pooler tells libpq another
        self.open_observer = open_observer
        if limit_s is not None:
            self.limit_waits(limit_s)

    def limit_waits(self, limit_s: float | None) -> None:
        self.limit_s = limit_s
        if limit_s is None:
            self.execute("RESET lock_timeout")
        else:
            timeout_ms = min(1000 * (limit_s + SERVER_GRACE_S), LONGEST_LOCK_TIMEOUT_MS)
            self.execute(f"SET lock_timeout = {timeout_ms:.0f}")

    def wait(self, gen: Generator[Any, Any, Answer], *arguments: Any, **options: Any) -> Answer:
        """Psycopg passes every exchange with the server through here."""
        watch = _Watch(self)
        try:
            return super().wait(_with_pauses_noted(gen, watch.look_if_due), *arguments, **options)
        except psycopg.errors.QueryCanceled as error:
            if watch.gave_up:
                raise HeldUpError(self.limit_s, watch.holders) from error
            raise
        except psycopg.errors.LockNotAvailable as error:
            raise HeldUpError(self.limit_s, watch.holders) from error
        finally:
            watch.close()


@contextmanager
def limited_by_default(connection: PlainConnection, default_s: float) -> Iterator[None]:
    """Gives a limit, for a while, to a connection that has none."""
    if not isinstance(connection, WatchedConnection) or connection.limit_s is not None:
        yield
        return
    connection.limit_waits(default_s)
    try:
        yield
    finally:
        if connection.info.transaction_status in (TransactionStatus.IDLE, TransactionStatus.INTRANS):
            connection.limit_waits(None)


def _with_pauses_noted(
    exchange: Generator[Any, Any, Answer], on_pause: Callable[[], None]
) -> Generator[Any, Any, Answer]:
    """Psycopg resumes an exchange ten times a second with nothing ready, to let Ctrl-C in."""
    try:
        awaited = next(exchange)
        while True:
            if not (ready := (yield awaited)):
                on_pause()
            awaited = exchange.send(ready)
    except StopIteration as end:
        answer: Answer = end.value
        return answer


class _Watch:
    """Over one statement."""

    def __init__(self, connection: WatchedConnection) -> None:
        self.holders: list[Session] = []
        self.gave_up = False
        self._connection = connection
        self._limit_s = math.inf if connection.limit_s is None else connection.limit_s
        self._interval_s = max(SHORTEST_LOOK_INTERVAL_S, min(self._limit_s / 4, LONGEST_LOOK_INTERVAL_S))
        self._last_look = self._last_seen_free = time.monotonic()
        self._observer: PlainConnection | None = None
        self._announced_pids: set[int] = set()
        self._is_blind = connection.open_observer is None

    def look_if_due(self) -> None:
        is_due = time.monotonic() - self._last_look >= self._interval_s
        if self._is_blind or self.gave_up or not is_due:
            return
        if self._connection.info.transaction_status != TransactionStatus.ACTIVE:
            return
        try:
            self._look()
        except (psycopg.Error, GeodbError) as error:
            self._note_failed_look(error)
        self._last_look = time.monotonic()

    def close(self) -> None:
        if self._observer:
            self._observer.close()

    def _look(self) -> None:
        assert self._connection.open_observer
        self._observer = self._observer or self._connection.open_observer()
        own = [each for each in lock_waits(self._observer) if each.waiter.pid == self._connection.server_pid]
        if not own:
            self._last_seen_free = time.monotonic()
            return
        self.holders = own[0].holders or own[0].queued_ahead
        waited_s = time.monotonic() - self._last_seen_free
        pids = {each.pid for each in self.holders}
        if waited_s >= self._limit_s:
            self.gave_up = True
            self._connection.cancel_safe()
        elif waited_s >= QUIET_S and not pids <= self._announced_pids:
            self._announced_pids |= pids
            announce_wait(self.holders)

    def _note_failed_look(self, error: Exception) -> None:
        if time.monotonic() - self._last_seen_free >= QUIET_S:
            self._is_blind = True
            log.warning("%s", Message("wait.cannot-look", cause=str(error).strip().partition("\n")[0]))
