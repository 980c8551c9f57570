"""An elevation model for the register: a raster in any projection, as meters on a grid of latitude and longitude."""

import io
import math
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from pyproj import CRS, Geod
from pyproj.exceptions import CRSError

from geodb.arrays import Array
from geodb.errors import FileError, UsageError
from geodb.formats.grids.false_sea import false_sea
from geodb.formats.grids.rasters import MOST_NODES
from geodb.formats.options import ReadOptions
from geodb.formats.tables.limits import LARGEST_FILE_BYTES
from geodb.formats.tables.text import simplified
from geodb.geodesy.projections import is_geocentric
from geodb.messages import Message

# Formats that hold their own heights. A VRT or a web service points elsewhere, and the register could not keep that.
DRIVERS = (
    "GTiff SRTMHGT AAIGrid GRASSASCIIGrid EHdr ENVI AIG HFA DTED USGSDEM netCDF BAG GPKG GSAG GSBG GS7BG JP2OpenJPEG "
    "BT SAGA RST RRASTER HF2 ZMap NWT_GRD SIGDEM GXF Terragen Leveller"
)
SIDE_FILES = (".prj", ".hdr", ".xml", ".ovr", ".aux", ".tfw", ".blw", ".stx", ".txt", ".sgrd", ".rdc", ".gri", ".num")
METERS_IN = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}
UNIT_NAMES = {
    **dict.fromkeys(["m", "meter", "meters", "metre", "metres", "metro", "metros"], 1.0),
    **dict.fromkeys(["ft", "foot", "feet", "international_foot", "pie", "pies"], METERS_IN["ft"]),
    **dict.fromkeys(["us_ft", "ftus", "us_survey_foot", "us_survey_feet", "foot_us"], METERS_IN["us-ft"]),
    **{"dm": 0.1, "cm": 0.01, "mm": 0.001},
}
USUAL_VOIDS = (-999, -9999, 9999, 32767, 65535)  # that files often leave undeclared
HIGHEST_M, DEEPEST_M = 9000, -11_000
DEGREE_M = 111_200
FINEST_STEP_DEG = 1 / 3600
HIGHEST_GEOID_M, STEEPEST_GEOID = 150, 0.001
NOTABLE_VOID_SHARE = 0.001


@dataclass(frozen=True, kw_only=True)
class Dem:
    south_deg: float
    west_deg: float
    lat_step_deg: float
    lon_step_deg: float
    heights_m: Array  # at nodes, from the south-west; NaN is void
    is_unit_assumed: bool
    warnings: list[Message]

    @property
    def cell_m(self) -> int:
        return round(self.lat_step_deg * DEGREE_M)


def read_dem(data: bytes, file: str, options: ReadOptions) -> Dem:
    if options.height_unit not in (None, *METERS_IN):
        raise UsageError(Message("terrain.bad-unit", given=options.height_unit))
    found: list[Message] = []
    with _opened(data, file) as raster:
        _check_raster(raster, file)
        crs = _system(raster, file, options)
        unit_m = _unit_m(raster, crs, file, options)
        heights_m = _heights_m(raster, unit_m or 1, file)
        cell_m = _cell_m(raster, crs)
        _refuse_a_geoid(heights_m, cell_m, file, options)
        _level_the_sea(heights_m, cell_m, options, found)
        heights_m, transform = _in_degrees(heights_m, raster, crs, file)
    rows, columns = heights_m.shape
    south_deg = transform.f + transform.e * (rows + 0.5 if transform.e < 0 else -0.5)
    west_deg = transform.c + transform.a * (columns + 0.5 if transform.a < 0 else -0.5)
    return Dem(
        south_deg=south_deg,
        west_deg=(west_deg + 180) % 360 - 180,
        lat_step_deg=abs(transform.e),
        lon_step_deg=abs(transform.a),
        heights_m=_widened(heights_m[:: -1 if transform.e < 0 else 1, :: -1 if transform.a < 0 else 1]),
        is_unit_assumed=unit_m is None,
        warnings=found,
    )


@contextmanager
def _opened(data: bytes, file: str) -> Iterator[Any]:
    """Under its own name, which is all that places an SRTM tile."""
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
                    if len(rasters) != 1:
                        several = Message("terrain.several-rasters", count=len(rasters))
                        raise FileError.single(file, several if rasters else Message("terrain.not-a-raster"))
                    yield rasters[0]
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


def _check_raster(raster: Any, file: str) -> None:
    if raster.count != 1:
        raise FileError.single(file, Message("terrain.several-bands", count=raster.count))
    if "OFFSET" in raster.tags().get("TYPE", ""):
        raise FileError.single(file, Message("terrain.a-geoid"))
    if raster.dtypes[0].endswith("int8") or raster.dtypes[0].startswith("complex"):
        raise FileError.single(file, Message("terrain.a-picture"))
    if raster.transform.is_identity or raster.transform.is_degenerate or min(raster.shape) < 2:
        raise FileError.single(file, Message("terrain.not-placed"))
    if raster.width * raster.height > MOST_NODES:
        raise FileError.single(file, Message("grid-file.too-many-nodes", most_nodes=MOST_NODES))


def _system(raster: Any, file: str, options: ReadOptions) -> CRS:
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


def _unit_m(raster: Any, crs: CRS, file: str, options: ReadOptions) -> float | None:
    """None if nobody says. A map in feet may have its heights in either."""
    name = (raster.units[0] or "").strip()
    vertical = [axis.unit_conversion_factor for axis in crs.axis_info if axis.direction == "up"]
    stated_m = UNIT_NAMES.get(simplified(name)) or next(iter(vertical), None)
    if options.height_unit:
        if stated_m and not math.isclose(stated_m, METERS_IN[options.height_unit], rel_tol=1e-4):
            raise FileError.single(file, Message("terrain.other-unit", unit_m=stated_m))
        return METERS_IN[options.height_unit]
    if name and not stated_m:
        raise FileError.single(file, Message("terrain.unknown-unit", unit=name))
    if not stated_m and crs.is_projected and crs.axis_info[0].unit_conversion_factor != 1:
        raise FileError.single(file, Message("terrain.map-in-feet", unit=crs.axis_info[0].unit_name))
    return stated_m


def _heights_m(raster: Any, unit_m: float, file: str) -> Array:
    heights_m: Array = raster.read(1, masked=True, out_dtype="float32").filled(np.nan)
    heights_m[np.isin(heights_m, USUAL_VOIDS) & _stands_apart(heights_m)] = np.nan
    heights_m[(heights_m <= -32767) | (np.abs(heights_m) > 1e9)] = np.nan
    heights_m *= raster.scales[0] * unit_m
    heights_m += raster.offsets[0] * unit_m
    if np.isnan(heights_m).all():
        raise FileError.single(file, Message("grid-file.all-void"))
    for extreme_m in (float(np.nanmax(heights_m)), float(np.nanmin(heights_m))):
        if not DEEPEST_M <= extreme_m <= HIGHEST_M:
            raise FileError.single(file, Message("terrain.not-a-height", found_m=extreme_m))
    return heights_m


def _stands_apart(values: Array) -> Array:
    """Well beyond the other values: a mountain in feet passes through 9999, and the sea's floor through −999."""
    others = values[~np.isin(values, USUAL_VOIDS) & (np.abs(values) < 32767)]
    return np.asarray((values < others.min(initial=0) - 100) | (values > others.max(initial=0) + 100))


def _cell_m(raster: Any, crs: CRS) -> float:
    """The shorter side of the middle cell, or in degrees its side from south to north."""
    from rasterio import warp

    row, column = raster.height // 2, raster.width // 2
    corners = [raster.transform * each for each in [(column, row), (column, row + 1), (column + 1, row)]]
    lons, lats = warp.transform(crs.to_2d().to_wkt(), "EPSG:4326", *zip(*corners, strict=True))
    sides_m = [Geod(ellps="GRS80").inv(lons[0], lats[0], lons[at], lats[at])[2] for at in (1, 2)]
    if not all(side_m > 0 for side_m in sides_m):
        raise CRSError("off the Earth")
    return float(sides_m[0] if crs.is_geographic else min(sides_m))


def _refuse_a_geoid(heights_m: Array, cell_m: float, file: str, options: ReadOptions) -> None:
    if options.height_unit or not 0 < np.nanmax(np.abs(heights_m)) <= HIGHEST_GEOID_M:  # a sheet may be all sea
        return
    if not any((np.abs(np.diff(heights_m, axis=axis)) > STEEPEST_GEOID * cell_m).any() for axis in (0, 1)):
        raise FileError.single(file, Message("terrain.as-smooth-as-a-geoid"))


def _level_the_sea(heights_m: Array, cell_m: float, options: ReadOptions, found: list[Message]) -> None:
    void, zero = np.isnan(heights_m), heights_m == 0
    inland = false_sea(heights_m, void | zero, cell_m)
    void_share, coastal = float(void.mean()), void & ~inland
    if (zero & inland).any():
        heights_m[zero & inland] = np.nan
        found.append(Message("terrain.zeros-inland", count=int((zero & inland).sum())))
    if options.void_is_sea:
        heights_m[coastal] = 0
        if (void & inland).any():
            found.append(Message("terrain.voids-kept", count=int((void & inland).sum())))
    elif coastal.mean() > NOTABLE_VOID_SHARE:
        found.append(Message("terrain.voids", share=void_share))
    elif void_share > NOTABLE_VOID_SHARE:
        found.append(Message("terrain.voids-inland", share=void_share))
    if (lowest_m := float(np.nanmin(heights_m))) < -20:
        found.append(Message("terrain.below-the-sea", lowest_m=lowest_m))
    np.maximum(heights_m, 0, out=heights_m)


def _in_degrees(heights_m: Array, raster: Any, crs: CRS, file: str) -> tuple[Array, Any]:
    """With GDAL's transform. A grid that is already fit keeps its own nodes."""
    from rasterio import Affine, warp

    own, plane = raster.transform, crs.to_2d()
    corners = np.array([own * (column, row) for column in (0, raster.width) for row in (0, raster.height)])
    is_geographic = plane.is_geographic and plane.axis_info[0].unit_name.lower() == "degree"
    if is_geographic and (np.abs(corners) > [361, 91]).any():
        raise FileError.single(file, Message("terrain.not-on-earth"))
    if is_geographic and is_geocentric(plane) and not (own.b or own.d) and abs(own.e) > 0.9 * FINEST_STEP_DEG:
        return heights_m, own
    west, south, east, north = warp.transform_bounds(plane.to_wkt(), "EPSG:4326", *corners.min(0), *corners.max(0))
    if not np.isfinite([west, south, east, north]).all():
        raise FileError.single(file, Message("terrain.not-on-earth"))
    lat_step_deg = max(_cell_m(raster, crs) / DEGREE_M, FINEST_STEP_DEG)
    lon_step_deg = lat_step_deg / math.cos(math.radians((south + north) / 2))
    shape = math.ceil((north - south) / lat_step_deg), math.ceil((east - west + 360 * (east < west)) / lon_step_deg)
    if math.prod(shape) > 2 * MOST_NODES:
        raise FileError.single(file, Message("grid-file.too-many-nodes", most_nodes=MOST_NODES))
    warped_m, transform = np.full(shape, np.nan, np.float32), Affine(lon_step_deg, 0, west, 0, -lat_step_deg, north)
    warp.reproject(
        heights_m,
        warped_m,
        src_transform=own,
        src_crs=plane.to_wkt(),
        src_nodata=np.nan,
        dst_transform=transform,
        dst_crs="EPSG:4326",
        dst_nodata=np.nan,
        resampling=warp.Resampling.bilinear,
    )
    if np.isnan(warped_m).all():
        raise FileError.single(file, Message("grid-file.all-void"))
    return warped_m, transform


def _widened(heights_m: Array) -> Array:
    """By one node all around, also into voids, so that no seam is left between a model and the next sheet."""
    wide_m = np.pad(heights_m, 1, constant_values=np.nan)
    for lines in (wide_m, wide_m.T):
        for target, source in ((lines[1:], lines[:-1]), (lines[:-1], lines[1:])):
            void = np.isnan(target)
            target[void] = source[void]
    return wide_m
