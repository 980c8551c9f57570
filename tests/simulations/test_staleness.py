"""The view of staleness against a real readjustment of twelve networks, after each of 50 changes."""

import pytest

from tests.changing_register import ChangingRegister


@pytest.mark.parametrize("seed", range(2, 6))
def test_staleness_is_right_in_600_comparisons(geodb, sql, url, seed):
    tally = ChangingRegister(geodb, sql, seed).compare_with_readjustment(url, rounds=50)
    assert tally.comparisons == 600
    assert tally.changed > 20
    # docs/versions.md states this one: the view does not work out whether a step bears on a benchmark's use.
    known = ("record_step: gnss-heights:", "record_step: datums:")
    assert [each for each in tally.false_alarms if not each.startswith(known)] == []
