"""Files of a ZLS Burris gravimeter, from its Palm (spaces) or its Android controller (commas, and a header).

The columns: station, observer, meter, date, time, gravity, dial, feedback, tide, level and temperature corrections,
beam error, instrument height, elevation, latitude, longitude. Android adds the elapsed time, a standard deviation,
a frequency and a note. Gravity has the tide in it. The file names no time zone, and its tide shows if it is not UTC.
"""

import math
import re
from dataclasses import dataclass, field

from geodb.errors import Problem
from geodb.formats.gravity.readings import Log, MarkedReadingError, Reading, moment_of, require_zone
from geodb.formats.options import ReadOptions
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.table import Table
from geodb.messages import Message

DAY = re.compile(r"\d{1,4}[-/]\d\d?[-/]\d{1,4}")
ROW = re.compile(
    r"""[\s,;"]B-?\d+[\s,;"]+[\d/-]{8,10}[\s,;"]+\d\d?:\d\d:\d\d(?:[ \t,;"]+[-+*\d.]+){9}"""
    r"""|^"?Station.*Dial.*Feedback.*Beam"""
    r"""|^\S+ (?:\S+ )?\S+ \d{4}/\d\d/\d\d \d\d:\d\d:\d\d(?: -?[\d.]+){11} *$""",
    re.MULTILINE,
)
NUMBER_COUNT = 11
SMALLEST_DIAL_SHARE = 0.5  # a unit of the dial is about a mGal


def is_burris(text: str) -> bool:
    return bool(ROW.search(text[:5000]))


@dataclass
class _BurrisLog(Log):
    dials: dict[str, tuple[float, float]] = field(default_factory=dict)  # by meter: its last dial, and that in mGal

    def add(self, line: str) -> None:
        mark = max("\t;,", key=line.count)
        cells = [cell.strip().strip('"') for cell in line.split(mark if line.count(mark) > NUMBER_COUNT else None)]
        at = next((at for at, cell in enumerate(cells) if at >= 2 and DAY.fullmatch(cell)), None)
        if at is None or at > 3 or not cells[0] or len(cells) < at + 2 + NUMBER_COUNT:
            raise ParseError(Message("gravity-file.not-a-burris-reading"))
        gravity, dial, feedback, tide, _, _, _, height, _, lat, lon, *more = cells[at + 2 :]
        if len(more) in (1, 2) and any(more):  # a cell too many has moved the others
            raise ParseError(Message("gravity-file.not-a-burris-reading"))
        self.stations[cells[0]] = None
        place = (self.usually_absent(lat), self.usually_absent(lon))
        reading = Reading(
            line=self.line,
            vertex=cells[0],
            meter=self.meter(cells[at - 1]),
            meter_model="Burris",
            clock=moment_of(cells[at], cells[at + 1], self.options),
            reading_mgal=self.vital(gravity),
            tide_mgal=self.vital(tide),
            tide_applied=True,
            instrument_height_m=self.usually_absent(height) or math.nan,  # zero until one is entered
            sd_mgal=self.quality(more[1]) if len(more) > 1 and more[1] else math.nan,
        )
        if not reading.meter:
            raise ParseError(Message("gravity-file.no-meter"))
        if any(place):
            reading.lat, reading.lon = place
        self._check_dial(reading, self.vital(dial), self.vital(feedback))
        self.readings.append(reading)

    def _check_dial(self, reading: Reading, dial: float, feedback_mgal: float) -> None:
        """The controller can leave the dial out of gravity, and then a turn of it would pass for a difference."""
        dial_mgal = reading.reading_mgal - feedback_mgal - reading.tide_mgal
        last_dial, last_mgal = self.dials.get(reading.meter, (dial, dial_mgal))
        self.dials[reading.meter] = dial, dial_mgal
        if abs(dial_mgal - last_mgal) < SMALLEST_DIAL_SHARE * abs(dial - last_dial):
            raise ParseError(Message("gravity-file.dial-not-in-gravity", old=last_dial, new=dial))


def read_burris(text: str, file: str, options: ReadOptions) -> Table:
    log = _BurrisLog(options)
    for log.line, line in enumerate(map(str.strip, text.split("\n")), 1):
        is_title = not log.readings and not re.search(r"\d:\d\d:\d\d.*\d\.\d", line)
        if is_title or not line.strip(",;") or re.match(r'"?Station( ID)?\b.*Date', line):
            continue
        try:
            if line.startswith("#"):
                log.struck_out.append(log.line)
            else:
                log.add(line)
        except MarkedReadingError:
            log.marked_lines.append(log.line)
        except ValueError as error:
            log.problems.append(Problem(log.line, None, cause_of(error)))
    has_tide = log.tide_applied(any(each.tide_mgal for each in log.readings))
    table = log.table(file)
    if not has_tide:  # it was switched off, so it is ours to compute, and nothing shows the time zone
        table["tide_mgal"][:], table["tide_applied"][:] = math.nan, False
        require_zone(table, options)
    return table
