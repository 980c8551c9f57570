"""A grid of heights above the ellipsoid, in whichever format it comes."""

import re

import numpy as np

from geodb.errors import FileError
from geodb.formats.grids.geocol import read_geocol
from geodb.formats.grids.geotiff import TIFF_MARKS, read_geotiff
from geodb.formats.grids.gtx import is_whole_gtx, read_gtx
from geodb.formats.grids.heights import HeightGrid
from geodb.formats.grids.isg import read_isg
from geodb.formats.grids.ntv2 import is_ntv2, read_ntv2
from geodb.formats.tables.parse_error import ParseError, cause_of
from geodb.formats.tables.text import instrument_text
from geodb.messages import Message

LARGEST_HEIGHT_M = 150
# Grids that are known by their first bytes, or else by their suffix, and not read.
OTHER_SIGNATURES = {
    rb"CDF[\x01\x02\x05]|\x89HDF": "netCDF/HDF",
    rb"DSAA|DSBB|DSRB": "Surfer",
    rb"P5\s": "PGM",
    rb"(?i)ncols\s": "Esri ASCII",
    rb"NUM_OREC": "NTv2 ASCII",
    rb"(?s)..TNL GRID FILE": "Trimble GGF",
}
OTHER_SUFFIXES = {"byn": "NRCan BYN", "bin": "NGS BIN", "gem": "Leica GEM"}


def read_height_grid(data: bytes, file: str, encoding: str | None = None, subgrid: str | None = None) -> HeightGrid:
    try:
        grid = read_ntv2(data, subgrid) if is_ntv2(data) else _single_grid(data, file, encoding)
        _check(grid)
    except ValueError as error:
        raise FileError.single(file, cause_of(error)) from None
    if subgrid and not is_ntv2(data):
        grid.warnings.append(Message("grid-file.no-subgrids"))
    return grid


def _single_grid(data: bytes, file: str, encoding: str | None) -> HeightGrid:
    if data.startswith(TIFF_MARKS):
        return read_geotiff(data)
    if is_whole_gtx(data):
        return read_gtx(data)
    for signature, name in OTHER_SIGNATURES.items():
        if re.match(signature, data):
            raise ParseError(Message("grid-file.other-format", format=name))
    suffix = file.lower().rpartition(".")[2]
    if _is_binary(data):
        if suffix == "gtx":
            return read_gtx(data)
        raise ParseError(Message("grid-file.other-format", format=OTHER_SUFFIXES.get(suffix)))
    text = instrument_text(data, file, encoding)
    return read_isg(text, file) if "begin_of_head" in text else read_geocol(text, file)


def _is_binary(data: bytes) -> bool:
    """Text in UTF-16 has NULs too, but no other control characters."""
    return b"\0" in data[:1000] and bool(re.search(rb"[\x01-\x08\x0e-\x19]", data[:200]))


def _check(grid: HeightGrid) -> None:
    steps = grid.lat_step_deg, grid.lon_step_deg
    if min(grid.heights_m.shape) < 2 or not (all(1e-6 < step <= 90 for step in steps) and abs(grid.west_deg) <= 360):
        raise ParseError(Message("grid-file.too-small"))
    if not (-90.001 <= grid.south_deg < grid.lat_deg[-1] <= 90.001 and np.ptp(grid.lon_deg) <= 360 + 2 * steps[1]):
        raise ParseError(Message("grid-file.not-on-earth"))
    if np.isnan(grid.heights_m).all():
        raise ParseError(Message("grid-file.all-void"))
    for extreme in (np.nanmin(grid.heights_m), np.nanmax(grid.heights_m)):
        if abs(extreme) > LARGEST_HEIGHT_M:
            raise ParseError(Message("grid-file.not-a-geoid-height", found=extreme))
