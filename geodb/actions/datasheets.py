"""Writing datasheets: of one mark or many, into one file or a folder."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from geodb.errors import UsageError
from geodb.language import chosen_language
from geodb.messages import Message
from geodb.output.drafts import failing_in_one_line
from geodb.progress import Progress, unreported
from geodb.report.datasheet_files import FORMATS, PAPERS, file_stem, write_datasheets
from geodb.services.documents.datasheet_batches import batch_codes
from geodb.services.documents.datasheet_records import Datasheet
from geodb.services.documents.datasheets import DatasheetReader
from geodb.services.register.selection import VertexFilter
from geodb.store.connection import Connection


@dataclass(frozen=True, kw_only=True)
class DatasheetRequest:
    path: Path  # a file, or a folder that gets a file for each mark
    codes: Sequence[str] | None = None  # an empty list chooses no mark
    list_file: Path | None = None
    network: str | None = None
    chosen: VertexFilter = field(default_factory=VertexFilter)
    everything: bool = False
    public: bool = False
    file_format: str | None = None
    paper: str = "letter"
    language: str | None = None  # None for that of GEODB_LANG, or the locale's

    def __post_init__(self) -> None:
        chosen_language(self.language)
        if not (self.codes or self.list_file or self.network or self.chosen or self.everything):
            raise UsageError(Message("datasheet.nothing-chosen"))
        if self.paper not in PAPERS:
            raise UsageError(Message("datasheet.unknown-paper", paper=self.paper))
        if self.file_format not in (None, *FORMATS.values()):
            raise UsageError(Message("datasheet.unknown-format", format=self.file_format))
        if not self.is_folder:
            if self.path.suffix.lower() not in FORMATS:
                raise UsageError(Message("datasheet.unknown-extension", file=self.path.name))
            if self.file_format not in (None, FORMATS[self.path.suffix.lower()]):
                raise UsageError(Message("datasheet.other-format", file=self.path.name, format=self.file_format))

    @property
    def is_folder(self) -> bool:
        return self.path.suffix.lower() not in FORMATS and (not self.path.suffix or self.path.is_dir())

    def write(self, connection: Connection, progress: Progress = unreported) -> dict[str, Path]:
        """Each mark's file, by its code. Nothing is written if a code is unknown."""
        codes = batch_codes(connection, self._asked_codes(), self.network, self.chosen)
        datasheets, language = self._read(connection, codes, progress), chosen_language(self.language)
        if not self.is_folder:
            write_datasheets(datasheets, self.path, language, self.paper)
            return dict.fromkeys(codes, self.path)
        with failing_in_one_line(self.path):
            self.path.mkdir(parents=True, exist_ok=True)
        files = {code: self.path / f"{file_stem(code)}.{self.file_format or 'html'}" for code in codes}
        for datasheet, file in zip(datasheets, files.values(), strict=True):
            write_datasheets([datasheet], file, language, self.paper)
        return files

    def _asked_codes(self) -> Sequence[str] | None:
        if not self.list_file:
            return self.codes
        from geodb.formats.register.code_lists import read_code_list

        return [*(self.codes or ()), *read_code_list(self.list_file)]

    def _read(self, connection: Connection, codes: list[str], progress: Progress) -> Iterator[Datasheet]:
        for done, datasheet in enumerate(DatasheetReader(connection, public=self.public).read(codes)):
            progress("datasheets", 100 * done // len(codes))
            yield datasheet
