"""A linearized network in which faults are looked for, and the limits by which they are judged."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse, special
from scipy.sparse import csgraph

from geodb.adjust.factor import Factor, pattern_of
from geodb.adjust.fault_fit import FaultFit, Tests
from geodb.adjust.hypotheses import (
    CAMPAIGN_GAP_DAYS,
    MOST_COMPONENTS,
    SESSION_GAPS_DAYS,
    Hypotheses,
    Layout,
    design_by_campaign,
    hypotheses_of,
    single_observations,
)
from geodb.adjust.shared_faults import FieldWork, shared_faults
from geodb.adjust.variance_groups import VarianceGroups
from geodb.adjust.weights import Weights
from geodb.arrays import Floats, Integers

TIED = 1e-6  # statistics this close, as a share of their size, are equal but for rounding
MOST_WATCHED = 3000  # marks
LOOSE_WEIGHT = 1e-8  # of an unknown's own, to hold a datum that is not known


@dataclass(frozen=True)
class Problem:
    design: sparse.csr_array  # over all unknowns, fixed ones too
    estimated: Integers
    weights: Weights
    errors: Floats  # observed minus computed, at values that honor the fixed unknowns
    layout: Layout
    local_axes: Floats | None = None  # where each observation is three rows in X, Y, Z: its east, north and up
    watched: Integers | None = None  # given, so that a problem with other weights has the same hypotheses
    factor: Factor | None = None  # the engine's, of this very design and these weights
    field_work: FieldWork | None = None  # of a network in three dimensions
    groups: VarianceGroups | None = None  # where it has several kinds of observation

    @cached_property
    def hypotheses(self) -> Hypotheses:
        weight, watched = self.weights.matrix.diagonal(), self._watched_marks
        shared = shared_faults(self.field_work, self.layout, self.design, watched) if self.field_work else []
        return hypotheses_of(self.layout, self.design, self.estimated, weight, watched, shared)

    @cached_property
    def _watched_marks(self) -> Integers:
        """Set-ups and recent moves fill the factor, so a large network has them only at its worst observations."""
        layout = self.layout
        marks = np.arange(layout.mark_of_unknown.max() + 1)
        if self.watched is not None:
            return self.watched
        if len(marks) <= MOST_WATCHED:
            return marks
        if layout.of_differences and layout.epoch_count(SESSION_GAPS_DAYS[0]) == layout.epoch_count(np.inf):
            return marks[:0]
        fit = self._fit_of(single_observations(layout))
        worst = np.isin(layout.observation, np.argsort(-fit.tests.statistic, kind="stable")[: MOST_WATCHED // 2])
        return np.union1d(layout.start[worst], layout.end[worst])

    @property
    def observation_count(self) -> int:
        return int(self.layout.observation.max()) + 1

    def fit(self) -> FaultFit:
        return self._fit_of(self.hypotheses)

    def _fit_of(self, hypotheses: Hypotheses) -> FaultFit:
        return FaultFit(self.design[:, self.estimated], self.weights, self.errors, hypotheses, self.factor)

    def fit_by_campaign(self, hypotheses: Hypotheses, gap_days: float = CAMPAIGN_GAP_DAYS) -> FaultFit:
        """Each campaign as a free network, which neither wrong control nor a moved mark disturbs.

        Its degrees of freedom are right only for a network of differences, whose datum is one unknown in each piece.
        """
        design = design_by_campaign(self.layout, self.design, gap_days)
        if not self.layout.of_differences:
            return self._loosely_held(design, hypotheses)
        pattern = pattern_of(design)
        pieces = csgraph.connected_components(pattern.T @ pattern, directed=False)[1]
        is_held = np.bincount(pieces, pattern.T @ self.layout.is_control.astype(float)) > 0
        is_estimated = np.ones(len(pieces), dtype=bool)
        is_estimated[np.unique(pieces, return_index=True)[1][~is_held]] = False
        if is_estimated.sum() == len(self.estimated):  # it is one campaign, and free already
            return self._fit_of(hypotheses)
        return FaultFit(design[:, np.flatnonzero(is_estimated)], self.weights, self.errors, hypotheses)

    def _loosely_held(self, design: sparse.csr_array, hypotheses: Hypotheses) -> FaultFit:
        own_weight, count = design.multiply(design).T @ self.weights.matrix.diagonal(), design.shape[1]
        priors = Weights.from_sigmas(np.where(own_weight > 0, LOOSE_WEIGHT * own_weight, 1) ** -0.5)
        shapes = sparse.hstack([hypotheses.shapes, sparse.csr_array((hypotheses.shapes.shape[0], count))], format="csr")
        return FaultFit(
            sparse.vstack([design, sparse.eye_array(count)], format="csr"),
            Weights.join([self.weights, priors]),
            np.pad(self.errors, (0, count)),
            replace(hypotheses, shapes=shapes),
        )

    def with_copies_as_one(self) -> "Problem":
        """A run and its duplicates share the weight of one."""
        counts = self.layout.copy_count
        return self._with_weights(self.weights.scaled(np.sqrt(counts))) if (counts > 1).any() else self

    def _with_weights(self, weights: Weights) -> "Problem":
        return replace(self, weights=weights, watched=self._watched_marks, factor=None)

    def scaled(self, variance_factors: Floats) -> "Problem":
        """One factor, or with `local_axes` a horizontal and a vertical one, or one for each of the `groups`.

        Control keeps its weight.
        """
        if self.groups:
            return self._with_weights(self.groups.scaled(self.weights, variance_factors))
        is_control, factors = self.layout.is_control, np.sqrt(variance_factors)
        if self.local_axes is None:
            return self._with_weights(self.weights.scaled(np.where(is_control, 1, factors[0])))
        by_axis = np.where(is_control[::3, None], 1, factors[[0, 0, 1]])
        index = np.arange(len(by_axis) + 1)
        shrink = sparse.bsr_array((self.local_axes.mT @ (self.local_axes / by_axis[:, :, None]), index[:-1], index))
        rough_factors = np.sqrt(np.einsum("kij,ki->kj", self.local_axes**2, by_axis**2)).ravel()
        matrix = sparse.csr_array(shrink @ self.weights.matrix @ shrink)
        return self._with_weights(Weights(matrix, self.weights.sigmas * rough_factors))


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
