"""A grid of vertical rates for the register: in meters a year, positive upward, with its sigmas and its dates."""

import math
from dataclasses import dataclass

import numpy as np

from geodb.arrays import Array
from geodb.errors import FileError, UsageError
from geodb.formats.grids.any_raster import DEGREE_M
from geodb.formats.grids.geotiff import TIFF_MARKS
from geodb.formats.grids.rate_layers import RateLayers, layers_of_raster, layers_of_table
from geodb.formats.grids.rate_statements import LENGTHS_M, SIGHT_WORDS, mentions, unit_of_rates
from geodb.formats.options import ReadOptions
from geodb.formats.tables.dates import parse_epoch
from geodb.formats.tables.parse_error import ParseError
from geodb.messages import Message

FASTEST_M_YR = 2.0  # Mexico City sinks by up to 0.5
FASTEST_USUAL_RISE_M_YR = 0.02
SLOWEST_USUAL_M_YR = 0.001
USUAL_SIGMA_M_YR, USUAL_SIGMA_SHARE, LEAST_SIGMA_M_YR = 0.005, 0.1, 0.001
USUAL_REFERENCE_SIGMA_MM_YR, USUAL_CORRELATION_KM = 2.0, 5.0
NOTABLE_VOID_SHARE = 0.01


@dataclass(frozen=True, kw_only=True)
class RateGrid:
    layout: dict[str, float]  # columns of rate_grid_record
    rates_m_yr: Array  # at nodes, from the south-west; NaN is void
    sigmas_m_yr: Array
    notes: list[Message]
    warnings: list[Message]


def read_rate_grid(data: bytes, file: str, options: ReadOptions) -> RateGrid:
    if options.positive not in (None, "up", "down"):
        raise UsageError(Message("rate-grid.bad-sign", given=options.positive))
    first_epoch, last_epoch = _span(options)
    layers = _layers(data, file, options)
    notes, warnings = list[Message](), list(layers.warnings)
    to_vertical = _to_vertical(layers, file, options, warnings)
    rates_m_yr = layers.rates * (-to_vertical if options.positive == "down" else to_vertical)
    notes.append(_judged_rates(rates_m_yr, layers.unit, file, options, warnings))
    sigmas_m_yr = _sigmas_m_yr(layers, rates_m_yr, to_vertical, options, warnings)
    reference_mm_yr = options.reference_sigma_mm_yr
    errors = {
        "sigma_m_yr": float(np.nanmedian(sigmas_m_yr)),
        "reference_sigma_m_yr": (USUAL_REFERENCE_SIGMA_MM_YR if reference_mm_yr is None else reference_mm_yr) / 1000,
        "correlation_km": float(options.correlation_km or USUAL_CORRELATION_KM),
    }
    notes.append(
        Message(
            "rate-grid.errors",
            sigma_mm_yr=1000 * errors["sigma_m_yr"],
            reference_mm_yr=1000 * errors["reference_sigma_m_yr"],
            correlation_km=errors["correlation_km"],
        )
    )
    if math.isnan(first_epoch):
        notes.append(Message("rate-grid.undated"))
    if (void_share := float(np.isnan(rates_m_yr).mean())) > NOTABLE_VOID_SHARE:
        notes.append(Message("rate-grid.voids", share=void_share))
    # A border of void nodes lets the outer half of the outer pixels be looked up.
    layout = {
        "south_deg": layers.south_deg - layers.lat_step_deg,
        "west_deg": (layers.west_deg - layers.lon_step_deg + 180) % 360 - 180,
        "lat_step_deg": layers.lat_step_deg,
        "lon_step_deg": layers.lon_step_deg,
        "cell_m": float(round(layers.lat_step_deg * DEGREE_M)),
        "last_row": rates_m_yr.shape[0] + 1,
        "last_column": rates_m_yr.shape[1] + 1,
    }
    return RateGrid(
        layout=layout | errors | {"first_epoch": first_epoch, "last_epoch": last_epoch},
        rates_m_yr=np.pad(rates_m_yr.astype(np.float32), 1, constant_values=np.nan),
        sigmas_m_yr=np.pad(sigmas_m_yr.astype(np.float32), 1, constant_values=np.nan),
        notes=notes,
        warnings=warnings,
    )


def _layers(data: bytes, file: str, options: ReadOptions) -> RateLayers:
    given = options.rate_unit
    unit = given if given in LENGTHS_M else unit_of_rates(given or "")
    if given and not unit:
        raise UsageError(Message("rate-grid.bad-unit", given=given))
    if file.lower().endswith((".csv", ".tsv", ".xlsx", ".xls", ".ods")) and not data.startswith(TIFF_MARKS):
        return layers_of_table(data, file, options, unit)
    try:
        return layers_of_raster(data, file, options, unit)
    except FileError as error:
        if error.problems[0].cause.code != "terrain.not-a-raster" or data.startswith(TIFF_MARKS):
            raise
    return layers_of_table(data, file, options, unit)


def _span(options: ReadOptions) -> tuple[float, float]:
    if options.from_date is None and options.to_date is None:
        return math.nan, math.nan
    if options.from_date is None or options.to_date is None:
        raise UsageError(Message("rate-grid.bad-span"))
    try:
        first, last = (
            parse_epoch(str(each), options.date_order, False) for each in (options.from_date, options.to_date)
        )
    except ParseError as error:
        raise UsageError(Message("rate-grid.bad-date", cause=error.message)) from None
    if first >= last:
        raise UsageError(Message("rate-grid.bad-span"))
    return first, last


def _to_vertical(layers: RateLayers, file: str, options: ReadOptions, warnings: list[Message]) -> float:
    if options.incidence_deg is None and mentions(layers.labels, SIGHT_WORDS):
        raise FileError.single(file, Message("rate-grid.line-of-sight"))
    if not options.incidence_deg:
        return 1
    incidence = math.radians(options.incidence_deg)
    warnings.append(Message("rate-grid.projected", incidence_deg=options.incidence_deg, leak=math.tan(incidence)))
    return 1 / math.cos(incidence)


def _judged_rates(rates_m_yr: Array, unit: str, file: str, options: ReadOptions, warnings: list[Message]) -> Message:
    """Says the sign back in words. The extremes that judge it leave out the noisiest pixels."""
    lowest, low, high, highest = np.nanquantile(rates_m_yr, [0, 0.001, 0.999, 1]).tolist()
    if (fastest := max(-lowest, highest)) > FASTEST_M_YR:
        raise FileError.single(file, Message("rate-grid.too-fast", rate_m_yr=fastest, unit=unit))
    if high > max(FASTEST_USUAL_RISE_M_YR, -low):
        if not options.positive:
            raise FileError.single(file, Message("rate-grid.which-sign", rise_mm_yr=1000 * highest))
        warnings.append(Message("rate-grid.rising", rise_mm_yr=1000 * highest))
    if 0 < fastest < SLOWEST_USUAL_M_YR and unit != "m":
        warnings.append(Message("rate-grid.slow", rate_mm_yr=1000 * fastest, unit=unit))
    return Message(
        "rate-grid.sign",
        unit=unit,
        positive=options.positive or "up",
        sinking_mm_yr=1000 * max(0.0, -lowest),
        rise_mm_yr=1000 * max(0.0, highest),
    )


def _sigmas_m_yr(
    layers: RateLayers, rates_m_yr: Array, to_vertical: float, options: ReadOptions, warnings: list[Message]
) -> Array:
    """A processor's formal sigmas fall to zero at its reference point, and know nothing of a benchmark's footing."""
    usual = np.hypot(USUAL_SIGMA_M_YR, USUAL_SIGMA_SHARE * rates_m_yr)
    given = options.sigma_mm_yr and options.sigma_mm_yr / 1000
    if layers.sigmas is None:
        if not given:
            warnings.append(Message("rate-grid.usual-sigma", mm_yr=1000 * USUAL_SIGMA_M_YR, share=USUAL_SIGMA_SHARE))
        return np.where(np.isnan(rates_m_yr), np.nan, given or usual)
    sigmas, least = np.where(np.isnan(rates_m_yr), np.nan, layers.sigmas * to_vertical), given or LEAST_SIGMA_M_YR
    if raised := int((sigmas < least).sum()):
        warnings.append(Message("rate-grid.sigmas-raised", count=raised, mm_yr=1000 * least))
    if missing := int((np.isnan(sigmas) & ~np.isnan(rates_m_yr)).sum()):
        warnings.append(
            Message("rate-grid.sigmas-missing", count=missing, mm_yr=1000 * USUAL_SIGMA_M_YR, share=USUAL_SIGMA_SHARE)
        )
    return np.asarray(np.maximum(np.where(np.isnan(sigmas), usual, sigmas), least))
