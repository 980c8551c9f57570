"""A table of angles, distances and astronomic observations. A row may hold several, to one target."""

import math
import re
from dataclasses import replace

import numpy as np

from geodb.arrays import Array, Columns, Floats, joined_rows, select_rows
from geodb.formats.networks import sights
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.fields import METERS, Field, in_units
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.messages import Message

ANGULAR = {"deg": 1.0, "dms": 1.0, "gon": 0.9}
ARCSECONDS = {"arcsec": 1, "cc": 0.324}
# Each kind of observation, with the headers of its column.
HORIZONTAL = {
    "direction": "direction direccion",
    "angle": "angle angulo horizontal_angle angulo_horizontal",
    "azimuth": "azimuth azimut acimut geodetic_azimuth azimut_geodesico acimut_geodesico",
    "astronomic_azimuth": "astronomic_azimuth astronomical_azimuth azimut_astronomico acimut_astronomico",
}
VERTICAL = {
    "zenith_angle": "zenith zenith_angle zenith_distance cenital zenital angulo_cenital angulo_zenital"
    " distancia_cenital distancia_zenital",
    "vertical_angle": "vertical_angle vertical elevation_angle angulo_vertical angulo_de_elevacion",
}
LENGTHS = {
    "distance": "distance dist distancia horizontal_distance distancia_horizontal",
    "slope_distance": "slope_distance slope slope_dist distancia_inclinada dist_inclinada distancia_geometrica",
    "chord": "chord cuerda",
    "ellipsoid_arc": "ellipsoid_arc arco_elipsoidal",
    "sea_level_arc": "sea_level_arc arco_al_nivel_del_mar",
}
ANGLES = HORIZONTAL | VERTICAL
ASTRONOMIC = ("astronomic_latitude", "astronomic_longitude")
LENGTH_COLUMNS = [f"{kind}_m" for kind in LENGTHS]
SIGHTED = [*ANGLES, *LENGTH_COLUMNS, "leveled_dh_m"]
VERTICAL_ANGLE = re.compile(r"(?i)[zc]enit|vertical")
FIELDS = [
    Field("from", "code", f"{fields.FROM.labels} station estacion at", required=True),
    Field("to", "code", f"{fields.TO.labels} target visado foresight adelante"),
    Field("back", "code", "back backsight atras"),
    *(Field(name, "angle", labels, False, ANGULAR, "deg") for name, labels in ANGLES.items()),
    *(Field(f"{kind}_m", "number", labels, units=METERS) for kind, labels in LENGTHS.items()),
    # A plain dh may be trigonometric, or in Spanish a horizontal distance.
    Field("leveled_dh_m", "number", "leveled_dh levelled_dh desnivel_nivelado", units=METERS),
    replace(fields.LATITUDE, name=ASTRONOMIC[0], labels="astronomic_latitude astronomic_lat latitud_astronomica"),
    replace(fields.LONGITUDE, name=ASTRONOMIC[1], labels="astronomic_longitude astronomic_lon longitud_astronomica"),
    *sights.FIELDS,
    Field("sigma_arcsec", "number", fields.SIGMA_LABELS, units=ARCSECONDS),
    Field("sigma_mm", "number", fields.SIGMA_LABELS, units=in_units(METERS, "mm")),
    Field(
        "sigma_zenith_arcsec",
        "number",
        "sigma_zenith zenith_sigma sigma_vertical vertical_sigma sigma_cenital sigma_zenital",
        units=ARCSECONDS,
    ),
    Field("sigma_dh_mm", "number", "sigma_dh dh_sigma sigma_desnivel", units=in_units(METERS, "mm")),
    Field("set", "code", "set serie vuelta"),
    fields.SECTION,
    fields.DATE,
]


def read_classical(data: bytes, file: str, options: ReadOptions) -> Table:
    """One row for each observation, in degrees and arcseconds or in meters."""
    table = read_table(data, file, FIELDS, options)
    keys = {
        name: np.array([(code or "").lower() for code in table[name]], dtype=object)
        for name in ("from", "to", "back", "set")
    }
    _check_values(table)
    _check_astronomic(table, keys["from"])
    sights.check_set_ups(table, keys["from"])
    column_rules.refuse_standing_still(table, "observation")
    has_two_points = table.given("back") & ((keys["back"] == keys["from"]) | (keys["back"] == keys["to"]))
    table.refuse(has_two_points, "back", Message("network-file.angle-of-two-points"))
    sights.check_vertical_angles(table, keys["from"], keys["to"])
    table.finish()
    sets = direction_sets(keys["from"], keys["set"], table["date"].astype("datetime64[D]").astype(str), table.lines)
    sights.turn_to_face_left(table, sets, keys["to"])
    table.warn(_turned_deg(sets, keys["to"], table["direction"]) > 0.1, Message("network-file.second-round"))
    return _one_row_each(table, sets)


def _check_values(table: Table) -> None:
    described = Message("network-file.observation-columns")
    if not table.headers.keys() & ASTRONOMIC:
        table.require_column("to")
    table.require_any_column(*SIGHTED, *ASTRONOMIC, described=described)
    table.refuse(~table.given(*SIGHTED, *ASTRONOMIC), None, Message("network-file.no-observation", wanted=described))
    table.refuse(table.given(*SIGHTED) & ~table.given("to"), "to", Message("cell.empty"))
    for name in ANGLES.keys() & table.headers.keys():
        if not table.units[name]:
            cells = table.cells[table.headers[name]]
            decimal = np.array([bool(re.fullmatch(r"-?\d+[.,]\d*[1-9]\d*", cell)) for cell in cells])
            table.refuse(decimal & (decimal.cumsum() == 1), name, Message("network-file.degrees-or-gons", name=name))
        table.refuse_outside(name, -360, 360)
    may_be_sloping = "distance_m" in table.headers and "slope_distance_m" not in table.headers
    if may_be_sloping and (steep := [name for name in table.cells if VERTICAL_ANGLE.search(name)]):
        table.warnings.append(Message("network-file.distances-not-reduced", column=steep[0]))
    table.require_together("angle", "back")
    for name in LENGTH_COLUMNS:
        table.require_positive(name, 2_000_000)
    length_counts = np.sum([table.given(name) for name in LENGTH_COLUMNS], axis=0)
    table.refuse(length_counts > 1, None, Message("sights.several-lengths"))
    table.refuse_outside("leveled_dh_m", -9000, 9000)
    table.refuse(table.given("leveled_dh_m") & ~table.given("sigma_dh_mm"), None, Message("sights.dh-needs-sigma"))
    for name in "sigma_arcsec", "sigma_zenith_arcsec":
        table.require_positive(name, 3600)
    for name in "sigma_mm", "sigma_dh_mm":
        table.require_positive(name, 1_000_000)


def _check_astronomic(table: Table, stations: Array) -> None:
    """They are the station's. A value that is repeated beside each of its sights is one observation."""
    latitude, longitude = ASTRONOMIC
    table.refuse_outside(latitude, -90, 90, Message("table.swapped-or-not-degrees"))
    table.refuse_outside(longitude, -180, 360)
    table.columns[longitude] = np.where(table[longitude] > 180, table[longitude] - 360, table[longitude])
    for name in table.headers.keys() & ASTRONOMIC:
        first_rows: dict[tuple[object, ...], int] = {}
        keys = zip(stations, table[name].tolist(), table["date"].tolist(), strict=True)
        is_first = np.array([first_rows.setdefault(key, row) == row for row, key in enumerate(keys)])
        table.filled[name] = table.given(name) & is_first


def direction_sets(stations: Array, set_names: Array, days: Array, lines: Array) -> list[int]:
    """The first line of each row's set. Unless sets are named, one runs over the consecutive rows of a station."""
    first_lines: dict[tuple[object, ...], int] = {}
    blocks = np.cumsum(stations != np.roll(stations, 1))
    return [
        first_lines.setdefault((station, name, day if name else block), line)
        for station, name, day, block, line in zip(stations, set_names, days, blocks, lines.tolist(), strict=True)
    ]


def _turned_deg(sets: list[int], targets: Array, directions_deg: Floats) -> Floats:
    """How far each direction is from the first one to its target in its set."""
    first_deg: dict[tuple[int, str], float] = {}
    turned_deg = [
        0 if math.isnan(value) else abs((first_deg.setdefault((own, target), value) - value + 180) % 360 - 180)
        for own, target, value in zip(sets, targets, directions_deg.tolist(), strict=True)
    ]
    return np.array(turned_deg)


def _one_row_each(table: Table, sets: list[int]) -> Table:
    shared = {name: table[name] for name in ("from", "to", "section", "date")} | {"file_line": table.lines}
    set_up = {name: table[name] for name in ("instrument_height_m", "target_height_m")}
    of_zenith = np.where(table.given("sigma_zenith_arcsec"), table["sigma_zenith_arcsec"], table["sigma_arcsec"])
    own: dict[str, Columns] = {
        "direction": {"direction_set": np.array(sets), **set_up},
        "angle": {"back": table["back"], "back_height_m": table["back_height_m"], **set_up},
        **dict.fromkeys(["astronomic_azimuth", "slope_distance"], set_up),
        **{kind: {"refraction": table["refraction"], **set_up} for kind in VERTICAL},
        **{kind: {"from": np.full(len(table), None), "to": table["from"]} for kind in ASTRONOMIC},
    }
    parts = [
        select_rows(shared | own.get(kind, {}) | {"observed": table[name], "sigma": sigma}, table.given(name))
        | {"kind": kind}
        for kind, name, sigma in [
            *((name, name, table["sigma_arcsec"]) for name in (*HORIZONTAL, *ASTRONOMIC)),
            *((name, name, of_zenith) for name in VERTICAL),
            *((kind, f"{kind}_m", table["sigma_mm"] / 1000) for kind in LENGTHS),
            ("dh", "leveled_dh_m", table["sigma_dh_mm"] / 1000),
        ]
    ]
    columns = joined_rows(parts)
    columns = select_rows(columns, np.argsort(columns["file_line"], kind="stable"))
    found = Table.of_columns(table.file, columns.pop("file_line"), columns)
    found.warnings, found.notes = table.warnings, table.notes
    return found
