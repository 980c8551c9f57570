"""What is declared of a kind of network, and of a kind of import.

Every command reads the declarations, so they hold only data. Code is named as 'module:object', and loads when used.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Literal

Quantity = Literal["height", "gravity", "position"]


@dataclass(frozen=True)
class Option:
    """An option that only some kinds of import take. `name` is a field of `ReadOptions`."""

    name: str
    help: str
    type: type = str
    flag: str | None = None  # where it is not the name with dashes
    metavar: str | None = None
    repeatable: bool = False
    limits: tuple[float, float] | None = None


NAME = Option("name", "Of the model, edition or gauge. Default: the file's.")
FRAME = Option("frame", "The frame, if the file states none.")
EPOCH = Option("epoch", "The epoch or moment, if the file states none.")
CRS = Option("crs", "The system of easting_m and northing_m, such as EPSG:6368.")
CODES = Option("codes", "The vertex that a point is.", flag="--code", metavar="THEIRS=OURS", repeatable=True)


@dataclass(frozen=True, kw_only=True)
class ImportKind:
    name: str
    help: str  # what it loads, its columns, and an example
    importer: str  # an `Importer`
    in_network: bool = False  # otherwise it serves every network
    describes_motion: bool = False
    options: Sequence[Option] = ()


@dataclass(frozen=True, kw_only=True)
class Results:
    """Where a solution's values at its marks are stored."""

    name: str  # their key in --json
    table: str
    view: str
    quantity: Quantity | None = None  # which publishing makes official
    unit: Literal["m", "mGal"] = "m"


HEIGHTS = Results(name="heights", table="height_result", view="adjusted_height", quantity="height")
GRAVITY = Results(name="gravity", table="gravity_result", view="adjusted_gravity", quantity="gravity", unit="mGal")
POSITIONS = Results(name="positions", table="position_result", view="adjusted_position", quantity="position")


class Source(Enum):
    """What a solution may read beside its own files, its settings and its parents, which always count.

    `db/functions/changes_since.sql` knows how to tell that each has changed.
    """

    GRAVITY_AT_MARKS = "gravity at marks"  # measured, official or interpolated
    PLACES = "places"  # of its marks
    LISTED_HEIGHTS = "listed heights"  # of its marks
    MOTION = "motion"  # stations, plates and grids
    KNOWN_MOTION = "known motion"  # the steps of its marks, and the stations and gauges that its control names
    GEOID = "geoid"
    OFFICIAL_LEVELING = "official leveling"  # whichever has its marks
    OTHER_NETWORKS = "other networks"  # the runs of those in leveling_from, with their gravity, and the datums


@dataclass(frozen=True, kw_only=True)
class NetworkKind:
    name: str
    title: str  # in reports; a phrase of spanish.json
    imports: Sequence[ImportKind]  # a file of any of these makes a network one of this kind
    joins: Sequence[str] = ()  # other kinds' imports: files of two or more of these make a network one of this kind
    claims: str | None = None  # a SQL function of a network and a revision, true where one of those suffices
    settings: str = "geodb.kinds.settings:CommonSettings"
    algorithm_revision: int  # raise it when a fix changes results: see services/solutions/revisions.py
    results: Results
    other_results: Sequence[Results] = ()
    depends_on: Sequence[Source] = ()
    processor: str  # a `Processor`
    diagnostics: str | None = None  # a `Diagnostics`; without one, a solution is tested but names no suspect
    check: str | None = None  # from a `Task` to a `Check`
    closures: str | None = None  # from a `Task` to its loops and lines

    @property
    def quantities(self) -> list[str]:
        return [each.quantity for each in (self.results, *self.other_results) if each.quantity]
