"""Dumps of Scintrex CG-5 and CG-6 gravimeters."""

import math
import re
from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np

from geodb.errors import Problem
from geodb.formats.gravity.readings import (
    LEAST_PRESSURE_HPA,
    MOST_PRESSURE_HPA,
    Log,
    MarkedReadingError,
    Reading,
    cells_of,
    moment_of,
)
from geodb.formats.options import ReadOptions
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.table import Table
from geodb.messages import Message, some

CG5_COLUMNS = 15
FARTHEST_FROM_STATION_DEG = 0.005
USUAL_TOP_CM = (36, 80)  # a CG-5 on its tripod
HEADER_LINE = re.compile(r"/?[\s,;]*([^:]+?)\.?\s*:[\s,;]*(.*)")
UNSLASHED_HEADER_LINE = re.compile(r"[A-Za-z][A-Za-z0-9 /.\[\]-]*(?<!\d\d):(?!\d\d:).*|CG-[56] [A-Za-z ]+[\s,;]*")
MANY_NUMBERS = re.compile(r"(?:[\s,;]+-?\d+\.?\d*){5}")  # a station's name may have a colon too
LONGEST_HEADER_LINE = 300
CG5_LAYOUT = re.compile(r"/?\s*-+(LINE|LAT)-")
CG5_ROW = re.compile(r"^(?: *-?\d+\.\d+){9} +\d+ +\d+ \d\d:\d\d:\d\d +[\d.]+ +[-\d.]+ +\d{4}/\d\d/\d\d", re.MULTILINE)
CG6_NAMES = re.compile(r'"?/?\s*Station[\s,;"]+Date[\s,;"]+Time')
CG6_ROW = re.compile(r"^[^\t\n]+\t\d{4}-\d\d-\d\d\t\d\d:\d\d:\d\d(?:\t[^\t\n]+){20}\t[01]{5} *$", re.MULTILINE)
CG6_NUMBERS = ("CorrGrav", "TideCorr", "StdDev", "X", "Y", "MeasurDur")
CG6_COLUMNS = (
    "Station Date Time CorrGrav Line StdDev StdErr RawGrav X Y SensorTemp TideCorr TiltCorr TempCorr DriftCorr "
    "MeasurDur InstrHeight LatUser LonUser ElevUser LatGPS LonGPS ElevGPS Corrections"
)
SERIAL_KEYS = ("instrument s/n", "instrument serial number", "serial number", "s/n")
HEADER_MARK = re.compile(
    r'^[ \t"]*/\s*(CG-[56] |Station\s+Date\s+Time)|^[ \t/]*-+(LINE|LAT)-+(STATION|LONG|$)|^[ \t]*/\s*-+(LINE|LAT)-'
    r'|^[ \t/"]*Station[\s,;"]+Date[\s,;"]+Time[\s,;"]+CorrGrav',
    re.MULTILINE,
)


def is_scintrex(text: str) -> bool:
    return any(each.search(text[:20_000]) for each in (HEADER_MARK, CG5_ROW, CG6_ROW))


class _ContextError(ParseError):
    """A fault of the header or the note above, which would repeat on each line that follows."""


class _Settings(TypedDict):
    meter: str
    utc_offset_h: float
    tide_applied: bool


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


@dataclass
class _Dump(Log):
    """What the lines so far have said. A dump may hold several surveys, each with its header."""

    header: dict[str, str] = field(default_factory=dict)
    cg6_columns: list[str] = field(default_factory=list)
    has_positions: bool | None = None
    note: _Note = field(default_factory=_Note)
    setup_line: int = 0
    setup_start: int = 0
    unused_notes: list[int] = field(default_factory=list)
    places: dict[str, tuple[float, float]] = field(default_factory=dict)
    line_places: dict[str, dict[str, tuple[float, float]]] = field(default_factory=dict)  # by station and line

    def begin_setup(self, number: int) -> None:
        self.setup_line, self.setup_start = number, len(self.readings)

    @property
    def setup_has_readings(self) -> bool:
        return len(self.readings) > self.setup_start

    def read_line(self, line: str) -> None:
        if layout := CG5_LAYOUT.match(line):
            self.has_positions, self.cg6_columns = layout[1] == "LAT", []
        elif CG6_NAMES.match(line):
            self.cg6_columns = _cg6_names(line)
        elif line.startswith("#"):
            self.struck_out.append(self.line)
        elif line.startswith("Line") and not self.cg6_columns and not CG6_ROW.match(line):
            self.setup_line = self.line
        elif line.startswith("/") or (UNSLASHED_HEADER_LINE.fullmatch(line) and not MANY_NUMBERS.search(line)):
            self._read_comment(self.line, line)
        elif line.strip(",;"):
            self._add_reading(line)

    def _serial_number(self) -> str:
        stated = next((self.header[key] for key in SERIAL_KEYS if self.header.get(key)), "")
        if not (meter := self.meter(stated)):
            raise _ContextError(Message("gravity-file.no-serial-number"))
        return meter

    def _has_tide(self, stated: bool | None) -> bool:
        if (applied := self.tide_applied(stated)) is None:
            raise _ContextError(Message("gravity-file.no-tide-setting"))
        return applied

    def _cg5_has_tide(self) -> bool:
        answer = self.header.get("tide correction", "")
        stated = {"YES": True, "NO": False}.get(answer.upper())
        if answer and stated is None and self.options.tide_applied is None:
            raise _ContextError(Message("gravity-file.unclear-tide-setting", found=answer[:20]))
        return self._has_tide(stated)

    def _cg5_utc_offset_h(self) -> float:
        if self.options.utc_offset_h is not None:
            return self.options.utc_offset_h
        try:
            return -finite_numbers([self.header.get("gmt diff", "")])[0]
        except ValueError:
            raise _ContextError(Message("gravity-file.no-gmt-diff")) from None

    def _cg5_header_place_deg(self) -> tuple[float, float]:
        """Only the check of the meter's tide needs it."""
        try:
            return _signed_degrees(self.header.get("lat", "")), _signed_degrees(self.header.get("long", ""))
        except ValueError:
            if not self.has_positions:
                self.warn(Message("gravity-file.no-header-position"))
            return math.nan, math.nan

    def _cg5_terrain_mgal(self, cell: str) -> float:
        setting = self.header.get("terrain corr", "").upper()
        if setting not in ("YES", "NO") and cell.strip("-0."):
            self.warn(Message("gravity-file.terrain-not-stated"))
        return self.vital(cell) if setting == "YES" else 0.0

    def _read_comment(self, number: int, line: str) -> None:
        if entry := HEADER_LINE.fullmatch(line.rstrip(",; \t")[:LONGEST_HEADER_LINE]):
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

    def _read_cg5(self, line: str) -> Reading:
        cells = cells_of(line, [CG5_COLUMNS])
        if len(cells) < CG5_COLUMNS:  # a wide value runs into the one before it
            cells = re.sub(r"(?<=\d)(?=-\d+\.\d|\*)|(?<=\*)(?=[-\d])", " ", line).split()
        if len(cells) != CG5_COLUMNS:
            if "***" in line:
                raise MarkedReadingError
            raise ParseError(Message("gravity-file.not-a-cg5-reading", expected=CG5_COLUMNS, found=len(cells)))
        first, second = finite_numbers(cells[:2])
        gravity, sd, tilt_x, tilt_y, temperature, tide, duration = cells[3:10]
        lat, lon = self._cg5_header_place_deg()
        if self.has_positions is None:
            is_elsewhere = abs(first - lat) >= 5 or abs(second - lon) >= 5  # not where there is no header
            self.has_positions = not is_elsewhere and not first.is_integer()
        station = self._noted_station if self.has_positions else self._numbered_station
        vertex, height_m = station(first, second)
        self.stations[vertex] = None
        return Reading(
            vertex=vertex,
            instrument_height_m=height_m,
            lat=first if self.has_positions else lat,
            lon=second if self.has_positions else lon,
            meter_model="CG-5",
            clock=moment_of(cells[14], cells[11], self.options),
            reading_mgal=self.vital(gravity),
            terrain_mgal=self._cg5_terrain_mgal(cells[13]),
            tide_mgal=self.vital(tide),
            sd_mgal=self.quality(sd),
            tilt_x_arcsec=self.quality(tilt_x),
            tilt_y_arcsec=self.quality(tilt_y),
            temperature_mk=self.optional(temperature),
            duration_s=self.vital(duration),
            **self._cg5_settings(),
        )

    def _cg5_settings(self) -> _Settings:
        """All that the header lacks is refused together."""
        lacking = []
        for step in (self._serial_number, self._cg5_utc_offset_h, self._cg5_has_tide):
            try:
                step()
            except _ContextError as error:
                lacking.append(error.message)
        if lacking:
            raise _ContextError(lacking[0] if len(lacking) == 1 else Message("gravity-file.several", causes=lacking))
        return {
            "meter": self._serial_number(),
            "utc_offset_h": self._cg5_utc_offset_h(),
            "tide_applied": self._cg5_has_tide(),
        }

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
        if self.options.line_in_code:
            self.warn(Message("gravity-file.no-line-numbers"))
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

    def _read_cg6(self, line: str) -> Reading:
        row = self._cg6_row(line)
        drift_flag, temperature_flag, _, tide_flag, tilt_flag = list(row.get("Corrections", "?????"))
        if "0" in (tilt_flag, temperature_flag):
            self.warn(Message("gravity-file.correction-off"))
        lat, lon, gps_lat, gps_lon = (
            self.usually_absent(row.get(column, "")) for column in ("LatUser", "LonUser", "LatGPS", "LonGPS")
        )
        if math.isnan(lat + lon):
            lat = lon = math.nan
        vertex = self._cg6_station(row, (gps_lat, gps_lon) if abs(gps_lat) > 0 else (lat, lon))
        self.stations[vertex] = None
        return Reading(
            vertex=vertex,
            instrument_height_m=self.usually_absent(row.get("InstrHeight", "")) or math.nan,  # 0 until one is entered
            lat=lat,
            lon=lon,
            gps_lat=gps_lat,
            gps_lon=gps_lon,
            meter=self._serial_number(),
            meter_model="CG-6",
            clock=moment_of(_cell(row, "Date"), _cell(row, "Time"), self.options),
            reading_mgal=self.vital(row["CorrGrav"]),
            tide_mgal=self.vital(row["TideCorr"]),
            tide_applied=self._has_tide({"0": False, "1": True}.get(tide_flag)),
            sd_mgal=self.quality(row["StdDev"]),
            tilt_x_arcsec=self.quality(row["X"]),
            tilt_y_arcsec=self.quality(row["Y"]),
            temperature_mk=self.optional(row["SensorTemp"]) if "SensorTemp" in row else math.nan,
            duration_s=self.vital(row["MeasurDur"]),
            drift_mgal_day=0.0 if drift_flag == "0" else math.nan,
        )

    def _cg6_station(self, row: dict[str, str], place_deg: tuple[float, float]) -> str:
        """Many crews count days or loops in Line, so only a station that moves with it is in doubt."""
        if not (station := _cell(row, "Station")):
            raise ParseError(Message("gravity-file.no-station"))
        if self.options.line_in_code:
            return f"{_cell(row, 'Line')}-{station}"
        places = self.line_places.setdefault(station, {})
        if (line := row.get("Line", "")) not in places:
            if any(math.dist(place_deg, other) > FARTHEST_FROM_STATION_DEG for other in places.values()):
                self.warn(Message("gravity-file.station-on-several-lines"))
            places[line] = place_deg
        return station

    def _cg6_row(self, line: str) -> dict[str, str]:
        cells = cells_of(line, [len(self.cg6_columns)])
        if len(cells) != len(self.cg6_columns):
            raise ParseError(
                Message("gravity-file.wrong-column-count", expected=len(self.cg6_columns), found=len(cells))
            )
        if lacking := set(CG6_NUMBERS) - set(self.cg6_columns):
            raise _ContextError(Message("gravity-file.missing-columns", columns=sorted(lacking)))
        row = dict(zip(self.cg6_columns, cells, strict=True))
        if not re.fullmatch("[01]{5}", row.get("Corrections", "00000")):
            raise ParseError(Message("gravity-file.not-five-flags", found=row["Corrections"][:20]))
        return row

    def _add_reading(self, line: str) -> None:
        if not self.cg6_columns and CG6_ROW.match(line):
            self.cg6_columns = CG6_COLUMNS.split()
            self.warn(Message("gravity-file.usual-columns-assumed"))
        reading = self._read_cg6(line) if self.cg6_columns else self._read_cg5(line)
        # Where the columns name the station, a change of it ends the set-up that a note may speak of.
        if not self.has_positions and self.setup_has_readings and self.readings[-1].vertex != reading.vertex:
            self.note, self.setup_start = _Note(), len(self.readings)
        if math.isnan(reading.drift_mgal_day):
            rate = self.header.get("drift") or self.header.get("drift rate [mgal/day]")
            reading.drift_mgal_day = self.usually_absent(rate or "")
        reading.line, reading.setup_line = self.line, self.setup_line
        reading.pressure_hpa = self.note.pressure_hpa
        self.readings.append(reading)


def read_scintrex(text: str, file: str, options: ReadOptions) -> Table:
    dump = _Dump(options)
    for dump.line, line in enumerate(map(str.strip, text.split("\n")), 1):
        try:
            dump.read_line(line)
        except MarkedReadingError:
            dump.marked_lines.append(dump.line)
        except _ContextError as error:
            if not dump.problems or dump.problems[-1].cause != error.message:
                dump.problems.append(Problem(dump.line, None, error.message))
        except ValueError as error:
            dump.problems.append(Problem(dump.line, None, cause_of(error)))
    table = dump.table(file)
    if dump.unused_notes:
        table.warnings.append(Message("gravity-file.unused-notes", lines=some(dump.unused_notes)))
    return table


def _cg6_names(line: str) -> list[str]:
    names = re.sub(r'\[[^]]*\]|"', "", line).lstrip("/ \t")
    return [name.strip() for name in re.split(r"\t+" if "Station\t" in names else r"[\s,;]+", names) if name.strip()]


def _cell(row: dict[str, str], column: str) -> str:
    if column not in row:
        raise _ContextError(Message("gravity-file.no-such-column", column=column))
    return row[column]


def _shown_number(value: float) -> str:
    """The meter keeps it in single precision: 2.1 is dumped as 2.0999999."""
    return str(int(value)) if value.is_integer() else np.format_float_positional(np.float32(value), trim="-")


def _signed_degrees(text: str) -> float:
    degrees = finite_numbers([text.rstrip("NSEW ")])[0]
    return -abs(degrees) if text.endswith(("S", "W")) else degrees
