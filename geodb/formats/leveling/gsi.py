"""Leica's GSI-8 and GSI-16, as its digital levels write them."""

import math
import re

from geodb.errors import Problem
from geodb.formats.leveling.records import FieldLine, Sight, drop_abandoned_setups, outside_lines_warnings, whole_lines
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.messages import Message

FOOT_M = 0.3048
METERS_BY_UNIT_CODE = {"0": 1e-3, "1": 1e-3 * FOOT_M, "6": 1e-4, "7": 1e-4 * FOOT_M, "8": 1e-5, "9": 1e-5 * FOOT_M}
SIDES = {"331": "backs", "335": "backs", "332": "fores", "336": "fores", "333": "intermediates", "334": "intermediates"}
READINGS_PER_SIDE = {"1": 1, "2": 2, "3": 1, "4": 2}  # BF, BFFB, and their alternating forms
WORD = re.compile(r"(?:^|(?<= ))(\d\d[\d.]{4})([-+])(.*?)(?= \d\d[\d.]{4}[-+]|$)")

Words = dict[str, tuple[str, str]]  # index → the unit's code, and the sign and value


def is_gsi(text: str) -> bool:
    return bool(re.search(r"^\*?(41|11)[\d.]{4}[-+]\S{8}", text[:2000], re.MULTILINE))


def read_gsi(text: str, file: str) -> tuple[list[FieldLine], list[Message]]:
    lines: list[FieldLine] = []
    problems, unlined = [], []
    current: FieldLine | None = None
    for number, record in enumerate(map(str.strip, text.split("\n")), 1):
        try:
            words = _words(record) if record else {}
            if method := re.fullmatch(r"\+0*\?\.+(\d+)", words.get("41", ("", ""))[1]):
                current = None  # other methods test the level
                if method[1] in READINGS_PER_SIDE:
                    lines.append(current := FieldLine(str(len(lines) + 1), READINGS_PER_SIDE[method[1]]))
            elif current:
                _read_record(current, number, words)
            elif words.keys() & {"330", *SIDES}:
                unlined.append(number)
        except ValueError as error:
            problems.append(Problem(number, None, cause_of(error)))
    warnings = drop_abandoned_setups(lines) + outside_lines_warnings(unlined)
    return whole_lines(file, lines, problems), warnings


def _words(record: str) -> Words:
    width = 16 if record.startswith("*") else 8
    found = WORD.findall(record.removeprefix("*")[:2000])
    if not found or not record.removeprefix("*").startswith(found[0][0]) or len(found[-1][2]) < width:
        raise ParseError(Message("leveling-file.not-a-gsi-record", record=record[-40:]))
    if found[-1][0][:2] in ("32", "33", "57", "83") and " " in found[-1][2].strip():
        raise ParseError(Message("leveling-file.record-cut-short", record=record[-40:]))
    words = {}
    for head, sign, value in found:
        index = head[:2] if head[:2] in ("11", "41") else head[:3].rstrip(".")
        words[index] = head[5], sign + value.strip()
    return words


def _meters(words: Words, index: str) -> float:
    if index not in words:
        return math.nan
    unit, value = words[index]
    if unit not in METERS_BY_UNIT_CODE:
        raise ParseError(Message("leveling-file.unknown-unit-code", word=index, unit=unit))
    if not re.fullmatch(r"[-+][0-9]{8,17}", value):
        raise ParseError(Message("leveling-file.word-not-a-number", word=index, found=value[:30]))
    return int(value) * METERS_BY_UNIT_CODE[unit]


def _name(words: Words, index: str) -> str:
    if index not in words:
        raise ParseError(Message("leveling-file.no-point"))
    return words[index][1][1:].lstrip("0 ") or "0"


def _read_record(line: FieldLine, number: int, words: Words) -> None:
    if reading := next((index for index in SIDES if index in words), None):
        line.resolution_m = max(line.resolution_m, METERS_BY_UNIT_CODE.get(words[reading][0], 0))
        line.add(SIDES[reading], Sight(number, _name(words, "11"), _meters(words, reading), abs(_meters(words, "32"))))
    elif "509" in words:
        # A closure is written for open lines too. It is real if its misclosure is what the heights say.
        misclosure_m = _meters(words, "513") - _meters(words, "510")
        if abs(misclosure_m - _meters(words, "505")) <= 2 * line.resolution_m:
            line.closes_on = _name(words, "509")
    elif "83" in words and not line.setups and not line.in_progress.backs and not line.in_progress.fores:
        line.start_height_m = _meters(words, "83")
    elif "83" in words and "574" in words:
        if not line.in_progress.backs and not line.in_progress.fores:
            raise ParseError(Message("leveling-file.totals-without-readings"))
        setup = line.end_setup()
        setup.height_m, setup.length_m, setup.result_line = _meters(words, "83"), _meters(words, "574"), number
