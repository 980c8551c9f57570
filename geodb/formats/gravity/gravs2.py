"""GRAVS2's files of readings and of calibration tables. A line such as `# G-191` names the meter of those below it.

A reading: station, date, time in UTC, reading, its standard deviation, the height in mm, and the pressure.
A LaCoste & Romberg meter (G or D) is read in counter units. A table's row: counter, mGal, factor.
"""

import math
import re

from geodb.errors import FileError, Problem
from geodb.formats.gravity.calibration import checked_calibration
from geodb.formats.gravity.readings import (
    Log,
    MarkedReadingError,
    Reading,
    cells_of,
    moment_of,
    part_equal_times,
)
from geodb.formats.options import ReadOptions
from geodb.formats.tables.numbers import finite_numbers
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.table import Table
from geodb.messages import Message

HEADING = re.compile(r"# *([A-Z]) ?- *(\d+)\b|# *([GD])(\d+)\b")
MODELS = {"G": "LaCoste & Romberg", "D": "LaCoste & Romberg", "S": "CG-5"}
READING = re.compile(r"^ *\S+[ \t]+\d{4}-\d\d-\d\d,?[ \t]+\d\d?:\d\d:\d\d(?:[ \t]+[-*\d.]+){4}[ \t]*$", re.MULTILINE)
TABLE_ROW = re.compile(r"\s*\d[\d.eE+]*[ \t,;]+[^:]*")  # numbers with no header above them, and no time
READING_COLUMNS = 7


def is_gravs2_readings(text: str) -> bool:
    return bool(HEADING.search(text[:2000]) and READING.search(text[:5000]))


def is_gravs2_table(text: str) -> bool:
    rows = [
        line for line in text[:2000].replace('"', "").split("\n") if line.strip() and not line.lstrip().startswith("#")
    ]
    return bool(HEADING.search(text[:2000]) and rows and TABLE_ROW.fullmatch(rows[0]))


def _meter_in(line: str) -> str | None:
    heading = HEADING.match(line)
    return heading and f"{heading[1] or heading[3]}-{heading[2] or heading[4]}"


def read_gravs2_readings(text: str, file: str, options: ReadOptions) -> Table:
    log, meter = Log(options), None
    for log.line, line in enumerate(map(str.strip, text.split("\n")), 1):
        try:
            if line.startswith(("#", "!")):
                meter = _meter_in(line) or meter
                log.struck_out += [log.line] * bool(READING.match(line.lstrip("#! ")))
            elif line:
                log.readings.append(_reading(log, meter, line.split()))
        except MarkedReadingError:
            log.marked_lines.append(log.line)
        except ValueError as error:
            if not log.problems or log.problems[-1].cause != cause_of(error):
                log.problems.append(Problem(log.line, None, cause_of(error)))
    table = log.table(file)
    part_equal_times(table)
    return table


def _reading(log: Log, meter: str | None, cells: list[str]) -> Reading:
    if meter is None:
        raise ParseError(Message("gravity-file.no-meter-heading"))
    if len(cells) != READING_COLUMNS:
        raise ParseError(Message("gravity-file.not-a-gravs2-reading", found=len(cells)))
    station, day, time, value, sd, height_mm, pressure = cells
    log.stations[station] = None
    has_counter = meter[0] in "GD"
    if (tide_applied := log.tide_applied(False if has_counter else None)) is None:
        raise ParseError(Message("gravity-file.tide-not-stated"))
    return Reading(
        line=log.line,
        vertex=station,
        meter=log.meter(meter),
        meter_model=MODELS.get(meter[0], "unknown"),
        clock=moment_of(day.rstrip(","), time, log.options),
        counter_reading=log.vital(value) if has_counter else math.nan,
        reading_mgal=math.nan if has_counter else log.vital(value),
        tide_applied=tide_applied,
        sd_mgal=log.quality(sd),
        instrument_height_m=log.usually_absent(height_mm) / 1000,
        pressure_hpa=log.usually_absent(pressure),
    )


def read_gravs2_table(text: str, file: str) -> Table:
    rows, problems, meter = [], [], None
    for number, line in enumerate(map(str.strip, text.replace('"', "").split("\n")), 1):
        try:
            if line.startswith("#"):
                meter = _meter_in(line) or meter
            elif line:
                if meter is None:
                    raise ParseError(Message("gravity-file.no-meter-heading"))
                if len(cells := cells_of(line, [3])) != 3:
                    raise ParseError(Message("gravity-file.not-a-calibration-row"))
                values = zip(("counter_reading", "value_mgal", "interval_factor"), finite_numbers(cells), strict=True)
                rows.append({"line": number, "meter": meter, **dict(values)})
        except ValueError as error:
            problems.append(Problem(number, None, cause_of(error)))
    if problems:
        raise FileError(file, problems)
    return checked_calibration(Table.of_records(file, rows))
