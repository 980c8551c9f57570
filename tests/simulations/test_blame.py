"""How often the diagnosis is right, over many seeded networks. With -s the rates are printed."""

from itertools import product

import pytest

from tests.planted import KINDS, SET_UP, block_rates, hard_rates, rates

NETWORK_KINDS = ["leveling", "gnss"]
COUNT = 500


@pytest.mark.parametrize(("network_kind", "fault_kind"), [*product(NETWORK_KINDS, KINDS), ("gnss", SET_UP)])
def test_the_true_cause_is_named_and_nothing_good_is_dropped(network_kind, fault_kind):
    named, alone, dropped_good = rates(network_kind, fault_kind, COUNT)
    print(f"{network_kind}, {fault_kind}: named {named:.1%}, alone {alone:.1%}, good dropped {dropped_good:.1%}")
    assert named >= 0.95
    assert dropped_good < 0.01


@pytest.mark.parametrize("case", ["clean", "wrong weights", "subsidence", "two datums", "three faults"])
@pytest.mark.parametrize("network_kind", NETWORK_KINDS)
def test_what_no_single_fault_explains_costs_nothing_good(network_kind, case):
    dropped_good, weights_blamed = hard_rates(network_kind, case, COUNT)
    print(f"{network_kind}, {case}: good dropped {dropped_good:.1%}, weights blamed {weights_blamed:.1%}")
    assert dropped_good < 0.01
    assert weights_blamed > 0.9 if case == "wrong weights" else weights_blamed < 0.03


@pytest.mark.parametrize("network_kind", NETWORK_KINDS)
def test_marks_that_sink_together_cost_no_observation_its_weight(network_kind):
    dropped_good, reweighted = block_rates(network_kind, COUNT)
    print(f"{network_kind}, block: good dropped {dropped_good:.1%}, reweighted {reweighted:.1%}")
    assert dropped_good < 0.01
    assert reweighted < 0.01


def test_the_czech_network_has_wrong_weights(geodb, shared_data):
    for kind in ("baselines", "control"):
        geodb("import", kind, shared_data / f"gnss/czech-2005/{kind}.csv", "--network", "net")
    found = geodb.json("check", "net")
    horizontal, vertical = found["weights"]["sigma_factors"]
    assert 1.2 < horizontal < vertical < 4.5  # the plain sigma0 is 4.5
    assert (found["blunders_capped"], found["passed"]) == (True, False)
    assert found["warnings"][0].startswith("The weights are wrong")
