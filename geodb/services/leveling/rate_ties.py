"""The rates that a network's own control gives: as numbers, or by naming a GNSS station or a tide gauge."""

import numpy as np

from geodb.adjust.sea_level import fit_trend, monthly_means
from geodb.arrays import Columns, Integers, select_rows
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.solutions.processing import IN_USE, ORIGIN, Task
from geodb.store import vertices
from geodb.store.bulk import read_columns
from geodb.store.connection import fetch_row

STATED_RATES = f"""
    SELECT *, upper(rate_station) AS station, upper(rate_gauge) AS gauge
    FROM geodb._control_observation_at(%(revision)s) o
    WHERE {IN_USE} AND num_nonnulls(rate_m_yr, rate_station, rate_gauge) > 0"""
STATED_TYPES = {
    "vertex_id": "int4",
    **ORIGIN,
    **dict.fromkeys(["rate_m_yr", "rate_sigma_m_yr", "sea_rise_m_yr"], "float8"),
    **dict.fromkeys(["station", "gauge"], "text"),
}
SEA_LEVELS = "SELECT * FROM geodb._sea_level_observation_at(%s) WHERE gauge = %s AND NOT excluded"


def own_rates(task: Task, mark_ids: Integers) -> Columns:
    """One row for each of these marks that has one, in their order. The sigma of an exact rate is NaN.

    The adjustment takes these errors to be independent. So the variance of an error that n marks share counts n times
    at each, which is never less than what they truly give.
    """
    rows = task.read(STATED_RATES, STATED_TYPES)
    rows = select_rows(rows, np.isin(rows["vertex_id"], mark_ids))
    if len(twice := rows["vertex_id"][1:][np.diff(rows["vertex_id"]) == 0]):
        raise GeodbError(Message("carrying.rate-twice", marks=vertices.named(task.connection, twice)))
    variances = np.nan_to_num(rows["rate_sigma_m_yr"]) ** 2
    at_gauges = rows["gauge"].astype(bool)
    variances[at_gauges] *= at_gauges.sum()  # that of the sea's rise
    for column, rate_of in [("station", _station_rate), ("gauge", _gauge_rate)]:
        for name in sorted(set(rows[column].tolist()) - {None}):
            tied = rows[column] == name
            rate_m_yr, sigma_m_yr = rate_of(task, name)
            rows["rate_m_yr"][tied] = rate_m_yr + np.nan_to_num(rows["sea_rise_m_yr"][tied])
            variances[tied] += tied.sum() * sigma_m_yr**2
    rows["rate_sigma_m_yr"] = np.sqrt(np.where(variances > 0, variances, np.nan))
    return {name: rows[name] for name in ("vertex_id", *ORIGIN, "rate_m_yr", "rate_sigma_m_yr")}


def _station_rate(task: Task, code: str) -> tuple[float, float]:
    """With its sigma, relative to the station's frame."""
    found = fetch_row(task.connection, "SELECT * FROM geodb._station_rate_at(%s, %s)", [task.revision, code])
    if found is None:
        raise GeodbError(Message("carrying.no-such-station", network=task.network.name, station=code))
    if found["rate_m_yr"] is None:
        raise GeodbError(Message("carrying.station-without-rate", station=code, model=found["model"]))
    return found["rate_m_yr"], found["sigma_m_yr"]


def _gauge_rate(task: Task, gauge: str) -> tuple[float, float]:
    """Of the land against the sea, with its sigma. Where the land sinks, the gauge sees the sea rise."""
    types = {"observation_id": "int8"} | dict.fromkeys(["epoch", "span_yr", "level_m"], "float8")
    readings = read_columns(task.connection, SEA_LEVELS, types, [task.revision, gauge])
    if not len(readings["epoch"]):
        raise GeodbError(Message("carrying.no-such-gauge", network=task.network.name, gauge=gauge))
    months = monthly_means(readings)
    trend = fit_trend(months.epochs, months.levels_m)
    if trend["trend_m_yr"] is None or trend["trend_sigma_m_yr"] is None:
        raise GeodbError(Message("carrying.gauge-without-trend", gauge=gauge))
    return -trend["trend_m_yr"], trend["trend_sigma_m_yr"]
