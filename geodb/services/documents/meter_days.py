"""How each gravimeter behaved on each day, as a solution saw it (Vidal Vega 2020, figures 36 and 37)."""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import Columns, Flags, Floats, Integers, select_rows
from geodb.services.gravity import queries
from geodb.services.gravity.corrections import unix_seconds
from geodb.services.gravity.equations import DAY_S
from geodb.services.gravity.occupations import STATIC_RUN_S
from geodb.services.gravity.settings import GravitySettings
from geodb.services.solutions.computing import task_of
from geodb.services.solutions.records import SolutionFacts
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, Row, fetch_rows

OCCUPATIONS = """
    SELECT o.*, o.reduced_mgal - g.gravity_mgal AS unexplained_mgal, g.control IS NOT NULL AS is_control,
           r.sigma, r.flagged
    FROM geodb.occupation_result o JOIN geodb.gravity_result g USING (solution_id, vertex_id)
    LEFT JOIN geodb.residual_result r
           ON (r.solution_id, r.observation_id, r.kind) = (o.solution_id, o.observation_id, 'gravimeter')
    WHERE o.solution_id = %s"""
OCCUPATION_TYPES = {
    **dict.fromkeys(["position", "survey", "vertex_id"], "int4"),
    **dict.fromkeys(["unix_time_s", "reduced_mgal", "unexplained_mgal", "sigma"], "float8"),
    **dict.fromkeys(["is_control", "flagged"], "bool"),
    "meter": "text",
}
PARAMETERS = "SELECT * FROM geodb.meter_result WHERE solution_id = %s ORDER BY position"
READING_TYPES = {
    "observed_at": "timestamp",
    "meter": "text",
    **dict.fromkeys(["tilt_x_arcsec", "tilt_y_arcsec", "temperature_mk"], "float8"),
}
CURVE_POINTS = 20


@dataclass(frozen=True, kw_only=True)
class MeterDay:
    meter: str
    rate_mgal_day: float  # the linear term; NaN if no drift was estimated
    rate_sigma_mgal_day: float
    # Of each occupation:
    time_s: Floats
    drift_mgal: Floats  # its reading, less its station's adjusted gravity and the day's offset
    misfit_mgal: Floats  # from the curve
    repeated: Flags  # otherwise it alone gives its station's gravity, and lies on the curve whatever it read
    flagged: Flags
    # The adjusted drift, with its tares:
    curve_time_s: Floats
    curve_mgal: Floats
    # Of each reading, and NaN where the file has none:
    reading_time_s: Floats
    tilt_x_arcsec: Floats
    tilt_y_arcsec: Floats
    temperature_mk: Floats


def meter_days(connection: Connection, solution: SolutionFacts) -> list[MeterDay]:
    """In order of meter and time. None for another kind, or for a network of ties."""
    occupations = read_columns(connection, OCCUPATIONS, OCCUPATION_TYPES, [solution["solution_id"]])
    if not len(occupations["survey"]):
        return []
    task = task_of(connection, solution)
    assert isinstance(task.settings, GravitySettings)
    readings = task.read(queries.READINGS, READING_TYPES)
    readings["time_s"] = unix_seconds(readings["observed_at"])
    readings["survey"] = _surveys_of(readings, occupations)
    _, station, visits = np.unique(occupations["vertex_id"], return_inverse=True, return_counts=True)
    occupations["repeated"] = (visits[station] > 1) | occupations["is_control"]
    terms: dict[int, list[Row]] = {}
    for row in fetch_rows(connection, PARAMETERS, [solution["solution_id"]]):
        if row["parameter"] == "scale":
            own = occupations["meter"] == row["meter"]
            occupations["unexplained_mgal"][own] += 1e-6 * row["estimate"] * occupations["reduced_mgal"][own]
        elif row["parameter"].startswith("drift"):
            terms.setdefault(row["survey"], []).append(row)
    return [
        _day(
            select_rows(occupations, occupations["survey"] == survey),
            select_rows(readings, readings["survey"] == survey),
            terms.get(survey, []),
            task.settings,
        )
        for survey in np.unique(occupations["survey"]).tolist()
    ]


def _surveys_of(readings: Columns, occupations: Columns) -> Integers:
    """That of the meter's nearest occupation. Zero deep in a static run, which the solution did not use."""
    surveys = np.zeros(len(readings["meter"]), dtype=int)
    for meter in set(occupations["meter"].tolist()):
        own, visits = readings["meter"] == meter, select_rows(occupations, occupations["meter"] == meter)
        times_s, read_s = visits["unix_time_s"], readings["time_s"][own]
        nearest = np.searchsorted((times_s[1:] + times_s[:-1]) / 2, read_s)
        surveys[own] = visits["survey"][nearest] * (np.abs(read_s - times_s[nearest]) <= STATIC_RUN_S)
    return surveys


def _day(occupations: Columns, readings: Columns, terms: list[Row], settings: GravitySettings) -> MeterDay:
    meter, time_s = occupations["meter"][0], occupations["unix_time_s"]
    drift = np.polynomial.Polynomial([0, *(row["estimate"] for row in terms)])
    moments = [moment for whose, moment in settings.tare_times if whose in (None, meter)]
    tares_s = np.sort(unix_seconds(np.array(moments, dtype="datetime64[s]")))
    stretch = np.unique(np.searchsorted(tares_s, time_s), return_inverse=True)[1]

    # A solution does not store its offsets. Each is the weighted mean of what the drift leaves.
    left_mgal = occupations["unexplained_mgal"] - drift((time_s - time_s[0]) / DAY_S)
    weights = occupations["sigma"] ** -2.0 if settings.gravity_weights == "scatter" else np.ones(len(time_s))
    offsets_mgal = np.bincount(stretch, weights * left_mgal) / np.bincount(stretch, weights)
    stretches_s = [time_s[stretch == each] for each in range(len(offsets_mgal))]
    curve_time_s = np.array([np.linspace(each[0], each[-1], CURVE_POINTS) for each in stretches_s])
    curve_mgal = drift((curve_time_s - time_s[0]) / DAY_S) + (offsets_mgal - offsets_mgal[0])[:, None]
    return MeterDay(
        meter=meter,
        rate_mgal_day=terms[0]["estimate"] if terms else np.nan,
        rate_sigma_mgal_day=terms[0]["estimate_sigma"] if terms else np.nan,
        time_s=time_s,
        drift_mgal=occupations["unexplained_mgal"] - offsets_mgal[0],
        misfit_mgal=left_mgal - offsets_mgal[stretch],
        repeated=occupations["repeated"],
        flagged=occupations["flagged"],
        curve_time_s=curve_time_s.ravel(),
        curve_mgal=curve_mgal.ravel(),
        reading_time_s=readings["time_s"],
        tilt_x_arcsec=readings["tilt_x_arcsec"],
        tilt_y_arcsec=readings["tilt_y_arcsec"],
        temperature_mk=readings["temperature_mk"],
    )
