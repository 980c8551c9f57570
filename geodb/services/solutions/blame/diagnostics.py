"""What a kind of network provides so that it can be diagnosed. Its declaration names one as `diagnostics`."""

from collections.abc import Callable
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from geodb.adjust.diagnosis import Diagnosis
from geodb.kinds.declaration import NetworkKind
from geodb.services.solutions.blame.evidence import Evidence
from geodb.services.solutions.blame.suspects import Describer
from geodb.services.solutions.blame.traits import Traits
from geodb.services.solutions.processing import Inputs, Outcome, Task


@dataclass(frozen=True, kw_only=True)
class Diagnostics:
    traits: Traits
    evidence: Callable[[Task[Any], Traits, Outcome], Evidence]  # `evidence_of_outcome`, or one that adds to it
    describer: Callable[[Evidence, Diagnosis, Inputs], Describer]

    def evidence_of(self, task: Task[Any], outcome: Outcome) -> Evidence:
        return self.evidence(task, self.traits, outcome)


def diagnostics_of(kind: NetworkKind) -> Diagnostics:
    assert kind.diagnostics is not None
    found: Diagnostics = resolve_name(kind.diagnostics)
    return found
