"""Under very loose control, rounding shows in the statistics."""

import numpy as np
import pytest
from scipy import sparse

from geodb.adjust import factor
from geodb.adjust.datum import Datum, WeightedValues
from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.engine import Model, adjust
from geodb.adjust.statistics import Significance
from geodb.adjust.weights import Weights


def entries(matrix, row):
    span = slice(matrix.indptr[row], matrix.indptr[row + 1])
    return zip(matrix.indices[span], matrix.data[span], strict=True)


def test_redundancy_under_loose_control_is_summed_term_by_term(monkeypatch):
    monkeypatch.setattr(factor, "PAIRS_PER_BATCH", 50)
    steps = np.array([[-1, 1, 0], [0, -1, 1], [1, 0, -1], [-1, 0, 1]])
    design = sparse.csr_array(np.kron(steps, np.eye(3)))
    roots_m = np.random.default_rng(1).normal(0, 0.001, (4, 3, 6))
    model = Model.of_linear(design, np.zeros(12), Weights.from_blocks(roots_m @ roots_m.mT), np.zeros(9))
    control = WeightedValues(np.arange(3), np.zeros(3), Weights.from_sigmas(np.full(3, 100.0)))
    adjustment = adjust(model, Datum(weighted=control))

    system = adjustment.system
    left = system.design[:, system.estimated]
    right, inverse = system.weights.matrix @ left, system.factor.inverse_at(np.arange(9)[:, None], np.arange(9))
    for row in range(12):
        explained = 0.0
        for first, on_left in entries(left, row):
            for second, on_right in entries(right, row):
                explained += inverse[first, second] * (on_left * on_right)
        assert adjustment.observations.redundancy[row] == 1 - explained


@pytest.mark.parametrize("control_count", [1, 2])
def test_loose_control_is_checked_only_by_other_control(control_count):
    start, end = np.arange(500), np.roll(np.arange(500), 1)
    for seed in range(6):
        ring = DifferenceNetwork(500, start, end, np.zeros(500), np.random.default_rng(seed).uniform(5e-4, 3e-3, 500))
        control = KnownValues(np.arange(control_count) * 250, np.zeros(control_count), np.ones(control_count))
        found = ring.adjust_to(control, Significance()).observations
        assert np.isfinite(found.mdb).tolist() == [True] * 500 + [control_count == 2] * control_count
