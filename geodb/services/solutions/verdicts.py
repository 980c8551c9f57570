"""What a new solution's tests say about it."""

from typing import cast

import numpy as np

from geodb.adjust.engine import Adjustment
from geodb.adjust.fault_problem import critical_values
from geodb.messages import Message
from geodb.services.solutions.adopted import CATALOG_KIND
from geodb.services.solutions.blame.diagnostics import diagnostics_of
from geodb.services.solutions.blame.outcomes import diagnose_outcome
from geodb.services.solutions.blame.summary import solution_findings
from geodb.services.solutions.diagnosis_result import DiagnosisDetails
from geodb.services.solutions.processing import Inputs, Outcome, Task

MOST_ROWS_ALWAYS_DIAGNOSED = 5000
FEWEST_DEGREES_FOR_A_SURE_SIGMA0 = 10


def judge(task: Task, inputs: Inputs, outcome: Outcome) -> tuple[DiagnosisDetails, list[Message]]:
    """Details to add to the solution, and its warnings. With robust=true the processor has made the diagnosis."""
    if "weights" in outcome.details:
        return {}, _test_warnings(task, outcome.adjustment, cast(DiagnosisDetails, outcome.details))
    findings = _diagnosed(task, inputs, outcome)
    return findings, _test_warnings(task, outcome.adjustment, findings)


def _diagnosed(task: Task, inputs: Inputs, outcome: Outcome) -> DiagnosisDetails:
    if task.kind.diagnostics is None or not _is_worth_diagnosing(task, outcome.adjustment):
        return {}
    diagnostics = diagnostics_of(task.kind)
    evidence = diagnostics.evidence_of(task, outcome)
    diagnosis = diagnose_outcome(evidence, inputs)
    return solution_findings(diagnostics.describer(evidence, diagnosis, inputs), diagnosis)


def _is_worth_diagnosing(task: Task, adjustment: Adjustment) -> bool:
    """A large network always has a few observations flagged by chance, and is spared the search for those."""
    if adjustment.test is None:
        return False
    w = np.nan_to_num(adjustment.observations.w)
    is_certain = np.max(w**2) > critical_values(task.settings.alpha / len(w))[1]
    return bool(len(w) <= MOST_ROWS_ALWAYS_DIAGNOSED or not adjustment.test.passed or is_certain)


def _test_warnings(task: Task, adjustment: Adjustment, findings: DiagnosisDetails) -> list[Message]:
    test, warnings = adjustment.test, []
    if test is None:
        return [Message("adopted.as-given") if task.kind.name == CATALOG_KIND else Message("verdict.no-redundancy")]
    if weights := findings.get("weights"):
        warnings.append(weights["description"])
    elif not test.passed:
        warnings.append(Message("verdict.global-test-failed"))
    warnings += [each["description"] for each in findings.get("suspect_marks", [])]
    if "moves_advice" in findings:
        warnings.append(findings["moves_advice"])
    if test.too_small:
        warnings.append(Message("verdict.sigmas-too-large"))
    if task.settings.sigma_scale == "aposteriori" and test.dof < FEWEST_DEGREES_FOR_A_SURE_SIGMA0:
        warnings.append(Message("verdict.scaled-by-weak-sigma0", dof=test.dof))
    return warnings
