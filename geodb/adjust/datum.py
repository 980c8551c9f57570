"""How an adjustment is anchored: fixed values, weighted values, inner constraints, or a mix."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy import sparse

from geodb.adjust.weights import Weights
from geodb.arrays import Flags, Floats, Integers


@dataclass(frozen=True)
class WeightedValues:
    """Direct observations of some unknowns. Their statistics follow those of the model's observations."""

    unknowns: Integers
    values: Floats
    weights: Weights


@dataclass(frozen=True)
class InnerConstraints:
    """The solution nearest to the initial values, measured over the `carriers`.

    `motions` gives, at some values of the unknowns, the changes that no observation sees: one column
    for each shift, rotation or scale. Separate pieces, numbered from 0, share the columns, so a
    thousand pieces cost what one does. A piece that lacks a motion has zeros in that column.
    """

    motions: Callable[[Floats], Floats]
    pieces: Integers
    carriers: Flags


@dataclass(frozen=True)
class Datum:
    """`fixed` unknowns keep their initial values."""

    fixed: Integers = field(default_factory=lambda: np.zeros(0, dtype=np.intp))
    weighted: WeightedValues | None = None
    free: InnerConstraints | None = None


class WeakCarriersError(Exception):
    """The unknowns that carry the inner constraints cannot stop every motion of some pieces."""

    def __init__(self, pieces: Integers) -> None:
        super().__init__(f"too few unknowns carry the datum of pieces {pieces}")
        self.pieces = pieces


class STransformation:
    """Baarda's S = I − G (BᵀG)⁻¹ Bᵀ, which takes any minimally constrained solution to the free one."""

    def __init__(self, constraints: InnerConstraints, unknowns: Floats) -> None:
        self._pieces = constraints.pieces
        self._piece_count = int(self._pieces.max()) + 1
        motions = constraints.motions(unknowns)
        norms = np.sqrt(self._sum_by_piece(motions**2))
        self._motions = motions / np.where(norms > 0, norms, 1)[self._pieces]
        self._constraint = self._motions * constraints.carriers[:, None]
        gram = self._products(self._constraint, self._motions)
        weak = np.linalg.matrix_rank(gram, hermitian=True) < np.count_nonzero(norms, axis=1)
        if weak.any():
            raise WeakCarriersError(np.flatnonzero(weak))
        inverse = np.linalg.pinv(gram, hermitian=True)
        self._spread = np.einsum("ij,ijk->ik", self._motions, inverse[self._pieces])

    def anchors(self) -> Integers:
        """One unknown per motion and piece, which when held give a minimal, well-conditioned datum."""
        remaining = self._motions.copy()
        chosen = []
        for _ in range(remaining.shape[1]):  # pivoted Gram-Schmidt, in all pieces at once
            norms = np.linalg.norm(remaining, axis=1)
            order = np.lexsort((-norms, self._pieces))
            best = order[np.searchsorted(self._pieces[order], np.arange(self._piece_count))]
            useful = norms[best] > 1e-10
            chosen.append(best[useful])
            direction = (remaining[best] / np.where(useful, norms[best], np.inf)[:, None])[self._pieces]
            remaining -= direction * np.sum(remaining * direction, axis=1, keepdims=True)
        return np.concatenate(chosen)

    def apply(self, corrections: Floats) -> Floats:
        """S times a vector, or times each column."""
        spread, constraint = self._by_piece
        return np.asarray(corrections - spread @ (constraint.T @ corrections))

    def apply_transposed(self, right_side: Floats) -> Floats:
        spread, constraint = self._by_piece
        return np.asarray(right_side - constraint @ (spread.T @ right_side))

    @cached_property
    def _by_piece(self) -> tuple[sparse.csr_array, sparse.csr_array]:
        """G (BᵀG)⁻¹ and B, where each piece has columns of its own."""
        count, width = self._motions.shape
        layout = (self._pieces[:, None] * width + np.arange(width)).ravel(), width * np.arange(count + 1)
        spread, constraint = (
            sparse.csr_array((each.ravel(), *layout), shape=(count, width * self._piece_count))
            for each in (self._spread, self._constraint)
        )
        return spread, constraint

    def covariance_change(self, solve: Callable[[Floats], Floats], rows: Integers, columns: Integers) -> Floats:
        """(S Q Sᵀ − Q)[rows[k], columns[k]], where `solve` multiplies by Q."""
        solved = solve(self._constraint)
        middle = self._products(self._constraint, solved)[self._pieces[rows]]
        left, right = self._spread[rows], self._spread[columns]
        change = np.einsum("ij,ijk,ik->i", left, middle, right)
        change -= np.sum(left * solved[columns] + solved[rows] * right, axis=1)
        return np.where(self._pieces[rows] == self._pieces[columns], change, 0.0)

    def _sum_by_piece(self, values: Floats) -> Floats:
        return np.column_stack([np.bincount(self._pieces, column, self._piece_count) for column in values.T])

    def _products(self, left: Floats, right: Floats) -> Floats:
        """leftᵀ right within each piece."""
        return np.stack([self._sum_by_piece(column[:, None] * right) for column in left.T], axis=1)
