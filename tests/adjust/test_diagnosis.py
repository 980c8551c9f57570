import numpy as np
import pytest
from scipy import stats

from geodb.adjust.diagnosis import diagnose
from geodb.adjust.fault_problem import critical_values
from geodb.adjust.hypotheses import Cause
from geodb.adjust.scale import huber_variance
from tests.planted import KINDS, SET_UP, World, hard_rates, rates


def dense_statistics(world, errors, shapes, chosen):
    """How far each hypothesis lowers χ² as a further unknown of a dense adjustment."""
    root = np.linalg.cholesky(world.weight).T

    def chi_square(columns):
        design = root @ np.column_stack([world.design[:, world.estimated], *columns])
        left = root @ errors - design @ np.linalg.lstsq(design, root @ errors, rcond=1e-9)[0]
        return left @ left

    held = [shapes[each] for each in chosen]
    return chi_square(held), chi_square(held) - np.array([chi_square([*held, each]) for each in shapes])


@pytest.mark.parametrize(("kind", "seed"), [("leveling", 1), ("leveling", 3), ("gnss", 11)])
def test_every_statistic_equals_that_of_a_dense_adjustment_as_faults_come_and_go(kind, seed):
    world = World(np.random.default_rng(seed), kind, again=True)
    errors = 3 * world.noise()
    problem = world.problem(errors)
    fit, hypotheses = problem.fit(), problem.hypotheses
    shapes = hypotheses.shapes.toarray().reshape(len(hypotheses), hypotheses.width, -1).mT
    for _ in range(3):
        fit.add(int(fit.tests.statistic.argmax()))
    fit.remove(fit.chosen[0])

    chi_square, statistics = dense_statistics(world, errors, shapes, fit.chosen)
    assert fit.chi_square == pytest.approx(chi_square)
    assert fit.tests.statistic == pytest.approx(statistics, abs=1e-5)
    near, tests = fit.rivals(fit.chosen[0])
    without = dense_statistics(world, errors, shapes, fit.chosen[1:])[1]
    assert tests.statistic == pytest.approx(without[near], abs=1e-5)
    assert fit.test_of_chosen(fit.chosen[0])[0] == pytest.approx(without[fit.chosen[0]])


@pytest.mark.parametrize("fault_kind", KINDS)
@pytest.mark.parametrize(("network_kind", "count"), [("leveling", 30), ("gnss", 12)])
def test_a_planted_fault_is_named(network_kind, count, fault_kind):
    named, alone, dropped_good = rates(network_kind, fault_kind, count, seed=1)
    assert named >= 0.9
    assert alone > 0
    assert dropped_good == 0


@pytest.mark.parametrize("case", ["subsidence", "two datums"])
def test_many_marks_at_fault_cost_no_observation(case):
    assert hard_rates("leveling", case, 15) == (0, 0)


@pytest.mark.parametrize("biases", [1e2, 1e4, 1e6])
def test_a_gross_fault_leaves_no_others_behind(biases):
    world = World(np.random.default_rng(5), "leveling")
    planted = world.plant("observation", biases)
    diagnosis = diagnose(world.problem(world.noise() / 2 + planted.errors), 0.001)
    [fault] = diagnosis.faults
    assert world.names(diagnosis, fault, planted)
    assert diagnosis.scale is None


def test_a_large_network_has_set_ups_and_recent_moves_only_at_its_worst_observations(monkeypatch):
    world = World(np.random.default_rng(4), "gnss", again=True, day_count=3)
    planted = next(filter(None, (world.plant(SET_UP, 10) for _ in range(100))))
    errors = world.noise() + planted.errors
    all_count = np.sum(world.problem(errors).hypotheses.cause > Cause.MOVED_MARK)
    monkeypatch.setattr("geodb.adjust.fault_problem.MOST_WATCHED", 2)
    monkeypatch.setattr("geodb.adjust.hypotheses.MOST_CUT_ENTRIES", 0)
    diagnosis = diagnose(world.problem(errors), 0.001)
    assert np.sum(diagnosis.problem.hypotheses.cause > Cause.MOVED_MARK) < all_count / 2
    assert world.names(diagnosis, diagnosis.faults[0], planted)


def test_hubers_variance_is_the_true_one_and_bears_outliers():
    values = np.random.default_rng(0).normal(0, 3, 100_000)
    assert huber_variance(values, np.ones(len(values))) == pytest.approx(9, rel=0.02)
    values[:1000] = 1e4
    assert huber_variance(values, np.ones(len(values))) == pytest.approx(9, rel=0.07)


def test_critical_values_are_those_of_chi_square_and_f():
    ranks = np.array([1, 2, 3])
    assert critical_values(0.001)[1:] == pytest.approx(stats.chi2.isf(0.001, ranks))
    assert critical_values(1e-5, 12)[1:] == pytest.approx(ranks * stats.f.isf(1e-5, ranks, 12))
