"""The DiNi's older REC 500 format: M5's fields in fixed columns, with no bars and no units."""

import re

from geodb.formats.leveling.dini import METERS_BY_UNIT
from geodb.formats.leveling.dini_lines import DiniRecord, lines_of
from geodb.formats.leveling.records import FieldLine
from geodb.formats.tables.parse_error import ParseError
from geodb.messages import Message

RECORD = re.compile(r" *\d{1,7}(?: (.{0,27})(.*))?")  # the address, the point or a text, and the values
VALUE_COLUMNS = [slice(0, 15), slice(15, 31), slice(31, 43)]
VALUE = re.compile(r" ([A-Za-z]{1,2}) *(-?\d{1,9}\.\d{1,9})")
READING = re.compile(r"^ *\d{1,7} [^|\n]{27} (?:R[bfz ]|L[rvz ]) +-?\d+\.\d+(?: (?:HD|E ) +\d| *$)", re.MULTILINE)


def is_rec500(text: str) -> bool:
    return bool(READING.search(text[:20_000]))


def read_rec500(text: str, file: str, unit: str | None) -> tuple[list[FieldLine], list[Message]]:
    lines, warnings = lines_of(text, file, lambda record: _record(record, METERS_BY_UNIT[unit or "m"]))
    return lines, warnings if unit else [Message("leveling-file.rec500-in-meters"), *warnings]


def _record(text: str, unit_m: float) -> DiniRecord:
    damaged = ParseError(Message("leveling-file.not-a-rec500-record", record=text.strip()[-40:]))
    if not (found := RECORD.fullmatch(text.rstrip())):
        raise damaged
    info, values = found.groups("")
    record = DiniRecord(info.ljust(27), is_text=not values)
    if record.is_discarded:
        return record
    if len(values) > VALUE_COLUMNS[-1].stop:
        raise damaged
    for columns in VALUE_COLUMNS:
        if block := values[columns].rstrip():
            # A number ends in its field's last column, so one that is cut short shows.
            if not (value := VALUE.fullmatch(block)) or len(block) != columns.stop - columns.start:
                raise damaged
            record.add(value[1], value[2], unit_m)
    return record
