"""The server: its versions, its connections, and the settings that it gives a new client."""

from collections.abc import Iterator
from typing import Literal, TypedDict

from geodb.messages import Message
from geodb.services.status import queries
from geodb.services.status.findings import Finding, Level
from geodb.store.connection import Connection, fetch_pairs, fetch_rows, fetch_typed

SETTINGS = (
    "jit",
    "statement_timeout",
    "lock_timeout",
    "idle_in_transaction_session_timeout",
    "idle_session_timeout",
    "transaction_timeout",
    "fsync",
    "full_page_writes",
    "synchronous_commit",
    "autovacuum",
    "DateStyle",
    "default_transaction_read_only",
)
CROWDED_SHARE = 0.9

Source = Literal["server", "database", "login", "client"]
SOURCES: dict[str, Source] = {"database": "database", "user": "login", "database user": "login", "client": "client"}


class Server(TypedDict):
    version: str
    database: str
    login: str
    size_bytes: int
    is_standby: bool
    connection_count: int  # to all its databases
    connection_limit: int  # for logins that are no superuser
    extensions: dict[str, str | None]


class Setting(TypedDict):
    value: str | None  # None where the server has no such setting
    source: Source | None
    by_login: dict[str, str]  # the logins that have a value of their own


def read_server(connection: Connection) -> Server:
    return fetch_typed(connection, Server, queries.SERVER)[0]


def read_settings(connection: Connection) -> dict[str, Setting]:
    """In a transaction that is rolled back, since it undoes what geodb set for its own session."""
    configured = fetch_rows(connection, queries.CONFIGURED_SETTINGS)
    connection.execute("RESET ALL")
    at_login = fetch_pairs(connection, queries.SESSION_SETTINGS, [list(SETTINGS)])
    settings = {}
    for name in SETTINGS:
        value, origin = at_login.get(name, (None, None))
        source = SOURCES.get(origin, "server") if origin else None
        by_login = {row["login"]: row["value"] for row in configured if row["name"] == name.lower()}
        for_everyone = by_login.pop(None, None)
        if source in ("login", "client") and for_everyone is not None:
            value, source = for_everyone, "database"
        settings[name] = Setting(value=value, source=source, by_login=by_login)
    return settings


def judge_server(server: Server) -> Iterator[Finding]:
    if server["is_standby"]:
        yield Finding("warning", Message("status.standby"))
    count, limit = server["connection_count"], server["connection_limit"]
    if count >= CROWDED_SHARE * limit:
        yield Finding("warning", Message("status.connections-short", count=count, limit=limit))


def judge_settings(settings: dict[str, Setting]) -> Iterator[Finding]:
    """A value of this login's or this client's own says nothing about the others."""
    shared = {name: each["value"] or "" for name, each in settings.items() if each["source"] in ("server", "database")}
    doubts: list[tuple[str, bool, Level, Message]] = [
        ("fsync", False, "warning", Message("status.fsync-off")),
        ("full_page_writes", False, "warning", Message("status.full-page-writes-off")),
        ("synchronous_commit", False, "warning", Message("status.synchronous-commit-off")),
        ("autovacuum", False, "warning", Message("status.autovacuum-off")),
        ("default_transaction_read_only", True, "warning", Message("status.read-only")),
        ("jit", True, "note", Message("status.jit-on")),
    ]
    for name, doubtful, level, message in doubts:
        if name in shared and _is_on(shared[name]) == doubtful:
            yield Finding(level, message)
    if "ISO" not in (style := shared.get("DateStyle", "ISO")).upper():
        yield Finding("note", Message("status.date-style", style=style))
    for name, value in shared.items():
        if name.endswith("_timeout") and value != "0":
            yield Finding("note", Message("status.timeout-set", name=name, value=value))


def _is_on(value: str) -> bool:
    """ALTER DATABASE keeps a value as it was typed."""
    return value.lower() not in ("off", "false", "no", "0", "of", "f", "n")
