"""What the diagnosis must know of a gravity survey: its occupations, tares and ties."""

import numpy as np

from geodb.messages import Message
from geodb.services.gravity.settings import GravitySettings
from geodb.services.solutions.blame.candidates import Candidate
from geodb.services.solutions.blame.diagnostics import Diagnostics
from geodb.services.solutions.blame.evidence import Evidence, evidence_of_outcome
from geodb.services.solutions.blame.rows import Rows
from geodb.services.solutions.blame.suspects import Describer
from geodb.services.solutions.blame.traits import ScaleSetting, Traits
from geodb.services.solutions.processing import Outcome, Task
from geodb.store.bulk import NO_ID


class OccupationDescriber(Describer):
    def observation_name(self, row: int, opens_sentence: bool = False) -> Message:
        match self.evidence.rows.component[row]:
            case "drift":
                return Message("blame.assumed-drift", opens_sentence=opens_sentence)
            case "reading":
                ends, source = self.ends(row), self.source(row)
                return Message("blame.occupation", opens_sentence=opens_sentence, ends=ends, source=source)
        return super().observation_name(row, opens_sentence)

    def line_name(self, line: Candidate) -> Message:
        if self.layout.sequence[line.rows[0]] >= 0:
            return Message("blame.tare", occupation=self.observation_name(line.rows[0]))
        return super().line_name(line)

    def move_name(self, marks: Message, when: Message) -> Message:
        return Message("blame.changed", marks=marks, when=when)

    def may_exclude(self, row: int) -> bool:
        """A step between two occupations has the key of the later one, which may be the good one."""
        rows = self.evidence.rows
        return super().may_exclude(row) and (rows.kind[row], rows.component[row]) != ("gravimeter", "dg")


def _evidence_with_occupations(task: Task[GravitySettings], traits: Traits, outcome: Outcome) -> Evidence:
    """The rows that are readings are all the occupations, in order; or there are none."""
    occupations = outcome.results["occupation_result"]
    is_reading = outcome.results["residual_result"]["component"] == "reading"
    columns = {name: np.full(len(is_reading), NO_ID) for name in ("survey", "last_file_line")}
    for name, values in columns.items():
        values[is_reading] = occupations[name][: is_reading.sum()]
    return evidence_of_outcome(task, traits, outcome, columns)


def _has_one_sigma(task: Task[GravitySettings], rows: Rows) -> bool:
    return task.settings.gravity_weights != "scatter" and not (rows.kind == "gravity tie").any()


DIAGNOSTICS = Diagnostics(
    traits=Traits(
        observation_tables=["gravimeter", "gravity_tie"],
        control_columns=["gravity_mgal"],
        scale_settings=[ScaleSetting("occupation_sigma_mgal", is_sigma=True)],
        settings_scale_every_row=_has_one_sigma,
    ),
    evidence=_evidence_with_occupations,
    describer=lambda evidence, diagnosis, inputs: OccupationDescriber(evidence),
)
