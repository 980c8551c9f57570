"""A datasheet's projected coordinates. A position is only projected: it is never shifted to another datum."""

import math
from dataclasses import dataclass
from functools import cache
from typing import Literal

from pyproj import CRS, Proj
from pyproj.exceptions import CRSError

from geodb.geodesy.projections import is_geocentric, old_datum

AREA_MARGIN_DEG = 1
UTM_LIMITS_DEG = (-80, 84)
Obstacle = Literal["datum", "area"]


@dataclass(frozen=True, kw_only=True)
class GridCoordinates:
    crs: str
    easting: float
    northing: float
    unit: str
    scale_factor: float | None  # None where it depends on the direction
    convergence_deg: float
    passed_over: Obstacle | None  # why this is UTM, and not the agency's projection


def grid_coordinates(lat_deg: float, lon_deg: float, frame: str, projection: str | None) -> GridCoordinates | None:
    """In the agency's projection if that suits the position, or else in its UTM zone on its own ellipsoid."""
    crs = _projected_crs(projection)
    obstacle = _obstacle(crs, lat_deg, lon_deg, frame) if crs else None
    if crs and projection and not obstacle:
        code, unit = crs.to_authority(min_confidence=100), crs.axis_info[0].unit_name.replace("metre", "m")
        name = f"{crs.name} ({':'.join(code)})" if code else projection if crs.name == "unknown" else crs.name
        project = _projector(projection)
    elif UTM_LIMITS_DEG[0] <= lat_deg <= UTM_LIMITS_DEG[1]:
        (name, project), unit = _utm(math.floor((lon_deg + 180) / 6) % 60 + 1, lat_deg < 0, frame), "m"
    else:
        return None
    easting, northing = project(lon_deg, lat_deg)
    if not math.isfinite(easting):
        return None
    factors = project.get_factors(lon_deg, lat_deg)
    is_conformal = abs(factors.meridional_scale - factors.parallel_scale) < 1e-7
    return GridCoordinates(
        crs=name,
        easting=easting,
        northing=northing,
        unit=unit,
        scale_factor=factors.parallel_scale if is_conformal else None,
        convergence_deg=factors.meridian_convergence,
        passed_over=obstacle,
    )


@cache
def _projected_crs(projection: str | None) -> CRS | None:
    try:
        crs = CRS(projection).to_2d() if projection else None
    except CRSError:
        return None
    return crs if crs and crs.is_projected else None


@cache
def _projector(projection: str) -> Proj:
    """It takes degrees as being of the projection's own datum."""
    return Proj(_projected_crs(projection))


def _obstacle(crs: CRS, lat_deg: float, lon_deg: float, frame: str) -> Obstacle | None:
    own = old_datum(frame)
    if not (own.datum == crs.datum if own else is_geocentric(crs)):
        return "datum"
    if area := crs.area_of_use:
        width_deg = (area.east - area.west) % 360 or 360
        is_between_meridians = (lon_deg - area.west + AREA_MARGIN_DEG) % 360 <= width_deg + 2 * AREA_MARGIN_DEG
        if not (is_between_meridians and area.south - AREA_MARGIN_DEG <= lat_deg <= area.north + AREA_MARGIN_DEG):
            return "area"
    return None


@cache
def _utm(zone: int, is_south: bool, frame: str) -> tuple[str, Proj]:
    ellipsoid = (old_datum(frame) or CRS("+proj=longlat +ellps=GRS80")).ellipsoid
    assert ellipsoid
    project = Proj(proj="utm", zone=zone, south=is_south, a=ellipsoid.semi_major_metre, b=ellipsoid.semi_minor_metre)
    return f"UTM {zone}{'S' if is_south else 'N'} ({ellipsoid.name if old_datum(frame) else 'GRS 1980'})", project
