"""Verifying some solutions, or all."""

from collections.abc import Sequence
from dataclasses import dataclass

from geodb.errors import UsageError
from geodb.messages import Message
from geodb.progress import Progress, unreported
from geodb.services.solutions.stored import find_solution, list_solutions
from geodb.services.solutions.verifying import Verification, verify_solution
from geodb.store.connection import Connection


@dataclass(frozen=True, kw_only=True)
class VerifyRequest:
    solutions: Sequence[str]
    everything: bool

    def __post_init__(self) -> None:
        if self.everything == bool(self.solutions):
            raise UsageError(Message("command.solutions-or-all"))

    def run(self, connection: Connection, progress: Progress = unreported) -> list[Verification]:
        if self.everything:
            solution_ids = [row["solution_id"] for row in list_solutions(connection)]
        else:
            solution_ids = [find_solution(connection, each, needs_results=False) for each in self.solutions]
        results: list[Verification] = []
        for solution_id in solution_ids:
            results.append(verify_solution(connection, solution_id))
            progress("verifying", 100 * len(results) // len(solution_ids))
        return results
