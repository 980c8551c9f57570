"""Variance components and data snooping for any model, by adjusting it again with other weights."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geodb.adjust.engine import Adjustment
from geodb.adjust.snooping import FEWEST_DEGREES_FOR_A_COMPONENT, MOST_COMPONENT_PASSES
from geodb.adjust.weights import Weights
from geodb.arrays import Floats, Integers

MOST_REJECTIONS = 50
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
    factors, rejections = np.ones(len(owners)), []
    for _ in range(MOST_REJECTIONS):
        found = solve(weights.scaled(factors)).observations
        sizes = np.where(found.flagged & (factors == 1), np.abs(found.w), 0)
        if not sizes.any():
            break
        tied = np.flatnonzero(sizes > sizes.max() * (1 - 1e-5))
        sigma = found.mdb[tied[0]] / found.noncentrality
        rejections.append(Rejection(tied, float(-found.w[tied[0]] * sigma), float(sigma)))
        factors[owners == owners[tied[0]]] = REJECTED * max(1, sizes.max() / 100)
    return factors, rejections
