"""States and municipalities. An area is in use once: a new edition replaces the import of the old one."""

import numpy as np

from geodb.errors import FileError
from geodb.formats.register.areas import read_areas
from geodb.messages import Message, some
from geodb.services.imports.loading import Importer, Load, needing_no_database
from geodb.store.connection import fetch_row, fetch_value

STORE = """SELECT geodb._store_areas(%(import_id)s, %(lines)s::integer[], %(level)s::text[], %(code)s::text[],
    %(name)s::text[], %(state_code)s::text[], %(state_name)s::text[], %(shape)b::bytea[])"""
# Each invalid feature, and whether anything of it is left once it is mended.
INVALID = """
    SELECT line, NOT ST_IsEmpty(ST_CollectionExtract(ST_MakeValid(ST_GeomFromWKB(shape)), 3))
    FROM unnest(%(lines)s::integer[], %(shape)b::bytea[]) AS f (line, shape)
    WHERE ST_IsValidReason(ST_GeomFromWKB(shape)) <> 'Valid Geometry' ORDER BY 1"""
# By its code, or by its name where the two also share ground.
ALREADY_IN_USE = """
    SELECT old.import_id, array_agg(DISTINCT new.name) AS names
    FROM geodb.area_record new JOIN geodb.area_record old ON old.level = new.level AND old.import_id < new.import_id
    WHERE new.import_id = %s AND old.import_id NOT IN (SELECT import_id FROM geodb.retraction)
      AND (old.code = new.code OR old.geom && new.geom AND geodb._loose(old.name) = geodb._loose(new.name)
                                  AND ST_Intersects(old.geom, ST_PointOnSurface(new.geom)))
    GROUP BY 1 ORDER BY 1 LIMIT 1"""
LACKS_STATES = "SELECT EXISTS (SELECT FROM geodb.area WHERE import_id = %s AND state IS NULL)"


def _store(load: Load) -> None:
    table, connection = load.table, load.connection
    features = {name: values.tolist() for name, values in table.columns.items()} | {"lines": table.lines.tolist()}
    invalid: dict[int, bool] = dict(connection.execute(INVALID, features).fetchall())
    if invalid:
        empty_lines = [line for line, has_ground in invalid.items() if not has_ground]
        table.refuse(np.isin(table.lines, empty_lines), None, Message("area.no-polygon"))
        table.finish()
        table.warnings.append(Message("area.mended", features=some(list(invalid))))
    connection.execute(STORE, features | {"import_id": load.import_id})
    if earlier := fetch_row(connection, ALREADY_IN_USE, [load.import_id]):
        refusal = Message("area.already-in-use", names=some(earlier["names"]), import_id=earlier["import_id"])
        raise FileError.single(table.file, refusal)


def _review(load: Load) -> None:
    if fetch_value(load.connection, LACKS_STATES, [load.import_id]):
        load.table.notes.append(Message("area.no-states"))


IMPORTER = Importer(
    lambda count: Message("contents.areas", count=count), needing_no_database(read_areas), _store, review=_review
)
