"""What a gravity survey brings home: a meter's dump, a side file of set-ups, ties, or CGxTool's results."""

import re
from dataclasses import replace
from datetime import timedelta

import numpy as np

from geodb.errors import FileError, Problem, UsageError
from geodb.formats.gravity.scintrex import LEAST_PRESSURE_HPA, MOST_PRESSURE_HPA, is_scintrex, read_scintrex
from geodb.formats.tables import column_rules, dates, fields
from geodb.formats.tables.fields import METERS, MILLIGALS, Field, ReadOptions
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.table import Table, columns_present, read_table
from geodb.formats.tables.text import instrument_text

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
        raise FileError.single(table.file, "--from and --to select from a meter's dump, not from ties")
    return table


def read_readings(data: bytes, file: str, options: ReadOptions) -> Table:
    text = instrument_text(data, file, options.encoding)
    if not is_scintrex(text):
        raise FileError.single(file, "this is not the dump of a Scintrex CG-5 or CG-6")
    table = read_scintrex(text, file, options)
    clock = table["clock"]
    inside = (clock >= _bound(options.since, "1900", 0)) & (clock <= _bound(options.until, "2200", 1))
    if not inside.any():
        raise FileError.single(file, f"no reading is in that window. The dump runs from {clock.min()} to {clock.max()}")
    table.keep(inside)
    table.noun = ("reading", "readings")
    column_rules.check_place(table, null_island_is_a_slip=False)
    table.refuse_outside("reading_mgal", -20000, 20000)
    table.refuse_outside("tide_mgal", -1, 1)
    table.refuse_outside("utc_offset_h", -14, 14)
    table.refuse_outside("instrument_height_m", -5, 5, ". A note gives centimeters, and a CG-6 meters")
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
        raise UsageError(f"Write a time as 2013-09-15 or '2013-09-15 05:39', not {typed}.") from None
    return np.datetime64(moment if dates.CLOCK.search(typed) else moment + days * timedelta(seconds=86399))


def _check_ties(table: Table) -> Table:
    table.refuse_outside("dg_mgal", -LARGEST_DIFFERENCE_MGAL, LARGEST_DIFFERENCE_MGAL, ". Is it in µGal?")
    table.require_positive("sigma_mgal", 1000)
    table.require_positive("hours", 10000)
    table.warn(table["sigma_mgal"] > 1, "the sigma is far above what a gravimeter achieves. Is it in µGal?")
    column_rules.refuse_standing_still(table, "tie")
    table.noun = ("tie", "ties")
    return table.finish()


def _check_setups(table: Table) -> Table:
    names = [each.name for each in SETUP_VALUES]
    table.require_any_column(*names, described=f"{', '.join(names)}; or, for ties, from, to and dg_mgal")
    table.refuse(~table.given(*names), None, "the row gives no height, pressure or gradient")
    table.refuse_outside("instrument_height_m", -5, 5, ". Is it in centimeters?")
    table.refuse_outside("pressure_hpa", LEAST_PRESSURE_HPA, MOST_PRESSURE_HPA)
    table.columns["gradient_mgal_per_m"] = np.abs(table["gradient_mgal_per_m"])
    table.refuse_outside("gradient_mgal_per_m", 0.05, 1)
    cells = table.cells.get(table.headers.get("date", ""), [""] * len(table))
    timeless = np.array([bool(cell) and not dates.CLOCK.search(cell) for cell in cells])
    table.refuse(timeless, "date", "expected a date and a time. Leave it empty for all the set-ups on that vertex")
    zones = [ZONE.search(cell) for cell in cells]
    minutes = [int(f"{z[1]}1") * (60 * int(z[2]) + int(z[3] or 0)) if z and z[1] else 0 for z in zones]
    table.columns["date"] = table["date"] - np.array(minutes).astype("timedelta64[m]")
    for name in names:
        first_rows: dict[tuple[str, ...], int] = {}
        keys = zip(table["vertex"], table["meter"], table["date"], strict=True)
        again = [
            table.filled[name][row] and first_rows.setdefault(tuple(str(each).lower() for each in key), row) != row
            for row, key in enumerate(keys)
        ]
        table.refuse(np.array(again), name, "an earlier row gives this for the same vertex and time")
    table.noun = ("set-up", "set-ups")
    table.columns["in_utc"] = np.array([zone is not None for zone in zones])
    return table.finish()


def _read_cgxtool(text: str, file: str) -> Table:
    """Vidal Vega 2020, figure 35. The ties from the reference station all share its error."""
    stations, problems = {}, []
    for number, line in enumerate(text.split("\n"), 1):
        cells = line.split()
        try:
            if cells and not cells[0].startswith("#"):
                if len(cells) != 5 or cells[0] in stations:
                    raise ValueError("expected a new station, its value, error, reiterations and reoccupations")
                stations[cells[0]] = (number, *finite_numbers(cells[1:3]))
        except ValueError as error:
            problems.append(Problem(number, None, str(error)))
    reference = re.search(r"^# *REFERENCE *: *Station +(\S+)", text, re.MULTILINE)
    if not reference or reference[1] not in stations or len(stations) < 2:
        problems.append(Problem(None, None, "expected a results file, with its REFERENCE station and some other"))
    elif (count := re.search(r"Station = (\d{1,6})", text)) and int(count[1]) != len(stations):
        problems.append(Problem(None, None, f"the header counts {count[1]} stations, not {len(stations)}. Is it cut?"))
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
