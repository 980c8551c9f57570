import numpy as np
import pytest
from scipy import sparse

from geodb.adjust.datum import Datum
from geodb.adjust.engine import Model, adjust
from geodb.adjust.reweighting import reject_blunders
from geodb.adjust.statistics import Significance
from geodb.adjust.weights import Weights


def solver(design, observed):
    design, start = sparse.csr_array(design), np.zeros(design.shape[1])
    return lambda weights: adjust(Model.of_linear(design, observed, weights, start), Datum())


def dense_snooping(design, observed, owners):
    """One owner at a time, with its rows deleted."""
    kept, rejected = np.ones(len(owners), dtype=bool), {}
    while True:
        cofactors = np.eye(kept.sum()) - design[kept] @ np.linalg.pinv(design[kept])
        w = cofactors @ observed[kept] / np.sqrt(cofactors.diagonal().clip(1e-9))
        worst = np.isclose(np.abs(w), np.abs(w).max(), rtol=1e-9).argmax()  # the first of a tie, on any processor
        if abs(w[worst]) <= Significance().critical_w:
            return rejected
        rejected[int(np.flatnonzero(kept)[worst])] = w[worst] / np.sqrt(cofactors[worst, worst])
        kept &= owners != owners[kept][worst]


@pytest.mark.parametrize("seed", range(8))
def test_blunders_taken_out_together_are_those_taken_out_one_by_one(seed):
    rng = np.random.default_rng(seed)
    start = np.repeat(np.arange(40), 3)
    steps = np.eye(43)[start + np.tile([1, 2, 3], 40)] - np.eye(43)[start]
    design = np.kron(np.vstack([steps, np.eye(43)[[0, 1, 2, 40, 41, 42, 42]]]), np.eye(2))
    owners, observed = np.arange(len(design)) // 2, rng.normal(size=len(design))
    observed[rng.choice(len(design), 8, replace=False)] += rng.uniform(8, 60, 8)

    _, rejections = reject_blunders(solver(design, observed), Weights.from_sigmas(np.ones(len(design))), owners)

    expected = dense_snooping(design, observed, owners)
    assert {int(each.rows[0]): each.blunder for each in rejections} == pytest.approx(expected, abs=0.03)


def test_unrelated_blunders_need_no_adjustment_of_their_own():
    design, observed, passes = sparse.csr_array(np.repeat(np.eye(10), 4, axis=0)), np.zeros(40), []
    observed[::4] = np.arange(10, 20)

    def solve(weights):
        passes.append(weights)
        return solver(design, observed)(weights)

    _, rejections = reject_blunders(solve, Weights.from_sigmas(np.ones(40)), np.arange(40))

    assert [each.blunder for each in rejections] == pytest.approx(range(19, 9, -1))
    assert len(passes) == 2


def rejected_rows(design, observed):
    weights = Weights.from_sigmas(np.ones(len(design)))
    _, rejections = reject_blunders(solver(design, observed), weights, np.arange(len(design)))
    return [list(each.rows) for each in rejections]


@pytest.mark.parametrize("gross", [100, 1e4, 1e6])
def test_a_gross_blunder_does_not_decide_between_the_two_observations_that_are_left(gross):
    assert rejected_rows(np.ones((3, 1)), np.array([gross, 8.0, 0])) == [[0], [1, 2]]


def test_equal_blunders_far_apart_are_not_taken_for_one():
    assert rejected_rows(np.repeat(np.eye(2), 3, axis=0), np.array([9.0, 0, 0, 9, 0, 0])) in ([[0], [3]], [[3], [0]])


def test_a_precise_observation_among_rough_ones_loses_enough_weight():
    weights, observed = Weights.from_sigmas(np.array([0.01, 1, 1])), np.array([100.0, 8, 0])

    _, rejections = reject_blunders(solver(np.ones((3, 1)), observed), weights, np.arange(3))

    assert [list(each.rows) for each in rejections] == [[0], [1, 2]]
    assert [each.blunder for each in rejections] == pytest.approx([96, 8], abs=0.001)
