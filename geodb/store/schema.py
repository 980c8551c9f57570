"""Installing, upgrading and recognizing the schema. Tables are migrated; `db/` is applied again each time."""

import hashlib
import logging
import re
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from typing import TYPE_CHECKING

import psycopg

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.resources import MIGRATIONS_FOLDER, SQL_FOLDER
from geodb.store import queries
from geodb.store.connection import (
    Connection,
    configured_url,
    explained,
    fetch_value,
    open_connection,
    resolve_url,
)
from geodb.store.kind_tables import fill_kind_tables, kind_rows
from geodb.store.programs import OLDEST_MAJOR_VERSION
from geodb.store.reranking import reranked_by_rule, reranking_warning
from geodb.store.wait_limit import UPGRADE_WAIT_S, chosen_wait_s, waiting_at_most
from geodb.store.watching import QUIET_S, HeldUpError, WatchedConnection, announce_wait
from geodb.version import __version__

if TYPE_CHECKING:
    import sqlalchemy
    from alembic.config import Config

log = logging.getLogger(__name__)

INSTALLATION_LOCK = (0x67656F64, 0)  # 'geod'; the writers of release 0.1.0 share it
GIVE_WAY_AFTER_S = QUIET_S  # others queue behind an upgrade that waits, so it lets them through and starts again
SHORTEST_PAUSE_S = 0.2


class SchemaMissingError(GeodbError):
    pass


class SchemaOutdatedError(GeodbError):
    pass


def connect(url: str | None = None) -> Connection:
    """A connection to a database of exactly this release. Only the private one is upgraded unasked."""
    address = resolve_url(url)
    connection = open_connection(address)
    try:
        try:
            require_current(connection)
        except (SchemaMissingError, SchemaOutdatedError):
            if configured_url(url):
                raise
            upgrade(address, only_if_behind=True)
    except BaseException:
        connection.close()
        raise
    return connection


def install_if_missing(url: str | None) -> None:
    try:
        connect(url).close()
    except SchemaMissingError:
        upgrade(resolve_url(url), only_if_behind=True)


def known_revisions() -> list[str]:
    """Oldest first. The file names tell, which spares every command the import of Alembic."""
    return sorted(path.name.split("_")[0] for path in (MIGRATIONS_FOLDER / "versions").glob("[0-9]*.py"))


def require_current(connection: Connection) -> None:
    revision = None
    if fetch_value(connection, "SELECT to_regclass('geodb.alembic_version')"):
        revision = fetch_value(connection, "SELECT max(version_num) FROM geodb.alembic_version")
    if revision is None:
        raise SchemaMissingError(Message("database.no-schema"))
    known = known_revisions()
    if revision not in known:
        raise GeodbError(Message("database.unknown-schema", revision=revision, release=__version__, newest=known[-1]))
    installed = connection.execute("SELECT software_version, sql_digest FROM geodb.installation").fetchone()
    release, digest = installed or (__version__, None)
    if revision == known[-1] and digest == _sql_digest():
        return
    if _release_numbers(release) > _release_numbers(__version__):
        raise GeodbError(Message("database.newer", its_release=release, release=__version__))
    raise SchemaOutdatedError(Message("database.older"))


def upgrade(url: str, only_if_behind: bool = False) -> bool:
    """Bring a database to this release, in one transaction. Says whether it was behind.

    Otherwise too `db/` is applied, which restores the grants after a restore without them.
    """
    limit_s = chosen_wait_s(UPGRADE_WAIT_S)
    assert limit_s is not None
    started = time.monotonic()
    announced_pids: set[int] = set()
    while True:
        attempt_started = time.monotonic()
        try:
            with waiting_at_most(min(GIVE_WAY_AFTER_S, max(0, limit_s - (attempt_started - started)))):
                return _upgrade_once(url, only_if_behind)
        except HeldUpError as error:
            holders = error.holders
        waited_s = time.monotonic() - started
        if waited_s >= limit_s:
            raise HeldUpError(limit_s, holders)
        if waited_s >= QUIET_S and not (pids := {each.pid for each in holders}) <= announced_pids:
            announced_pids |= pids
            announce_wait(holders)
        # Others get at least as much time as the attempt took from them.
        time.sleep(min(max(SHORTEST_PAUSE_S, time.monotonic() - attempt_started), limit_s - waited_s))


def _lock_views(connection: WatchedConnection) -> None:
    """All at the start, and giving way at once, so that nobody else's work ends in a deadlock."""
    # LOCK would spread to all that a view reads, the system's catalog too. This changes nothing and does not.
    statements = fetch_value(connection, queries.STATEMENTS_THAT_LOCK_VIEWS) or ""
    limit_s = connection.limit_s
    connection.limit_waits(0)
    connection.execute(statements)
    connection.limit_waits(limit_s)


def _wait_for_writers(connection: Connection) -> None:
    """And for other upgrades. Only an empty database and one of release 0.1.0 need a lock that anybody may take."""
    if not fetch_value(connection, queries.WRITERS_LOCK_ROWS):
        connection.execute("SELECT pg_advisory_xact_lock(%s, %s)", INSTALLATION_LOCK)
    if fetch_value(connection, queries.WRITERS_LOCK_ROWS):  # perhaps since a moment ago
        connection.execute("SELECT FROM geodb.installation FOR UPDATE")


def _upgrade_once(url: str, only_if_behind: bool) -> bool:
    from alembic import command

    with migration_transaction(url) as transaction:
        connection = _driver(transaction)
        outdated = _is_behind(connection)
        if only_if_behind and not outdated:  # another command was first, and may be at work
            return False
        _lock_views(connection)
        if outdated:
            log.info("%s", Message("database.setting-up"))
        command.upgrade(alembic_config(transaction), "head")
        had_rules = fetch_value(connection, "SELECT count(*) FROM geodb.ranking_rule")
        _apply_sql(connection)
        reranked = [] if had_rules else reranked_by_rule(connection)
    if reranked:
        log.warning("%s", reranking_warning(reranked, "rule"))
        log.warning("%s", Message("database.reranking-kept"))
    return outdated


def _is_behind(connection: Connection) -> bool:
    try:
        require_current(connection)
    except (SchemaMissingError, SchemaOutdatedError):
        return True
    return False


def _apply_sql(connection: Connection) -> None:
    fill_kind_tables(connection)
    for source in _sql_sources():
        connection.execute(source)
    connection.execute(queries.RECORD_INSTALLATION, [__version__, _sql_digest()])


def alembic_config(transaction: "sqlalchemy.Connection") -> "Config":
    from alembic.config import Config

    config = Config(attributes={"connection": transaction})
    config.set_main_option("script_location", str(MIGRATIONS_FOLDER).replace("%", "%%"))
    return config


@contextmanager
def migration_transaction(url: str) -> Iterator["sqlalchemy.Connection"]:
    """Views and SQL functions bind the extensions' names now, wherever they live, and need no search path later."""
    import sqlalchemy

    def creator() -> Connection:
        connection = open_connection(url)
        connection.execute("SET search_path = public")  # or SQLAlchemy takes "$user" for the default schema
        connection.autocommit = False
        return connection

    engine = sqlalchemy.create_engine("postgresql+psycopg://", creator=creator, poolclass=sqlalchemy.NullPool)
    try:
        with engine.begin() as transaction:
            _prepare(_driver(transaction))
            yield transaction
    except sqlalchemy.exc.DBAPIError as error:
        if isinstance(error.orig, psycopg.Error):
            raise explained(error.orig) from error
        raise


def _prepare(connection: Connection) -> None:
    if connection.info.server_version < OLDEST_MAJOR_VERSION * 10000:
        raise GeodbError(Message("database.server-too-old", oldest_major=OLDEST_MAJOR_VERSION))
    if connection.info.parameter_status("server_encoding") != "UTF8":
        raise GeodbError(Message("database.not-utf8"))
    _wait_for_writers(connection)
    connection.execute("CREATE EXTENSION IF NOT EXISTS postgis; CREATE EXTENSION IF NOT EXISTS fuzzystrmatch")
    connection.execute("CREATE SCHEMA IF NOT EXISTS geodb")
    connection.execute(
        """SELECT set_config('search_path', string_agg(extnamespace::regnamespace::text, ','), true)
           FROM pg_extension WHERE extname IN ('postgis', 'fuzzystrmatch')"""
    )


def _driver(transaction: "sqlalchemy.Connection") -> WatchedConnection:
    connection = transaction.connection.driver_connection
    assert isinstance(connection, WatchedConnection)
    return connection


@cache
def _sql_sources() -> list[bytes]:
    """A copy with Windows' line endings is the same SQL, and must have the same digest."""
    names = (SQL_FOLDER / "order.txt").read_text(encoding="utf-8").split()
    return [(SQL_FOLDER / name).read_bytes().replace(b"\r\n", b"\n") for name in names]


def _sql_digest() -> str:
    """Of all that an upgrade applies."""
    return hashlib.sha256(b"".join(_sql_sources()) + repr(kind_rows()).encode()).hexdigest()


def _release_numbers(release: str) -> list[int]:
    return [int(number) for number in re.findall(r"\d+", release)]
