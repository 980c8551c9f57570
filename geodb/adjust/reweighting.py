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
REJECTED = 1000  # times the blunder's sigma, which for a precise observation among rough ones far exceeds its own

Solver = Callable[[Weights], Adjustment]


@dataclass(frozen=True)
class Rejection:
    rows: Integers  # all that the data cannot tell from the first, which was taken out
    blunder: float
    sigmas: Floats  # of a blunder in each of the rows

    @property
    def sigma(self) -> float:
        return float(self.sigmas[0])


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
    factors, per_sigma = np.ones(len(owners)), np.sqrt(weights.matrix.diagonal())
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
            row = each.rows[0]
            factors[owners == owners[row]] = REJECTED * max(each.sigma, abs(each.blunder) / 100) * per_sigma[row]
        rejections += found
    return factors, rejections


def share_blunders(weights: Weights, owners: Integers, rejections: list[Rejection]) -> Floats:
    """Factors on the sigmas of the owners that may hold a blunder, where there are several; 1 elsewhere.

    They share it as their error. Dropping any one of them would give the points between them false precision.
    """
    factors, per_sigma = np.ones(len(owners)), np.sqrt(weights.matrix.diagonal())
    located = []
    for each in rejections:
        if (count := len(np.unique(owners[each.rows]))) == 1:
            located.append(owners[each.rows[0]])
            continue
        shares = abs(each.blunder) / each.sigma * each.sigmas / np.sqrt(count)
        for owner, factor in zip(owners[each.rows], np.hypot(1, shares * per_sigma[each.rows]), strict=True):
            factors[owners == owner] = np.maximum(factors[owners == owner], factor)
    return np.where(np.isin(owners, located), 1, factors)


def _unrelated_blunders(adjustment: Adjustment, owners: Integers, left: Flags) -> Iterator[Rejection]:
    """The worst, then the next for as long as its w does not depend on those before, which spares adjusting again."""
    found = adjustment.observations
    spread = np.nan_to_num(found.noncentrality / found.mdb)
    w = first_w = np.nan_to_num(found.w)
    least_flagged = np.abs(w[found.flagged]).min(initial=np.inf)
    weighted_residual, variance = w * spread, spread**2
    while (sizes := np.abs(w) * left).any():
        if sizes.max() < least_flagged:
            return
        tied = _inseparable(adjustment, sizes, variance)
        worst = tied[0]
        if (np.abs(w - first_w)[tied] > UNMOVED_W).any() or (variance[tied] < 0.999 * spread[tied] ** 2).any():
            return
        yield Rejection(tied, float(-first_w[worst] / spread[worst]), 1 / spread[tied])
        own = np.flatnonzero(owners == owners[worst])
        columns, left = adjustment.coupling(own), left & (owners != owners[worst])
        gain = columns @ np.linalg.pinv(columns[own], 1e-9, hermitian=True)
        weighted_residual, variance = (
            weighted_residual - gain @ weighted_residual[own],
            variance - (gain * columns).sum(axis=1),
        )
        w = weighted_residual / np.sqrt(np.where((variance > 1e-6 * spread**2) & (spread > 0), variance, np.inf))


def _inseparable(adjustment: Adjustment, sizes: Floats, variance: Floats) -> Integers:
    """The worst, and all whose tests are fully correlated with its test.

    Equal w is not the criterion: a rejected observation keeps a trace of weight, which parts them a little.
    """
    worst = sizes.argmax()
    near = np.flatnonzero(sizes > 0.999 * sizes[worst])
    if len(near) == 1:
        return near
    covariance = adjustment.coupling(np.array([worst]))[near, 0]
    return np.asarray(near[(covariance**2 > 0.99 * variance[near] * variance[worst]) | (near == worst)])
