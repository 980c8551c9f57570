"""What a blunder probably is, and where the data allow it to be."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geodb.adjust.snooping import Fit, Snooper, Suspect
from geodb.arrays import Floats, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.services.leveling.inputs import places_of
from geodb.services.leveling.prepared import Prepared
from geodb.store import vertices
from geodb.store.connection import Row, fetch_rows
from geodb.wording import counted, listed

FOOT_M = 0.3048
FITS_WITHIN_SIGMAS = 3
PLACE_SLACK_M = 100
MOST_CAUSES = 3
LIKELIEST_FIRST = ("wrong mark", "sign reversed", "feet", "meter", "decimeter")


@dataclass
class Diagnosis:
    prepared: Prepared
    snooper: Snooper
    fit: Fit  # with the suspects left out

    def describe(self, suspect: Suspect) -> Row:
        runs = suspect.runs < self.snooper.run_count
        causes = [cause for run, blunder in zip(suspect.runs[runs], suspect.blunders[runs], strict=True)
                  for cause in self._causes(run, blunder, suspect.sigma)]  # fmt: skip
        causes = sorted(causes, key=lambda cause: LIKELIEST_FIRST.index(cause["cause"]))
        first = suspect.runs[0]
        units_per_m = np.concatenate([self.prepared.units_per_m, self.prepared.control.units_per_m])[first]
        size_m, sigma_m = suspect.blunders[0] / units_per_m, suspect.sigma / units_per_m
        lines = [self._line(line) for line in dict.fromkeys(self.snooper.line_of_run[suspect.runs[runs]].tolist())]
        if len(suspect.runs) > 1 and len(set(self.snooper.sections.of_run[suspect.runs].tolist())) == 1:
            lines = [
                (
                    f"the section "
                    f"{self.prepared.marks.named(np.array([self.snooper.start[first], self.snooper.end[first]]))}"
                )
            ]
        controls = self.prepared.marks.named(self.snooper.end[suspect.runs[~runs]])
        size = f"{abs(size_m):.4f} m ± {sigma_m * 1000:.1f} mm"
        if len(suspect.runs) > 1:
            places = [f"{counted(int(runs.sum()), 'run')} of {listed(lines, most=4)}"] if lines else []
            places += [f"the control at {controls}"] if controls else []
            text = f"A blunder of {size} is in one of {', or '.join(places)}. The data cannot tell which."
        else:
            what = self._run(first) if runs[0] else f"The control at {controls}"
            text = f"{what[0].upper()}{what[1:]} is {size} too {'high' if size_m > 0 else 'low'}."
            causes = [cause | {"text": cause["text"].replace(what, "it")} for cause in causes]
        if causes:
            text += f" Probably {'; or '.join(dict.fromkeys(cause['text'] for cause in causes[:MOST_CAUSES]))}."
        ids = np.concatenate([self.prepared.runs["observation_id"], self.prepared.control.rows["observation_id"]])
        return {
            "observation_ids": ids[suspect.runs].tolist(),
            "located": bool(len(suspect.runs) == 1 and runs[0]),
            "lines": lines,
            "blunder_m": float(size_m),
            "sigma_m": float(sigma_m),
            "w": suspect.w,
            "causes": causes[:MOST_CAUSES],
            "description": text,
        }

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
            subject = "a reading" if cause.endswith("meter") else self._run(run)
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

    def _run(self, run: int) -> str:
        [row], marks = self._stored(np.array([run])), self.prepared.marks
        ends = " to ".join(marks.named(each[[run]]) for each in (self.snooper.start, self.snooper.end))
        return f"{'run ' + row['run'] if row['run'] else 'the run'} from {ends} ({row['file']}:{row['file_line']})"

    def _line(self, line: int) -> str:
        names = dict.fromkeys(row["line"] for row in self._stored(np.flatnonzero(self.snooper.line_of_run == line)))
        first, last = (self.prepared.marks.named(each[[line]]) for each in self.snooper.line_ends)
        name = listed([name for name in names if name], most=3)
        return f"{f'line {name}' if name else 'the line'} from {first} to {last}"


def honest_sigmas(sigmas: Floats, suspects: list[Suspect]) -> Floats:
    """The runs that may hold a blunder share it as their error, so the marks between them get no false precision."""
    sigmas = sigmas.copy()
    for suspect in suspects:
        if len(runs := suspect.runs[suspect.runs < len(sigmas)]):
            sigmas[runs] = np.hypot(sigmas[runs], suspect.blunders[0] / math.sqrt(len(runs)))
    return sigmas
