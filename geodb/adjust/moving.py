"""A network of differences between marks that move: steadily, and by steps.

The unknowns are each mark's value at its own reference date, then each mark's rate in m/yr, then the steps in meters.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from geodb.adjust.datum import Datum
from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.error_model import Matrix, into_rows, placed
from geodb.adjust.factor import Factor
from geodb.adjust.rate_field import Predictions
from geodb.adjust.statistics import GlobalTest, Significance
from geodb.adjust.visits import Dated
from geodb.adjust.weights import Weights
from geodb.arrays import Floats, Integers


@dataclass(frozen=True, kw_only=True)
class MovingNetwork:
    """The rows are the runs, the loose values, the loose motion, and last the predictions."""

    network: DifferenceNetwork
    years: Floats  # of the runs
    reference_years: Floats
    units_per_m: Floats  # at each mark
    steps: Dated
    values: KnownValues  # at their marks' reference dates
    motion: KnownValues  # rates and steps, by the numbers of their unknowns
    predictions: Predictions

    @property
    def size(self) -> int:
        return 2 * self.network.mark_count + len(self.steps)

    def moved(self, at: Dated) -> Matrix:
        """From the unknowns to how far some marks are, at some dates, from their values at their reference dates."""
        count, rows, since = self.network.mark_count, np.arange(len(at)), self.reference_years[at.marks]
        units_per_m, shape = self.units_per_m[at.marks], (len(at), self.size)
        steady = placed(units_per_m * (at.years - since), rows, count + at.marks, shape)
        if not len(self.steps):
            return steady
        pairs = sparse.coo_array(into_rows(1, self.steps.marks, count)[at.marks])
        step_years = self.steps.years[pairs.col]
        crossed = (at.years[pairs.row] >= step_years).astype(float) - (since[pairs.row] >= step_years)
        return Matrix(steady + placed(crossed * units_per_m[pairs.row], pairs.row, 2 * count + pairs.col, shape))

    def values_at(self, years: Floats) -> Matrix:
        """From the unknowns to each mark's value at its own year."""
        marks = np.arange(self.network.mark_count)
        return Matrix(self.picking(marks) + self.moved(Dated(marks, years)))

    def picking(self, unknowns: Integers) -> Matrix:
        return Matrix(into_rows(1, unknowns, self.size).T)

    @cached_property
    def motion_in_runs(self) -> Matrix:
        network = self.network
        return Matrix(self.moved(Dated(network.end, self.years)) - self.moved(Dated(network.start, self.years)))

    def adjust(self, significance: Significance) -> Adjustment:
        """Its factor also holds the covariances among each mark's own unknowns."""
        marks = np.arange(self.network.mark_count)
        owners = into_rows(1, np.concatenate([marks, marks, self.steps.marks]), len(marks))
        pairs = sparse.coo_array(sparse.triu(owners.T @ owners, 1))
        return adjust(self._model(), Datum(self._fixed), significance, (pairs.row, pairs.col))

    def solve(self, confidence: float) -> tuple[Floats, GlobalTest | None]:
        """The unknowns and their fit, without the cost of the statistics."""
        model = self._model()
        design, misclosure = model.linearize(model.initial)
        estimated = np.setdiff1d(np.arange(self.size), self._fixed, assume_unique=True)
        design, weight = design[:, estimated], model.weights.matrix
        factor, unknowns = Factor(Matrix(design.T @ (weight @ design))), model.initial.copy()
        for _ in range(2):  # the second pass refines away the rounding of the first
            corrections = factor.solve(design.T @ (weight @ misclosure))
            unknowns[estimated] += corrections
            misclosure = misclosure - design @ corrections
        dof = len(misclosure) - len(estimated)
        return unknowns, GlobalTest.of(float(misclosure @ (weight @ misclosure)), dof, confidence) if dof else None

    @property
    def _fixed(self) -> Integers:
        return np.concatenate([each.marks[np.isnan(each.sigmas)] for each in (self.values, self.motion)])

    def _model(self) -> Model:
        network, predictions, initial = self.network, self.predictions, np.zeros(self.size)
        rows = [self.picking(network.end) - self.picking(network.start) + self.motion_in_runs]
        observed, weights = [network.observed], [Weights.from_sigmas(network.sigmas)]
        for known in (self.values, self.motion):
            initial[known.marks], loose = known.values, ~np.isnan(known.sigmas)
            rows.append(self.picking(known.marks[loose]))
            observed.append(known.values[loose])
            weights.append(known.weights)
        rates = self.picking(network.mark_count + np.arange(network.mark_count))
        rows.append(rates[predictions.marks] - predictions.weights @ rates)
        observed.append(np.zeros(len(predictions.marks)))
        weights.append(Weights.from_sigmas(predictions.sigmas_m_yr))
        design = Matrix(sparse.vstack(rows, format="csr"))
        return Model.of_linear(design, np.concatenate(observed), Weights.join(weights), initial)
