"""Angles with no marks between their parts, as 24.373630 or 243736.30, and angles whose header has the hemisphere."""

import re
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from geodb.arrays import Floats
from geodb.errors import Problem
from geodb.formats.tables.fields import Match
from geodb.formats.tables.numbers import EXPONENTIAL, SIGNS
from geodb.formats.tables.table import Table
from geodb.formats.tables.workbook import StoredNumber
from geodb.messages import Message

ONE_NUMBER = re.compile(r"(?i)([NSEWOL]? ?[-+]? ?)(\d+)(?:[.,](\d*))?(?: ?[°º˚])?( ?[NSEWOL]?)", re.ASCII)
LONG_DECIMAL = re.compile(r"-?\d+\.\d{10,}", re.ASCII)
LONGEST_NUMBER = 200
LETTER = re.compile(r"(?i)^[NSEWOL]|[NEWOL]$|(?<![m\d])S$|^[^m]*S$")
FEWEST_DIGITS = {"latitude": 5, "longitude": 6}  # one less may be NMEA's degrees and minutes
MOST_DEGREES = {"latitude": 90, "longitude": 360, "angle": 360}
# Decimal degrees pass for packed in one degree, or in one minute, six times in ten.
DOUBTFUL_COUNT, CERTAIN_COUNT = 9, 40


def unpacked(cells: Sequence[str], unit: str) -> list[str]:
    """With spaces between the parts. A cell that has its parts apart stays as it is."""
    return [_apart(found, unit) if (found := _one_number(cell)) else cell for cell in cells]


def _one_number(cell: str) -> re.Match[str] | None:
    """In every form that would otherwise pass for decimal degrees."""
    if len(cell) > LONGEST_NUMBER:
        return None
    text = " ".join(cell.translate(SIGNS).split())
    if EXPONENTIAL.fullmatch(text) or (isinstance(cell, StoredNumber) and LONG_DECIMAL.fullmatch(text)):
        rounded = f"{float(text.replace(',', '.')):.15g}"  # 24.399999999999999 is 24°40'
        text = f"{Decimal(rounded):f}"
    return ONE_NUMBER.fullmatch(text)


def refuse_short(table: Table, name: str, cells: Sequence[str]) -> None:
    """Among DDMMSS, decimal degrees would pass for some seconds."""
    digits = np.array([len(number[2]) if (number := _one_number(cell)) else np.nan for cell in cells])
    if (digits >= 6).any():
        table.refuse(digits <= 3, name, lambda row: Message("cell.short-among-packed", cell=cells[row]))


def _apart(number: re.Match[str], unit: str) -> str:
    before, whole, decimals, after = number.groups("")
    if unit == "dmmss":
        decimals = decimals.ljust(4, "0")
        whole, decimals = whole + decimals[:4], decimals[4:]
    whole = whole.zfill(5)
    parts = [whole[:-2], whole[-2:]] if unit == "ddmm" else [whole[:-4], whole[-4:-2], whole[-2:]]
    return f"{before}{' '.join(parts)}.{decimals or 0}{after}"


def notation_of(table: Table, found: Match, cells: Sequence[str]) -> str | None:
    """The header's, unless the cells show another. Where they leave doubt, the column is refused."""
    kind, header = found.field.kind, table.headers[found.field.name]
    if found.unit not in (None, "dms", "ddmmss") or (found.unit is None and kind == "angle"):
        return found.unit
    sample = [cell for cell in cells[:: max(1, len(cells) // 500)] if cell]
    numbers = [number for number in map(_one_number, sample) if number]
    if not numbers or 2 * len(numbers) < len(sample):
        return found.unit
    digits = max(len(number[2]) for number in numbers)
    if found.unit and digits <= 3 and any(number[3] for number in numbers):
        cause = Message("table.may-be-pointed", column=header, label=found.field.label, cell=numbers[0][0])
        table.problems.append(Problem(table.header_line, header, cause))
        return "dmmss"
    are_long = 2 * sum(int(number[2]) > 360 for number in numbers) > len(numbers)
    if (
        found.unit == "ddmmss"
        or not are_long
        or 10 * sum(_is_packed(each, kind) for each in numbers) < 9 * len(numbers)
    ):
        return found.unit
    is_certain = found.hemisphere or all(number[1].strip("+- ") or number[4] for number in numbers)
    if found.unit == "dms" or (is_certain and digits >= FEWEST_DIGITS[kind]):
        table.warnings.append(Message("table.read-as-packed", column=header, cell=numbers[0][0]))
    else:
        table.problems.append(Problem(table.header_line, header, _how_to_unpack(found, header, numbers, digits)))
    return "ddmmss" if digits >= FEWEST_DIGITS.get(kind, 0) else "ddmm"


def _is_packed(number: re.Match[str], kind: str) -> bool:
    whole = int(number[2])
    is_short = len(number[2]) < FEWEST_DIGITS.get(kind, 0)
    return whole % 100 < 60 and (is_short or (whole // 100 % 100 < 60 and whole // 10000 <= MOST_DEGREES[kind]))


def _how_to_unpack(found: Match, header: str, numbers: Sequence[re.Match[str]], digits: int) -> Message:
    """Packed angles are often written with no sign, so the advice asks for the hemisphere too."""
    kind, label, cell = found.field.kind, found.field.label, numbers[0][0]
    is_signed = found.hemisphere or any(number[1] or number[4] for number in numbers)
    if digits < FEWEST_DIGITS[kind]:
        return Message("table.packed-either-way", cell=cell, column=header, label=label)
    if is_signed:
        return Message("table.looks-packed", cell=cell, column=header, label=label)
    first, second = ("north", "south") if kind == "latitude" else ("west", "east")
    return Message("table.looks-packed-unsigned", cell=cell, column=header, label=label, first=first, second=second)


def in_hemisphere(table: Table, found: Match, cells: Sequence[str], degrees: Floats) -> Floats:
    """Under north or east, a minus has its usual meaning. Under south or west, it may repeat or reverse the header."""
    name, sign = found.field.name, -1 if found.hemisphere in ("S", "W") else 1
    has_letter = np.array([bool(LETTER.search(cell)) for cell in cells])
    cause = Message("cell.against-header", hemisphere=found.hemisphere)
    table.refuse(has_letter & (degrees * sign < 0), name, cause)
    if sign == 1:
        return degrees
    table.notes.append(Message("table.read-in-hemisphere", column=table.headers[name], hemisphere=found.hemisphere))
    has_minus = ~has_letter & (degrees < 0)
    if (~has_letter & (degrees > 0)).any():
        table.refuse(has_minus, name, cause)
    return -np.abs(degrees)


def notice_pointed(table: Table) -> None:
    """Latitudes and longitudes with no stated notation, whose decimals never reach 60 minutes or 60 seconds."""
    names = [name for name in ("lat", "lon") if name in table.headers and table.units[name] is None]
    if len(names) < 2 or table.problems:
        return
    count, tens_of_seconds = 0, set()
    for name in names:
        sample = slice(None, None, max(1, len(table) // 2000))
        if not all(not cell or _one_number(cell) for cell in table.cells[table.headers[name]][sample]):
            return
        values = np.abs(table[name][sample])
        packed = np.floor(values[values < 360] * 1e4 + 1e-6).astype(np.int64)
        if not len(packed) or np.mean((packed % 100 >= 60) | (packed // 100 % 100 >= 60)) > 0.01:
            return
        packed = packed[packed % 10 > 0]  # round numbers are no evidence
        count += len(np.unique(packed // 100)) + len(np.unique(packed // 10000))
        tens_of_seconds |= set((packed // 10 % 10).tolist())
    if count >= DOUBTFUL_COUNT and len(tens_of_seconds) > 2:
        doubt = Message("table.looks-pointed", lat=table.headers["lat"], lon=table.headers["lon"])
        if count >= CERTAIN_COUNT and len(tens_of_seconds) >= 6:
            table.problems.append(Problem(table.header_line, None, doubt))
        else:
            table.warnings.append(Message("table.read-as-decimal", doubt=doubt))
