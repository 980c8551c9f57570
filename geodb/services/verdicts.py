"""What a new solution's tests say about it."""

from typing import Any

from geodb.services.processing import Inputs, Outcome, Task
from geodb.wording import counted


def judge(task: Task, inputs: Inputs, outcome: Outcome) -> tuple[dict[str, Any], list[str]]:
    """Details and warnings for the solution."""
    return {}, _test_warnings(task, outcome)


def _test_warnings(task: Task, outcome: Outcome) -> list[str]:
    test = outcome.adjustment.test
    if test is None:
        return ["There is no redundancy: nothing checks any observation, and the sigmas are a priori."]
    warnings = []
    if not test.passed:
        warnings.append(
            "The global test failed: there is a blunder, the control does not fit, or the a priori sigmas are "
            "too small."
        )
    if test.too_small:
        warnings.append("sigma0 is below the test's interval: the a priori sigmas are probably too large.")
    if task.settings.sigma_scale == "aposteriori" and test.dof < 10:
        warnings.append(f"The sigmas are scaled by a sigma0 from only {counted(test.dof, 'degree')} of freedom.")
    return warnings
