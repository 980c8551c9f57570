"""Publishing and withdrawing. Both name their version, since the latest may change overnight."""

from dataclasses import dataclass

from geodb.errors import UsageError
from geodb.messages import Message
from geodb.services.solutions import publishing
from geodb.services.solutions.stored import find_solution
from geodb.store.connection import Connection


@dataclass(frozen=True, kw_only=True)
class PublishRequest:
    solution: str
    reason: str | None
    force: bool
    dry_run: bool

    def __post_init__(self) -> None:
        if "@" not in self.solution:
            raise UsageError(Message("command.publish-needs-version", network=self.solution))
        if self.reason is None and not self.dry_run:
            raise UsageError(Message("command.publish-needs-reason"))

    def run(self, connection: Connection) -> publishing.PublicationResult | publishing.Rehearsal:
        solution_id = find_solution(connection, self.solution)
        if self.dry_run:
            return publishing.rehearse_publication(connection, solution_id, self.force)
        return publishing.publish(connection, solution_id, self.reason or "", self.force)


@dataclass(frozen=True, kw_only=True)
class WithdrawRequest:
    solution: str
    reason: str

    def __post_init__(self) -> None:
        if "@" not in self.solution:
            raise UsageError(Message("command.withdraw-needs-version", network=self.solution))

    def run(self, connection: Connection) -> publishing.PublicationResult:
        return publishing.withdraw(connection, find_solution(connection, self.solution), self.reason)
