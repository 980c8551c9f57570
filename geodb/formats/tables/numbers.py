"""Numbers and angles as people type them. A cell that cannot be read raises ParseError."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from geodb.arrays import Floats
from geodb.formats.tables.parse_error import ParseError
from geodb.formats.tables.workbook import StoredNumber
from geodb.messages import Message

SIGNS = str.maketrans("−–—‐‑‒\xa0\u202f\u2009", "------   ")
PLAIN_CHARACTERS = b"0123456789+-.eE"
EITHER_MARK = re.compile(r"[-+]?[1-9]\d{0,2}[.,]\d{3}")  # 1.234 may be about one, or over a thousand
OTHER_MARK = {".": ",", ",": "."}
NUMBER = {
    mark: re.compile(
        rf"[-+]?(?:(?:\d+|[1-9]\d{{0,2}}([{group} '])\d{{3}}(?:\1\d{{3}})*)(?:[{mark}]\d*)?|[{mark}]\d+)"
        r"(?:[eE][-+]?\d+)?",
        re.ASCII,
    )
    for mark, group in OTHER_MARK.items()
}

PART = r"(\d+(?:[.,]\d+)?)"
ANGLE = re.compile(
    rf"""([NSEWOL])?\ ?([-+])?\ ?{PART}
         (?:(?:\ ?[°º˚:]\ ?|\ ){PART}
            (?:(?:\ ?['′’´:]\ ?|\ ){PART}\ ?(?:["″”]|['′’´]{{2}})? | \ ?['′’´])?
          | \ ?[°º˚])?
         \ ?([NSEWOL])?""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
EXPONENTIAL = re.compile(r"[-+]?\d+([.,]\d*)?[eE][-+]?\d+", re.ASCII)
LETTERED_ANGLE = re.compile(rf"(\d+) ?[dg] ?(\d+) ?m ?{PART} ?s")
INSTRUMENT_NUMBER = re.compile(r"[-+]?(\d{1,16}\.?\d{0,20}|\.\d{1,20})([eE][-+]?0?\d\d?)?", re.ASCII)
NO_VALUE = re.compile(r"(?i)[-–—?*. ]+|#?n/?[ad]|n\.[ad]\.?|s/[df]|nan|null|none|\\N|unknown|sin dato|sem dado")
HEMISPHERES = {"latitude": {"N": 1, "S": -1}, "longitude": {"E": 1, "L": 1, "W": -1, "O": -1}}


@dataclass(frozen=True)
class Notation:
    """How one file writes numbers. `mark` is None where no cell settles it."""

    mark: str | None
    groups_thousands: bool = False


def find_notation(numbers: Sequence[Sequence[str]], angles: Sequence[Sequence[str]], delimiter: str | None) -> Notation:
    """Decide the decimal mark once, from all the numeric columns of a file."""
    if delimiter == "," and not any("," in "".join(cells) for cells in [*numbers, *angles]):
        return Notation(".")
    votes = {".": 0, ",": 0}
    grouped = False
    for cells in numbers:
        for cell in cells:
            if isinstance(cell, StoredNumber) or EITHER_MARK.fullmatch(cell := cell.translate(SIGNS)):
                continue
            fits = [mark for mark in votes if NUMBER[mark].fullmatch(cell)]
            if len(fits) == 1:
                votes[fits[0]] += 1
                grouped |= OTHER_MARK[fits[0]] in cell
    for cells in angles:  # no angle reaches a thousand
        for mark in votes:
            votes[mark] += sum(mark in cell and not isinstance(cell, StoredNumber) for cell in cells)
    return Notation(max(votes, key=votes.__getitem__) if any(votes.values()) else None, grouped)


def plain_numbers(cells: Sequence[str], notation: Notation) -> Floats | None:
    """The whole column at once, if it needs no care."""
    joined = "".join(cells)
    if notation.mark == "," and "." not in joined:
        cells, joined = [cell.replace(",", ".") for cell in cells], joined.replace(",", "")
    elif notation.mark != "." and "." in joined:
        return None
    if not joined.isascii() or joined.encode().translate(None, PLAIN_CHARACTERS):
        return None
    try:
        values = np.fromiter(map(float, cells if all(cells) else [cell or "nan" for cell in cells]), float, len(cells))
    except ValueError:
        return None
    return None if np.isinf(values).any() else values


def parse_number(cell: str, notation: Notation) -> float:
    if isinstance(cell, StoredNumber):
        return _finite(cell, cell)
    text = cell.translate(SIGNS)
    mark = notation.mark or "."
    if EITHER_MARK.fullmatch(text) and not (notation.mark and (mark in text or notation.groups_thousands)):
        raise ParseError(Message("cell.decimals-or-thousands", cell=cell, mark=text[-4]))
    if not NUMBER[mark].fullmatch(text):
        if NUMBER[OTHER_MARK[mark]].fullmatch(text):
            raise ParseError(Message("cell.other-decimal-mark", cell=cell, mark=mark))
        raise ParseError(Message("cell.not-a-number", cell=cell))
    return _finite(re.sub(f"[{OTHER_MARK[mark]} ']", "", text).replace(",", "."), cell)


def _finite(text: str, cell: str) -> float:
    if not math.isfinite(value := float(text)):
        raise ParseError(Message("cell.not-finite", cell=cell))
    return value


def parse_angle(cell: str, axis: str) -> float:
    """Degrees, from decimal degrees or from degrees, minutes and seconds, with a sign or a hemisphere."""
    text = " ".join(cell.translate(SIGNS).split())
    if EXPONENTIAL.fullmatch(text):
        return _finite(text.replace(",", "."), cell)
    match = ANGLE.fullmatch(LETTERED_ANGLE.sub(r"\1 \2 \3", text))
    if not match:
        raise ParseError(Message("cell.not-a-coordinate", axis=axis, cell=cell))
    before, sign, *parts, after = match.groups()
    given = [part.replace(",", ".") for part in parts if part]
    if any("." in part for part in given[:-1]):
        raise ParseError(Message("cell.decimals-before-last-part", cell=cell))
    if any(float(part) >= 60 for part in given[1:]):
        raise ParseError(Message("cell.sixty-or-more", cell=cell))
    degrees = sum(float(part) / 60**place for place, part in enumerate(given))
    return degrees * _direction(cell, axis, sign, (before or "") + (after or ""), HEMISPHERES[axis])


def parse_turn(cell: str) -> float:
    """An angle with no hemisphere, also written as 123-45-56.7."""
    text = re.sub(r"(?<=\d)-(?=\d)", " ", " ".join(cell.translate(SIGNS).split()))
    match = ANGLE.fullmatch(LETTERED_ANGLE.sub(r"\1 \2 \3", text))
    if match[1] or match[6] if match else not EXPONENTIAL.fullmatch(text):
        raise ParseError(Message("cell.not-an-angle", cell=cell))
    return parse_angle(text, "longitude")


def _direction(cell: str, axis: str, sign: str | None, letter: str, hemispheres: Mapping[str, int]) -> int:
    if not letter:
        return -1 if sign == "-" else 1
    if letter.upper() not in hemispheres:
        raise ParseError(Message("cell.hemisphere-of-other-axis", cell=cell, axis=axis))
    if sign:
        raise ParseError(Message("cell.sign-and-hemisphere", cell=cell))
    return hemispheres[letter.upper()]


def finite_numbers(cells: Sequence[str]) -> list[float]:
    """As an instrument writes them."""
    for cell in cells:
        if not INSTRUMENT_NUMBER.fullmatch(cell):
            raise ParseError(Message("cell.not-a-number", cell=cell[:30]))
    return list(map(float, cells))
