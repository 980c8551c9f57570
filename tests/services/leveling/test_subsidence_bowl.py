"""One sinking city. tests/simulations/test_subsidence.py has the many that coverage needs."""

import numpy as np

from benchmarks.moving_ground import EPOCH
from tests import bowls


def test_a_bowl_is_recovered_where_a_static_adjustment_misses_by_decimeters(geodb, sql):
    city = bowls.City.load(geodb, 0, bowls.broad, bowls.scattered)
    static, moving = (city.adjust(geodb, sql, motion) for motion in ("none", "estimate"))
    # Heights are used after the last campaign. A static one is near the truth only midway between the campaigns.
    years = 2025.25 - EPOCH
    last_m = city.ground.height_m + years * city.ground.rate_m_yr
    assert np.median(np.abs(static["height_m"] - last_m)) > 0.1
    assert np.quantile(np.abs(moving["height_m"] + years * moving["rate_m_yr"] - last_m), 0.9) < 0.02
    sources = np.select([city.is_control, city.is_leveled_once], ["control", "interpolated"], "estimated")
    assert moving["rate_source"].tolist() == sources.tolist()
    for group, scores in city.scores(moving).items():
        assert np.mean(np.abs(scores) < 1.96) > 0.85, group  # the marks of one city share much of their error
        assert np.std(scores) > 0.4, group
