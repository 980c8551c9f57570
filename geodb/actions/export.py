"""Exporting a table or a whole network, by the file's extension."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

from geodb.errors import UsageError
from geodb.formats.tables.writing import SUFFIXES
from geodb.messages import Message
from geodb.output import Written
from geodb.services.documents.exporting import Selection, export_table
from geodb.services.documents.exporting_networks import DNA_SUFFIXES, GAMA_SUFFIXES, export_network
from geodb.store.connection import Connection


class Exported(TypedDict):
    files: list[str]
    row_count: int | None  # None for a whole network
    warnings: list[Message]
    backups: list[str]  # copies of the earlier files that were not geodb's own unedited output


@dataclass(frozen=True, kw_only=True)
class ExportRequest:
    path: Path
    solution: str | None  # None for the catalog
    residuals: bool
    bbox: str | None
    area: Path | None
    crs: str | None

    def __post_init__(self) -> None:
        if self._is_table:
            return
        if self.path.suffix.lower() not in GAMA_SUFFIXES + DNA_SUFFIXES:
            known = [*SUFFIXES, ".gkf", ".msr"]
            raise UsageError(Message("command.unknown-export-format", file=self.path.name, extensions=known))
        if not self.solution or self.crs or self.bbox or self.area or self.residuals:
            raise UsageError(Message("command.format-takes-whole-network"))

    @property
    def _is_table(self) -> bool:
        return self.path.suffix.lower() in SUFFIXES

    def run(self, connection: Connection) -> tuple[Message | None, Exported]:
        """What a table's rows are of, and what was written."""
        if not self._is_table:
            return None, _exported(export_network(connection, self.solution or "", self.path), None, [])
        selection = Selection(
            solution=self.solution, residuals=self.residuals, bbox=self.bbox, area=self.area, crs=self.crs
        )
        title, row_count, warnings, written = export_table(connection, selection, self.path)
        return title, _exported([written], row_count, warnings)


def _exported(files: list[Written], row_count: int | None, warnings: list[Message]) -> Exported:
    return Exported(
        files=[str(each.path) for each in files],
        row_count=row_count,
        warnings=warnings,
        backups=[str(each.backup) for each in files if each.backup],
    )
