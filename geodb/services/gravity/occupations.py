"""From a meter's readings to one reduced value for each occupation of a station."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from geodb.arrays import Flags, Floats, Integers, select_rows
from geodb.messages import Message, some
from geodb.services.gravity import corrections
from geodb.services.gravity.records import MeanReadings, Occupations, Places, Readings, ReducedReadings, Setups
from geodb.services.gravity.scatter import disagreements
from geodb.services.gravity.settings import GravitySettings
from geodb.services.gravity.tide_check import middle_times
from geodb.services.solutions.points import Points

LONGEST_PAUSE_S = 15 * 60
STATIC_RUN_S, STATIC_END_S = 60 * 60, 20 * 60
SHORTEST_NIGHT_S = 3 * 3600
OUTLIER_SIGMAS, SMALLEST_OUTLIER_MGAL, FEWEST_FOR_OUTLIERS = 4, 0.010, 4
FEWEST_LEVEL_READINGS = 3


@dataclass(frozen=True, kw_only=True)
class _Mean:
    """Of the readings of one occupation."""

    used: Flags
    last_file_line: int
    time_s: float
    value_mgal: float
    tide_mgal: float
    scatter_mgal: float
    error_mgal: float
    flags: str | None


def reduce_readings(
    stations: Points[GravitySettings], places: Places, readings: Readings, setups: Setups
) -> Occupations:
    in_order = select_rows(readings, np.lexsort((readings["observed_at"], readings["meter"].astype(str))))
    if not len(in_order["meter"]):
        return _no_occupations(stations, in_order)
    reduced = _reduced(stations, in_order, corrections.tide_mgal(stations, places, in_order))
    means = _mean_readings(stations, reduced, _groups(stations, reduced))
    conditions = corrections.conditions_of(stations, means, setups)
    height_mgal = corrections.height_mgal(stations, means, conditions)
    pressure_mgal = corrections.pressure_mgal(stations, places, means["station"], conditions.pressure_hpa)
    return {
        **means,
        "instrument_height_m": conditions.instrument_height_m,
        "pressure_hpa": conditions.pressure_hpa,
        "height_mgal": height_mgal,
        "pressure_mgal": pressure_mgal,
        "reduced_mgal": means["mean_mgal"] + (height_mgal + pressure_mgal),
    }


def _no_occupations(stations: Points[GravitySettings], no_readings: Readings) -> Occupations:
    """Those of a network of ties alone."""
    empty = np.zeros(0)
    means = _mean_readings(stations, _reduced(stations, no_readings, empty), [])
    return {**means, "height_mgal": empty, "pressure_mgal": empty, "reduced_mgal": empty}


def _reduced(stations: Points[GravitySettings], readings: Readings, tide_mgal: Floats) -> ReducedReadings:
    """The meter's own corrections come off before its calibration, and then the tide goes on."""
    scales = stations.task.settings.meter_factors
    own_tide_mgal = np.nan_to_num(readings["tide_mgal"]) * readings["tide_applied"]
    raw_mgal = readings["reading_mgal"] - own_tide_mgal - readings["terrain_mgal"]
    return {
        **readings,
        "station": stations.numbers(readings["vertex_id"]),
        "time_s": corrections.unix_seconds(middle_times(readings)),
        "tide_used_mgal": tide_mgal,
        "value_mgal": raw_mgal * [scales.get(each, 1.0) for each in readings["meter"]] + tide_mgal,
    }


def _groups(stations: Points[GravitySettings], readings: ReducedReadings) -> list[Integers]:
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
        stations.warnings.append(Message("gravity.static-readings-unused", count=unused))
    return groups


def _mean_readings(
    stations: Points[GravitySettings], readings: ReducedReadings, groups: list[Integers]
) -> MeanReadings:
    means = [_mean_of(select_rows(readings, rows), stations.task.settings.max_tilt_arcsec) for rows in groups]
    for warning in disagreements(
        stations, readings, [rows[each.used] for rows, each in zip(groups, means, strict=True)]
    ):
        stations.warn_users(warning)
    first = select_rows(readings, np.array([rows[0] for rows in groups], dtype=int))
    last = select_rows(readings, np.array([rows[-1] for rows in groups], dtype=int))
    time_s = np.array([each.time_s for each in means])
    return MeanReadings(
        observation_id=first["observation_id"],
        import_id=first["import_id"],
        file_line=first["file_line"],
        last_file_line=np.array([each.last_file_line for each in means], dtype=int),
        vertex_id=first["vertex_id"],
        station=first["station"],
        survey=_surveys(first, time_s),
        meter=first["meter"],
        meter_model=first["meter_model"],
        utc_offset_h=first["utc_offset_h"],
        unix_time_s=time_s,
        instrument_height_m=last["instrument_height_m"],
        pressure_hpa=last["pressure_hpa"],
        mean_mgal=np.array([each.value_mgal for each in means]),
        tide_mgal=np.array([each.tide_mgal for each in means]),
        scatter_mgal=np.array([each.scatter_mgal for each in means]),
        error_mgal=np.array([each.error_mgal for each in means]),
        reading_count=np.array([each.used.sum() for each in means], dtype=int),
        rejected_count=np.array([(~each.used).sum() for each in means], dtype=int),
        flags=np.array([each.flags for each in means], dtype=object),
    )


def _mean_of(readings: ReducedReadings, max_tilt_arcsec: float) -> _Mean:
    values = readings["value_mgal"]
    used, flags = _screened(readings, max_tilt_arcsec)
    own_sigma_mgal = np.sqrt(np.mean((readings["sd_mgal"] ** 2 / np.maximum(readings["duration_s"], 1))[used]))
    scatter_mgal = values[used].std(ddof=1) if used.sum() > 1 else np.nan
    return _Mean(
        used=used,
        last_file_line=int(readings["file_line"][readings["import_id"] == readings["import_id"][0]].max()),
        time_s=readings["time_s"][used].mean(),
        value_mgal=values[used].mean(),
        tide_mgal=readings["tide_used_mgal"][used].mean(),
        scatter_mgal=scatter_mgal,
        error_mgal=np.nan_to_num(np.fmax(scatter_mgal, own_sigma_mgal)) / np.sqrt(used.sum()),
        flags=str(Message("gravity.flags", flags=flags)) if flags else None,
    )


def _screened(readings: ReducedReadings, max_tilt_arcsec: float) -> tuple[Flags, list[Message]]:
    """The readings of one occupation that its mean takes in, and what is wrong with any."""
    tilted = np.hypot(readings["tilt_x_arcsec"], readings["tilt_y_arcsec"]) > max_tilt_arcsec
    kept = (~tilted).sum() < FEWEST_LEVEL_READINGS  # the meter corrects for tilt, so such readings beat too few
    usable = ~tilted | kept
    outlying = usable & _outliers(readings["value_mgal"], usable)
    flags = []
    if tilted.any():
        flags.append(Message("gravity.tilted", kept=kept, lines=some(readings["file_line"][tilted].tolist())))
    if outlying.any():
        flags.append(Message("gravity.outlying", lines=some(readings["file_line"][outlying].tolist())))
    return usable & ~outlying, flags


def _outliers(values: Floats, among: Flags) -> Flags:
    apart_mgal = np.abs(values - np.median(values[among]))
    limit_mgal = max(OUTLIER_SIGMAS * 1.4826 * np.median(apart_mgal[among]), SMALLEST_OUTLIER_MGAL)
    return np.asarray((apart_mgal > limit_mgal + 1e-9) & (among.sum() >= FEWEST_FOR_OUTLIERS))


def _surveys(first: Readings, time_s: Floats) -> Integers:
    """A survey is one meter's day, by the Sun. Work that runs through midnight with no rest stays one survey.

    `first` has the first reading of each occupation.
    """
    ahead_h = np.where(np.isnan(first["lon_deg"]), first["utc_offset_h"], first["lon_deg"] / 15)
    slept = (np.diff((time_s + 3600 * ahead_h) // 86400) > 0) & (np.diff(time_s) >= SHORTEST_NIGHT_S)
    surveys = np.zeros(len(time_s), dtype=int)
    surveys[1:] = np.cumsum(slept | (first["meter"][1:] != first["meter"][:-1]))
    return surveys
