"""Ellipsoidal heights at points, some with a leveled height; and a table of vertical datums."""

from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.fields import GEOPOTENTIALS, METERS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.geodesy.permanent_tide import geopotential_number_to_mean_m2s2
from geodb.messages import Message

CODE = Field("code", "code", fields.VERTEX_LABELS, required=True)
SHARED = [
    CODE,
    fields.ELLIPSOIDAL_HEIGHT,
    Field("geoid_m", "number", "geoid geoid_height n undulation ondulacion geoide altura_geoidal", False, METERS, "m"),
    fields.HEIGHT,
    fields.HEIGHT_SYSTEM,
    fields.VERTICAL_DATUM,
    fields.LATITUDE,
    fields.LONGITUDE,
    Field("sigma_m", "number", f"{fields.SIGMA_LABELS} sigma_h", units=METERS),
]
BASE = Field("base", "code", "base")
MINUTES = Field(
    "minutes", "number", "minutes minutos duration duracion tiempo_de_rastreo", False, {"min": 1, "h": 60}, "min"
)
TIDE_SYSTEM = Field("tide_system", "text", "tide_system sistema_de_mareas")
POTENTIAL_RANGE_M2S2 = (62_636_000, 62_637_500)


def _read(data: bytes, file: str, options: ReadOptions, own: list[Field]) -> Table:
    table = read_table(data, file, [*SHARED, *own], options)
    table.require_any_column("h_m", "potential_m2s2", described=Message("table.ellipsoidal-height-column"))
    column_rules.check_place(table)
    column_rules.check_height(table)
    table.refuse_outside("h_m", column_rules.LOWEST_M, column_rules.HIGHEST_M)
    table.refuse_outside("geoid_m", -150, 150)
    table.require_positive("sigma_m", 100)
    return table


def read_gnss_heights(data: bytes, file: str, options: ReadOptions) -> Table:
    table = _read(data, file, options, [fields.LINE, BASE, MINUTES, fields.DATE])
    table.refuse(~table.given("h_m"), "h_m", Message("cell.empty"))
    table.require_positive("minutes", 100000)
    table.warn(table["height_m"] == 0, Message("gnss-file.zero-height"))
    return table.finish()


def read_datum_stations(data: bytes, file: str, options: ReadOptions) -> Table:
    potential = Field("potential_m2s2", "number", "potential w potencial", False, {"m2s2": 1}, "m2s2")
    table = _read(data, file, options, [potential, fields.GRAVITY, TIDE_SYSTEM])
    table.refuse(~table.given("h_m", "potential_m2s2", "height_m"), None, Message("gnss-file.no-height"))
    table.refuse(
        table.given("height_m") & ~table.given("vertical_datum"),
        "vertical_datum",
        Message("gnss-file.no-vertical-datum"),
    )
    table.refuse_outside("potential_m2s2", 62_540_000, 62_690_000)
    column_rules.check_gravity(table)
    table.choose("tide_system", column_rules.TIDE_SYSTEMS)
    for system in ("tide-free", "zero-tide"):
        own = (table["tide_system"] == system) & table.given("potential_m2s2")
        table.refuse(
            own & ~table.given("lat"), "lat", Message("gnss-file.potential-without-latitude", tide_system=system)
        )
        table["potential_m2s2"][own] -= geopotential_number_to_mean_m2s2(system, table["lat"][own])
    return table.finish()


def read_occupations(data: bytes, file: str, options: ReadOptions) -> Table:
    table = read_table(data, file, [CODE, fields.LATITUDE, fields.LONGITUDE, BASE, MINUTES], options, keep_others=True)
    column_rules.check_place(table)
    table.require_any_column("lat", described=Message("table.place-columns"))
    table.refuse(~table.given("lat"), "lat", Message("cell.empty"))
    return table.finish()


def read_datums(data: bytes, file: str, options: ReadOptions) -> Table:
    columns = [
        Field("datum", "code", "datum vertical_datum datum_vertical name nombre", required=True),
        Field("offset_m2s2", "number", "offset δw dw delta_w", units=GEOPOTENTIALS),
        Field("sigma_m2s2", "number", fields.SIGMA_LABELS, units=GEOPOTENTIALS),
        Field("w0_m2s2", "number", "w0", False, {"m2s2": 1}, "m2s2"),
        TIDE_SYSTEM,
        Field("description", "text", "description descripcion"),
    ]
    table = read_table(data, file, columns, options)
    table.refuse_repeats("datum")
    table.refuse_outside("offset_m2s2", -500, 500, Message("gnss-file.offset-not-potential"))
    table.refuse_outside("sigma_m2s2", 0, 500)
    table.refuse_outside("w0_m2s2", *POTENTIAL_RANGE_M2S2)
    table.choose("tide_system", column_rules.TIDE_SYSTEMS)
    return table.finish()
