"""The entries of (L D Lᵀ)⁻¹ that lie on the pattern of L, by Takahashi's recurrence."""

from typing import Any

import numpy as np
from scipy import sparse

from geodb.arrays import Floats
from geodb.compiling import compiled

# Loading Numba takes half a second, in which the interpreter does about this many steps.
MOST_INTERPRETED_STEPS = 2_500_000


def selected_inverse(lower: sparse.csc_array, pivots: Floats) -> tuple[Floats, Floats]:
    """The inverse's diagonal, and its values on `lower`: the unit factor without its diagonal, sorted."""
    inputs = (lower.indptr, lower.indices, lower.data)
    diagonal, values = 1 / pivots, np.zeros(lower.nnz)
    counts = np.diff(lower.indptr).astype(np.int64)
    if counts @ counts + 8 * len(counts) > MOST_INTERPRETED_STEPS:
        compiled(_recur)(*inputs, diagonal, values)
        return diagonal, values
    diagonal_list, value_list = diagonal.tolist(), values.tolist()
    starts, rows, factor = (array.tolist() for array in inputs)
    _recur(starts, rows, factor, diagonal_list, value_list)
    return np.array(diagonal_list), np.array(value_list)


def _recur(starts: Any, rows: Any, factor: Any, diagonal: Any, inverse: Any) -> None:
    # Z[:, j] = −Z L[:, j] and Z[j, j] = 1 / D[j] − L[:, j]ᵀ Z[:, j], from the last column back.
    for column in range(len(diagonal) - 1, -1, -1):
        end = starts[column + 1]
        for first in range(starts[column], end):
            row = rows[first]
            multiplier = factor[first]
            total = inverse[first] - multiplier * diagonal[row]
            cursor = starts[row]
            for second in range(first + 1, end):
                # The rows of a column form a clique of the filled graph, so this entry exists.
                wanted = rows[second]
                while rows[cursor] != wanted:
                    cursor += 1
                known = inverse[cursor]
                total -= factor[second] * known
                inverse[second] -= multiplier * known
                cursor += 1
            inverse[first] = total
            diagonal[column] -= multiplier * total
