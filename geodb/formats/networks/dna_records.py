"""What DynAdjust's files hold, as DNA or as DynaML. Angles are in degrees, and their sigmas in arcseconds."""

import math
import re
from dataclasses import dataclass, field
from datetime import datetime

from geodb.arrays import Floats
from geodb.formats.tables.parse_error import ParseError
from geodb.messages import Message

KINDS = {
    "A": "angle",
    "B": "azimuth",
    "C": "chord",
    "D": "direction",
    "E": "ellipsoid_arc",
    "H": "orthometric_height",
    "I": "astronomic_latitude",
    "J": "astronomic_longitude",
    "K": "astronomic_azimuth",
    "L": "dh",
    "M": "sea_level_arc",
    "P": "latitude",
    "Q": "longitude",
    "R": "ellipsoidal_height",
    "S": "slope_distance",
    "V": "zenith_angle",
    "Z": "vertical_angle",
}
GNSS_TYPES = frozenset("GXY")
ANGULAR_TYPES = frozenset("ABDIJKPQVZ")
ONE_STATION_TYPES = frozenset("HIJPQR")
TYPES_WITH_HEIGHTS = frozenset("SVZ")
SCALES = ("variance_scale", "north_scale", "east_scale", "up_scale")
LARGEST_CLUSTER = 1000
CODE_WIDTH = 20
NUMBER = re.compile(r"[-+]?(?:\d{1,16}\.?\d{0,24}|\.\d{1,24})(?:[eE][-+]?\d{1,3})?")
LONG_ITRF = re.compile(r"(?i)ITRF19(\d\d)")
SHORT_ITRF = re.compile(r"ITRF([89]\d)")

Triple = tuple[float, float, float]


@dataclass(frozen=True, kw_only=True)
class Station:
    line: int = 0
    code: str
    constraints: str  # C or F for each coordinate, in their order
    type: str  # XYZ; LLH or UTM with an orthometric height; LLh or UTh with an ellipsoidal one
    coordinates: Triple  # latitude and longitude are still packed
    zone: str = ""


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """Of one value. An angle at `first` turns from `second` to `third`."""

    line: int = 0
    type: str
    first: str
    second: str = ""
    third: str = ""
    value: float
    sigma: float
    instrument_height_m: float = 0
    target_height_m: float = 0
    date: datetime | None = None
    is_ignored: bool = False
    direction_set: int | None = None


@dataclass(frozen=True, kw_only=True)
class Member:
    line: int = 0
    first: str
    second: str = ""  # a point has none
    values: Triple  # latitude and longitude are still packed


@dataclass(frozen=True, kw_only=True)
class Cluster:
    """Baselines or points. Latitude and longitude have their covariance in radians."""

    members: list[Member]
    covariance: Floats
    coordinates: str = "XYZ"
    scales: tuple[float, ...] = (1, 1, 1, 1)  # as SCALES
    frame: str
    date: datetime
    is_ignored: bool = False

    @property
    def line(self) -> int:
        return self.members[0].line


@dataclass(frozen=True, kw_only=True)
class PlumbLine:
    line: int = 0
    code: str
    geoid_m: float
    xi_arcsec: float
    eta_arcsec: float


@dataclass(kw_only=True)
class Records:
    """One file's. The frame and the date are those of its stations."""

    frame: str = ""
    date: datetime | None = None
    stations: list[Station] = field(default_factory=list)
    measurements: list[Measurement] = field(default_factory=list)
    clusters: list[Cluster] = field(default_factory=list)
    plumb_lines: list[PlumbLine] = field(default_factory=list)
    unreadable_ignored: list[int] = field(default_factory=list)  # lines marked *, which need not make sense
    warnings: list[Message] = field(default_factory=list)


def number(text: str, empty: float | None = None) -> float:
    text = text.strip()
    if not text and empty is not None:
        return empty
    if not NUMBER.fullmatch(text) or not math.isfinite(float(text)):
        raise ParseError(Message("dna.not-a-number", found=text[:40]))
    return float(text)


def member_count(text: str) -> int:
    if not re.fullmatch(r"[0-9]{1,4}", text.strip()) or not 1 <= int(text) <= LARGEST_CLUSTER:
        raise ParseError(Message("network-file.cluster-size", most=LARGEST_CLUSTER))
    return int(text)


def scales_of(texts: list[str]) -> tuple[float, ...]:
    """DynAdjust takes a scale of 0 for none."""
    scales = tuple(number(text, empty=1) or 1 for text in texts)
    if not all(0 < scale < 1e9 for scale in scales):
        raise ParseError(Message("network-file.scale-not-positive"))
    return scales


def date_of(text: str) -> datetime | None:
    try:
        return datetime.strptime(text.strip(), "%d.%m.%Y") if text.strip() else None
    except ValueError:
        raise ParseError(Message("dna.not-a-date", found=text.strip()[:40])) from None


def own_or_files_date(text: str, records: Records) -> datetime:
    if not (date := date_of(text) or records.date):
        raise ParseError(Message("network-file.no-epoch"))
    return date


def is_packed(value: float) -> bool:
    """Whether it can be DDD.MMSSsss. Rounding may give 60 seconds."""
    minutes, seconds = _minutes_and_seconds(value)
    return minutes < 60 and seconds <= 60


def unpacked(value: float, strictly: bool = True) -> float:
    """Degrees from DDD.MMSSsss."""
    if strictly and not is_packed(value):
        raise ParseError(Message("network-file.not-packed"))
    minutes, seconds = _minutes_and_seconds(value)
    return math.copysign(abs(value) // 1 + minutes / 60 + seconds / 3600, value)


def _minutes_and_seconds(value: float) -> tuple[float, float]:
    return divmod(round(abs(value) % 1 * 1e4, 8), 100)


def our_frame(name: str) -> str:
    """DynAdjust's ITRF1992 is ITRF92."""
    return f"ITRF{match[1]}" if (match := LONG_ITRF.fullmatch(name.strip())) else name.strip()


def their_frame(name: str) -> str:
    return f"ITRF19{match[1]}" if (match := SHORT_ITRF.fullmatch(name)) else name
