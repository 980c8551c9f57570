"""A stored solution, as the view `solution_summary` gives it. Each record adds to those above it."""

from datetime import datetime
from typing import Any

from typing_extensions import TypedDict


class SolutionName(TypedDict):
    solution_id: int
    network: str
    version: int


class Recipe(SolutionName):
    """All that it takes to compute it again."""

    kind: str
    revision: int
    settings: dict[str, Any]  # as its kind's class recorded them
    algorithm_revision: int


class SolutionFacts(Recipe):
    """All but its warnings."""

    trial: bool
    official: bool
    pruned: bool
    vertex_count: int
    observation_count: int
    flagged_count: int
    dof: int
    sigma0: float | None  # the test's figures are None without redundancy
    global_test_passed: bool | None
    chi_square: float | None
    chi_square_low: float | None
    chi_square_high: float | None
    sigma_factor: float
    details: dict[str, Any]  # its kind's own, as the release that made it stored them
    built_on: list[int]
    input_digest: str
    software_version: str
    created_at: datetime
    created_by: str
    requested_by: str


class SolutionSummary(SolutionFacts):
    """The whole row."""

    warnings: list[str]
    coded_warnings: list[dict[str, Any]] | None  # None if release 0.1.0 stored it


def name_of(solution: SolutionName) -> SolutionName:
    """Those three keys alone, to begin a result with."""
    return SolutionName(solution_id=solution["solution_id"], network=solution["network"], version=solution["version"])


def label_of(solution: SolutionName) -> str:
    return f"{solution['network']}@{solution['version']}"
