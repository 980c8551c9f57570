"""Writing one layer of a GeoPackage, and leaving all that a person put in it as it is.

An existing file is changed in place, in one SQLite transaction. A program that has it open, as QGIS has in WAL mode,
would go on writing to a file that was swapped for another. GDAL drops and writes a layer in separate steps, so it only
makes the draft that the layer is copied from.
"""

import logging
import os
import sqlite3
from contextlib import closing, suppress
from itertools import dropwhile
from pathlib import Path

from geodb.errors import GeodbError
from geodb.formats.tables.geopackage_exports import earlier_exports, overwritten_exports
from geodb.formats.tables.geopackage_layers import (
    Package,
    copy_layer,
    has_table,
    is_own_layer,
    layers_in_order,
    mark_as_own_layer,
    move_to_end,
    remove_layer,
)
from geodb.messages import Message
from geodb.output import Draft, Written, copy_rights, drafted, flush_to_disk, keep_as_backup, put_in_place

LOCK_WAIT_S = 2

log = logging.getLogger(__name__)


def write_geopackage(content: bytes, layer: str, path: Path) -> Written:
    """`content` is a GeoPackage of that one layer."""
    try:
        with drafted(path) as draft:
            draft.path.write_bytes(content)
            if draft.has_earlier() and _is_changed_in_place(draft.target):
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


def _is_changed_in_place(path: Path) -> bool:
    """A GeoPackage is, unless it is only geodb's output and this user may replace it but not write to it."""
    with closing(_connect(path)) as package:
        try:
            is_geopackage = has_table(package, "gpkg_contents") and has_table(package, "gpkg_spatial_ref_sys")
            return is_geopackage and (os.access(path, os.W_OK) or not overwritten_exports(package))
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
        package.execute("PRAGMA secure_delete = ON")  # or an excerpt that is sent out would carry the earlier rows
        package.execute("BEGIN IMMEDIATE")  # closing takes back whatever is not committed
        replaced = overwritten_exports(package) or ([layer] if has_table(package, layer) else [])
        if not all(is_own_layer(package, name) for name in replaced):
            backup = _back_up(draft)
        try:
            _put_layer(source, package, layer, replaced)
            others = len(layers_in_order(package)) - 1
            older = [name for name in earlier_exports(package) if name != layer]
            package.execute("COMMIT")
        except sqlite3.Error:
            if backup:
                with suppress(OSError):
                    backup.unlink()
            raise
    said = Message(
        "output.layer",
        path=draft.asked,
        layer=layer,
        replaced=bool(replaced),
        removed=[name for name in replaced if name != layer],
        others=others,
        older=older,
        backup=backup,
    )
    log.log(logging.WARNING if backup else logging.INFO, "%s", said)
    return Written(draft.asked, bool(replaced), backup)


def _put_layer(source: Package, package: Package, layer: str, replaced: list[str]) -> None:
    """It stands where the first of the earlier exports stood, or the layer of its name, or else last."""
    places = {name.lower() for name in (layer, *earlier_exports(package))}
    behind = list(dropwhile(lambda name: name.lower() not in places, layers_in_order(package)))
    for name in replaced:
        if name != layer:
            remove_layer(package, name)
    copy_layer(source, package, layer)
    mark_as_own_layer(package, layer)
    for name in behind:
        if name.lower() != layer.lower():
            move_to_end(package, name)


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
