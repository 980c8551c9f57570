"""Vertices. A later file updates the values that it gives and leaves the others; all records are kept."""

import json

import numpy as np

from geodb.arrays import Array, select_rows
from geodb.formats.register.vertices import read_vertices
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.table import Table
from geodb.services.imports.loading import Importer, Load, spellings_of
from geodb.store import vertices
from geodb.store.bulk import NO_ID, read_columns, write_columns
from geodb.store.connection import Connection
from geodb.wording import counted

NOTABLE_MOVE_M = 100


def _read(connection: Connection, data: bytes, file: str, options: ReadOptions) -> Table:
    statuses = spellings_of(connection, "SELECT status, name_en, name_es FROM geodb.vertex_status ORDER BY 1")
    return read_vertices(data, file, options, statuses)


def _store(load: Load) -> None:
    table, connection = load.table, load.connection
    ids = vertices.find_ids(connection, table["code"].tolist())
    new = ids == NO_ID
    columns = {
        "file_line": table.lines,
        **load.position_columns(table.given("lat")),
        **load.height_columns(),
        **load.taken("name", "status"),
        **({"attributes": _attributes(table)} if table.other_columns else {}),
    }
    vertices.create(connection, load.origin() | select_rows(columns | {"code": table["code"]}, new))
    load.new_vertex_count = int(new.sum())
    if not new.all():
        write_columns(connection, "vertex_record", load.origin() | select_rows(columns | {"vertex_id": ids}, ~new))
        _warn_of_moves(load, ids[~new])


def _attributes(table: Table) -> Array:
    names = list(table.other_columns)
    rows = zip(*table.other_columns.values(), strict=True)
    filled = ({name: cell for name, cell in zip(names, row, strict=True) if cell} for row in rows)
    return np.array([json.dumps(each) if each else None for each in filled], dtype=object)


def _warn_of_moves(load: Load, ids: Array) -> None:
    moved = read_columns(
        load.connection,
        """SELECT v.vertex_id FROM geodb.vertex v, geodb._vertex_at(v.vertex_id, %(revision)s - 1) was
           WHERE v.vertex_id = ANY(%(ids)s::integer[]) AND %(limit_m)s < 111195 * sqrt(
               (v.lat_deg - was.lat_deg) ^ 2 + ((v.lon_deg - was.lon_deg) * cosd(v.lat_deg)) ^ 2)""",
        {"vertex_id": "int4"},
        {"revision": load.revision, "ids": ids.tolist(), "limit_m": NOTABLE_MOVE_M},
    )["vertex_id"]
    if len(moved):
        load.table.warnings.append(
            f"{counted(len(moved), 'vertex', 'vertices')} moved by more than {NOTABLE_MOVE_M} m: "
            f"{vertices.named(load.connection, moved)}. If these are other marks with the same codes, "
            "retract this import."
        )


IMPORTER = Importer(("vertex", "vertices"), _read, _store)
