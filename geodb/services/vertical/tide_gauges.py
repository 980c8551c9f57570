"""Mean sea level and its trend at a gauge, and the tie that makes it a vertical datum."""

import csv
import math
import tempfile
from pathlib import Path
from typing import TypedDict

import numpy as np

from geodb.adjust.sea_level import Months, Trend, fit_trend, monthly_means
from geodb.errors import GeodbError
from geodb.messages import Message, some
from geodb.services.imports.pipeline import ImportResult, Request, import_files
from geodb.services.register.networks import find_network
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, fetch_row, fetch_typed

NODAL_CYCLE_YR = 18.6
LEAST_COVERAGE = 0.9
RELIABLE_TREND_YR = 30


class Gauge(TypedDict):
    """A row of `tide_gauge`."""

    id: int
    gauge: str
    value_count: int
    first_epoch: float
    last_epoch: float
    station: str | None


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


def list_gauges(connection: Connection) -> list[Gauge]:
    return fetch_typed(connection, Gauge, "SELECT * FROM geodb.tide_gauge ORDER BY gauge")


def describe_gauge(
    connection: Connection, name: str, first_year: int | None, last_year: int | None, station: str | None = None
) -> SeaLevel:
    """Over whole years, both included."""
    gauge = _find_gauge(connection, name)
    months = _read_months(connection, gauge, first_year, last_year)
    trend, coverage = fit_trend(months.epochs, months.levels_m), months.coverage(first_year, last_year)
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


def _read_months(connection: Connection, gauge: Gauge, first_year: int | None, last_year: int | None) -> Months:
    rows = read_columns(
        connection,
        "SELECT * FROM geodb.sea_level WHERE gauge = %s AND NOT excluded AND floor(epoch) BETWEEN %s AND %s",
        dict.fromkeys(["epoch", "span_yr", "level_m"], "float8"),
        [gauge["gauge"], first_year or 0, last_year or 9999],
    )
    if not len(rows["epoch"]):
        name, first, last = gauge["gauge"], gauge["first_epoch"], gauge["last_epoch"]
        raise GeodbError(Message("tide-gauge.no-values", gauge=name, first_epoch=first, last_epoch=last))
    return monthly_means(rows)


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


def _land_motion(connection: Connection, code: str | None, trend_m_yr: float | None) -> LandMotion:
    """The gauge rises with the land, so the sea itself rises by that much more."""
    if not code or trend_m_yr is None:
        return {}
    query = "SELECT * FROM geodb.station WHERE code = upper(%s) AND velocity_model IS NULL"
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
