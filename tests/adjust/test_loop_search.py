import numpy as np
import pytest

from geodb import threads
from geodb.adjust import loop_search
from geodb.adjust.loops import find_loops


def test_the_loops_of_a_wheel_are_its_triangles():
    rim = np.arange(1, 61)
    start, end = np.append(np.zeros(60, dtype=int), rim), np.append(rim, np.roll(rim, 1))
    found = find_loops(start, end, np.append(np.full(60, 10.0), np.ones(60)))
    assert sorted(sorted(set(marks)) for marks in found.mark_lists(start, end)) == sorted(
        sorted([0, first, last]) for first, last in zip(rim, np.roll(rim, 1), strict=True)
    )


def test_a_star_has_no_loops():
    assert not len(find_loops(np.zeros(5000, dtype=int), np.arange(1, 5001), np.ones(5000)))


@pytest.mark.sweep
def test_the_compiled_search_gives_the_loops_of_the_interpreted_one(monkeypatch):
    """Gravity solutions store their loops, ties and directions included."""
    monkeypatch.setattr(threads, "FEWEST_ENTRIES", 0)
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    for seed in range(20):
        random = np.random.default_rng(seed)
        start = random.integers(0, 60, 130)
        links = start, (start + random.integers(1, 60, 130)) % 60, random.integers(1, 4, 130) / 10
        found = []
        for most in (np.inf, -1):
            monkeypatch.setattr(loop_search, "MOST_INTERPRETED_WORK", most)
            loops = find_loops(*links)
            found.append([loops.starts.tolist(), loops.links.tolist(), loops.signs.tolist()])
        assert found[0] == found[1]
