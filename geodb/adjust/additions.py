"""What further observations would do to an adjustment, by updates of low rank and with no new factorization.

An observation with the whitened rows B takes Q Bᵀ (I + B Q Bᵀ)⁻¹ B Q from the cofactors Q.
"""

from collections.abc import Sequence

import numpy as np
from scipy import sparse

from geodb.adjust.engine import LinearSystem
from geodb.arrays import Floats, Integers


class Additions:
    """Candidates for a system. Each is some rows of `offered`, a system with the same unknowns."""

    def __init__(self, system: LinearSystem, offered: LinearSystem, candidates: Sequence[Integers]) -> None:
        self._count, self._width = len(candidates), max(map(len, candidates))
        roots = [np.zeros((self._width, len(rows))) for rows in candidates]  # narrower ones end in rows of zeros
        together = np.concatenate(candidates)
        weights, start = offered.weights.matrix[together][:, together].toarray(), 0
        for root, rows in zip(roots, candidates, strict=True):
            own = slice(start, start := start + len(rows))
            root[: len(rows)] = np.linalg.cholesky(weights[own, own]).T
        design = sparse.csr_array(sparse.block_diag(roots) @ offered.design[together])
        design.resize((design.shape[0], system.size))
        self._design = design
        self._solved = system.solve(design.T.toarray())  # Q Bᵀ

    def gains(self, functions: sparse.csr_array) -> Floats:
        """How much of each function's variance each candidate would take away. A row for each function."""
        loads = (functions @ self._solved).reshape(functions.shape[0], self._count, self._width)
        turned = loads.transpose(1, 0, 2) @ np.linalg.inv(np.linalg.cholesky(self._spreads())).mT
        return np.asarray(np.sum(turned**2, axis=2).T)

    def take(self, candidate: int) -> None:
        """Later gains count it as measured."""
        own = slice(candidate * self._width, (candidate + 1) * self._width)
        shared = self._design[own] @ self._solved
        self._solved -= self._solved[:, own] @ np.linalg.solve(np.eye(self._width) + shared[:, own], shared)

    def _spreads(self) -> Floats:
        """I + B Q Bᵀ of each candidate."""
        every, shape = np.arange(self._count), (self._count, self._width) * 2
        blocks = (self._design @ self._solved).reshape(shape)[every, :, every]
        return np.asarray(np.eye(self._width) + (blocks + blocks.mT) / 2)
