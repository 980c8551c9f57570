"""Variance components and data snooping for any model, by adjusting it again with other weights."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from geodb.adjust.engine import Adjustment
from geodb.adjust.snooping import FEWEST_DEGREES_FOR_A_COMPONENT, MOST_COMPONENT_PASSES
from geodb.adjust.weights import Weights
from geodb.arrays import Flags, Floats, Integers

MOST_REJECTIONS = 50
UNMOVED_W = 0.01
REJECTED = 1000  # times the sigma

Solver = Callable[[Weights], Adjustment]


@dataclass(frozen=True)
class Rejection:
    rows: Integers  # all that the data cannot tell from the first, which was taken out
    blunder: float
    sigma: float


def variance_components(solve: Solver, weights: Weights, groups: Integers) -> tuple[Floats, Floats]:
    """Förstner's iteration. Each group's factor on its sigmas, and its share of the redundancy."""
    factors = np.ones(groups.max() + 1)
    for _ in range(MOST_COMPONENT_PASSES):
        scaled = weights.scaled(factors[groups])
        found = solve(scaled).observations
        dof = np.bincount(groups, found.redundancy).astype(float)
        squares = np.bincount(groups, found.residual * (scaled.matrix @ found.residual)).clip(0)
        ratios = np.where(dof >= FEWEST_DEGREES_FOR_A_COMPONENT, squares / np.maximum(dof, 1), 1)
        before, factors = factors, (factors * np.sqrt(ratios)).clip(0.01, 1000)
        if np.allclose(before, factors, rtol=1e-4):
            break
    return factors.round(3), dof


def reject_blunders(solve: Solver, weights: Weights, owners: Integers) -> tuple[Floats, list[Rejection]]:
    """Takes the weight from the worst observation until none is flagged. Rows with one owner go together."""
    factors = np.ones(len(owners))
    rejections: list[Rejection] = []
    while len(rejections) < MOST_REJECTIONS:
        found = list(
            islice(
                _unrelated_blunders(solve(weights.scaled(factors)), owners, factors == 1),
                MOST_REJECTIONS - len(rejections),
            )
        )
        if not found:
            break
        for each in found:
            factors[owners == owners[each.rows[0]]] = REJECTED * max(1, abs(each.blunder) / each.sigma / 100)
        rejections += found
    return factors, rejections


def _unrelated_blunders(adjustment: Adjustment, owners: Integers, left: Flags) -> Iterator[Rejection]:
    """The worst, then the next for as long as its w does not depend on those before, which spares adjusting again."""
    found = adjustment.observations
    spread = np.nan_to_num(found.noncentrality / found.mdb)
    w = first_w = np.nan_to_num(found.w)
    least_flagged = np.abs(w[found.flagged]).min(initial=np.inf)
    weighted_residual, variance = w * spread, spread**2
    while (sizes := np.abs(w) * left).any():
        tied = np.flatnonzero(sizes > sizes.max() * (1 - 1e-5))
        worst = tied[0]
        if (
            sizes[worst] < least_flagged
            or abs(w[worst] - first_w[worst]) > UNMOVED_W
            or variance[worst] < 0.999 * spread[worst] ** 2
        ):
            return
        yield Rejection(tied, float(-first_w[worst] / spread[worst]), float(1 / spread[worst]))
        own = np.flatnonzero(owners == owners[worst])
        columns, left = adjustment.coupling(own), left & (owners != owners[worst])
        gain = columns @ np.linalg.pinv(columns[own], 1e-9, hermitian=True)
        weighted_residual, variance = (
            weighted_residual - gain @ weighted_residual[own],
            variance - (gain * columns).sum(axis=1),
        )
        w = weighted_residual / np.sqrt(np.where((variance > 1e-6 * spread**2) & (spread > 0), variance, np.inf))
