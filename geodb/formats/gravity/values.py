"""A table of gravity values, at vertices or at bare points."""

from dataclasses import replace

from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, derived_gravity, fields, gravity_heights
from geodb.formats.tables.fields import MILLIGALS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.messages import Message

FIELDS = [
    replace(fields.GRAVITY, required=True),
    Field("vertex", "code", fields.VERTEX_LABELS),
    Field("sigma_mgal", "number", fields.SIGMA_LABELS, units=MILLIGALS),
    fields.GRAVITY_DATUM,
    derived_gravity.SOURCE,
    fields.LATITUDE,
    fields.LONGITUDE,
    fields.HEIGHT,
    fields.HEIGHT_SYSTEM,
    fields.VERTICAL_DATUM,
    fields.DATE,
    *gravity_heights.FIELDS,
]


def read_gravity(data: bytes, file: str, options: ReadOptions) -> Table:
    table = read_table(data, file, FIELDS, options)
    table.require_any_column("vertex", "lat", described=Message("gravity-file.vertex-or-place-columns"))
    table.leave_out(derived_gravity.are_derived(table), Message("leveling-file.derived-gravity"))
    column_rules.check_gravity(table)
    column_rules.check_place(table)
    column_rules.check_height(table)
    table.require_positive("sigma_mgal", 1000)
    gravity_heights.bring_gravity_to_marks(table)
    placed = table.given("lat", "lon") & table.given("height_m")
    table.refuse(~table.given("vertex") & ~placed, None, Message("gravity-file.no-place"))
    return table.finish()


def read_places(data: bytes, file: str, options: ReadOptions) -> Table:
    """Where gravity is wanted."""
    table = read_table(data, file, [FIELDS[1], fields.LATITUDE, fields.LONGITUDE, fields.HEIGHT], options, True)
    if "vertex" not in table.headers:
        table.require_any_column("lat", described=Message("gravity-file.place-or-vertex-columns"))
        table.require_any_column("height_m", described=Message("gravity-file.height-column"))
    column_rules.check_place(table)
    table.refuse_outside("height_m", column_rules.LOWEST_M, column_rules.HIGHEST_M)
    return table.finish()


def read_leveled_points(data: bytes, file: str, options: ReadOptions) -> Table:
    needed = [replace(each, required=True) for each in (fields.LATITUDE, fields.HEIGHT, fields.GRAVITY)]
    table = read_table(data, file, [FIELDS[1], *needed], options, keep_others=True)
    column_rules.check_gravity(table)
    table.refuse_outside("lat", -90, 90)
    table.refuse_outside("height_m", column_rules.LOWEST_M, column_rules.HIGHEST_M)
    return table.finish()
