"""Mean sea level and its trend at a gauge, and the tie that makes it a vertical datum."""

import csv
import math
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict

import numpy as np

from geodb.arrays import Floats
from geodb.errors import GeodbError
from geodb.messages import Message, some
from geodb.services.imports.pipeline import ImportResult, Request, import_files
from geodb.services.register.networks import find_network
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, fetch_row, fetch_typed

NODAL_CYCLE_YR = 18.6
LEAST_COVERAGE = 0.9
SHORTEST_TREND_YR, RELIABLE_TREND_YR = 3, 30


class Gauge(TypedDict):
    """A row of `tide_gauge`."""

    id: int
    gauge: str
    value_count: int
    first_epoch: float
    last_epoch: float
    station: str | None


class Trend(TypedDict):
    """All None for a series too short to have one."""

    mean_sigma_m: float | None
    trend_m_yr: float | None
    trend_sigma_m_yr: float | None
    seasonal_bias_m: float | None


class LandMotion(TypedDict, total=False):
    station: str
    land_motion_m_yr: float
    velocity_source: str
    geocentric_trend_m_yr: float


class SeaLevel(Trend, LandMotion):
    gauge: str
    first_year: int
    last_year: int
    value_count: int
    mean_m: float
    mean_epoch: float
    coverage: float
    warnings: list[Message]


class Tie(TypedDict):
    vertex: str
    height_m: float
    vertical_datum: str
    network: str | None
    import_id: int
    warnings: list[Message]


@dataclass(frozen=True, kw_only=True)
class _Months:
    """Readings become monthly means first, so that a month of dense ones weighs no more."""

    epochs: Floats
    levels_m: Floats
    covered_yr: Floats
    reading_count: int

    @property
    def span_yr(self) -> float:
        return float(np.ptp(self.epochs) + self.covered_yr[0] / 2 + self.covered_yr[-1] / 2)

    def coverage(self, first_year: int | None, last_year: int | None) -> float:
        """Of the years asked for, or else of its own span."""
        before_yr = max(0, self.epochs[0] - self.covered_yr[0] / 2 - first_year) if first_year else 0
        after_yr = max(0, last_year + 1 - self.epochs[-1] - self.covered_yr[-1] / 2) if last_year else 0
        return min(1.0, float(self.covered_yr.sum() / (self.span_yr + before_yr + after_yr)))


def list_gauges(connection: Connection) -> list[Gauge]:
    return fetch_typed(connection, Gauge, "SELECT * FROM geodb.tide_gauge ORDER BY gauge")


def describe_gauge(
    connection: Connection, name: str, first_year: int | None, last_year: int | None, station: str | None = None
) -> SeaLevel:
    """Over whole years, both included."""
    gauge = _find_gauge(connection, name)
    months = _read_months(connection, gauge, first_year, last_year)
    trend, coverage = _trend(months.epochs, months.levels_m), months.coverage(first_year, last_year)
    land = _land_motion(connection, station or gauge["station"], trend["trend_m_yr"])
    return {
        "gauge": gauge["gauge"],
        "first_year": first_year or math.floor(months.epochs[0]),
        "last_year": last_year or math.floor(months.epochs[-1]),
        "value_count": months.reading_count,
        "mean_m": float(np.average(months.levels_m, weights=months.covered_yr)),
        "mean_epoch": float(np.average(months.epochs, weights=months.covered_yr)),
        "coverage": coverage,
        **trend,
        **land,
        "warnings": _doubts(months.span_yr, coverage, trend),
    }


def _find_gauge(connection: Connection, name: str) -> Gauge:
    gauges = {row["gauge"]: row for row in list_gauges(connection)}
    if not (gauge := gauges.get(name.strip().upper())):
        raise GeodbError(Message("tide-gauge.no-such-gauge", name=name, gauges=some(list(gauges))))
    return gauge


def _read_months(connection: Connection, gauge: Gauge, first_year: int | None, last_year: int | None) -> _Months:
    rows = read_columns(
        connection,
        "SELECT * FROM geodb.sea_level WHERE gauge = %s AND NOT excluded AND floor(epoch) BETWEEN %s AND %s",
        dict.fromkeys(["epoch", "span_yr", "level_m"], "float8"),
        [gauge["gauge"], first_year or 0, last_year or 9999],
    )
    if not len(rows["epoch"]):
        name, first, last = gauge["gauge"], gauge["first_epoch"], gauge["last_epoch"]
        raise GeodbError(Message("tide-gauge.no-values", gauge=name, first_epoch=first, last_epoch=last))
    _, month_of, counts = np.unique(np.floor(rows["epoch"] * 12), return_inverse=True, return_counts=True)
    spans_yr = np.bincount(month_of, rows["span_yr"])
    return _Months(
        epochs=np.bincount(month_of, rows["epoch"]) / counts,
        levels_m=np.bincount(month_of, rows["level_m"]) / counts,
        covered_yr=np.minimum(spans_yr, np.maximum(spans_yr / counts, 1 / 12)),
        reading_count=len(month_of),
    )


def _doubts(span_yr: float, coverage: float, trend: Trend) -> list[Message]:
    warnings = []
    if span_yr < NODAL_CYCLE_YR:
        warnings.append(Message("tide-gauge.short-series", span_yr=span_yr, cycle_yr=NODAL_CYCLE_YR))
    if coverage < LEAST_COVERAGE:
        bias_m = trend["seasonal_bias_m"]
        warnings.append(Message("tide-gauge.gaps", coverage=coverage, bias_mm=bias_m and bias_m * 1000))
    if trend["trend_m_yr"] is not None and span_yr < RELIABLE_TREND_YR:
        warnings.append(Message("tide-gauge.short-trend", reliable_yr=RELIABLE_TREND_YR))
    return warnings


def _trend(epochs: Floats, levels_m: Floats) -> Trend:
    """A line with annual and semiannual terms. Sigmas allow for the residuals' first-order autocorrelation."""
    seasonal = len(np.unique(np.floor(epochs % 1 * 12))) >= 9
    waves = [wave(2 * np.pi * cycles * epochs) for cycles in (1, 2) for wave in (np.cos, np.sin)] if seasonal else []
    design = np.column_stack([np.ones(len(epochs)), epochs - epochs.mean(), *waves])
    if np.ptp(epochs) < SHORTEST_TREND_YR or len(epochs) < design.shape[1] + 3:
        return Trend(mean_sigma_m=None, trend_m_yr=None, trend_sigma_m_yr=None, seasonal_bias_m=None)
    inverse = np.linalg.pinv(design)
    values = inverse @ levels_m
    residuals_m = levels_m - design @ values
    variance_m2 = residuals_m @ residuals_m / (len(epochs) - design.shape[1])
    adjacent = np.diff(epochs) < 1.5 * np.median(np.diff(epochs))
    correlation = np.clip(np.mean((residuals_m[1:] * residuals_m[:-1])[adjacent]) / max(variance_m2, 1e-20), 0, 0.95)
    sigmas = np.sqrt(variance_m2 * (1 + correlation) / (1 - correlation)) * np.linalg.norm(inverse, axis=1)
    bias_m = float(levels_m.mean() - values[0]) if seasonal else None
    return Trend(mean_sigma_m=sigmas[0], trend_m_yr=values[1], trend_sigma_m_yr=sigmas[1], seasonal_bias_m=bias_m)


def _land_motion(connection: Connection, code: str | None, trend_m_yr: float | None) -> LandMotion:
    """The gauge rises with the land, so the sea itself rises by that much more."""
    if not code or trend_m_yr is None:
        return {}
    query = "SELECT code, vu_m_yr, velocity_source FROM geodb.station WHERE code = upper(%s)"
    station = fetch_row(connection, query, [code])
    if not station or station["vu_m_yr"] is None:
        raise GeodbError(Message("tide-gauge.no-velocity", station=code))
    return LandMotion(
        station=station["code"],
        land_motion_m_yr=station["vu_m_yr"],
        velocity_source=station["velocity_source"],
        geocentric_trend_m_yr=trend_m_yr + station["vu_m_yr"],
    )


def tie_gauge(
    connection: Connection, sea: SeaLevel, vertex: str, above_zero_m: float, network: str, datum: str | None
) -> Tie:
    """Stores the benchmark's height above that mean as fixed control, so later readings do not move the datum."""
    find_network(connection, network)
    datum = datum or f"{sea['gauge']} {sea['first_year']}-{sea['last_year']}"
    height_m = round(above_zero_m - sea["mean_m"], 5)
    reason = (
        f"{vertex} is {above_zero_m} m above the zero of {sea['gauge']}, whose {sea['value_count']} values from "
        f"{sea['first_year']} to {sea['last_year']} have a mean of {sea['mean_m']:.5f} m"
    )
    loaded = _import_control(connection, vertex, height_m, datum, Request("control", network, reason=reason))
    warnings = [each for each in sea["warnings"] if each.code != "tide-gauge.short-trend"] + loaded["warnings"]
    if height_m < 0:
        warnings.append(Message("tide-gauge.below-sea-level", vertex=vertex))
    return Tie(
        vertex=vertex,
        height_m=height_m,
        vertical_datum=datum,
        network=loaded["network"],
        import_id=loaded["import_id"],
        warnings=warnings,
    )


def _import_control(connection: Connection, vertex: str, height_m: float, datum: str, request: Request) -> ImportResult:
    """As a file, since every observation comes with one."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "gauge-tie.csv")
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([["vertex", "height_m", "vertical_datum"], [vertex, f"{height_m:.5f}", datum]])
        [loaded] = import_files(connection, [path], request)
    return loaded
