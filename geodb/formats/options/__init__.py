"""What the user says of a file where the file itself leaves doubt. An import stores them under these names."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from geodb.errors import UsageError
from geodb.formats.options.catalog import CatalogOptions
from geodb.formats.options.gnss import GnssOptions
from geodb.formats.options.gravity import GravityOptions
from geodb.formats.options.grids import GridOptions
from geodb.formats.options.leveling import LevelingOptions
from geodb.messages import Message

DECIMAL_MARKS = {"point": ".", "comma": ","}


@dataclass(frozen=True)
class ReadOptions(LevelingOptions, GravityOptions, GnssOptions, GridOptions, CatalogOptions):
    encoding: str | None = None
    decimal: str | None = None
    date_order: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # header in the file → ours
    name: str | None = None  # of a model or an edition
    codes: Mapping[str, str] = field(default_factory=dict)  # a point's name in the file → its vertex
    crs: str | None = None  # of a table's coordinates

    def __post_init__(self) -> None:
        if self.decimal not in (None, *DECIMAL_MARKS):
            raise UsageError(Message("table.unknown-decimal-mark", given=self.decimal))
        if self.date_order not in (None, "dmy", "mdy"):
            raise UsageError(Message("table.unknown-date-order", given=self.date_order))
