"""An elevation model for the register: a raster in any projection, as meters on a grid of latitude and longitude."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from pyproj import CRS

from geodb.arrays import Array
from geodb.errors import FileError, UsageError
from geodb.formats.grids.any_raster import DEGREE_M, cell_size_m, check_placed, in_degrees, opened, system_of
from geodb.formats.grids.false_sea import false_sea
from geodb.formats.options import ReadOptions
from geodb.formats.tables.text import simplified
from geodb.messages import Message

METERS_IN = {"m": 1.0, "ft": 0.3048, "us-ft": 1200 / 3937}
UNIT_NAMES = {
    **dict.fromkeys(["m", "meter", "meters", "metre", "metres", "metro", "metros"], 1.0),
    **dict.fromkeys(["ft", "foot", "feet", "international_foot", "pie", "pies"], METERS_IN["ft"]),
    **dict.fromkeys(["us_ft", "ftus", "us_survey_foot", "us_survey_feet", "foot_us"], METERS_IN["us-ft"]),
    **{"dm": 0.1, "cm": 0.01, "mm": 0.001},
}
USUAL_VOIDS = (-999, -9999, 9999, 32767, 65535)  # that files often leave undeclared
HIGHEST_M, DEEPEST_M = 9000, -11_000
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
    with opened(data, file) as (raster, *others):
        if others:
            raise FileError.single(file, Message("terrain.several-rasters", count=1 + len(others)))
        _check_raster(raster, file)
        crs = system_of(raster, file, options)
        unit_m = _unit_m(raster, crs, file, options)
        heights_m = _heights_m(raster, unit_m or 1, file)
        cell_m = cell_size_m(raster, crs)
        _refuse_a_geoid(heights_m, cell_m, file, options)
        _level_the_sea(heights_m, cell_m, options, found)
        heights_m, transform = in_degrees(heights_m, raster, crs, file)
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


def _check_raster(raster: Any, file: str) -> None:
    if raster.count != 1:
        raise FileError.single(file, Message("terrain.several-bands", count=raster.count))
    if "OFFSET" in raster.tags().get("TYPE", ""):
        raise FileError.single(file, Message("terrain.a-geoid"))
    if raster.dtypes[0].endswith("int8") or raster.dtypes[0].startswith("complex"):
        raise FileError.single(file, Message("terrain.a-picture"))
    check_placed(raster, file)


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


def _widened(heights_m: Array) -> Array:
    """By one node all around, also into voids, so that no seam is left between a model and the next sheet."""
    wide_m = np.pad(heights_m, 1, constant_values=np.nan)
    for lines in (wide_m, wide_m.T):
        for target, source in ((lines[1:], lines[:-1]), (lines[:-1], lines[1:])):
            void = np.isnan(target)
            target[void] = source[void]
    return wide_m
