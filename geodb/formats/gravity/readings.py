"""What the readings of every gravimeter have in common: their columns, their limits and their options."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime, timedelta

import numpy as np

from geodb.errors import FileError, Problem, UsageError
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules, dates
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.parse_error import ParseError
from geodb.formats.tables.table import Table
from geodb.messages import Message, some

UNNAMED_METER = "unnamed"
LEAST_PRESSURE_HPA, MOST_PRESSURE_HPA = 450, 1100
MOST_LISTED_LINES = 20
OVERFLOW = re.compile(r"[-+.\d]*[*#]{2}[*#.]*|[-+]?(inf|1\.#INF\d*)", re.IGNORECASE)
NO_VALUE = re.compile(r"-*|-?nan|n/?a|null|-9{3,}(\.(9+|0+)0*)?", re.IGNORECASE)


@dataclass(kw_only=True)
class Reading:
    """A row of the table. NaN is a value that the meter does not give."""

    line: int = 0
    setup_line: int = 0
    vertex: str = ""
    lat: float = math.nan
    lon: float = math.nan
    meter: str
    meter_model: str
    clock: datetime
    utc_offset_h: float = 0.0  # how far the clock is ahead of UTC
    reading_mgal: float = math.nan
    counter_reading: float = math.nan
    terrain_mgal: float = 0.0
    tide_mgal: float = math.nan
    tide_applied: bool
    tide_replaced: bool = False
    sd_mgal: float = math.nan
    tilt_x_arcsec: float = math.nan
    tilt_y_arcsec: float = math.nan
    temperature_mk: float = math.nan
    duration_s: float = 0.0
    instrument_height_m: float = math.nan
    pressure_hpa: float = math.nan
    drift_mgal_day: float = math.nan
    gps_lat: float = math.nan
    gps_lon: float = math.nan


class MarkedReadingError(Exception):
    """The meter itself marked the reading as worthless."""


@dataclass
class Log:
    """An instrument's file, as far as it has been read."""

    options: ReadOptions
    readings: list[Reading] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    warnings: dict[Message, None] = field(default_factory=dict)  # in order, and each once
    marked_lines: list[int] = field(default_factory=list)
    stations: dict[str, None] = field(default_factory=dict)  # those of marked readings too
    struck_out: list[int] = field(default_factory=list)
    blanked_lines: dict[int, None] = field(default_factory=dict)
    line: int = 0  # the one being read

    def warn(self, warning: Message) -> None:
        self.warnings[warning] = None

    def vital(self, cell: str) -> float:
        """A number without which there is no reading."""
        if cell and (OVERFLOW.fullmatch(cell) or NO_VALUE.fullmatch(cell)):
            raise MarkedReadingError
        return finite_numbers([cell])[0]

    def quality(self, cell: str) -> float:
        """A scatter or a tilt. It may be missing, but its overflow shows that the meter was shaken or off level."""
        if OVERFLOW.fullmatch(cell):
            raise MarkedReadingError
        return self.optional(cell)

    def optional(self, cell: str) -> float:
        if OVERFLOW.fullmatch(cell) or NO_VALUE.fullmatch(cell):
            self.blanked_lines[self.line] = None
            return math.nan
        return finite_numbers([cell])[0]

    def usually_absent(self, cell: str) -> float:
        """Meters write their no-value mark here as a matter of course."""
        return math.nan if NO_VALUE.fullmatch(cell) else self.optional(cell)

    def meter(self, stated: str) -> str:
        """The file's own name wins, because one command may load several meters' files."""
        name, given = meter_name(stated), meter_name(self.options.meter or "")
        if name and given and name != given:
            self.warn(Message("gravity-file.meter-is-stated", meter=name))
        return name or given

    def tide_applied(self, stated: bool | None) -> bool | None:
        given = tide_option(self.options)
        if stated is not None and given not in (None, stated):
            self.warn(Message("gravity-file.tide-is-stated", applied=stated))
        return given if stated is None else stated

    def table(self, file: str) -> Table:
        if self.problems or not self.readings:
            cause = Message("gravity-file.all-marked") if self.marked_lines else Message("gravity-file.no-readings")
            raise FileError(file, self.problems or [Problem(None, None, cause)])
        table = Table.of_records(file, list(map(vars, self.readings)))
        table.warnings += list(self.warnings)[:10]
        if self.marked_lines:
            kept = set(table["vertex"].tolist())
            lost = [each for each in self.stations if each not in kept]
            lines = some(self.marked_lines, most=MOST_LISTED_LINES)
            table.warnings.append(Message("gravity-file.marked", lines=lines, stations=some(lost) if lost else None))
        if blanked := sorted(self.blanked_lines.keys() - set(self.marked_lines)):
            table.warnings.append(Message("gravity-file.blanked", lines=some(blanked, most=MOST_LISTED_LINES)))
        if self.struck_out:
            count, first_line = len(self.struck_out), self.struck_out[0]
            table.warnings.append(Message("gravity-file.struck-out", count=count, first_line=first_line))
        return table


def meter_name(written: str) -> str:
    name = " ".join(written.split())
    return name and (name.lstrip("0") or "0")


def tide_option(options: ReadOptions) -> bool | None:
    if options.tide_applied is None:
        return None
    if options.tide_applied.lower() not in ("yes", "no"):
        raise UsageError(Message("gravity-file.bad-tide-option", given=options.tide_applied))
    return options.tide_applied.lower() == "yes"


def require_zone(table: Table, options: ReadOptions) -> None:
    """For readings whose tide is to be computed. An hour's error in it is worth up to 50 µGal."""
    if options.utc_offset_h is None:
        raise FileError.single(table.file, Message("gravity-file.tide-needs-zone"))


def moment_of(day: str, time: str, options: ReadOptions) -> datetime:
    """As a meter writes it, or as a spreadsheet saves it again."""
    if parts := re.fullmatch(r"((?:19|20)\d\d)[-/](\d\d)[-/](\d\d) (\d\d):(\d\d):(\d\d)", f"{day} {time}"):
        return datetime(*map(int, parts.groups()))  # type: ignore[arg-type]
    is_day = re.fullmatch(r"\d{1,2}([-/.])\d\d?\1\d{4}|(19|20)\d\d([-/.])\d\d\3\d\d", day)
    if not is_day or not re.fullmatch(r"\d\d?:\d\d:\d\d", time):
        raise ParseError(Message("gravity-file.not-a-moment", day=day[:20], time=time[:20]))
    order = options.date_order
    return dates.parse_date(f"{day} {time}", order or dates.find_date_order([day]), bool(order))


def part_equal_times(table: Table) -> None:
    """A book gives several readings one time, but a meter and a time name one reading. So they go a second apart."""
    clocks, first_rows = table["clock"].tolist(), dict[tuple[str, datetime], int]()
    taken, next_free = set(zip(table["meter"], clocks, strict=True)), dict[int, datetime]()
    for row, (meter, clock) in enumerate(zip(table["meter"], clocks, strict=True)):
        if clock is None or (first := first_rows.setdefault((meter, clock), row)) == row:
            continue
        if str(table["vertex"][row]).lower() != str(table["vertex"][first]).lower():
            cause = Message("gravity-file.two-stations-at-once", line=table.lines[first])
            table.problems.append(Problem(int(table.lines[row]), None, cause))
        later = next_free.get(first, clock)
        while (meter, later) in taken:
            later += timedelta(seconds=1)
        taken.add((meter, later))
        table["clock"][row] = next_free[first] = later


def checked_readings(table: Table, options: ReadOptions) -> Table:
    """Those within the window, with `observed_at` in UTC."""
    clock = table["clock"]
    inside = (clock >= _bound(options.since, "1800", 0)) & (clock <= _bound(options.until, "2200", 1))
    if not inside.any():
        raise FileError.single(table.file, Message("gravity-file.empty-window", first=clock.min(), last=clock.max()))
    table.keep(inside)
    table.row_kind = "reading"
    if options.utc_offset_h is not None:
        table.columns["utc_offset_h"] = np.full(len(table), float(options.utc_offset_h))
    column_rules.check_place(table, null_island_is_a_slip=False)
    table.refuse_outside("reading_mgal", -20000, 20000)
    table.refuse_outside("counter_reading", 0, 20000)
    table.refuse_outside("tide_mgal", -1, 1, Message("gravity-file.is-it-microgal"))
    table.refuse_outside("utc_offset_h", -14, 14)
    table.refuse(np.isnan(table["utc_offset_h"]), "utc_offset_h", Message("cell.empty"))
    table.refuse_outside("instrument_height_m", -5, 5, Message("gravity-file.height-units"))
    table.refuse_outside("pressure_hpa", LEAST_PRESSURE_HPA, MOST_PRESSURE_HPA)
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


def cells_of(line: str, counts: Sequence[int]) -> list[str]:
    """By the separator that gives a right number of cells, since files get saved again by spreadsheets."""
    splits = [[cell.strip().strip('"') for cell in line.split(mark)] for mark in "\t;," if mark in line]
    splits.append(line.split())
    return next((cells for cells in splits if len(cells) in counts), max(splits, key=len))
