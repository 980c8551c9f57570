"""The order in which a block network is eliminated, and the groups of unknowns that go together."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import qdldl
from scipy import sparse

from geodb.arrays import Integers

# These only choose the quicker of two ways to one result. Work is counted in multiplications.
FEWEST_UNKNOWNS = 2000
SMALLEST_MEAN_BLOCK = 1.3
WORK_OF_A_SUPERNODE = 100_000  # what a factorization by columns does while the interpreter handles one
PADDING_PER_SUPERNODE, PADDING_PER_ENTRY_PASSED_ON = 150_000, 15  # work on zeros that a merger is worth


@dataclass(frozen=True)
class Supernode:
    """The unknowns `first` to `end` of the order. Its front is they, then the later ones that they are tied to."""

    first: int
    end: int
    later: Integers
    parent: int  # the supernode whose front holds all of `later`; −1 if there are none
    in_parent: Integers  # where it holds them

    @property
    def width(self) -> int:
        return self.end - self.first

    @property
    def front_size(self) -> int:
        return self.width + len(self.later)


@dataclass(frozen=True)
class Elimination:
    order: Integers
    supernodes: list[Supernode]  # each before its parent


def pattern_keys(matrix: sparse.csr_array) -> Integers:
    """A number for each row, the same for rows with the same columns and almost never for others."""
    of_column = np.random.default_rng(0).integers(2**62, size=matrix.shape[1])
    totals = np.concatenate([[0], np.cumsum(of_column[matrix.indices])])  # overflow only wraps around
    return np.asarray(np.diff(totals[matrix.indptr]))


def plan_elimination(matrix: sparse.csr_array) -> Elimination | None:
    """For a matrix with a full diagonal. None where a factorization by columns is quicker."""
    size = matrix.shape[0]
    if size < FEWEST_UNKNOWNS:
        return None
    # A block is a run of unknowns with one pattern, such as a station's coordinates.
    keys = pattern_keys(matrix)
    opens_block = np.append(True, keys[1:] != keys[:-1])
    block_starts = np.append(np.flatnonzero(opens_block), size)
    if size < SMALLEST_MEAN_BLOCK * (len(block_starts) - 1):
        return None
    # Every row adds its ties, so the plan is valid even for a block of unlike rows.
    blocks = np.cumsum(opens_block, dtype=np.int32) - 1
    ties = sparse.csr_array((np.ones(matrix.nnz, bool), blocks[matrix.indices], matrix.indptr[block_starts]))
    ties = sparse.eye_array(ties.shape[0], dtype=bool, format="csr") @ ties  # drops repeats without sorting them
    graph = sparse.csr_array(ties + ties.T)
    graph.sort_indices()
    return _plan_of_graph(*(each.astype(np.int32).tobytes() for each in (graph.indptr, graph.indices, block_starts)))


@lru_cache(maxsize=1)  # iterations and reweighting change the values and keep the graph
def _plan_of_graph(*arrays: bytes) -> Elimination | None:
    row_starts, neighbors, block_starts = (np.frombuffer(each, np.int32) for each in arrays)
    block_order, filled = _minimum_degree(row_starts, neighbors)
    widths = np.diff(block_starts)[block_order].astype(np.int64)
    later_counts = filled @ widths
    parents = np.where(later_counts > 0, np.append(filled.indices, 0)[filled.indptr[:-1]], -1)
    tops, group = np.unique(_merged(parents, widths, later_counts), return_inverse=True)
    if widths @ (later_counts + widths / 2) ** 2 < WORK_OF_A_SUPERNODE * len(tops):
        return None

    grouped = np.argsort(group, kind="stable")
    firsts = np.empty_like(widths)
    firsts[grouped] = np.cumsum(widths[grouped]) - widths[grouped]
    ends = (firsts + widths)[tops].tolist()
    tied = filled[tops]
    later = np.split(_runs(firsts[tied.indices], widths[tied.indices]), np.cumsum(later_counts[tops])[:-1])
    fronts = [
        np.concatenate([np.arange(first, end), np.sort(rows)])
        for first, end, rows in zip([0, *ends[:-1]], ends, later, strict=True)
    ]
    supernodes = []
    for front, end, parent in zip(fronts, ends, np.append(group, -1)[parents[tops]].tolist(), strict=True):
        first = int(front[0])
        rows = front[end - first :]
        supernodes.append(Supernode(first, end, rows, parent, fronts[parent].searchsorted(rows)))
    return Elimination(_runs(block_starts[block_order[grouped]], widths[grouped]), supernodes)


def _minimum_degree(row_starts: Integers, neighbors: Integers) -> tuple[Integers, sparse.csr_array]:
    """The order of a graph's nodes, and for each the later ones that it is tied to when its turn comes."""
    degrees = np.diff(row_starts)
    owners = np.repeat(np.arange(len(degrees)), degrees)
    # qdldl orders only what it factors, so the graph becomes a diagonally dominant matrix.
    values = np.where(neighbors == owners, degrees[owners] - 0.999, -1.0)
    upper = sparse.triu(sparse.csc_matrix((values, neighbors, row_starts)), format="csc")
    lower, _, order = qdldl.Solver(upper, upper=True).factors()
    lower.sort_indices()
    return order, sparse.csr_array((np.ones(lower.nnz, bool), lower.indices, lower.indptr), shape=lower.shape)


def _merged(parents: Integers, widths: Integers, later_counts: Integers) -> list[int]:
    """For each block the last of its supernode. A group joins its parent where that adds little work on zeros."""
    width, later, tops = widths.tolist(), later_counts.tolist(), list(range(len(parents)))
    for block, parent in enumerate(parents.tolist()):
        if parent < 0:
            continue
        alone, joined = width[block] + later[block], width[block] + width[parent] + later[parent]
        padding = width[block] * (joined**2 - alone**2)
        if padding <= PADDING_PER_SUPERNODE + PADDING_PER_ENTRY_PASSED_ON * later[block] ** 2:
            width[parent] += width[block]
            tops[block] = parent
    for block in reversed(range(len(tops))):
        tops[block] = tops[tops[block]]
    return tops


def _runs(starts: Integers, lengths: Integers) -> Integers:
    """Consecutive numbers from each start, end to end."""
    return np.asarray(np.arange(lengths.sum()) + np.repeat(starts - (np.cumsum(lengths) - lengths), lengths))
