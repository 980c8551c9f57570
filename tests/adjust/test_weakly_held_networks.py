"""A large network that hangs from one weighted station."""

from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse, spatial

from geodb.adjust.datum import Datum, WeightedValues
from geodb.adjust.engine import Model, adjust
from geodb.adjust.multifrontal import SupernodalFactor
from geodb.adjust.weights import Weights
from geodb.services.solutions import computing
from geodb.services.solutions.revisions import Algorithm

STATIONS, CONTROL_SIGMA_M = 2000, 1.0


def adjusted(seed, is_weighted=True):
    random = np.random.default_rng(seed)
    triangles = spatial.Delaunay(random.random((STATIONS, 2))).simplices
    start, end = np.unique(np.sort([triangles.ravel(), np.roll(triangles, 1, axis=1).ravel()], axis=0), axis=1)
    stations = sparse.eye_array(STATIONS, format="csr")
    design = sparse.csr_array(sparse.kron(stations[end] - stations[start], sparse.eye_array(3), format="csr"))
    design.eliminate_zeros()
    covariances = np.array([[12, 3, -2], [3, 16, -5], [-2, -5, 8]]) * random.uniform(1e-6, 2e-6, (len(start), 1, 1))
    observed = random.normal(0, 0.003, design.shape[0])
    model = Model.of_linear(design, observed, Weights.from_blocks(covariances), np.zeros(3 * STATIONS))
    control = WeightedValues(np.arange(3), np.zeros(3), Weights.from_blocks(CONTROL_SIGMA_M**2 * np.eye(3)[None]))
    return adjust(model, Datum(weighted=control) if is_weighted else Datum(np.arange(3)))


@pytest.mark.parametrize("seed", range(3))
def test_a_lone_weighted_station_adds_its_variance_and_nothing_checks_it(seed):
    weighted, fixed = adjusted(seed), adjusted(seed, is_weighted=False)
    assert isinstance(weighted.system.factor._factor, SupernodalFactor)
    assert np.isnan(weighted.observations.w[-3:]).all()
    assert weighted.observations.w[:-3] == pytest.approx(fixed.observations.w, abs=1e-6)
    assert np.sqrt(weighted.variances) == pytest.approx(np.sqrt(fixed.variances + CONTROL_SIGMA_M**2), abs=1e-7)


def test_only_the_first_algorithm_revision_factors_it_by_columns(monkeypatch):
    monkeypatch.setattr(computing, "_processor", lambda task: SimpleNamespace(compute=lambda *_: adjusted(0)))
    results = [computing.compute(SimpleNamespace(algorithm=Algorithm.of(revision)), None) for revision in (1, 2)]
    assert [isinstance(each.system.factor._factor, SupernodalFactor) for each in results] == [False, True]
