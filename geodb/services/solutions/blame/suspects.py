"""A fault as an entry of `blunders`: what it may be, in words and in codes."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geodb.adjust.diagnosis import Fault
from geodb.adjust.hypotheses import Cause, Hypotheses, Layout
from geodb.adjust.loops import find_lines
from geodb.arrays import Floats, Integers
from geodb.services.solutions.blame.evidence import Evidence
from geodb.services.solutions.processing import IN_USE
from geodb.store import vertices
from geodb.store.bulk import NO_ID
from geodb.store.connection import Row, fetch_pairs
from geodb.wording import THOUSANDTHS, counted, listed

MOST_NAMED = 6
MOVES = (Cause.MOVED_MARK, Cause.RECENT_MOVE)
CONTROL_VALUES = {"leveling": "height_m, geopotential_m2s2", "gravity": "gravity_mgal"}


@dataclass(frozen=True)
class Candidate:
    cause: Cause
    rows: Integers  # that it would make wrong
    marks: Integers
    size: Floats  # in `unit`, by component
    covariance: Floats
    unit: str

    @property
    def length(self) -> float:
        return float(np.linalg.norm(self.size))

    @property
    def sigma(self) -> float:
        """Of the length."""
        return float(np.sqrt(self.size @ self.covariance @ self.size) / self.length) if self.length else 0.0


@dataclass
class Describer:
    """A kind of network that knows more of its observations overrides how they are named."""

    evidence: Evidence

    def describe(self, fault: Fault) -> Row:
        candidates = [
            self._candidate(*each) for each in zip(fault.candidates, fault.sizes, fault.covariances, strict=True)
        ]
        first = candidates[0]
        marks = np.array(list(dict.fromkeys(mark for each in candidates for mark in each.marks.tolist())), dtype=int)
        code_of = dict(zip(marks.tolist(), self.codes(marks), strict=True))
        ids = [self._observation_ids(each) for each in candidates]
        found = {
            "kind": fault.cause.kind,
            "vertices": list(code_of.values()),
            "singled_out": fault.singled_out,
            "located": fault.located and self._may_exclude(first),
            "beyond_chance": fault.beyond_chance,
            "candidates": [
                {"kind": each.cause.kind, "vertices": [code_of[mark] for mark in each.marks.tolist()]}
                | {"observation_ids": own}
                for each, own in zip(candidates, ids, strict=True)
            ],
            "observation_ids": list(dict.fromkeys(each for own in ids for each in own)),
            "vertex_ids": self.evidence.vertex_ids[self._track(candidates)].tolist(),
            "w": fault.w,
            "causes": [],
            "description": self._alone(first) if fault.singled_out else self._among(candidates),
        }
        if fault.may_be_block:
            block = {"kind": "moved_mark", "vertices": self.codes(first.marks), "observation_ids": []}
            found["candidates"].insert(0 if fault.cause == Cause.MOVED_MARK else len(candidates), block)
            found["description"] = self._block_or(candidates)
        if found["located"] and self.evidence.rows["last_file_line"][first.rows[0]] != NO_ID:
            found["readings"] = self._source(first.rows[0])
        return self.completed(found | self._size_keys(first), candidates)

    def completed(self, found: Row, candidates: list[Candidate]) -> Row:
        return found

    def observation_name(self, row: int) -> str:
        rows, layout = self.evidence.rows, self.layout
        if layout.start[row] < 0:
            return f"the assumed {rows['component'][row]}"
        ends = self.codes(np.array([each[row] for each in (layout.start, layout.end) if each[row] >= 0]))
        noun = "occupation of" if rows["component"][row] == "reading" else rows["kind"][row]
        source = self._source(row)
        return f"the {noun} {' to '.join(ends)}" + (f" ({source})" if source else "")

    def observations_name(self, candidates: list[Candidate]) -> str:
        names = [self.observation_name(each.rows[0]) for each in candidates[:MOST_NAMED]]
        return ("one of " if len(candidates) > 1 else "") + listed(names, len(candidates))

    def sections_place(self, sections: list[Candidate]) -> str:
        return f" ({listed([self._ends_name(each) for each in sections[:MOST_NAMED]], len(sections))})"

    def line_name(self, line: Candidate) -> str:
        if self.layout.sequence[line.rows[0]] >= 0:
            return f"a tare before {self.observation_name(line.rows[0])}"
        first, last = self.codes(line.marks[[0, -1]])
        return f"the line from {first} to {last}"

    def codes(self, marks: Integers) -> list[str]:
        return vertices.codes_of(self.evidence.task.connection, self.evidence.vertex_ids[marks])

    @property
    def layout(self) -> Layout:
        return self.evidence.problem.layout

    @property
    def _hypotheses(self) -> Hypotheses:
        return self.evidence.problem.hypotheses

    @cached_property
    def _files(self) -> dict[int, str]:
        query = "SELECT import_id, file FROM geodb.file_import WHERE network_id = %(network_id)s"
        return fetch_pairs(self.evidence.task.connection, query, self.evidence.task.parameters)

    @cached_property
    def _control_ids(self) -> dict[int, int]:
        """By vertex. Control from a parent, or a reference station, has none."""
        task, values = self.evidence.task, CONTROL_VALUES.get(self.evidence.kind, "x_m, lat_deg")
        query = f"""SELECT vertex_id, observation_id FROM geodb._control_observation_at(%(revision)s) o
                    WHERE {IN_USE} AND num_nonnulls({values}) > 0"""
        return fetch_pairs(task.connection, query, task.parameters)

    def _source(self, row: int) -> str | None:
        import_id, first, last = (
            self.evidence.rows[name][row] for name in ("import_id", "file_line", "last_file_line")
        )
        file = self._files.get(import_id)
        return file and f"{file}:{first}" + (f"-{last}" if last > first else "")

    def _candidate(self, which: int, size: Floats, covariance: Floats) -> Candidate:
        evidence, cause = self.evidence, Cause(self._hypotheses.cause[which])
        rows, at_mark = self._hypotheses.rows_of(which), cause >= Cause.CONTROL
        unit, per_unit = evidence.rows["unit"][rows[0]], evidence.per_unit[rows[0]]
        if at_mark and unit == "arcsec":
            unit, per_unit = "m", 1.0
        marks = self._hypotheses.mark[[which]] if at_mark else self._marks_along(rows)
        return Candidate(cause, rows, marks, size / per_unit, covariance / per_unit**2, unit)

    def _marks_along(self, rows: Integers) -> Integers:
        ends = np.array([self.layout.start[rows], self.layout.end[rows]])
        if (ends < 0).any() or len(np.unique(ends)) <= 2:
            return np.array([each for each in dict.fromkeys(ends.T.ravel().tolist()) if each >= 0], dtype=int)
        marks, numbers = np.unique(np.sort(ends, axis=0), return_inverse=True)
        start, end = np.unique(numbers.reshape(2, -1), axis=1)
        walks = find_lines(start, end, np.zeros(len(marks), dtype=bool)).marks(start, end)
        return np.asarray(marks[np.concatenate(walks)])

    def _track(self, candidates: list[Candidate]) -> Integers:
        """The marks that the map joins: those of a line, where the fault may be anywhere along it."""
        lines = [each for each in candidates if each.cause == Cause.LINE]
        return lines[0].marks if lines and candidates[0].cause != Cause.CONTROL else candidates[0].marks

    def _observation_ids(self, candidate: Candidate) -> list[int]:
        ids = self.evidence.rows["observation_id"][candidate.rows]
        if candidate.cause in MOVES:
            return []
        if candidate.cause == Cause.CONTROL and not self.layout.is_control[candidate.rows[0]]:
            ids = np.array([self._control_ids.get(self.evidence.vertex_ids[candidate.marks[0]], NO_ID)])
        return list(dict.fromkeys(ids[ids != NO_ID].tolist()))

    def _may_exclude(self, candidate: Candidate) -> bool:
        """A step between two occupations has the key of the later one, which may be the good one."""
        row = {name: values[candidate.rows[0]] for name, values in self.evidence.rows.items()}
        return bool(row["observation_id"] != NO_ID and (row["kind"], row["component"]) != ("gravimeter", "dg"))

    def _in_local_axes(self, candidate: Candidate) -> Floats | None:
        axes = self.evidence.mark_axes
        return None if axes is None else axes[candidate.marks[-1]] @ candidate.size

    def _size_keys(self, candidate: Candidate) -> Row:
        unit, local = candidate.unit.lower(), self._in_local_axes(candidate)
        size = candidate.length if candidate.size[1:].any() or local is not None else float(candidate.size[0])
        by_axis = {} if local is None else dict(zip("enu", local.tolist(), strict=True))
        return {f"blunder_{unit}": size, f"sigma_{unit}": candidate.sigma} | {
            f"blunder_{axis}_m": each for axis, each in by_axis.items()
        }

    def _amount(self, candidate: Candidate) -> str:
        if self.evidence.kind == "leveling":
            return f"{candidate.length:.4f} m ± {candidate.sigma * 1000:.1f} {THOUSANDTHS['m']}"
        return f"{candidate.length:.4f} ± {candidate.sigma:.4f} {candidate.unit}"

    def _directed_amount(self, candidate: Candidate) -> str:
        """'0.1 m too high', or for a vector 'off by 0.1 m' and its components."""
        if (local := self._in_local_axes(candidate)) is not None:  # a wrong vector is seldom wrong along one axis
            in_xyz = f" ({_signed(candidate.size)} in X, Y, Z)" if candidate.cause == Cause.OBSERVATION else ""
            return f"off by {candidate.length:.4f} m: {_signed(local)} in east, north, up{in_xyz}"
        if self.evidence.kind == "classical" and candidate.cause >= Cause.CONTROL:
            return f"off by {self._amount(candidate)}"
        words = ("large", "small") if self.evidence.kind == "classical" else ("high", "low")
        return f"{self._amount(candidate)} too {words[int(candidate.size[0] < 0)]}"

    def _alone(self, candidate: Candidate) -> str:
        amount = self._directed_amount(candidate)
        if candidate.cause == Cause.OBSERVATION:
            row = {name: values[candidate.rows[0]] for name, values in self.evidence.rows.items()}
            part = f" in {row['component']}" if row["kind"] == "vector" else ""
            return _sentence(f"{self.observation_name(candidate.rows[0])} is {amount}{part}")
        if candidate.cause == Cause.CONTROL:
            # An error in every observation at the mark would look the same.
            alike = "its antenna height" if self.evidence.kind == "gnss" else "that the right mark was observed"
            advice = f"No single observation explains it: check the given value, whether the mark moved, and {alike}"
            return _sentence(f"{self._control_name([candidate])} is {amount}. {advice}") + self._scale_note([candidate])
        if candidate.cause == Cause.SET_UP:
            advice = "antenna height and centering" if self.layout.on_tripods[1][candidate.rows[0]] else "centering"
            return _sentence(f"{self._set_ups_name([candidate])} is {amount}. Check its {advice}")
        if candidate.cause in MOVES:
            local = self._in_local_axes(candidate)
            way = f": {_signed(local)} in east, north, up" if local is not None else ""
            way = (" up" if candidate.size[0] > 0 else " down") if self.evidence.kind == "leveling" else way
            return f"{self._move_name([candidate])}, by {self._amount(candidate)}{way}, relative to most marks."
        if candidate.cause == Cause.SECTION:
            return f"A blunder of {self._amount(candidate)} is in {self._sections_name([candidate])}."
        return f"An error of {self._amount(candidate)} is in {self.line_name(candidate)}."

    def _places(self, candidates: list[Candidate]) -> str:
        """Of the candidates that are not moves."""
        of = {cause: [each for each in candidates if each.cause == cause] for cause in Cause}
        named_rows = {row for each in of[Cause.OBSERVATION] + of[Cause.SECTION] for row in each.rows.tolist()}
        others = [each for each in of[Cause.LINE] if not named_rows.issuperset(each.rows.tolist())]
        lines = list(dict.fromkeys(self.line_name(each) for each in others))
        places = {
            Cause.OBSERVATION: of[Cause.OBSERVATION] and self.observations_name(of[Cause.OBSERVATION]),
            Cause.CONTROL: of[Cause.CONTROL] and self._control_name(of[Cause.CONTROL]),
            Cause.SET_UP: of[Cause.SET_UP] and self._set_ups_name(of[Cause.SET_UP]),
            Cause.SECTION: of[Cause.SECTION] and self._sections_name(of[Cause.SECTION]),
            Cause.LINE: listed(lines, most=3),
        }
        first = candidates[0]
        ordered = sorted(places, key=lambda cause: cause != (first.cause if first.cause != Cause.LINE else None))
        return "; or in ".join(str(places[cause]) for cause in ordered if places[cause])

    def _block_or(self, candidates: list[Candidate]) -> str:
        first, moved = candidates[0], [each for each in candidates if each.cause in MOVES]
        ends = " and ".join(self.codes(first.marks[[0, -1]] if len(first.marks) > 1 else first.marks))
        set_up = " or were set up wrongly" if self.layout.on_tripods[0][first.rows[0]] else ""
        return (
            f"The surveys differ by {self._amount(first)} at {ends}: marks on one side moved{set_up}, alone or as a "
            f"block; {f'or {self._move_name(moved)}; ' if moved else ''}or the error is in {self._places(candidates)}. "
            "The data cannot tell which."
        )

    def _among(self, candidates: list[Candidate]) -> str:
        first, where = candidates[0], self._places(candidates)
        moved = [each for each in candidates if each.cause in MOVES]
        if first.cause in MOVES:
            elsewhere = f"; or the error is in {where}" if where else ""
            noun = "campaigns" if first.cause == Cause.MOVED_MARK else "surveys"
            text = f"The {noun} differ by {self._amount(first)}: {self._move_name(moved)}{elsewhere}"
        else:
            text = f"A blunder of {self._amount(first)} is in {where}" + (
                f"; or {self._move_name(moved)}" if moved else ""
            )
        is_one_place = len({(each.cause, frozenset(each.marks.tolist())) for each in candidates}) == 1
        return (
            f"{text}. The data cannot tell {'when' if is_one_place and first.cause != Cause.OBSERVATION else 'which'}."
        ) + self._scale_note(candidates)

    def _scale_note(self, candidates: list[Candidate]) -> str:
        """No hypothesis stands for the scale of the distances, so it passes for wrong control."""
        if candidates[0].cause != Cause.CONTROL or not (self.evidence.rows["component"] == "distance").any():
            return ""
        return " Distances at another scale than the control, as on the ground and on a grid, would look the same."

    def _set_ups_name(self, set_ups: list[Candidate]) -> str:
        names = []
        for each in set_ups[:MOST_NAMED]:
            day, source = np.fmin.reduce(self.layout.days[each.rows]), self._source(each.rows[0])
            count = counted(len(np.unique(self.layout.observation[each.rows])), "observation")
            when = "" if np.isnan(day) else f" on {_date(day)}"
            names.append(f"{self._either([each])}{when} ({count}{f', from {source}' if source else ''})")
        return "the set-up at " + " or at ".join(names) + (" or others" if set_ups[MOST_NAMED:] else "")

    def _ends_name(self, section: Candidate) -> str:
        return " to ".join(self.codes(section.marks))

    def _either(self, candidates: list[Candidate]) -> str:
        codes = self.codes(np.unique([each.marks[0] for each in candidates]))
        return " or ".join(codes) if len(codes) <= MOST_NAMED else f"one of {listed(codes, most=MOST_NAMED)}"

    def _control_name(self, candidates: list[Candidate]) -> str:
        return f"the control at {self._either(candidates)}"

    def _sections_name(self, sections: list[Candidate]) -> str:
        noun = "runs" if self.evidence.kind == "leveling" else "observations"
        are_copies = all(len(set(self.layout.original[each.rows].tolist())) == 1 for each in sections)
        noun = f"{'identical' if are_copies else 'agreeing'} {noun}"
        distinct = list({frozenset(each.marks.tolist()): each for each in sections}.values())
        if len(distinct) > 1:
            return f"the {noun} of one of {counted(len(distinct), 'section')}{self.sections_place(distinct)}"
        days = [self.layout.days[each.rows].min() for each in sections]
        dates = " or ".join(_date(each) for each in days if not np.isnan(each))
        return f"the {noun} of the section {self._ends_name(distinct[0])}" + (f" ({dates})" if dates else "")

    def _move_name(self, candidates: list[Candidate]) -> str:
        """Those between campaigns apart from those within one, since their dates differ widely."""
        groups = [[each for each in candidates if each.cause == cause] for cause in MOVES]
        return "; or ".join(self._move_with_dates(group) for group in groups if group)

    def _move_with_dates(self, candidates: list[Candidate]) -> str:
        """With the widest of their gaps."""
        gaps = [self._gap_days(each) for each in candidates[:MOST_NAMED]]
        before, after = min(each[0] for each in gaps), max(each[1] for each in gaps)
        when = f"between {_date(before) if np.isfinite(before) else 'the undated observations'} and {_date(after)}"
        return f"{self._either(candidates)} {'changed' if self.evidence.kind == 'gravity' else 'moved'} {when}"

    def _gap_days(self, move: Candidate) -> tuple[float, float]:
        layout = self.layout
        columns = np.flatnonzero(layout.mark_of_unknown == move.marks[0])
        rows = np.unique(self.evidence.problem.design[:, columns].nonzero()[0])
        sides = [move.rows, np.setdiff1d(rows[~layout.is_control[rows]], move.rows)]
        earlier, later = sorted(
            (np.nan_to_num(layout.days[each], nan=-np.inf, neginf=-np.inf) for each in sides), key=np.max
        )
        return float(earlier.max()), float(later.min())


def _sentence(text: str) -> str:
    return f"{text[0].upper()}{text[1:]}."


def _signed(values: Floats) -> str:
    return ", ".join(f"{round(each, 4) + 0.0:+.4f}" for each in values.tolist())


def _date(days: float) -> str:
    return str(np.datetime64(int(np.floor(days)), "D"))
