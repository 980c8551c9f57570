"""Cholesky's factorization, its solutions and its selected inverse, on one dense front for each supernode."""

from collections import Counter, defaultdict
from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from geodb.adjust.supernodes import Elimination, Supernode
from geodb.arrays import Floats, Integers
from geodb.threads import blas_threads_for

# A relative pivot below this is too near to rounding noise to be judged here.
DOUBTFUL_RELATIVE_PIVOT = 1e-10


class IllConditionedError(Exception):
    """Some unknowns are barely determined, or not at all."""


def estimated_condition(solve: Callable[[Floats], Floats], diagonal: Floats) -> float:
    """Of N scaled to a unit diagonal, by one step of inverse iteration. It is close where it is large."""
    probe, scale = np.random.default_rng(0).normal(size=len(diagonal)), np.sqrt(diagonal)
    response = scale * solve(scale * probe)
    return float(response @ response / (probe @ response))


class SupernodalFactor:
    """N = L Lᵀ. Fronts are in Fortran's order, and while factoring only their lower triangles count."""

    def __init__(self, normal: sparse.csr_array, elimination: Elimination) -> None:
        self.order, self._supernodes = elimination.order, elimination.supernodes
        upper = _upper_in_order(normal, self.order)
        self._row_starts, self._columns = upper.indptr, upper.indices
        self._places = self._places_in_fronts()
        self._panels = _empty_panels(self._supernodes)
        smallest_pivots = DOUBTFUL_RELATIVE_PIVOT * normal.diagonal()[self.order]
        updates: dict[int, list[tuple[Integers, Floats]]] = defaultdict(list)
        for number, node in enumerate(self._supernodes):
            size, entries = node.front_size, self._entries(node)
            front = np.zeros(size * size)
            front[self._places[entries]] = upper.data[entries]
            for at, update in updates.pop(number, []):
                np.add.at(front, (size * at[:, None] + at).ravel(), update.ravel("F"))
            with blas_threads_for(node.width * size**2):
                update = _eliminate(
                    front.reshape(size, size).T, smallest_pivots[node.first : node.end], *self._panels[number]
                )
            if node.parent >= 0:
                updates[node.parent].append((node.in_parent, update))
        self.condition = estimated_condition(self.solve, normal.diagonal())

    def _entries(self, node: Supernode) -> slice:
        return slice(self._row_starts[node.first], self._row_starts[node.end])

    def _places_in_fronts(self) -> Integers:
        """Where each entry lies in the flattened front of its supernode."""
        places, in_front = np.empty(len(self._columns), np.intp), np.empty(len(self.order), np.intp)
        counts = np.diff(self._row_starts)
        for node in self._supernodes:
            own, entries, steps = slice(node.first, node.end), self._entries(node), np.arange(node.front_size)
            in_front[own], in_front[node.later] = steps[: node.width], steps[node.width :]
            places[entries] = np.repeat(in_front[own] * node.front_size, counts[own]) + in_front[self._columns[entries]]
        return places

    def solve(self, right_side: Floats) -> Floats:
        values = np.ascontiguousarray(right_side[self.order], dtype=float)
        steps = list(zip(self._supernodes, self._panels, strict=True))
        for node, (inverse_root, below) in steps:
            own = values[node.first : node.end]
            if own.any():  # a load on a few stations reaches few supernodes
                own[:] = inverse_root @ own
                values[node.later] -= below @ own
        for node, (inverse_root, below) in reversed(steps):
            own = values[node.first : node.end]
            own[:] = inverse_root.T @ (own - below.T @ values[node.later])
        solution = np.empty_like(values)
        solution[self.order] = values
        return solution

    def upper_inverse(self) -> sparse.csr_array:
        """N⁻¹ on N's pattern, by Takahashi's recurrence. A supernode finds what it needs in its parent's front."""
        values = np.empty(len(self._columns))
        waiting = Counter(node.parent for node in self._supernodes)
        fronts: dict[int, Floats] = {}
        for number, node in reversed(list(enumerate(self._supernodes))):
            (inverse_root, below), width, size = self._panels[number], node.width, node.front_size
            front = np.empty((size if waiting[number] else width, size))
            with blas_threads_for(width * size**2):
                own = blas.dgemm(1.0, inverse_root, inverse_root, trans_a=True)
                if node.parent >= 0:
                    known = fronts[node.parent].take(node.in_parent, axis=0).take(node.in_parent, axis=1)
                    carried = blas.dtrmm(1.0, inverse_root, below, side=1, lower=True)
                    beside = blas.dgemm(-1.0, known.T, carried)
                    own = blas.dgemm(-1.0, carried, beside, 1.0, own, trans_a=True, overwrite_c=True)
                    front[:width, width:] = beside.T
                    if waiting[number]:
                        front[width:, :width], front[width:, width:] = beside, known
                    waiting[node.parent] -= 1
                    if not waiting[node.parent]:
                        del fronts[node.parent]
            front[:width, :width] = own.T
            entries = self._entries(node)
            values[entries] = front.take(self._places[entries])
            if waiting[number]:
                fronts[number] = front
        return sparse.csr_array((values, self._columns, self._row_starts), shape=(len(self.order),) * 2)


def _empty_panels(supernodes: list[Supernode]) -> list[tuple[Floats, Floats]]:
    """Room for the inverse of each diagonal block of L, and the block below it. One allocation is quicker to fill."""
    sizes = [node.width * height for node in supernodes for height in (node.width, len(node.later))]
    parts = np.split(np.empty(sum(sizes)), np.cumsum(sizes)[:-1])
    return [
        (square.reshape(node.width, node.width).T, below.reshape(node.width, len(node.later)).T)
        for node, square, below in zip(supernodes, parts[::2], parts[1::2], strict=True)
    ]


def _eliminate(front: Floats, smallest_pivots: Floats, inverse_root: Floats, below: Floats) -> Floats:
    """Fill a front's panel, and return what is left of the front for the later unknowns."""
    width = len(smallest_pivots)
    root, failed = lapack.dpotrf(front[:width, :width], lower=True)
    if failed or not np.all(root.diagonal() ** 2 > smallest_pivots):
        raise IllConditionedError
    rest = front[width:, width:]
    if len(rest):
        below[:] = blas.dtrsm(1.0, root, front[width:, :width], side=1, lower=True, trans_a=True)
        rest = blas.dsyrk(-1.0, below, 1.0, rest, lower=True)
    inverse_root[:] = lapack.dtrtri(root, lower=True, overwrite_c=True)[0]
    return rest


def _upper_in_order(matrix: sparse.csr_array, order: Integers) -> sparse.csr_array:
    """The upper triangle of a symmetric matrix in a new order, with its stored zeros and sorted rows."""
    rank = np.empty(len(order), np.int32)
    rank[order] = np.arange(len(order))
    rows, columns = np.repeat(rank, np.diff(matrix.indptr)), rank[matrix.indices]
    kept = np.flatnonzero(rows <= columns)
    return sparse.csr_array((matrix.data[kept], (rows[kept], columns[kept])), shape=matrix.shape)
