"""What a field does to a solution, against dense algebra."""

import numpy as np
import pytest

from geodb.adjust import fields, propagation
from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.error_model import ErrorModel, Influence, Matrix, diagonal
from geodb.adjust.fields import SpatialField
from geodb.adjust.statistics import Significance
from geodb.adjust.tracing import Traced

MARKS = 40


def ring_in_a_field():
    """Also the dense matrix that takes the field's errors to each quantity."""
    rng = np.random.default_rng(0)
    start, sigmas = np.arange(MARKS), rng.uniform(1, 2, MARKS)
    network = DifferenceNetwork(MARKS, start, np.roll(start, -1), rng.normal(size=MARKS), sigmas)
    system = network.adjust_to(KnownValues(np.array([0]), np.zeros(1), np.full(1, np.nan)), Significance()).system
    field = SpatialField("gravity", rng.uniform(3000, 3009, (MARKS, 3)), rng.uniform(1, 5, MARKS))
    on_runs, direct, scale = rng.normal(size=(MARKS, MARKS)), rng.normal(size=MARKS), rng.uniform(1, 2, MARKS)
    influence = Influence.of(field, system, Matrix(on_runs), direct={"height": diagonal(direct)})
    quantities = {"height": diagonal(scale), "number": diagonal(np.ones(MARKS))}
    model = ErrorModel(start, system, 1, quantities, [influence], read_together=list(quantities))
    design = (np.roll(np.eye(MARKS), 1, axis=1) - np.eye(MARKS))[:, 1:]
    moved = np.vstack([np.zeros(MARKS), np.linalg.pinv(design / sigmas[:, None]) @ (on_runs / sigmas[:, None])])
    return model, field, {"height": scale[:, None] * moved + np.diag(direct), "number": moved}


@pytest.mark.parametrize("by_waves", [False, True])
@pytest.mark.parametrize("one_by_one", [False, True])
def test_quantities_read_together_each_get_their_own_variances(monkeypatch, by_waves, one_by_one):
    monkeypatch.setattr(fields, "CELLS_PER_BATCH", 16 * MARKS)
    monkeypatch.setattr(fields, "MOST_EXACT_SITES", 3 if by_waves else MARKS)
    monkeypatch.setattr(propagation, "FEWEST_ROWS_ALONE", MARKS + (not one_by_one))
    model, field, responses = ring_in_a_field()
    columns = np.hstack(list(field.columns(np.ones(MARKS, bool), MARKS)))
    correlation = columns @ columns.T if by_waves else field.correlation(field)
    for name in ["height", "number", "height"]:
        traced = Traced(np.zeros((0, 0)))
        variances = propagation.shared_blocks(model, name, traced)[:, 0, 0]
        assert variances == pytest.approx(np.diag(responses[name] @ correlation @ responses[name].T), rel=1e-9)
        assert traced.is_approximate == by_waves


def test_plane_waves_keep_seven_digits_at_millions_of_turns():
    rng = np.random.default_rng(1)
    places_km, vectors_per_km = rng.uniform(-6000, 6000, (200, 3)), rng.uniform(-15000, 15000, (3, 5))
    phases = (places_km @ vectors_per_km).T
    waves = fields._plane_waves(places_km, vectors_per_km, np.ones(phases.shape))
    assert waves == pytest.approx(np.vstack([np.cos(phases), np.sin(phases)]), abs=3e-7)
