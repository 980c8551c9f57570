"""The values of a file of vertical rates, a raster or a table, on a grid of latitude and longitude."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from pathlib import PurePosixPath
from typing import Any

import numpy as np

from geodb.arrays import Array, Floats, Integers
from geodb.errors import FileError
from geodb.formats.grids.any_raster import DEGREE_M, cell_size_m, check_placed, in_degrees, opened, system_of
from geodb.formats.grids.motion import PLACE, number_nodes, repeated
from geodb.formats.grids.rasters import MOST_NODES, placed
from geodb.formats.grids.rate_statements import LENGTHS_M, RATE_WORDS, SIGMA_WORDS, mentions, unit_of_rates
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules
from geodb.formats.tables.fields import Field
from geodb.formats.tables.reader import read_table
from geodb.messages import Message

USUAL_VOIDS = (-999, -9999, 9999, -99999, -32767, -32768, 32767, 65535)  # that files often leave undeclared
FILLING_SHARE = 0.02  # of exact zeros, among values that are not rounded
WIDEST_SCENE_M = 500_000
UNITS = {f"{name}_yr": length_m for name, length_m in LENGTHS_M.items()}
RATE_LABELS = "rate vertical_rate velocity vel vu v_up subsidence tasa velocidad hundimiento los vlos los_rate vel_los"
SIGMA_LABELS = "sigma rate_sigma std vel_std v_stdev sigma_vu"


@dataclass(frozen=True, kw_only=True)
class RateLayers:
    """In meters a year, but with the file's own sign and direction. Nodes go from the south-west, and NaN is void."""

    south_deg: float
    west_deg: float
    lat_step_deg: float
    lon_step_deg: float
    rates: Array
    sigmas: Array | None
    unit: str  # of length, in the file
    labels: str  # whatever the file calls its rates
    warnings: list[Message] = field(default_factory=list)


@dataclass(frozen=True)
class _Band:
    raster: Any
    number: int

    @property
    def labels(self) -> str:
        tags = [*self.raster.tags().values(), *self.raster.tags(self.number).values()]
        return " ".join([PurePosixPath(self.raster.name).stem, self.description, *tags])

    @property
    def description(self) -> str:
        return str(self.raster.descriptions[self.number - 1] or "")

    @property
    def unit(self) -> str:
        tags = {key.lower(): value for key, value in (self.raster.tags() | self.raster.tags(self.number)).items()}
        return str(self.raster.units[self.number - 1] or tags.get("unit") or tags.get("units") or "").strip()

    def values(self) -> Array:
        values: Array = self.raster.read(self.number, masked=True, out_dtype="float32").filled(np.nan)
        values[np.isin(values, USUAL_VOIDS) | (np.abs(values) > 1e9)] = np.nan
        return np.asarray(values * self.raster.scales[self.number - 1] + self.raster.offsets[self.number - 1])


def layers_of_raster(data: bytes, file: str, options: ReadOptions, given_unit: str | None) -> RateLayers:
    with opened(data, file) as rasters:
        band, of_sigmas = _bands(rasters, file, options)
        raster = band.raster
        if "OFFSET" in raster.tags().get("TYPE", "") or raster.dtypes[0].startswith(("uint8", "complex")):
            raise FileError.single(file, Message("rate-grid.not-a-grid-of-rates"))
        check_placed(raster, file)
        rates = band.values()
        unit = _unit(band, rates, file, given_unit)
        crs, warnings = system_of(raster, file, options), _void_the_filling(band, rates)
        if np.isnan(rates).all():
            raise FileError.single(file, Message("grid-file.all-void"))
        sigmas = None
        if of_sigmas:
            sigmas = _sigmas(of_sigmas, file) * LENGTHS_M[unit_of_rates(of_sigmas.unit) or unit]
            sigmas = placed(*in_degrees(sigmas, raster, crs, file)).heights_m
        grid = placed(*in_degrees(rates * LENGTHS_M[unit], raster, crs, file))
        return RateLayers(
            south_deg=grid.south_deg,
            west_deg=grid.west_deg,
            lat_step_deg=grid.lat_step_deg,
            lon_step_deg=grid.lon_step_deg,
            rates=grid.heights_m,
            sigmas=sigmas,
            unit=unit,
            labels=band.labels,
            warnings=warnings,
        )


def _bands(rasters: Sequence[Any], file: str, options: ReadOptions) -> tuple[_Band, _Band | None]:
    """Of the rates, and of their sigmas. A band is never taken for sigmas unless something says so."""
    if len(rasters) > 1:
        first, second, *more = sorted(rasters, key=lambda each: mentions(PurePosixPath(each.name).stem, SIGMA_WORDS))
        are_sigmas = [mentions(PurePosixPath(each.name).stem, SIGMA_WORDS) for each in (first, second)]
        if more or are_sigmas != [False, True] or first.count + second.count > 2:
            raise FileError.single(file, Message("rate-grid.not-a-pair", count=len(rasters)))
        if (first.shape, first.transform, first.crs) != (second.shape, second.transform, second.crs):
            raise FileError.single(file, Message("rate-grid.sigmas-elsewhere"))
        return _Band(first, 1), _Band(second, 1)
    rates, *others = (_Band(rasters[0], number) for number in rasters[0].indexes or [1])
    if not rasters[0].count or (options.sigma_band or 1) > rasters[0].count:
        raise FileError.single(file, Message("rate-grid.no-such-band", count=rasters[0].count))
    if mentions(rates.description, f"{SIGMA_WORDS} east north coherence"):
        raise FileError.single(file, Message("rate-grid.other-first-band", description=rates.description))
    if options.sigma_band:
        return rates, _Band(rasters[0], options.sigma_band)
    named = [each for each in others if mentions(each.description, SIGMA_WORDS)]
    if others and len(named) != 1 and options.sigma_mm_yr is None:
        raise FileError.single(file, Message("rate-grid.unknown-bands", count=1 + len(others)))
    return rates, named[0] if len(named) == 1 else None


def _unit(band: _Band, values: Array, file: str, given: str | None) -> str:
    stated = unit_of_rates(band.unit)
    if stated and given and stated != given:
        raise FileError.single(file, Message("rate-grid.other-unit", unit=band.unit))
    if unit := stated or given:
        return unit
    # `import auto` offers this kind for the first refusal, and not for the second.
    if mentions(band.labels, RATE_WORDS) or (not band.unit and _may_be_rates(band, values)):
        raise FileError.single(file, Message("rate-grid.no-unit"))
    raise FileError.single(file, Message("rate-grid.not-a-known-unit"))


def _may_be_rates(band: _Band, values: Array) -> bool:
    """Within one scene, rates reach zero, on the ground that holds still. A geoid or the land seldom does both."""
    known, raster = values[~np.isnan(values)], band.raster
    if not known.any() or not raster.crs:
        return False
    width_m = max(raster.shape) * cell_size_m(raster, system_of(raster, "", ReadOptions()))
    largest, least = np.abs(known).max(), np.abs(known).min()
    is_unlike_land = largest < 1 or np.mean(known < 0) > 0.02
    return bool(width_m < WIDEST_SCENE_M and largest < 1000 and least < 0.1 * largest and is_unlike_land)


def _void_the_filling(band: _Band, values: Array) -> list[Message]:
    """InSAR processors fill what they could not measure with zeros, which would pass for stable ground."""
    is_zero = values == 0
    if band.raster.nodata is not None or is_zero.mean() < FILLING_SHARE or "int" in band.raster.dtypes[0]:
        return []
    others = np.unique(values[~is_zero & ~np.isnan(values)])
    if len(others) < 2 or is_zero.sum() < 10 * (values.size - is_zero.sum()) / len(others):
        return []
    values[is_zero] = np.nan
    return [Message("rate-grid.zeros-as-void", share=float(is_zero.mean()))]


def _sigmas(band: _Band, file: str) -> Array:
    sigmas = band.values()
    if (sigmas < 0).any() or not (sigmas > 0).any():
        raise FileError.single(file, Message("rate-grid.bad-sigmas"))
    return sigmas


def layers_of_table(data: bytes, file: str, options: ReadOptions, given_unit: str | None) -> RateLayers:
    usual = given_unit and f"{given_unit}_yr"
    rate = Field("rate", "number", RATE_LABELS, False, UNITS, usual)
    table = read_table(data, file, [*PLACE, rate, replace(rate, name="sigma", labels=SIGMA_LABELS)], options)
    table.require_column("rate")
    column_rules.check_place(table, null_island_is_a_slip=False)
    table.refuse(table["sigma"] < 0, "sigma", Message("rate-grid.bad-sigmas"))
    table.finish()
    unit = (table.units.get("rate") or usual or "").removesuffix("_yr")
    if given_unit not in (None, unit):
        raise FileError.single(file, Message("rate-grid.other-unit", unit=f"{unit}/yr"))
    in_file = table["rate"] / LENGTHS_M[unit]
    table.leave_out(np.isnan(in_file) | np.isin(in_file.round(3), USUAL_VOIDS), Message("rate-grid.no-rate"))
    if not len(table):
        raise FileError.single(file, Message("grid-file.all-void"))
    if options.cell_m:
        south_deg, west_deg, lat_step_deg = table["lat"].min(), table["lon"].min(), options.cell_m / DEGREE_M
        lon_step_deg = lat_step_deg / math.cos(math.radians(table["lat"].mean()))
        rows = np.rint((table["lat"] - south_deg) / lat_step_deg).astype(int)
        columns = np.rint((table["lon"] - west_deg) / lon_step_deg).astype(int)
    else:
        south_deg, lat_step_deg = number_nodes(table, "lat", "grid_row")
        west_deg, lon_step_deg = number_nodes(table, "lon", "grid_column")
        if table.problems:
            raise FileError.single(file, Message("rate-grid.scattered"))
        table.refuse(repeated(table, "grid_row", "grid_column"), None, Message("grid-file.repeated-node"))
        rows, columns = table.finish()["grid_row"], table["grid_column"]
    if (int(rows.max()) + 1) * (int(columns.max()) + 1) > MOST_NODES // 10:
        raise FileError.single(file, Message("rate-grid.scattered"))
    return RateLayers(
        south_deg=float(south_deg),
        west_deg=float(west_deg),
        lat_step_deg=lat_step_deg,
        lon_step_deg=lon_step_deg,
        rates=_cell_means(rows, columns, table["rate"]),
        sigmas=_cell_means(rows, columns, table["sigma"]) if table.given("sigma").any() else None,
        unit=unit,
        labels=f"{PurePosixPath(file).stem} {table.headers['rate']}",
        warnings=table.warnings,
    )


def _cell_means(rows: Integers, columns: Integers, values: Floats) -> Array:
    """Neighbors share their errors, so a cell's sigma is the mean of its points' too."""
    means = np.full((rows.max() + 1, columns.max() + 1), np.nan, np.float32)
    cells, which = np.unique(rows * means.shape[1] + columns, return_inverse=True)
    means.flat[cells] = np.bincount(which, values) / np.bincount(which)
    return means
