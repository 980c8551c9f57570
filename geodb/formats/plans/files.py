"""The tables in a file that describes a network not yet measured."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from geodb.errors import FileError
from geodb.formats.networks.gama import read_gama
from geodb.formats.options import ReadOptions
from geodb.formats.plans import observations, points
from geodb.formats.register.layers import is_layer
from geodb.formats.tables.archives import unpacked
from geodb.formats.tables.containers.opening import sheet_titles
from geodb.formats.tables.fields import GEOCENTRIC, Field
from geodb.formats.tables.reader import columns_present
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.messages import Message

GAMA_ROOT = re.compile(r"<gama-(local|xml)\b")
EITHER_FIELDS = [*observations.FIELDS, *points.FIELDS, *GEOCENTRIC]


@dataclass
class PlanTables:
    observations: list[Table] = field(default_factory=list)
    points: list[Table] = field(default_factory=list)
    gama: list[Table] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)

    def read(
        self, data: bytes, file: str, options: ReadOptions, orders: Mapping[str, str], kinds: list[str] | None
    ) -> None:
        """Each table is told by its header. A workbook's sheets are all read, unless the options name one."""
        if is_layer(data, file):
            self._keep(self.points, points.read_points(data, file, options), file)
            return
        content = unpacked(data, file)
        if GAMA_ROOT.search(content[:100_000].replace(b"\0", b"").decode("latin-1")):
            self._keep(self.gama, read_gama(data, file, options), file)
            return
        sheets = sheet_titles(content, file, options)
        if len(sheets) < 2 or options.sheet:
            if not self._read_table(data, file, options, orders, kinds):
                raise FileError.single(file, Message("plan.unknown-table"))
            return
        for sheet in sheets:
            if not self._read_table(data, file, replace(options, sheet=sheet), orders, kinds):
                self.warnings.append(Message("plan.sheet-unread", file=file, sheet=sheet))

    def _read_table(
        self, data: bytes, file: str, options: ReadOptions, orders: Mapping[str, str], kinds: list[str] | None
    ) -> bool:
        name = f"{file} [{options.sheet}]" if options.sheet else file
        try:
            own = _with_own_columns(data, file, options)
            present = columns_present(data, file, EITHER_FIELDS, own)
            if "to" in present:
                self._keep(self.observations, observations.read_intended(data, file, own, orders, kinds), name)
            elif present & {"code", "from"}:  # a station is either
                self._keep(self.points, points.read_points(data, file, own), name)
            elif points.has_names_for_codes(data, file, own):
                self._keep(self.points, points.read_points(data, file, own, by_name=True), name)
            else:
                return False
        except FileError as error:
            if options.sheet and error.problems[0].cause.code in ("file.empty", "table.no-rows"):
                return False
            raise FileError(name, error.problems) from None
        return True

    def _keep(self, tables: list[Table], table: Table, name: str) -> None:
        table.file = name
        tables.append(table)
        self.warnings += [Message("plan.of-file", file=name, remark=each) for each in table.warnings]


def _with_own_columns(data: bytes, file: str, options: ReadOptions) -> ReadOptions:
    """--column is for all the tables of a plan, and each takes those that it has."""
    if not options.columns:
        return options
    probes = [Field(theirs, "text", simplified(theirs)) for theirs in options.columns]
    present = columns_present(data, file, [*probes, *EITHER_FIELDS], replace(options, columns={}))
    return replace(options, columns={theirs: ours for theirs, ours in options.columns.items() if theirs in present})
