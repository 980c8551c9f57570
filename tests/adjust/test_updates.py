"""What is updated on one factor equals what a dense computation gives afresh."""

import numpy as np
import pytest
from scipy import linalg, sparse

from geodb.adjust import fault_effects
from geodb.adjust.datum import Datum
from geodb.adjust.engine import Model, adjust
from geodb.adjust.fault_fit import FaultFit
from geodb.adjust.hypotheses import Hypotheses
from geodb.adjust.junctions import Junctions
from geodb.adjust.weights import Weights

COUNT = 36
GRID = np.arange(COUNT).reshape(6, 6)
START, END = np.append(GRID[:, :-1], GRID[:-1]), np.append(GRID[:, 1:], GRID[1:])
DIFFERENCES = (np.eye(COUNT)[END] - np.eye(COUNT)[START])[:, :-1]


@pytest.mark.parametrize("blunder", [0.02, 5000])
def test_lines_that_lose_and_regain_their_weight_need_no_new_factor(blunder, monkeypatch):
    random = np.random.default_rng(0)
    totals, given = random.normal(0, 0.001, len(START)), random.uniform(0.5e-6, 2e-6, len(START))
    totals[7] += blunder
    junctions, variances, fresh = Junctions(COUNT, START, END), given.copy(), []
    junctions.adjusted(totals, variances)
    afresh = junctions._adjust
    monkeypatch.setattr(junctions, "_adjust", lambda *lines: fresh.append(afresh(*lines)))
    for line, factor in [(7, 1e16), (20, 1e8), (0, 1e8), (20, 1), (33, 2)]:
        variances[line], totals[line] = given[line] * factor, totals[line] + 0.0005
        values, redundancy = junctions.adjusted(totals, variances, by_update=True)
        solving = np.linalg.solve(DIFFERENCES.T / variances @ DIFFERENCES, DIFFERENCES.T / variances)
        assert values[:-1] == pytest.approx(solving @ totals, abs=1e-12)
        assert redundancy == pytest.approx(1 - np.diag(DIFFERENCES @ solving), abs=1e-9)
    assert len(fresh) == (blunder > 1)  # a gross one would leave rounding


@pytest.mark.parametrize("kept_count", [6, 96])
@pytest.mark.parametrize("on_engine_factor", [False, True])
@pytest.mark.parametrize("blunder_m", [0.01, 100])
def test_faults_are_tested_as_further_unknowns_would_be(blunder_m, on_engine_factor, kept_count, monkeypatch):
    monkeypatch.setattr(fault_effects, "MOST_KEPT_SOLVES", kept_count)
    random, design = np.random.default_rng(1), np.kron(DIFFERENCES, np.eye(3))
    roots = random.normal(0, 0.001, (len(START), 3, 3)) + 0.004 * np.eye(3)
    roots[::2] *= np.eye(3)  # some baselines are stated without correlations
    weights, errors = Weights.from_blocks(roots @ roots.mT), random.normal(0, 0.004, len(design))
    errors[21:24] += blunder_m
    far_apart = np.eye(len(START))[3] + np.eye(len(START))[50]
    shapes = np.kron(np.vstack([np.eye(len(START)), far_apart]), np.eye(3))
    hypotheses = Hypotheses(sparse.csr_array(shapes), 3, *np.zeros((2, len(START) + 1), dtype=int))
    model = Model.of_linear(sparse.csr_array(design), errors, weights, np.zeros(design.shape[1]))
    factor = adjust(model, Datum()).system.factor if on_engine_factor else None
    fit = FaultFit(sparse.csr_array(design), weights, errors, hypotheses, factor)
    whitening = linalg.block_diag(*np.linalg.inv(roots))

    def chi_square(faults):
        columns = whitening @ np.hstack([design, shapes[hypotheses.shape_numbers(np.array(faults, dtype=int))].T])
        return np.sum((whitening @ errors - columns @ linalg.lstsq(columns, whitening @ errors)[0]) ** 2)

    for change, which in [(fit.add, 7), (fit.add, 8), (fit.add, 60), (fit.remove, 8), (fit.add, 40)]:
        change(which)
        assert fit.chi_square == pytest.approx(left := chi_square(fit.chosen), rel=1e-8)
    for other in (3, 8, 41):
        assert fit.tests.statistic[other] == pytest.approx(left - chi_square([*fit.chosen, other]), abs=1e-6)
    assert fit.test_of_chosen(60)[0] == pytest.approx(chi_square([7, 40]) - left, abs=1e-6)
