"""What each kind of network declares for its diagnosis."""

import pytest

from geodb.kinds import network_kinds
from geodb.kinds.settings import settings_class
from geodb.messages import Message
from geodb.services.solutions.blame.diagnostics import diagnostics_of

DIAGNOSED = [kind for kind in network_kinds().values() if kind.diagnostics]


@pytest.mark.parametrize("kind", DIAGNOSED, ids=lambda kind: kind.name)
def test_the_advice_on_weights_names_settings_that_the_kind_has(kind):
    advised = {each.name for each in diagnostics_of(kind).traits.scale_settings}

    assert advised
    assert advised <= set(settings_class(kind).model_fields)


def test_a_description_keeps_the_codes_of_its_parts():
    loop = Message("blame.loop", name="L7", marks=["A", "B", "C"])
    amount = Message("blame.height-amount", size_m=0.05, sigma_mm=1.2)
    stored = Message("blame.wrong-line", amount=amount, line=loop).as_json()

    assert stored["text"] == "An error of 0.0500 m ± 1.2 mm is in the loop L7 through A, B, C."
    assert [each["code"] for each in stored["values"].values()] == ["blame.height-amount", "blame.loop"]
