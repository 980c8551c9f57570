"""Lines and set-ups as each format's reader gives them. Lengths are in meters."""

import math
from dataclasses import dataclass, field, replace
from datetime import datetime
from statistics import fmean

from geodb.errors import FileError, Problem
from geodb.messages import Message, some

LOST_HEIGHT_M = 0.005  # a greater miss is no rounding and no adjustment


@dataclass(frozen=True)
class Sight:
    line: int
    point: str
    reading_m: float
    distance_m: float


@dataclass(frozen=True)
class Labels:
    """What a field book says beside a set-up."""

    line: str | None = None
    order: str | None = None
    instrument: str | None = None


@dataclass
class Setup:
    backs: list[Sight] = field(default_factory=list)
    fores: list[Sight] = field(default_factory=list)
    intermediates: list[Sight] = field(default_factory=list)
    # The instrument's own running totals after this set-up, and where they stand.
    height_m: float = math.nan
    length_m: float = math.nan
    result_line: int | None = None
    temperature_c: float = math.nan
    temperature_difference_c: float = math.nan
    date: datetime | None = None
    labels: Labels = Labels()
    is_halved: bool = False  # only the sum of its two distances is known
    defect: Message | None = None  # that its reader found

    def set_distances(self, back_m: float, fore_m: float) -> None:
        self.backs = [replace(sight, distance_m=back_m) for sight in self.backs]
        self.fores = [replace(sight, distance_m=fore_m) for sight in self.fores]

    @property
    def line(self) -> int:
        return min(sight.line for sight in self.backs + self.fores)

    @property
    def last_line(self) -> int:
        return self.result_line or max(sight.line for sight in self.backs + self.fores)

    @property
    def back_m(self) -> float:
        return fmean(sight.reading_m for sight in self.backs)

    @property
    def fore_m(self) -> float:
        return fmean(sight.reading_m for sight in self.fores)

    @property
    def distances_m(self) -> tuple[float, float]:
        return fmean(sight.distance_m for sight in self.backs), fmean(sight.distance_m for sight in self.fores)

    @property
    def station_difference_m(self) -> float:
        """The first pair of readings against the second."""
        if len(self.backs) < 2 or len(self.fores) < 2:
            return math.nan
        return (self.backs[0].reading_m - self.fores[0].reading_m) - (self.backs[1].reading_m - self.fores[1].reading_m)


@dataclass
class FieldLine:
    name: str
    readings_per_side: int | None = None
    start_height_m: float = math.nan
    resolution_m: float = 0.0
    setups: list[Setup] = field(default_factory=list)
    closes_on: str | None = None  # the mark of its closure record
    stated_setup_count: int | None = None
    stated_dh_m: float = math.nan
    is_portuguese: bool = False  # so it has other words for a turning point
    in_progress: Setup = field(default_factory=Setup)

    def add(self, side: str, sight: Sight) -> None:
        """A set-up is over when its totals come, or else when one more sight would not fit in it."""
        sights: list[Sight] = getattr(self.in_progress, side)
        if side != "intermediates" and sights and (self._is_full() or sights[0].point != sight.point):
            self.end_setup()
        getattr(self.in_progress, side).append(sight)

    def _is_full(self) -> bool:
        return min(len(self.in_progress.backs), len(self.in_progress.fores)) >= (self.readings_per_side or 2)

    def end_setup(self) -> Setup:
        setup, self.in_progress = self.in_progress, Setup()
        if setup.backs or setup.fores:
            self.setups.append(setup)
        elif self.setups:  # sights taken after the foresight, from the same place
            self.setups[-1].intermediates += setup.intermediates
        return setup


def drop_abandoned_setups(lines: list[FieldLine]) -> list[Message]:
    """An operator may give up in mid set-up and start another line. In the last line, the file may be cut instead."""
    abandoned = []
    for line in lines[:-1]:
        line.end_setup()
        was_closed = line.closes_on or line.stated_setup_count is not None or not math.isnan(line.stated_dh_m)
        if not line.setups or was_closed:
            continue
        last = line.setups[-1]
        if last.result_line is None and min(len(last.backs), len(last.fores)) < (line.readings_per_side or 1):
            abandoned.append(line.setups.pop().line)
    return [Message("leveling-file.abandoned-setups", lines=some(abandoned))] if abandoned else []


def whole_lines(file: str, lines: list[FieldLine], problems: list[Problem]) -> list[FieldLine]:
    for line in lines:
        line.end_setup()
        for setup in [] if problems else line.setups:
            counts = {len(setup.backs), len(setup.fores)}
            if len(counts) > 1 or (line.readings_per_side and counts != {line.readings_per_side}):
                cause = Message("leveling-file.incomplete-setup", backs=len(setup.backs), fores=len(setup.fores))
                problems.append(Problem(setup.line, None, cause))
    if problems or not any(line.setups for line in lines):
        raise FileError(file, problems or [Problem(None, None, Message("leveling-file.no-line"))])
    return [line for line in lines if line.setups]


def outside_lines_warnings(file_lines: list[int]) -> list[Message]:
    if not file_lines:
        return []
    return [Message("leveling-file.readings-outside-lines", count=len(file_lines), first_line=file_lines[0])]
