"""What stations and leveling observe in the block of datums, in m²/s²."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, TypedDict, cast

import numpy as np

from geodb.arrays import Array, Columns, Floats, Integers, as_columns, joined_rows, select_rows
from geodb.geodesy import heights, permanent_tide
from geodb.geodesy.grs80 import MGAL, normal_gravity_mgal
from geodb.messages import Message
from geodb.services.leveling.prepared import Prepared
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import ORIGIN
from geodb.services.vertical.settings import DatumSettings
from geodb.services.vertical.stations import (
    GeoidUsed,
    Stations,
    geoid_used,
    gnss_sigmas_m,
    needs_geoid,
    origin_of,
    stations_in,
)
from geodb.store.bulk import NO_ID

HELD_SIGMA_M2S2 = 0.001  # of the control that defines a datum
BOUGUER_GRADIENT_MGAL_PER_M = 0.1967


@dataclass(frozen=True, kw_only=True)
class Places:
    """Of every point, NaN where nothing tells."""

    lat_deg: Floats
    gravity_mgal: Floats


class Observations(TypedDict):
    """Each runs to a mark: from another mark, or else from its datum, or else from W0."""

    observation_id: Integers
    import_id: Integers
    file_line: Integers
    kind: Array
    start_id: Integers
    end_id: Integers
    datum: Array
    value: Floats
    sigma: Floats
    geoid_sigma: Floats  # the part that neighbors share
    per_m: Floats  # m²/s² in a meter


def described_geoid(points: Points[DatumSettings], tables: dict[str, Columns]) -> GeoidUsed:
    """With its potential and its tide system, which the offsets depend on."""
    settings, imported = points.task.settings, geoid_used(points, tables)
    geoid = replace(
        imported,
        w0_m2s2=settings.geoid_w0_m2s2 or imported.w0_m2s2,
        tide_system=settings.geoid_tide_system or imported.tide_system,
    )
    stated = {"geoid_surface": geoid.surface, "geoid_w0_m2s2": geoid.w0_m2s2, "geoid_tide_system": geoid.tide_system}
    if needs_geoid(stations_in(tables)).any() and (unknown := [name for name, value in stated.items() if not value]):
        points.obstacles.append(Message("datums.geoid-undescribed", settings=unknown))
    return geoid


def observations_of(
    points: Points[DatumSettings],
    stations: Stations,
    countries: Sequence[Prepared],
    places: Places,
    geoid: GeoidUsed,
    w0_m2s2: float,
) -> Observations:
    of_leveling = [part for each in countries for part in (_of_runs(each), _of_control(each))]
    return cast(Observations, joined_rows([*_of_stations(points, stations, places, geoid, w0_m2s2), *of_leveling]))


def _of_runs(country: Prepared) -> dict[str, Any]:
    runs = as_columns(country.runs)
    return {name: runs[name] for name in ORIGIN} | {
        "kind": "leveling",
        "start_id": runs["from_vertex_id"],
        "end_id": runs["to_vertex_id"],
        "value": country.network.observed,
        "sigma": country.network.sigmas,
        "per_m": country.units_per_m,
    }


def _of_control(country: Prepared) -> dict[str, Any]:
    control, rows = country.control, as_columns(country.control.rows)
    return {name: rows[name] for name in ORIGIN} | {
        "kind": "datum height",
        "start_id": NO_ID,
        "end_id": rows["vertex_id"],
        "datum": rows["vertical_datum"],
        "value": control.known.values,
        "sigma": np.fmax(control.known.sigmas, HELD_SIGMA_M2S2),
        "per_m": control.units_per_m,
    }


def _of_stations(
    points: Points[DatumSettings], rows: Stations, places: Places, geoid: GeoidUsed, w0_m2s2: float
) -> list[dict[str, Any]]:
    """W0 − W from GNSS, in the mean tide; and heights in their datums."""
    settings, at, by_geoid = points.task.settings, points.numbers(rows["vertex_id"]), needs_geoid(rows)
    lat_deg, measured_mgal = places.lat_deg[at], places.gravity_mgal[at]
    _require_convertible(points, rows, measured_mgal, geoid.height_system)
    to_mean_tide_m = permanent_tide.ellipsoidal_height_to_mean_m(settings.gnss_tide_system, lat_deg)
    above_geoid_m = rows["h_m"] - rows["geoid_m"] + to_mean_tide_m
    rough_m = np.where(np.isnan(rows["height_m"]), above_geoid_m, rows["height_m"])
    modeled_mgal = normal_gravity_mgal(lat_deg) - BOUGUER_GRADIENT_MGAL_PER_M * rough_m
    gravity_mgal = np.where(np.isnan(measured_mgal), modeled_mgal, measured_mgal)

    from_geoid = _numbers_from_geoid_m2s2(above_geoid_m, gravity_mgal, lat_deg, geoid, w0_m2s2)
    absolute = np.where(by_geoid, from_geoid, w0_m2s2 - rows["potential_m2s2"])
    local = _numbers_in_datums_m2s2(rows, gravity_mgal, lat_deg)
    per_m = normal_gravity_mgal(lat_deg) * MGAL
    # The rows of one mark share its geoid height and often its GNSS, so together they weigh as one.
    repeats = np.bincount(at, ~np.isnan(absolute), len(points))[at]
    sigmas = per_m * np.hypot(gnss_sigmas_m(points.task, rows), geoid.sigma_m * by_geoid) * np.sqrt(repeats)

    shared = origin_of(rows) | {"start_id": np.full(len(at), NO_ID), "end_id": rows["vertex_id"], "per_m": per_m}
    of_gnss = shared | {"value": absolute, "sigma": sigmas, "geoid_sigma": per_m * geoid.sigma_m * by_geoid}
    of_heights = shared | {"value": local, "sigma": per_m * settings.listed_sigma_m, "datum": rows["vertical_datum"]}
    return [
        select_rows(of_gnss, ~np.isnan(absolute)) | {"kind": "gnss height"},
        select_rows(of_heights, ~np.isnan(local)) | {"kind": "datum height"},
    ]


def _require_convertible(points: Points[DatumSettings], rows: Stations, gravity_mgal: Floats, system: str) -> None:
    """Modeled gravity errs alike in two Helmert heights of one mark, so it serves only where all are such."""
    at, by_geoid = points.numbers(rows["vertex_id"]), needs_geoid(rows)
    of_helmert = (by_geoid & (system == "orthometric")) | (rows["height_system"] == "orthometric")
    of_other = (
        ~np.isnan(rows["potential_m2s2"])
        | (by_geoid & (system == "normal"))
        | np.isin(rows["height_system"], ["normal", "dynamic"])
    )
    if len(mixed := np.intersect1d(at[of_helmert & np.isnan(gravity_mgal)], at[of_other])):
        points.obstacles.append(Message("datums.needs-gravity", marks=points.named(mixed)))
    if (leveled := rows["height_system"] == "leveled").any():
        points.obstacles.append(Message("datums.leveled-height", marks=points.named(at[leveled])))


def _numbers_from_geoid_m2s2(
    above_geoid_m: Floats, gravity_mgal: Floats, lat_deg: Floats, geoid: GeoidUsed, w0_m2s2: float
) -> Floats:
    mean_gravity_m_s2 = heights.mean_gravity_m_s2(geoid.height_system, above_geoid_m, gravity_mgal, lat_deg)
    numbers_m2s2 = above_geoid_m * mean_gravity_m_s2 + w0_m2s2 - (geoid.w0_m2s2 or np.nan)
    return numbers_m2s2 - permanent_tide.potential_to_mean_m2s2(geoid.tide_system or "mean-tide", lat_deg)


def _numbers_in_datums_m2s2(rows: Stations, gravity_mgal: Floats, lat_deg: Floats) -> Floats:
    numbers_m2s2 = np.full(len(lat_deg), np.nan)
    for system in ("orthometric", "normal", "dynamic"):
        converted = rows["height_m"] * heights.mean_gravity_m_s2(system, rows["height_m"], gravity_mgal, lat_deg)
        numbers_m2s2 = np.where(rows["height_system"] == system, converted, numbers_m2s2)
    return numbers_m2s2
