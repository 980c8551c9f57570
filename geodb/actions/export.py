"""Exporting a table or a whole network, by the file's extension."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

from geodb.errors import UsageError
from geodb.formats.tables.writing import SUFFIXES
from geodb.language import chosen_language
from geodb.messages import Message
from geodb.output import Written
from geodb.services.documents.exporting import Form, Selection, export_table
from geodb.services.documents.exporting_networks import DNA_SUFFIXES, GAMA_SUFFIXES, export_network
from geodb.services.register.selection import VertexFilter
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
    marks: VertexFilter
    crs: str | None
    language: str | None = None  # never the locale's: a program relies on the headers
    public: bool = False
    full_precision: bool = False

    def __post_init__(self) -> None:
        if self._is_table:
            return
        if self.path.suffix.lower() not in GAMA_SUFFIXES + DNA_SUFFIXES:
            known = [*SUFFIXES, ".gkf", ".msr"]
            raise UsageError(Message("command.unknown-export-format", file=self.path.name, extensions=known))
        if not self.solution or self.crs or self.bbox or self.marks or self.residuals or self.public:
            raise UsageError(Message("command.format-takes-whole-network"))

    @property
    def _is_table(self) -> bool:
        return self.path.suffix.lower() in SUFFIXES

    def run(self, connection: Connection) -> tuple[Message | None, Exported]:
        """What a table's rows are of, and what was written."""
        if not self._is_table:
            files, omissions = export_network(connection, self.solution or "", self.path)
            return None, _exported(files, None, omissions)
        selection = Selection(
            solution=self.solution, residuals=self.residuals, bbox=self.bbox, marks=self.marks, crs=self.crs
        )
        form = Form(
            language=chosen_language(self.language or "en"), public=self.public, full_precision=self.full_precision
        )
        title, row_count, warnings, written = export_table(connection, selection, self.path, form)
        return title, _exported(written, row_count, warnings)


def _exported(files: list[Written], row_count: int | None, warnings: list[Message]) -> Exported:
    return Exported(
        files=[str(each.path) for each in files],
        row_count=row_count,
        warnings=warnings,
        backups=[str(each.backup) for each in files if each.backup],
    )
