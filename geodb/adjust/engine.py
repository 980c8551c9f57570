"""Sparse Gauss-Markov least squares. The engine knows nothing of what the unknowns mean."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from geodb.adjust.datum import Datum, STransformation, WeightedValues
from geodb.adjust.factor import Factor, UndeterminedError, padded, pattern_of
from geodb.adjust.statistics import GlobalTest, ObservationStatistics, Significance, observation_statistics
from geodb.adjust.weights import Weights
from geodb.arrays import Floats, Integers
from geodb.threads import run_all

MOST_ITERATIONS = 30
PAIRS_PER_SLICE = 100_000  # keeps the memory small
SMALLEST_REDUNDANCY = 1e-9
ROUNDING = 200 * np.finfo(float).eps
# Where a sum's terms exceed it by more, as under very loose control, their order shows in a stored redundancy.
LARGEST_CANCELLATION = 1e8


@dataclass(frozen=True)
class Model:
    """`linearize` gives, at some values of the unknowns, the design matrix and observed minus computed."""

    linearize: Callable[[Floats], tuple[sparse.csr_array, Floats]]
    weights: Weights
    initial: Floats
    linear: bool = False
    tolerance: float | Floats = 1e-7  # iteration ends when no correction is larger, in the unknowns' units

    @classmethod
    def of_linear(cls, design: sparse.csr_array, observed: Floats, weights: Weights, initial: Floats) -> "Model":
        return cls(lambda unknowns: (design, observed - design @ unknowns), weights, initial, linear=True)


@dataclass(frozen=True)
class LinearSystem:
    """The last linearization and its factor, for following an error through the adjustment."""

    design: sparse.csr_array  # over all unknowns, the fixed ones too
    weights: Weights
    estimated: Integers
    factor: Factor
    free: STransformation | None

    @property
    def size(self) -> int:
        return int(self.design.shape[1])

    def solve(self, right_side: Floats) -> Floats:
        """Q times a vector, or times each column. Fixed unknowns get zero."""
        if self.free:
            right_side = self.free.apply_transposed(right_side)
        solution = np.zeros(right_side.shape)
        solution[self.estimated] = self.factor.solve(right_side[self.estimated])
        return self.free.apply(solution) if self.free else solution


@dataclass(frozen=True)
class Adjustment:
    """Variances and covariances are a priori."""

    unknowns: Floats
    variances: Floats
    covariances: Floats  # of the pairs that were asked for
    observations: ObservationStatistics
    dof: int
    test: GlobalTest | None  # None where there is no redundancy
    iterations: int
    coupling: Callable[[Integers], Floats]  # columns of P Qv P: how errors in some observations show in all
    system: LinearSystem


class ConvergenceError(Exception):
    def __init__(self, corrections: Floats) -> None:
        super().__init__(f"no convergence in {MOST_ITERATIONS} iterations")
        self.corrections = corrections


def adjust(
    model: Model,
    datum: Datum,
    significance: Significance | None = None,
    covariance_pairs: tuple[Integers, Integers] | None = None,
) -> Adjustment:
    significance = significance or Significance()
    if datum.weighted:
        model = _with_weighted_values(model, datum.weighted)
    everyone = np.arange(len(model.initial))
    pair_rows, pair_columns = covariance_pairs or (everyone[:0], everyone[:0])
    free = STransformation(datum.free, model.initial) if datum.free else None
    estimated = np.ones(len(everyone), dtype=bool)
    estimated[datum.fixed] = False
    if free:
        estimated[free.anchors()] = False

    unknowns = model.initial.astype(float)
    normals = None
    for iteration in range(1, MOST_ITERATIONS + 1):
        design, misclosure = model.linearize(unknowns)
        # A linear model keeps its factor: further passes refine away the rounding of the first.
        if normals is None or not model.linear:
            normals = _NormalEquations(design, model.weights, np.flatnonzero(estimated), pair_rows, pair_columns)
            if datum.free and iteration > 1:
                free = STransformation(datum.free, unknowns)
        corrections = normals.solve(design.T @ (model.weights.matrix @ misclosure))
        if free:
            moved = unknowns - model.initial
            corrections = free.apply(moved + corrections) - moved
        unknowns += corrections
        if np.all(np.abs(corrections) <= model.tolerance):
            break
        if iteration == MOST_ITERATIONS or not np.all(np.isfinite(corrections)):
            raise ConvergenceError(corrections)
    assert normals is not None

    residual = design @ corrections - misclosure
    weighted_residual = model.weights.matrix @ residual
    dof = len(residual) - int(estimated.sum())
    test = GlobalTest.of(float(residual @ weighted_residual), dof, significance.confidence) if dof else None
    rows, columns = np.concatenate([everyone, pair_rows]), np.concatenate([everyone, pair_columns])
    covariances = normals.covariances(rows, columns)
    if free:
        covariances += free.covariance_change(normals.solve, rows, columns)
    return Adjustment(
        unknowns=unknowns,
        variances=np.maximum(covariances[: len(everyone)], 0),
        covariances=covariances[len(everyone) :],
        observations=normals.statistics(residual, weighted_residual, test, significance),
        dof=dof,
        test=test,
        iterations=iteration,
        coupling=normals.coupling,
        system=LinearSystem(design, model.weights, np.flatnonzero(estimated), normals.factor, free),
    )


def _with_weighted_values(model: Model, weighted: WeightedValues) -> Model:
    count = len(weighted.unknowns)
    direct = sparse.csr_array(
        (np.ones(count), weighted.unknowns, np.arange(count + 1)), shape=(count, len(model.initial))
    )

    def linearize(unknowns: Floats) -> tuple[sparse.csr_array, Floats]:
        design, misclosure = model.linearize(unknowns)
        return (
            sparse.vstack([design, direct], format="csr"),
            np.concatenate([misclosure, weighted.values - unknowns[weighted.unknowns]]),
        )

    return replace(model, linearize=linearize, weights=Weights.join([model.weights, weighted.weights]))


class _NormalEquations:
    """AᵀPA over the estimated unknowns, addressed by the numbers of all unknowns."""

    def __init__(
        self,
        design: sparse.csr_array,
        weights: Weights,
        estimated: Integers,
        pair_rows: Integers,
        pair_columns: Integers,
    ) -> None:
        self._weights = weights
        self._estimated = estimated
        self._position = np.full(design.shape[1], -1, dtype=np.int32)
        self._position[estimated] = np.arange(len(estimated))
        self._design = design[:, estimated]
        self._weighted_design = weights.matrix @ self._design
        try:
            self.factor = Factor(self._matrix(pair_rows, pair_columns))
        except UndeterminedError as error:
            raise UndeterminedError(estimated[error.unknowns]) from None

    def _matrix(self, pair_rows: Integers, pair_columns: Integers) -> sparse.csr_array:
        transposed = self._design.T.tocsr()
        tasks = [lambda: transposed @ self._weighted_design, lambda: self._pattern(transposed, pair_rows, pair_columns)]
        normal, pattern = run_all(tasks, self._weighted_design.nnz)
        return padded(normal, pattern)

    def _pattern(self, transposed: sparse.csr_array, pair_rows: Integers, pair_columns: Integers) -> sparse.csr_array:
        """Where the statistics and the pairs need the inverse."""
        touched = pattern_of(self._design, bool)
        weighted = pattern_of(self._weights.matrix, bool) @ touched if self._weights.correlated else touched
        pattern = pattern_of(transposed, bool) @ weighted
        if len(pair_rows):
            _, rows, columns = self._estimated_pairs(pair_rows, pair_columns)
            asked = sparse.csr_array((np.ones(len(rows), bool), (rows, columns)), shape=pattern.shape)
            pattern = pattern + (asked + asked.T)
        return pattern

    def solve(self, right_side: Floats) -> Floats:
        solution = np.zeros(right_side.shape)
        solution[self._estimated] = self.factor.solve(right_side[self._estimated])
        return solution

    def covariances(self, rows: Integers, columns: Integers) -> Floats:
        values = np.zeros(len(rows))
        for start in range(0, len(rows), PAIRS_PER_SLICE):
            part = slice(start, start + PAIRS_PER_SLICE)
            pairs, first, second = self._estimated_pairs(rows[part], columns[part])
            values[start + pairs] = self.factor.inverse_at(first, second)
        return values

    def coupling(self, rows: Integers) -> Floats:
        absorbed = self._weighted_design @ self.factor.solve(self._weighted_design[rows].toarray().T)
        return np.asarray(self._weights.matrix[rows].toarray().T - absorbed)

    def statistics(
        self, residual: Floats, weighted_residual: Floats, test: GlobalTest | None, significance: Significance
    ) -> ObservationStatistics:
        weight = self._weights.matrix.diagonal()
        absorbed, size, redundancy = self._absorbed_and_redundancy(weight)
        size = np.maximum(size, self.factor.magnified_rounding(self._weighted_design))
        noise = np.maximum(SMALLEST_REDUNDANCY * weight, ROUNDING * size)
        checked = (weight - absorbed > noise) & (test is not None)
        return observation_statistics(
            residual, self._weights.sigmas, weighted_residual, weight, absorbed, redundancy, checked, test,
            significance,
        )  # fmt: skip

    def _absorbed_and_redundancy(self, weight: Floats) -> tuple[Floats, Floats, Floats]:
        """The diagonal of P A Q Aᵀ P, the sum of its terms' sizes, and the redundancy numbers."""
        factor, design, weighted = self.factor, self._design, self._weighted_design
        if self._weights.correlated:
            absorbed, size, explained = factor.row_squares_and_products(weighted, design)
        else:
            absorbed, size = factor.row_products(weighted, weighted)
            explained = absorbed / weight
        if len(rows := np.flatnonzero(size > LARGEST_CANCELLATION * weight)):
            absorbed[rows] = factor.row_products_term_by_term(weighted[rows], weighted[rows])
            if self._weights.correlated:
                explained[rows] = factor.row_products_term_by_term(design[rows], weighted[rows])
            else:
                explained[rows] = absorbed[rows] / weight[rows]
        return absorbed, size, 1 - explained

    def _estimated_pairs(self, rows: Integers, columns: Integers) -> tuple[Integers, Integers, Integers]:
        rows, columns = self._position[rows], self._position[columns]
        pairs = np.flatnonzero((rows >= 0) & (columns >= 0))
        return pairs, rows[pairs], columns[pairs]
