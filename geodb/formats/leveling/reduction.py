"""From lines of set-ups to runs between marks, checked against the instrument's own totals."""

import math
from collections import Counter
from dataclasses import dataclass, field
from pathlib import PurePath
from typing import TypedDict

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.leveling.idle_options import idle_corrections, idle_patterns
from geodb.formats.leveling.records import LOST_HEIGHT_M, FieldLine, Setup, Sight
from geodb.formats.leveling.running_numbers import doubts_of_numbers
from geodb.formats.leveling.sight_report import report_sights
from geodb.formats.leveling.turning_points import (
    NEVER_A_MARK,
    PORTUGUESE_TURNING_POINT,
    is_mark,
    is_named,
    matches,
    next_number,
)
from geodb.formats.options import ReadOptions
from geodb.formats.tables.table import Table, columns_of
from geodb.geodesy.rods import refraction_correction_m, rod_correction_m
from geodb.messages import Message

LOST_LENGTH_M = 1.0


class SetupRecord(TypedDict):
    file_line: int
    run_line: int
    last_file_line: int
    back_point: str | None
    fore_point: str | None
    backsight_m: float
    foresight_m: float
    back_distance_m: float
    fore_distance_m: float
    station_difference_m: float
    dh_m: float
    instrument_dh_m: float
    correction_m: float


class SightRecord(TypedDict):
    """An intermediate sight. `dh_m` is from the mark that its run starts on."""

    file_line: int
    run_line: int
    point: str | None
    reading_m: float
    distance_m: float
    dh_m: float


Run = TypedDict(
    "Run",
    {
        "line": int,
        "last_file_line": int,
        "field_line": str,
        "order": str | None,
        "instrument": str | None,
        "from": str,
        "to": str,
        "unnamed": bool,
        "dh_m": float,
        "distance_km": float,
        "setups": int,
        "imbalance_m": float,
        "correction_m": float,
        "date": np.datetime64,
        "defect": str | None,  # in words, since it is stored as the reason of an exclusion
        "unnamed_start": bool,
    },
)


@dataclass(frozen=True)
class _End:
    """Of a run."""

    point: str
    is_turning_point: bool = False


@dataclass(frozen=True)
class _Step:
    """A set-up on its way into a run."""

    setup: Setup
    record: SetupRecord
    defect: Message | None


@dataclass
class _Reduction:
    file: str
    options: ReadOptions
    uses: Counter[str]  # how many stops of the rod bear each name
    ends: Counter[str]  # how many lines start or end on it
    passed: list[Sight] = field(default_factory=list)
    left_out: list[int] = field(default_factory=list)
    runs: list[Run] = field(default_factory=list)
    setups: list[SetupRecord] = field(default_factory=list)
    sights: list[SightRecord] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def add_line(self, line: FieldLine, starts: set[str]) -> None:
        """`starts` are the points that begin this line or the next."""
        first, last = line.setups[0], line.setups[-1]
        if not first.backs[0].point:
            self.problems.append(Problem(first.line, None, Message("leveling-file.unnamed-start")))
        if line.stated_setup_count not in (None, len(line.setups)):
            self.warnings.append(
                Message(
                    "leveling-file.setup-count-differs",
                    line=last.last_line,
                    stated=line.stated_setup_count,
                    found=len(line.setups),
                )
            )
        self._check_total(line)
        start = self._first_point(first)
        steps: list[_Step] = []
        before = Setup(height_m=line.start_height_m, length_m=0)
        for setup in line.setups:
            steps.append(self._add_setup(line, before, setup, steps))
            if setup is last or self._is_mark(setup.fores[0].point, line):
                end = self._last_point(line, starts) if setup is last else _End(setup.fores[0].point)
                self._add_run(line, steps, start, end)
                start, steps = end, []
            else:
                self.passed.append(setup.fores[0])
            before = setup

    def _is_mark(self, point: str, line: FieldLine) -> bool:
        """Of a point inside a line. Where a line ends on that name, --code means the end alone."""
        if point.lower() in map(str.lower, self.options.codes) and not self.ends[point.lower()]:
            return True
        if line.is_portuguese and PORTUGUESE_TURNING_POINT.fullmatch(point):
            return matches(point, self.options.marks)
        return is_mark(point, self.options)

    def _check_total(self, line: FieldLine) -> None:
        """A DiNi may record no heights on the way. Then only its total can show a fault, and not where."""
        if not all(math.isnan(setup.height_m) for setup in line.setups):
            return
        excess_m = line.stated_dh_m - math.fsum(setup.back_m - setup.fore_m for setup in line.setups)
        last_line = line.setups[-1].last_line
        if abs(excess_m) > LOST_HEIGHT_M:
            for setup in line.setups:
                setup.defect = Message("leveling-file.line-misses-total", line=last_line, height_m=excess_m)
        elif abs(excess_m) > line.resolution_m * (1.01 + len(line.setups) ** 0.5):
            self.warnings.append(
                Message("leveling-file.readings-miss-result", line=last_line, miss_mm=abs(excess_m) * 1000)
            )

    def _first_point(self, first: Setup) -> _End:
        point = first.backs[0].point
        left_at = self.runs[-1]["to"] if self.runs and self.runs[-1]["unnamed"] else ""
        if is_named(point, self.options) or not (NEVER_A_MARK.fullmatch(point) or point == next_number(left_at)):
            return _End(point)
        if point.lower() != left_at.lower():
            self.warnings.append(
                Message(
                    "leveling-file.starts-on-turning-point",
                    line=first.line,
                    point=point,
                    left_at=left_at,
                    remedy=Message("leveling-file.load-with-mark", point=point, replaces=None)
                    if self.uses[point.lower()] == 1
                    else Message("leveling-file.correct-end", file=self.file, line=first.line, side="from"),
                )
            )
        return _End(point, is_turning_point=True)

    def _last_point(self, line: FieldLine, starts: set[str]) -> _End:
        """An operator often leaves the running number on the last foresight."""
        last = line.setups[-1]
        point = last.fores[0].point
        earlier = [each.fores[0].point for each in line.setups[:-1]]
        if is_named(point, self.options) or (point in starts and not NEVER_A_MARK.fullmatch(point)):
            return _End(point)
        if point.isdecimal() and point not in map(next_number, ["0", *earlier]):
            return _End(point)
        if line.closes_on:
            self.warnings.append(
                Message("leveling-file.closed-on-mark", line=last.last_line, point=point, mark=line.closes_on)
            )
            return _End(line.closes_on)
        return _End(point or "end", is_turning_point=True)

    def _add_setup(self, line: FieldLine, before: Setup, setup: Setup, earlier: list[_Step]) -> _Step:
        dh_m, (back_m, fore_m) = setup.back_m - setup.fore_m, setup.distances_m
        if not (back_m + fore_m > 0 and max(back_m, fore_m) < 1000 and abs(dh_m) < 20):
            if self.options.skip_incomplete:
                self.left_out.append(earlier[0].setup.line if earlier else setup.line)
            else:
                self.problems.append(Problem(setup.line, None, Message("leveling-file.impossible-setup")))
        record = SetupRecord(
            file_line=setup.line,
            run_line=earlier[0].record["file_line"] if earlier else setup.line,
            last_file_line=setup.last_line,
            back_point=setup.backs[0].point or None,
            fore_point=setup.fores[0].point or None,
            backsight_m=setup.back_m,
            foresight_m=setup.fore_m,
            back_distance_m=back_m,
            fore_distance_m=fore_m,
            station_difference_m=setup.station_difference_m,
            dh_m=dh_m,
            instrument_dh_m=setup.height_m - before.height_m,
            correction_m=_correction_m(setup, dh_m, (back_m + fore_m) / 2, self.options),
        )
        self.setups.append(record)
        self.sights += _intermediate_sights(setup, record["run_line"], earlier)
        excess_m = record["instrument_dh_m"] - dh_m
        if defect := _defect(before, setup, excess_m) or setup.defect:
            if all(step.defect != defect for step in earlier):
                self.warnings.append(Message("leveling-file.run-excluded", line=setup.last_line, defect=defect))
        elif abs(excess_m) > 3.01 * line.resolution_m:
            self.warnings.append(
                Message("leveling-file.readings-miss-result", line=setup.last_line, miss_mm=abs(excess_m) * 1000)
            )
        return _Step(setup, record, defect)

    def _add_run(self, line: FieldLine, steps: list[_Step], start: _End, end: _End) -> None:
        first, records = steps[0].setup, [step.record for step in steps]
        last_line = records[-1]["last_file_line"]
        dh_m = self._height_difference_m(records, line.resolution_m)
        correction_m = math.fsum(each["correction_m"] for each in records)
        back_m = math.fsum(each["back_distance_m"] for each in records)
        fore_m = math.fsum(each["fore_distance_m"] for each in records)
        if end.is_turning_point:
            remedy = Message("leveling-file.correct-end", file=self.file, line=first.line, side="to")
            if self.ends[end.point.lower()] == 1:  # --code would name every end that bears this number
                remedy = Message("leveling-file.load-with-code", point=end.point, replaces=None)
            self.warnings.append(
                Message("leveling-file.ends-on-turning-point", line=last_line, point=end.point, remedy=remedy)
            )
        run: Run = {
            "line": first.line,
            "last_file_line": last_line,
            "field_line": first.labels.line or line.name,
            "order": first.labels.order,
            "instrument": first.labels.instrument,
            "from": start.point,
            "to": end.point,
            "unnamed": end.is_turning_point,
            "dh_m": round(dh_m + correction_m, 8),
            "distance_km": round(back_m + fore_m, 6) / 1000,
            "setups": len(steps),
            "imbalance_m": math.nan if first.is_halved else back_m - fore_m,
            "correction_m": correction_m,
            "date": np.datetime64(first.date or "NaT", "s"),
            "defect": next((str(step.defect) for step in steps if step.defect), None),
            "unnamed_start": start.is_turning_point,
        }
        self.runs.append(run)

    def _height_difference_m(self, records: list[SetupRecord], resolution_m: float) -> float:
        """The instrument sums unrounded readings, so its total is the better one where only rounding differs."""
        read_m = math.fsum(each["dh_m"] for each in records)
        instrument_m = math.fsum(each["instrument_dh_m"] for each in records)
        miss_m, rounding_m = abs(instrument_m - read_m), resolution_m * (1.01 + len(records) ** 0.5)
        largest_m = max(abs(each["instrument_dh_m"] - each["dh_m"]) for each in records)
        if miss_m > rounding_m and largest_m <= 3.01 * resolution_m:
            self.warnings.append(
                Message("leveling-file.run-misses-total", line=records[-1]["last_file_line"], miss_mm=miss_m * 1000)
            )
        return instrument_m if miss_m <= rounding_m else read_m


def _correction_m(setup: Setup, dh_m: float, sight_m: float, options: ReadOptions) -> float:
    temperature_c = _first_known(setup.temperature_c, options.temperature_c)
    difference_c = _first_known(setup.temperature_difference_c, options.temperature_difference_c)
    rod_m = rod_correction_m(dh_m, options.rod_scale_ppm or 0, options.rod_expansion_ppm, temperature_c)
    return rod_m + refraction_correction_m(dh_m, sight_m, np.nan_to_num(difference_c))


def _first_known(own: float, otherwise: float | None) -> float:
    return otherwise if math.isnan(own) and otherwise is not None else own


def _intermediate_sights(setup: Setup, run_line: int, earlier: list[_Step]) -> list[SightRecord]:
    above_mark_m = sum(step.record["dh_m"] for step in earlier) + setup.back_m
    return [
        SightRecord(
            file_line=sight.line,
            run_line=run_line,
            point=sight.point or None,
            reading_m=sight.reading_m,
            distance_m=sight.distance_m,
            dh_m=above_mark_m - sight.reading_m,
        )
        for sight in setup.intermediates
    ]


def _defect(before: Setup, setup: Setup, excess_m: float) -> Message | None:
    """What makes the run unusable. `excess_m` is the height that the instrument has beyond the readings."""
    lost_m = setup.length_m - before.length_m - sum(setup.distances_m)
    jumped = bool(before.fores) and before.fores[0].point.lower() != setup.backs[0].point.lower()
    if abs(excess_m) > LOST_HEIGHT_M or lost_m > LOST_LENGTH_M or (jumped and math.isnan(excess_m)):
        return Message("leveling-file.missing-setup", line=setup.line, evidence=_sign_of_loss(excess_m, lost_m))
    if abs(setup.station_difference_m) > LOST_HEIGHT_M:
        return Message(
            "leveling-file.double-reading-blunder",
            line=setup.line,
            difference_mm=abs(setup.station_difference_m) * 1000,
        )
    return None


def _sign_of_loss(height_m: float, distance_m: float) -> Message:
    if math.isnan(height_m) and math.isnan(distance_m):
        return Message("leveling-file.points-do-not-follow")
    if math.isnan(distance_m):
        return Message("leveling-file.lost-height", height_m=height_m)
    if math.isnan(height_m):
        return Message("leveling-file.lost-distance", distance_m=distance_m)
    return Message("leveling-file.lost-height-and-distance", height_m=height_m, distance_m=distance_m)


def reduce_lines(file: str, lines: list[FieldLine], warnings: list[Message], options: ReadOptions) -> Table:
    """A table of runs, with its `setups` and `sights` as parts."""
    starts, stops = [line.setups[0].backs[0] for line in lines], [each for line in lines for each in line.setups]
    uses = _names([*starts, *(setup.fores[0] for setup in stops)])
    ends = _names([*starts, *(line.setups[-1].fores[0] for line in lines)])
    reduction = _Reduction(file, options, uses, ends, warnings=warnings)
    for line, next_line in zip(lines, [*lines[1:], None], strict=True):
        related = [each for each in lines if each.name == line.name or each is next_line]
        reduction.add_line(line, {each.setups[0].backs[0].point for each in related})
    if reduction.problems:
        raise FileError(file, reduction.problems)
    table = Table.of_records(file, reduction.runs)
    numbered = all(line.name.isdecimal() for line in lines)  # numbers start again in each file
    names = [f"{PurePath(file).stem}/{name}" if numbered else name for name in table.columns.pop("field_line")]
    table.columns["line"] = np.array(names, dtype=object)
    table.warnings = reduction.warnings
    table.warnings += idle_patterns(lines, table, options) + idle_corrections(lines, options)
    _mention_passed_points(table, lines, reduction.passed, options)
    table.leave_out(np.isin(table.lines, reduction.left_out), Message("leveling-file.run-with-impossible-setup"))
    table.parts["setups"] = columns_of(
        [each for each in reduction.setups if each["run_line"] not in reduction.left_out]
    )
    if sights := [each for each in reduction.sights if each["run_line"] not in reduction.left_out]:
        table.parts["sights"] = columns_of(sights)
    report_sights(table)
    return table


def _names(sights: list[Sight]) -> Counter[str]:
    return Counter(sight.point.lower() for sight in sights)


def _mention_passed_points(table: Table, lines: list[FieldLine], passed: list[Sight], options: ReadOptions) -> None:
    marks = {*table["from"][~table["unnamed_start"]], *table["to"][~table["unnamed"]]}
    doubts = doubts_of_numbers(lines, passed, marks, options)
    table.warnings += doubts.warnings
    table.notes += doubts.notes
