"""Vertices. A later file updates the values that it gives and leaves the others; all records are kept."""

import json

import numpy as np

from geodb.arrays import Array, Integers, select_rows
from geodb.formats.options import ReadOptions
from geodb.formats.register import descriptions
from geodb.formats.register.vertices import read_vertices
from geodb.formats.tables.table import Table
from geodb.messages import Message, some
from geodb.services.imports import queries
from geodb.services.imports.loading import Importer, Load, spellings_of
from geodb.store import vertices
from geodb.store.bulk import NO_ID, read_columns, write_columns
from geodb.store.connection import Connection

NOTABLE_MOVE_M = 100


def _read(connection: Connection, data: bytes, file: str, options: ReadOptions) -> Table:
    return read_vertices(data, file, options, status_spellings(connection))


def status_spellings(connection: Connection) -> dict[str, str]:
    return spellings_of(connection, "SELECT status, name_en, name_es FROM geodb.vertex_status ORDER BY 1")


def known_ids(load: Load) -> Integers:
    """For a file that may not create marks: an unknown code is more likely a slip."""
    codes = load.table["code"].tolist()
    ids = vertices.find_ids(load.connection, codes)
    unknown = (ids == NO_ID) | np.isin(ids, vertices.forgotten(load.connection, ids))
    load.table.refuse(unknown, "code", lambda row: Message("description.unknown-mark", code=codes[row]))
    load.table.finish()
    return ids


def _store(load: Load) -> None:
    table, connection = load.table, load.connection
    marks = vertices.find_ids(connection, table["code"].tolist()) if "lat" in table.headers else known_ids(load)
    ids = _one_row_for_each_mark(load, marks)
    new = ids == NO_ID
    columns = {
        "file_line": table.lines,
        **load.position_columns(table.given("lat")),
        **load.height_columns(),
        **load.taken("name", "status", *descriptions.NAMES),
        **({"attributes": _attributes(table)} if table.other_columns else {}),
    }
    vertices.create(connection, load.origin() | select_rows(columns | {"code": table["code"]}, new))
    load.new_vertex_count = int(new.sum())
    if not new.all():
        write_columns(connection, "vertex_record", load.origin() | select_rows(columns | {"vertex_id": ids}, ~new))
        _warn_of_moves(load, ids[~new])
        _warn_of_overruled_visits(load)


def _one_row_for_each_mark(load: Load, marks: Integers) -> Integers:
    """A second row for a mark, under another of its codes, is kept with that code."""
    known = marks[marks != NO_ID]
    if len(np.unique(known)) == len(known):
        return marks
    ids = vertices.find_distinct_ids(load.connection, load.table["code"].tolist())
    load.table.warnings.append(Message("identity.second-rows", codes=some(load.table["code"][ids != marks].tolist())))
    return ids


def _attributes(table: Table) -> Array:
    names = list(table.other_columns)
    rows = zip(*table.other_columns.values(), strict=True)
    filled = ({name: cell for name, cell in zip(names, row, strict=True) if cell} for row in rows)
    return np.array([json.dumps(each) if each else None for each in filled], dtype=object)


def _warn_of_moves(load: Load, ids: Array) -> None:
    parameters = {"revision": load.revision, "ids": ids.tolist(), "limit_m": NOTABLE_MOVE_M}
    moved = read_columns(load.connection, queries.MOVED_VERTICES, {"vertex_id": "int4"}, parameters)["vertex_id"]
    if len(moved):
        named = vertices.named(load.connection, moved)
        load.table.warnings.append(Message("import.vertices-moved", vertices=named, limit_m=NOTABLE_MOVE_M))


def _warn_of_overruled_visits(load: Load) -> None:
    """An old list, loaded for its descriptions, would bring a destroyed mark back."""
    if "status" not in load.table.headers:
        return
    query, parameters = queries.STATUSES_AGAINST_VISITS, {"revision": load.revision}
    ids = read_columns(load.connection, query, {"vertex_id": "int4"}, parameters)["vertex_id"]
    if len(ids):
        named = vertices.named(load.connection, ids)
        load.table.warnings.append(Message("description.status-against-visit", vertices=named))


IMPORTER = Importer(lambda count: Message("contents.vertices", count=count), _read, _store)
