"""A suspect in a leveling network's own terms: runs, lines, and the slip that it probably is."""

from dataclasses import dataclass, replace
from functools import cached_property
from operator import itemgetter

import numpy as np

from geodb.adjust.hypotheses import Cause
from geodb.adjust.snooping import Fit, Snooper
from geodb.arrays import Integers
from geodb.messages import Message, some
from geodb.services.leveling.moved_junctions import as_moved_junction, is_worth_estimating
from geodb.services.leveling.prepared import Prepared
from geodb.services.leveling.slips import LIKELIEST_FIRST, Blunder, SlipFinder
from geodb.services.solutions.blame.candidates import Candidate
from geodb.services.solutions.blame.suspects import Describer
from geodb.services.solutions.diagnosis_result import Slip, Suspect
from geodb.store.connection import Row, fetch_rows

MOST_SLIPS, MOST_LINES, MOST_NAMES_OF_A_LINE = 3, 4, 3
STORED_RUNS = """SELECT o.run, l.name AS line, i.file, o.file_line FROM geodb._leveling_observation_at(%s) o
                 JOIN geodb.file_import i USING (import_id) LEFT JOIN geodb.leveling_line l USING (line_id)
                 WHERE o.observation_id = ANY(%s) ORDER BY o.observation_id"""


@dataclass
class RunDescriber(Describer):
    prepared: Prepared
    snooper: Snooper
    fit: Fit  # with the suspects left out

    def completed(self, found: Suspect, candidates: list[Candidate]) -> Suspect:
        if moved := as_moved_junction(self, self.prepared, found, candidates):
            return moved
        slips = self._slips(candidates, found["singled_out"]) if found["kind"] in ("observation", "line") else []
        description = found["description"]
        if guesses := list(dict.fromkeys(slip["text"] for slip in slips)):
            description = Message("blame.probably", suspect=description, slips=guesses)
        lines = self._lines([each for each in candidates if each.cause <= Cause.LINE])
        return {**found, "lines": lines, "causes": slips, "description": description}

    def moves_advice(self) -> Message:
        task = self.prepared.marks.task
        if task.settings.vertical_motion == "estimate":
            return Message("rates.unsteady-motion")
        if is_worth_estimating(self, self.prepared):
            return Message("rates.try-estimate", network=task.network.name)
        return super().moves_advice()

    def amount(self, candidate: Candidate) -> Message:
        return Message("blame.height-amount", size_m=candidate.length, sigma_mm=candidate.sigma * 1000)

    def move_amount(self, move: Candidate) -> Message:
        return Message("blame.amount-up", amount=self.amount(move), is_up=move.size[0] > 0)

    def observation_name(self, row: int, opens_sentence: bool = False) -> Message:
        [stored] = self._stored(np.array([row]))
        first, last = self.codes(np.array([self.snooper.start[row], self.snooper.end[row]]))
        source = f"{stored['file']}:{stored['file_line']}"
        return Message(
            "blame.run", opens_sentence=opens_sentence, name=stored["run"], first=first, last=last, source=source
        )

    def observations_name(self, candidates: list[Candidate]) -> Message:
        if len(candidates) == 1:
            return self.observation_name(candidates[0].rows[0])
        return Message("blame.runs", count=len(candidates), lines=some(self._lines(candidates), most=MOST_LINES))

    def repeats_name(self, are_copies: bool) -> Message:
        return Message("blame.repeated-runs", are_copies=are_copies)

    def sections_place(self, sections: list[Candidate]) -> Message:
        return Message("blame.sections-by-lines", lines=some(self._lines(sections), most=MOST_LINES))

    def line_name(self, line: Candidate) -> Message:
        return self._named_line(line.rows, line.marks)

    def _slips(self, candidates: list[Candidate], is_singled_out: bool) -> list[Slip]:
        """A run's name costs a query, so only the slips that are shown get theirs."""
        finder, found = self._slip_finder, list[tuple[int, Blunder, int, Slip]]()
        for each in (each for each in candidates if each.cause == Cause.OBSERVATION):
            run = each.rows[0]
            units_per_m = self.prepared.units_per_m[run]
            blunder = Blunder(run=run, size=each.size[0] * units_per_m, sigma=each.sigma * units_per_m)
            slips = enumerate(finder.slips_behind(blunder))
            found += [(LIKELIEST_FIRST.index(slip["cause"]), blunder, at, slip) for at, slip in slips]
        return [
            slip if is_singled_out else finder.slips_behind(replace(each, name=self.observation_name(each.run)))[at]
            for _, each, at, slip in sorted(found, key=itemgetter(0))[:MOST_SLIPS]
        ]

    @cached_property
    def _slip_finder(self) -> SlipFinder:
        return SlipFinder(self.prepared, self.snooper, self.fit)

    def _lines(self, candidates: list[Candidate]) -> list[Message]:
        snooper = self.snooper
        runs = np.array([row for each in candidates for row in each.rows.tolist()], dtype=int)
        if len(runs) > 1 and len(set(snooper.sections.of_run[runs].tolist())) == 1:
            return [Message("blame.section-alone", marks=self.prepared.marks.named(candidates[0].marks))]
        return [
            self._named_line(np.flatnonzero(snooper.line_of_run == line), np.array(snooper.line_ends)[:, line])
            for line in dict.fromkeys(snooper.line_of_run[runs].tolist())
        ]

    def _named_line(self, runs: Integers, marks: Integers) -> Message:
        names = list(dict.fromkeys(row["line"] for row in self._stored(runs) if row["line"]))
        name = some(names, most=MOST_NAMES_OF_A_LINE)
        first, last = self.codes(marks[[0, -1]])
        if first == last:
            through = self.prepared.marks.named(np.unique([self.snooper.start[runs], self.snooper.end[runs]]))
            return Message("blame.loop", name=name, marks=through)
        return Message("blame.line", name=name, first=first, last=last)

    def _stored(self, runs: Integers) -> list[Row]:
        task, ids = self.prepared.marks.task, self.prepared.runs["observation_id"][runs].tolist()
        return fetch_rows(task.connection, STORED_RUNS, [task.revision, ids])
