"""From lines of set-ups to runs between marks, checked against the instrument's own totals."""

import math
import re
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import PurePath
from typing import Any

import numpy as np

from geodb.errors import FileError, Problem
from geodb.formats.leveling.records import FieldLine, Setup
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.table import Table
from geodb.geodesy.rods import refraction_correction_m, rod_correction_m
from geodb.wording import counted, listed

TURNING_POINT = re.compile(r"(?i)[0-9.]*|(t\.?p|p\.?l|p\.?c|c\.?p)[ _.-]?[0-9]{0,3}")
NEVER_A_MARK = re.compile(r"(?i)(t\.?p|p\.?l)[ _.-]?[0-9]{0,3}")  # PC and CP also stand for control points
LOST_HEIGHT_M, LOST_LENGTH_M = 0.005, 1.0
# Limits of first order, class II, which only give warnings.
LONGEST_SIGHT_M, MOST_IMBALANCE_M, MOST_RUN_IMBALANCE_M, MOST_STATION_DIFFERENCE_M = 60, 5, 10, 0.0003


@dataclass
class _Reduction:
    options: ReadOptions
    runs: list[dict[str, Any]] = field(default_factory=list)
    setups: list[dict[str, Any]] = field(default_factory=list)
    sights: list[dict[str, Any]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)

    def is_mark(self, point: str) -> bool:
        if _matches(point, self.options.marks):
            return True
        return not (TURNING_POINT.fullmatch(point) or _matches(point, self.options.turning_points))

    def add_line(self, line: FieldLine, starts: set[str]) -> None:
        start = line.setups[0].backs[0].point
        pending: list[dict[str, Any]] = []
        if not start:
            self.problems.append(Problem(line.setups[0].line, None, "a line must start on a named mark"))
        if line.stated_setup_count not in (None, len(line.setups)):
            self.warnings.append(
                f"Line {line.setups[-1].last_line}: the instrument counted {line.stated_setup_count} set-ups, "
                f"but the file has {len(line.setups)}."
            )
        adrift = self._starts_on_a_turning_point(start, line.setups[0].line)
        before = Setup(height_m=line.start_height_m, length_m=0)
        for setup in line.setups:
            pending.append(self._add_setup(line, before, setup, pending))
            end, unnamed = setup.fores[0].point, False
            if setup is line.setups[-1]:
                end, unnamed = self._last_point(line, starts)
            if setup is line.setups[-1] or self.is_mark(end):
                self._add_run(line, pending, start, end, unnamed)
                self.runs[-1]["unnamed_start"] = adrift
                start, pending, adrift = end, [], False
            before = setup

    def _is_named(self, point: str) -> bool:
        return self.is_mark(point) or _matches(point, list(self.options.codes))

    def _starts_on_a_turning_point(self, start: str, file_line: int) -> bool:
        left_at = self.runs[-1]["to"] if self.runs and self.runs[-1]["unnamed"] else ""
        counts_on = bool(re.fullmatch("[0-9]{1,16}", left_at)) and start == str(int(left_at) + 1)
        if self._is_named(start) or not (NEVER_A_MARK.fullmatch(start) or counts_on):
            return False
        if start.lower() != left_at.lower():
            gap = f"The line before ended on {left_at}: is a set-up missing between them? " if left_at else ""
            self.warnings.append(
                f"Line {file_line}: the line starts on the turning point {start}, which is kept out of the catalog. "
                f"{gap}If it is a mark: --mark {start}."
            )
        return True

    def _last_point(self, line: FieldLine, starts: set[str]) -> tuple[str, bool]:
        """An operator often leaves the running number on the last foresight. `starts` begin this line or the next."""
        last = line.setups[-1]
        point = last.fores[0].point
        earlier = [each.fores[0].point for each in line.setups[:-1]]
        running = {str(int(each) + 1) for each in ["0", *earlier] if re.fullmatch("[0-9]{1,16}", each)}
        if self._is_named(point) or (point in starts and not NEVER_A_MARK.fullmatch(point)):
            return point, False
        if point.isdecimal() and point not in running:
            return point, False
        if line.closes_on:
            self.warnings.append(
                f"Line {last.last_line}: point {point} was taken for {line.closes_on}, as the closure record says."
            )
            return line.closes_on, False
        return point or "end", True

    def _add_setup(self, line: FieldLine, before: Setup, setup: Setup, pending: list[dict[str, Any]]) -> dict[str, Any]:
        dh_m, (back_m, fore_m) = setup.back_m - setup.fore_m, setup.distances_m
        if not (back_m + fore_m > 0 and max(back_m, fore_m) < 1000 and abs(dh_m) < 20):
            self.problems.append(Problem(setup.line, None, "this set-up has no distances, or impossible readings"))
        options, own_dh_m = self.options, setup.height_m - before.height_m
        temperature_c, difference_c = (
            _first_known(getattr(setup, name), getattr(options, name))
            for name in ("temperature_c", "temperature_difference_c")
        )
        correction_m = rod_correction_m(dh_m, options.rod_scale_ppm or 0, options.rod_expansion_ppm, temperature_c)
        correction_m += refraction_correction_m(dh_m, (back_m + fore_m) / 2, np.nan_to_num(difference_c))
        row = {
            "file_line": setup.line,
            "run_line": pending[0]["file_line"] if pending else setup.line,
            "last_file_line": setup.last_line,
            "back_point": setup.backs[0].point or None,
            "fore_point": setup.fores[0].point or None,
            "backsight_m": setup.back_m,
            "foresight_m": setup.fore_m,
            "back_distance_m": back_m,
            "fore_distance_m": fore_m,
            "station_difference_m": setup.station_difference_m,
            "dh_m": dh_m,
            "instrument_dh_m": own_dh_m,
            "correction_m": correction_m,
        }
        self.setups.append(row)
        above_mark_m = sum(each["dh_m"] for each in pending) + setup.back_m
        self.sights += [
            {"file_line": sight.line, "run_line": row["run_line"], "point": sight.point or None}
            | {"reading_m": sight.reading_m, "distance_m": sight.distance_m, "dh_m": above_mark_m - sight.reading_m}
            for sight in setup.intermediates
        ]
        defect = self._defect(line, before, setup, own_dh_m - dh_m)
        return row | {"date": setup.date, "labels": setup.labels, "defect": defect}

    def _defect(self, line: FieldLine, before: Setup, setup: Setup, excess_m: float) -> str | None:
        """Only what makes the run unusable is returned. All is warned of."""
        lost_m = setup.length_m - before.length_m - sum(setup.distances_m)
        jumped = bool(before.fores) and before.fores[0].point.lower() != setup.backs[0].point.lower()
        where = f"Line {setup.last_line}"
        if abs(excess_m) > LOST_HEIGHT_M or lost_m > LOST_LENGTH_M or (jumped and math.isnan(excess_m)):
            more = [f"{excess_m:+.3f} m of height"] if not math.isnan(excess_m) else []
            more += [f"{lost_m:.2f} m of distance"] if not math.isnan(lost_m) else []
            shown = f"the instrument's totals hold {' and '.join(more)} more" if more else "its points do not follow on"
            defect = f"a set-up seems to be missing before line {setup.line}: {shown}"
            self.warnings.append(f"{where}: {defect}. The run was stored as excluded.")
            return defect
        if abs(setup.station_difference_m) > LOST_HEIGHT_M:
            defect = f"the two readings of line {setup.line} differ by {abs(setup.station_difference_m) * 1000:.1f} mm"
            self.warnings.append(f"{where}: {defect}. The run was stored as excluded.")
            return defect
        if abs(excess_m) > 3.01 * line.resolution_m:
            self.warnings.append(
                f"{where}: the readings miss the instrument's result by {abs(excess_m) * 1000:.2f} mm. The "
                f"readings were used."
            )
        return None

    def _add_run(self, line: FieldLine, setups: list[dict[str, Any]], start: str, end: str, unnamed: bool) -> None:
        total = {name: math.fsum(each[name] for each in setups) for name in SUMMED}
        # The instrument sums unrounded readings, so its total is the better one where only rounding differs.
        excess_m, rounding_m = total["instrument_dh_m"] - total["dh_m"], line.resolution_m * (1.01 + len(setups) ** 0.5)
        largest_m = max(abs(each["instrument_dh_m"] - each["dh_m"]) for each in setups)
        if abs(excess_m) > rounding_m and largest_m <= 3.01 * line.resolution_m:
            self.warnings.append(
                f"Line {setups[-1]['last_file_line']}: the run misses the instrument's total by "
                f"{abs(excess_m) * 1000:.2f} mm. Was the line adjusted in the level? The readings were used."
            )
        dh_m = total["instrument_dh_m"] if abs(excess_m) <= rounding_m else total["dh_m"]
        if unnamed:
            self.warnings.append(
                f"Line {setups[-1]['last_file_line']}: the line ends on the turning point {end}, which is kept "
                f"out of the catalog. If it is a mark, name it: --code {end}=CODE."
            )
        self.runs.append(
            {
                "line": setups[0]["file_line"],
                "last_file_line": setups[-1]["last_file_line"],
                "field_line": setups[0]["labels"].get("line") or line.name,
            }
            | {name: setups[0]["labels"].get(name) for name in ("order", "instrument")}
            | {"from": start, "to": end, "unnamed": unnamed, "dh_m": round(dh_m + total["correction_m"], 8)}
            | {
                "distance_km": round(total["back_distance_m"] + total["fore_distance_m"], 6) / 1000,
                "setups": len(setups),
            }
            | {
                "imbalance_m": total["back_distance_m"] - total["fore_distance_m"],
                "correction_m": total["correction_m"],
            }
            | {"date": np.datetime64(setups[0]["date"] or "NaT", "s")}
            | {"defect": next((each["defect"] for each in setups if each["defect"]), None)}
        )


SUMMED = ("dh_m", "instrument_dh_m", "correction_m", "back_distance_m", "fore_distance_m")


def reduce_lines(file: str, lines: list[FieldLine], warnings: list[str], options: ReadOptions) -> Table:
    """A table of runs, with its `setups` and `sights` as parts."""
    reduction = _Reduction(options, warnings=warnings)
    for line, next_line in zip(lines, [*lines[1:], None], strict=True):
        related = [each for each in lines if each.name == line.name or each is next_line]
        reduction.add_line(line, {each.setups[0].backs[0].point for each in related})
    if reduction.problems:
        raise FileError(file, reduction.problems)
    points = {sight.point for line in lines for setup in line.setups for sight in setup.backs + setup.fores}
    if idle := [
        each for each in options.marks + options.turning_points if not any(_matches(point, [each]) for point in points)
    ]:
        reduction.warnings.append(f"--mark or --turning-point names points that are not in the file: {listed(idle)}.")
    table = Table.of_records(file, reduction.runs)
    numbered = all(line.name.isdecimal() for line in lines)  # numbers start again in each file
    table.columns["line"] = np.array(
        [f"{PurePath(file).stem}/{name}" if numbered else name for name in table.columns.pop("field_line")],
        dtype=object,
    )
    table.warnings = reduction.warnings
    for name, records in [("setups", reduction.setups), ("sights", reduction.sights)]:
        if records:
            table.parts[name] = Table.of_records(file, [each | {"line": 0} for each in records]).columns
    _report_sights(table)
    return table


def _report_sights(table: Table) -> None:
    setups = Table.of_columns(table.file, table.parts["setups"]["file_line"], table.parts["setups"])
    setups.warnings = table.warnings
    longest_m = np.maximum(setups["back_distance_m"], setups["fore_distance_m"])
    imbalance_m = np.abs(setups["back_distance_m"] - setups["fore_distance_m"])
    twice_m = np.abs(setups["station_difference_m"])
    setups.warn(longest_m > LONGEST_SIGHT_M, f"a sight is over {LONGEST_SIGHT_M} m long.")
    setups.warn(imbalance_m > MOST_IMBALANCE_M, f"back and fore sights differ in length by over {MOST_IMBALANCE_M} m.")
    setups.warn(twice_m > MOST_STATION_DIFFERENCE_M + 1e-9, "the two readings of the set-up differ by over 0.3 mm.")
    table.warn(
        np.abs(table["imbalance_m"]) > MOST_RUN_IMBALANCE_M,
        f"the run's sights are over {MOST_RUN_IMBALANCE_M} m out of balance.",
    )
    facts = [
        counted(len(setups), "set-up"),
        f"longest sight {longest_m.max():.1f} m",
        f"worst balance {imbalance_m.max():.1f} m",
    ]
    facts += [] if np.isnan(twice_m).all() else [f"two readings differ by up to {np.nanmax(twice_m) * 1000:.2f} mm"]
    facts += [counted(len(table.parts["sights"]["point"]), "intermediate sight")] if "sights" in table.parts else []
    table.notes.append("; ".join(facts) + ".")
    loops = [
        f"{start} {dh_m * 1000:+.2f} mm over {km * 1000:.2f} m"
        for start, end, dh_m, km in zip(table["from"], table["to"], table["dh_m"], table["distance_km"], strict=True)
        if start.lower() == end.lower()
    ]
    table.notes += [f"Loops, kept as checks and not adjusted: {listed(loops)}."] if loops else []


def _matches(point: str, patterns: list[str]) -> bool:
    return any(fnmatchcase(point.lower(), pattern.lower()) for pattern in patterns)


def _first_known(own: float, otherwise: float | None) -> float:
    return otherwise if math.isnan(own) and otherwise is not None else own
