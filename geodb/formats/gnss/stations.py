"""Continuous stations and their displacements, from a table, a SINEX file, or CRD and VEL files."""

import re
from dataclasses import replace

import numpy as np

from geodb.arrays import Flags
from geodb.formats.gnss.post_seismic import is_ign_table
from geodb.formats.gnss.sinex import is_sinex, read_ign_terms, read_sinex
from geodb.formats.gnss.sirgas import is_sirgas, read_sirgas
from geodb.formats.gnss.station_sigmas import SIGMA_FIELDS, check_sigmas
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, fields
from geodb.formats.tables.fields import METERS, VELOCITIES, Field, match_header
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import decode, plain_text_bytes
from geodb.geodesy.coordinates import AXES, enu_to_ecef
from geodb.messages import Message, Some, some

CODE = Field("code", "code", f"{fields.VERTEX_LABELS} site sitio", required=True)
VELOCITY_NAMES = ("vx_m_yr", "vy_m_yr", "vz_m_yr")
LOCAL_VELOCITY_NAMES = ("ve_m_yr", "vn_m_yr", "vu_m_yr")
ANTENNA_HEIGHT_LABELS = "antenna_height altura_de_antena altura_de_la_antena altura_vertical_de_la_antena"
STATION_FIELDS = [
    CODE,
    *fields.POSITION,
    fields.FRAME,
    *(Field(name, "number", name[:2], units=VELOCITIES) for name in VELOCITY_NAMES + LOCAL_VELOCITY_NAMES),
    *SIGMA_FIELDS,
    Field("velocity_source", "text", "velocity_source fuente"),
    Field("antenna", "text", "antenna antena modelo_de_antena"),
    Field("antenna_height_m", "number", ANTENNA_HEIGHT_LABELS, units=METERS, usual_unit="m"),
    Field("valid_from", "epoch", "valid_from desde"),
    Field("valid_to", "epoch", "valid_to hasta"),
]
STEP_NAMES = ("dx_m", "dy_m", "dz_m")
DISPLACEMENT_FIELDS = [
    CODE,
    replace(fields.MOMENT, required=True),
    *(Field(name, "number", name[:2], True, METERS, "m") for name in STEP_NAMES),
    Field("description", "text", "description descripcion event evento"),
]
FASTEST_M_YR = 0.5
FASTEST_PLATE_M_YR = 0.12


def read_stations(data: bytes, file: str, options: ReadOptions) -> Table:
    """Antennas and events come in `parts`."""
    table = read_solution_file(data, file, options)
    if table is None:
        table = _read_station_table(data, file, options)
    else:
        _leave_out_unsound(table)
        column_rules.check_geocentric(table)
    for name in VELOCITY_NAMES:
        table.refuse_outside(name, -FASTEST_M_YR, FASTEST_M_YR, Message("table.is-it-mm-a-year"))
    table.refuse(table["valid_from"] >= table["valid_to"], "valid_to", Message("gnss-file.reversed-interval"))
    table.refuse(_overlapping(table), "code", Message("gnss-file.overlapping-rows"))
    return table.finish()


def is_velocity_header(header: str) -> bool:
    found = match_header(header, STATION_FIELDS)
    return found is not None and found.field.name in VELOCITY_NAMES + LOCAL_VELOCITY_NAMES


def _leave_out_unsound(table: Table) -> None:
    """A program's solution of many stations has a few odd ones. Where most are odd, the file is, and all stay refused.

    The other solutions of a station keep their intervals, so none stands in for one that is left out.
    """
    speeds_m_yr = np.abs(table.stacked(*VELOCITY_NAMES)).max(axis=1)
    fast = speeds_m_yr > FASTEST_M_YR
    others_m_yr = speeds_m_yr[speeds_m_yr <= FASTEST_M_YR]
    if len(others_m_yr) and np.median(others_m_yr) < FASTEST_PLATE_M_YR and _are_few(table, fast):
        stations = _codes(table, fast)
        table.leave_out(fast, Message("gnss-file.too-fast", stations=stations, most_m_yr=FASTEST_M_YR))
    astray = np.abs(np.linalg.norm(table.stacked(*AXES), axis=1) - 6_370_000) > 20_000
    if _are_few(table, astray):
        table.leave_out(astray, Message("gnss-file.off-the-earth", stations=_codes(table, astray)))
    clashing = _overlapping(table) | (table["valid_from"] >= table["valid_to"])
    ambiguous = np.isin(table["code"], table["code"][clashing])
    table.leave_out(ambiguous, Message("gnss-file.solutions-at-one-time", stations=_codes(table, ambiguous)))


def _are_few(table: Table, rows: Flags) -> bool:
    """Whether at least half of the stations have another solution."""
    return 2 * len(set(table["code"][~rows])) >= len(set(table["code"]))


def _codes(table: Table, rows: Flags) -> Some:
    return some(list(dict.fromkeys(table["code"][rows].tolist())))


def read_solution_file(data: bytes, file: str, options: ReadOptions) -> Table | None:
    """None if it is neither SINEX nor SIRGAS's format."""
    if not (data := plain_text_bytes(data, file)):
        return None
    text, _ = decode(data, file, options.encoding or ("latin-1" if re.match(rb"%=SNX|[+*]", data) else None))
    if is_sinex(text):
        return read_sinex(text, file, options.frame)
    if is_ign_table(text):
        return read_ign_terms(text, file, options.frame)
    return read_sirgas(text, file, options) if is_sirgas(text) else None


def _read_station_table(data: bytes, file: str, options: ReadOptions) -> Table:
    table = read_table(data, file, STATION_FIELDS, options)
    # An agency's list of official coordinates states neither velocities nor its epoch, which the importer then assumes.
    is_official_list = not table.headers.keys() & {"epoch", *VELOCITY_NAMES, *LOCAL_VELOCITY_NAMES}
    column_rules.complete_position(
        table, replace(options, epoch=options.epoch or np.nan) if is_official_list else options
    )
    check_sigmas(table)
    table.require_together(*VELOCITY_NAMES)
    table.require_together(*LOCAL_VELOCITY_NAMES)
    turned = enu_to_ecef(table.stacked(*LOCAL_VELOCITY_NAMES), table["lat"], table["lon"])
    for name, values in zip(VELOCITY_NAMES, turned.T, strict=True):
        table.columns[name] = np.where(table.given(name), table[name], values)
    table.columns["code"] = np.array([code and code.upper() for code in table["code"]], dtype=object)
    names = ("code", "antenna", "antenna_height_m", "valid_from", "valid_to")
    rows = table.given("antenna", "antenna_height_m")
    table.parts["antennas"] = {"file_line": table.lines[rows], **{name: table[name][rows] for name in names}}
    return table


def _overlapping(table: Table) -> Flags:
    starts, ends = np.nan_to_num(table["valid_from"], nan=0), np.nan_to_num(table["valid_to"], nan=9999)
    last: dict[str, int] = {}
    overlapping = np.zeros(len(table), dtype=bool)
    for row in np.argsort(starts, kind="stable").tolist():
        before = last.get(table["code"][row])
        overlapping[row] = before is not None and ends[before] > starts[row]
        last[table["code"][row]] = row
    return overlapping


def read_displacements(data: bytes, file: str, options: ReadOptions) -> Table:
    table = read_table(data, file, DISPLACEMENT_FIELDS, options)
    for name in STEP_NAMES:
        table.refuse_outside(name, -20, 20, Message("table.is-it-meters"))
    table.finish()
    table.columns["code"] = np.array([code.upper() for code in table["code"]], dtype=object)
    first_rows: dict[tuple[str, float], int] = {}
    again = [
        first_rows.setdefault(key, row) != row
        for row, key in enumerate(zip(table["code"], table["epoch"], strict=True))
    ]
    table.refuse(np.array(again), None, Message("gnss-file.repeated-displacement"))
    return table.finish()
