"""Unchecked junctions, against what a dense adjustment does when a mark really moves."""

import numpy as np
import pytest

from geodb.adjust.still_marks import NONE, Ties, unchecked_junctions

HELD_AT_ZERO = Ties(marks=np.array([0]), epochs=np.array([np.nan]), doubts=np.array([NONE]), doubt_years=np.zeros(1))


def junctions_of(start, end, epochs):
    is_stable = np.arange(max(*start, *end) + 1) == 0
    return unchecked_junctions(np.array(start), np.array(end), np.array(epochs, float), HELD_AT_ZERO, is_stable, 3)


@pytest.mark.parametrize("seed", range(40))
def test_a_mark_is_named_exactly_when_an_unseen_move_of_another_shifts_it(seed):
    random, count = np.random.default_rng(seed), 9
    pairs = [(random.integers(mark), mark) for mark in range(1, count)]
    pairs += [random.choice(count, 2, replace=False) for _ in range(seed % 4)]
    start, end = np.array(pairs).T
    epochs = random.choice([2005.0, 2015.0, 2025.0], len(start))
    design = np.eye(count)[end] - np.eye(count)[start]
    wrong_by = [set() for _ in range(count)]
    for mark in range(1, count):
        for cut in (2010, 2020):
            errors = design[:, mark] * (epochs > cut)
            shifts = np.append(0, np.linalg.lstsq(design[:, 1:], errors)[0])
            if np.allclose(design @ shifts, errors):
                for other in set(np.flatnonzero(np.abs(shifts) > 1e-9)) - {mark}:
                    wrong_by[other].add(mark)
    for named, culprits in zip(junctions_of(start, end, epochs).mark, wrong_by, strict=True):
        assert named in (culprits or {NONE})


def test_a_line_that_takes_a_decade_has_no_junction():
    assert (junctions_of(range(10), range(1, 11), range(2010, 2020)).mark == NONE).all()


def test_yearly_visits_to_a_spur_do_not_bridge_a_decade():
    found = junctions_of([0, 1, 1, 1, 1, 1], [1, 2, 3, 4, 5, 6], [2015, 2017, 2019, 2021, 2023, 2025])
    assert found.mark[6] == 1
