"""A sparse factorization of normal equations, and the part of their inverse that statistics need."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import cached_property, partial

import numpy as np
import qdldl
from scipy import sparse

from geodb.adjust.multifrontal import IllConditionedError, SupernodalFactor, estimated_condition
from geodb.adjust.supernodes import pattern_keys, plan_elimination
from geodb.adjust.takahashi import selected_inverse, upper_triangle
from geodb.arrays import Floats, Integers
from geodb.threads import run_all

# A pivot this small beside its diagonal entry is rounding noise: the unknown is not determined.
SMALLEST_RELATIVE_PIVOT = 1e-12
STORED_ZERO = 1e-200  # stands for a zero that SciPy would drop, or would not tell from a missing entry
ROWS_PER_SLICE, PAIRS_PER_BATCH = 30_000, 400_000
MOST_PAIRS_OF_A_NARROW_ROW = 100
# Beyond this condition, as under weighted control of a large network, rounding can pass for redundancy.
NOISY_CONDITION = 3e7
# Beyond this, the order of the sums could move a sigma by a micrometer, and only the columns' order is fixed.
LARGEST_CONDITION = 1e10
PROBE_COUNT = 4

_keeps_noise = ContextVar("keeps_noise", default=False)


@contextmanager
def noisy_networks_by_columns() -> Iterator[None]:
    """For solutions that were stored with the rounding of the columns in their statistics."""
    before = _keeps_noise.set(True)
    try:
        yield
    finally:
        _keeps_noise.reset(before)


class UndeterminedError(Exception):
    """The observations and the datum leave some unknowns open. One is named for each defect."""

    def __init__(self, unknowns: Integers) -> None:
        super().__init__(f"unknowns {unknowns} are not determined")
        self.unknowns = unknowns


def pattern_of(matrix: sparse.csr_array, dtype: type = float) -> sparse.csr_array:
    """Ones at every stored entry. Products of patterns cannot cancel, as products of values can."""
    return sparse.csr_array((np.ones(matrix.nnz, dtype), matrix.indices, matrix.indptr), shape=matrix.shape)


def padded(normal: sparse.csr_array, pattern: sparse.csr_array) -> sparse.csr_array:
    """With a stored zero wherever only the pattern has an entry."""
    both = sparse.csr_array(normal + STORED_ZERO * pattern_of(pattern.tocsr()), copy=True)  # a sum keeps spare room
    both.data[both.data == STORED_ZERO] = 0
    return both


class Factor:
    """N in a fill-reducing order. N⁻¹ is available where N or the symmetric `pattern` stores an entry."""

    def __init__(self, normal: sparse.csr_array, pattern: sparse.csr_array | None = None) -> None:
        self.size = normal.shape[0]
        if not self.size:
            return
        self._diagonal = diagonal = normal.diagonal()
        if np.any(diagonal <= 0):
            raise UndeterminedError(np.flatnonzero(diagonal <= 0))
        self._factor = _quickest_factor(normal.tocsr() if pattern is None else padded(normal, pattern))
        self._rank = np.empty(self.size, dtype=np.int32)
        self._rank[self._factor.order] = np.arange(self.size)

    def solve(self, right_side: Floats) -> Floats:
        """N⁻¹ times a vector, or times each column."""
        return self._factor.solve(right_side) if right_side.size else np.zeros(right_side.shape)

    def magnified_rounding(self, matrix: sparse.csr_array) -> Floats:
        """How far a relative error of one in N could move the diagonal of matrix N⁻¹ matrixᵀ. Zero unless it is noisy.

        For a row a and x = N⁻¹aᵀ that is xᵀ diag(N) x, which a few random loads estimate for all rows at once.
        """
        if not self.size or _keeps_noise.get() or self._factor.condition <= NOISY_CONDITION:
            return np.zeros(matrix.shape[0])
        loads = np.sqrt(self._diagonal)[:, None] * np.random.default_rng(0).normal(size=(self.size, PROBE_COUNT))
        return np.asarray(np.mean((matrix @ self.solve(loads)) ** 2, axis=1))

    @cached_property
    def _upper_inverse(self) -> sparse.csr_array:
        upper = self._factor.upper_inverse()
        upper.data[upper.data == 0] = STORED_ZERO
        return upper

    def inverse_at(self, rows: Integers, columns: Integers) -> Floats:
        """N⁻¹[rows, columns], for pairs on the diagonal or on the pattern. The two arrays are broadcast."""
        if not rows.size or not columns.size:
            return np.zeros(np.broadcast_shapes(rows.shape, columns.shape))
        first, second = self._rank[rows], self._rank[columns]
        earlier, later = np.minimum(first, second), np.maximum(first, second)
        values = np.asarray(self._upper_inverse[earlier.ravel(), later.ravel()])
        if not values.all():
            raise LookupError("the inverse was asked for off the factor's pattern")
        return values.reshape(earlier.shape)

    def row_products(self, left: sparse.csr_array, right: sparse.csr_array) -> tuple[Floats, Floats]:
        """The diagonal of left N⁻¹ rightᵀ, and the sum of its terms' sizes, which bounds its rounding."""
        products, sizes = self._by_slices(self._products, left, right)
        return products, sizes

    def row_squares_and_products(
        self, matrix: sparse.csr_array, other: sparse.csr_array
    ) -> tuple[Floats, Floats, Floats]:
        """`row_products` of a matrix with itself, then its products with another, from one reading of the inverse."""
        squares, sizes, products = self._by_slices(self._squares_and_products, matrix, other)
        return squares, sizes, products

    def row_products_term_by_term(self, left: sparse.csr_array, right: sparse.csr_array) -> Floats:
        """Slower than `row_products`, but summed in the order of the entries, so that it always rounds the same."""
        right_counts = np.diff(right.indptr)
        pair_counts = np.diff(left.indptr).astype(np.int64) * right_counts
        pair_starts, products = np.cumsum(pair_counts) - pair_counts, np.zeros(left.shape[0])
        for rows in _by_value(pair_starts // PAIRS_PER_BATCH):
            row = np.repeat(rows, pair_counts[rows])
            pair = np.arange(len(row)) + pair_starts[rows[0]] - pair_starts[row]
            in_left, in_right = np.divmod(pair, right_counts[row])
            in_left, in_right = in_left + left.indptr[row], in_right + right.indptr[row]
            terms = self.inverse_at(left.indices[in_left], right.indices[in_right])
            terms *= left.data[in_left] * right.data[in_right]
            products[rows] = np.bincount(row - rows[0], terms, len(rows))
        return products

    def _by_slices(self, compute: Callable[..., Floats], left: sparse.csr_array, right: sparse.csr_array) -> Floats:
        """Slices of rows keep the memory small, and go to several cores."""
        if left.shape[0] <= ROWS_PER_SLICE or not self.size:
            return compute(left, right)

        def of_slice(start: int) -> Floats:
            return compute(left[start : start + ROWS_PER_SLICE], right[start : start + ROWS_PER_SLICE])

        _ = self._upper_inverse  # computed once, before the threads want it
        tasks = [partial(of_slice, start) for start in range(0, left.shape[0], ROWS_PER_SLICE)]
        return np.hstack(run_all(tasks, left.nnz))

    def _products(self, left: sparse.csr_array, right: sparse.csr_array) -> Floats:
        products, sizes = results = np.zeros((2, left.shape[0]))
        for rows in _alike_rows(left, right):
            in_left, in_right = _entries(left, rows), _entries(right, rows)
            first, second = left.indices[in_left[:, 0]], right.indices[in_right[:, 0]]
            inverse = self.inverse_at(first[:, :, None], second[:, None, :])
            on_left, on_right = left.data[in_left], right.data[in_right]
            products[rows] = _row_sums(on_left @ inverse, on_right)
            sizes[rows] = _row_sums(np.abs(on_left) @ np.abs(inverse), np.abs(on_right))
        return results

    def _squares_and_products(self, matrix: sparse.csr_array, other: sparse.csr_array) -> Floats:
        both = sparse.csr_array(matrix + 1j * other)  # puts the two on one pattern
        both.sort_indices()  # or alike rows would not look alike
        squares, sizes, products = results = np.zeros((3, both.shape[0]))
        for rows in _alike_rows(both, both):
            entries = _entries(both, rows)
            inverse = self._inverse_among(both.indices[entries[:, 0]])
            own, others = both.data.real[entries], both.data.imag[entries]
            solved = own @ inverse
            squares[rows], products[rows] = _row_sums(solved, own), _row_sums(solved, others)
            sizes[rows] = _row_sums(np.abs(own) @ np.abs(inverse), np.abs(own))
        return results

    def _inverse_among(self, unknowns: Integers) -> Floats:
        """For each row of unknowns, their square block of the inverse."""
        count = unknowns.shape[1]
        first, second = np.triu_indices(count)
        pair_number = np.empty((count, count), np.intp)
        pair_number[first, second] = pair_number[second, first] = np.arange(len(first))
        return self.inverse_at(unknowns.take(first, axis=1), unknowns.take(second, axis=1)).take(pair_number, axis=1)


class _ColumnFactor:
    """N = L D Lᵀ, one column at a time."""

    def __init__(self, normal: sparse.csr_array) -> None:
        upper, diagonal = sparse.csc_matrix(sparse.triu(normal, format="csc")), normal.diagonal()
        try:
            self._solver = qdldl.Solver(upper, upper=True)
        except RuntimeError:  # an exactly zero pivot; a slight ridge lets us see where
            upper.setdiag(diagonal * (1 + 1e-15))
            _, pivots, order = qdldl.Solver(upper, upper=True).factors()
            relative = pivots / diagonal[order]
            raise UndeterminedError(order[relative <= max(relative.min(), 1e-10)]) from None
        self._lower, self._pivots, self.order = self._solver.factors()
        open_unknowns = self.order[~(self._pivots > SMALLEST_RELATIVE_PIVOT * diagonal[self.order])]
        if len(open_unknowns):
            raise UndeterminedError(open_unknowns)
        self._diagonal = diagonal

    @cached_property
    def condition(self) -> float:
        return estimated_condition(self.solve, self._diagonal)

    def solve(self, right_side: Floats) -> Floats:
        if right_side.ndim == 1:
            return np.asarray(self._solver.solve(right_side))
        return np.array([self._solver.solve(column) for column in np.ascontiguousarray(right_side.T)]).T

    def upper_inverse(self) -> sparse.csr_array:
        """N⁻¹ on the pattern of Lᵀ."""
        self._lower.sort_indices()
        return upper_triangle(self._lower, *selected_inverse(self._lower, self._pivots))


def _quickest_factor(normal: sparse.csr_array) -> SupernodalFactor | _ColumnFactor:
    if elimination := plan_elimination(normal):
        with suppress(IllConditionedError):  # the columns name what is undetermined
            by_supernodes = SupernodalFactor(normal, elimination)
            if by_supernodes.condition < (NOISY_CONDITION if _keeps_noise.get() else LARGEST_CONDITION):
                return by_supernodes
            del by_supernodes  # the columns need its memory
    return _ColumnFactor(normal)


def _row_sums(first: Floats, second: Floats) -> Floats:
    return np.asarray(np.einsum("grk,grk->gr", first, second))


def _entries(matrix: sparse.csr_array, rows: Integers) -> Integers:
    """Where the entries of equally long rows are stored, along a new last axis."""
    one = rows.flat[0]
    return np.asarray(matrix.indptr[rows][..., None] + np.arange(matrix.indptr[one + 1] - matrix.indptr[one]))


def _alike_rows(left: sparse.csr_array, right: sparse.csr_array) -> Iterator[Integers]:
    """Batches shaped (groups, rows). The rows of a group, as of one correlated block, touch the same unknowns."""
    left_counts, right_counts = np.diff(left.indptr).astype(np.int64), np.diff(right.indptr).astype(np.int64)
    for rows in _by_value(left_counts * (right.shape[1] + 1) + right_counts):
        pair_count = int(left_counts[rows[0]] * right_counts[rows[0]])
        if not pair_count:
            continue
        if pair_count > MOST_PAIRS_OF_A_NARROW_ROW:  # then it pays to find alike rows that are not neighbors
            rows = rows[np.lexsort((pattern_keys(left[rows]), pattern_keys(right[rows])))]
        opens_group = np.zeros(len(rows), dtype=bool)
        for matrix in [left] if left is right else [left, right]:
            columns = matrix[rows].indices.reshape(len(rows), -1)
            opens_group[1 + np.flatnonzero(columns[1:] != columns[:-1]) // columns.shape[1]] = True
        starts = np.append(0, np.flatnonzero(opens_group))
        heights, step = np.diff(starts, append=len(rows)), max(1, PAIRS_PER_BATCH // pair_count)
        for groups in _by_value(heights):
            for batch in range(0, len(groups), step):
                yield rows[starts[groups[batch : batch + step], None] + np.arange(heights[groups[0]])]


def _by_value(values: Integers) -> list[Integers]:
    """For each distinct value, where it occurs."""
    order = np.argsort(values, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(values[order])) + 1) if len(values) else []
