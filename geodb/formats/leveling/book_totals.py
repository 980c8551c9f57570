"""A field book's own arithmetic, held against its readings."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from geodb.formats.leveling.records import LOST_HEIGHT_M, FieldLine, Setup
from geodb.formats.tables.table import Table
from geodb.messages import Message, some

# A book's last height is often the mark's known one, which differs from the readings by the misclosure.
MOST_MISCLOSURE_M = 0.05


@dataclass(frozen=True)
class _Stop:
    """A point that the rod stood on."""

    file_line: int
    height_m: float  # by the readings, above the start of its line
    setup: Setup | None = None  # of which it is the foresight
    is_beside: bool = False


@dataclass(frozen=True)
class _Miss:
    """A computed value less what the readings give, from one stop to a later one."""

    file_line: int
    miss_m: float
    setups: list[Setup]


def check_totals(table: Table, lines: list[FieldLine]) -> None:
    """Warns where a computed column misses the readings. A set-up that every such column misses by far is a defect."""
    routes = [list(_stops(line, has_start_row="to" not in table.headers)) for line in lines]
    found = {name: misses for name in ("dh_m", "height_m") if (misses := _misses(table, name, routes))}
    for name, misses in found.items():
        rounding_m = 1.01 * _resolution_m(table, name)
        if wrong := [each for each in misses if abs(each.miss_m) > rounding_m]:
            table.warnings.append(
                Message(
                    "leveling-file.book-misses-readings",
                    column=table.headers[name],
                    lines=some([each.file_line for each in wrong]),
                    miss_mm=1000 * max(abs(each.miss_m) for each in wrong),
                )
            )
    _mark_defects(table, found, {id(line.setups[-1]) for line in lines})


def _mark_defects(table: Table, found: dict[str, list[_Miss]], last_setups: set[int]) -> None:
    confirmed: set[int] = set()
    doubted = []
    for name, misses in found.items():
        most_m = max(LOST_HEIGHT_M, 1.01 * _resolution_m(table, name)) + 1e-9
        for miss in misses:
            closes = name == "height_m" and any(id(setup) in last_setups for setup in miss.setups)
            if abs(miss.miss_m) <= most_m:
                confirmed.update(map(id, miss.setups))
            elif not (closes and abs(miss.miss_m) <= MOST_MISCLOSURE_M):
                doubted.append((table.headers[name], miss))
    for column, miss in doubted:
        defect = Message("leveling-file.book-contradicts", column=column, line=miss.file_line, miss_m=miss.miss_m)
        for setup in miss.setups:
            if id(setup) not in confirmed:
                setup.defect = setup.defect or defect


def _stops(line: FieldLine, has_start_row: bool) -> Iterator[_Stop]:
    height_m = 0.0
    yield _Stop(line.setups[0].line if has_start_row else 0, height_m)
    for setup in line.setups:
        for sight in setup.intermediates:
            yield _Stop(sight.line, height_m + setup.back_m - sight.reading_m, is_beside=True)
        height_m += setup.back_m - setup.fore_m
        yield _Stop(setup.fores[0].line, height_m, setup)


def _misses(table: Table, name: str, routes: list[list[_Stop]]) -> list[_Miss]:
    """Books differ in what a difference spans. The reading of the column that fits most rows is the book's."""
    given = table.given(name)
    written = dict(zip(table.lines[given].tolist(), table[name][given].tolist(), strict=True))
    if not written:
        return []
    on_the_line = [[stop for stop in route if not stop.is_beside] for route in routes]
    if name == "height_m":
        ways = [[miss for route in on_the_line for miss in _of_heights(route, written)]]
        if "to" in table.headers:  # a set-up's row may hold the height of its first point
            ways.append([miss for route in on_the_line for miss in _of_heights(route, _at_backsights(route, written))])
    else:
        ways = [[miss for route in each for miss in _of_steps(route, written)] for each in (on_the_line, routes)]
        ways.append([miss for route in on_the_line for miss in _of_steps(route, _at_foresights(route, written))])
        ways.append([miss for route in on_the_line for miss in _of_heights(route, written | {route[0].file_line: 0})])
    most_m = max(LOST_HEIGHT_M, 1.01 * _resolution_m(table, name))
    return max(ways, key=lambda misses: sum(abs(each.miss_m) <= most_m for each in misses))


def _at_backsights(route: list[_Stop], written: dict[int, float]) -> dict[int, float]:
    return {a.file_line: written[b.file_line] for a, b in pairwise(route) if b.file_line in written}


def _at_foresights(route: list[_Stop], written: dict[int, float]) -> dict[int, float]:
    return {b.file_line: written[b.setup.line] for b in route if b.setup and b.setup.line in written}


def _of_heights(route: list[_Stop], written: dict[int, float]) -> Iterator[_Miss]:
    places = [at for at, stop in enumerate(route) if stop.file_line in written]
    for start, end in pairwise(places):
        yield _miss(route[start : end + 1], written[route[end].file_line] - written[route[start].file_line])


def _of_steps(route: list[_Stop], written: dict[int, float]) -> Iterator[_Miss]:
    """Each value is of the last set-up, or of all those since the value before."""
    places = [at for at, stop in enumerate(route) if at and stop.file_line in written]
    for start, end in pairwise([0, *places]):
        spans = (_miss(route[first : end + 1], written[route[end].file_line]) for first in (end - 1, start))
        yield min(spans, key=lambda miss: abs(miss.miss_m))


def _miss(stops: list[_Stop], stated_m: float) -> _Miss:
    setups = [stop.setup for stop in stops[1:] if stop.setup]
    return _Miss(stops[-1].file_line, stated_m - (stops[-1].height_m - stops[0].height_m), setups)


def _resolution_m(table: Table, name: str) -> float:
    """The last digit's worth, of a centimeter at most."""
    values = table[name][table.given(name)]
    shown = max(map(len, re.findall(r"[.,](\d+)", " ".join(table.cells[table.headers[name]]))), default=0)
    needed = next((digits for digits in (2, 3, 4) if np.allclose(values, values.round(digits), 0, 1e-9)), 5)
    return math.pow(10, -min(max(shown, needed), 5))
