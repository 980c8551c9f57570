"""A linearized network in which faults are looked for, and the limits by which they are judged."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph

from geodb.adjust.factor import pattern_of
from geodb.adjust.fault_fit import FaultFit, Tests
from geodb.adjust.hypotheses import MOST_COMPONENTS, Hypotheses, Layout, design_by_campaign, hypotheses_of
from geodb.adjust.weights import Weights
from geodb.arrays import Floats, Integers

TIED = 1e-6  # statistics this close, as a share of their size, are equal but for rounding


@dataclass(frozen=True)
class Problem:
    design: sparse.csr_array  # over all unknowns, fixed ones too
    estimated: Integers
    weights: Weights
    errors: Floats  # observed minus computed, at values that honor the fixed unknowns
    layout: Layout
    local_axes: Floats | None = None  # where each observation is three rows in X, Y, Z: its east, north and up

    @cached_property
    def hypotheses(self) -> Hypotheses:
        return hypotheses_of(self.layout, self.design, self.estimated, self.weights.matrix.diagonal())

    @property
    def observation_count(self) -> int:
        return int(self.layout.observation.max()) + 1

    def fit(self) -> FaultFit:
        return FaultFit(self.design[:, self.estimated], self.weights, self.errors, self.hypotheses)

    def fit_by_campaign(self, hypotheses: Hypotheses) -> FaultFit:
        """Each campaign as a free network, which neither wrong control nor a moved mark disturbs.

        Only for a network of differences, whose datum is one unknown in each piece.
        """
        design = design_by_campaign(self.layout, self.design)
        pattern = pattern_of(design)
        pieces = csgraph.connected_components(pattern.T @ pattern, directed=False)[1]
        is_held = np.bincount(pieces, pattern.T @ self.layout.is_control.astype(float)) > 0
        is_estimated = np.ones(len(pieces), dtype=bool)
        is_estimated[np.unique(pieces, return_index=True)[1][~is_held]] = False
        return FaultFit(design[:, np.flatnonzero(is_estimated)], self.weights, self.errors, hypotheses)

    def scaled(self, variance_factors: Floats) -> "Problem":
        """One factor, or with `local_axes` a horizontal and a vertical one. Control keeps its weight."""
        is_control, factors = self.layout.is_control, np.sqrt(variance_factors)
        if self.local_axes is None:
            return replace(self, weights=self.weights.scaled(np.where(is_control, 1, factors[0])))
        by_axis = np.where(is_control[::3, None], 1, factors[[0, 0, 1]])
        index = np.arange(len(by_axis) + 1)
        shrink = sparse.bsr_array((self.local_axes.mT @ (self.local_axes / by_axis[:, :, None]), index[:-1], index))
        rough_factors = np.sqrt(np.einsum("kij,ki->kj", self.local_axes**2, by_axis**2)).ravel()
        matrix = sparse.csr_array(shrink @ self.weights.matrix @ shrink)
        return replace(self, weights=Weights(matrix, self.weights.sigmas * rough_factors))


def critical_values(alpha: float, dof: float = np.inf) -> Floats:
    """Of T, by rank: χ², or the rank times F where the scale is an estimate from `dof` degrees of freedom."""
    ranks = np.arange(1, MOST_COMPONENTS + 1)
    if np.isinf(dof):
        return np.concatenate([[np.inf], special.chdtri(ranks, alpha)])
    return np.concatenate([[np.inf], dof * (1 / special.betaincinv(dof / 2, ranks / 2, alpha) - 1)])


def best_of(tests: Tests, critical: Floats) -> tuple[int, float]:
    """The hypothesis that exceeds its critical value most, and by how much. Of a tie the first, on any processor."""
    excess = tests.statistic - critical[tests.rank]
    most = float(excess.max())
    return int(np.argmax(excess >= most - TIED * (abs(most) + 1))), most
