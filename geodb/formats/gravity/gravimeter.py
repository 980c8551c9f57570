"""What a gravity survey brings home: a meter's dump, a side file of set-ups, ties, or CGxTool's results."""

import re
from dataclasses import replace
from datetime import timedelta

import numpy as np

from geodb.arrays import Flags
from geodb.errors import FileError, Problem, UsageError
from geodb.formats.gravity.scintrex import LEAST_PRESSURE_HPA, MOST_PRESSURE_HPA, is_scintrex, read_scintrex
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, dates, fields
from geodb.formats.tables.fields import METERS, MILLIGALS, Field
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.reader import columns_present, read_table
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import instrument_text
from geodb.messages import Message

METER = Field("meter", "code", "meter gravimeter gravimetro instrument instrumento")
TIME = replace(fields.DATE, labels=f"{fields.DATE.labels} time hora fecha_hora")
TIE_FIELDS = [
    fields.FROM,
    fields.TO,
    Field("dg_mgal", "number", "dg δg delta_g gravity_difference diferencia desnivel_gravimetrico", True, MILLIGALS),
    Field("sigma_mgal", "number", f"{fields.SIGMA_LABELS} error", units=MILLIGALS),
    Field("hours", "number", "hours horas travel_time duration tiempo duracion", False, {"h": 1, "min": 1 / 60}, "h"),
    METER,
    fields.DATE,
]
SETUP_VALUES = [
    Field(
        "instrument_height_m", "number", "instrument_height altura_de_instrumento altura_de_aparato hi", False, METERS
    ),
    Field("pressure_hpa", "number", "pressure presion", False, {"hpa": 1}, "hpa"),
    Field("gradient_mgal_per_m", "number", "gradient gradiente", False, {"mgal_per_m": 1, "ugal_per_m": 0.001}),
]
SETUP_FIELDS = [Field("vertex", "code", fields.VERTEX_LABELS, required=True), TIME, METER, *SETUP_VALUES]
LARGEST_DIFFERENCE_MGAL = 8000
ZONE = re.compile(r"\d:\d\d(?:[.,]\d+)? ?(?:Z|UTC|([-+])(\d\d):?(\d\d)?)$", re.IGNORECASE)


def read_gravimeter(data: bytes, file: str, options: ReadOptions) -> Table:
    """The columns tell which it was: `reading_mgal`, `dg_mgal`, or neither for set-ups."""
    text = instrument_text(data, file, options.encoding)
    if is_scintrex(text):
        return read_readings(data, file, options)
    if options.since or options.until:
        return _windowless(read_gravimeter(data, file, replace(options, since=None, until=None)))
    if re.search(r"^# *INFO *: *CG", text[:2000], re.MULTILINE):
        return _check_ties(_read_cgxtool(text, file))
    if columns_present(data, file, [*SETUP_FIELDS, *TIE_FIELDS], options) & {"from", "to", "dg_mgal"}:
        return _check_ties(read_table(data, file, TIE_FIELDS, options))
    return _check_setups(read_table(data, file, SETUP_FIELDS, options))


def _windowless(table: Table) -> Table:
    if "dg_mgal" in table.columns:
        raise FileError.single(table.file, Message("gravity-file.window-on-ties"))
    return table


def read_readings(data: bytes, file: str, options: ReadOptions) -> Table:
    text = instrument_text(data, file, options.encoding)
    if not is_scintrex(text):
        raise FileError.single(file, Message("gravity-file.not-scintrex"))
    table = read_scintrex(text, file, options)
    clock = table["clock"]
    inside = (clock >= _bound(options.since, "1900", 0)) & (clock <= _bound(options.until, "2200", 1))
    if not inside.any():
        raise FileError.single(file, Message("gravity-file.empty-window", first=clock.min(), last=clock.max()))
    table.keep(inside)
    table.row_kind = "reading"
    column_rules.check_place(table, null_island_is_a_slip=False)
    table.refuse_outside("reading_mgal", -20000, 20000)
    table.refuse_outside("tide_mgal", -1, 1)
    table.refuse_outside("utc_offset_h", -14, 14)
    table.refuse_outside("instrument_height_m", -5, 5, Message("gravity-file.height-units"))
    table.refuse_outside("duration_s", 0, 86400)
    table.finish()
    table.columns["observed_at"] = table["clock"] - (table["utc_offset_h"] * 3600).round().astype("timedelta64[s]")
    return table


def _bound(typed: str | None, otherwise: str, days: int) -> np.datetime64:
    """`days` is added to a bare date, so that the last day of a window is whole."""
    if typed is None:
        return np.datetime64(otherwise)
    try:
        moment = dates.parse_date(typed.strip(), None, False)
    except ValueError:
        raise UsageError(Message("gravity-file.bad-time-option", given=typed)) from None
    return np.datetime64(moment if dates.CLOCK.search(typed) else moment + days * timedelta(seconds=86399))


def _check_ties(table: Table) -> Table:
    table.refuse_outside(
        "dg_mgal", -LARGEST_DIFFERENCE_MGAL, LARGEST_DIFFERENCE_MGAL, Message("gravity-file.is-it-microgal")
    )
    table.require_positive("sigma_mgal", 1000)
    table.require_positive("hours", 10000)
    table.warn(table["sigma_mgal"] > 1, Message("gravity-file.large-sigma"))
    column_rules.refuse_standing_still(table, "tie")
    table.row_kind = "tie"
    return table.finish()


def _check_setups(table: Table) -> Table:
    names = [each.name for each in SETUP_VALUES]
    table.require_any_column(*names, described=Message("gravity-file.setup-columns", names=list(names)))
    table.refuse(~table.given(*names), None, Message("gravity-file.empty-setup"))
    table.refuse_outside("instrument_height_m", -5, 5, Message("gravity-file.is-it-centimeters"))
    table.refuse_outside("pressure_hpa", LEAST_PRESSURE_HPA, MOST_PRESSURE_HPA)
    table.columns["gradient_mgal_per_m"] = np.abs(table["gradient_mgal_per_m"])
    table.refuse_outside("gradient_mgal_per_m", 0.05, 1)
    in_utc = _read_zones(table)
    for name in names:
        table.refuse(_given_before(table, name), name, Message("gravity-file.repeated-setup"))
    table.row_kind = "set-up"
    table.columns["in_utc"] = in_utc
    return table.finish()


def _read_zones(table: Table) -> Flags:
    """Turn the times that name a zone into UTC, and say which they are."""
    cells = table.cells.get(table.headers.get("date", ""), [""] * len(table))
    timeless = np.array([bool(cell) and not dates.CLOCK.search(cell) for cell in cells])
    table.refuse(timeless, "date", Message("gravity-file.no-time"))
    zones = [ZONE.search(cell) for cell in cells]
    table.columns["date"] = table["date"] - np.array(list(map(_minutes_ahead, zones))).astype("timedelta64[m]")
    return np.array([zone is not None for zone in zones])


def _minutes_ahead(zone: re.Match[str] | None) -> int:
    if not zone or not zone[1]:
        return 0
    minutes = 60 * int(zone[2]) + int(zone[3] or 0)
    return -minutes if zone[1] == "-" else minutes


def _given_before(table: Table, name: str) -> Flags:
    first_rows: dict[tuple[str, ...], int] = {}
    keys = zip(table["vertex"], table["meter"], table["date"], strict=True)
    again = [
        table.filled[name][row] and first_rows.setdefault(tuple(str(each).lower() for each in key), row) != row
        for row, key in enumerate(keys)
    ]
    return np.array(again)


def _read_cgxtool(text: str, file: str) -> Table:
    """Vidal Vega 2020, figure 35. The ties from the reference station all share its error."""
    stations, problems = {}, []
    for number, line in enumerate(text.split("\n"), 1):
        cells = line.split()
        try:
            if cells and not cells[0].startswith("#"):
                if len(cells) != 5 or cells[0] in stations:
                    raise ParseError(Message("gravity-file.not-a-station-line"))
                stations[cells[0]] = (number, *finite_numbers(cells[1:3]))
        except ValueError as error:
            problems.append(Problem(number, None, cause_of(error)))
    reference = re.search(r"^# *REFERENCE *: *Station +(\S+)", text, re.MULTILINE)
    if not reference or reference[1] not in stations or len(stations) < 2:
        problems.append(Problem(None, None, Message("gravity-file.no-reference-station")))
    elif (count := re.search(r"Station = (\d{1,6})", text)) and int(count[1]) != len(stations):
        problems.append(
            Problem(None, None, Message("gravity-file.station-count-differs", stated=count[1], found=len(stations)))
        )
    if problems or not reference:
        raise FileError(file, problems)
    _, base_mgal, base_sigma_mgal = stations.pop(reference[1])
    meter = re.search(r"^# *GRAVIMETER *:.*?#0*(\d+)", text, re.MULTILINE)
    ties = [
        {"line": number, "from": reference[1], "to": code, "dg_mgal": value - base_mgal, "hours": np.nan}
        | {"sigma_mgal": np.hypot(max(sigma, 0.001), base_sigma_mgal), "shared_sigma_mgal": abs(base_sigma_mgal)}
        | {"meter": meter[1] if meter else None}
        for code, (number, value, sigma) in stations.items()
    ]
    return Table.of_records(file, ties)
