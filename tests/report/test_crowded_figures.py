import numpy as np

from geodb.report.figures import _one_in_each_pixel


def test_a_crowd_of_dots_is_thinned_and_every_dot_keeps_one_within_a_pixel():
    w = np.random.default_rng(1).normal(size=5000)
    w[[7, 4000]] = np.nan, 40
    x, y = _one_in_each_pixel(np.arange(5000), w, np.array([50.0, 100.0]))
    assert len(x) < 1000
    assert (4000, 40) in zip(x, y, strict=True)
    is_near = (np.abs(np.arange(5000)[:, None] - x) <= 100) & (np.abs(w[:, None] - y) <= (40 - np.nanmin(w)) / 100)
    assert np.flatnonzero(~is_near.any(axis=1)).tolist() == [7]


def test_no_dots_and_one_dot_stay_as_they_are():
    for w in ([], [2.5]):
        assert _one_in_each_pixel(np.arange(len(w)), np.array(w), np.array([50.0, 100.0]))[1].tolist() == w
