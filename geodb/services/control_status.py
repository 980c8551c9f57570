"""Control that stands on a destroyed or damaged mark."""

from geodb.services.processing import Outcome, Task


def control_warnings(task: Task, outcome: Outcome) -> list[str]:
    return []
