"""What the diagnosis must know of GNSS and classical networks."""

import numpy as np

from geodb.adjust.hypotheses import Cause
from geodb.arrays import Flags
from geodb.geodesy.coordinates import AXES
from geodb.messages import Message
from geodb.services.horizontal.field_work import in_local_system
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.horizontal.setups import antenna_sigmas_m
from geodb.services.solutions.blame.candidates import Candidate
from geodb.services.solutions.blame.diagnostics import Diagnostics
from geodb.services.solutions.blame.evidence import Evidence, evidence_of_outcome
from geodb.services.solutions.blame.rows import Rows
from geodb.services.solutions.blame.suspects import Describer
from geodb.services.solutions.blame.traits import ScaleSetting, Traits
from geodb.services.solutions.processing import Outcome, Task
from geodb.store.bulk import NO_ID

POSITION_COLUMNS = ("x_m", "lat_deg")
HEIGHTS = ("height", "up", "orthometric_height", "ellipsoidal_height")


class BaselineDescriber(Describer):
    def control_look_alike(self) -> Message:
        return Message("blame.check-antenna-height")


class ClassicalDescriber(Describer):
    def directed_amount(self, candidate: Candidate) -> Message:
        is_a_height = self.evidence.rows.component[candidate.rows[0]] in HEIGHTS and candidate.cause == Cause.CONTROL
        if candidate.local_m is not None or (is_a_height and self.evidence.problem.field_work):
            return super().directed_amount(candidate)
        if candidate.cause >= Cause.CONTROL:
            return Message("blame.off-by", amount=self.amount(candidate))
        return Message("blame.too-large", amount=self.amount(candidate), is_negative=candidate.size[0] < 0)

    def control_caveat(self) -> Message | None:
        """In three dimensions the scale of the distances is a hypothesis of its own."""
        has_distances = (self.evidence.rows.component == "distance").any() and not self.evidence.problem.field_work
        return Message("blame.scale-of-distances") if has_distances else None


def describer_of(evidence: Evidence) -> Describer:
    return BaselineDescriber(evidence) if evidence.traits is GNSS.traits else ClassicalDescriber(evidence)


def _evidence_with_places(task: Task, traits: Traits, outcome: Outcome) -> Evidence:
    places_m = np.column_stack([outcome.results["campaign_result"][axis] for axis in AXES])
    return evidence_of_outcome(task, traits, outcome, places_m=places_m)


def _evidence_with_sights(task: Task, traits: Traits, outcome: Outcome) -> Evidence:
    return in_local_system(evidence_of_outcome(task, traits, outcome), outcome.adjustment.unknowns)


def _antennas(rows: Rows) -> tuple[Flags, Flags]:
    always = np.ones(len(rows.kind), dtype=bool)
    return always, always


def instruments_and_antennas(rows: Rows) -> tuple[Flags, Flags]:
    is_vector = (rows.kind == "vector") | (rows.kind == "baseline")
    is_sighted = (rows.component != "dh") & (rows.to_vertex_id != NO_ID)
    return is_vector | is_sighted, is_vector


def _scales_whole_baselines(task: Task[GnssSettings], rows: Rows) -> bool:
    """The scales leave set-up errors alone, and fitted factors would undo them."""
    return not antenna_sigmas_m(task.settings).any() and task.settings.variance_components != "axes"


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
        settings_scale_every_row=_scales_whole_baselines,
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
        on_tripods=instruments_and_antennas,
    ),
    evidence=_evidence_with_sights,
    describer=lambda evidence, diagnosis, inputs: ClassicalDescriber(evidence),
)
