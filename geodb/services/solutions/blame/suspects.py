"""A fault as an entry of `blunders`: what it may be, in words and in codes."""

from functools import cached_property
from typing import cast

import numpy as np

from geodb.adjust.diagnosis import Fault
from geodb.adjust.hypotheses import OF_MODELS, SHARED, Cause
from geodb.arrays import Integers
from geodb.messages import Message
from geodb.services.solutions.blame.candidates import MOVES, Candidate, candidates_of
from geodb.services.solutions.blame.phrases import Phrases
from geodb.services.solutions.blame.queries import control_ids_by_vertex
from geodb.services.solutions.blame.sentences import description_of
from geodb.services.solutions.diagnosis_result import PossibleFault, Size, Suspect
from geodb.store.bulk import NO_ID


class Describer(Phrases):
    """A kind of network overrides the phrases that it needs, and `may_exclude` or `completed`."""

    def describe(self, fault: Fault) -> Suspect:
        candidates = candidates_of(self.evidence, fault)
        first, possible = candidates[0], self._possible_faults(candidates)
        found: Suspect = {
            "kind": fault.cause.kind,
            "vertices": list(dict.fromkeys(code for each in possible for code in each["vertices"])),
            "singled_out": fault.singled_out,
            "located": fault.located and self.may_exclude(first.rows[0]),
            "beyond_chance": fault.beyond_chance,
            "candidates": _with_block(fault, possible) if fault.may_be_block else possible,
            "observation_ids": list(dict.fromkeys(key for each in possible for key in each["observation_ids"])),
            "vertex_ids": self.evidence.vertex_ids[_track(candidates)].tolist(),
            "w": fault.w,
            "causes": [],
            "description": description_of(self, fault, candidates),
        }
        _add_size(found, first)
        if fault.cause in SHARED:
            found["error_in"] = fault.cause.name.lower()
        if found["located"] and self.evidence.rows.last_file_line[first.rows[0]] != NO_ID:
            found["readings"] = self.source(first.rows[0])
        return self.completed(found, candidates)

    def may_exclude(self, row: int) -> bool:
        return bool(self.evidence.rows.observation_id[row] != NO_ID)

    def moves_advice(self) -> Message:
        """What to do next, where marks moved."""
        return Message("blame.moves-are-relative")

    def completed(self, found: Suspect, candidates: list[Candidate]) -> Suspect:
        return found

    def _possible_faults(self, candidates: list[Candidate]) -> list[PossibleFault]:
        marks = np.unique(np.concatenate([each.marks for each in candidates]))
        code_of = dict(zip(marks.tolist(), self.codes(marks), strict=True))
        possible = []
        for each in candidates:
            vertices = [code_of[mark] for mark in each.marks.tolist()]
            found = PossibleFault(kind=each.cause.kind, vertices=vertices, observation_ids=self._observation_ids(each))
            possible.append(found | {"error_in": each.cause.name.lower()} if each.cause in SHARED else found)
        return possible

    def _observation_ids(self, candidate: Candidate) -> list[int]:
        if candidate.cause in MOVES or (candidate.cause in OF_MODELS and not self.layout.is_assumed[candidate.rows[0]]):
            return []
        ids = self.evidence.rows.observation_id[candidate.rows]
        if candidate.cause == Cause.CONTROL and not self.layout.is_control[candidate.rows[0]]:
            ids = np.array([self._control_ids.get(self.evidence.vertex_ids[candidate.marks[0]], NO_ID)])
        return list(dict.fromkeys(ids[ids != NO_ID].tolist()))

    @cached_property
    def _control_ids(self) -> dict[int, int]:
        return control_ids_by_vertex(self.evidence.task, self.evidence.traits.control_columns)


def _with_block(fault: Fault, possible: list[PossibleFault]) -> list[PossibleFault]:
    block = PossibleFault(kind="moved_mark", vertices=possible[0]["vertices"], observation_ids=[])
    return [block, *possible] if fault.cause == Cause.MOVED_MARK else [*possible, block]


def _track(candidates: list[Candidate]) -> Integers:
    """The marks that the map joins: those of a line, where the fault may be anywhere along it."""
    lines = [each for each in candidates if each.cause == Cause.LINE]
    return lines[0].marks if lines and candidates[0].cause != Cause.CONTROL else candidates[0].marks


def _add_size(found: Size, candidate: Candidate) -> None:
    """Signed, unless it is a vector's length."""
    unit, local_m = candidate.unit.lower() or "k", candidate.local_m
    is_vector = candidate.size[1:].any() or local_m is not None
    size = candidate.length if is_vector else float(candidate.size[0])
    found.update(cast(Size, {f"blunder_{unit}": size, f"sigma_{unit}": candidate.sigma}))
    if local_m is not None:
        found["blunder_e_m"], found["blunder_n_m"], found["blunder_u_m"] = local_m.tolist()
