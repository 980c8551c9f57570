"""Guesses at the slip behind a blunder in a run."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from geodb.adjust.snooping import Fit, Snooper
from geodb.arrays import Floats, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.messages import Message
from geodb.services.leveling.inputs import places_of
from geodb.services.leveling.prepared import Prepared
from geodb.services.solutions.diagnosis_result import Slip
from geodb.store import vertices

FOOT_M = 0.3048
FITS_WITHIN_SIGMAS = 3
PLACE_SLACK_M = 100
LIKELIEST_FIRST = ("wrong mark", "sign reversed", "feet", "meter", "decimeter")
ROUND_ERRORS = [("meter", 1, 10), ("decimeter", 0.1, 9)]  # the cause, its step in m, and the most steps


@dataclass(frozen=True, kw_only=True)
class Blunder:
    run: int
    name: Message | None = None  # None where the run has just been named
    size: float  # in the quantity that is adjusted
    sigma: float


@dataclass
class SlipFinder:
    prepared: Prepared
    snooper: Snooper
    fit: Fit  # with the suspects left out

    def slips_behind(self, blunder: Blunder) -> list[Slip]:
        observation_id = int(self.prepared.runs["observation_id"][blunder.run])
        return [
            Slip(cause=cause, text=text, observation_id=observation_id, correction=correction)
            for cause, text, correction in (*self._wrong_marks(blunder), *self._wrong_values(blunder))
        ]

    def _wrong_marks(self, blunder: Blunder) -> Iterator[tuple[str, Message, str]]:
        run, marks = blunder.run, self.prepared.marks
        start, end = self.snooper.start[run], self.snooper.end[run]
        for column, named, other, higher_by in [("from", start, end, -blunder.size), ("to", end, start, blunder.size)]:
            for mark in self._marks_that_fit(run, named, other, higher_by, blunder.sigma):
                meant, written = vertices.codes_of(marks.task.connection, marks.ids[[mark, named]])
                text = Message("blame.wrong-mark", run=blunder.name, meant=meant, written=written)
                yield "wrong mark", text, f"{column}={meant}"

    def _wrong_values(self, blunder: Blunder) -> Iterator[tuple[str, Message, str]]:
        units_per_m, observed_m = self.prepared.units_per_m[blunder.run], self.prepared.runs["dh_m"][blunder.run]
        blunder_m, within_m = blunder.size / units_per_m, FITS_WITHIN_SIGMAS * blunder.sigma / units_per_m
        due_m = observed_m - blunder_m
        for cause, slip, value_m in [
            ("sign reversed", "sign", -observed_m),
            ("feet", "feet", observed_m * FOOT_M),
            ("feet", "twice", observed_m / FOOT_M),
        ]:
            if abs(value_m - due_m) <= within_m:
                yield cause, Message("blame.wrong-value", run=blunder.name, slip=slip), f"dh_m={value_m:.5f}"
        for cause, step_m, most_steps in ROUND_ERRORS:  # these fit every run of a line alike, so they name none
            steps = round(blunder_m / step_m)
            if 0 < abs(steps) <= most_steps and abs(blunder_m - steps * step_m) <= within_m < step_m / 3:
                text = Message("blame.round-error", count=abs(steps), step=cause)
                yield cause, text, f"dh_m={observed_m - steps * step_m:.5f}"

    def _marks_that_fit(self, run: int, named: int, other: int, higher_by: float, sigma: float) -> Integers:
        """Naming the wrong mark makes it a junction, whose own height does not depend on the run."""
        network, line = self.prepared.network, self.snooper.line_of_run[run]
        if named not in (self.snooper.line_ends[0][line], self.snooper.line_ends[1][line]):
            return np.zeros(0, dtype=int)
        misfit = np.abs(self.fit.values - self.fit.values[named] - higher_by)
        fits = (misfit <= 2 * FITS_WITHIN_SIGMAS * sigma) & (network.pieces == network.pieces[named])
        fits[[named, other]] = False
        if not len(fitting := np.flatnonzero(fits)):
            return fitting
        apart_m = np.linalg.norm(self._xyz_m[fitting] - self._xyz_m[other], axis=1)
        is_near = np.zeros(network.mark_count, dtype=bool)
        is_near[[named, other]] = True
        for _ in range(2):
            touching = is_near[network.start] | is_near[network.end]
            is_near[network.start[touching]] = is_near[network.end[touching]] = True
        reach_m = 1100 * self.prepared.runs["distance_km"][run] + PLACE_SLACK_M
        fitting = fitting[np.where(np.isnan(apart_m + reach_m), is_near[fitting], apart_m <= reach_m)]
        return fitting[np.argsort(misfit[fitting], kind="stable")][:2]

    @cached_property
    def _xyz_m(self) -> Floats:
        places = places_of(self.prepared.marks.task, self.prepared.marks.ids)
        return geodetic_to_ecef(places["lat_deg"], places["lon_deg"], 0)
