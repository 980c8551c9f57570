"""The entries of (L D Lᵀ)⁻¹ that lie on the pattern of L, by Takahashi's recurrence."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from geodb.arrays import Floats, Integers
from geodb.compiling import compiled

# Rough costs in microseconds. They only choose the quickest of three ways to one result.
INTERPRETED_STEP, COMPILED_STEP, LOADING_NUMBA, ONE_SUPERNODE = 0.2, 0.002, 500_000, 50


def selected_inverse(lower: sparse.csc_array, pivots: Floats) -> tuple[Floats, Floats]:
    """The inverse's diagonal, and its values on `lower`: the unit factor without its diagonal, sorted."""
    counts, firsts = np.diff(lower.indptr).astype(np.int64), _supernodes(lower)
    steps = int(counts @ counts + 8 * len(counts))
    by_columns = INTERPRETED_STEP * steps, LOADING_NUMBA + COMPILED_STEP * steps
    if ONE_SUPERNODE * len(firsts) < min(by_columns):
        return _by_supernodes(lower, pivots, firsts)
    inputs, diagonal, values = (lower.indptr, lower.indices, lower.data), 1 / pivots, np.zeros(lower.nnz)
    if by_columns[1] < by_columns[0]:
        compiled(_recur)(*inputs, diagonal, values)
        return diagonal, values
    diagonal_list, value_list = diagonal.tolist(), values.tolist()
    starts, rows, factor = (array.tolist() for array in inputs)
    _recur(starts, rows, factor, diagonal_list, value_list)
    return np.array(diagonal_list), np.array(value_list)


def _supernodes(lower: sparse.csc_array) -> Integers:
    """Where each run of columns with one pattern starts, and last the number of columns."""
    counts, size = np.diff(lower.indptr), lower.shape[0]
    continues = (counts[:-1] == counts[1:] + 1) & (np.append(lower.indices, 0)[lower.indptr[:-2]] == np.arange(1, size))
    return np.concatenate([[0], np.flatnonzero(~continues) + 1, [size]])


def _by_supernodes(lower: sparse.csc_array, pivots: Floats, firsts: Integers) -> tuple[Floats, Floats]:
    """The same recurrence on dense blocks. A supernode finds what it needs of the inverse in its parent's block."""
    diagonal, values, starts = np.empty(len(pivots)), np.empty(lower.nnz), lower.indptr.tolist()
    lasts = firsts[1:] - 1
    next_rows = np.where(
        lower.indptr[lasts] < lower.indptr[lasts + 1], np.append(lower.indices, 0)[lower.indptr[lasts]], -1
    )
    parents = np.searchsorted(firsts, next_rows, "right") - 1
    waiting = np.bincount(parents[parents >= 0], minlength=len(parents)).tolist()
    blocks: dict[int, tuple[Integers, Floats]] = {}
    for node, (first, end, parent) in reversed(
        list(enumerate(zip(firsts.tolist(), firsts[1:].tolist(), parents.tolist(), strict=False)))
    ):
        rows = np.append(first, lower.indices[starts[first] : starts[first + 1]])
        width, own = end - first, slice(starts[first], starts[end])
        stored = np.arange(len(rows)) > np.arange(width)[:, None]
        columns = np.eye(width, len(rows))
        columns[stored] = lower.data[own]
        unit_inverse = lapack.dtrtri(columns[:, :width], unitdiag=True)[0]
        block = np.empty((len(rows), len(rows)))
        block[:width, :width] = (unit_inverse / pivots[first:end]) @ unit_inverse.T
        if parent >= 0:
            their_rows, theirs = blocks[parent]
            at, carried = their_rows.searchsorted(rows[width:]), unit_inverse @ columns[:, width:]
            block[width:, width:] = known = theirs[at[:, None], at]
            block[:width, width:] = beside = -carried @ known
            block[width:, :width] = beside.T
            block[:width, :width] -= beside @ carried.T
            waiting[parent] -= 1
            if not waiting[parent]:
                del blocks[parent]
        diagonal[first:end], values[own] = block.diagonal()[:width], block[:width][stored]
        if waiting[node]:
            blocks[node] = rows, block
    return diagonal, values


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
