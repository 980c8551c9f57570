"""A whole diagnosis, as a check reports it and as a solution stores it."""

from geodb.adjust.diagnosis import Diagnosis
from geodb.adjust.hypotheses import Cause
from geodb.messages import Message
from geodb.services.solutions.blame.candidates import MOVES
from geodb.services.solutions.blame.suspects import Describer
from geodb.services.solutions.blame.weights import wrong_weights
from geodb.services.solutions.check_result import Check, Finding
from geodb.services.solutions.diagnosis_result import DiagnosisDetails, Suspect

MOST_MARKS_STORED = 5


def add_to_check(check: Check, describer: Describer, diagnosis: Diagnosis) -> None:
    evidence = describer.evidence
    blunders = [describer.describe(fault) for fault in diagnosis.faults]
    weights = wrong_weights(evidence, diagnosis.scale)
    test_count = diagnosis.dof / (evidence.traits.rows_per_difference or 1) + len(blunders)
    check.summary |= {
        "weights": weights,
        "blunders": blunders,
        "blunders_capped": diagnosis.is_capped,
        "expected_false_alarms": evidence.task.settings.alpha * test_count,
        "sigma0": diagnosis.sigma0,
    }
    check.findings += map(_finding_of, blunders)
    if weights:
        check.warnings.insert(0, weights["description"])
    if _shows_movement(diagnosis):
        check.warnings.append(describer.moves_advice())
    if diagnosis.is_capped:
        more = diagnosis.more_beyond_chance
        check.warnings.append(Message("blame.search-capped", count=len(blunders), more_beyond_chance=more))


def solution_findings(describer: Describer, diagnosis: Diagnosis) -> DiagnosisDetails:
    at_marks = [each for each in diagnosis.faults if each.cause >= Cause.CONTROL and each.beyond_chance]
    found = DiagnosisDetails(
        weights=wrong_weights(describer.evidence, diagnosis.scale),
        worst_suspect=describer.describe(diagnosis.faults[0]) if diagnosis.faults else None,
        suspect_marks=[describer.describe(each) for each in at_marks[:MOST_MARKS_STORED]],
    )
    if _shows_movement(diagnosis):
        found["moves_advice"] = describer.moves_advice()
    return found


def _finding_of(suspect: Suspect) -> Finding:
    return Finding(
        kind="blunder",
        observation_id=suspect["observation_ids"][0] if suspect["located"] else None,
        description=suspect["description"],
        vertex_ids=suspect["vertex_ids"],
    )


def _shows_movement(diagnosis: Diagnosis) -> bool:
    return any(each.cause in MOVES and each.beyond_chance for each in diagnosis.faults)
