"""Trimble's and Zeiss's M5 format, as DiNi levels write it."""

import re

from geodb.formats.leveling.dini_lines import SIDES, DiniRecord, lines_of
from geodb.formats.leveling.records import FieldLine
from geodb.formats.tables.parse_error import ParseError
from geodb.messages import Message

METERS_BY_UNIT = {"m": 1.0, "ft": 0.3048, "in": 0.0254}
VALUE = re.compile(r"(\w\w?) +(-?\d{1,9}\.(\d{1,9})) +(\w+)")


def is_dini(text: str) -> bool:
    return bool(re.search(r"^For[ _]M5\|", text[:2000], re.MULTILINE))


def read_dini(text: str, file: str) -> tuple[list[FieldLine], list[Message]]:
    return lines_of(text, file, _record)


def _record(text: str) -> DiniRecord:
    cells = text.split("|")
    if len(cells) < 7 or not re.fullmatch("For[ _]M5", cells[0].strip()):
        raise ParseError(Message("leveling-file.not-an-m5-record", record=text[-40:].strip()))
    record = DiniRecord(cells[2][4:], is_text=cells[2].startswith("TO"))
    if record.is_text or record.is_discarded:
        return record
    for block in filter(None, map(str.strip, cells[3:6])):
        found = VALUE.fullmatch(block)
        if found and found[4] in METERS_BY_UNIT:
            record.add(found[1], found[2], METERS_BY_UNIT[found[4]])
        elif block.split()[0] in (*SIDES, "HD", "Z"):
            raise ParseError(Message("leveling-file.not-a-length", found=block))
    return record
