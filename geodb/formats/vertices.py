"""A table of vertices."""

from collections.abc import Mapping

from geodb.formats import checks, fields
from geodb.formats.fields import Field, ReadOptions
from geodb.formats.table import Table, read_table

FIELDS = [
    Field("code", "code", fields.VERTEX_LABELS, required=True),
    fields.LATITUDE,
    fields.LONGITUDE,
    fields.ELLIPSOIDAL_HEIGHT,
    fields.FRAME,
    fields.EPOCH,
    fields.HEIGHT,
    fields.HEIGHT_SYSTEM,
    fields.VERTICAL_DATUM,
    Field("name", "text", "name nombre nome denominacion"),
    Field("status", "text", "status estatus condicion"),  # not "estado", which is a state of Mexico too
]


def read_vertices(data: bytes, file: str, options: ReadOptions, statuses: Mapping[str, str]) -> Table:
    table = read_table(data, file, FIELDS, options, keep_others=True)
    table.require_any_column("lat", described="lat")
    table.require_any_column("lon", described="lon")
    table.refuse_repeats("code")
    checks.check_framed_position(table)
    checks.check_height(table)
    table.choose("status", statuses)
    table.refuse(table.given("h_m") & ~table.given("lat", "lon"), "h_m", "an ellipsoidal height needs lat and lon")
    table.warn(~table.given("lat", "lon"), "no position is given.")
    return table.finish()
