"""The view of staleness against a real readjustment, for a sample of the changes. tests/simulations goes on longer."""

import pytest

from tests.changing_register import ChangingRegister


@pytest.mark.sweep
def test_staleness_misses_no_change_and_raises_no_false_alarm(geodb, sql, url):
    tally = ChangingRegister(geodb, sql, seed=1).compare_with_readjustment(url, rounds=21)
    assert tally.changed
    assert tally.untouched
    assert tally.false_alarms == []
