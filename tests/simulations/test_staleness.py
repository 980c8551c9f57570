"""The view of staleness against a real readjustment of eleven networks, after each of 50 changes."""

import pytest

from tests.changing_register import ChangingRegister


@pytest.mark.parametrize("seed", range(2, 6))
def test_staleness_is_right_in_550_comparisons(geodb, sql, url, seed):
    tally = ChangingRegister(geodb, sql, seed).compare_with_readjustment(url, rounds=50)
    assert tally.comparisons == 550
    assert tally.changed > 20
    assert tally.false_alarms == []
