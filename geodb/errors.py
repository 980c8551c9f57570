"""Problems that a user can act on. Each message says what is wrong and what to do."""

from collections.abc import Sequence
from dataclasses import dataclass

MOST_PROBLEMS_SHOWN = 50


class GeodbError(Exception):
    """A problem in the data or the database. Nothing was stored."""


class UsageError(GeodbError):
    """A request that makes no sense whatever the database holds, such as an unknown setting."""


@dataclass(frozen=True)
class Problem:
    """One fault in an input file."""

    line: int | None
    column: str | None
    cause: str


class FileError(GeodbError):
    """A file that cannot be imported, with all its bad lines together."""

    def __init__(self, file: str, problems: Sequence[Problem]) -> None:
        self.file = file
        self.problems = sorted(problems, key=lambda problem: problem.line or 0)
        lines = [self._describe(problem) for problem in self.problems[:MOST_PROBLEMS_SHOWN]]
        if len(problems) > MOST_PROBLEMS_SHOWN:
            lines.append(f"and {len(problems) - MOST_PROBLEMS_SHOWN:,} more")
        if len(problems) > 1:
            lines.insert(0, f"{file} has {len(problems):,} problems:")
        super().__init__("\n  ".join(lines))

    @classmethod
    def single(cls, file: str, cause: str, line: int | None = None) -> "FileError":
        return cls(file, [Problem(line, None, cause)])

    def _describe(self, problem: Problem) -> str:
        line = f", line {problem.line}" if problem.line else ""
        column = f", column {problem.column}" if problem.column else ""
        return f"{self.file}{line}{column}: {problem.cause}"
