"""Groups of rows whose sigmas may each be wrong by a factor of its own, as baselines beside angles."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from geodb.adjust.weights import Weights
from geodb.arrays import Flags, Floats, Integers

FEWEST_DEGREES_APART = 3
APART_ALPHA = 0.01


@dataclass(frozen=True, kw_only=True)
class VarianceGroups:
    names: list[str]
    of_row: Integers  # −1 keeps its weight. A baseline's three are those of its east, north and up
    baseline_rows: Integers  # X, Y and Z of each
    baseline_axes: Floats  # its east, north and up

    def scaled(self, weights: Weights, variance_factors: Floats) -> Weights:
        factors = np.append(np.sqrt(variance_factors), 1)[self.of_row]
        rows, axes, by_axis = self.baseline_rows, self.baseline_axes, factors[self.baseline_rows]
        blocks = axes.mT @ (axes / by_axis[:, :, None])
        others = np.setdiff1d(np.arange(len(factors)), rows)
        at = np.append(others, np.repeat(rows, 3)), np.append(others, np.tile(rows, 3))
        shrink = sparse.csr_array((np.append(1 / factors[others], blocks), at), shape=weights.matrix.shape)
        factors[rows] = np.sqrt(np.einsum("kij,ki->kj", axes**2, by_axis**2))
        return Weights(sparse.csr_array(shrink @ weights.matrix @ shrink), weights.sigmas * factors)


def pooled(factors: Floats, dof: Floats) -> tuple[Floats, Floats]:
    """Groups share one factor and their degrees of freedom, but for those that differ from the rest by an F test."""
    together = np.ones(len(factors), dtype=bool)
    while together.sum() > 1 and (odd := _most_unlike(factors, dof, together)) is not None:
        together[odd] = False
    common_dof = dof[together].sum()
    return np.where(together, (factors * dof)[together].sum() / common_dof, factors), np.where(
        together, common_dof, dof
    )


def _most_unlike(factors: Floats, dof: Floats, together: Flags) -> int | None:
    at = np.flatnonzero(together)
    own, squares = dof[at], (factors * dof)[at]
    rest = own.sum() - own
    above = special.fdtrc(own, rest, factors[at] * rest / np.maximum(squares.sum() - squares, 1e-12))
    chance = np.where(np.minimum(own, rest) >= FEWEST_DEGREES_APART, 2 * np.minimum(above, 1 - above), 1)
    if chance.min() > APART_ALPHA:
        return None
    # One group far above the others makes each of them differ too, so it goes first.
    is_above = (chance <= APART_ALPHA) & (above < 0.5)
    return int(at[np.argmax(factors[at] * is_above) if is_above.any() else np.argmin(chance)])
