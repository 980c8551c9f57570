"""What a blunder probably is, and where the data allow it to be."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geodb.adjust.hypotheses import Cause
from geodb.adjust.snooping import Fit, Snooper
from geodb.arrays import Floats, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.leveling.inputs import places_of
from geodb.services.leveling.prepared import Prepared
from geodb.services.solutions.blame.suspects import Candidate, Describer
from geodb.store import vertices
from geodb.store.connection import Row, fetch_rows
from geodb.wording import counted, listed

FOOT_M = 0.3048
FITS_WITHIN_SIGMAS = 3
PLACE_SLACK_M = 100
MOST_CAUSES = 3
LIKELIEST_FIRST = ("wrong mark", "sign reversed", "feet", "meter", "decimeter")


@dataclass
class RunDescriber(Describer):
    """Names runs and lines, and guesses at the slip behind a blunder."""

    prepared: Prepared
    snooper: Snooper
    fit: Fit  # with the suspects left out

    def completed(self, found: Row, candidates: list[Candidate]) -> Row:
        causes: list[Row] = []
        if found["kind"] in ("observation", "line"):
            for each in (each for each in candidates if each.cause == Cause.OBSERVATION):
                units_per_m = self.prepared.units_per_m[each.rows[0]]
                causes += self._causes(each.rows[0], each.size[0] * units_per_m, each.sigma * units_per_m)
        causes = sorted(causes, key=lambda cause: LIKELIEST_FIRST.index(cause["cause"]))[:MOST_CAUSES]
        if causes and found["singled_out"]:
            name = self.observation_name(candidates[0].rows[0])
            causes = [cause | {"text": cause["text"].replace(name, "it")} for cause in causes]
        guesses = "; or ".join(dict.fromkeys(cause["text"] for cause in causes))
        return found | {
            "lines": self._lines([each for each in candidates if each.cause <= Cause.LINE]),
            "causes": causes,
            "description": found["description"] + (f" Probably {guesses}." if causes else ""),
        }

    def observation_name(self, row: int) -> str:
        [stored], marks = self._stored(np.array([row])), self.prepared.marks
        ends = " to ".join(marks.named(each[[row]]) for each in (self.snooper.start, self.snooper.end))
        name = f"run {stored['run']}" if stored["run"] else "the run"
        return f"{name} from {ends} ({stored['file']}:{stored['file_line']})"

    def observations_name(self, candidates: list[Candidate]) -> str:
        if len(candidates) == 1:
            return self.observation_name(candidates[0].rows[0])
        return f"one of {counted(len(candidates), 'run')} of {listed(self._lines(candidates), most=4)}"

    def sections_place(self, sections: list[Candidate]) -> str:
        return f" of {listed(self._lines(sections), most=4)}"

    def line_name(self, line: Candidate) -> str:
        return self._named_line(line.rows, line.marks)

    def _lines(self, candidates: list[Candidate]) -> list[str]:
        runs = np.array([row for each in candidates for row in each.rows.tolist()], dtype=int)
        if len(runs) > 1 and len(set(self.snooper.sections.of_run[runs].tolist())) == 1:
            return [f"the section {self.prepared.marks.named(candidates[0].marks)}"]
        return [
            self._named_line(
                np.flatnonzero(self.snooper.line_of_run == line), np.array(self.snooper.line_ends)[:, line]
            )
            for line in dict.fromkeys(self.snooper.line_of_run[runs].tolist())
        ]

    def _named_line(self, runs: Integers, marks: Integers) -> str:
        name = listed([name for name in dict.fromkeys(row["line"] for row in self._stored(runs)) if name], most=3)
        first, last = self.codes(marks[[0, -1]])
        if first == last:
            through = self.prepared.marks.named(np.unique([self.snooper.start[runs], self.snooper.end[runs]]))
            return f"the loop {f'{name} ' if name else ''}through {through}"
        return f"{f'line {name}' if name else 'the line'} from {first} to {last}"

    def _causes(self, run: int, blunder: float, sigma: float) -> Iterator[Row]:
        units_per_m, observed_m = self.prepared.units_per_m[run], self.prepared.runs["dh_m"][run]
        blunder_m, within_m = blunder / units_per_m, FITS_WITHIN_SIGMAS * sigma / units_per_m
        due_m, found = observed_m - blunder_m, []
        for end, named, other in [
            ("from", self.snooper.start, self.snooper.end),
            ("to", self.snooper.end, self.snooper.start),
        ]:
            for mark in self._marks_that_fit(run, named[run], other[run], blunder if end == "to" else -blunder, sigma):
                meant, written = vertices.codes_of(
                    self.prepared.marks.task.connection, self.prepared.marks.ids[[mark, named[run]]]
                )
                found.append(
                    ("wrong mark", f"names the wrong mark: {meant} fits in place of {written}", f"{end}={meant}")
                )
        for cause, text, value_m in [
            ("sign reversed", "has its sign reversed", -observed_m),
            ("feet", "is in feet", observed_m * FOOT_M),
            ("feet", "was converted from feet once too often", observed_m / FOOT_M),
        ]:
            if abs(value_m - due_m) <= within_m:
                found.append((cause, text, f"dh_m={value_m:.5f}"))
        for cause, step_m in [("meter", 1), ("decimeter", 0.1)]:
            count = round(blunder_m / step_m)
            if (
                0 < abs(count) <= (10 if cause == "meter" else 9)
                and abs(blunder_m - count * step_m) <= within_m < step_m / 3
            ):
                found.append(
                    (
                        cause,
                        f"is off by {counted(abs(count), f'whole {cause}')}",
                        f"dh_m={observed_m - count * step_m:.5f}",
                    )
                )
        for cause, text, correction in found:
            # A round error fits every run of a line alike.
            subject = "a reading" if cause.endswith("meter") else self.observation_name(run)
            observation_id = int(self.prepared.runs["observation_id"][run])
            yield {
                "cause": cause,
                "text": f"{subject} {text}",
                "observation_id": observation_id,
                "correction": correction,
            }

    def _marks_that_fit(self, run: int, named: int, other: int, higher_by: float, sigma: float) -> Integers:
        """Naming the wrong mark makes it a junction, whose own height does not depend on the run."""
        network, line = self.prepared.network, self.snooper.line_of_run[run]
        if named not in (self.snooper.line_ends[0][line], self.snooper.line_ends[1][line]):
            return np.zeros(0, dtype=int)
        misfit = np.abs(self.fit.values - self.fit.values[named] - higher_by)
        fitting = np.flatnonzero((misfit <= 2 * FITS_WITHIN_SIGMAS * sigma) & (network.pieces == network.pieces[named]))
        if not len(fitting := np.setdiff1d(fitting, [named, other])):
            return fitting
        apart_m = np.linalg.norm(self._xyz_m[fitting] - self._xyz_m[other], axis=1)
        neighbors = np.array([named, other])
        for _ in range(2):
            touching = np.isin(network.start, neighbors) | np.isin(network.end, neighbors)
            neighbors = np.union1d(network.start[touching], network.end[touching])
        reach_m = 1100 * self.prepared.runs["distance_km"][run] + PLACE_SLACK_M
        fitting = fitting[np.where(np.isnan(apart_m + reach_m), np.isin(fitting, neighbors), apart_m <= reach_m)]
        return fitting[np.argsort(misfit[fitting], kind="stable")][:2]

    @cached_property
    def _xyz_m(self) -> Floats:
        places = places_of(self.prepared.marks.task, self.prepared.marks.ids)
        return geodetic_to_ecef(places["lat_deg"], places["lon_deg"], 0)

    def _stored(self, runs: Integers) -> list[Row]:
        task = self.prepared.marks.task
        return fetch_rows(
            task.connection,
            """SELECT o.run, l.name AS line, i.file, o.file_line FROM geodb._leveling_observation_at(%s) o
               JOIN geodb.file_import i USING (import_id) LEFT JOIN geodb.leveling_line l USING (line_id)
               WHERE o.observation_id = ANY(%s) ORDER BY o.observation_id""",
            [task.revision, self.prepared.runs["observation_id"][runs].tolist()],
        )
