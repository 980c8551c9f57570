"""Which kinds of import a file may be of, by its content.

Each declared kind's own reader is tried, so a new kind or format needs no change here. A table is measured by the
columns that a reader uses. A reader that knows the header but refuses some lines stays a candidate: otherwise one bad
cell would turn a file into another kind.
"""

import re
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pkgutil import resolve_name

import psycopg

from geodb.errors import FileError, GeodbError
from geodb.formats.gnss.stations import is_velocity_header
from geodb.formats.options import ReadOptions
from geodb.formats.register.catalog import SOURCE
from geodb.formats.register.steps import STEP_SIZE
from geodb.formats.signatures import TIFF, Signature, is_binary
from geodb.formats.tables.containers.opening import sampling_workbooks
from geodb.formats.tables.fields import match_header
from geodb.formats.tables.fit import HeaderFit, watching_headers
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.kinds import import_kinds
from geodb.kinds.declaration import ImportKind
from geodb.services.imports.loading import Importer
from geodb.store.connection import Connection

SAMPLE_BYTES = 30_000
CATALOG = "catalog"
STEPS, STEPS_NAME = "steps", re.compile(r"step|salto")
STATIONS = "stations"
DYNADJUST = "dynadjust"
CATALOG_NAME = re.compile(r"catalog|adopt|adotad")
ANY_EPOCH = 2020.0
NOT_OF_THE_KIND = re.compile(r"\.(not-an?-|not-geographic|is-an?-|looks-like-)")
LIMIT = re.compile(r"^(?!grid-file|table.too-large).*too-(many|large|wide|big|deep)")  # among the codes of refusals


@dataclass(frozen=True)
class Trial:
    kind: ImportKind
    fit: HeaderFit | None  # None if the reader took the file for no table
    table: Table | None = None  # None if it was refused. It may be of the first rows alone
    error: Exception | None = None

    @property
    def is_own_format(self) -> bool:
        return self.fit is None and self.table is not None

    @property
    def has_its_columns(self) -> bool:
        return bool(self.fit and len(self.fit.used) > 1) and not lacks_columns(self.error)

    @property
    def used(self) -> frozenset[str]:
        return self.fit.used if self.fit else frozenset()

    @property
    def is_convincing(self) -> bool:
        """Two columns of a wide table, or names alone, might be anything's."""
        if self.fit is None:
            return True
        return self.fit.has_values and (len(self.fit.used) > len(self.fit.unused) or len(self.fit.used) > 2)

    @property
    def refuses_it_whole(self) -> bool:
        """For its header or for every row, and not for a few bad lines."""
        if not isinstance(self.error, FileError) or self.fit is None:
            return self.error is not None
        lines = {each.line for each in self.error.problems}
        return len(lines) >= self.fit.row_count or lines <= {None, 1}


@dataclass
class Recognizer:
    connection: Connection
    most_seconds: float = float("inf")  # for one file's trials; past them, nothing is recognized
    _last_own_format: dict[str, ImportKind] = field(default_factory=dict)  # by suffix, to try first

    def candidates(
        self, data: bytes, file: str, signature: Signature | None, options_for: Callable[[ImportKind], ReadOptions]
    ) -> list[Trial]:
        """Every kind that may read the file, the worse fits too. `best_of` narrows them.

        A file that is over a limit is refused at once, since every trial would find that anew.
        """
        kinds = import_kinds()
        if signature and signature.role != "data":
            return []
        if signature and (own := [kinds[name] for name in signature.kinds if name in kinds]):
            rivals = list(kinds.values()) if signature.holds_table else own
            found = self._by_trials(rivals, data, file, options_for) if len(rivals) > 1 else []
            return found or [Trial(kind, None) for kind in own]
        suffix = file.rpartition(".")[2].lower()
        last = self._last_own_format.get(suffix)
        if last and not is_binary(data) and (trial := self.tried(last, data, file, options_for(last))).is_own_format:
            return [trial]
        found = self._by_trials(list(kinds.values()), data, file, options_for)
        if len(found) == 1 and found[0].is_own_format:
            self._last_own_format[suffix] = found[0].kind
        return found

    def tried(self, kind: ImportKind, data: bytes, file: str, options: ReadOptions) -> Trial:
        importer: Importer = resolve_name(kind.importer)
        with watching_headers() as fits:
            try:
                table = importer.read(self.connection, data, file, options)
            except (psycopg.Error, MemoryError):
                raise
            except Exception as error:  # a reader owes nothing to a file that is not its own
                trial = Trial(kind, fits[-1] if fits else None, error=error)
            else:
                return Trial(kind, fits[-1] if fits else None, table)
        if not fits and options.epoch is None and any(each.name == "epoch" for each in kind.options):
            # A reader may ask for the epoch before it looks at the file.
            dated = self.tried(kind, data, file, replace(options, epoch=ANY_EPOCH))
            return dated if dated.fit or dated.table is not None else trial
        return trial

    def reads_tables(self, kind: ImportKind) -> bool:
        return self.tried(kind, b"this,that\nA,B\n", "a.csv", ReadOptions()).fit is not None

    def _by_trials(
        self, kinds: Sequence[ImportKind], data: bytes, file: str, options_for: Callable[[ImportKind], ReadOptions]
    ) -> list[Trial]:
        for kind in kinds:
            resolve_name(kind.importer)  # before the clock starts
        deadline, sample = time.monotonic() + self.most_seconds, first_rows(data)
        trials = []
        with sampling_workbooks():
            for kind in kinds:
                trials.append(self.tried(kind, sample, file, options_for(kind)))
                if isinstance(error := trials[-1].error, FileError) and not trials[-1].fit and is_over_a_limit(error):
                    raise error
                if time.monotonic() > deadline:
                    return []
        if len(sample) < len(data) and not any(each.has_its_columns or each.is_own_format for each in trials):
            # A grid cannot be read in part.
            trials = [self.tried(each.kind, data, file, options_for(each.kind)) for each in trials if not each.fit]
        found = [each for each in trials if each.is_own_format or each.has_its_columns]
        found = [each for each in found if each.kind.name != CATALOG or _is_plainly_a_catalog(each, file)]
        found = [each for each in found if each.kind.name != STEPS or _is_plainly_steps(each, file)]
        found = [each for each in found if each.kind.name != STATIONS or _is_plainly_of_stations(each)]
        if found and re.match(TIFF.encode(), data):
            # Rasters are alike. A geoid that is refused for its datum does not thereby become an elevation model.
            return [each for each in trials if not _disowns(each.error)]
        return found


def best_of(trials: Sequence[Trial]) -> list[Trial]:
    """Without those whose columns another uses too, with more besides or with more success."""
    if own := [each for each in trials if each.fit is None]:
        # Of DNA, the import of baselines reads a part, and all the files of a project belong in one network.
        return [each for each in own if each.kind.name == DYNADJUST] or own
    widest = [each for each in trials if not any(each.used < other.used for other in trials)]
    return [
        each
        for each in widest
        if not (each.refuses_it_whole and any(each.used == other.used and not other.error for other in widest))
    ]


def _is_plainly_a_catalog(trial: Trial, file: str) -> bool:
    """It takes the columns of vertices and of control. Only its name with a column of sources tells it from those."""
    has_sources = any(match_header(header, [SOURCE]) for header in trial.used)
    return has_sources and bool(CATALOG_NAME.search(simplified(file)))


def _is_plainly_steps(trial: Trial, file: str) -> bool:
    """Many a table has marks and dates. Only a column of sizes, or its name, makes it one of steps."""
    return any(match_header(header, [STEP_SIZE]) for header in trial.used) or bool(STEPS_NAME.search(simplified(file)))


def _is_plainly_of_stations(trial: Trial) -> bool:
    """Without velocities, a table of stations cannot be told from a list of vertices."""
    return trial.fit is None or any(map(is_velocity_header, trial.used))


def _disowns(error: Exception | None) -> bool:
    """Whether a refusal says that the file is not of the reader's kind."""
    if isinstance(error, FileError):
        return any(NOT_OF_THE_KIND.search(each.cause.code) for each in error.problems)
    return error is not None


def is_over_a_limit(error: FileError) -> bool:
    return any(LIMIT.search(each.cause.code) for each in error.problems[:1])


def lacks_columns(error: Exception | None) -> bool:
    if isinstance(error, FileError):
        return any(each.cause.code.startswith("table.missing-column") for each in error.problems)
    return error is not None and not isinstance(error, GeodbError)


def first_rows(data: bytes) -> bytes:
    """Of a long text. Other files have to be read whole."""
    if len(data) <= SAMPLE_BYTES or b"\0" in data[:SAMPLE_BYTES] or re.match(rb"(\xef\xbb\xbf)?\s*[<{]", data):
        return data
    return data[: max(data.rfind(mark, 0, SAMPLE_BYTES) for mark in (b"\n", b"\r")) + 1] or data
