"""Mean sea level and its trend at a gauge, and the tie that makes it a vertical datum."""

import csv
import math
import tempfile
from pathlib import Path

import numpy as np

from geodb.arrays import Floats
from geodb.errors import GeodbError
from geodb.services.imports.pipeline import Request, import_files
from geodb.services.register.networks import find_network
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, Row, fetch_row, fetch_rows
from geodb.wording import listed

NODAL_CYCLE_YR = 18.6
LEAST_COVERAGE = 0.9
SHORTEST_TREND_YR, RELIABLE_TREND_YR = 3, 30


def list_gauges(connection: Connection) -> list[Row]:
    return fetch_rows(connection, "SELECT * FROM geodb.tide_gauge ORDER BY gauge")


def describe_gauge(
    connection: Connection, name: str, first_year: int | None, last_year: int | None, station: str | None = None
) -> Row:
    """Over whole years, both included."""
    gauges = {row["gauge"]: row for row in list_gauges(connection)}
    if not (gauge := gauges.get(name.strip().upper())):
        raise GeodbError(f"There is no gauge {name}. The gauges are: {listed(list(gauges)) or 'none'}.")
    rows = read_columns(
        connection,
        "SELECT * FROM geodb.sea_level WHERE gauge = %s AND NOT excluded AND floor(epoch) BETWEEN %s AND %s",
        dict.fromkeys(["epoch", "span_yr", "level_m"], "float8"),
        [gauge["gauge"], first_year or 0, last_year or 9999],
    )
    if not len(epochs := rows["epoch"]):
        raise GeodbError(
            f"{gauge['gauge']} has no value then. It runs from {gauge['first_epoch']:.1f} to {gauge['last_epoch']:.1f}."
        )
    # Readings become monthly means first, so that a month of dense ones weighs no more.
    _, month_of, counts = np.unique(np.floor(epochs * 12), return_inverse=True, return_counts=True)
    epochs, levels_m = (np.bincount(month_of, each) / counts for each in (epochs, rows["level_m"]))
    covered_yr = np.minimum(
        np.bincount(month_of, rows["span_yr"]), np.maximum(np.bincount(month_of, rows["span_yr"]) / counts, 1 / 12)
    )
    mean_m, own_span_yr = (
        float(np.average(levels_m, weights=covered_yr)),
        np.ptp(epochs) + covered_yr[0] / 2 + covered_yr[-1] / 2,
    )
    period = first_year or math.floor(epochs[0]), last_year or math.floor(epochs[-1])
    span_yr = own_span_yr + (max(0, epochs[0] - covered_yr[0] / 2 - first_year) if first_year else 0)
    span_yr += max(0, last_year + 1 - epochs[-1] - covered_yr[-1] / 2) if last_year else 0
    found = {"gauge": gauge["gauge"], "first_year": period[0], "last_year": period[1], "value_count": len(month_of)}
    found |= {
        "mean_m": mean_m,
        "mean_epoch": float(np.average(epochs, weights=covered_yr)),
        "coverage": min(1.0, float(covered_yr.sum() / span_yr)),
    }
    found |= _trend(epochs, levels_m)
    warnings = [f"{own_span_yr:.1f} years are fewer than the {NODAL_CYCLE_YR} of the lunar nodal cycle."] * bool(
        own_span_yr < NODAL_CYCLE_YR
    )
    if found["coverage"] < LEAST_COVERAGE:
        seasons = (
            f", and the seasons bias the mean by {found['seasonal_bias_m'] * 1000:+.1f} mm"
            if found["seasonal_bias_m"]
            else ""
        )
        warnings.append(f"The series has gaps: it covers {found['coverage']:.0%} of the period{seasons}.")
    if found["trend_m_yr"] is not None and own_span_yr < RELIABLE_TREND_YR:
        warnings.append(f"A trend over fewer than {RELIABLE_TREND_YR} years mostly shows the ocean's swings.")
    if (station := station or gauge["station"]) and found["trend_m_yr"] is not None:
        found |= _land_motion(connection, station, found["trend_m_yr"])
    return found | {"warnings": warnings}


def _trend(epochs: Floats, levels_m: Floats) -> Row:
    """A line with annual and semiannual terms. Sigmas allow for the residuals' first-order autocorrelation."""
    seasonal = len(np.unique(np.floor(epochs % 1 * 12))) >= 9
    waves = [wave(2 * np.pi * cycles * epochs) for cycles in (1, 2) for wave in (np.cos, np.sin)] if seasonal else []
    design = np.column_stack([np.ones(len(epochs)), epochs - epochs.mean(), *waves])
    if np.ptp(epochs) < SHORTEST_TREND_YR or len(epochs) < design.shape[1] + 3:
        return dict.fromkeys(["mean_sigma_m", "trend_m_yr", "trend_sigma_m_yr", "seasonal_bias_m"])
    inverse = np.linalg.pinv(design)
    values = inverse @ levels_m
    residuals_m = levels_m - design @ values
    variance_m2 = residuals_m @ residuals_m / (len(epochs) - design.shape[1])
    adjacent = np.diff(epochs) < 1.5 * np.median(np.diff(epochs))
    correlation = np.clip(np.mean((residuals_m[1:] * residuals_m[:-1])[adjacent]) / max(variance_m2, 1e-20), 0, 0.95)
    sigmas = np.sqrt(variance_m2 * (1 + correlation) / (1 - correlation)) * np.linalg.norm(inverse, axis=1)
    bias_m = float(levels_m.mean() - values[0]) if seasonal else None
    return {
        "mean_sigma_m": sigmas[0],
        "trend_m_yr": values[1],
        "trend_sigma_m_yr": sigmas[1],
        "seasonal_bias_m": bias_m,
    }


def _land_motion(connection: Connection, code: str, trend_m_yr: float) -> Row:
    """The gauge rises with the land, so the sea itself rises by that much more."""
    query = (
        "SELECT code AS station, vu_m_yr AS land_motion_m_yr, velocity_source FROM geodb.station WHERE code = upper(%s)"
    )
    station = fetch_row(connection, query, [code])
    if not station or station["land_motion_m_yr"] is None:
        raise GeodbError(f"There is no station {code} with a velocity. See: geodb station list")
    return station | {"geocentric_trend_m_yr": trend_m_yr + station["land_motion_m_yr"]}


def tie_gauge(
    connection: Connection, sea: Row, vertex: str, above_zero_m: float, network: str, datum: str | None
) -> Row:
    """Stores the benchmark's height above that mean as fixed control, so later readings do not move the datum."""
    find_network(connection, network)
    datum = datum or f"{sea['gauge']} {sea['first_year']}-{sea['last_year']}"
    height_m = round(above_zero_m - sea["mean_m"], 5)
    reason = (
        f"{vertex} is {above_zero_m} m above the zero of {sea['gauge']}, whose {sea['value_count']} values from "
        f"{sea['first_year']} to {sea['last_year']} have a mean of {sea['mean_m']:.5f} m"
    )
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "gauge-tie.csv")
        with path.open("w", newline="", encoding="utf-8") as file:
            csv.writer(file).writerows([["vertex", "height_m", "vertical_datum"], [vertex, f"{height_m:.5f}", datum]])
        [loaded] = import_files(connection, [path], Request("control", network, reason=reason))
    sunken = [f"{vertex} would lie below mean sea level. Is its height above the zero of this series?"] * (height_m < 0)
    tie = {
        "vertex": vertex,
        "height_m": height_m,
        "vertical_datum": datum,
        "network": loaded["network"],
        "import_id": loaded["import_id"],
    }
    return tie | {"warnings": [each for each in sea["warnings"] if "trend" not in each] + loaded["warnings"] + sunken}
