"""What a gravity survey brings home: readings, a calibration table, set-ups, ties, or CGxTool's results."""

import re

import numpy as np

from geodb.arrays import Flags
from geodb.errors import FileError, Problem
from geodb.formats.gravity import calibration, gravs2, reading_tables
from geodb.formats.gravity.burris import is_burris, read_burris
from geodb.formats.gravity.columns import INSTRUMENT_HEIGHT, METER, PRESSURE, TIME, VERTEX, zones_h
from geodb.formats.gravity.readings import LEAST_PRESSURE_HPA, MOST_PRESSURE_HPA, checked_readings
from geodb.formats.gravity.scintrex import is_scintrex, read_scintrex
from geodb.formats.gravity.stale_positions import replace_stale_positions
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, dates, fields
from geodb.formats.tables.fields import MILLIGALS, Field
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.reader import columns_present, read_table
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import instrument_text
from geodb.messages import Message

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
    INSTRUMENT_HEIGHT,
    PRESSURE,
    Field("gradient_mgal_per_m", "number", "gradient gradiente", False, {"mgal_per_m": 1, "ugal_per_m": 0.001}),
]
SETUP_FIELDS = [VERTEX, TIME, METER, *SETUP_VALUES]
LARGEST_DIFFERENCE_MGAL = 8000
TELLING_FIELDS = [*reading_tables.FIELDS, reading_tables.DATE, reading_tables.CLOCK, *SETUP_VALUES, *TIE_FIELDS]


def read_gravimeter(data: bytes, file: str, options: ReadOptions) -> Table:
    """The columns tell which it was: `clock` for readings, `interval_factor`, `dg_mgal`, or none for set-ups."""
    text = instrument_text(data, file, options.encoding)
    if is_scintrex(text):
        return _scintrex_readings(text, file, options)
    if re.search(r"^# *INFO *: *CG", text[:2000], re.MULTILINE):
        return _windowless(_check_ties(_read_cgxtool(text, file)), options)
    if gravs2.is_gravs2_readings(text):
        return checked_readings(gravs2.read_gravs2_readings(text, file, options), options)
    if gravs2.is_gravs2_table(text):
        return gravs2.read_gravs2_table(text, file)
    if is_burris(text):
        return checked_readings(read_burris(text, file, options), options)
    return _read_by_header(data, file, options)


def _read_by_header(data: bytes, file: str, options: ReadOptions) -> Table:
    present = columns_present(data, file, TELLING_FIELDS, options)
    if present & {"from", "to", "dg_mgal"}:
        return _windowless(_check_ties(read_table(data, file, TIE_FIELDS, options)), options)
    if present & {"reading_mgal", "counter_reading", "unitless_reading"}:
        is_timeless = not present & {"vertex", "date", "time"}
        if is_timeless and "value_mgal" in columns_present(data, file, calibration.FIELDS, options):
            return calibration.read_calibration(data, file, options)
        return checked_readings(reading_tables.read_reading_table(data, file, options, present), options)
    setups = _check_setups(read_table(data, file, SETUP_FIELDS, options))
    for header in setups.other_columns:
        if fields.match_header(header, [fields.GRAVITY]) and header not in options.columns:
            raise FileError.single(file, Message("gravity-file.gravity-in-setups", column=header), setups.header_line)
    return setups


def _windowless(ties: Table, options: ReadOptions) -> Table:
    if options.since or options.until:
        raise FileError.single(ties.file, Message("gravity-file.window-on-ties"))
    return ties


def read_readings(data: bytes, file: str, options: ReadOptions) -> Table:
    """Of a meter that has a drift constant."""
    text = instrument_text(data, file, options.encoding)
    if not is_scintrex(text):
        raise FileError.single(file, Message("gravity-file.not-scintrex"))
    return _scintrex_readings(text, file, options)


def _scintrex_readings(text: str, file: str, options: ReadOptions) -> Table:
    table = checked_readings(read_scintrex(text, file, options), options)
    replace_stale_positions(table)
    return table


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
    ahead_h = zones_h(cells)
    table.columns["date"] = table["date"] - np.nan_to_num(60 * ahead_h).round().astype("timedelta64[m]")
    return ~np.isnan(ahead_h)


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
