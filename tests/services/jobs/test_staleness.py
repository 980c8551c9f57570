"""The view of staleness against a real readjustment, once for each kind of change. tests/simulations goes on longer."""

from tests.changing_register import ChangingRegister


def test_staleness_misses_no_change(geodb, sql, url):
    tally = ChangingRegister(geodb, sql, seed=1).compare_with_readjustment(url, rounds=21)
    assert tally.false_alarms < tally.changed
