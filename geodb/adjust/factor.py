"""A sparse LDLᵀ factorization of normal equations, and the part of their inverse that statistics need."""

from functools import cached_property
from itertools import pairwise

import numpy as np
import qdldl
from scipy import sparse

from geodb.adjust.takahashi import selected_inverse
from geodb.arrays import Floats, Integers

# A pivot this small beside its diagonal entry is rounding noise: the unknown is not determined.
SMALLEST_RELATIVE_PIVOT = 1e-12
PAIRS_PER_BATCH = 1_000_000
WIDEST_SPARSE_ROW = 60


class UndeterminedError(Exception):
    """The observations and the datum leave some unknowns open. One is named for each defect."""

    def __init__(self, unknowns: Integers) -> None:
        super().__init__(f"unknowns {unknowns} are not determined")
        self.unknowns = unknowns


def pattern_of(matrix: sparse.csr_array) -> sparse.csr_array:
    """Ones at every stored entry. Products of patterns cannot cancel, as products of values can."""
    return sparse.csr_array((np.ones(matrix.nnz), matrix.indices, matrix.indptr), shape=matrix.shape)


class Factor:
    """N = L D Lᵀ in a fill-reducing order. Entries of N⁻¹ are available wherever `pattern` has one."""

    def __init__(self, normal: sparse.csr_array, pattern: sparse.csr_array) -> None:
        self.size = normal.shape[0]
        if not self.size:
            return
        diagonal = normal.diagonal()
        if np.any(diagonal <= 0):
            raise UndeterminedError(np.flatnonzero(diagonal <= 0))
        # SciPy drops the zeros of a sum. An imaginary part keeps the pattern's entries in place.
        upper = sparse.triu(normal + 1j * pattern, format="csc")
        upper = sparse.csc_matrix((upper.data.real.copy(), upper.indices, upper.indptr), shape=upper.shape)
        try:
            self._solver = qdldl.Solver(upper, upper=True)
        except RuntimeError:  # an exactly zero pivot; a slight ridge lets us see where
            upper.setdiag(diagonal * (1 + 1e-15))
            self._solver = qdldl.Solver(upper, upper=True)
            _, pivots, order = self._solver.factors()
            relative = pivots / diagonal[order]
            raise UndeterminedError(order[relative <= max(relative.min(), 1e-10)]) from None
        self._lower, self._pivots, order = self._solver.factors()
        open_unknowns = order[~(self._pivots > SMALLEST_RELATIVE_PIVOT * diagonal[order])]
        if len(open_unknowns):
            raise UndeterminedError(open_unknowns)
        self._rank = np.empty(self.size, dtype=np.int32)
        self._rank[order] = np.arange(self.size)

    def solve(self, right_side: Floats) -> Floats:
        """N⁻¹ times a vector, or times each column."""
        if not right_side.size:
            return np.zeros(right_side.shape)
        return np.asarray(np.apply_along_axis(self._solver.solve, 0, right_side))

    @cached_property
    def _inverse(self) -> tuple[Floats, sparse.csr_array]:
        lower = self._lower
        lower.sort_indices()
        diagonal, values = selected_inverse(lower, self._pivots)
        return diagonal, sparse.csr_array((values, lower.indices, lower.indptr), shape=lower.shape)

    def inverse_at(self, rows: Integers, columns: Integers) -> Floats:
        """N⁻¹[rows[k], columns[k]], for pairs on the diagonal or on the pattern."""
        if not len(rows):
            return np.zeros(0)
        diagonal, upper = self._inverse
        first, second = self._rank[rows], self._rank[columns]
        values = diagonal[first]
        apart = np.flatnonzero(first != second)
        if len(apart):
            first, second = first[apart], second[apart]
            values[apart] = upper[np.minimum(first, second), np.maximum(first, second)]
        return values

    def row_products(self, left: sparse.csr_array, right: sparse.csr_array) -> tuple[Floats, Floats]:
        """The diagonal of left N⁻¹ rightᵀ, and the sum of its terms' sizes, which bounds its rounding."""
        is_wide = np.diff(right.indptr) > WIDEST_SPARSE_ROW
        if not is_wide.any():
            return self._sparse_row_products(left, right)
        products, sizes = np.zeros((2, left.shape[0]))
        narrow, wide = np.flatnonzero(~is_wide), np.flatnonzero(is_wide)
        products[narrow], sizes[narrow] = self._sparse_row_products(left[narrow], right[narrow])
        alike: dict[bytes, list[int]] = {}  # the rows of one correlated block touch the same unknowns
        for row in wide.tolist():
            alike.setdefault(np.sort(right.indices[right.indptr[row] : right.indptr[row + 1]]).tobytes(), []).append(
                row
            )
        for rows in alike.values():
            products[rows], sizes[rows] = self._dense_row_products(left[rows], right[rows])
        return products, sizes

    def _dense_row_products(self, left: sparse.csr_array, right: sparse.csr_array) -> tuple[Floats, Floats]:
        first, second = np.unique(left.indices), np.unique(right.indices)
        inverse = self.inverse_at(np.repeat(first, len(second)), np.tile(second, len(first)))
        inverse = inverse.reshape(len(first), len(second))
        on_left, on_right = left[:, first].toarray(), right[:, second].toarray()
        products = np.sum(on_left @ inverse * on_right, axis=1)
        return products, np.sum(np.abs(on_left) @ np.abs(inverse) * np.abs(on_right), axis=1)

    def _sparse_row_products(self, left: sparse.csr_array, right: sparse.csr_array) -> tuple[Floats, Floats]:
        count = left.shape[0]
        products, sizes = np.zeros(count), np.zeros(count)
        right_counts = np.diff(right.indptr)
        pair_counts = np.diff(left.indptr).astype(np.int64) * right_counts
        pair_starts = np.concatenate([[0], np.cumsum(pair_counts)])
        cuts = np.searchsorted(pair_starts, np.arange(0, pair_starts[-1], PAIRS_PER_BATCH))
        for start, stop in pairwise(np.unique([*cuts, count])):
            row = np.repeat(np.arange(start, stop), pair_counts[start:stop])
            pair = np.arange(pair_starts[start], pair_starts[stop]) - pair_starts[row]
            in_left, in_right = np.divmod(pair, right_counts[row])
            in_left += left.indptr[row]
            in_right += right.indptr[row]
            terms = self.inverse_at(left.indices[in_left], right.indices[in_right])
            terms *= left.data[in_left] * right.data[in_right]
            products[start:stop] = np.bincount(row - start, terms, stop - start)
            sizes[start:stop] = np.bincount(row - start, np.abs(terms), stop - start)
        return products, sizes
