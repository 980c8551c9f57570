"""What a coordinate reference system says of the points in it: their frame, and where they may lie."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from geodb.arrays import Flags, Floats
from geodb.errors import UsageError
from geodb.formats.tables.text import simplified
from geodb.messages import Message

# A GIS calls any geocentric frame WGS 84, so that says nothing.
FRAMES_OF_CRS = {
    "Mexico ITRF2008": ("ITRF2008", 2010.0),
    "Mexico ITRF92": ("ITRF92", 1988.0),
    "MAGNA-SIRGAS 2018": ("ITRF2014", 2018.0),
}
UNSPECIFIC_CRS = "WGS 84"
UNNAMED_CRS = re.compile(r"(?i)unknown|undefined|unnamed")
DEFINITION = re.compile(r"\s*((\w+:)?\d+\s*$|\w+:\w|\+?proj=|\w+\[)")


@dataclass(frozen=True)
class Datum:
    frame: str | None = None
    usual_epoch: float | None = None  # of that frame
    stated_epoch: float | None = None
    is_unnamed: bool = False  # and not on a geocentric ellipsoid


def datum_of(geodetic_crs: Any, stated_epoch: float | None = None) -> Datum:
    name = geodetic_crs.name
    if UNNAMED_CRS.search(name):
        return Datum(None, None, stated_epoch, abs(geodetic_crs.ellipsoid.semi_minor_metre - 6356752.3141) > 0.01)
    frame, epoch = FRAMES_OF_CRS.get(name, (None if name.startswith(UNSPECIFIC_CRS) else name, None))
    return Datum(frame, epoch, stated_epoch)


def find_crs(text: str) -> Any:
    """None if there is none. PROJ takes a name for any system that it resembles, so a name must be exact."""
    from pyproj import CRS
    from pyproj.exceptions import CRSError

    try:
        crs = CRS(text)
    except (CRSError, ValueError):
        return None
    is_exact = simplified(crs.name).replace("_", "") == simplified(text).replace("_", "")
    return crs if is_exact or DEFINITION.match(text) else None


def crs_of_option(text: str) -> Any:
    if (crs := find_crs(text)) is None:
        raise UsageError(Message("table.unknown-crs", crs=text))
    crs = crs.source_crs if crs.is_bound else crs
    if crs.is_compound or not crs.geodetic_crs or not _has_usual_axes(crs):
        raise UsageError(Message("table.unusable-crs", crs=crs.name))
    return crs


def _has_usual_axes(crs: Any) -> bool:
    is_in_degrees = crs.is_geocentric or crs.geodetic_crs.axis_info[0].unit_name.lower().startswith("degree")
    return is_in_degrees and not crs.prime_meridian.longitude and all(a.direction != "west" for a in crs.axis_info)


def outside_area(crs: Any, lat_deg: Floats, lon_deg: Floats, margin_deg: float) -> Flags:
    """Also where a point could not be unprojected. A UTM zone is often stretched over half of the next."""
    lost = np.isinf(lat_deg) | np.isinf(lon_deg)
    if not (area := crs.area_of_use):
        return lost
    lon_margin_deg = margin_deg * (2 if crs.utm_zone else 1)
    width_deg = (area.east - area.west) % 360 or 360
    with np.errstate(invalid="ignore"):
        beside = (lon_deg - area.west + lon_margin_deg) % 360 > width_deg + 2 * lon_margin_deg
    return np.asarray(lost | beside | (lat_deg < area.south - margin_deg) | (lat_deg > area.north + margin_deg))
