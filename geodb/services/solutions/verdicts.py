"""What a new solution's tests say about it."""

import numpy as np

from geodb.adjust.engine import Adjustment
from geodb.adjust.fault_problem import critical_values
from geodb.services.solutions.blame.evidence import OBSERVATION_TABLES, evidence_of_outcome
from geodb.services.solutions.blame.outcomes import diagnose_outcome
from geodb.services.solutions.blame.summary import solution_findings
from geodb.services.solutions.blame.suspects import Describer
from geodb.services.solutions.processing import Inputs, Outcome, Task
from geodb.store.connection import Row
from geodb.wording import counted

MOST_ROWS_ALWAYS_DIAGNOSED = 5000


def judge(task: Task, inputs: Inputs, outcome: Outcome) -> tuple[Row, list[str]]:
    """Details and warnings for the solution. With robust=true the processor has made the diagnosis."""
    is_diagnosed = "weights" in outcome.details
    findings = {} if is_diagnosed else _diagnosed(task, inputs, outcome)
    return findings, _test_warnings(task, outcome.adjustment, outcome.details | findings)


def _diagnosed(task: Task, inputs: Inputs, outcome: Outcome) -> Row:
    kind = task.kind.name
    if kind not in OBSERVATION_TABLES or not _is_worth_diagnosing(task, outcome.adjustment):
        return {}
    evidence = evidence_of_outcome(task, kind, outcome)
    diagnosis, describer = diagnose_outcome(evidence, inputs), Describer(evidence)
    if kind == "leveling" and diagnosis.faults:
        from geodb.services.leveling.diagnosing import describer_of
        from geodb.services.leveling.prepared import prepare

        prepared = prepare(task, inputs)  # type: ignore[arg-type]
        describer = describer_of(prepared, prepared.snooper(), evidence, diagnosis)
    return solution_findings(describer, diagnosis)


def _is_worth_diagnosing(task: Task, adjustment: Adjustment) -> bool:
    """A large network always has a few observations flagged by chance, and is spared the search for those."""
    if adjustment.test is None:
        return False
    w = np.nan_to_num(adjustment.observations.w)
    is_certain = np.max(w**2) > critical_values(task.settings.alpha / len(w))[1]
    return bool(len(w) <= MOST_ROWS_ALWAYS_DIAGNOSED or not adjustment.test.passed or is_certain)


def _test_warnings(task: Task, adjustment: Adjustment, details: Row) -> list[str]:
    test = adjustment.test
    if test is None:
        return ["There is no redundancy: nothing checks any observation, and the sigmas are a priori."]
    warnings = [details["weights"]["description"]] if details.get("weights") else []
    if not test.passed and not warnings:
        warnings.append(
            "The global test failed: there is a blunder, the control does not fit, or the a priori sigmas are "
            "too small."
        )
    warnings += [each["description"] for each in details.get("suspect_marks", [])]
    warnings += [details["moves_advice"]] if "moves_advice" in details else []
    if test.too_small:
        warnings.append(
            "sigma0 is below the test's interval: the a priori sigmas are probably too large. The test fails only "
            "above it, and may now miss a blunder."
        )
    if task.settings.sigma_scale == "aposteriori" and test.dof < 10:
        warnings.append(f"The sigmas are scaled by a sigma0 from only {counted(test.dof, 'degree')} of freedom.")
    return warnings
