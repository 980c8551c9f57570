"""Dates as people type them. A cell that cannot be read raises ParseError."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta

import numpy as np

from geodb.arrays import Array
from geodb.formats.tables.parse_error import ParseError
from geodb.formats.tables.text import simplified
from geodb.geodesy.epochs import FIRST_EPOCH, LAST_EPOCH, decimal_year
from geodb.messages import Message

FIRST_YEAR, LAST_YEAR = 1800, 2200
MONTHS = {
    name: number
    for number, names in enumerate(
        [
            "jan january ene enero janeiro i",
            "feb february febrero fev fevereiro ii",
            "mar march marzo marco iii",
            "apr april abr abril iv",
            "may mayo mai maio v",
            "jun june junio junho vi",
            "jul july julio julho vii",
            "aug august ago agosto viii",
            "sep sept september septiembre set setiembre setembro ix",
            "oct october octubre out outubro x",
            "nov november noviembre novembro xi",
            "dec december dic diciembre dez dezembro xii",
        ],
        1,
    )
    for name in names.split()
}
WEEKDAY = re.compile(r"(lun|mar|mie|jue|vie|sab|dom|mon|tue|wed|thu|fri|sat|sun)[a-z]*")
ISO_COLUMN = re.compile(r"(?:(?:(?:18|19|2[01])\d\d-\d\d-\d\d(?:[T ]\d\d:\d\d(?::\d\d)?)?)?\n)*")
CLOCK = re.compile(
    r"(?:T|\s)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,]\d+)?)?\s?(?:([ap])\.?\s?m\.?)?\s?(?:Z|UTC|[-+]\d\d(?::?\d\d)?)?$",
    re.IGNORECASE,
)
YEAR_LAST = re.compile(r"(\d{1,2})[-/.](\d{1,2})[-/.]\d{4}\b")


def plain_dates(cells: Sequence[str]) -> Array | None:
    """The whole column at once, if it is all ISO 8601."""
    if not ISO_COLUMN.fullmatch("\n".join(set(cells)) + "\n"):
        return None
    try:
        return np.array(cells, dtype="datetime64[s]")
    except ValueError:
        return None


def find_date_order(cells: Iterable[str]) -> str | None:
    """Decide once for a file, from the days that cannot be months."""
    pairs = [
        match.groups() for cell in set(cells) for end in cell.split("..") if (match := YEAR_LAST.match(end.strip()))
    ]
    day_first = sum(int(first) > 12 for first, _ in pairs)
    month_first = sum(int(second) > 12 for _, second in pairs)
    if not day_first and not month_first:
        return None
    return "dmy" if day_first >= month_first else "mdy"


def parse_date(cell: str, order: str | None, order_is_stated: bool) -> datetime:
    """The clock time as written; a zone is dropped. A bare year or month stands for its middle."""
    cell = re.sub(r"^(\d{4})[.,]0$", r"\1", cell)
    cell = re.sub(r"^(\d{4}-\d\d)$", r"\1-15", cell)
    if re.fullmatch(r"\d{5}([.,]\d+)?", cell):
        raise ParseError(Message("cell.day-number", cell=cell))
    clock = CLOCK.search(cell)
    words = _date_words(cell[: clock.start()] if clock else cell)
    if len(words) != 3 or not all((word.isdecimal() and len(word) <= 4) or word in MONTHS for word in words):
        raise _not_a_date(cell)
    year, month, day = _year_month_day(cell, words, order, order_is_stated)
    if order and YEAR_LAST.match(cell) and int(month) > 12 >= int(day):
        raise ParseError(Message("cell.no-such-month", cell=cell, month=month, order=order))
    hour, minute, second = _time_of_day(clock) if clock else (0, 0, 0)
    try:
        moment = datetime(_full_year(year), MONTHS.get(month) or int(month), int(day), hour, minute, second)
    except ValueError:
        raise _not_a_date(cell) from None
    if not FIRST_YEAR <= moment.year < LAST_YEAR:
        raise _not_a_date(cell)
    return moment


def _not_a_date(cell: str) -> ParseError:
    return ParseError(Message("cell.not-a-date", cell=cell))


def _date_words(text: str) -> list[str]:
    """Three for a date, in the order that they were written."""
    written = simplified(text).split("_")
    words = [re.sub(r"(?<=\d)(o|ro|st|nd|rd|th)$", "", word) for word in written if word not in ("de", "del", "of")]
    if len(words) == 4 and WEEKDAY.fullmatch(words[0]):
        return words[1:]
    if len(words) == 2 and words[0] in MONTHS and len(words[1]) == 4:
        return ["15", *words]
    if len(words) == 1 and words[0].isdecimal():
        digits = words[0]
        return {4: [digits, "7", "2"], 8: [digits[:4], digits[4:6], digits[6:]]}.get(len(digits), words)
    return words


def _time_of_day(clock: re.Match[str]) -> tuple[int, int, int]:
    hour, minute, second = (int(part or 0) for part in clock.groups()[:3])
    if clock[4]:
        hour = hour % 12 + 12 * (clock[4].lower() == "p")
    return hour, minute, second


def _year_month_day(cell: str, words: list[str], order: str | None, order_is_stated: bool) -> tuple[str, str, str]:
    first, second, third = words
    if first in MONTHS:
        return third, first, second
    if len(first) == 4:
        return first, second, third
    short_year = len(third) <= 2
    if (short_year and not order_is_stated) or not (order or second in MONTHS or int(first) == int(second)):
        raise ParseError(Message("cell.ambiguous-date", cell=cell))
    return (third, first, second) if order == "mdy" and second not in MONTHS else (third, second, first)


def _full_year(year: str) -> int:
    """Two digits mean the latest such year that has come."""
    if len(year) != 2:
        return int(year)
    this_year = date.today().year
    return this_year - (this_year - int(year)) % 100


def parse_epoch(cell: str, order: str | None, order_is_stated: bool) -> float:
    """A decimal year, or the middle in UTC of a date, a range of dates or a GPS week."""
    if week := re.fullmatch(r"(?i)(?:gps[ _-]?week|gps|week|semana|w)[ :=_-]?([0-9]{1,4})", cell):
        epoch = float(decimal_year(datetime(1980, 1, 6) + timedelta(weeks=int(week[1]) + 0.5)))
    elif cell.count("..") == 1:
        first, last = (parse_date(end.strip(), order, order_is_stated) for end in cell.split(".."))
        epoch = float(decimal_year(first + (last + timedelta(days=1) - first) / 2))
    elif re.fullmatch(r"\d{1,7}([.,]\d*)?", cell, re.ASCII):
        epoch = float(cell.replace(",", "."))
    elif re.fullmatch(r"[12](,\d{3}\.|\.\d{3},)\d+", cell, re.ASCII):
        epoch = float(f"{cell[0]}{cell[2:5]}.{cell[6:]}")
    else:
        moment = parse_date(cell, order, order_is_stated)
        epoch = float(decimal_year(moment if CLOCK.search(cell) else moment.replace(hour=12)))
    if not FIRST_EPOCH <= epoch <= LAST_EPOCH:
        with_point = f"{cell[:4]}.{cell[4:]}" if re.fullmatch(r"(19|20)\d{3,}", cell) else None
        raise ParseError(
            Message("cell.not-an-epoch", first=FIRST_EPOCH, last=LAST_EPOCH, cell=cell, with_point=with_point)
        )
    return epoch
