"""Problems that a user can act on. Each message says what is wrong and what to do."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from geodb.messages import Message

MOST_PROBLEMS_SHOWN = 50


class GeodbError(Exception):
    """A problem in the data or the database. Nothing was stored.

    `str` gives it in words. `code` is stable from release to release, and `values` are what the words are about.
    """

    @property
    def message(self) -> Message:
        given = self.args[0] if self.args else ""
        return given if isinstance(given, Message) else Message.restored(str(given))

    @property
    def code(self) -> str:
        return self.message.code

    @property
    def values(self) -> Mapping[str, Any]:
        return dict(self.message.as_json()["values"])


class UsageError(GeodbError):
    """A request that makes no sense whatever the database holds, such as an unknown setting."""


@dataclass(frozen=True)
class Problem:
    """One fault in an input file."""

    line: int | None
    column: str | None
    cause: Message


class FileError(GeodbError):
    """A file that cannot be imported, with all its bad lines together."""

    def __init__(self, file: str, problems: Sequence[Problem]) -> None:
        self.file = file
        self.problems = sorted(problems, key=lambda problem: problem.line or 0)
        shown = [
            Message("file.problem", file=file, line=each.line, column=each.column, cause=each.cause)
            for each in self.problems[:MOST_PROBLEMS_SHOWN]
        ]
        count, hidden = len(problems), len(problems) - len(shown)
        together = Message("file.problems", file=file, count=count, problems=shown, hidden=hidden)
        super().__init__(shown[0] if count == 1 else together)

    @classmethod
    def single(cls, file: str, cause: Message, line: int | None = None) -> "FileError":
        return cls(file, [Problem(line, None, cause)])
