"""Dumps of Scintrex CG-5 and CG-6 gravimeters."""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.options import ReadOptions
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.table import Table
from geodb.messages import Message, some

CG5_COLUMNS = 15
LEAST_PRESSURE_HPA, MOST_PRESSURE_HPA = 450, 1100
FARTHEST_FROM_STATION_DEG = 0.005
USUAL_TOP_CM = (36, 80)  # a CG-5 on its tripod
HEADER_LINE = re.compile(r"/\s*([^:]+?)\.?\s*:\s*(.*)")
CG6_NUMBERS = ("CorrGrav", "TideCorr", "StdDev", "X", "Y", "MeasurDur")


def is_scintrex(text: str) -> bool:
    return bool(re.search(r"^\s*/\s*(CG-[56] |-+(LINE|LAT)-+|Station\s+Date\s+Time)", text[:20_000], re.MULTILINE))


class _ContextError(ParseError):
    """A fault of the header or the note above, which would repeat on each line that follows."""


@dataclass
class _Note:
    """What the Note lines say of the present set-up."""

    vertex: str | None = None
    text: str = ""
    is_understood: bool = False
    top_cm: float | None = None  # above the ground
    instrument_height_m: float = math.nan  # above the mark
    pressure_hpa: float = math.nan
    may_be_over: bool = False  # its pressure came after its readings
    place_deg: tuple[float, float] | None = None  # of its first reading


@dataclass(kw_only=True)
class _Reading:
    """A row of the table."""

    line: int = 0
    setup_line: int = 0
    vertex: str = ""
    lat: float = math.nan
    lon: float = math.nan
    meter: str
    meter_model: str
    clock: datetime
    utc_offset_h: float
    reading_mgal: float
    terrain_mgal: float
    tide_mgal: float
    tide_applied: bool
    sd_mgal: float
    tilt_x_arcsec: float
    tilt_y_arcsec: float
    duration_s: float
    instrument_height_m: float = math.nan
    pressure_hpa: float = math.nan
    drift_mgal_day: float = math.nan
    temperature_mk: float = math.nan


@dataclass
class _Dump:
    """What the lines so far have said. A dump may hold several surveys, each with its header."""

    options: ReadOptions
    header: dict[str, str] = field(default_factory=dict)
    cg6_columns: list[str] = field(default_factory=list)
    has_positions: bool | None = None
    note: _Note = field(default_factory=_Note)
    setup_line: int = 0
    setup_start: int = 0
    unused_notes: list[int] = field(default_factory=list)
    places: dict[str, tuple[float, float]] = field(default_factory=dict)
    warnings: dict[Message, None] = field(default_factory=dict)  # in order, and each once
    readings: list[_Reading] = field(default_factory=list)

    def begin_setup(self, number: int) -> None:
        self.setup_line, self.setup_start = number, len(self.readings)

    @property
    def setup_has_readings(self) -> bool:
        return len(self.readings) > self.setup_start

    def warn(self, warning: Message) -> None:
        self.warnings[warning] = None

    def stated(self, key: str) -> str:
        if not self.header.get(key.lower()):
            raise _ContextError(Message("gravity-file.missing-header-line", key=key))
        return self.header[key.lower()]

    def read_comment(self, number: int, line: str) -> None:
        if layout := re.match(r"/\s*-+(LINE|LAT)-", line):
            self.has_positions, self.cg6_columns = layout[1] == "LAT", []
        elif re.match(r"/\s*Station\s+Date", line):
            self.cg6_columns = re.sub(r"\[[^]]*\]", "", line[1:]).split()
        elif entry := HEADER_LINE.fullmatch(line):
            if entry[1].lower() == "note":
                self._read_note(number, entry[2].split())
            else:
                self.header[entry[1].lower()] = entry[2]
                self.note = _Note()
                self.begin_setup(number)

    def _read_note(self, number: int, words: list[str]) -> None:
        """A bare number is the air pressure of the set-up before it. Else: station, and heights in centimeters."""
        figures = [float(word.replace(",", ".")) for word in words if re.fullmatch(r"-?\d+([.,]\d*)?", word)]
        if len(words) == len(figures) == 1 and LEAST_PRESSURE_HPA < figures[0] < MOST_PRESSURE_HPA:
            self.note.pressure_hpa, self.note.may_be_over = figures[0], self.setup_has_readings
            for reading in self.readings[self.setup_start :]:
                reading.pressure_hpa = figures[0]
        elif words:
            heights_cm = figures[len(figures) - len(words) + 1 :] if len(figures) >= len(words) - 1 else []
            self._note_station(number, words, heights_cm)

    def _note_station(self, number: int, words: list[str], heights_cm: list[float]) -> None:
        if self.note.vertex and not self.setup_has_readings:
            keeps_first = self.note.top_cm is not None and not heights_cm
            self.unused_notes.append(number if keeps_first else self.setup_line)
            if keeps_first:
                return
        self.note = _Note(vertex=words[0], text=" ".join(words), is_understood=len(heights_cm) == len(words) - 1)
        if 1 <= len(heights_cm) <= 2:
            self.note.top_cm, self.note.instrument_height_m = heights_cm[0], heights_cm[-1] / 100
        self.begin_setup(number)

    def read_cg5(self, cells: list[str]) -> _Reading:
        if len(cells) != CG5_COLUMNS:
            raise ParseError(Message("gravity-file.not-a-cg5-reading", expected=CG5_COLUMNS, found=len(cells)))
        first, second, _, gravity, sd, tilt_x, tilt_y, temperature, tide, duration = finite_numbers(cells[:10])
        lat, lon = (_signed_degrees(self.stated(key)) for key in ("LAT", "LONG"))
        if self.has_positions is None:
            self.has_positions = abs(first - lat) < 5 and abs(second - lon) < 5 and not first.is_integer()
        terrain = finite_numbers(cells[13:14])[0] if self.header.get("terrain corr", "").upper() == "YES" else 0.0
        reading = _Reading(
            lat=first if self.has_positions else lat,
            lon=second if self.has_positions else lon,
            meter=self.stated("Instrument S/N"),
            meter_model="CG-5",
            clock=_moment(cells[14], cells[11]),
            utc_offset_h=-finite_numbers([self.stated("GMT DIFF")])[0],
            reading_mgal=gravity,
            terrain_mgal=terrain,
            tide_mgal=tide,
            tide_applied=_is_yes(self.stated("Tide Correction")),
            sd_mgal=sd,
            tilt_x_arcsec=tilt_x,
            tilt_y_arcsec=tilt_y,
            duration_s=duration,
            temperature_mk=temperature,
        )
        station = self._noted_station if self.has_positions else self._numbered_station
        reading.vertex, reading.instrument_height_m = station(first, second)
        return reading

    def _numbered_station(self, line_number: float, station_number: float) -> tuple[str, float]:
        """The vertex and the instrument's height in meters, where the columns are LINE and STATION."""
        station, line, height_m = _shown_number(station_number), _shown_number(line_number), math.nan
        if self.note.vertex == station:
            height_m = self._noted_height_m()
        elif self.note.vertex and not self.setup_has_readings:
            self.unused_notes.append(self.setup_line)
        first_line_number, _ = self.places.setdefault(station, (line_number, station_number))
        if first_line_number != line_number and not self.options.line_in_code:
            self.warn(Message("gravity-file.station-on-several-lines"))
        return f"{line}-{station}" if self.options.line_in_code else station, height_m

    def _noted_station(self, lat: float, lon: float) -> tuple[str, float]:
        """The same, where they are LAT and LONG."""
        note = self.note
        if not note.vertex:
            raise _ContextError(Message("gravity-file.no-note"))
        if not note.is_understood:
            raise _ContextError(Message("gravity-file.unclear-note", note=note.text))
        note.place_deg = note.place_deg or (lat, lon)
        if math.dist(note.place_deg, (lat, lon)) > FARTHEST_FROM_STATION_DEG / (5 if note.may_be_over else 1):
            raise _ContextError(Message("gravity-file.moved-without-note", vertex=note.vertex))
        if math.dist(self.places.setdefault(note.vertex, (lat, lon)), (lat, lon)) > FARTHEST_FROM_STATION_DEG:
            self.warn(Message("gravity-file.station-in-two-places", vertex=note.vertex))
        return note.vertex, self._noted_height_m()

    def _noted_height_m(self) -> float:
        top_cm = USUAL_TOP_CM[0] if self.note.top_cm is None else self.note.top_cm
        if 0 < top_cm < 3:
            raise _ContextError(Message("gravity-file.note-not-in-centimeters", note=self.note.text))
        if not USUAL_TOP_CM[0] <= top_cm <= USUAL_TOP_CM[1]:
            self.warn(Message("gravity-file.unusual-height", note=self.note.text))
        return self.note.instrument_height_m

    def read_cg6(self, line: str) -> _Reading:
        row = self._cg6_row(line)
        drift_flag, tilt_flag, _, tide_flag, temperature_flag = list(row["Corrections"])
        if "0" in (tilt_flag, temperature_flag):
            self.warn(Message("gravity-file.correction-off"))
        gravity, tide, sd, tilt_x, tilt_y, duration = finite_numbers([row[column] for column in CG6_NUMBERS])
        has_height = row.get("InstrHeight", "").strip("0.")  # zero is what it holds until one is entered
        return _Reading(
            instrument_height_m=_optional_number(row, "InstrHeight") if has_height else math.nan,
            lat=_optional_number(row, "LatUser"),
            lon=_optional_number(row, "LonUser"),
            temperature_mk=_optional_number(row, "SensorTemp"),
            vertex=_cell(row, "Station"),
            meter=self.stated("Instrument Serial Number"),
            meter_model="CG-6",
            clock=_moment(_cell(row, "Date"), _cell(row, "Time")),
            utc_offset_h=0.0,
            reading_mgal=gravity,
            terrain_mgal=0.0,
            tide_mgal=tide,
            tide_applied=tide_flag == "1",
            sd_mgal=sd,
            tilt_x_arcsec=tilt_x,
            tilt_y_arcsec=tilt_y,
            duration_s=duration,
            drift_mgal_day=0.0 if drift_flag == "0" else math.nan,
        )

    def _cg6_row(self, line: str) -> dict[str, str]:
        cells = [cell.strip() for cell in line.split("\t" if "\t" in line else None)]
        if len(cells) != len(self.cg6_columns):
            raise ParseError(
                Message("gravity-file.wrong-column-count", expected=len(self.cg6_columns), found=len(cells))
            )
        if lacking := {"Corrections", *CG6_NUMBERS} - set(self.cg6_columns):
            raise _ContextError(Message("gravity-file.missing-columns", columns=sorted(lacking)))
        row = dict(zip(self.cg6_columns, cells, strict=True))
        if not re.fullmatch("[01]{5}", row["Corrections"]):
            raise ParseError(Message("gravity-file.not-five-flags", found=row["Corrections"][:20]))
        return row

    def add_reading(self, number: int, line: str) -> None:
        reading = self.read_cg6(line) if self.cg6_columns else self.read_cg5(line.split())
        # Where the columns name the station, a change of it ends the set-up that a note may speak of.
        if not self.has_positions and self.setup_has_readings and self.readings[-1].vertex != reading.vertex:
            self.note, self.setup_start = _Note(), len(self.readings)
        rate = self.header.get("drift") or self.header.get("drift rate [mgal/day]")
        stated_drift_mgal_day = finite_numbers([rate])[0] if rate else math.nan
        if math.isnan(reading.drift_mgal_day):
            reading.drift_mgal_day = stated_drift_mgal_day
        if self.options.utc_offset_h is not None:
            reading.utc_offset_h = self.options.utc_offset_h
        reading.line, reading.setup_line = number, self.setup_line
        reading.meter = reading.meter.lstrip("0") or "0"
        reading.pressure_hpa = self.note.pressure_hpa
        self.readings.append(reading)


def read_scintrex(text: str, file: str, options: ReadOptions) -> Table:
    """`clock` is the meter's own time, and `utc_offset_h` is how far that is ahead of UTC."""
    dump, struck_out = _Dump(options), []
    problems: list[Problem] = []
    for number, line in enumerate(map(str.strip, text.split("\n")), 1):
        try:
            if line.startswith("/"):
                dump.read_comment(number, line)
            elif line.startswith("#"):
                struck_out.append(number)
            elif line.startswith("Line") and not dump.cg6_columns:
                dump.setup_line = number
            elif line:
                dump.add_reading(number, line)
        except _ContextError as error:
            if not problems or problems[-1].cause != error.message:
                problems.append(Problem(number, None, error.message))
        except ValueError as error:
            problems.append(Problem(number, None, cause_of(error)))
    if problems or not dump.readings:
        raise FileError(file, problems or [Problem(None, None, Message("gravity-file.no-readings"))])
    table = Table.of_records(file, list(map(vars, dump.readings)))
    table.warnings += list(dump.warnings)[:10]
    if dump.unused_notes:
        table.warnings.append(Message("gravity-file.unused-notes", lines=some(dump.unused_notes)))
    if struck_out:
        table.warnings.append(Message("gravity-file.struck-out", count=len(struck_out), first_line=struck_out[0]))
    return table


def _cell(row: dict[str, str], column: str) -> str:
    if column not in row:
        raise _ContextError(Message("gravity-file.no-such-column", column=column))
    return row[column]


def _optional_number(row: dict[str, str], column: str) -> float:
    return math.nan if row.get(column, "--") == "--" else finite_numbers([row[column]])[0]


def _shown_number(value: float) -> str:
    """The meter keeps it in single precision: 2.1 is dumped as 2.0999999."""
    return str(int(value)) if value.is_integer() else np.format_float_positional(np.float32(value), trim="-")


def _is_yes(answer: str) -> bool:
    if answer.upper() not in ("YES", "NO"):
        raise _ContextError(Message("gravity-file.unclear-tide-setting", found=answer[:20]))
    return answer.upper() == "YES"


def _signed_degrees(text: str) -> float:
    degrees = finite_numbers([text.rstrip("NSEW ")])[0]
    return -abs(degrees) if text.endswith(("S", "W")) else degrees


def _moment(day: str, time: str) -> datetime:
    parts = re.fullmatch(r"((?:19|20)\d\d)[-/](\d\d)[-/](\d\d) (\d\d):(\d\d):(\d\d)", f"{day} {time}")
    if not parts:
        raise ParseError(Message("gravity-file.not-a-moment", day=day[:20], time=time[:20]))
    return datetime(*map(int, parts.groups()))  # type: ignore[arg-type]
