"""A geoid in NTv2, as AUSGeoid is published: N and two deflections stand where a datum's shifts would."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np
from pyproj import CRS
from pyproj.exceptions import CRSError

from geodb.arrays import Array
from geodb.formats.grids.heights import HeightGrid
from geodb.formats.grids.rasters import check_size, in_memory, placed
from geodb.formats.tables.parse_error import ParseError
from geodb.geodesy.ellipsoids import GRS80
from geodb.messages import Message, some

VOID = -999
RECORD_BYTES, HEADER_RECORDS = 16, 11
VERTICAL_SYSTEM = re.compile(r"AHD|GEOID|HEIGHT|MSL|EGM|NAVD|NGVD|CGVD|NZVD|EVRF", re.IGNORECASE)


def is_ntv2(data: bytes) -> bool:
    return data.startswith(b"NUM_OREC") and b"\0" in data[8:12]


def read_ntv2(data: bytes, subgrid: str | None = None) -> HeightGrid:
    import rasterio

    with in_memory(data, "NTv2") as path:
        names = _subgrid_names(path, len(data))
        with rasterio.open(path, driver="NTv2") as first:
            _check_header(first.tags())
            if not _holds_heights(first):
                source, target = _systems(first.tags())
                raise ParseError(Message("grid-file.horizontal-shifts", source=source, target=target))
        chosen = _chosen(names, subgrid)
        with rasterio.open(f"NTv2:{chosen}:{path}", driver="NTv2") as raster:
            grid = placed(_band(raster, 1), raster.transform)
    if others := names[:chosen] + names[chosen + 1 :]:
        grid.warnings.append(Message("grid-file.subgrids-left-out", chosen=names[chosen], others=some(others)))
    return grid


def _subgrid_names(path: str, file_bytes: int) -> list[str]:
    """A file that is too short for its grids is refused here, since GDAL would read zeros."""
    import rasterio

    with rasterio.open(path, driver="NTv2") as whole:
        count = max(1, len(whole.subdatasets))
    names, records = [], HEADER_RECORDS
    for index in range(count):
        with rasterio.open(f"NTv2:{index}:{path}", driver="NTv2") as raster:
            names.append(raster.tags().get("SUB_NAME", ""))
            records += HEADER_RECORDS + raster.width * raster.height
            if records * RECORD_BYTES > file_bytes:
                raise ParseError(Message("grid-file.damaged", format="NTv2"))
            check_size(raster)
    return names


def _check_header(header: Mapping[str, str]) -> None:
    """GDAL and PROJ take the limits as seconds, whatever the header says."""
    if (unit := header.get("GS_TYPE", "")).upper() != "SECONDS":
        raise ParseError(Message("grid-file.ntv2-not-in-seconds", unit=unit))


def _systems(header: Mapping[str, str]) -> tuple[str, str]:
    return header.get("SYSTEM_F", ""), header.get("SYSTEM_T", "")


def _holds_heights(raster: Any) -> bool:
    """The format does not say, so it takes evidence: a shift of seconds would pass for a height of meters."""
    header = raster.tags()
    source, target = _systems(header)
    axes_m = [float(header.get(key, 0)) for key in ("MAJOR_F", "MAJOR_T")]
    if any(axis_m and abs(axis_m - GRS80.semimajor_axis_m) > 0.001 for axis_m in axes_m):
        return False
    if VERTICAL_SYSTEM.search(target):
        return True
    if source != target and _is_horizontal_datum(source) and _is_horizontal_datum(target):
        return False
    second = _band(raster, 2)
    return not np.nan_to_num(second).any() or _are_deflections(second, _band(raster, 1), raster.transform.e)


def _is_horizontal_datum(name: str) -> bool:
    """PROJ also answers to a part of a name."""
    try:
        crs = CRS(name)
    except CRSError:
        return False
    return crs.is_geographic and crs.name.replace(" ", "").upper() == name.replace(" ", "").upper()


def _are_deflections(north_arcsec: Array, heights_m: Array, lat_step_deg: float) -> bool:
    """The deflection in the meridian is the geoid's slope down to the north."""
    if len(heights_m) < 2:
        return False
    slope = np.gradient(heights_m, axis=0) / (np.radians(lat_step_deg) * GRS80.semimajor_axis_m)
    misfit_arcsec = north_arcsec + np.degrees(slope) * 3600
    return bool(np.nanmean(misfit_arcsec**2) < 0.25 * np.nanmean(north_arcsec**2))


def _band(raster: Any, number: int) -> Array:
    values: Array = raster.read(number)
    values[values == VOID] = np.nan
    return values


def _chosen(names: list[str], subgrid: str | None) -> int:
    """A model is one grid, and a parent alone would silently lose the detail of its children."""
    if subgrid is None and len(names) == 1:
        return 0
    matches = [index for index, name in enumerate(names) if subgrid and name.lower() == subgrid.lower()]
    if len(matches) != 1:
        raise ParseError(Message("grid-file.which-subgrid", names=some(names), first=names[0]))
    return matches[0]
