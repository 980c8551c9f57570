"""What a datasheet may show. These fields are the list of what is public: all else belongs in `StaffNotes`."""

from dataclasses import dataclass
from datetime import date
from typing import Literal

from geodb.services.documents.agency import Agency
from geodb.services.documents.grid_coordinates import GridCoordinates
from geodb.services.documents.pictures import Picture
from geodb.services.register.catalog import VertexEvent
from geodb.store.connection import Row


@dataclass(frozen=True, kw_only=True)
class Source:
    """The official solution behind a value."""

    label: str  # NETWORK@VERSION
    kind: str
    published_on: date | None
    is_tied_to_datum: bool  # or else its sigmas are relative to its own control
    notice_topics: tuple[str, ...]  # never their sentences, which quote figures and files


@dataclass(frozen=True, kw_only=True)
class Adoption:
    """Of a value that was taken from an earlier catalog."""

    taken_from: str | None


@dataclass(frozen=True, kw_only=True)
class Rate:
    rate_m_yr: float
    sigma_m_yr: float | None
    source: str


@dataclass(frozen=True, kw_only=True)
class PredictedHeight:
    epoch: float
    height_m: float
    sigma_m: float | None


@dataclass(frozen=True, kw_only=True)
class HeightCourse:
    """In the public form it has no rate but the official one, and no earlier heights."""

    span: tuple[float, float]  # of epochs
    today: float
    official: tuple[float, float]  # an epoch and a height
    earlier: list[tuple[float, float]]
    leveled: tuple[float, float] | None  # the first and last epoch
    curve: list[PredictedHeight]


@dataclass(frozen=True, kw_only=True)
class Height:
    height_m: float
    system: str
    datum: str | None
    sigma_m: float | None
    epoch: float | None
    rate: Rate | None
    is_held_fixed: bool
    geopotential_m2s2: float | None
    other_systems_m: dict[str, float]
    order_names: dict[str, str] | None  # by language: as adopted, or else the lowest of the runs that meet at the mark
    leveled_on: tuple[date, date] | None  # the first and last of the runs that meet at the mark
    source: Source
    adoption: Adoption | None


@dataclass(frozen=True, kw_only=True)
class Gravity:
    gravity_mgal: float
    method: str
    datum: str | None
    sigma_mgal: float | None
    source: Source
    adoption: Adoption | None


@dataclass(frozen=True, kw_only=True)
class Position:
    standing: Literal["official", "station", "listed", "approximate"]
    lat_deg: float
    lon_deg: float
    frame: str
    epoch: float | None = None
    h_m: float | None = None
    grid: GridCoordinates | None = None
    sigmas_m: tuple[float | None, ...] = ()  # east, north and up
    radius_95_m: float | None = None
    order: str | None = None
    achieved_class: str | None = None
    is_held_fixed: bool = False
    source: Source | None = None
    adoption: Adoption | None = None


@dataclass(frozen=True, kw_only=True)
class Neighbor:
    code: str
    status: str
    distance_m: float
    azimuth_deg: float | None
    height_m: float | None  # official
    height_system: str | None
    vertical_datum: str | None


@dataclass(frozen=True, kw_only=True)
class Photo:
    picture: Picture
    caption: str | None


@dataclass(frozen=True, kw_only=True)
class StaffNotes:
    notice: str | None
    listed_height_m: float | None
    listed_height_system: str | None
    listed_vertical_datum: str | None
    station_edition: str | None
    last_visit_by: str | None
    attributes: dict[str, str]
    attached_files: list[str]
    history: list[VertexEvent]
    drift: Row | None  # of `height_drift`, where there is an official height


@dataclass(frozen=True, kw_only=True)
class Datasheet:
    agency: Agency
    code: str
    name: str | None
    status: str
    other_codes: list[str]
    replaces: str | None
    replaced_by: str | None
    state: str | None
    municipality: str | None
    monument: str | None
    itinerary: str | None
    established_by: str | None
    established_on: date | None
    roles: list[str]
    last_visit_on: date | None
    last_visit_status: str | None
    position: Position | None
    height: Height | None
    gravity: Gravity | None
    course: HeightCourse | None
    drift_verdict: str | None  # as in `height_drift`
    has_notice: bool
    neighbors: list[Neighbor]
    photos: list[Photo]
    staff: StaffNotes | None  # None in the public form
