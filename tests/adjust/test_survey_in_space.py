"""Slope distances, zenith and vertical angles in a local system."""

import numpy as np
import pytest

from geodb.adjust.approximate_space import approximate_in_space
from geodb.adjust.survey import SPATIAL, Sights, Surface, Survey, axes_matrix


def survey_of(places_m, rows, set_ups=None):
    kinds, start, end = map(np.array, zip(*rows, strict=True))
    none = np.full(len(rows), -1)
    lengths_m = np.linalg.norm(places_m[end] - places_m[start], axis=1)
    return Survey(len(places_m), kinds, start, end, none, none, lengths_m, axes_matrix("en"), set_ups=set_ups)


def test_every_derivative_is_its_finite_difference():
    places_m = np.array([[10.0, -20, 5], [700, 450, 260]])
    set_ups = Sights(np.full(3, 0.4), np.full(3, 1e-5), np.full(3, 1.01))
    survey = survey_of(places_m, [(kind, 0, 1) for kind in SPATIAL], set_ups)
    design = survey.linearize(Surface(), places_m.ravel())[0].toarray()
    for column, step_m in enumerate(0.01 * np.eye(6)):
        before, after = (survey.linearize(Surface(), places_m.ravel() + sign * step_m)[1] for sign in (-1, 1))
        assert design[:, column] == pytest.approx((before - after) / 0.02, rel=1e-6)


def test_a_trilateration_whose_known_points_are_far_apart_is_laid_on_them():
    places_m = np.random.default_rng(1).uniform(0, 300, (10, 3))
    inner = [("slope_distance", a, b) for a in range(4, 10) for b in range(a + 1, 10)]
    outer = [("slope_distance", a, 4 + (a + step) % 6) for a in range(4) for step in range(4)]
    known_m = np.where(np.arange(10)[:, None] < 4, places_m, np.nan)
    assert approximate_in_space(survey_of(places_m, inner + outer), known_m, False) == pytest.approx(places_m, abs=1e-3)
