"""Opening the database, and turning its errors into messages."""

import os
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar, cast
from urllib.parse import quote, urlencode

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg.rows import dict_row

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.store.cluster import Cluster
from geodb.store.session_setup import CLIENT_PARAMETERS, SESSION_SETUP
from geodb.store.wait_limit import chosen_wait_s
from geodb.store.watching import WatchedConnection

Connection = psycopg.Connection[tuple[Any, ...]]
Row = dict[str, Any]
Parameters = Sequence[Any] | Mapping[str, Any] | None
TypedRow = TypeVar("TypedRow", bound=Mapping[str, Any])

RAISING_FUNCTION = "exec_stmt_raise"  # the server's own, which tells a RAISE from a broken constraint


def configured_url(url: str | None) -> str | None:
    """The server that the user chose; None stands for the private cluster."""
    return url or os.environ.get("GEODB_URL") or None


def resolve_url(url: str | None) -> str:
    return configured_url(url) or Cluster().start()


def connection_parameters(url: str) -> dict[str, Any]:
    # libpq's own complaints quote the URL, or the part of a password that it took for a host.
    try:
        parameters = conninfo_to_dict(url)
    except psycopg.Error:
        parameters = {}
    is_uri = url.startswith(("postgresql://", "postgres://"))
    hosts = str(parameters.get("host", ""))
    spilled = "@" in str(parameters.get("dbname", "")) or ("@" in hosts and not hosts.startswith("/"))
    if not parameters or (is_uri and spilled) or str(parameters.get("port", "")).strip("0123456789,"):
        raise GeodbError(Message("database.bad-url"))
    return {**CLIENT_PARAMETERS, **parameters, "client_encoding": "UTF8"}


def public_parameters(url: str) -> dict[str, Any]:
    connection_parameters(url)
    return {name: value for name, value in conninfo_to_dict(url).items() if "password" not in name}


def public_url(url: str) -> str:
    """The URL without its password."""
    parameters = public_parameters(url)
    return url if parameters == conninfo_to_dict(url) else "postgresql://?" + urlencode(parameters, quote_via=quote)


def open_connection(url: str) -> Connection:
    """In autocommit mode: whoever writes opens a transaction."""
    limit_s = chosen_wait_s()
    connection = _open_unwatched(url)
    connection.watch(lambda: _open_unwatched(url), limit_s)
    return connection


def _open_unwatched(url: str) -> WatchedConnection:
    parameters = connection_parameters(url)
    try:
        # Plans depend on the size of the network asked for, so statements are not prepared.
        connection = WatchedConnection.connect(**parameters, autocommit=True, prepare_threshold=None)
    except psycopg.Error as error:
        raise ConnectionLostError(Message("database.cannot-connect", cause=str(error).strip())) from None
    connection.execute(SESSION_SETUP)
    return connection


def fetch_rows(connection: Connection, query: str, parameters: Parameters = None) -> list[Row]:
    return connection.cursor(row_factory=dict_row).execute(query, parameters).fetchall()


def fetch_typed(
    connection: Connection, shape: type[TypedRow], query: str, parameters: Parameters = None
) -> list[TypedRow]:
    """Rows that have the columns of a `TypedDict`. It serves the type checker, and nothing is checked at run time."""
    return cast(list[TypedRow], fetch_rows(connection, query, parameters))


def fetch_row(connection: Connection, query: str, parameters: Parameters = None) -> Row | None:
    return connection.cursor(row_factory=dict_row).execute(query, parameters).fetchone()


def fetch_value(connection: Connection, query: str, parameters: Parameters = None) -> Any:
    row = connection.execute(query, parameters).fetchone()
    return row[0] if row else None


def fetch_pairs(connection: Connection, query: str, parameters: Parameters = None) -> dict[Any, Any]:
    """The second column of a query by its first."""
    return {row[0]: row[1] for row in connection.execute(query, parameters).fetchall()}


def without_geometry(row: Row) -> Row:
    return {name: value for name, value in row.items() if name != "geom"}


class ConnectionLostError(GeodbError):
    """The server cannot be reached or went away, so the same request may well succeed later."""


@contextmanager
def plain_errors() -> Iterator[None]:
    try:
        yield
    except psycopg.Error as error:
        raise explained(error) from error


def explained(error: psycopg.Error) -> GeodbError:
    report = error.diag
    cause = report.message_primary or str(error).strip()
    if isinstance(error, psycopg.OperationalError) and (error.sqlstate or "08").startswith(("08", "57P")):
        return ConnectionLostError(Message("database.connection-lost", cause=cause.splitlines()[0]))
    if isinstance(error, psycopg.errors.DeadlockDetected):
        return GeodbError(Message("database.deadlock"))
    if isinstance(error, psycopg.errors.CheckViolation) and report.constraint_name:
        return GeodbError(Message("database.rule-broken", rule=report.constraint_name.replace("_", " ")))
    if isinstance(error, psycopg.errors.InsufficientPrivilege):
        return GeodbError(Message("database.not-allowed", cause=cause))
    words = "\n".join(filter(None, [cause, report.message_detail, report.message_hint]))
    if isinstance(error, psycopg.errors.RaiseException):
        return GeodbError(Message.from_sql(report.constraint_name, words))
    refusal = Message("database.refused", cause=words)
    if report.source_function == RAISING_FUNCTION and report.constraint_name:
        return GeodbError(Message.from_sql(report.constraint_name, str(refusal)))
    return GeodbError(refusal)
