"""Whether a grid's latitudes, longitudes and heights are geocentric ones."""

import math

from pyproj import CRS, Transformer
from pyproj.exceptions import ProjError

from geodb.formats.grids.heights import HeightGrid
from geodb.formats.tables.parse_error import ParseError
from geodb.geodesy.ellipsoids import GRS80
from geodb.geodesy.projections import is_geocentric
from geodb.messages import Message

LARGEST_AXIS_DIFFERENCE_M = 1.5  # TOPEX's ellipsoid, which sea surfaces use, is 0.7 m smaller than GRS80
LARGEST_SHIFT_DEG = 1e-4  # about 10 m; NAD83 and GDA94 lie within 2 m of the ITRF


def check_system(crs: CRS, grid: HeightGrid) -> None:
    """Refuse an old datum. An ellipsoid that is geocentric but not GRS80 is left for the grid's user to judge."""
    if not crs.is_geographic or crs.ellipsoid is None:
        raise ParseError(Message("grid-file.not-geographic"))
    in_degrees = math.isclose(crs.axis_info[0].unit_conversion_factor, math.radians(1))
    if not in_degrees or (crs.prime_meridian and crs.prime_meridian.longitude):
        raise ParseError(Message("grid-file.not-degrees-from-greenwich", system=crs.name))
    difference_m = abs(crs.ellipsoid.semi_major_metre - GRS80.semimajor_axis_m)
    if difference_m > LARGEST_AXIS_DIFFERENCE_M or _shift_deg(crs, grid) > LARGEST_SHIFT_DEG:
        raise ParseError(Message("grid-file.old-datum", system=crs.name))
    if not is_geocentric(crs):
        grid.stated["ellipsoid"] = f"a = {crs.ellipsoid.semi_major_metre} m"


def _shift_deg(crs: CRS, grid: HeightGrid) -> float:
    """Some local datums, such as Greece's GGRS87, use GRS80 hundreds of meters off the Earth's center."""
    lat_deg, lon_deg = grid.lat_deg.mean(), (grid.lon_deg.mean() + 180) % 360 - 180
    try:
        moved = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(lon_deg, lat_deg, errcheck=True)
    except ProjError:
        return 0
    return math.dist(moved, (lon_deg, lat_deg))
