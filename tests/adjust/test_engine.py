import numpy as np
import pytest
from scipy import linalg, optimize, sparse

from geodb.adjust.datum import Datum, InnerConstraints, WeakCarriersError, WeightedValues
from geodb.adjust.engine import ConvergenceError, Model, adjust
from geodb.adjust.factor import UndeterminedError
from geodb.adjust.statistics import GlobalTest, Significance, sigma_factor
from geodb.adjust.weights import CovarianceError, Weights
from tests.adjust.dense import assert_same_statistics, dense_adjustment


def random_covariances(rng, count, size):
    roots = rng.normal(0, 0.003, (count, size, size))
    return roots @ roots.mT + 1e-6 * np.eye(size)


@pytest.mark.parametrize("kind", ["fixed", "weighted", "free"])
@pytest.mark.parametrize("seed", range(15))
def test_correlated_vectors_equal_the_dense_computation(seed, kind):
    rng = np.random.default_rng(seed)
    stations = int(rng.integers(4, 12))
    links = [(rng.integers(k), k) for k in range(1, stations)]
    links += [rng.choice(stations, 2, replace=False) for _ in range(stations)]
    start, end = np.array(links).T
    design = np.kron(np.eye(stations)[end] - np.eye(stations)[start], np.eye(3))
    singles, cluster = random_covariances(rng, len(links) - 3, 3), random_covariances(rng, 1, 9)
    singles[0] = np.diag(np.diag(singles[0]))  # zeros inside a block must not thin the pattern
    covariance = linalg.block_diag(*singles, *cluster)
    truth = rng.uniform(-100, 100, 3 * stations)
    observed = design @ truth + np.linalg.cholesky(covariance) @ rng.normal(size=len(design))
    weights = Weights.join([Weights.from_blocks(singles), Weights.from_blocks(cluster)])
    model = Model.of_linear(sparse.csr_array(design), observed, weights, truth)
    identity, constraints = np.eye(len(truth)), None
    if kind == "fixed":
        datum, constraints = Datum(fixed=np.arange(3)), identity[:, :3]
    elif kind == "weighted":
        prior = random_covariances(rng, 1, 6)
        datum = Datum(weighted=WeightedValues(np.arange(6), truth[:6], Weights.from_blocks(prior)))
        design, observed = np.vstack([design, identity[:6]]), np.concatenate([observed, truth[:6]])
        covariance = linalg.block_diag(covariance, prior[0])
    else:
        shifts, carriers = np.tile(np.eye(3), (stations, 1)), np.arange(len(truth)) < 9
        datum = Datum(free=InnerConstraints(lambda _: shifts, np.zeros(len(truth), int), carriers))
        constraints = shifts * carriers[:, None]
    pairs = rng.integers(len(truth), size=20), rng.integers(len(truth), size=20)

    result = adjust(model, datum, covariance_pairs=pairs)

    targets = None if constraints is None else constraints.T @ truth
    dense = dense_adjustment(design, observed, covariance, constraints, targets)
    assert_same_statistics(result, dense)
    np.testing.assert_allclose(result.covariances, dense.cofactor[pairs], rtol=1e-6, atol=1e-14)


class Trilateration:
    def __init__(self, seed):
        rng = np.random.default_rng(seed)
        truth = rng.uniform(0, 1000, 14)
        self.start, self.end = np.triu_indices(7, 1)
        self.sigmas = rng.uniform(0.002, 0.01, len(self.start))
        self.observed = self.distances(truth) + rng.normal(0, self.sigmas)
        self.initial = truth + np.concatenate([np.zeros(4), rng.normal(0, 3, 10)])
        self.model = Model(self.linearize, Weights.from_sigmas(self.sigmas), self.initial)

    def distances(self, unknowns):
        points = unknowns.reshape(-1, 2)
        return np.linalg.norm(points[self.end] - points[self.start], axis=1)

    def linearize(self, unknowns):
        points, rows = unknowns.reshape(-1, 2), np.arange(len(self.start))
        direction = (points[self.end] - points[self.start]) / self.distances(unknowns)[:, None]
        design = np.zeros((len(rows), len(points), 2))
        design[rows, self.end], design[rows, self.start] = direction, -direction
        return sparse.csr_array(design.reshape(len(rows), -1)), self.observed - self.distances(unknowns)

    @staticmethod
    def motions(unknowns):
        centered = unknowns.reshape(-1, 2) - unknowns.reshape(-1, 2).mean(axis=0)
        return np.column_stack([np.tile(np.eye(2), (len(centered), 1)), (centered[:, ::-1] * [-1, 1]).ravel()])


@pytest.mark.parametrize("seed", range(5))
def test_a_nonlinear_model_reaches_the_minimum_that_minpack_finds(seed):
    survey = Trilateration(seed)
    result = adjust(survey.model, Datum(fixed=np.arange(4)))

    def misfit(rest):
        return (survey.distances(np.concatenate([survey.initial[:4], rest])) - survey.observed) / survey.sigmas

    peer = optimize.least_squares(misfit, survey.initial[4:], method="lm", xtol=1e-14, ftol=1e-14)
    assert result.iterations > 2
    np.testing.assert_allclose(result.unknowns[4:], peer.x, rtol=0, atol=1e-6)
    np.testing.assert_allclose(result.variances[4:], np.diag(np.linalg.inv(peer.jac.T @ peer.jac)), rtol=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_a_free_nonlinear_model_equals_the_dense_computation_at_its_solution(seed):
    survey = Trilateration(seed)
    result = adjust(survey.model, Datum(free=InnerConstraints(survey.motions, np.zeros(14, int), np.ones(14, bool))))
    design, misclosure = survey.linearize(result.unknowns)
    motions = linalg.null_space(design.toarray())
    observed = misclosure + design @ result.unknowns
    dense = dense_adjustment(design.toarray(), observed, np.diag(survey.sigmas**2), motions, motions.T @ survey.initial)
    assert_same_statistics(result, dense)


def test_one_point_cannot_carry_a_rotation():
    survey = Trilateration(0)
    with pytest.raises(WeakCarriersError):
        adjust(survey.model, Datum(free=InnerConstraints(survey.motions, np.zeros(14, int), np.arange(14) < 2)))


def test_entries_of_the_normal_matrix_that_cancel_are_still_inverted():
    design = np.array([[1.0, 1, 0], [1, -1, 0], [1, 0, 1], [0, 1, 1], [0, 0, 1]])
    observed = np.array([1.0, 2, 3, 4, 5])
    model = Model.of_linear(sparse.csr_array(design), observed, Weights.from_sigmas(np.ones(5)), np.zeros(3))
    assert_same_statistics(adjust(model, Datum()), dense_adjustment(design, observed, np.eye(5)))


@pytest.mark.parametrize("sigmas", [[1.0, 1.0, 1.0], [0.3, 0.7, 0.11]], ids=["exact zero", "rounding"])
def test_an_undetermined_unknown_is_named(sigmas):
    design = sparse.csr_array([[-1.0, 1, 0, 0, 0], [0, 0, -1, 1, 0], [0, 0, 0, -1, 1]])
    model = Model.of_linear(design, np.ones(3), Weights.from_sigmas(np.array(sigmas)), np.zeros(5))
    with pytest.raises(UndeterminedError) as error:
        adjust(model, Datum(fixed=np.array([0])))
    assert len(error.value.unknowns) == 1
    assert error.value.unknowns[0] in (2, 3, 4)


def test_a_model_with_no_solution_stops():
    def square_root_of_minus_one(unknowns):
        return sparse.csr_array([2 * unknowns]), -1 - unknowns**2

    with pytest.raises(ConvergenceError):
        adjust(Model(square_root_of_minus_one, Weights.from_sigmas(np.ones(1)), np.array([0.3])), Datum())


def test_a_covariance_that_is_not_positive_definite_is_named():
    with pytest.raises(CovarianceError) as error:
        Weights.from_blocks(np.array([np.eye(2), [[1, 2], [2, 1]]]))
    assert error.value.first_rows.tolist() == [2]


def test_the_global_test_of_the_unam_thesis():
    test = GlobalTest.of(435.51, 335, 0.95)
    assert test.sigma0**2 == pytest.approx(1.30, abs=0.005)
    assert test.variance_factor_interval == pytest.approx((1.12, 1.52), abs=0.006)
    assert not test.passed


def test_baardas_constants():
    assert Significance().critical_w == pytest.approx(3.29, abs=0.005)
    assert Significance().noncentrality == pytest.approx(4.13, abs=0.005)


@pytest.mark.parametrize(
    ("scale", "chi_square", "expected"),
    [("apriori", 40, 1), ("aposteriori", 2.5, 0.5), ("conservative", 2.5, 1), ("conservative", 40, 2)],
)
def test_sigma_scales(scale, chi_square, expected):
    assert sigma_factor(scale, GlobalTest.of(chi_square, 10, 0.95)) == expected
