"""Backups, which are plain pg_dump archives of the whole database."""

import os
import re
import subprocess
import tempfile
from pathlib import Path

from psycopg.conninfo import conninfo_to_dict, make_conninfo

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.store import queries, schema
from geodb.store.connection import Connection, fetch_value, open_connection, public_parameters
from geodb.store.programs import client_program


def back_up(url: str, path: Path, overwrite: bool = False) -> None:
    """The file appears only once it is whole. An older schema can be backed up too, as before an upgrade."""
    with open_connection(url) as connection:
        if not _has_schema(connection):
            raise GeodbError(Message("backup.no-schema"))
        program = client_program("pg_dump", connection.info.server_version // 10000)
    try:
        if path.exists() and path.stat().st_size and not overwrite:
            raise GeodbError(Message("backup.file-exists", path=path))
        with tempfile.TemporaryDirectory(prefix=".geodb-backup-", dir=path.parent) as folder:
            unfinished = Path(folder) / "dump"
            _run(program, url, "--format=custom", f"--file={unfinished}")
            unfinished.chmod(0o600)
            unfinished.replace(path)
    except OSError as error:
        raise GeodbError(Message("general.cannot-write", path=path, cause=str(error.strerror))) from None


def restore(url: str, path: Path) -> None:
    """Into a database that holds no register, in one transaction. The upgrade that follows restores the grants."""
    archive = str(path.absolute())
    with open_connection(url) as connection:
        program = client_program("pg_restore", connection.info.server_version // 10000)
        contents = _run(program, None, "--list", archive).splitlines()
        if not any(re.search(r" SCHEMA - geodb ", line) for line in contents):
            raise GeodbError(Message("backup.not-a-backup", path=path))
        _clear_unused_schema(connection)
        skipped = _entries_to_skip(connection)
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as wanted:
        wanted.write("\n".join(line for line in contents if not any(each in line for each in skipped)))
        wanted.flush()
        _run(program, url, "--single-transaction", "--no-owner", "--no-acl", f"--use-list={wanted.name}", archive)
    schema.upgrade(url)
    with open_connection(url) as connection:
        connection.execute("ANALYZE")


def _entries_to_skip(connection: Connection) -> list[str]:
    """A server's template may bring schemas of its own, and only an extension's owner may comment on it."""
    present = fetch_value(connection, "SELECT array_agg(nspname) FROM pg_namespace")
    skipped = [f" SCHEMA - {name} " for name in present] + [" COMMENT - EXTENSION ", " COMMENT - SCHEMA "]
    if fetch_value(connection, queries.MAY_ADD_PROJECTIONS) is False:
        skipped.append(" spatial_ref_sys ")
    return skipped


def _has_schema(connection: Connection) -> bool:
    return fetch_value(connection, "SELECT to_regclass('geodb.change_set')") is not None


def _clear_unused_schema(connection: Connection) -> None:
    """Any command installs the schema in a new private database, and that must not stand in the way."""
    if not _has_schema(connection):
        return
    with connection.transaction():
        connection.execute("LOCK TABLE geodb.change_set")
        if fetch_value(connection, queries.SCHEMA_IS_IN_USE):
            raise GeodbError(Message("backup.register-in-the-way"))
        connection.execute("DROP SCHEMA IF EXISTS geodb, geodb_queue CASCADE")


def _run(program: Path, url: str | None, *arguments: str) -> str:
    command, environment = [str(program), "--no-password", *arguments], dict(os.environ)
    if url:  # anyone can read a command line, so the password goes by the environment
        command.insert(1, f"--dbname={make_conninfo(**public_parameters(url))}")
        if password := conninfo_to_dict(url).get("password"):
            environment["PGPASSWORD"] = str(password)
    result = subprocess.run(command, env=environment, capture_output=True, encoding="utf-8", errors="replace")
    if result.returncode:
        raise GeodbError(Message("backup.program-failed", program=program.name, cause=result.stderr.strip()[:2000]))
    return result.stdout
