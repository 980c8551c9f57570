"""A fault of each type in a combined network is named, and no good observation is offered for exclusion."""

import pytest

from tests.services.combined.planting import Valley, planted_faults

SAMPLE = ("zenith angle", "target height", "antenna height", "refraction at a station", "control height")


@pytest.mark.parametrize("name", SAMPLE)
def test_a_planted_fault_is_named_and_only_it_may_be_excluded(geodb, name):
    planted = planted_faults(1)[name]
    valley = Valley("v", 1, planted.faults).load(geodb)

    suspects = geodb.json("check", "v")["blunders"]

    assert any(planted.is_named_by(each, valley) for each in suspects[0]["candidates"])
    assert [each for each in suspects if each["located"]] == suspects[: planted.is_one_observation]
