"""Dumps of Scintrex CG-5 and CG-6 gravimeters."""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.table import Table
from geodb.wording import listed

CG5_COLUMNS = 15
LEAST_PRESSURE_HPA, MOST_PRESSURE_HPA = 450, 1100
FARTHEST_FROM_STATION_DEG = 0.005
USUAL_TOP_CM = (36, 80)  # a CG-5 on its tripod
HEADER_LINE = re.compile(r"/\s*([^:]+?)\.?\s*:\s*(.*)")
CG6_NUMBERS = {
    "reading_mgal": "CorrGrav",
    "tide_mgal": "TideCorr",
    "sd_mgal": "StdDev",
    "tilt_x_arcsec": "X",
    "tilt_y_arcsec": "Y",
    "duration_s": "MeasurDur",
}
CG6_OPTIONAL = {"instrument_height_m": "InstrHeight", "lat": "LatUser", "lon": "LonUser"}


def is_scintrex(text: str) -> bool:
    return bool(re.search(r"^\s*/\s*(CG-[56] |-+(LINE|LAT)-+|Station\s+Date\s+Time)", text[:20_000], re.MULTILINE))


@dataclass
class _Dump:
    """What the lines so far have said. A dump may hold several surveys, each with its header."""

    options: ReadOptions
    header: dict[str, str] = field(default_factory=dict)
    cg6_columns: list[str] = field(default_factory=list)
    has_positions: bool | None = None
    noted: dict[str, Any] = field(default_factory=dict)
    setup_line: int = 0
    setup_start: int = 0
    unused_notes: list[int] = field(default_factory=list)
    places: dict[str, tuple[float, float]] = field(default_factory=dict)
    warnings: dict[str, None] = field(default_factory=dict)
    readings: list[dict[str, Any]] = field(default_factory=list)

    def begin_setup(self, number: int) -> None:
        self.setup_line, self.setup_start = number, len(self.readings)

    def stated(self, key: str) -> str:
        if not self.header.get(key.lower()):
            raise LookupError(f"no header line above gives {key}")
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
                self.noted = {}
                self.begin_setup(number)

    def _read_note(self, number: int, words: list[str]) -> None:
        """A bare number is the air pressure of the set-up before it. Else: station, and heights in centimeters."""
        figures = [float(word.replace(",", ".")) for word in words if re.fullmatch(r"-?\d+([.,]\d*)?", word)]
        if len(words) == len(figures) == 1 and LEAST_PRESSURE_HPA < figures[0] < MOST_PRESSURE_HPA:
            self.noted |= {"pressure_hpa": figures[0], "may_be_over": len(self.readings) > self.setup_start}
            for reading in self.readings[self.setup_start :]:
                reading["pressure_hpa"] = figures[0]
        elif words:
            heights_cm = figures[len(figures) - len(words) + 1 :] if len(figures) >= len(words) - 1 else []
            if "vertex" in self.noted and len(self.readings) == self.setup_start:
                keeps_first = "instrument_height_m" in self.noted and not heights_cm
                self.unused_notes.append(number if keeps_first else self.setup_line)
                if keeps_first:
                    return
            self.noted = {"vertex": words[0], "note": " ".join(words), "understood": len(heights_cm) == len(words) - 1}
            if 1 <= len(heights_cm) <= 2:  # above the ground, then above the mark
                self.noted |= {"instrument_height_m": heights_cm[-1] / 100, "top_cm": heights_cm[0]}
            self.begin_setup(number)

    def read_cg5(self, cells: list[str]) -> dict[str, Any]:
        if len(cells) != CG5_COLUMNS:
            raise ValueError(f"expected the {CG5_COLUMNS} columns of a CG-5 reading, found {len(cells)}")
        first, second, _, gravity, sd, tilt_x, tilt_y, _, tide, duration = finite_numbers(cells[:10])
        lat, lon = (_signed_degrees(self.stated(key)) for key in ("LAT", "LONG"))
        if self.has_positions is None:
            self.has_positions = abs(first - lat) < 5 and abs(second - lon) < 5 and not first.is_integer()
        terrain = finite_numbers(cells[13:14])[0] if self.header.get("terrain corr", "").upper() == "YES" else 0.0
        reading = {
            "meter": self.stated("Instrument S/N"),
            "meter_model": "CG-5",
            "clock": _moment(cells[14], cells[11]),
            "utc_offset_h": -finite_numbers([self.stated("GMT DIFF")])[0],
            "reading_mgal": gravity,
            "terrain_mgal": terrain,
            "tide_mgal": tide,
            "tide_applied": _is_yes(self.stated("Tide Correction")),
            "sd_mgal": sd,
            "tilt_x_arcsec": tilt_x,
            "tilt_y_arcsec": tilt_y,
            "duration_s": duration,
            "instrument_height_m": math.nan,
        }
        if self.has_positions:
            return reading | self._noted_station(first, second)
        station, line = _shown_number(second), _shown_number(first)
        if self.noted.get("vertex") == station:
            reading["instrument_height_m"] = self._noted_height_m()
        elif "vertex" in self.noted and len(self.readings) == self.setup_start:
            self.unused_notes.append(self.setup_line)
        if self.places.setdefault(station, (first, second))[0] != first and not self.options.line_in_code:
            self.warnings["A station's number on several lines was taken for one station. See --line-in-code."] = None
        return reading | {
            "vertex": f"{line}-{station}" if self.options.line_in_code else station,
            "lat": lat,
            "lon": lon,
        }

    def _noted_height_m(self) -> float:
        top_cm = self.noted.get("top_cm", USUAL_TOP_CM[0])
        if 0 < top_cm < 3:
            raise LookupError(f"the height in the note {self.noted['note']!r} above should be in centimeters")
        if not USUAL_TOP_CM[0] <= top_cm <= USUAL_TOP_CM[1]:
            self.warnings[f"The note {self.noted['note']!r} was read as a station and an unusual height in cm."] = None
        return float(self.noted.get("instrument_height_m", math.nan))

    def _noted_station(self, lat: float, lon: float) -> dict[str, Any]:
        if "vertex" not in self.noted:
            raise LookupError("no Note line above names the station")
        if not self.noted["understood"]:
            raise LookupError(f"the note {self.noted['note']!r} above is not a station and its heights in centimeters")
        vertex = self.noted["vertex"]
        moved_deg = math.dist(self.noted.setdefault("place", (lat, lon)), (lat, lon))
        if moved_deg > FARTHEST_FROM_STATION_DEG / (5 if self.noted.get("may_be_over") else 1):
            raise LookupError(
                f"the meter has left {vertex}, but no Note line names the new station. A bare number is air pressure"
            )
        if math.dist(self.places.setdefault(vertex, (lat, lon)), (lat, lon)) > FARTHEST_FROM_STATION_DEG:
            self.warnings[f"The notes put station {vertex} in places over 500 m apart. Has a name a space in it?"] = (
                None
            )
        return {"vertex": vertex, "lat": lat, "lon": lon, "instrument_height_m": self._noted_height_m()}

    def read_cg6(self, line: str) -> dict[str, Any]:
        cells = [cell.strip() for cell in line.split("\t" if "\t" in line else None)]
        if len(cells) != len(self.cg6_columns):
            raise ValueError(f"expected {len(self.cg6_columns)} columns like the header, found {len(cells)}")
        if lacking := {"Corrections", *CG6_NUMBERS.values()} - set(self.cg6_columns):
            raise LookupError(f"the header above lacks {', '.join(sorted(lacking))}")
        row = dict(zip(self.cg6_columns, cells, strict=True))
        if not re.fullmatch("[01]{5}", row["Corrections"]):
            raise ValueError(f"expected five flags of corrections, found {row['Corrections'][:20]!r}")
        optional = {name: row[column] for name, column in CG6_OPTIONAL.items() if row.get(column, "--") != "--"}
        if not optional.get("instrument_height_m", "1").strip("0."):  # zero is what it holds until one is entered
            del optional["instrument_height_m"]
        if "0" in row["Corrections"][1] + row["Corrections"][4]:
            self.warnings["The meter's tilt or temperature correction was off, and geodb does not add it."] = None
        return {
            **({"drift_mgal_day": 0.0} if row["Corrections"][0] == "0" else {}),
            **dict(zip(CG6_NUMBERS, finite_numbers([row[column] for column in CG6_NUMBERS.values()]), strict=True)),
            **dict.fromkeys(CG6_OPTIONAL, math.nan),
            **dict(zip(optional, finite_numbers(list(optional.values())), strict=True)),
            "vertex": row["Station"],
            "meter": self.stated("Instrument Serial Number"),
            "meter_model": "CG-6",
            "clock": _moment(row["Date"], row["Time"]),
            "utc_offset_h": 0.0,
            "terrain_mgal": 0.0,
            "tide_applied": row["Corrections"][3] == "1",
        }

    def add_reading(self, number: int, line: str) -> None:
        reading = self.read_cg6(line) if self.cg6_columns else self.read_cg5(line.split())
        rate = self.header.get("drift") or self.header.get("drift rate [mgal/day]")
        self.readings.append(
            reading
            | {
                "line": number,
                "meter": reading["meter"].lstrip("0") or "0",
                "setup_line": self.setup_line,
                "pressure_hpa": self.noted.get("pressure_hpa", math.nan)
                if self.has_positions or self._same_station(reading)
                else math.nan,
                "drift_mgal_day": reading.get("drift_mgal_day", finite_numbers([rate])[0] if rate else math.nan),
            }
            | ({} if self.options.utc_offset_h is None else {"utc_offset_h": self.options.utc_offset_h})
        )

    def _same_station(self, reading: dict[str, Any]) -> bool:
        """Where the columns name the station, a change of it ends the set-up that a note may speak of."""
        if len(self.readings) > self.setup_start and self.readings[-1]["vertex"] != reading["vertex"]:
            self.noted, self.setup_start = {}, len(self.readings)
        return bool(self.noted)


def read_scintrex(text: str, file: str, options: ReadOptions) -> Table:
    """`clock` is the meter's own time, and `utc_offset_h` is how far that is ahead of UTC."""
    dump, problems, struck_out = _Dump(options), [], []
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
        except ValueError as error:
            problems.append(Problem(number, None, str(error)))
        except LookupError as error:  # it would repeat on each line that follows
            if not problems or problems[-1].cause != error.args[0]:
                problems.append(Problem(number, None, error.args[0]))
    if problems or not dump.readings:
        raise FileError(file, problems or [Problem(None, None, "there are no readings below the header")])
    table = Table.of_records(file, dump.readings)
    table.warnings += list(dump.warnings)[:10]
    if dump.unused_notes:
        table.warnings.append(
            f"The notes in line {listed(dump.unused_notes)} name no station that was read, and were not used."
        )
    if struck_out:
        table.warnings.append(f"Lines that start with # were left out: {len(struck_out)}, from line {struck_out[0]}.")
    return table


def _shown_number(value: float) -> str:
    """The meter keeps it in single precision: 2.1 is dumped as 2.0999999."""
    return str(int(value)) if value.is_integer() else np.format_float_positional(np.float32(value), trim="-")


def _is_yes(answer: str) -> bool:
    if answer.upper() not in ("YES", "NO"):
        raise LookupError(f"the header above has {answer[:20]!r} for Tide Correction, not YES or NO")
    return answer.upper() == "YES"


def _signed_degrees(text: str) -> float:
    degrees = finite_numbers([text.rstrip("NSEW ")])[0]
    return -abs(degrees) if text.endswith(("S", "W")) else degrees


def _moment(day: str, time: str) -> datetime:
    parts = re.fullmatch(r"((?:19|20)\d\d)[-/](\d\d)[-/](\d\d) (\d\d):(\d\d):(\d\d)", f"{day} {time}")
    if not parts:
        raise ValueError(f"expected a date and a time, found {day[:20]!r} and {time[:20]!r}")
    return datetime(*map(int, parts.groups()))  # type: ignore[arg-type]
