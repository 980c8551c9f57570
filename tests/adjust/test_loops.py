import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import csgraph

from geodb.adjust import loops
from geodb.adjust.loops import find_lines, find_loops, find_loops_among_repeats


@pytest.mark.parametrize("seed", range(30))
def test_loops_close_and_span_every_check(seed, monkeypatch):
    monkeypatch.setattr(loops, "MOST_SEARCH_STEPS", 400_000 if seed % 2 else 50)
    rng = np.random.default_rng(seed)
    count = int(rng.integers(2, 80))
    start = rng.integers(0, count, int(count * rng.uniform(0.6, 2)))
    end = (start + rng.integers(1, count, len(start))) % count
    found = find_loops(start, end, rng.uniform(0.1, 5, len(start)))
    pieces = csgraph.connected_components(sparse.coo_array((start * 0 + 1, (start, end)), (count, count)), False)[0]
    matrix = np.zeros((len(found), len(start)))
    matrix[found.walk_of_step, found.links] = found.signs
    assert len(found) == len(start) - count + pieces == (np.linalg.matrix_rank(matrix) if len(found) else 0)
    values = rng.normal(size=count)
    assert found.signed_total(values[end] - values[start]) == pytest.approx(0, abs=1e-12)
    assert all(marks[0] == marks[-1] and len(set(marks)) == len(marks) - 1 for marks in found.marks(start, end))


def test_the_loops_of_a_mesh_are_its_cells():
    grid = np.arange(144).reshape(12, 12)
    start, end = np.r_[grid[:, :-1].ravel(), grid[:-1].ravel()], np.r_[grid[:, 1:].ravel(), grid[1:].ravel()]
    found = find_loops(start, end, np.random.default_rng(0).uniform(1, 1.4, len(start)))
    assert np.diff(found.starts).tolist() == [4] * 121


def test_lines_end_at_junctions_and_stops():
    start, end = np.array([0, 2, 2, 3, 2, 6, 7, 8]), np.array([1, 1, 3, 4, 5, 7, 8, 6])
    walks = find_lines(start, end, np.arange(9) == 3).marks(start, end)
    assert sorted(sorted(set(walk.tolist())) for walk in walks) == [[0, 1, 2], [2, 3], [2, 5], [3, 4], [6, 7, 8]]


def test_loops_among_repeated_links_are_closed_and_hold_every_check():
    random = np.random.default_rng(0)
    start = random.integers(0, 8, 60)
    end = (start + random.integers(1, 8, 60)) % 8
    loops = find_loops_among_repeats(start, end, np.ones(60))
    walked = np.zeros((len(loops), 60))
    walked[loops.walk_of_step, loops.links] = loops.signs
    assert not (walked @ (np.eye(8)[end] - np.eye(8)[start])).any()
    assert np.linalg.matrix_rank(walked) == len(loops) == 60 - 8 + 1
