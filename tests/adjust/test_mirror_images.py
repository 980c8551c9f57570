"""Approximate coordinates are right or missing, and never a mirror image."""

import numpy as np
import pytest

from geodb.adjust.approximate import approximate_places
from geodb.adjust.survey import Survey, axes_matrix


def found(places, lines, known_count, directions=(), **options):
    """A place is north + i east. The directions are one set."""
    places = np.array(places, dtype=complex)
    start, end = np.array([*lines, *directions]).T
    is_direction, vectors = np.arange(len(start)) >= len(lines), places[end] - places[start]
    none, kinds = np.full(len(start), -1), np.where(is_direction, "direction", "distance")
    observed = np.where(is_direction, np.angle(vectors), np.abs(vectors))
    survey = Survey(len(places), kinds, start, end, none, none + is_direction, observed, axes_matrix("en"), **options)
    return approximate_places(survey, np.where(np.arange(len(places)) < known_count, places, np.nan), False)


def all_lines(count):
    return [(a, b) for a in range(count) for b in range(a)]


def test_known_points_in_a_line_do_not_tell_the_side_of_a_trilateration():
    assert np.isnan(found([0, 100, 200, 50 + 80j, 160 + 120j], all_lines(5), 3)[3:]).all()


def test_two_distances_do_not_place_a_point_that_is_close_to_their_line():
    assert np.isnan(found([0, 200, 90 + 4j], all_lines(3), 2)[2])


@pytest.mark.parametrize("side", [np.asarray, np.conj])
def test_one_set_of_directions_tells_the_side_of_a_trilateration(side):
    places = side([0, 200, 50 + 80j, 160 + 120j, 90 + 210j, -40 + 170j])
    assert found(places, all_lines(6), 2, [(5, 3), (5, 4)]) == pytest.approx(places, abs=1e-6)


def test_a_solution_of_revision_1_still_gets_the_side_that_it_guessed():
    places = found([0, 100, 200, 50 + 80j, 160 + 120j], all_lines(5), 3, may_guess_sides=True)
    assert np.abs(places[3:]) == pytest.approx(np.abs([50 + 80j, 160 + 120j]))
