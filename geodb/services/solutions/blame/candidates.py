"""Each thing that a fault may be, with its size in the user's unit."""

from dataclasses import dataclass

import numpy as np

from geodb.adjust.diagnosis import Fault
from geodb.adjust.hypotheses import SHARED, Cause, Layout
from geodb.adjust.loops import find_lines
from geodb.arrays import Floats, Integers
from geodb.services.solutions.blame.evidence import Evidence

MOVES = (Cause.MOVED_MARK, Cause.RECENT_MOVE)
UNITS = {Cause.REFRACTION: "", Cause.DISTANCE_SCALE: "ppm", Cause.GEOID_TILT: "ppm", Cause.DEFLECTION: "arcsec"}


@dataclass(frozen=True, kw_only=True)
class Candidate:
    cause: Cause
    rows: Integers  # that it would make wrong
    marks: Integers
    size: Floats  # in `unit`, by component
    covariance: Floats
    unit: str
    local_m: Floats | None  # east, north and up, where the size is in X, Y and Z

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.size))

    @property
    def sigma(self) -> float:
        """Of the length."""
        return float(np.sqrt(self.size @ self.covariance @ self.size) / self.length) if self.length else 0.0


def candidates_of(evidence: Evidence, fault: Fault) -> list[Candidate]:
    return [_candidate(evidence, *each) for each in zip(fault.candidates, fault.sizes, fault.covariances, strict=True)]


def _candidate(evidence: Evidence, which: int, size: Floats, covariance: Floats) -> Candidate:
    hypotheses = evidence.problem.hypotheses
    cause, rows = Cause(hypotheses.cause[which]), hypotheses.rows_of(which)
    at_mark = cause >= Cause.CONTROL
    unit, per_unit = evidence.rows.unit[rows[0]], evidence.per_unit[rows[0]]
    is_a_row = which < evidence.problem.observation_count
    if at_mark and not is_a_row and (unit == "arcsec" or cause in SHARED):
        unit, per_unit = UNITS.get(cause, "m"), 1.0
    marks = hypotheses.mark[[which]] if at_mark else _marks_along(evidence.problem.layout, rows)
    marks = marks[(marks >= 0) & (cause != Cause.REFRACTION or not is_a_row)]  # an estimated k is a whole section's
    return Candidate(
        cause=cause,
        rows=rows,
        marks=marks,
        size=size / per_unit,
        covariance=covariance / per_unit**2,
        unit=unit,
        local_m=_local_m(evidence, cause, is_a_row, rows, marks, size / per_unit),
    )


def _local_m(
    evidence: Evidence, cause: Cause, is_a_row: bool, rows: Integers, marks: Integers, size: Floats
) -> Floats | None:
    if evidence.mark_axes is not None:
        return np.asarray(evidence.mark_axes[marks[-1]] @ size)
    if (work := evidence.problem.field_work) is None or cause in SHARED or len(size) < 3:
        return None
    if cause >= Cause.CONTROL and not is_a_row:  # the unknowns are east, north and up
        return size
    components = evidence.rows.component[rows].tolist()
    if work.is_baseline[rows[0]] or (work.has_plumb_lines and components == ["x", "y", "z"]):
        return np.asarray(work.axes[marks[-1]] @ size)
    return size if components == ["east", "north", "up"] else None


def _marks_along(layout: Layout, rows: Integers) -> Integers:
    ends = np.array([layout.start[rows], layout.end[rows]])
    if len(rows) == 1 or (ends < 0).any() or len(np.unique(ends)) <= 2:
        return np.array([each for each in dict.fromkeys(ends.T.ravel().tolist()) if each >= 0], dtype=int)
    marks, numbers = np.unique(np.sort(ends, axis=0), return_inverse=True)
    start, end = np.unique(numbers.reshape(2, -1), axis=1)
    walks = find_lines(start, end, np.zeros(len(marks), dtype=bool)).marks(start, end)
    return np.asarray(marks[np.concatenate(walks)])
