"""Data snooping and variance components on a network of differences.

Runs are merged into sections, and sections into lines. The engine then adjusts only the junctions, so trying other
weights takes milliseconds, and each run's statistics follow from its line's.
"""

import math
from dataclasses import dataclass

import numpy as np

from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.junctions import Junctions
from geodb.adjust.loops import find_lines
from geodb.arrays import Flags, Floats, Integers

MOST_SUSPECTS = 200
SILENCED = 1e4  # times the sigma: a run that is left out, but still gets its residual
SMALLEST_REDUNDANCY = 1e-6
FEWEST_DEGREES_FOR_A_COMPONENT = 3
MOST_COMPONENT_PASSES = 40


@dataclass(frozen=True)
class Fit:
    residual: Floats
    redundancy: Floats
    w: Floats  # zero where nothing checks the run
    values: Floats


@dataclass(frozen=True)
class Suspect:
    """One blunder, in any of `runs`. Each would be too large by its entry in `blunders`."""

    runs: Integers
    blunders: Floats
    sigma: float
    w: float


class Sections:
    """The runs between the same two marks. A section points the way of its first run."""

    def __init__(self, start: Integers, end: Integers, mark_count: int) -> None:
        keys = np.minimum(start, end).astype(np.int64) * mark_count + np.maximum(start, end)
        _, firsts, groups = np.unique(keys, return_index=True, return_inverse=True)
        self.first_run, self.of_run = np.sort(firsts), np.argsort(np.argsort(firsts))[groups]
        self.start, self.end = start[self.first_run], end[self.first_run]
        self.sign_of_run = np.where(start == self.start[self.of_run], 1, -1)

    def __len__(self) -> int:
        return len(self.start)

    def mean(self, values: Floats, sigmas: Floats | None = None) -> Floats:
        """Of the values that are known."""
        weights = ~np.isnan(values) * (1.0 if sigmas is None else sigmas**-2.0)
        totals = np.bincount(self.of_run, weights)
        return np.asarray(
            np.bincount(self.of_run, np.nan_to_num(values) * weights) / np.where(totals > 0, totals, np.nan)
        )

    def variances(self, sigmas: Floats) -> Floats:
        return np.asarray(1 / np.bincount(self.of_run, sigmas**-2.0))


class Snooper:
    """Known values follow the runs, as runs from one more mark that is zero."""

    def __init__(self, network: DifferenceNetwork, known: KnownValues) -> None:
        self.run_count, ground = len(network.start), network.mark_count
        self.start = np.concatenate([network.start, np.full(len(known.marks), ground)])
        self.end = np.concatenate([network.end, known.marks])
        self.observed = np.concatenate([network.observed, known.values])
        self._usual_sigma = float(np.median(network.sigmas))
        self.sigmas = np.concatenate([network.sigmas, np.nan_to_num(known.sigmas, nan=self._usual_sigma / 100)])
        self.sections = Sections(self.start, self.end, ground + 1)
        stops = np.isin(np.arange(ground + 1), [ground, *known.marks])
        self.lines = find_lines(self.sections.start, self.sections.end, stops)
        self._step_of_section = np.argsort(self.lines.links)
        self.line_of_run = self.lines.walk_of_step[self._step_of_section][self.sections.of_run]
        self.line_ends = self.lines.ends(self.sections.start, self.sections.end)
        self._junctions, numbered = np.unique(np.append(np.concatenate(self.line_ends), ground), return_inverse=True)
        self._first, self._last = numbered[:-1].reshape(2, -1)
        self._adjuster = Junctions(len(self._junctions), self._first, self._last)  # the ground is the last

    def fit(self, sigmas: Floats, by_update: bool = False) -> Fit:
        """`by_update` spares adjusting again, where only one line's sigmas differ from those of the last fit."""
        sections, lines = self.sections, self.lines
        means, variances = sections.mean(self.observed * sections.sign_of_run, sigmas), sections.variances(sigmas)
        totals, line_variances = lines.signed_total(means), lines.total(variances)
        at_junctions, line_redundancy = self._adjuster.adjusted(totals, line_variances, by_update)
        line_residual = at_junctions[self._last] - at_junctions[self._first] - totals
        line = lines.walk_of_step[self._step_of_section]
        share = variances / line_variances[line]
        adjusted = means + lines.signs[self._step_of_section] * line_residual[line] * share
        residual = adjusted[sections.of_run] * sections.sign_of_run - self.observed
        redundancy = 1 - (variances * (1 - line_redundancy[line] * share))[sections.of_run] / sigmas**2
        checked = redundancy > SMALLEST_REDUNDANCY
        w = np.where(checked, residual / (sigmas * np.sqrt(np.where(checked, redundancy, 1))), 0)
        return Fit(residual, np.where(checked, redundancy, 0), w, self._values(at_junctions, adjusted))

    def _values(self, at_junctions: Floats, adjusted: Floats) -> Floats:
        lines = self.lines
        climbed = np.concatenate([[0], np.cumsum(adjusted[lines.links] * lines.signs)])
        values = np.zeros(self._junctions[-1] + 1)
        reached = np.where(lines.signs > 0, self.sections.end[lines.links], self.sections.start[lines.links])
        values[reached] = climbed[1:] + (at_junctions[self._first] - climbed[lines.starts[:-1]])[lines.walk_of_step]
        values[self._junctions] = at_junctions
        return values[:-1]

    def snoop(self, sigmas: Floats, critical_w: float, most: int = MOST_SUSPECTS) -> tuple[list[Suspect], Fit, Flags]:
        """Baarda's method: leave out the worst run, and look again. Also gives the last fit and the runs left out."""
        given, sigmas, silenced = sigmas, sigmas.copy(), np.zeros(len(sigmas), dtype=bool)
        rounds: list[tuple[Integers, Floats, float]] = []
        fit, clearings = self.fit(sigmas), 0
        while len(rounds) < most and (worst := np.abs(fit.w * ~silenced).max()) > critical_w:
            tied = np.flatnonzero((np.abs(fit.w) > worst * (1 - 1e-5)) & ~silenced)
            tied = tied[np.argsort(tied >= self.run_count, kind="stable")]
            blunder_sigma = sigmas[tied[0]] / np.sqrt(fit.redundancy[tied[0]])
            rounds.append((tied, np.sign(fit.w[tied] * fit.w[tied[0]]), blunder_sigma))
            # What weight is left must move no other w by over 1e-7, or it would break their ties.
            silence = SILENCED * np.sqrt(max(1, worst / 10))
            silenced[tied[0]], sigmas[tied[0]] = True, silence * max(blunder_sigma, self._usual_sigma)
            fit = self.fit(sigmas, by_update=True)
            # Two blunders can pass for one in a third line, which is cleared once they are out.
            cleared = [each for each in rounds[:-1] if abs(fit.residual[each[0][0]]) < each[2] * critical_w / 2]
            if cleared and (clearings := clearings + 1) < most:
                rounds = [each for each in rounds if each is not cleared[0]]
                run = cleared[0][0][0]
                silenced[run], sigmas[run] = False, given[run]
                fit = self.fit(sigmas, by_update=True)
        # Sizes are read at the end, when no other blunder bends them.
        fit = self.fit(sigmas) if rounds else fit
        suspects = [
            Suspect(tied, -fit.residual[tied[0]] * signs, float(sigma), float(abs(fit.residual[tied[0]]) / sigma))
            for tied, signs, sigma in rounds
        ]
        return suspects, fit, silenced

    def variance_components(self, sigmas: Floats, groups: Integers) -> tuple[Floats, Floats]:
        """Förstner's iteration. Gives each group's factor on its sigmas, and its share of the redundancy.

        `groups` number the runs from 0, and a run numbered −1 keeps its sigma.
        """
        groups = np.concatenate([groups, np.full(len(sigmas) - len(groups), -1)]) + 1
        factors = np.ones(groups.max() + 1)
        for _ in range(MOST_COMPONENT_PASSES):
            scaled = sigmas * factors[groups]
            fit = self.fit(scaled)
            dof = np.bincount(groups, fit.redundancy)
            estimable = (dof >= FEWEST_DEGREES_FOR_A_COMPONENT) & (np.arange(len(dof)) > 0)
            squares = np.bincount(groups, (fit.residual / scaled) ** 2)
            before, factors = (
                factors,
                (factors * np.sqrt(np.where(estimable, squares / np.maximum(dof, 1), 1))).clip(0.05, 100),
            )
            if np.allclose(before, factors, rtol=1e-5):
                break
        return factors[1:].round(3), dof[1:].astype(float)


def honest_sigmas(sigmas: Floats, suspects: list[Suspect]) -> Floats:
    """The runs that may hold a blunder share it as their error, so the marks between them get no false precision."""
    sigmas = sigmas.copy()
    for suspect in suspects:
        if len(runs := suspect.runs[suspect.runs < len(sigmas)]):
            sigmas[runs] = np.hypot(sigmas[runs], suspect.blunders[0] / math.sqrt(len(runs)))
    return sigmas
