"""The names of candidates and their sizes: the parts of a suspect's description."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geodb.adjust.hypotheses import Cause, Layout
from geodb.arrays import Floats, Integers
from geodb.messages import Message, some
from geodb.services.solutions.blame.candidates import MOVES, Candidate
from geodb.services.solutions.blame.evidence import Evidence
from geodb.services.solutions.blame.queries import files_by_import
from geodb.store import vertices

MOST_NAMED = 6


@dataclass
class Phrases:
    """A kind of network that has its own terms overrides these methods."""

    evidence: Evidence

    @property
    def layout(self) -> Layout:
        return self.evidence.problem.layout

    def codes(self, marks: Integers) -> list[str]:
        return vertices.codes_of(self.evidence.task.connection, self.evidence.vertex_ids[marks])

    def ends(self, row: int) -> list[str]:
        return self.codes(np.array([each[row] for each in (self.layout.start, self.layout.end) if each[row] >= 0]))

    def source(self, row: int) -> str | None:
        """FILE:LINE, or FILE:FIRST-LAST."""
        rows = self.evidence.rows
        file, first, last = self._files.get(rows.import_id[row]), rows.file_line[row], rows.last_file_line[row]
        return file and f"{file}:{first}" + (f"-{last}" if last > first else "")

    def amount(self, candidate: Candidate) -> Message:
        return Message("blame.amount", size=candidate.length, sigma=candidate.sigma, unit=candidate.unit)

    def directed_amount(self, candidate: Candidate) -> Message:
        """'0.1 m too high', or for a vector 'off by 0.1 m' and its components."""
        if candidate.local_m is None:
            return Message("blame.too-high", amount=self.amount(candidate), is_negative=candidate.size[0] < 0)
        # A wrong vector is seldom wrong along one axis.
        geocentric = _in_xyz(candidate.size) if candidate.cause == Cause.OBSERVATION else None
        local = _in_enu(candidate.local_m)
        return Message("blame.off-by-vector", size_m=candidate.length, local=local, geocentric=geocentric)

    def move_amount(self, move: Candidate) -> Message:
        if move.local_m is None:
            return self.amount(move)
        return Message("blame.amount-by-axis", amount=self.amount(move), local=_in_enu(move.local_m))

    def observation_name(self, row: int, opens_sentence: bool = False) -> Message:
        return Message(
            "blame.observation",
            opens_sentence=opens_sentence,
            kind=self.evidence.rows.kind[row],
            ends=self.ends(row),
            source=self.source(row),
        )

    def observations_name(self, candidates: list[Candidate]) -> Message:
        names = [self.observation_name(each.rows[0]) for each in candidates[:MOST_NAMED]]
        return Message("blame.one-of", items=some(names, len(candidates))) if len(candidates) > 1 else names[0]

    def sections_name(self, sections: list[Candidate]) -> Message:
        are_copies = all(len(set(self.layout.original[each.rows].tolist())) == 1 for each in sections)
        repeats = self.repeats_name(are_copies)
        distinct = list({frozenset(each.marks.tolist()): each for each in sections}.values())
        if len(distinct) > 1:
            return Message("blame.sections", repeats=repeats, count=len(distinct), place=self.sections_place(distinct))
        days = [self.layout.days[each.rows].min() for each in sections]
        dates = [date_of(each) for each in days if not np.isnan(each)]
        return Message("blame.section", repeats=repeats, ends=self.codes(distinct[0].marks), dates=dates)

    def repeats_name(self, are_copies: bool) -> Message:
        return Message("blame.repeated-observations", are_copies=are_copies)

    def sections_place(self, sections: list[Candidate]) -> Message:
        names = [Message("blame.ends", ends=self.codes(each.marks)) for each in sections[:MOST_NAMED]]
        return Message("blame.sections-by-ends", sections=some(names, len(sections)))

    def line_name(self, line: Candidate) -> Message:
        first, last = self.codes(line.marks[[0, -1]])
        return Message("blame.line", name=None, first=first, last=last)

    def marks_name(self, candidates: list[Candidate]) -> Message:
        """'A or B'."""
        codes = self.codes(np.unique([each.marks[0] for each in candidates]))
        if len(codes) <= MOST_NAMED:
            return Message("blame.either", marks=codes)
        return Message("blame.one-of", items=some(codes, most=MOST_NAMED))

    def control_name(self, candidates: list[Candidate]) -> Message:
        return Message("blame.control", marks=self.marks_name(candidates))

    def control_look_alike(self) -> Message:
        """What else to check: an error in every observation at a mark looks like wrong control."""
        return Message("blame.check-right-mark")

    def control_caveat(self) -> Message | None:
        """A sentence on what no hypothesis stands for, and so passes for wrong control."""
        return None

    def set_ups_name(self, set_ups: list[Candidate]) -> Message:
        named = [self.set_up_place(each) for each in set_ups[:MOST_NAMED]]
        return Message("blame.set-ups", set_ups=named, has_more=len(set_ups) > MOST_NAMED)

    def set_up_place(self, set_up: Candidate) -> Message:
        day = np.fmin.reduce(self.layout.days[set_up.rows])
        return Message(
            "blame.set-up",
            mark=self.marks_name([set_up]),
            date=None if np.isnan(day) else date_of(day),
            count=len(np.unique(self.layout.observation[set_up.rows])),
            source=self.source(set_up.rows[0]),
        )

    def moves_names(self, candidates: list[Candidate]) -> list[Message]:
        """Those between campaigns apart from those within one, since their dates differ widely."""
        groups = [[each for each in candidates if each.cause == cause] for cause in MOVES]
        return [self.move_name(self.marks_name(group), self._widest_gap(group)) for group in groups if group]

    def move_name(self, marks: Message, when: Message) -> Message:
        return Message("blame.moved", marks=marks, when=when)

    def _widest_gap(self, moves: list[Candidate]) -> Message:
        gaps = [self.gap_days(each) for each in moves[:MOST_NAMED]]
        before, after = min(each[0] for each in gaps), max(each[1] for each in gaps)
        return Message("blame.between", before=date_of(before) if np.isfinite(before) else None, after=date_of(after))

    def gap_days(self, move: Candidate) -> tuple[float, float]:
        layout = self.layout
        columns = np.flatnonzero(layout.mark_of_unknown == move.marks[0])
        rows = np.unique(self.evidence.problem.design[:, columns].nonzero()[0])
        sides = [move.rows, np.setdiff1d(rows[~layout.is_control[rows]], move.rows)]
        days = [np.nan_to_num(layout.days[each], nan=-np.inf, neginf=-np.inf) for each in sides]
        earlier, later = sorted(days, key=np.max)
        return float(earlier.max()), float(later.min())

    @cached_property
    def _files(self) -> dict[int, str]:
        return files_by_import(self.evidence.task)


def _in_enu(vector_m: Floats) -> Message:
    east_m, north_m, up_m = _rounded(vector_m)
    return Message("blame.in-enu", east_m=east_m, north_m=north_m, up_m=up_m)


def _in_xyz(vector_m: Floats) -> Message:
    x_m, y_m, z_m = _rounded(vector_m)
    return Message("blame.in-xyz", x_m=x_m, y_m=y_m, z_m=z_m)


def _rounded(vector_m: Floats) -> list[float]:
    """So that none shows as −0.0000."""
    return [round(each, 4) + 0.0 for each in vector_m.tolist()]


def date_of(days: float) -> str:
    return str(np.datetime64(int(np.floor(days)), "D"))
