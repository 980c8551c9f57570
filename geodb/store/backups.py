"""Backups, which are plain pg_dump archives of the whole database."""

import logging
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import IO

from psycopg.conninfo import conninfo_to_dict, make_conninfo

from geodb.errors import GeodbError
from geodb.messages import Message, some
from geodb.output import written_whole
from geodb.store import queries, schema
from geodb.store.backup_record import recording_backup
from geodb.store.connection import Connection, fetch_value, open_connection, plain_errors, public_parameters
from geodb.store.dump_loading import load
from geodb.store.dump_script import steps_of
from geodb.store.programs import OLDEST_MAJOR_VERSION, Client, installed_clients

log = logging.getLogger(__name__)

# An archive starts with the version of its format. These need a pg_restore of at least this major version.
NEWER_FORMATS = {b"PGDMP\x01\x0f": 16, b"PGDMP\x01\x10": 17}
HEADER_BYTES = 7
LONGEST_CAUSE = 500


def back_up(url: str, path: Path, overwrite: bool = False) -> None:
    """The file appears only once it is whole. An older schema can be backed up too, as before an upgrade."""
    with open_connection(url) as connection:
        if not _has_schema(connection):
            raise GeodbError(Message("backup.no-schema"))
        with connection.transaction():  # pg_dump would wait for the same locks without a word
            connection.execute(fetch_value(connection, queries.STATEMENTS_THAT_AWAIT_TABLES) or "")
        server_major = connection.info.server_version // 10000
    writer = _clients("pg_dump", server_major)[0]  # the oldest, whose archives the most programs read
    with recording_backup(url, path), written_whole(path, overwrite=overwrite, private=True) as draft:
        if path.exists() and path.stat().st_size and not overwrite:
            raise GeodbError(Message("backup.file-exists", path=path))
        _dump(writer, url, draft)
        doubt = _doubt_about_restoring(draft, writer, server_major)
    if doubt:
        log.warning("%s", doubt)


def restore(url: str, path: Path) -> None:
    """Into a database that holds no register, in one transaction. The upgrade that follows restores the grants."""
    reader = _reader_of(path)
    with open_connection(url) as connection, connection.transaction(), closing(_script(reader, path)) as script:
        _clear_unused_schema(connection)
        load(connection, steps_of(script))
    try:
        with plain_errors():
            schema.upgrade(url)
    except GeodbError as error:
        raise GeodbError(Message("backup.not-upgraded", cause=error.message)) from None
    with open_connection(url) as connection:
        connection.execute("ANALYZE")


def _clients(name: str, oldest_major: int) -> list[Client]:
    if fitting := [client for client in installed_clients(name) if client.major >= oldest_major]:
        return fitting
    raise GeodbError(Message("backup.program-missing", program=name, major=oldest_major))


def _reader_of(path: Path) -> Client:
    """The newest pg_restore, which reads the most formats. It never meets the server, so any server will do."""
    try:
        with path.open("rb") as archive:
            header = archive.read(HEADER_BYTES)
    except OSError:  # an archive may be a folder, and pg_restore says what else is wrong
        header = b""
    reader = _clients("pg_restore", NEWER_FORMATS.get(header, OLDEST_MAJOR_VERSION))[-1]
    if not re.search(r" SCHEMA - geodb ", _list_of_contents(reader, path)):
        raise GeodbError(Message("backup.not-a-backup", path=path))
    return reader


def _doubt_about_restoring(archive: Path, writer: Client, server_major: int) -> Message | None:
    try:
        _reader_of(archive)
    except GeodbError as error:
        return Message("backup.no-reader", cause=error.message)
    if writer.major > server_major:
        return Message("backup.newer-client", client_major=writer.major, server_major=server_major)
    return None


def _script(reader: Client, path: Path) -> Generator[bytes, None, None]:
    """The archive as lines of SQL. A damaged one raises an error in place of the script's end."""
    command = [str(reader.path), "--no-owner", "--no-acl", "--no-tablespaces", "--file=-", str(path.absolute())]
    with _output_of(reader, command) as output:
        yield from output


def _has_schema(connection: Connection) -> bool:
    return fetch_value(connection, "SELECT to_regclass('geodb.change_set')") is not None


def _clear_unused_schema(connection: Connection) -> None:
    """Any command installs the schema in a new private database, and that must not stand in the way."""
    if not _has_schema(connection):
        return
    connection.execute("LOCK TABLE geodb.change_set")
    if fetch_value(connection, queries.SCHEMA_IS_IN_USE):
        raise GeodbError(Message("backup.register-in-the-way"))
    from geodb.store.models import metadata  # which loads SQLAlchemy

    ours = ["alembic_version", *(table.name for table in metadata.tables.values())]
    if others := fetch_value(connection, queries.OTHER_TABLES_IN_SCHEMA, [ours]):
        raise GeodbError(Message("backup.tables-in-the-way", tables=some(others)))
    connection.execute("DROP SCHEMA IF EXISTS geodb, geodb_queue CASCADE")


def _dump(writer: Client, url: str, archive: Path) -> None:
    """Through a pipe: writing a file itself, pg_dump reports success when the disk fills within its last block."""
    address, environment = make_conninfo(**public_parameters(url)), dict(os.environ)
    if password := conninfo_to_dict(url).get("password"):  # anyone can read a command line
        environment["PGPASSWORD"] = str(password)
    command = [str(writer.path), f"--dbname={address}", "--no-password", "--format=custom", "--encoding=UTF8"]
    with archive.open("wb") as file, _output_of(writer, command, environment) as output:
        shutil.copyfileobj(output, file)


def _list_of_contents(reader: Client, path: Path) -> str:
    with _output_of(reader, [str(reader.path), "--list", str(path.absolute())]) as output:
        return output.read().decode(errors="replace")


@contextmanager
def _output_of(client: Client, command: list[str], environment: dict[str, str] | None = None) -> Iterator[IO[bytes]]:
    """Raises at the end if the program failed."""
    with (
        tempfile.TemporaryFile() as complaints,  # a second pipe could fill up unread
        subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=complaints) as process,
    ):
        assert process.stdout
        yield process.stdout
        if process.wait():
            complaints.seek(0)
            raise _failure(client, complaints.read().decode(errors="replace"))


def _failure(client: Client, complaints: str) -> GeodbError:
    """Only the first line: the others quote the query, which may name every table."""
    prefix = re.compile(rf"^{client.path.stem}: error: ", re.MULTILINE)
    cause = prefix.split(complaints, maxsplit=1)[-1].strip().partition("\n")[0]
    return GeodbError(Message("backup.program-failed", program=client.path.stem, cause=cause[:LONGEST_CAUSE]))
