"""The added observations that would help most. Updates of low rank choose them, and planning again confirms each."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy import sparse

from geodb.adjust.additions import Additions
from geodb.arrays import Columns, Floats, Integers, select_rows
from geodb.services.planning.candidates import candidates_of, is_repeat
from geodb.services.planning.forecast import LEAST_USEFUL_REDUNDANCY, Forecast, Forecaster

MOST_CANDIDATES, FEWEST_CANDIDATES, MOST_CELLS = 600, 30, 5_000_000
LOAD_COUNT = 16
LEAST_GAIN = 0.001  # of the mean variance
AMPLE_REDUNDANCY = 0.3

Purpose = Literal["precision", "reliability"]


@dataclass(frozen=True, kw_only=True)
class Suggestion:
    """`forecast` has it as its last row, after the earlier ones of the same purpose."""

    purpose: Purpose
    is_repeat: bool
    forecast: Forecast
    predicted_mean_sigma_m: float


@dataclass(frozen=True)
class Offer:
    """Candidates, with the equations and weights that the adjustment gives them."""

    base: Forecast
    rows: Columns
    additions: Additions

    @classmethod
    def of(cls, forecaster: Forecaster, base: Forecast, candidates: Columns, *urgencies: Floats) -> "Offer":
        """In a large plan, only the candidates at the marks that are most urgent in some respect."""
        system, layout = base.outcome.adjustment.system, base.layout
        most = int(np.clip(MOST_CELLS // system.size, FEWEST_CANDIDATES, MOST_CANDIDATES)) // len(urgencies)
        lengths_m = layout.marks.apart_m(candidates["start"], candidates["end"])
        ranked = [np.lexsort((-lengths_m, -np.fmax(u[candidates["start"]], u[candidates["end"]]))) for u in urgencies]
        rows = select_rows(candidates, np.unique([each[:most] for each in ranked]))
        joint = forecaster.of(layout.with_rows(rows))
        equations = joint.equations_of(len(layout) + np.arange(len(rows["kind"])))
        return cls(base, rows, Additions(system, joint.outcome.adjustment.system, equations))

    def copy(self) -> Additions:
        return deepcopy(self.additions)


def suggest(forecaster: Forecaster, base: Forecast, count: int) -> list[Suggestion]:
    if not count or (candidates := candidates_of(base.layout)) is None:
        return []
    urgencies = [np.nan_to_num(base.sigmas_m), _strain(base)]
    if base.unchecked_count:
        unchecked = np.isin(np.arange(len(base.layout)), base.equations["row"][base.is_unchecked])
        urgencies.append(base.layout.marks_in(unchecked) * (1 + urgencies[0]))
    offer = Offer.of(forecaster, base, candidates, *urgencies)
    return [
        *_confirmed(forecaster, offer, "precision", _for_precision(offer), count),
        *_confirmed(forecaster, offer, "reliability", _for_reliability(offer), count),
    ]


def _strain(base: Forecast) -> Floats:
    """How much all the variances hang on each mark's observations, as at a lone tie. Random loads estimate it."""
    system, rows, row = base.outcome.adjustment.system, base.layout.rows, base.equations["row"]
    loads = base.coordinates.T @ np.random.default_rng(0).normal(size=(base.coordinates.shape[0], LOAD_COUNT))
    strains = np.sum((system.design @ system.solve(loads)) ** 2, axis=1) / system.weights.sigmas**2
    found, planned = np.zeros(len(base.layout.marks)), np.flatnonzero((row >= 0) & (rows["start"][row] >= 0))
    for ends in (rows["start"], rows["end"]):
        np.maximum.at(found, ends[row[planned]], strains[planned])
    return found


def _for_precision(offer: Offer) -> Iterator[tuple[int, float]]:
    """Each takes most from the sum of the marks' variances. Also how much."""
    additions, coordinates = offer.copy(), offer.base.coordinates
    least, is_open = LEAST_GAIN * _total_variance(offer.base), np.ones(len(offer.rows["kind"]), dtype=bool)
    while (gains := additions.gains(coordinates).sum(axis=0) * is_open).max() > least:
        best = _first_best(gains)
        yield best, float(gains[best])
        additions.take(best)
        is_open[best] = False


def _for_reliability(offer: Offer) -> Iterator[tuple[int, float]]:
    """Each checks most of the observations that nothing else would, and of those that check as many, checks best."""
    base, additions = offer.base, offer.copy()
    system, weak = base.outcome.adjustment.system, np.flatnonzero(base.is_unchecked)
    # The variance that such a function loses is the redundancy that its equation gains.
    weights = system.weights.matrix
    tests = sparse.csr_array(sparse.diags_array(weights.diagonal()[weak] ** -0.5) @ weights[weak] @ system.design)
    redundancy = base.equations["redundancy"][weak]
    while len(redundancy):
        after = redundancy[:, None] + additions.gains(tests)
        checked = after >= LEAST_USEFUL_REDUNDANCY
        if not checked.any():
            return
        gains = additions.gains(offer.base.coordinates).sum(axis=0)
        quality = np.mean(after.clip(max=AMPLE_REDUNDANCY), axis=0) + 0.001 * gains / max(gains.max(), 1e-30)
        best = _first_best(checked.sum(axis=0) + quality)
        yield best, float(gains[best])
        additions.take(best)
        left = np.flatnonzero(~checked[:, best])
        redundancy, tests = after[left, best], tests[left]


def _first_best(scores: Floats) -> int:
    """Among equals, as in a symmetric network, rounding does not choose."""
    return int(np.argmax(scores >= scores.max() * (1 - 1e-7)))


def _total_variance(forecast: Forecast) -> float:
    return float(np.nansum(forecast.sigmas_m**2))


def _confirmed(
    forecaster: Forecaster, offer: Offer, purpose: Purpose, choices: Iterator[tuple[int, float]], count: int
) -> Iterator[Suggestion]:
    base = before = offer.base
    total = left = _total_variance(base)
    for _, (candidate, gain) in zip(range(count), choices, strict=False):
        chosen: Integers = np.array([candidate])
        added, left = select_rows(offer.rows, chosen), max(left - gain, 0)
        after = forecaster.of(before.layout.with_rows(added))
        if purpose == "precision" and not after.mean_sigma_m < before.mean_sigma_m:
            return
        if purpose == "reliability" and not after.unchecked_count < before.unchecked_count:
            return
        yield Suggestion(
            purpose=purpose,
            is_repeat=bool(is_repeat(base.layout, added)[0]),
            forecast=after,
            predicted_mean_sigma_m=base.mean_sigma_m * (left / total) ** 0.5 if total else 0.0,
        )
        before = after
