"""Networks of differences of one quantity between marks: leveled heights or geopotential numbers."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geodb.adjust.datum import Datum, InnerConstraints, WeightedValues
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.factor import Factor, pattern_of
from geodb.adjust.statistics import Significance
from geodb.adjust.weights import Weights
from geodb.arrays import Floats, Integers


@dataclass(frozen=True)
class KnownValues:
    """Values at some marks. A NaN sigma holds the mark fixed."""

    marks: Integers
    values: Floats
    sigmas: Floats
    covariance: sparse.csr_array | None = None  # where they are correlated; the rows of fixed marks are empty

    @property
    def weights(self) -> Weights:
        """Of those that are not fixed."""
        loose = np.flatnonzero(~np.isnan(self.sigmas))
        if self.covariance is None or not len(loose):
            return Weights.from_sigmas(self.sigmas[loose])
        return Weights.from_covariance(self.covariance[loose][:, loose])


@dataclass(frozen=True)
class DifferenceNetwork:
    """Observations of value[end] − value[start], with marks numbered from 0."""

    mark_count: int
    start: Integers
    end: Integers
    observed: Floats
    sigmas: Floats
    shared_covariance: sparse.csr_array | None = None  # of errors that the differences share, beside their own sigmas

    @property
    def weights(self) -> Weights:
        if self.shared_covariance is None:
            return Weights.from_sigmas(self.sigmas)
        return Weights.from_covariance(sparse.csr_array(self.shared_covariance + sparse.diags_array(self.sigmas**2)))

    @cached_property
    def pieces(self) -> Integers:
        """The connected piece of each mark, numbered from 0."""
        links = sparse.coo_array((np.ones(len(self.start)), (self.start, self.end)), (self.mark_count,) * 2)
        return np.asarray(csgraph.connected_components(links, directed=False)[1])

    @property
    def piece_count(self) -> int:
        return int(self.pieces.max()) + 1

    def design(self) -> sparse.csr_array:
        count = len(self.start)
        columns = np.column_stack([self.start, self.end]).ravel().astype(np.int32)
        row_starts = np.arange(0, 2 * count + 1, 2, dtype=np.int32)
        return sparse.csr_array((np.tile([-1.0, 1.0], count), columns, row_starts), (count, self.mark_count))

    def adjust_to(self, control: KnownValues, significance: Significance) -> Adjustment:
        """Every piece needs control. Statistics of the weighted control follow those of the differences."""
        initial = np.zeros(self.mark_count)
        initial[control.marks] = control.values
        loose = ~np.isnan(control.sigmas)
        weighted = None
        if loose.any():
            weighted = WeightedValues(control.marks[loose], control.values[loose], control.weights)
        return adjust(self._model(initial), Datum(control.marks[~loose], weighted), significance)

    def adjust_free(self, significance: Significance) -> Adjustment:
        """Inner constraints over all marks: the values of each piece sum to zero."""
        everyone = np.ones(self.mark_count, dtype=bool)
        shifts = InnerConstraints(lambda values: np.ones((len(values), 1)), self.pieces, everyone)
        return adjust(self._model(np.zeros(self.mark_count)), Datum(free=shifts), significance)

    def relative_values(self, observed: Floats | None = None) -> Floats:
        """The least-squares values alone, with the first mark of each piece at zero. `observed` may have columns."""
        observed = self.observed if observed is None else observed
        others = np.setdiff1d(np.arange(self.mark_count), np.unique(self.pieces, return_index=True)[1], True)
        design = sparse.csr_array(sparse.diags_array(1 / self.sigmas) @ self.design()[:, others])
        normal, values = sparse.csr_array(design.T @ design), np.zeros((self.mark_count, *observed.shape[1:]))
        values[others] = Factor(normal, pattern_of(normal)).solve(design.T @ (observed.T / self.sigmas).T)
        return values

    def mean_by_piece(self, marks: Integers, values: Floats) -> Floats:
        """For each piece, the mean of the values at its share of `marks`; NaN where it has none."""
        counts = np.bincount(self.pieces[marks], minlength=self.piece_count)
        totals = np.bincount(self.pieces[marks], values, self.piece_count)
        return totals / np.where(counts, counts, np.nan)

    def _model(self, initial: Floats) -> Model:
        return Model.of_linear(self.design(), self.observed, self.weights, initial)
