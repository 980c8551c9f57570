"""Networks of three-dimensional stations, factored by supernodes, against dense linear algebra."""

import numpy as np
import pytest
import threadpoolctl
from scipy import linalg, sparse, spatial
from scipy.sparse import csgraph

from geodb import threads
from geodb.adjust import engine, factor, supernodes
from geodb.adjust.datum import Datum, InnerConstraints
from geodb.adjust.engine import Model, adjust
from geodb.adjust.factor import Factor, UndeterminedError, pattern_of
from geodb.adjust.weights import Weights
from tests.adjust.dense import assert_same_statistics, dense_adjustment

SHAPES = ["mesh", "star", "chain", "clusters", "pieces"]


@pytest.fixture
def by_supernodes(monkeypatch):
    """Small networks take the way of large ones, in fronts of a few stations, and cannot leave it."""
    for name in ("FEWEST_UNKNOWNS", "SMALLEST_MEAN_BLOCK", "WORK_OF_A_SUPERNODE", "PADDING_PER_ENTRY_PASSED_ON"):
        monkeypatch.setattr(supernodes, name, 0)
    monkeypatch.setattr(supernodes, "PADDING_PER_SUPERNODE", 400)
    monkeypatch.setattr(factor, "PAIRS_PER_BATCH", 200)
    monkeypatch.setattr(factor, "ROWS_PER_SLICE", 70)
    monkeypatch.setattr(threads, "FEWEST_ENTRIES", 0)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    monkeypatch.setattr(engine, "PAIRS_PER_SLICE", 50)
    by_columns = factor._ColumnFactor
    monkeypatch.setattr(factor, "_ColumnFactor", None)
    supernodes._plan_of_graph.cache_clear()
    yield lambda: monkeypatch.setattr(factor, "_ColumnFactor", by_columns)
    supernodes._plan_of_graph.cache_clear()


def baselines(shape, count, rng):
    stations = np.arange(count)
    if shape == "mesh":
        triangles = spatial.Delaunay(rng.random((count, 2))).simplices
        return np.unique(np.sort([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()], axis=0), axis=1)
    if shape == "star":
        return np.array([np.zeros(count + 4, int), [*stations[1:], *stations[1:6]]])
    if shape == "chain":
        return np.array([[*stations[:-1], 2], [*stations[1:], count // 2]])
    if shape == "clusters":
        first, second = np.triu_indices(count, 1)
        return np.array([first, second])[:, (first // 7 == second // 7) | (second == first + 1)]
    half = count // 2
    return np.hstack([baselines("mesh", half, rng), half + baselines("chain", count - half, rng)])


def network(shape, seed, count=30):
    """The design, the covariance of each baseline, and the piece of each unknown."""
    rng = np.random.default_rng(seed)
    start, end = rng.permutation(count)[baselines(shape, count, rng)]
    steps = sparse.eye_array(count, format="csr")[end] - sparse.eye_array(count, format="csr")[start]
    design = sparse.csr_array(sparse.kron(steps, sparse.eye_array(3), format="csr"))
    design.eliminate_zeros()
    roots = rng.normal(size=(len(start), 3, 3))
    covariances = 1e-5 * (roots @ roots.mT + np.eye(3))
    covariances[::4] *= np.eye(3)  # uncorrelated ones leave stored zeros
    return design, covariances, np.repeat(csgraph.connected_components(steps.T @ steps)[1], 3)


def assert_equals_dense(shape, datum_kind, seed):
    rng = np.random.default_rng(seed)
    design, covariances, pieces = network(shape, seed)
    size, observed = design.shape[1], rng.normal(0, 0.005, design.shape[0])
    if datum_kind == "free":
        datum = Datum(free=InnerConstraints(lambda _: np.tile(np.eye(3), (size // 3, 1)), pieces, np.ones(size, bool)))
        constraints = linalg.null_space(design.toarray())
    else:
        fixed = (np.unique(pieces, return_index=True)[1][:, None] + np.arange(3)).ravel()
        if datum_kind == "partly fixed":
            fixed = np.union1d(fixed, rng.choice(size, 12))
        datum, constraints = Datum(fixed), np.eye(size)[:, fixed]
    pairs = tuple(rng.integers(size, size=(2, 15)))
    model = Model.of_linear(design, observed, Weights.from_blocks(covariances), np.zeros(size))

    result = adjust(model, datum, covariance_pairs=pairs)

    dense = dense_adjustment(design.toarray(), observed, linalg.block_diag(*covariances), constraints)
    assert_same_statistics(result, dense)
    np.testing.assert_allclose(result.covariances, dense.cofactor[pairs], rtol=1e-8, atol=1e-15)
    loads = np.column_stack([rng.normal(size=size), np.eye(size)[:, 40], np.zeros(size)])
    for load in (loads, loads[:, 1]):
        np.testing.assert_allclose(result.system.solve(load), dense.cofactor @ load, rtol=1e-8, atol=1e-14)


@pytest.mark.parametrize("datum_kind", ["fixed", "partly fixed", "free"])
@pytest.mark.parametrize("shape", SHAPES)
def test_supernodes_give_what_the_dense_computation_gives(shape, datum_kind, by_supernodes):
    assert_equals_dense(shape, datum_kind, seed=0)


@pytest.mark.sweep
@pytest.mark.parametrize("seed", range(1, 13))
def test_supernodes_give_what_the_dense_computation_gives_on_many_networks(seed, by_supernodes):
    for shape in SHAPES:
        for datum_kind in ("fixed", "partly fixed", "free"):
            assert_equals_dense(shape, datum_kind, seed)


def normal_matrix(shape, count, held=3):
    design, covariances, _ = network(shape, 0, count)
    design, weight = design[:, held:], Weights.from_blocks(covariances).matrix
    pattern = pattern_of(design).T @ pattern_of(weight) @ pattern_of(design)
    return sparse.csr_array(design.T @ weight @ design), sparse.csr_array(pattern)


def test_sessions_of_correlated_baselines_give_what_the_dense_computation_gives(by_supernodes):
    rng = np.random.default_rng(0)
    design = network("mesh", 0)[0]
    count = design.shape[0]
    session = np.repeat(rng.integers(12, size=count // 3), 3)  # their rows lie scattered
    root = rng.normal(size=(count, count)) * (session[:, None] == session)
    covariance, observed = 1e-6 * (root @ root.T + np.eye(count)), rng.normal(0, 0.005, count)
    model = Model.of_linear(design, observed, Weights.from_covariance(sparse.csr_array(covariance)), np.zeros(90))
    dense = dense_adjustment(design.toarray(), observed, covariance, np.eye(90, 3))
    assert_same_statistics(adjust(model, Datum(np.arange(3))), dense)


def test_a_piece_without_control_is_named_once_for_each_shift(by_supernodes):
    allow_columns = by_supernodes
    allow_columns()
    pieces = network("pieces", 0)[2][3:]
    with pytest.raises(UndeterminedError) as raised:
        Factor(*normal_matrix("pieces", 30))
    assert sorted(raised.value.unknowns % 3) == [0, 1, 2]
    assert np.all(pieces[raised.value.unknowns] == 1)


def test_unlike_rows_that_are_taken_for_one_block_are_still_solved(by_supernodes, monkeypatch):
    monkeypatch.setattr(supernodes, "pattern_keys", lambda matrix: np.arange(matrix.shape[0]) // 5)
    normal, pattern = normal_matrix("chain", 30)
    rows, columns = pattern.nonzero()
    found = Factor(normal, pattern).inverse_at(rows, columns)
    np.testing.assert_allclose(found, np.linalg.inv(normal.toarray())[rows, columns], rtol=1e-8, atol=1e-15)


def test_row_products_serve_wide_narrow_and_empty_rows_in_any_order(by_supernodes):
    rng = np.random.default_rng(0)
    normal, _ = normal_matrix("mesh", 30)
    kinds = rng.random((2, 5, 87)) < np.array([0, 0.02, 0.05, 0.3, 0.3])[:, None]
    left, right = kinds[:, rng.integers(5, size=40)] * rng.normal(size=(2, 40, 87))
    everything = sparse.csr_array(np.ones((87, 87)))
    products, sizes = Factor(normal, everything).row_products(sparse.csr_array(left), sparse.csr_array(right))
    inverse = np.linalg.inv(normal.toarray())
    np.testing.assert_allclose(products, np.diag(left @ inverse @ right.T), rtol=1e-8)
    np.testing.assert_allclose(sizes, np.diag(np.abs(left) @ np.abs(inverse) @ np.abs(right).T), rtol=1e-8)


def test_a_large_mesh_goes_by_supernodes_and_new_values_reuse_its_order():
    normal, pattern = normal_matrix("mesh", 4000)
    plan = supernodes.plan_elimination(pattern)
    assert len(plan.supernodes) < 400
    assert supernodes.plan_elimination(2 * pattern) is plan
    truth = np.random.default_rng(0).normal(size=normal.shape[0])
    np.testing.assert_allclose(Factor(normal, pattern).solve(normal @ truth), truth, atol=1e-9)


@pytest.mark.parametrize("shape", ["star", "chain"])
def test_a_large_network_without_fill_goes_by_columns(shape):
    assert supernodes.plan_elimination(normal_matrix(shape, 1000)[1]) is None


def test_the_inverse_is_the_same_on_any_number_of_threads(by_supernodes, monkeypatch):
    monkeypatch.setattr(supernodes, "PADDING_PER_SUPERNODE", 10**7)
    monkeypatch.setattr(threads, "FEWEST_MULTIPLICATIONS", 10**6)
    monkeypatch.delenv("OMP_NUM_THREADS", raising=False)
    normal, pattern = normal_matrix("mesh", 120)
    everyone, expected = np.arange(normal.shape[0]), np.linalg.inv(normal.toarray()).diagonal()
    for count in (1, 2):
        monkeypatch.setattr(threads, "MOST_THREADS", count)
        np.testing.assert_allclose(Factor(normal, pattern).inverse_at(everyone, everyone), expected, rtol=1e-11)


def test_threads_are_given_back_and_a_users_choice_is_kept(monkeypatch):
    def counts():
        return {each["num_threads"] for each in threadpoolctl.threadpool_info() if each["user_api"] == "blas"}

    threads._controller.cache_clear()
    monkeypatch.setattr(threads.os, "sched_getaffinity", lambda _: {0, 1}, raising=False)
    with threadpoolctl.threadpool_limits(1):
        if not counts():
            pytest.skip("this BLAS manages its own threads")
        monkeypatch.setenv("OMP_NUM_THREADS", "1")
        with threads.blas_threads_for(10**9):
            assert counts() == {1}
        monkeypatch.delenv("OMP_NUM_THREADS")
        with threads.blas_threads_for(10**9):
            assert counts() == {2}
        assert counts() == {1}


def test_an_entry_that_was_never_computed_is_refused_and_not_taken_for_zero(by_supernodes):
    normal, pattern = normal_matrix("chain", 30)
    with pytest.raises(LookupError):
        Factor(normal, pattern).inverse_at(*np.nonzero(pattern.toarray() == 0))


@pytest.mark.parametrize(("control_sigma_m", "stays"), [(0.05, True), (3, True), (30, False)])
def test_very_loose_control_goes_by_columns_so_that_stored_solutions_verify(control_sigma_m, stays, by_supernodes):
    allow_columns = by_supernodes
    allow_columns()
    normal, pattern = normal_matrix("mesh", 100, held=0)
    control = sparse.diags_array((np.arange(300) < 3) / control_sigma_m**2)
    assert isinstance(Factor(normal + control, pattern)._factor, factor.SupernodalFactor) == stays
