"""From a meter's readings to one reduced value for each occupation of a station."""

from itertools import pairwise

import numpy as np

from geodb.arrays import Array, Columns, Flags, Floats, Integers, select_rows
from geodb.geodesy.gravity import AIR_ADMITTANCE_MGAL_PER_HPA, normal_pressure_hpa
from geodb.geodesy.tides import tide_correction_mgal
from geodb.services.gravity.inputs import SETUP_NUMBERS
from geodb.services.gravity.scatter import disagreements
from geodb.services.gravity.settings import GravitySettings
from geodb.services.gravity.tide_check import middle_times, tide_doubts
from geodb.services.solutions.points import Points
from geodb.wording import counted, listed

LONGEST_PAUSE_S = 15 * 60
STATIC_RUN_S, STATIC_END_S = 60 * 60, 20 * 60
SHORTEST_NIGHT_S = 3 * 3600
FARTHEST_SETUP_S = 30 * 60
OUTLIER_SIGMAS, SMALLEST_OUTLIER_MGAL, FEWEST_FOR_OUTLIERS = 4, 0.010, 4
FEWEST_LEVEL_READINGS = 3
SENSOR_BELOW_HEIGHT_M = {"CG-5": 0.211, "CG-6": 0.0}


def unix_seconds(moments: Array) -> Floats:
    return np.asarray((moments - np.datetime64("1970-01-01")) / np.timedelta64(1, "s"))


def reduce_readings(stations: Points[GravitySettings], places: Columns, readings: Columns, setups: Columns) -> Columns:
    """In order of meter and time."""
    readings = select_rows(readings, np.lexsort((readings["observed_at"], readings["meter"].astype(str))))
    readings |= {"station": stations.numbers(readings["vertex_id"]), "time_s": unix_seconds(middle_times(readings))}
    readings["tide_used_mgal"] = _tide_mgal(stations, places, readings)
    scales = stations.task.settings.meter_factors
    raw_mgal = readings["reading_mgal"] - readings["tide_mgal"] * readings["tide_applied"] - readings["terrain_mgal"]
    readings["value_mgal"] = (
        raw_mgal * [scales.get(each, 1.0) for each in readings["meter"]] + readings["tide_used_mgal"]
    )

    groups = _groups(stations, readings)
    found = [_occupation(stations, select_rows(readings, each)) for each in groups]
    rows = [row for row, _ in found]
    stations.warnings += disagreements(
        stations, readings, [each[used] for each, (_, used) in zip(groups, found, strict=True)]
    )
    occupations = {name: np.array([row[name] for row in rows], dtype=_dtype(rows[0][name])) for name in rows[0]}
    occupations["flags"][occupations["flags"] == ""] = None
    occupations["survey"] = _surveys(occupations)
    _take_setups(stations, occupations, setups)
    occupations["height_mgal"] = _height_mgal(stations, occupations)
    occupations["pressure_mgal"] = _pressure_mgal(stations, places, occupations)
    occupations["reduced_mgal"] += occupations["height_mgal"] + occupations["pressure_mgal"]
    return occupations


def _dtype(sample: object) -> type | None:
    return object if isinstance(sample, str) else None


def _tide_mgal(stations: Points[GravitySettings], places: Columns, readings: Columns) -> Floats:
    lat_deg, lon_deg = (places[name][readings["station"]] for name in ("lat_deg", "lon_deg"))
    if stations.task.settings.tide == "meter":
        stations.warnings += tide_doubts(readings, lat_deg, lon_deg)
        return readings["tide_mgal"]
    stations.warnings += tide_doubts(readings, lat_deg * np.nan, lon_deg)  # a wrong clock spoils ours too
    unlocated = np.isnan(lat_deg)
    lat_deg, lon_deg = np.where(unlocated, [readings["lat_deg"], readings["lon_deg"]], [lat_deg, lon_deg])
    if unlocated.any():
        named = stations.named(np.unique(readings["station"][unlocated]))
        if np.isnan(lat_deg).any():
            stations.obstacles.append(f"tide=computed needs positions for {named}. Use geodb import vertices FILE.")
        stations.warnings.append(
            f"The tide was computed at the meter's own position for these unlocated marks: {named}."
        )
    return np.nan_to_num(tide_correction_mgal(middle_times(readings), lat_deg, lon_deg))


def _groups(stations: Points[GravitySettings], readings: Columns) -> list[Integers]:
    """Of a long static run, only the ends that touch other occupations belong to the survey."""
    time_s, new_meter = readings["time_s"], readings["meter"][1:] != readings["meter"][:-1]
    gaps_s = np.concatenate([[np.inf], np.where(new_meter, np.inf, np.diff(time_s)), [np.inf]])
    moved = np.diff(readings["station"]) != 0
    moved |= (np.diff(readings["setup_line"]) != 0) & (np.diff(readings["import_id"]) == 0)
    moved |= np.diff(np.nan_to_num(readings["instrument_height_m"])) != 0
    groups: list[Integers] = []
    unused = 0
    for first, stop in pairwise(np.flatnonzero((gaps_s > LONGEST_PAUSE_S) | np.concatenate([[True], moved, [True]]))):
        rows = np.arange(first, stop)
        if time_s[stop - 1] - time_s[first] <= STATIC_RUN_S:
            groups.append(rows)
            continue
        ends = [
            rows[time_s[rows] <= time_s[first] + STATIC_END_S],
            rows[time_s[rows] >= time_s[stop - 1] - STATIC_END_S],
        ]
        touching = gaps_s[[first, stop]] < SHORTEST_NIGHT_S
        kept = [end for end, touches in zip(ends, touching, strict=True) if touches or not touching.any()]
        groups += kept
        unused += len(rows) - sum(map(len, kept))
    if unused:
        stations.warnings.append(
            f"{counted(unused, 'reading')} of static runs over an hour long were not used: only the 20 minutes next "
            "to other occupations count."
        )
    return groups


def _occupation(stations: Points[GravitySettings], readings: Columns) -> tuple[dict[str, object], Flags]:
    """Also which readings it uses."""
    values = readings["value_mgal"]
    tilted = np.hypot(readings["tilt_x_arcsec"], readings["tilt_y_arcsec"]) > stations.task.settings.max_tilt_arcsec
    kept = (~tilted).sum() < FEWEST_LEVEL_READINGS  # the meter corrects for tilt, so such readings beat too few
    used = ~tilted | kept
    outlying = used & _outliers(values, used)
    used = used & ~outlying
    flags = [
        f"{what}: line {listed(readings['file_line'][rows].tolist())}"
        for what, rows in [("tilted, but kept" if kept else "tilted", tilted), ("outlying", outlying)]
        if rows.any()
    ]
    own_sigma_mgal = np.sqrt(np.mean((readings["sd_mgal"] ** 2 / np.maximum(readings["duration_s"], 1))[used]))
    scatter_mgal = values[used].std(ddof=1) if used.sum() > 1 else np.nan
    first = {name: readings[name][0] for name in ("observation_id", "import_id", "file_line", "vertex_id", "station")}
    row = first | {
        **{name: readings[name][0] for name in ("meter", "meter_model", "utc_offset_h", "lon_deg")},
        **{name: readings[name][-1] for name in ("instrument_height_m", "pressure_hpa")},
        "last_file_line": readings["file_line"][readings["import_id"] == first["import_id"]].max(),
        "unix_time_s": readings["time_s"][used].mean(),
        "reduced_mgal": values[used].mean(),
        "tide_mgal": readings["tide_used_mgal"][used].mean(),
        "scatter_mgal": scatter_mgal,
        "error_mgal": np.nan_to_num(np.fmax(scatter_mgal, own_sigma_mgal)) / np.sqrt(used.sum()),
        "reading_count": used.sum(),
        "rejected_count": len(used) - used.sum(),
        "flags": "; ".join(flags),
    }
    return row, used


def _outliers(values: Floats, among: Flags) -> Flags:
    apart_mgal = np.abs(values - np.median(values[among]))
    limit_mgal = max(OUTLIER_SIGMAS * 1.4826 * np.median(apart_mgal[among]), SMALLEST_OUTLIER_MGAL)
    return np.asarray((apart_mgal > limit_mgal + 1e-9) & (among.sum() >= FEWEST_FOR_OUTLIERS))


def _surveys(occupations: Columns) -> Integers:
    """A survey is one meter's day, by the Sun. Work that runs through midnight with no rest stays one survey."""
    time_s = occupations["unix_time_s"]
    ahead_h = np.where(np.isnan(occupations["lon_deg"]), occupations["utc_offset_h"], occupations["lon_deg"] / 15)
    slept = (np.diff((time_s + 3600 * ahead_h) // 86400) > 0) & (np.diff(time_s) >= SHORTEST_NIGHT_S)
    return np.concatenate([[0], np.cumsum(slept | (occupations["meter"][1:] != occupations["meter"][:-1]))])


def _take_setups(stations: Points[GravitySettings], occupations: Columns, setups: Columns) -> None:
    """A side file's value wins over the meter's, and a row with a time over one without."""
    occupations["gradient_mgal_per_m"] = np.full(len(occupations["meter"]), stations.task.settings.gradient_mgal_per_m)
    stated_s, matched = unix_seconds(setups["observed_at"]), np.zeros(len(setups["meter"]), dtype=bool)
    meters = np.array([(meter or "").lstrip("0") for meter in setups["meter"]], dtype=object)
    for row in np.flatnonzero(np.isin(occupations["vertex_id"], setups["vertex_id"])):
        own = np.flatnonzero(setups["vertex_id"] == occupations["vertex_id"][row])
        own = own[(meters[own] == "") | (meters[own] == occupations["meter"][row])]
        time_s = occupations["unix_time_s"][row] + np.where(
            setups["in_utc"][own], 0, 3600 * occupations["utc_offset_h"][row]
        )
        apart_s = np.nan_to_num(np.abs(stated_s[own] - time_s), nan=FARTHEST_SETUP_S)
        own = own[np.argsort(apart_s, kind="stable")][np.sort(apart_s) <= FARTHEST_SETUP_S]
        for name in SETUP_NUMBERS:
            for best in own[~np.isnan(setups[name][own])][:1]:
                occupations[name][row], matched[best] = setups[name][best], True
    if not matched.all():
        stations.warnings.append(
            f"No occupation of that vertex is within 30 minutes of the set-ups in line "
            f"{listed(setups['file_line'][~matched].tolist())} of the side file. A time with no Z is the meter's clock."
        )


def _height_mgal(stations: Points[GravitySettings], occupations: Columns) -> Floats:
    """A height that is the same all day cancels, so only a survey that has some needs them all."""
    heights_m = occupations["instrument_height_m"].copy()
    lacking = np.isnan(heights_m)
    for survey in np.intersect1d(occupations["survey"][lacking], occupations["survey"][~lacking]):
        own = occupations["survey"] == survey
        heights_m[own & lacking] = np.median(heights_m[own & ~lacking])
    if (guessed := lacking & ~np.isnan(heights_m)).any():
        named = stations.named(np.unique(occupations["station"][guessed]))
        stations.warnings.append(f"The day's median instrument height was assumed for occupations of {named}.")
    sensor_m = heights_m - [SENSOR_BELOW_HEIGHT_M.get(model, 0.0) for model in occupations["meter_model"]]
    return np.asarray(np.nan_to_num(sensor_m * occupations["gradient_mgal_per_m"]))


def _pressure_mgal(stations: Points[GravitySettings], places: Columns, occupations: Columns) -> Floats:
    pressure_hpa, station = occupations["pressure_hpa"], occupations["station"]
    given = ~np.isnan(pressure_hpa)
    normal_hpa = normal_pressure_hpa(places["height_m"])
    for each in (unknown := np.unique(station[given & np.isnan(normal_hpa[station])])):
        normal_hpa[each] = pressure_hpa[given & (station == each)].mean()
    if len(unknown):
        found = stations.named(unknown)
        stations.warnings.append(f"With no listed height, the mean air pressure was taken as normal at {found}.")
    excess_hpa = np.nan_to_num(pressure_hpa - normal_hpa[station])
    if (odd := np.abs(excess_hpa) > 60).any():
        stations.obstacles.append(
            f"The air pressure at {stations.named(np.unique(station[odd]))} is over 60 hPa from normal for the listed "
            "height. Give the pressure at the station, not at sea level, and check the height."
        )
    return np.asarray(AIR_ADMITTANCE_MGAL_PER_HPA * excess_hpa)
