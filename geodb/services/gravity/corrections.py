"""What is added to a meter's readings: the tide, the height of its sensor, and the air's pressure."""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import Array, Flags, Floats, Integers
from geodb.geodesy.gravity import AIR_ADMITTANCE_MGAL_PER_HPA, normal_pressure_hpa
from geodb.geodesy.tides import tide_correction_mgal
from geodb.messages import Message, Some, some
from geodb.services.gravity import queries
from geodb.services.gravity.records import MeanReadings, Places, Readings, Setups
from geodb.services.gravity.settings import GravitySettings
from geodb.services.gravity.tide_check import middle_times, tide_doubts
from geodb.services.solutions.points import Points
from geodb.store.connection import fetch_value

FARTHEST_SETUP_S = 30 * 60
LARGEST_PRESSURE_EXCESS_HPA = 60
SENSOR_BELOW_HEIGHT_M = {"CG-5": 0.211, "CG-6": 0.0}


@dataclass(frozen=True, kw_only=True)
class Conditions:
    """Of each occupation."""

    instrument_height_m: Floats
    pressure_hpa: Floats
    gradient_mgal_per_m: Floats


def unix_seconds(moments: Array) -> Floats:
    return np.asarray((moments - np.datetime64("1970-01-01")) / np.timedelta64(1, "s"))


def tide_mgal(stations: Points[GravitySettings], places: Places, readings: Readings) -> Floats:
    """Zero where a reading has a tide in it that is not known, and so cannot be taken out."""
    task, station = stations.task, stations.numbers(readings["vertex_id"])
    lat_deg, lon_deg = places["lat_deg"][station], places["lon_deg"][station]
    replaces_all = task.settings.tide == "computed"
    with_offset = fetch_value(task.connection, queries.IMPORTS_WITH_OFFSET, task.parameters) or []
    stations.warnings += tide_doubts(readings, lat_deg, lon_deg, readings["import_id"], with_offset, replaces_all)

    unknown = np.isnan(readings["tide_mgal"])
    hidden, lacking = unknown & readings["tide_applied"], unknown & ~readings["tide_applied"]
    if hidden.any():
        stations.warnings.append(Message("gravity.tide-taken-as-applied", meters=_meters(readings, hidden)))
    if lacking.any() and not replaces_all:
        stations.warnings.append(Message("gravity.tide-computed", meters=_meters(readings, lacking)))
    computed, own_mgal = ~hidden if replaces_all else lacking, np.nan_to_num(readings["tide_mgal"])
    if not computed.any():
        return own_mgal

    unlocated = np.isnan(lat_deg)
    lat_deg, lon_deg = np.where(unlocated, [readings["lat_deg"], readings["lon_deg"]], [lat_deg, lon_deg])
    if (nowhere := computed & np.isnan(lat_deg)).any():
        named = stations.named(np.unique(station[nowhere]))
        stations.obstacles.append(Message("gravity.tide-needs-positions", stations=named))
    elif (computed & unlocated).any():
        named = stations.named(np.unique(station[computed & unlocated]))
        stations.warnings.append(Message("gravity.tide-at-meter-position", stations=named))
    return np.where(computed, np.nan_to_num(tide_correction_mgal(middle_times(readings), lat_deg, lon_deg)), own_mgal)


def _meters(readings: Readings, rows: Flags) -> Some:
    return some(list(dict.fromkeys(readings["meter"][rows].tolist())))


def conditions_of(stations: Points[GravitySettings], means: MeanReadings, setups: Setups) -> Conditions:
    """A side file's value wins over the meter's, and a row with a time over one without."""
    nearest, matched = _nearest_setups(means, setups), np.zeros(len(setups["meter"]), dtype=bool)

    def overridden(usual: Floats, stated: Floats) -> Floats:
        values = usual.copy()
        for row, candidates in nearest.items():
            for best in candidates[~np.isnan(stated[candidates])][:1]:
                values[row], matched[best] = stated[best], True
        return values

    usual_gradients = np.full(len(means["meter"]), stations.task.settings.gradient_mgal_per_m)
    conditions = Conditions(
        instrument_height_m=overridden(means["instrument_height_m"], setups["instrument_height_m"]),
        pressure_hpa=overridden(means["pressure_hpa"], setups["pressure_hpa"]),
        gradient_mgal_per_m=overridden(usual_gradients, setups["gradient_mgal_per_m"]),
    )
    if not matched.all():
        lines = some(setups["file_line"][~matched].tolist())
        stations.warnings.append(Message("gravity.setups-unmatched", lines=lines))
    return conditions


def _nearest_setups(means: MeanReadings, setups: Setups) -> dict[int, Integers]:
    """The set-ups that may be each occupation's, the nearest in time first."""
    stated_s, nearest = unix_seconds(setups["observed_at"]), {}
    meters = np.array([(meter or "").lstrip("0") for meter in setups["meter"]], dtype=object)
    for row in np.flatnonzero(np.isin(means["vertex_id"], setups["vertex_id"])).tolist():
        own = np.flatnonzero(setups["vertex_id"] == means["vertex_id"][row])
        own = own[(meters[own] == "") | (meters[own] == means["meter"][row])]
        time_s = means["unix_time_s"][row] + np.where(setups["in_utc"][own], 0, 3600 * means["utc_offset_h"][row])
        apart_s = np.nan_to_num(np.abs(stated_s[own] - time_s), nan=FARTHEST_SETUP_S)
        nearest[row] = own[np.argsort(apart_s, kind="stable")][np.sort(apart_s) <= FARTHEST_SETUP_S]
    return nearest


def height_mgal(stations: Points[GravitySettings], means: MeanReadings, conditions: Conditions) -> Floats:
    """A height that is the same all day cancels, so only a survey that has some needs them all."""
    heights_m = conditions.instrument_height_m.copy()
    lacking = np.isnan(heights_m)
    for survey in np.intersect1d(means["survey"][lacking], means["survey"][~lacking]):
        own = means["survey"] == survey
        heights_m[own & lacking] = np.median(heights_m[own & ~lacking])
    if (guessed := lacking & ~np.isnan(heights_m)).any():
        named = stations.named(np.unique(means["station"][guessed]))
        stations.warnings.append(Message("gravity.instrument-height-assumed", stations=named))
    sensor_m = heights_m - [SENSOR_BELOW_HEIGHT_M.get(model, 0.0) for model in means["meter_model"]]
    return np.asarray(np.nan_to_num(sensor_m * conditions.gradient_mgal_per_m))


def pressure_mgal(stations: Points[GravitySettings], places: Places, station: Integers, pressure_hpa: Floats) -> Floats:
    given = ~np.isnan(pressure_hpa)
    normal_hpa = normal_pressure_hpa(places["height_m"])
    unknown = np.unique(station[given & np.isnan(normal_hpa[station])])
    for each in unknown:
        normal_hpa[each] = pressure_hpa[given & (station == each)].mean()
    if len(unknown):
        stations.warnings.append(Message("gravity.normal-pressure-assumed", stations=stations.named(unknown)))
    excess_hpa = np.nan_to_num(pressure_hpa - normal_hpa[station])
    if (odd := np.abs(excess_hpa) > LARGEST_PRESSURE_EXCESS_HPA).any():
        named = stations.named(np.unique(station[odd]))
        stations.obstacles.append(
            Message("gravity.odd-pressure", stations=named, limit_hpa=LARGEST_PRESSURE_EXCESS_HPA)
        )
    return np.asarray(AIR_ADMITTANCE_MGAL_PER_HPA * excess_hpa)
