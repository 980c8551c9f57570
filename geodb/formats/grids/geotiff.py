"""A geoid in GeoTIFF, placed as PROJ places it."""

from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from geodb.arrays import Array
from geodb.formats.grids.heights import GTX_VOID, HeightGrid
from geodb.formats.grids.rasters import check_size, in_memory, placed
from geodb.formats.grids.systems import check_system
from geodb.formats.tables.parse_error import ParseError
from geodb.messages import Message

TIFF_MARKS = (b"II*\0", b"MM\0*", b"II+\0", b"MM\0+")
GEOID_TYPE = "VERTICAL_OFFSET_GEOGRAPHIC_TO_VERTICAL"
GEOID_BAND = "geoid_undulation"


def read_geotiff(data: bytes) -> HeightGrid:
    import rasterio

    with in_memory(data, "GeoTIFF") as path:
        with rasterio.Env(GTIFF_HONOUR_NEGATIVE_SCALEY=False), rasterio.open(path, driver="GTiff") as raster:
            as_gdal_shows_it = raster.transform
        as_specified = rasterio.Env(GTIFF_HONOUR_NEGATIVE_SCALEY=True, GTIFF_POINT_GEO_IGNORE=False)
        with as_specified, rasterio.open(path, driver="GTiff") as raster:
            _check_raster(raster)
            band = _band_of_heights(raster)
            grid = placed(_values(raster, band), raster.transform)
            grid.convert_from(raster.units[band] or "m")
            check_system(_system(raster), grid)
            if raster.transform.e != as_gdal_shows_it.e:
                grid.warnings.append(Message("grid-file.bottom-up"))
    return grid


def _check_raster(raster: Any) -> None:
    if raster.tags().get("TYPE", GEOID_TYPE) != GEOID_TYPE:
        raise ParseError(Message("grid-file.not-a-geoid", type=raster.tags()["TYPE"]))
    if not raster.crs or raster.transform.b or raster.transform.d or raster.transform.is_identity:
        raise ParseError(Message("grid-file.not-geographic"))
    if raster.subdatasets:
        raise ParseError(Message("grid-file.several-images", count=len(raster.subdatasets)))
    check_size(raster)


def _band_of_heights(raster: Any) -> int:
    """Counted from zero."""
    if GEOID_BAND in raster.descriptions:
        return int(raster.descriptions.index(GEOID_BAND))
    if raster.count != 1:
        raise ParseError(Message("grid-file.several-bands", count=raster.count, name=GEOID_BAND))
    return 0


def _values(raster: Any, band: int) -> Array:
    scale, offset = raster.scales[band], raster.offsets[band]
    stored = raster.read(band + 1, masked=True, out_dtype="float64" if scale != 1 else "float32")
    values: Array = stored.filled(np.nan) * scale + offset
    values[values == GTX_VOID] = np.nan  # it outlives conversions
    return values


def _system(raster: Any) -> CRS:
    try:
        return CRS(raster.crs.to_wkt())
    except CRSError:
        raise ParseError(Message("grid-file.not-geographic")) from None
