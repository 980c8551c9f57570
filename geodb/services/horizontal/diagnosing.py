"""What the diagnosis must know of GNSS and classical networks."""

import numpy as np

from geodb.adjust.hypotheses import Cause
from geodb.arrays import Flags
from geodb.geodesy.coordinates import AXES
from geodb.messages import Message
from geodb.services.solutions.blame.candidates import Candidate
from geodb.services.solutions.blame.diagnostics import Diagnostics
from geodb.services.solutions.blame.evidence import Evidence, evidence_of_outcome
from geodb.services.solutions.blame.rows import Rows
from geodb.services.solutions.blame.suspects import Describer
from geodb.services.solutions.blame.traits import ScaleSetting, Traits
from geodb.services.solutions.processing import Outcome, Task

POSITION_COLUMNS = ("x_m", "lat_deg")


class BaselineDescriber(Describer):
    def control_look_alike(self) -> Message:
        return Message("blame.check-antenna-height")


class ClassicalDescriber(Describer):
    def directed_amount(self, candidate: Candidate) -> Message:
        if candidate.cause >= Cause.CONTROL:
            return Message("blame.off-by", amount=self.amount(candidate))
        return Message("blame.too-large", amount=self.amount(candidate), is_negative=candidate.size[0] < 0)

    def control_caveat(self) -> Message | None:
        has_distances = (self.evidence.rows.component == "distance").any()
        return Message("blame.scale-of-distances") if has_distances else None


def describer_of(evidence: Evidence) -> Describer:
    return BaselineDescriber(evidence) if evidence.traits is GNSS.traits else ClassicalDescriber(evidence)


def _evidence_with_places(task: Task, traits: Traits, outcome: Outcome) -> Evidence:
    places_m = np.column_stack([outcome.results["campaign_result"][axis] for axis in AXES])
    return evidence_of_outcome(task, traits, outcome, places_m=places_m)


def _antennas(rows: Rows) -> tuple[Flags, Flags]:
    always = np.ones(len(rows.kind), dtype=bool)
    return always, always


def _instruments_and_antennas(rows: Rows) -> tuple[Flags, Flags]:
    is_vector, is_sighted = rows.kind == "vector", rows.component != "dh"
    return is_vector | is_sighted, is_vector


GNSS = Diagnostics(
    traits=Traits(
        observation_tables=["baseline"],
        control_columns=POSITION_COLUMNS,
        scale_settings=[
            ScaleSetting("horizontal_variance_scale", "horizontal"),
            ScaleSetting("vertical_variance_scale", "vertical"),
        ],
        rows_per_difference=3,
        on_tripods=_antennas,
    ),
    evidence=_evidence_with_places,
    describer=lambda evidence, diagnosis, inputs: BaselineDescriber(evidence),
)

CLASSICAL = Diagnostics(
    traits=Traits(
        observation_tables=["survey"],
        control_columns=POSITION_COLUMNS,
        scale_settings=[ScaleSetting("variance_scale")],
        is_linear=False,
        on_tripods=_instruments_and_antennas,
    ),
    evidence=evidence_of_outcome,
    describer=lambda evidence, diagnosis, inputs: ClassicalDescriber(evidence),
)
