"""The frames that a table names."""

from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.store.connection import Connection, fetch_value


def name_frames(connection: Connection, table: Table) -> None:
    """Spell a table's frames as they are listed, and refuse unknown ones by line."""
    listed = fetch_value(connection, "SELECT array_agg(alias ORDER BY alias) FROM geodb.frame_alias")
    bare = {simplified(alias).replace("_", ""): alias for alias in listed}
    typed = {simplified(name) for name in set(table["frame"].tolist()) if name}
    table.filled["frame"] = table["frame"].astype(bool)
    table.choose("frame", bare | {name: bare[name.replace("_", "")] for name in typed if name.replace("_", "") in bare})
    table.finish()
