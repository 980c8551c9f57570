"""Writing one layer of a GeoPackage, and leaving all else in it as it is.

An existing file is changed in place, in one SQLite transaction. A program that has it open, as QGIS has in WAL mode,
would go on writing to a file that was swapped for another. GDAL drops and writes a layer in separate steps, so it only
makes the draft that the layer is copied from.
"""

import logging
import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from geodb.errors import GeodbError
from geodb.formats.tables.geopackage_layers import copy_layer, has_table, is_own_layer, mark_as_own_layer
from geodb.messages import Message
from geodb.output import Draft, Written, copy_rights, drafted, flush_to_disk, keep_as_backup, put_in_place

LOCK_WAIT_S = 2

log = logging.getLogger(__name__)


def write_geopackage(content: bytes, layer: str, path: Path) -> Written:
    """`content` is a GeoPackage of that one layer."""
    try:
        with drafted(path) as draft:
            draft.path.write_bytes(content)
            if draft.has_earlier() and _is_geopackage(draft.target):
                return _replace_layer(draft, layer)
            _refuse_changes_in_flight(draft)
            with closing(_connect(draft.path)) as package:
                mark_as_own_layer(package, layer)
            return put_in_place([draft])[0]
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise GeodbError(Message("output.in-use", path=path)) from None
        raise GeodbError(Message("general.cannot-write", path=path, cause=str(error))) from None


def _connect(path: Path) -> sqlite3.Connection:
    package = sqlite3.connect(path.absolute(), timeout=LOCK_WAIT_S, isolation_level=None)
    package.text_factory = lambda text: text.decode(errors="replace")
    return package


def _is_geopackage(path: Path) -> bool:
    with closing(_connect(path)) as package:
        try:
            return has_table(package, "gpkg_contents") and has_table(package, "gpkg_spatial_ref_sys")
        except sqlite3.OperationalError:  # it may well be one, but is locked or unreadable
            raise
        except sqlite3.DatabaseError:
            return False


def _refuse_changes_in_flight(draft: Draft) -> None:
    """SQLite would apply the log of the file that had this name to the new one."""
    for ending in ("-wal", "-journal"):
        changes = draft.target.with_name(draft.target.name + ending)
        if changes.exists() and changes.stat().st_size:
            raise GeodbError(Message("output.changes-in-flight", path=draft.asked, changes=changes))


def _replace_layer(draft: Draft, layer: str) -> Written:
    _require_reach(draft)
    backup = None
    with closing(_connect(draft.path)) as source, closing(_connect(draft.target)) as package:
        package.execute("BEGIN IMMEDIATE")  # closing takes back whatever is not committed
        replaced = has_table(package, layer)
        if replaced and not is_own_layer(package, layer):
            backup = _back_up(draft)
        try:
            copy_layer(source, package, layer)
            mark_as_own_layer(package, layer)
            others = package.execute("SELECT count(*) - 1 FROM gpkg_contents").fetchone()[0]
            package.execute("COMMIT")
        except sqlite3.Error:
            if backup:
                with suppress(OSError):
                    backup.unlink()
            raise
    said = Message("output.layer", path=draft.asked, layer=layer, replaced=replaced, others=others, backup=backup)
    log.log(logging.WARNING if backup else logging.INFO, "%s", said)
    return Written(draft.asked, replaced, backup)


def _require_reach(draft: Draft) -> None:
    """Under a limit on file sizes that the file already exceeds, SQLite could not even take its changes back."""
    if os.name == "posix":
        with draft.scratch("hole").open("wb") as hole:
            hole.truncate(draft.target.stat().st_size)


def _back_up(draft: Draft) -> Path:
    """Through SQLite, since the latest edits may be only in the write-ahead log."""
    path = draft.scratch("earlier")
    with closing(_connect(draft.target)) as package, closing(_connect(path)) as copy:
        package.backup(copy)
        copy.execute("PRAGMA journal_mode = DELETE")
    flush_to_disk(path)
    copy_rights(draft.target, path)
    return keep_as_backup(path, draft)
