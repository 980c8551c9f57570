"""SINEX: station positions and velocities, antennas and discontinuities. Covariances are not read."""

import math
import re
from calendar import isleap
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np

from geodb.arrays import Columns
from geodb.errors import FileError, Problem
from geodb.formats.gnss.station_solutions import StationSolution, solutions_table
from geodb.formats.tables.parse_error import ParseError
from geodb.formats.tables.table import Table
from geodb.messages import Message, some

T = TypeVar("T")
Key = tuple[str, str, str]  # site, point, solution

LENGTHS_M = {"m": 1.0, "mm": 0.001}
RATES_M_YR = {
    f"{length}/{year}": factor
    for length, factor in (LENGTHS_M | {"cm": 0.01}).items()
    for year in ("y", "yr", "a", "year")
}
PARAMETERS = {f"STA{axis.upper()}": (f"{axis}_m", LENGTHS_M) for axis in "xyz"} | {
    f"VEL{axis.upper()}": (f"v{axis}_m_yr", RATES_M_YR) for axis in "xyz"
}
FRAME_NAME = re.compile(r"(?<![a-z])(ITRF ?(?:20\d\d|9\d)|IG[sbc]\d\d|SIRGAS\d{4})(?!\d)", re.IGNORECASE)


def is_sinex(text: str) -> bool:
    return bool(re.match(r"\s*%=SNX|(?:\*.*\n)*\+SOLUTION/", text))


def read_sinex(text: str, file: str, frame: str | None) -> Table:
    blocks = _Blocks(text, file)
    breaks = [each for each in blocks.parse("SOLUTION/DISCONTINUITY", _discontinuity) if each]
    solutions = _solutions(blocks)
    _add_spans(solutions, blocks, breaks)
    antennas = _antennas(blocks)
    if blocks.problems or not (solutions or breaks):
        raise FileError(file, blocks.problems or [Problem(None, None, Message("gnss-file.no-coordinates"))])

    warnings = []
    if blocks.passed_over:
        warnings.append(Message("gnss-file.antenna-lines-left-out", lines=some(sorted(blocks.passed_over))))
    if solutions and not frame:
        frame, source = _find_frame(blocks, file)
        warnings.append(Message("gnss-file.frame-guessed", frame=frame, source=source))
    table = solutions_table(file, list(solutions.values()), frame)
    table.warnings += warnings
    table.parts["antennas"] = antennas
    events = [(each.line, each.key[0], each.epoch, None) for each in breaks]
    table.parts["events"] = _columns(events, file_line=int, code=object, epoch=float, description=object)
    return table


@dataclass(frozen=True)
class _Discontinuity:
    line: int
    key: Key
    epoch: float


class _Blocks:
    def __init__(self, text: str, file: str) -> None:
        self.lines: dict[str, list[tuple[int, str]]] = defaultdict(list)
        self.problems: list[Problem] = []
        self.passed_over: list[int] = []
        inside, opened_at = None, 0
        for number, line in enumerate(text.split("\n"), 1):
            if line.startswith("+"):
                if inside:
                    break
                inside, opened_at = line[1:].strip(), number
            elif line.startswith("-") and inside:
                inside = None
            elif inside and line.strip() and not line.startswith("*") and "MATRIX" not in inside:
                self.lines[inside].append((number, line))
        if inside:
            raise FileError.single(file, Message("gnss-file.unclosed-block", block=inside), opened_at)

    def parse(self, block: str, read: Callable[[int, str], T]) -> Iterator[T]:
        for number, line in self.lines[block]:
            try:
                yield read(number, line)
            except ParseError as error:
                self.problems.append(Problem(number, None, error.message))
            except (ValueError, IndexError):
                if block.startswith("SITE/"):  # no coordinate depends on these
                    self.passed_over.append(number)
                else:
                    cause = Message("gnss-file.not-a-line-of-block", block=block, found=line.strip()[:80])
                    self.problems.append(Problem(number, None, cause))


def _key(text: str) -> Key:
    """From the twelve columns that hold the site, the point and the solution."""
    return text[:4].strip().upper(), text[5:7].strip(), text[8:].strip()


def _epoch(text: str) -> float:
    """From YY:DDD:SSSSS. All zeros mean that it is open."""
    year, day, second = map(int, text.split(":"))
    if not (year or day or second):
        return math.nan
    year += 0 if year > 99 else 1900 if year > 50 else 2000
    if day > 366 or second > 86400:
        raise ValueError
    return year + (max(day, 1) - 1 + second / 86400) / (365 + isleap(year))


def _span(line: str) -> tuple[float, float]:
    start, end = line[16:].split()[:2]
    return _epoch(start), _epoch(end)


def _discontinuity(number: int, line: str) -> _Discontinuity | None:
    start, _ = _span(line)
    if line[42] != "P" or math.isnan(start):  # V lines are changes of velocity
        return None
    return _Discontinuity(line=number, key=_key(line[1:13]), epoch=start)


def _add_spans(solutions: dict[Key, StationSolution], blocks: _Blocks, breaks: list[_Discontinuity]) -> None:
    for key, start, end in blocks.parse("SOLUTION/EPOCHS", lambda _, line: (_key(line[1:13]), *_span(line))):
        if key in solutions:
            solutions[key].data_from, solutions[key].data_to = start, end
    for each in breaks:
        if each.key in solutions:
            solutions[each.key].valid_from = each.epoch


def _solutions(blocks: _Blocks) -> dict[Key, StationSolution]:
    def estimate(number: int, line: str) -> tuple[int, Key, str, float, float] | None:
        if line[7:13].strip() not in PARAMETERS:
            return None
        name, units = PARAMETERS[line[7:13].strip()]
        epoch, stated_unit, _, written = line[26:].split()[:4]
        value = float(written.upper().replace("D", "E"))
        if not math.isfinite(value + _epoch(epoch)):
            raise ValueError
        if stated_unit.lower() not in units:
            raise ParseError(Message("gnss-file.unknown-unit", unit=stated_unit, expected=next(iter(units))))
        return number, _key(line[14:26]), name, _epoch(epoch), value * units[stated_unit.lower()]

    solutions: dict[Key, StationSolution] = {}
    for number, key, name, epoch, value in filter(None, blocks.parse("SOLUTION/ESTIMATE", estimate)):
        solution = solutions.setdefault(key, StationSolution(number, key[0], f"{key[1]} {key[2]}", epoch))
        setattr(solution, name, value)
        if name == "x_m":
            solution.epoch = epoch
    for each in [] if blocks.problems else solutions.values():  # a bad line is reported once
        missing = [math.isnan(getattr(each, name)) for name, _ in PARAMETERS.values()]
        if any(missing[:3]) or len(set(missing[3:])) > 1:
            blocks.problems.append(Problem(each.line, None, Message("gnss-file.incomplete-station", station=each.code)))
    return solutions


def _antennas(blocks: _Blocks) -> Columns:
    def eccentricity(number: int, line: str) -> tuple[str, float, float]:
        start = np.nan_to_num(_span(line)[0])
        try:
            return line[1:5].upper(), start, float(line[46:54]) if line[42:45] == "UNE" else math.nan
        except ValueError:  # the height is then unknown, not the one before
            blocks.passed_over.append(number)
            return line[1:5].upper(), start, math.nan

    heights = defaultdict(list)
    for code, start, up_m in sorted(blocks.parse("SITE/ECCENTRICITY", eccentricity)):
        heights[code].append((start, up_m))

    def antenna(number: int, line: str) -> tuple[int, str, str, float, float, float]:
        code, (start, end) = line[1:5].upper(), _span(line)
        in_force = [up_m for since, up_m in heights[code] if not since > start + 0.003] or [math.nan]
        return number, code.strip(), " ".join(line[42:62].split()), in_force[-1], start, end

    types = {"file_line": int, "code": object, "antenna": object, "antenna_height_m": float}
    return _columns(list(blocks.parse("SITE/ANTENNA", antenna)), **types, valid_from=float, valid_to=float)


def _columns(rows: list[Any], **types: type) -> Columns:
    return {name: np.array([row[at] for row in rows], dtype=kind) for at, (name, kind) in enumerate(types.items())}


def _find_frame(blocks: _Blocks, file: str) -> tuple[str, str]:
    sources = {
        "name": file,
        "comments": "\n".join(line for name in ("FILE/REFERENCE", "FILE/COMMENT") for _, line in blocks.lines[name]),
        "antenna-model": "\n".join(line for _, line in blocks.lines["SITE/GPS_PHASE_CENTER"]),
    }
    for source, text in sources.items():
        # IGS names its weekly products by year (igs20P2100), which is no frame.
        found = {match.upper() for match in FRAME_NAME.findall(re.sub(r"(?i)igs\d\dP\d+", "", text))}
        if len(found) == 1:
            return found.pop(), source
    raise FileError.single(file, Message("gnss-file.no-frame-in-sinex"))
