"""Which of PROJ's systems are old datums, whose degrees lie up to hundreds of meters from geocentric ones."""

import re
from functools import cache

from pyproj import CRS
from pyproj.exceptions import CRSError

from geodb.geodesy.ellipsoids import GRS80, MODERN_FRAMES


def is_geocentric(crs: CRS) -> bool:
    return crs.ellipsoid is not None and abs(crs.ellipsoid.semi_major_metre - GRS80.semimajor_axis_m) < 0.001


@cache
def old_datum(frame: str | None) -> CRS | None:
    """The geographic system that a frame's label names, if it is not geocentric."""
    if not frame or frame.lower().startswith(MODERN_FRAMES) or not re.fullmatch(r"[\w -]{4,60}", frame):
        return None
    for name in dict.fromkeys([re.sub("[ _-]", "", frame), frame]):
        try:
            crs = CRS(name)
        except CRSError:
            continue
        if crs.is_geographic and re.sub(r"\W", "", crs.name).lower() == re.sub(r"[\W_]", "", frame).lower():
            return None if is_geocentric(crs) else crs
    return None
