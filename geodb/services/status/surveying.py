"""Taking the status. Each part is read by itself and in bounded time, so that one that fails leaves the others."""

import socket
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from datetime import datetime, timezone
from typing import Literal, TypeVar

import psycopg
from psycopg.conninfo import make_conninfo

from geodb.errors import GeodbError, UsageError
from geodb.messages import Message
from geodb.messages.templates import templates_of
from geodb.services.status.backup import Backup, judge_backup, read_backup
from geodb.services.status.findings import GRAVEST_FIRST, Finding, Limits
from geodb.services.status.locks import Locks, judge_locks, read_locks
from geodb.services.status.night import Night, judge_night, read_night
from geodb.services.status.official import Official, judge_official, read_official
from geodb.services.status.queue import Queue, judge_queue, read_queue
from geodb.services.status.server import Server, Setting, judge_server, judge_settings, read_server, read_settings
from geodb.services.status.versions import Schema, judge_schema, read_schema
from geodb.store.cluster import Cluster
from geodb.store.connection import (
    Connection,
    ConnectionLostError,
    configured_url,
    explained,
    open_connection,
    plain_errors,
    public_parameters,
)
from geodb.store.watching import HeldUpError
from geodb.version import __version__

CONNECT_TIMEOUT_S = 5
LOCK_TIMEOUT_MS, LOCK_TIMEOUT_ONCE_HELD_UP_MS = 1000, 50
PART_TIMEOUT_MS = 8000
SILENCE_TIMEOUT_S = 25  # for all parts together

Part = TypeVar("Part")


@dataclass
class Status:
    """A part that could not be read is None."""

    status: Literal["ok", "warning", "critical", "unknown"] = "ok"
    problems: list[Finding] = field(default_factory=list)
    remarks: list[Finding] = field(default_factory=list)  # notes, and the problems that were to be ignored
    checked_at: datetime = field(default_factory=lambda: datetime.now(timezone.utc))
    release: str = __version__
    server: Server | None = None
    schema: Schema | None = None
    settings: dict[str, Setting] | None = None
    queue: Queue | None = None
    night: Night | None = None
    official: Official | None = None
    locks: Locks | None = None
    backup: Backup | None = None


@dataclass(frozen=True, kw_only=True)
class StatusRequest:
    limits: Limits = field(default_factory=Limits)
    ignore: Collection[str] = ()  # codes, with or without 'status.'

    def __post_init__(self) -> None:
        known = templates_of("status")
        for code in self.ignore:
            if code.removeprefix("status.") not in known:
                raise UsageError(Message("status-request.unknown-code", code=code, known=sorted(known)))

    def of_address(self, url: str | None) -> Status:
        """It raises nothing for a server that is down, and neither starts nor upgrades the private one."""
        try:
            with plain_errors():
                address = configured_url(url) or Cluster().running_url()
                if address is None:
                    return self._concluded(Status(), [Finding("critical", Message("status.not-running"))])
                connection = open_connection(_impatient(address))
        except UsageError:
            raise
        except GeodbError as error:
            return self._concluded(Status(), [_unreachable(error)])
        with connection:
            return self.of_connection(connection)

    def of_connection(self, connection: Connection) -> Status:
        status, reader = Status(), _PartReader(connection)
        try:
            with _cut_off_when_silent(connection):
                _read_parts(status, reader)
        except ConnectionLostError as error:
            reader.findings.append(_unreachable(error))
        return self._concluded(status, [*_judged(status, self.limits, reader.was_held_up), *reader.findings])

    def _concluded(self, status: Status, findings: list[Finding]) -> Status:
        ignored = {"status." + code.removeprefix("status.") for code in self.ignore}
        for finding in sorted(findings, key=lambda each: GRAVEST_FIRST.index(each.level)):
            if finding.level == "note" or (finding.description.code in ignored and finding.level != "critical"):
                status.remarks.append(finding)
                continue
            if not status.problems:
                status.status = finding.level
            status.problems.append(finding)
        return status


@dataclass
class _PartReader:
    connection: Connection
    findings: list[Finding] = field(default_factory=list)
    held_up: list[str] = field(default_factory=list)

    @property
    def was_held_up(self) -> bool:
        return bool(self.held_up)

    def read(self, name: str, reader: Callable[[Connection], Part]) -> Part | None:
        lock_timeout_ms = LOCK_TIMEOUT_ONCE_HELD_UP_MS if self.held_up else LOCK_TIMEOUT_MS
        try:
            with self.connection.transaction(force_rollback=True):
                self.connection.execute(
                    f"""SET TRANSACTION READ ONLY; SET LOCAL lock_timeout = {lock_timeout_ms};
                        SET LOCAL statement_timeout = {PART_TIMEOUT_MS}"""
                )
                return reader(self.connection)
        except HeldUpError:
            self.held_up.append(name)
        except psycopg.errors.QueryCanceled:
            self.findings.append(
                Finding("unknown", Message("status.too-slow", part=name, limit_s=PART_TIMEOUT_MS // 1000))
            )
        except psycopg.Error as error:
            if isinstance(refusal := explained(error), ConnectionLostError):
                raise refusal from error
            self.findings.append(Finding("unknown", Message("status.unread", part=name, cause=refusal.message)))
        return None


def _read_parts(status: Status, reader: _PartReader) -> None:
    status.server = reader.read("server", read_server)
    status.settings = reader.read("settings", read_settings)
    status.schema = reader.read("schema", read_schema)
    if status.schema and status.schema["state"] == "current":
        status.queue = reader.read("queue", read_queue)
        status.night = reader.read("night", read_night)
        status.backup = reader.read("backup", read_backup)
        status.official = reader.read("official", read_official)
    status.locks = reader.read("locks", read_locks)  # last, to find whatever held the others up
    if reader.held_up:
        reader.findings.append(Finding("unknown", Message("status.held-up", parts=reader.held_up)))


def _judged(status: Status, limits: Limits, was_held_up: bool) -> Iterator[Finding]:
    if status.schema:
        yield from judge_schema(status.schema)
    if status.locks:
        yield from judge_locks(status.locks, limits, was_held_up)
    if status.queue:
        yield from judge_queue(status.queue)
    if status.night:
        yield from judge_night(status.night, limits)
    if status.official:
        yield from judge_official(status.official)
    if status.backup:
        yield from judge_backup(status.backup, limits)
    if status.server:
        yield from judge_server(status.server)
    if status.settings:
        yield from judge_settings(status.settings)


def _unreachable(error: GeodbError) -> Finding:
    return Finding("critical", Message("status.unreachable", cause=error.message))


def _impatient(url: str) -> str:
    return url if "connect_timeout" in public_parameters(url) else make_conninfo(url, connect_timeout=CONNECT_TIMEOUT_S)


@contextmanager
def _cut_off_when_silent(connection: Connection) -> Iterator[None]:
    """A frozen server keeps none of its own timeouts. Shutting the socket ends the wait as a lost connection."""
    with plain_errors():
        twin = socket.socket(fileno=socket.dup(connection.fileno()))

    def cut_off() -> None:
        with suppress(OSError):
            twin.shutdown(socket.SHUT_RDWR)

    timer = threading.Timer(SILENCE_TIMEOUT_S, cut_off)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        twin.close()
