"""Each thing that a fault may be, with its size in the user's unit."""

from dataclasses import dataclass

import numpy as np

from geodb.adjust.diagnosis import Fault
from geodb.adjust.hypotheses import Cause, Layout
from geodb.adjust.loops import find_lines
from geodb.arrays import Floats, Integers
from geodb.services.solutions.blame.evidence import Evidence

MOVES = (Cause.MOVED_MARK, Cause.RECENT_MOVE)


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
    if at_mark and unit == "arcsec":
        unit, per_unit = "m", 1.0
    marks = hypotheses.mark[[which]] if at_mark else _marks_along(evidence.problem.layout, rows)
    return Candidate(
        cause=cause,
        rows=rows,
        marks=marks,
        size=size / per_unit,
        covariance=covariance / per_unit**2,
        unit=unit,
        local_m=None if evidence.mark_axes is None else evidence.mark_axes[marks[-1]] @ (size / per_unit),
    )


def _marks_along(layout: Layout, rows: Integers) -> Integers:
    ends = np.array([layout.start[rows], layout.end[rows]])
    if len(rows) == 1 or (ends < 0).any() or len(np.unique(ends)) <= 2:
        return np.array([each for each in dict.fromkeys(ends.T.ravel().tolist()) if each >= 0], dtype=int)
    marks, numbers = np.unique(np.sort(ends, axis=0), return_inverse=True)
    start, end = np.unique(numbers.reshape(2, -1), axis=1)
    walks = find_lines(start, end, np.zeros(len(marks), dtype=bool)).marks(start, end)
    return np.asarray(marks[np.concatenate(walks)])
