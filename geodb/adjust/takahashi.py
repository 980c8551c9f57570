"""The entries of (L D Lᵀ)⁻¹ that lie on the pattern of L, by Takahashi's recurrence."""

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import spsolve_triangular

from geodb.arrays import Floats, Integers
from geodb.compiling import compiled

# Rough costs in microseconds. They only choose the quickest of three ways to one result.
SOLVED_STEP, COMPILED_STEP, LOADING_NUMBA, ONE_SUPERNODE = 0.07, 0.002, 500_000, 50


def selected_inverse(lower: sparse.csc_array, pivots: Floats) -> tuple[Floats, Floats]:
    """The inverse's diagonal, and its values on `lower`: the unit factor without its diagonal, sorted."""
    counts, firsts = np.diff(lower.indptr).astype(np.int64), _supernodes(lower)
    steps = int((counts + 1) @ (counts + 1))
    as_system, by_columns = SOLVED_STEP * steps, LOADING_NUMBA + COMPILED_STEP * steps
    if ONE_SUPERNODE * len(firsts) < min(as_system, by_columns):
        return _by_supernodes(lower, pivots, firsts)
    if as_system < by_columns:
        return _as_one_system(lower, pivots)
    diagonal, values = 1 / pivots, np.zeros(lower.nnz)
    compiled(_recur)(lower.indptr, lower.indices, lower.data, diagonal, values)
    return diagonal, values


def upper_triangle(lower: sparse.csc_array, diagonal: Floats, values: Floats) -> sparse.csr_array:
    """The transpose of `lower`'s pattern with these values, and a diagonal."""
    steps, starts = np.arange(len(diagonal) + 1, dtype=lower.indptr.dtype), lower.indptr[:-1]
    entries = np.insert(values, starts, diagonal), np.insert(lower.indices, starts, steps[:-1])
    return sparse.csr_array((*entries, lower.indptr + steps), shape=lower.shape)


def _as_one_system(lower: sparse.csc_array, pivots: Floats) -> tuple[Floats, Floats]:
    """Lᵀ Z = D⁻¹ holds on the pattern of Lᵀ. That is a triangular system, with an unknown for each entry of Z."""
    upper = upper_triangle(lower, np.ones(len(pivots)), lower.data)
    counts, on_diagonal = np.diff(upper.indptr), upper.indptr[:-1]
    term_counts = np.repeat(counts, counts)
    term_starts = np.append(0, np.cumsum(term_counts)).astype(np.int32)
    terms = np.arange(term_starts[-1], dtype=np.int32)
    terms += np.repeat(np.repeat(on_diagonal, counts) - term_starts[:-1], term_counts)
    first, second = np.repeat(upper.indices, term_counts), upper.indices[terms]
    numbers = sparse.csr_array((np.arange(upper.nnz, dtype=np.int32), upper.indices, upper.indptr), shape=upper.shape)
    unknowns = numbers[np.minimum(first, second), np.maximum(first, second)]
    system = sparse.csr_array((upper.data[terms], unknowns, term_starts), shape=(upper.nnz, upper.nnz))
    right_side = np.zeros(upper.nnz)
    right_side[on_diagonal] = 1 / pivots
    inverse = spsolve_triangular(system, right_side, lower=False, overwrite_A=True, unit_diagonal=True)
    return inverse[on_diagonal], np.delete(inverse, on_diagonal)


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


def _recur(starts: Integers, rows: Integers, factor: Floats, diagonal: Floats, inverse: Floats) -> None:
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
