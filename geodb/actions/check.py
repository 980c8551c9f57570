"""Checking a network, and excluding what the check singles out."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from geodb.errors import UsageError
from geodb.messages import Message
from geodb.services.solutions.check_result import CheckedNetwork
from geodb.services.solutions.checking import check_network, exclude_blunders
from geodb.store.connection import Connection


@dataclass(frozen=True, kw_only=True)
class CheckRequest:
    network: str
    settings: Mapping[str, Any]
    most: int  # of each kind of closure and finding; 0 for all
    exclude: bool
    reason: str | None

    def __post_init__(self) -> None:
        if self.exclude and not (self.reason or "").strip():
            raise UsageError(Message("command.exclude-needs-reason"))

    def run(self, connection: Connection) -> CheckedNetwork:
        found = check_network(connection, self.network, self.settings, self.most or None)
        excluded = exclude_blunders(connection, found, self.reason or "") if self.exclude else []
        return {**found, "excluded": excluded}
