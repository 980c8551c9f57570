"""The weight matrix P = C⁻¹ of independent observations or of correlated blocks."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geodb.arrays import Floats, Integers


class CovarianceError(Exception):
    """Some covariance blocks are not symmetric and positive definite."""

    def __init__(self, first_rows: Integers) -> None:
        super().__init__(f"the covariance blocks that start at rows {first_rows} are not positive definite")
        self.first_rows = first_rows


@dataclass(frozen=True)
class Weights:
    """P is block diagonal and stores its blocks whole, zeros too: its pattern says what is correlated."""

    matrix: sparse.csr_array
    sigmas: Floats

    @classmethod
    def from_sigmas(cls, sigmas: Floats) -> "Weights":
        if not np.all(sigmas > 0):
            raise CovarianceError(np.flatnonzero(~(sigmas > 0)))
        count = len(sigmas)
        index = np.arange(count + 1, dtype=np.int32)
        return cls(sparse.csr_array((sigmas**-2.0, index[:-1], index), shape=(count, count)), sigmas)

    @classmethod
    def from_blocks(cls, covariances: Floats) -> "Weights":
        """From covariance matrices of one size, shaped (blocks, size, size). `join` mixes sizes."""
        count, size, _ = covariances.shape
        if not _plainly_valid(covariances):
            symmetric = np.isclose(covariances, covariances.mT, rtol=1e-6, atol=0).all(axis=(1, 2))
            valid = symmetric & (np.linalg.eigvalsh(np.nan_to_num(covariances))[:, 0] > 0)
            if not valid.all():
                raise CovarianceError(np.flatnonzero(~valid) * size)
        index = np.arange(count + 1, dtype=np.int32)
        blocks = sparse.bsr_array((np.linalg.inv(covariances), index[:-1], index), shape=(count * size,) * 2)
        return cls(blocks.tocsr(), np.sqrt(np.diagonal(covariances, axis1=1, axis2=2)).ravel())

    @classmethod
    def from_covariance(cls, covariance: sparse.csr_array) -> "Weights":
        """From a covariance matrix that falls into independent groups of rows, in any order."""
        groups = csgraph.connected_components(covariance, directed=False)[1]
        sizes = np.bincount(groups)[groups]
        order = np.lexsort((groups, sizes))
        parts = []
        for size in np.unique(sizes).tolist():
            members = order[sizes[order] == size]
            entries, blocks = covariance[members][:, members].tocoo(), np.zeros((len(members) // size, size, size))
            blocks[entries.row // size, entries.row % size, entries.col % size] = entries.data
            parts.append(cls.from_blocks((blocks + blocks.mT) / 2))
        joined, back = cls.join(parts), np.argsort(order)
        return cls(sparse.csr_array(joined.matrix[back][:, back]).sorted_indices(), joined.sigmas[back])

    @classmethod
    def join(cls, parts: Sequence["Weights"]) -> "Weights":
        matrix = sparse.block_diag([part.matrix for part in parts], format="csr")
        return cls(sparse.csr_array(matrix), np.concatenate([part.sigmas for part in parts]))

    def scaled(self, factors: Floats) -> "Weights":
        """With each sigma times its factor, and the same correlations."""
        matrix = self.matrix.copy()
        matrix.data /= factors[matrix.indices] * np.repeat(factors, np.diff(matrix.indptr))
        return Weights(matrix, self.sigmas * factors)

    @property
    def correlated(self) -> bool:
        return bool(self.matrix.nnz > len(self.sigmas))


def _plainly_valid(covariances: Floats) -> bool:
    """Whether all are symmetric, and positive definite by far more than rounding. Quicker than their eigenvalues."""
    if not (np.isfinite(covariances).all() and np.array_equal(covariances, covariances.mT)):
        return False
    margins = 1e-10 * np.abs(np.einsum("bii->b", covariances))
    try:
        np.linalg.cholesky(covariances - margins[:, None, None] * np.eye(covariances.shape[1]))
    except np.linalg.LinAlgError:
        return False
    return True
