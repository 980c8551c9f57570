"""SIRGAS's velocity model VEMOS: lines of numbers, below a title or a legend of `Column N ...` lines."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from geodb.arrays import Floats
from geodb.errors import FileError, Problem
from geodb.formats.tables.table import Table
from geodb.messages import Message

MOST_HEADER_LINES = 60
NUMBER = r"[-+]?\d{1,9}(?:\.\d*)?(?:[eE][-+]?\d\d?)?"
NODE = re.compile(rf"\s*{NUMBER}(?:[;\s]+{NUMBER}){{3,7}}[;\s]*", re.ASCII)
LEGEND = re.compile(r"(?i)[\s#%*]*col(?:umn|umna|una)?\.? *(\d)\b[\s:.=-]*(.*)")
SIGMA = re.compile(r"(?i)sigma|uncertaint|precision|deviation|error|incert")
MEANINGS = {
    "north": re.compile(r"(?i)\b(n-s|s-n|north|norte)\b|(velocity|rate) in lat"),
    "east": re.compile(r"(?i)\b(w-e|e-w|o-e|east|este|leste)\b|(velocity|rate) in lon"),
    "up": re.compile(r"(?i)\b(up|vertical)\b"),
}
EAST_BEFORE_NORTH = re.compile(r"(?i)\b(v_?e|east|l?este)\b\W+(?:[cm]?m/\w+\W+)?(v_?n|north|norte)\b")
UNIT = re.compile(r"(?i)\b(mm|cm|m) ?(?:/|per) ?(?:a|y|yr|year|año|ano)\b")
METERS_IN = {"m": 1.0, "cm": 0.01, "mm": 0.001}
USUAL_ORDER = ("lat", "lon", "north", "east", "sigma_north", "sigma_east")


@dataclass(frozen=True)
class _Column:
    number: int
    name: str
    factor: float = 1.0


def is_vemos(lines: Sequence[str]) -> bool:
    """A row of column names above the numbers makes it a table instead."""
    first = _first_node(lines)
    if first is None:
        return False
    header = lines[:first]
    return any(map(LEGEND.match, header)) or (
        first < 5 and not any(re.search("(?i)lat.*lon|lon.*lat", line) for line in header)
    )


def read_vemos(lines: Sequence[str], file: str) -> Table:
    first = _first_node(lines) or 0
    legend = _legend(lines[:first], file)
    if not legend:
        _check_title(lines[:first], file)
    width = len(legend) or (6 if len(_cells(lines[first])) == 6 else 4)
    rows = {number: line for number, line in enumerate(lines[first:], first + 1) if line.strip()}
    nodes = {number: cells for number, line in rows.items() if len(cells := _cells(line)) == width}
    problems = [
        Problem(number, None, Message("grid-file.not-a-vemos-line", count=width))
        for number in rows
        if number not in nodes
    ]
    if problems:
        raise FileError(file, problems)
    values = np.array(list(nodes.values()), dtype=float).T
    columns, warnings = _in_order(legend, values, file) if legend else _usual_columns(values, file)
    named = {each.name: column * each.factor for each, column in zip(columns, values, strict=True)}
    table = Table.of_columns(file, np.array(list(nodes)), {"up": np.full(len(nodes), np.nan)} | named)
    table.warnings += warnings
    if sigmas := [name for name in named if name.startswith("sigma")]:
        sigmas_mm_yr = 1000 * table.stacked(*sigmas)
        table.notes.append(
            Message("grid-file.sigmas-unused", median_mm_yr=np.median(sigmas_mm_yr), largest_mm_yr=sigmas_mm_yr.max())
        )
    return table


def _check_title(header: Sequence[str], file: str) -> None:
    """Nothing in the numbers would show that east and north are swapped."""
    for number, line in enumerate(header, 1):
        if EAST_BEFORE_NORTH.search(line):
            raise FileError.single(file, Message("grid-file.east-before-north"), number)


def _first_node(lines: Sequence[str]) -> int | None:
    return next((index for index, line in enumerate(lines[:MOST_HEADER_LINES]) if NODE.fullmatch(line)), None)


def _cells(line: str) -> list[str]:
    return line.replace(";", " ").split() if NODE.fullmatch(line) else []


def _usual_columns(values: Floats, file: str) -> tuple[list[_Column], list[Message]]:
    """GMT's velocity files have six bare columns too, with longitude and east first."""
    width = len(values)
    if width > 4 and not _is_in_latin_america(values[0], values[1]):
        raise FileError.single(file, Message("grid-file.unnamed-columns"))
    columns = [_Column(number, name) for number, name in enumerate(USUAL_ORDER[:width], 1)]
    return columns, [Message("grid-file.read-as-vemos", has_sigmas=width > 4)]


def _legend(header: Sequence[str], file: str) -> list[_Column]:
    found = [(line, match) for line, match in enumerate(map(LEGEND.match, header), 1) if match]
    columns = [_column(int(match[1]), match[2], file, line) for line, match in found]
    names, numbers = {each.name for each in columns}, sorted(each.number for each in columns)
    if columns and not (names >= set(USUAL_ORDER[:4]) and numbers == list(range(1, len(names) + 1))):
        raise FileError.single(file, Message("grid-file.incomplete-legend"), found[0][0])
    return columns


def _column(number: int, words: str, file: str, line: int) -> _Column:
    unit, is_sigma = UNIT.search(words), SIGMA.search(words)
    place = re.match("(?i)lat|lon", words)
    if place and not unit and not re.search(r"(?i)\b(west|south|oeste|sur|sul|rad\w*|gon|grads?|dms)\b", words):
        return _Column(number, place[0].lower())
    names = [name for name, pattern in MEANINGS.items() if pattern.search(words)]
    if len(names) != 1 or not unit:
        raise FileError.single(file, Message("grid-file.unknown-legend", words=words.strip()), line)
    return _Column(number, f"sigma_{names[0]}" if is_sigma else names[0], METERS_IN[unit[1].lower()])


def _in_order(legend: list[_Column], values: Floats, file: str) -> tuple[list[_Column], list[Message]]:
    """VEMOS2015 numbers its legend 2, 1, 4, 3, though its columns come in the order of those lines."""
    by_number = sorted(legend, key=lambda each: each.number)
    if legend == by_number:
        return legend, []
    for columns in (legend, by_number):
        names = [each.name for each in columns]
        if _is_in_latin_america(values[names.index("lat")], values[names.index("lon")]):
            return columns, [Message("grid-file.legend-out-of-order", names=names)]
    raise FileError.single(file, Message("grid-file.legend-ambiguous"))


def _is_in_latin_america(lat_deg: Floats, lon_deg: Floats) -> bool:
    return bool(np.all((lat_deg >= -65) & (lat_deg <= 40) & (lon_deg >= -125) & (lon_deg <= -25)))
