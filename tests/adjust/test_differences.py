import numpy as np
import pytest
from scipy import linalg

from geodb.adjust import factor, takahashi
from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.statistics import Significance
from tests.adjust.dense import assert_same_statistics, dense_adjustment


def random_network(seed):
    """One to three pieces, each a random tree plus random chords: spurs, loops and repeated runs."""
    rng = np.random.default_rng(seed)
    links, members = [], []
    for size in rng.integers(2, 25, rng.integers(1, 4)):
        marks = np.arange(size) + sum(map(len, members))
        members.append(marks)
        links += [(rng.choice(marks[:k]), marks[k]) for k in range(1, size)]
        links += [rng.choice(marks, 2, replace=False) for _ in range(rng.integers(0, size + 1))]
    start, end = np.array(links).T
    truth = rng.uniform(0, 300, sum(map(len, members)))
    sigmas = 1e-3 * np.sqrt(rng.uniform(0.05, 30, len(start)))
    observed = truth[end] - truth[start] + rng.normal(0, sigmas)
    observed[0] += rng.choice([0, 0.05])
    return rng, DifferenceNetwork(len(truth), start, end, observed, sigmas), members, truth


def dense_design(network):
    identity = np.eye(network.mark_count)
    return identity[network.end] - identity[network.start]


@pytest.mark.parametrize("weighted_share", [0, 0.5, 1], ids=["fixed", "mixed", "weighted"])
@pytest.mark.parametrize("seed", range(40))
def test_controlled_networks_equal_the_dense_computation(seed, weighted_share):
    rng, network, members, truth = random_network(seed)
    marks = np.concatenate([rng.choice(piece, rng.integers(1, 3), replace=False) for piece in members])
    loose = rng.random(len(marks)) < weighted_share
    sigmas = np.where(loose, rng.uniform(0.001, 0.02, len(marks)), np.nan)
    values = truth[marks] + rng.normal(0, 0.002, len(marks))

    result = network.adjust_to(KnownValues(marks, values, sigmas), Significance(alpha=0.01, power=0.9))

    identity = np.eye(network.mark_count)
    dense = dense_adjustment(
        np.vstack([dense_design(network), identity[marks[loose]]]),
        np.concatenate([network.observed, values[loose]]),
        np.diag(np.concatenate([network.sigmas, sigmas[loose]]) ** 2),
        identity[:, marks[~loose]],
        values[~loose],
        alpha=0.01,
        power=0.9,
    )
    assert_same_statistics(result, dense)


@pytest.mark.parametrize("seed", range(40))
def test_free_networks_equal_the_dense_computation(seed):
    _, network, _, _ = random_network(seed)
    design = dense_design(network)
    result = network.adjust_free(Significance())
    covariance = np.diag(network.sigmas**2)
    assert_same_statistics(result, dense_adjustment(design, network.observed, covariance, linalg.null_space(design)))
    pseudoinverse = np.linalg.pinv(design.T @ np.linalg.inv(covariance) @ design, rcond=1e-11, hermitian=True)
    np.testing.assert_allclose(result.variances, np.diag(pseudoinverse), rtol=1e-6)


@pytest.mark.parametrize("seed", range(40))
def test_the_loop_method_gives_the_same_residuals(seed):
    """Sánchez 2005, equation 15, with its missing inverse restored."""
    _, network, members, truth = random_network(seed)
    design = dense_design(network)
    tree = []
    for row in range(len(design)):
        if np.linalg.matrix_rank(design[[*tree, row]]) > len(tree):
            tree.append(row)
    loops = np.zeros((len(design), len(design) - len(tree)))
    for loop, chord in enumerate(sorted(set(range(len(design))) - set(tree))):
        loops[chord, loop] = 1
        loops[tree, loop] = -np.linalg.lstsq(design[tree].T, design[chord])[0].round()
    covariance = np.diag(network.sigmas**2)
    correlates = -np.linalg.solve(loops.T @ covariance @ loops, loops.T @ network.observed)

    marks = np.array([piece[0] for piece in members])
    result = network.adjust_to(KnownValues(marks, truth[marks], np.full(len(marks), np.nan)), Significance())

    np.testing.assert_allclose(result.observations.residual, covariance @ loops @ correlates, atol=1e-11)


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("free", [["ONE_SUPERNODE"], ["LOADING_NUMBA", "COMPILED_STEP"], ["SOLVED_STEP"]])
def test_each_way_to_invert_in_small_batches_equals_the_dense_computation(seed, free, monkeypatch):
    for cost in free:
        monkeypatch.setattr(takahashi, cost, 0)
    monkeypatch.setattr(factor, "PAIRS_PER_BATCH", 7)
    _, network, _, _ = random_network(seed)
    design = dense_design(network)
    dense = dense_adjustment(design, network.observed, np.diag(network.sigmas**2), linalg.null_space(design))
    assert_same_statistics(network.adjust_free(Significance()), dense)


def test_a_long_loop_with_a_long_spur_matches_its_closed_form():
    """Rounding must neither hide a short section's small redundancy nor invent one on the spur."""
    rng = np.random.default_rng(1)
    loop, spur = 5000, 5000
    start = np.concatenate([np.arange(loop), [loop // 2], loop + np.arange(spur - 1)])
    end = np.concatenate([(np.arange(loop) + 1) % loop, loop + np.arange(spur)])
    variances = 1e-6 * 10 ** rng.uniform(-2.5, 0.7, loop + spur)
    truth = rng.uniform(0, 50000, loop + spur)
    observed = truth[end] - truth[start]
    observed[0] += 0.1
    network = DifferenceNetwork(loop + spur, start, end, observed, np.sqrt(variances))

    result = network.adjust_to(KnownValues(np.array([0]), truth[:1], np.array([np.nan])), Significance())

    total = variances[:loop].sum()
    statistics = result.observations
    np.testing.assert_allclose(statistics.redundancy[:loop], variances[:loop] / total, rtol=1e-3)
    np.testing.assert_allclose(statistics.w[:loop], -0.1 / np.sqrt(total), rtol=1e-3)
    assert np.isnan(statistics.w[loop:]).all()
    assert not statistics.redundancy[loop:].any()


def test_a_run_between_two_fixed_marks_is_fully_checked():
    network = DifferenceNetwork(2, np.array([0]), np.array([1]), np.array([1.003]), np.array([0.001]))
    control = KnownValues(np.array([0, 1]), np.array([5.0, 6.0]), np.full(2, np.nan))
    statistics = network.adjust_to(control, Significance()).observations
    assert (statistics.redundancy[0], statistics.w[0]) == pytest.approx((1, -3))
