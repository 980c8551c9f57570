import numpy as np
import pytest
from scipy import sparse

from geodb.adjust import takahashi


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("free", [["ONE_SUPERNODE"], ["LOADING_NUMBA", "COMPILED_STEP"], ["SOLVED_STEP"]])
def test_blocks_in_several_pieces_give_the_dense_inverse(seed, free, monkeypatch):
    for cost in free:
        monkeypatch.setattr(takahashi, cost, 0)
    rng = np.random.default_rng(seed)
    links = np.kron(rng.random((25, 25)) < 0.01 * (seed + 1), np.ones((3, 3))) + np.kron(np.eye(25), np.ones((3, 3)))
    half = links * rng.normal(size=links.shape)
    normal = half + half.T + np.diag(np.abs(half + half.T).sum(axis=1) + 1)
    cholesky = np.linalg.cholesky(normal)
    lower = sparse.csc_array(np.tril(cholesky / cholesky.diagonal(), -1))

    diagonal, values = takahashi.selected_inverse(lower, cholesky.diagonal() ** 2)

    inverse, entries = np.linalg.inv(normal), lower.tocoo()
    np.testing.assert_allclose(diagonal, inverse.diagonal(), atol=1e-14)
    np.testing.assert_allclose(values, inverse[entries.row, entries.col], atol=1e-14)
