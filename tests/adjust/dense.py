"""Least squares by the textbook, with dense matrices and scipy.stats: the oracle for the engine."""

from types import SimpleNamespace

import numpy as np
from scipy import stats


def dense_adjustment(design, observed, covariance, constraints=None, targets=None, alpha=0.001, power=0.8):
    """Minimize vᵀPv subject to constraintsᵀ x = targets, by bordering the normal equations."""
    count, size = design.shape
    constraints = np.zeros((size, 0)) if constraints is None else constraints
    extra = constraints.shape[1]
    weight = np.linalg.inv(covariance)
    normal = design.T @ weight @ design
    scale = np.abs(normal).max()
    inverse = np.linalg.inv(
        np.block([[normal, scale * constraints], [scale * constraints.T, np.zeros((extra, extra))]])
    )
    targets = np.zeros(extra) if targets is None else targets
    unknowns = (inverse @ np.concatenate([design.T @ weight @ observed, scale * targets]))[:size]
    cofactor = inverse[:size, :size]
    residual = design @ unknowns - observed
    residual_cofactor = covariance - design @ cofactor @ design.T
    dof = count - size + extra
    chi_square = residual @ weight @ residual
    tested = np.diag(weight @ residual_cofactor @ weight)
    spread = np.sqrt(np.where(tested > 1e-8 * np.diag(weight), tested, np.nan))
    mdb = (stats.norm.ppf(1 - alpha / 2) + stats.norm.ppf(power)) / spread
    effects = cofactor @ design.T @ weight * mdb  # column i: what a bias of one MDB in i does to the unknowns
    w = weight @ residual / spread
    sigma0 = np.sqrt(chi_square / dof) if dof else np.nan
    return SimpleNamespace(
        unknowns=unknowns,
        cofactor=cofactor,
        residual=residual,
        redundancy=np.diag(residual_cofactor @ weight),
        w=w,
        tau=w / sigma0,
        mdb=mdb,
        external_reliability=np.sqrt(np.abs(np.einsum("ji,jk,ki->i", effects, normal, effects))),
        flagged=np.abs(w) > stats.norm.ppf(1 - alpha / 2),
        dof=dof,
        chi_square=chi_square,
        sigma0=sigma0,
    )


def assert_same_statistics(result, dense):
    np.testing.assert_allclose(result.unknowns, dense.unknowns, rtol=0, atol=1e-7)
    np.testing.assert_allclose(result.variances, np.diag(dense.cofactor), rtol=1e-7, atol=1e-14)
    for name in ["residual", "redundancy", "w", "tau", "mdb", "external_reliability"]:
        np.testing.assert_allclose(
            getattr(result.observations, name),
            getattr(dense, name),
            rtol=1e-5,
            atol=1e-7 if name in ("residual", "redundancy") else 1e-4,
            err_msg=name,
        )
    np.testing.assert_array_equal(result.observations.flagged, dense.flagged)
    assert result.dof == dense.dof
    if dense.dof:
        np.testing.assert_allclose(result.test.chi_square, dense.chi_square, rtol=1e-6)
        assert result.test.passed == (dense.chi_square <= stats.chi2.ppf(0.975, dense.dof))
        assert result.test.too_small == (dense.chi_square < stats.chi2.ppf(0.025, dense.dof))
    else:
        assert result.test is None
