"""Planning a network, and writing the plan to a file."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from geodb.errors import UsageError
from geodb.formats.options import ReadOptions
from geodb.messages import Message
from geodb.services.documents.exporting_plans import SUFFIXES, export_plan
from geodb.services.planning.planning import plan_network
from geodb.services.planning.result import Plan
from geodb.store.connection import Connection


class WrittenPlan(Plan):
    files: list[str]
    backups: list[str]


@dataclass(frozen=True, kw_only=True)
class PlanRequest:
    paths: Sequence[Path]
    options: ReadOptions
    settings: Mapping[str, Any]
    kind: str | None
    hold: Sequence[str]  # each may hold several codes, separated by commas
    suggest: int
    output: Path | None
    observations: bool  # the output has these, and not the points

    def __post_init__(self) -> None:
        if not self.paths:
            raise UsageError(Message("plan.no-observations"))
        if not self.output:
            if self.observations:
                raise UsageError(Message("plan.observations-need-output"))
        elif self.output.suffix.lower() not in SUFFIXES:
            raise UsageError(Message("command.unknown-export-format", file=self.output.name, extensions=list(SUFFIXES)))
        elif self.output.resolve() in [each.resolve() for each in self.paths]:
            raise UsageError(Message("plan.output-is-input", file=self.output.name))

    def run(self, connection: Connection) -> WrittenPlan:
        hold = [code.strip() for each in self.hold for code in each.split(",") if code.strip()]
        plan = plan_network(
            connection,
            self.paths,
            self.options,
            settings=self.settings,
            kind=self.kind,
            hold=hold,
            suggestion_count=self.suggest,
        )
        written, warnings = export_plan(plan, self.output, self.observations) if self.output else ([], [])
        plan["warnings"] += warnings
        return {
            **plan,
            "files": [str(each.path) for each in written],
            "backups": [str(each.backup) for each in written if each.backup],
        }
