"""A workbook's stored value as a cell of text, by what its number format says of it."""

import math
import re
import unicodedata
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Literal

from geodb.formats.tables.workbook import FormattedNumber, LabeledNumber, StoredDate, StoredNumber

FORMAT_PIECE = re.compile(r'"[^"]*"|\\.|.')
LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?!(?:h+|m+|s+)\])[^\]]*\]|general|am/pm|a/p', re.IGNORECASE)
HEMISPHERE_AT_END = re.compile(r"""[°º˚](?:.*[^A-Za-z])?([NSEWO])["\\ ]*$""")
PADDING_OR_TEXT = re.compile(r'[_*].|\[[^\]]*\]|"([^"]*)"|\\(.)|(General)')
AROUND_DIGITS = re.compile(r"([^\d#?]*)[\d#?][\d#?., ]*(\D*)")
STARTS_WITH_MINUS = re.compile(r"""[\\" ]*[-−]""")
DAY_SECONDS = 86_400
FULL_TURN_DAYS = 360 / 24
WHOLE_SECOND_NOISE = 1e-6  # of a time that was cut from a date; 0.03 mm as an angle
UNREADABLE = "#VALUE!"


def text_cell(value: object) -> str:
    return "" if value is None else unicodedata.normalize("NFC", str(value))


def number_cell(value: float, number_format: str, counts_from_1904: bool) -> str:
    if not math.isfinite(value):
        return UNREADABLE
    if number_format == "General":
        return plain_number(value)
    meaning, hemisphere = _meaning(number_format), hemisphere_in(number_format.split(";")[0])
    if meaning == "duration" or (meaning == "clock" and 1 <= abs(value) <= FULL_TURN_DAYS):
        return duration_cell(value * DAY_SECONDS, hemisphere)  # the format [h]°mm'ss" holds an angle
    if meaning != "number" and 0 <= value < 1:
        return clock_cell(value * DAY_SECONDS, hemisphere)
    if meaning != "number":
        return _date_cell(value, counts_from_1904)
    cell = shown_number(value, _as_shown(value, number_format), hemisphere)
    return cell if hemisphere.strip("-") else _labeled(cell, value, _pattern(number_format))


@lru_cache(maxsize=1000)
def _pattern(number_format: str) -> str:
    """How a positive number looks, without quotes or padding. Nothing if that depends on a condition."""
    if re.search(r"\[[<>=]", number_format):
        return ""
    return PADDING_OR_TEXT.sub(lambda found: found[1] or found[2] or "0" * bool(found[3]), number_format.split(";")[0])


def _labeled(cell: StoredNumber, value: float, shown: str) -> StoredNumber:
    if not (found := AROUND_DIGITS.fullmatch(shown[:100])) or not (found[1] or found[2]):
        return cell
    has_minus, label = value > 0 and found[1].strip() in ("-", "−"), (found[1] + found[2]).strip("-−°º˚ \xa0")
    if not has_minus and not label:
        return cell
    labeled = LabeledNumber(cell)
    labeled.shown, labeled.has_minus, labeled.label = getattr(cell, "shown", str(cell)), has_minus, label
    return labeled


def plain_number(value: float) -> StoredNumber:
    return StoredNumber(repr(value if isinstance(value, float) and not value.is_integer() else int(value)))


def shown_number(value: float, shown: str | None, hemisphere: str = "") -> StoredNumber:
    text = plain_number(value)
    if hemisphere.strip("-") and value > 0:
        return StoredNumber(text + hemisphere)
    if shown in (None, "", text):
        return text
    formatted = FormattedNumber(text)
    formatted.shown = str(shown)
    return formatted


def displayed_number(value: float, displayed: str) -> str:
    """Where a file gives the displayed text instead of the format. It counts as a code unless it rounds the value."""
    if not math.isfinite(value):
        return UNREADABLE
    digits = re.sub(r"[^\d.]", "", displayed)
    is_whole = "," not in displayed and re.fullmatch(r"[0-9]+(\.[0-9]+)?", digits) and float(digits) == value
    hemisphere = hemisphere_in(displayed)
    cell = shown_number(value, displayed.strip() if is_whole else None, hemisphere)
    return cell if hemisphere.strip("-") else _labeled(cell, value, displayed)


@lru_cache(maxsize=1000)
def hemisphere_in(shown: str) -> str:
    """A format such as 0.000"°W" holds the only sign that its angle has. So does one that starts with a minus."""
    found = HEMISPHERE_AT_END.search(shown[:100])
    return f" {found[1]}" if found else "-" if STARTS_WITH_MINUS.match(shown) else ""


def _signed(angle: str, hemisphere: str) -> str:
    return f"-{angle}" if hemisphere == "-" else angle + hemisphere


def duration_cell(seconds: float, hemisphere: str = "") -> str:
    if not abs(seconds) < 1e12:
        return UNREADABLE
    hours, minutes, whole, decimals = _sexagesimal(abs(seconds))
    text = f"{hours}:{minutes:02}:{whole:02}.{decimals:0<3}"
    return StoredNumber(f"-{text}" if seconds < 0 else _signed(text, hemisphere))


def clock_cell(seconds: float, hemisphere: str = "") -> str:
    hours, minutes, whole, decimals = _sexagesimal(seconds)
    text = f"{hours:02}:{minutes:02}:{whole:02}"
    return StoredNumber(_signed(f"{text}.{decimals}", hemisphere)) if decimals else _signed(text, hemisphere)


def _sexagesimal(seconds: float) -> tuple[int, int, int, str]:
    if abs(seconds - round(seconds)) < WHOLE_SECOND_NOISE:
        seconds = round(seconds)
    whole, decimals = f"{seconds:.8f}".split(".")
    return int(whole) // 3600, int(whole) // 60 % 60, int(whole) % 60, decimals.rstrip("0")


def _date_cell(days: float, counts_from_1904: bool) -> str:
    # Excel counts a 29 February 1900.
    start = datetime(1904, 1, 1) if counts_from_1904 else datetime(1899, 12, 31 if 0 < days < 60 else 30)
    try:
        moment = start + timedelta(days=days // 1, milliseconds=round(days % 1 * DAY_SECONDS * 1000))
    except OverflowError:
        return UNREADABLE
    return StoredDate(moment.isoformat())


@lru_cache(maxsize=1000)
def _meaning(number_format: str) -> Literal["number", "duration", "clock", "date"]:
    codes = LITERALS.sub("", number_format[:255]).split(";")[0].lower()
    if "[" in codes and re.search(r"\[[hms]", codes):
        return "duration"
    if re.search("[dy]", codes):
        return "date"
    return "clock" if re.search("[hs]", codes) else "date" if "m" in codes else "number"


def _as_shown(value: float, number_format: str) -> str | None:
    """For formats of zeros and fixed text, unless they round the value."""
    pieces = FORMAT_PIECE.findall(number_format[:50])
    if "0" not in pieces or any(len(piece) == 1 and piece not in "0.- " for piece in pieces):
        return None
    point = pieces.index(".") if "." in pieces else len(pieces)
    written = f"{value:.{pieces[point:].count('0')}f}"
    if float(written) != value or value < 0:
        return None
    digits = list(written.replace(".", "").zfill(pieces.count("0")))
    first = pieces.index("0")
    for at in reversed(range(len(pieces))):
        if pieces[at] == "0":
            pieces[at] = "".join(digits) if at == first else digits.pop()
        elif len(pieces[at]) > 1:
            pieces[at] = pieces[at][1:].removesuffix('"')
    return "".join(pieces).strip()
