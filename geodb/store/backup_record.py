"""The database's own record of its backups. A backup never fails for want of it."""

import logging
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.store.changes import latest_revision
from geodb.store.connection import fetch_value, open_connection, plain_errors
from geodb.store.wait_limit import waiting_at_most

log = logging.getLogger(__name__)

RECORD_WAIT_S = 5
ADD_BACKUP = "INSERT INTO geodb.backup (file, size_bytes, last_revision) VALUES (%s, %s, %s)"


@contextmanager
def recording_backup(url: str, path: Path) -> Iterator[None]:
    """Around the writing of `path`. The revision is read first, since the file lacks what changes meanwhile."""
    revision = None
    with _warning_on_failure(), open_connection(url) as connection:
        if fetch_value(connection, "SELECT to_regclass('geodb.backup')"):  # an older schema has none
            revision = latest_revision(connection)
    yield
    if revision is not None:
        file = os.fsencode(path.absolute()).decode(errors="replace")
        with _warning_on_failure(), open_connection(url) as connection, connection.transaction():
            connection.execute(ADD_BACKUP, [file, path.stat().st_size, revision])


@contextmanager
def _warning_on_failure() -> Iterator[None]:
    try:
        with plain_errors(), waiting_at_most(RECORD_WAIT_S):
            yield
    except GeodbError as error:
        log.warning("%s", Message("upkeep.backup-not-recorded", cause=str(error).partition("\n")[0]))
