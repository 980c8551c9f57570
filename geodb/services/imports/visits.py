"""Visits to marks that the register already has."""

import numpy as np

from geodb.formats.options import ReadOptions
from geodb.formats.register.visits import read_visits
from geodb.formats.tables.table import Table
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Load
from geodb.services.imports.vertices import known_ids, status_spellings
from geodb.store.connection import Connection, fetch_value

# Columns go as lists, since COPY has no form for a date without a time.
ADD_VISITS = """
    INSERT INTO geodb.visit_record (visit_id, vertex_id, revision, import_id, file_line,
                                    visited_on, visited_by, status, remarks)
    SELECT (SELECT coalesce(max(visit_id), 0) FROM geodb.visit_record) + place, vertex_id, %(revision)s, %(import_id)s,
           file_line, visited_on, visited_by, status, remarks
    FROM unnest(%(ids)s::integer[], %(lines)s::integer[], %(date)s::date[], %(visited_by)s::text[], %(status)s::text[],
                %(remarks)s::text[])
         WITH ORDINALITY AS given (vertex_id, file_line, visited_on, visited_by, status, remarks, place)"""
REPEATED_LINES = """
    SELECT ARRAY(SELECT file_line FROM geodb.visit_record new WHERE import_id = %s AND (
        SELECT true FROM geodb._visits_of(new.vertex_id) old
        WHERE old.revision < new.revision AND old.visited_on = new.visited_on AND old.status = new.status
          AND old.visited_by IS NOT DISTINCT FROM new.visited_by LIMIT 1))"""


def _read(connection: Connection, data: bytes, file: str, options: ReadOptions) -> Table:
    return read_visits(data, file, options, status_spellings(connection))


def _store(load: Load) -> None:
    table = load.table
    parameters = {
        "revision": load.revision,
        "import_id": load.import_id,
        "ids": known_ids(load).tolist(),
        "lines": table.lines.tolist(),
        "date": table["date"].astype("datetime64[D]").tolist(),
        **{name: table[name].tolist() for name in ("visited_by", "status", "remarks")},
    }
    load.connection.execute(ADD_VISITS, parameters)
    if not load.allow_repeats:
        repeated = fetch_value(load.connection, REPEATED_LINES, [load.import_id])
        table.refuse(np.isin(table.lines, repeated), None, Message("description.visit-repeated"))
        table.finish()


IMPORTER = Importer(lambda count: Message("contents.visits", count=count), _read, _store)
