"""A table of any gravimeter's readings, in mGal or in counter units."""

import re
from dataclasses import replace

import numpy as np

from geodb.arrays import Array, Floats
from geodb.errors import FileError
from geodb.formats.gravity import columns
from geodb.formats.gravity.columns import COUNTER, hours_ahead, name_meters, zones_h
from geodb.formats.gravity.readings import NO_VALUE, OVERFLOW, part_equal_times, require_zone, tide_option
from geodb.formats.options import ReadOptions
from geodb.formats.tables import dates, fields
from geodb.formats.tables.fields import MILLIGALS, Field
from geodb.formats.tables.reader import read_table
from geodb.formats.tables.table import Table
from geodb.messages import Message

READING_LABELS = "reading meter_reading grav lectura leitura"
READING = Field("reading_mgal", "number", READING_LABELS, units=MILLIGALS)
UNITLESS_READING = Field("unitless_reading", "text", READING_LABELS)
DATE = replace(
    fields.DATE,
    labels=f"{fields.DATE.labels} datetime date_time timestamp read_at fecha_hora fecha_y_hora data_hora date_utc "
    "datetime_utc fecha_utc",
    required=True,
)
ZONED_LABELS = " ".join(
    f"{word}_{zone}_{hours}" for word in ("time", "hora") for zone in ("utc", "gmt") for hours in range(1, 13)
)
CLOCK = Field(
    "time",
    "text",
    f"time hora utc ut gmt time_utc time_ut utc_time hora_utc hora_gmt local_time hora_local {ZONED_LABELS}",
)
ANSWERS = dict.fromkeys(["yes", "y", "true", "1", "si", "sim", "s", "verdadero"], "yes") | dict.fromkeys(
    ["no", "n", "false", "0", "nao", "falso"], "no"
)
OPTIONAL_NUMBERS = [
    Field(
        "tide_mgal",
        "number",
        "tide tide_correction marea correccion_de_marea correccion_por_marea mare",
        False,
        MILLIGALS,
        "mgal",
    ),
    Field("sd_mgal", "number", fields.SIGMA_LABELS, False, MILLIGALS, "mgal"),
    Field("tilt_x_arcsec", "number", "tilt_x", False, {"arcsec": 1}, "arcsec"),
    Field("tilt_y_arcsec", "number", "tilt_y", False, {"arcsec": 1}, "arcsec"),
    Field("temperature_mk", "number", "temperature_mk"),
    columns.INSTRUMENT_HEIGHT,
    columns.PRESSURE,
    fields.LATITUDE,
    fields.LONGITUDE,
]
FAR_FROM_ZERO = 500  # mGal or counter units: among such readings, an exact 0 is an empty cell
LATEST_NIGHT_H, LONGEST_STEP_H = 6, 4
QUALITIES = ("sd_mgal", "tilt_x_arcsec", "tilt_y_arcsec")
FIELDS = [
    columns.VERTEX,
    READING,
    UNITLESS_READING,
    COUNTER,
    columns.METER,
    Field("tide_applied", "text", "tide_applied tide_corrected marea_aplicada mare_aplicada"),
    Field("utc_offset_h", "number", "utc_offset utc_offset_h", False, {"h": 1}, "h"),
    *OPTIONAL_NUMBERS,
]
ZONE_IN_HEADER = re.compile(r"(?<![a-z])(?:UTC?|GMT)(?![a-z]) ?(?:([-+−]) ?(\d\d?)(?::?(\d\d))?)?", re.IGNORECASE)


def read_reading_table(data: bytes, file: str, options: ReadOptions, present: set[str]) -> Table:
    """`present` names the fields of its header. A time with no date beside it must hold the date too."""
    times = [DATE, CLOCK] if {"date", "time"} <= present else [replace(DATE, labels=f"{DATE.labels} {CLOCK.labels}")]
    table = read_table(data, file, [*FIELDS, *times], options)
    _take_values(table)
    name_meters(table, options)
    table.columns["clock"], table.columns["utc_offset_h"] = _clocks(table), _offsets_h(table, options)
    _take_tides(table, options)
    _warn_of_clocks_turning_over(table.finish())
    part_equal_times(table)
    has_zone = ~np.isnan(table["utc_offset_h"])
    if (~has_zone & ~table["tide_applied"] & np.isnan(table["tide_mgal"])).any():
        require_zone(table, options)
    elif not has_zone.all() and options.utc_offset_h is None:
        table.notes.append(Message("gravity-file.utc-assumed"))
    count = len(table)
    table.columns |= {
        "utc_offset_h": np.nan_to_num(table["utc_offset_h"]),
        "meter_model": np.full(count, "unknown", dtype=object),
        "setup_line": np.zeros(count, dtype=int),
        "tide_replaced": np.zeros(count, dtype=bool),
        "terrain_mgal": np.zeros(count),
        "duration_s": np.zeros(count),
        "drift_mgal_day": np.full(count, np.nan),
    }
    return table


def _take_values(table: Table) -> None:
    """Each row keeps one value, and no meter's mark for a missing one."""
    if not table.headers.keys() & {READING.name, COUNTER.name}:
        cause = Message("gravity-file.reading-without-unit", column=table.headers[UNITLESS_READING.name])
        raise FileError.single(table.file, cause, table.header_line)
    name = READING.name if READING.name in table.headers else COUNTER.name
    if name == READING.name and COUNTER.name in table.headers:
        table.blank(table.given(COUNTER.name), COUNTER.name, Message("gravity-file.counter-beside-mgal"))
    marked = _cells_like(table, name, NO_VALUE) | _cells_like(table, name, OVERFLOW)
    marked |= np.any([_cells_like(table, each, OVERFLOW) for each in QUALITIES], axis=0)
    sizes = np.abs(table[name][~marked])
    if (sizes > FAR_FROM_ZERO).any() and not ((sizes > 0) & (sizes <= FAR_FROM_ZERO)).any():
        marked |= table[name] == 0
    table.leave_out(marked, Message("gravity-file.mark-for-a-reading"))
    for each in OPTIONAL_NUMBERS:
        marked = _cells_like(table, each.name, NO_VALUE) | _cells_like(table, each.name, OVERFLOW)
        table.blank(marked & table.given(each.name), each.name, Message("gravity-file.mark-for-a-value"))


def _cells_like(table: Table, name: str, mark: re.Pattern[str]) -> Array:
    if name not in table.headers:
        return np.zeros(len(table), dtype=bool)
    return np.array([bool(mark.fullmatch(cell.replace(",", "."))) for cell in table.cells[table.headers[name]]])


def _time_cells(table: Table) -> list[str]:
    return list(table.cells[table.headers.get("time", table.headers["date"])])


def _clocks(table: Table) -> Array:
    name = "time" if "time" in table.headers else "date"
    found = [dates.CLOCK.search(f" {cell}") for cell in _time_cells(table)]
    since_midnight = np.array([_seconds(each) for each in found])
    table.refuse(np.isnan(since_midnight), name, Message("gravity-file.no-time-of-day"))
    return np.asarray(table["date"].astype("datetime64[D]") + np.nan_to_num(since_midnight).astype("timedelta64[s]"))


def _warn_of_clocks_turning_over(table: Table) -> None:
    """As in 12:30, 1:15 with no p.m., or in 23:50, 00:20 on one date. Sorted by time, such a day is out of order."""
    clocks = table["clock"]
    hours = (clocks - clocks.astype("datetime64[D]")) / np.timedelta64(1, "h")
    back_h = -np.diff(clocks) / np.timedelta64(1, "h")
    goes_on = (back_h > 0) & (back_h < 24) & (-back_h % 12 < LONGEST_STEP_H)
    turns = goes_on & (hours[1:] < LATEST_NIGHT_H) & (table["meter"][1:] == table["meter"][:-1])
    table.warn(np.append(False, turns), Message("gravity-file.clock-turns-over"))


def _seconds(clock: re.Match[str] | None) -> float:
    try:
        moment = dates.parse_date(f"2000-01-01{clock[0]}", None, False) if clock else None
    except ValueError:
        return np.nan
    return np.nan if moment is None else 3600 * moment.hour + 60 * moment.minute + moment.second


def _offsets_h(table: Table, options: ReadOptions) -> Floats:
    """From the time itself, else its own column, else the header. NaN where nothing says."""
    offsets_h = zones_h(_time_cells(table))
    offsets_h = np.where(np.isnan(offsets_h), table["utc_offset_h"], offsets_h)
    in_header = ZONE_IN_HEADER.search(table.headers.get("time", table.headers["date"]))
    offsets_h = np.where(np.isnan(offsets_h), hours_ahead(in_header), offsets_h)
    stated = ~np.isnan(offsets_h)
    if options.utc_offset_h is not None:
        table.warn(stated & (offsets_h != options.utc_offset_h), Message("gravity-file.zone-overridden"))
    elif stated.any():
        table.refuse(~stated, None, Message("gravity-file.some-without-zone"))
    return offsets_h


def _take_tides(table: Table, options: ReadOptions) -> None:
    """`tide_assumed` marks the readings that are used as they are, because nothing says whether they have a tide."""
    table.choose("tide_applied", ANSWERS)
    stated, applied = table.given("tide_applied"), table["tide_applied"] == "yes"
    if (has_counter := ~np.isnan(table[COUNTER.name])).any():
        table.refuse(has_counter & applied, "tide_applied", Message("gravity-file.counter-with-tide"))
        stated = stated | has_counter
    if (given := tide_option(options)) is not None:
        if (stated & (applied != given)).any():
            table.warnings.append(Message("gravity-file.tide-is-stated", applied=not given))
    elif not stated.all() and (stated.any() or table.given("tide_mgal").any()):
        raise FileError.single(table.file, Message("gravity-file.tide-not-stated"), int(table.lines[~stated][0]))
    table.columns["tide_applied"] = np.where(stated, applied, given is not False)
    table.columns["tide_assumed"] = ~stated & (given is None)
