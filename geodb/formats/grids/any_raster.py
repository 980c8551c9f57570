"""A raster in any format and projection that GDAL reads: opening it, and laying it on latitude and longitude."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from pyproj import CRS, Geod
from pyproj.exceptions import CRSError

from geodb.arrays import Array
from geodb.errors import FileError, UsageError
from geodb.formats.grids.rasters import MOST_NODES
from geodb.formats.options import ReadOptions
from geodb.formats.tables.limits import LARGEST_FILE_BYTES
from geodb.geodesy.projections import is_geocentric
from geodb.messages import Message

# Formats that hold their own heights. A VRT or a web service points elsewhere, and the register could not keep that.
DRIVERS = (
    "GTiff SRTMHGT AAIGrid GRASSASCIIGrid EHdr ENVI AIG HFA DTED USGSDEM netCDF BAG GPKG GSAG GSBG GS7BG JP2OpenJPEG "
    "BT SAGA RST RRASTER HF2 ZMap NWT_GRD SIGDEM GXF Terragen Leveller"
)
SIDE_FILES = (".prj", ".hdr", ".xml", ".ovr", ".aux", ".tfw", ".blw", ".stx", ".txt", ".sgrd", ".rdc", ".gri", ".num")
DEGREE_M = 111_200
FINEST_STEP_DEG = 1 / 3600


@contextmanager
def opened(data: bytes, file: str) -> Iterator[list[Any]]:
    """The file's raster, or those of a ZIP. Each is under its own name, which is all that places an SRTM tile."""
    import rasterio

    is_zip = data.startswith(b"PK\x03\x04")
    try:
        with warnings.catch_warnings(), rasterio.Env() as gdal:
            warnings.simplefilter("ignore")
            drivers = [name for name in DRIVERS.split() if name in gdal.drivers()]
            with rasterio.MemoryFile(data or b" ", filename="dem.zip" if is_zip else file) as memory:
                paths = [f"/vsizip/{memory.name}/{name}" for name in _members(data, file)] if is_zip else [memory.name]
                rasters = [raster for path in paths if (raster := _raster_at(path, drivers))]
                try:
                    if not rasters:
                        raise FileError.single(file, Message("terrain.not-a-raster"))
                    yield rasters
                finally:
                    for raster in rasters:
                        raster.close()
    except (rasterio.errors.RasterioError, zipfile.BadZipFile, UnicodeError):
        raise FileError.single(file, Message("terrain.damaged")) from None
    except (rasterio.errors.CRSError, rasterio._err.CPLE_BaseError, CRSError):
        raise FileError.single(file, Message("terrain.not-on-earth")) from None


def _members(data: bytes, file: str) -> list[str]:
    members = zipfile.ZipFile(io.BytesIO(data)).infolist()
    if sum(each.file_size for each in members) > LARGEST_FILE_BYTES:
        raise FileError.single(file, Message("file.too-large", largest_mb=LARGEST_FILE_BYTES // 10**6))
    paths = [PurePosixPath(each.filename) for each in members if not each.is_dir()]
    return [
        str(path)
        for path in paths
        if path.suffix.lower() not in SIDE_FILES and (path.suffix.lower() != ".adf" or path.stem.lower() == "hdr")
    ]


def _raster_at(path: str, drivers: list[str]) -> Any:
    import rasterio

    by_name = ["XYZ"] if path.lower().endswith(".xyz") else []  # it would take a table of marks for a grid
    try:
        return rasterio.io.DatasetReader(path, driver=drivers + by_name)
    except rasterio.errors.RasterioIOError:
        return None


def check_placed(raster: Any, file: str) -> None:
    if raster.transform.is_identity or raster.transform.is_degenerate or min(raster.shape) < 2:
        raise FileError.single(file, Message("terrain.not-placed"))
    if raster.width * raster.height > MOST_NODES:
        raise FileError.single(file, Message("grid-file.too-many-nodes", most_nodes=MOST_NODES))


def system_of(raster: Any, file: str, options: ReadOptions) -> CRS:
    own = CRS(raster.crs.to_wkt()) if raster.crs else None
    try:
        given = CRS(options.crs) if options.crs else None
    except CRSError:
        raise UsageError(Message("terrain.bad-crs", given=options.crs)) from None
    if own and given and not own.to_2d().equals(given.to_2d(), ignore_axis_order=True):
        raise FileError.single(file, Message("terrain.other-crs", system=own.name))
    if not (crs := own or given):
        raise FileError.single(file, Message("terrain.no-crs"))
    return crs


def cell_size_m(raster: Any, crs: CRS) -> float:
    """The shorter side of the middle cell, or in degrees its side from south to north."""
    from rasterio import warp

    row, column = raster.height // 2, raster.width // 2
    corners = [raster.transform * each for each in [(column, row), (column, row + 1), (column + 1, row)]]
    lons, lats = warp.transform(crs.to_2d().to_wkt(), "EPSG:4326", *zip(*corners, strict=True))
    sides_m = [Geod(ellps="GRS80").inv(lons[0], lats[0], lons[at], lats[at])[2] for at in (1, 2)]
    if not all(side_m > 0 for side_m in sides_m):
        raise CRSError("off the Earth")
    return float(sides_m[0] if crs.is_geographic else min(sides_m))


def in_degrees(values: Array, raster: Any, crs: CRS, file: str) -> tuple[Array, Any]:
    """With GDAL's transform. A grid that is already fit keeps its own nodes."""
    from rasterio import Affine, warp

    own, plane = raster.transform, crs.to_2d()
    corners = np.array([own * (column, row) for column in (0, raster.width) for row in (0, raster.height)])
    is_geographic = plane.is_geographic and plane.axis_info[0].unit_name.lower() == "degree"
    if is_geographic and (np.abs(corners) > [361, 91]).any():
        raise FileError.single(file, Message("terrain.not-on-earth"))
    if is_geographic and is_geocentric(plane) and not (own.b or own.d) and abs(own.e) > 0.9 * FINEST_STEP_DEG:
        return values, own
    west, south, east, north = warp.transform_bounds(plane.to_wkt(), "EPSG:4326", *corners.min(0), *corners.max(0))
    if not np.isfinite([west, south, east, north]).all():
        raise FileError.single(file, Message("terrain.not-on-earth"))
    lat_step_deg = max(cell_size_m(raster, crs) / DEGREE_M, FINEST_STEP_DEG)
    lon_step_deg = lat_step_deg / math.cos(math.radians((south + north) / 2))
    shape = math.ceil((north - south) / lat_step_deg), math.ceil((east - west + 360 * (east < west)) / lon_step_deg)
    if math.prod(shape) > 2 * MOST_NODES:
        raise FileError.single(file, Message("grid-file.too-many-nodes", most_nodes=MOST_NODES))
    warped, transform = np.full(shape, np.nan, np.float32), Affine(lon_step_deg, 0, west, 0, -lat_step_deg, north)
    warp.reproject(
        values,
        warped,
        src_transform=own,
        src_crs=plane.to_wkt(),
        src_nodata=np.nan,
        dst_transform=transform,
        dst_crs="EPSG:4326",
        dst_nodata=np.nan,
        resampling=warp.Resampling.bilinear,
    )
    if np.isnan(warped).all():
        raise FileError.single(file, Message("grid-file.all-void"))
    return warped, transform
