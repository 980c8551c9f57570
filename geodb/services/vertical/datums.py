"""Several countries' leveling and their datums' offsets from W0, in one block (Sánchez 2005, sections 3 and 4.4).

Every observation is a difference between two nodes: a mark's W0 − W, a datum's δW, or W0 itself, which is held at zero.
"""

from dataclasses import replace
from typing import Any

import numpy as np

from geodb.adjust.datum import Datum
from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.engine import Model, adjust
from geodb.adjust.error_model import ErrorModel, Matrix, diagonal, into_rows
from geodb.adjust.fields import SpatialField
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.weights import Weights
from geodb.arrays import Array, Columns, Floats, joined_rows, select_rows
from geodb.geodesy import heights, permanent_tide
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.geodesy.grs80 import MGAL, normal_gravity_mgal
from geodb.services.leveling import inputs as leveling
from geodb.services.leveling.kinds import LEVELING
from geodb.services.leveling.prepared import Prepared, prepare
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.register.network_settings import saved_settings
from geodb.services.register.networks import find_network
from geodb.services.settings import settings_of
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import ORIGIN, Inputs, Outcome, Processor, Task, residual_columns
from geodb.services.vertical.gnss_height_errors import MOST_TESTED_TOGETHER
from geodb.services.vertical.gnss_heights import SYSTEMS
from geodb.services.vertical.settings import DatumSettings
from geodb.services.vertical.stations import geoid_used, gnss_sigmas_m, load_stations
from geodb.store.bulk import NO_ID
from geodb.wording import listed

USUAL_CORRELATION_KM = 50.0
HELD_SIGMA_M2S2 = 0.001  # of the control that defines a datum
BOUGUER_GRADIENT_MGAL_PER_M = 0.1967


def _sources(task: Task[DatumSettings]) -> list[Task[LevelingSettings]]:
    """Each with its own weights and gravity settings, and its control mark by mark, as revision 1 prepares it."""
    found = []
    for network in (find_network(task.connection, name) for name in task.settings.leveling_from):
        own = saved_settings(task.connection, network, task.revision)
        own |= {"heights": "normal", "constraint": "control", "control_from": (), "variance_components": "none"}
        settings = settings_of(LEVELING, own)
        assert isinstance(settings, LevelingSettings)
        found.append(
            Task(
                connection=task.connection,
                network=network,
                kind=LEVELING,
                revision=task.revision,
                settings=settings,
                algorithm_revision=1,
                for_errors_only=task.for_errors_only,
            )
        )
    return found


def load_inputs(task: Task[DatumSettings]) -> Inputs:
    tables = load_stations(task)
    built_on: list[int] = []
    for number, source in enumerate(_sources(task)):
        inputs = leveling.load_inputs(source)
        weighting = [
            source.settings.sigma_mm_per_sqrt_km,
            source.settings.gravity_radius_km,
            source.settings.missing_gravity,
        ] + ([source.settings.variance_scale] if source.settings.variance_scale != 1 else [])
        tables |= {f"{number}/{name}": columns for name, columns in inputs.tables.items()}
        tables[f"settings {number}"], built_on = (
            {"values": np.array(weighting, dtype=object)},
            built_on + inputs.built_on,
        )
    tables["tides"] = task.read(
        "SELECT geodb._bare(datum) AS key, tide_system FROM geodb._datum_records_at(%(revision)s)",
        {"key": "text", "tide_system": "text"},
    )
    tables["w0"] = task.read("SELECT geodb._w0_at(%(revision)s) AS m2s2", {"m2s2": "float8"})
    return Inputs(tables, sorted(set(built_on)))


def compute(task: Task[DatumSettings], inputs: Inputs) -> Outcome:
    tables, w0_m2s2 = inputs.tables, float(inputs.tables["w0"]["m2s2"][0])
    countries = [
        prepare(
            source,
            Inputs({name.partition("/")[2]: each for name, each in tables.items() if name.startswith(f"{number}/")}),
        )
        for number, source in enumerate(_sources(task))
    ]
    stations = tables["stations"]
    points = Points(task, np.unique(np.concatenate([stations["vertex_id"], *(each.marks.ids for each in countries)])))
    lat_deg, gravity_mgal = np.full((2, len(points)), np.nan)
    for ids, *stated in [
        (stations["vertex_id"], stations["lat_deg"], stations["gravity_mgal"]),
        *((each.marks.ids, each.marks.lat_deg, each.marks.gravity_mgal) for each in countries),
    ]:
        for known, given in zip((lat_deg, gravity_mgal), stated, strict=True):
            known[points.numbers(ids[~np.isnan(given)])] = given[~np.isnan(given)]
    for each in countries:
        points.obstacles += [f"In {each.marks.task.network.name}: {text}" for text in each.marks.obstacles]
        points.warnings += [f"In {each.marks.task.network.name}: {text}" for text in each.marks.warnings]
    if (unlocated := np.isnan(lat_deg)).any():
        points.obstacles.append(points.described(unlocated, "no latitude"))
    parts = _of_stations(points, tables, lat_deg, gravity_mgal, w0_m2s2)
    rows = joined_rows([*parts, *(part for each in countries for part in _of_leveling(each))])

    of_datum = rows["datum"].astype(bool)
    names, numbers = np.unique(rows["datum"][of_datum].astype(str), return_inverse=True)
    tides = _tide_systems(names, tables["tides"])
    start, end, zero = points.numbers(rows["start_id"]), points.numbers(rows["end_id"]), len(points) + len(names)
    start[start < 0], start[of_datum] = zero, len(points) + numbers
    for number, system in enumerate(tides):
        own = start == len(points) + number
        rows["value"][own] += permanent_tide.geopotential_number_to_mean_m2s2(system, lat_deg[end[own]])
    network = DifferenceNetwork(zero + 1, start, end, rows["value"], rows["sigma"])
    if (adrift := network.pieces[: len(points)] != network.pieces[zero]).any():
        points.obstacles.append(points.described(adrift, "no tie to a station with GNSS"))
    if not len(names):
        points.obstacles.append("No height is in any datum. Give height_m in the file, or set leveling_from.")
    points.stop_at_obstacles()
    first, second = np.divmod(np.arange(len(names) ** 2), len(names))
    weights = (
        _weights(points, rows, stations) if task.algorithm.correlated_errors else Weights.from_sigmas(network.sigmas)
    )
    model = Model.of_linear(network.design(), network.observed, weights, np.zeros(zero + 1))
    adjustment = adjust(model, Datum(np.array([zero])), task.significance, (first + len(points), second + len(points)))

    factor = sigma_factor(task.settings.sigma_scale, adjustment.test)
    values, sigmas = adjustment.unknowns, factor * np.sqrt(adjustment.variances)
    found = _heights(points, values[: len(points)], sigmas[: len(points)], lat_deg, gravity_mgal) | {
        "vertical_datum": f"W0 {w0_m2s2:.10g}"
    }
    is_run = rows["start_id"] != NO_ID
    described = {name: rows[name] for name in (*ORIGIN, "kind")} | {
        "observed": rows["value"] / rows["per_m"],
        "unit": "m",
    }
    described |= {
        "from_vertex_id": np.where(is_run, rows["start_id"], rows["end_id"]),
        "to_vertex_id": np.where(is_run, rows["end_id"], NO_ID),
    }
    described["component"] = np.where(is_run, "dh", np.where(of_datum, rows["datum"], "W0"))
    details = {
        "w0_m2s2": w0_m2s2,
        "geoid": tables["model"].get("model", [None])[0],
        "geoid_import_id": tables["model"].get("import_id", [None])[0],
        "height_system": "normal",
        "vertical_datums": [found["vertical_datum"]],
        "offsets": [
            {"datum": name, "offset_m2s2": float(values[at]), "sigma_m2s2": float(sigmas[at]), "tide_system": system}
            for at, (name, system) in enumerate(zip(names.tolist(), tides, strict=True), len(points))
        ],
        "covariance": (factor**2 * adjustment.covariances.reshape(len(names), -1)).tolist(),
        "observation_counts": {
            kind: int((rows["kind"] == kind).sum()) for kind in dict.fromkeys(rows["kind"].tolist())
        },
        "largest_sigma_m": float(np.max(found["sigma_m"])),
    }
    results = {
        "height_result": found,
        "residual_result": residual_columns(adjustment.observations, rows["per_m"], described),
    }
    numbers = Matrix(into_rows(1 / heights.DYNAMIC_GRAVITY_M_S2, np.arange(len(points)), zero + 1).T)
    errors = ErrorModel(points.ids, adjustment.system, factor, dict.fromkeys(["height", "geopotential"], numbers))
    return Outcome(adjustment, factor, len(points), results, details, points.warnings, errors=errors)


def _weights(points: Points[DatumSettings], rows: Columns, stations: Columns) -> Weights:
    """Stations near each other share the geoid's error, so many of them are little better than one."""
    of_geoid = np.nan_to_num(rows["geoid_sigma"])
    lat_deg, lon_deg = np.full((2, len(points)), np.nan)
    at = points.numbers(stations["vertex_id"])
    lat_deg[at], lon_deg[at] = stations["lat_deg"], stations["lon_deg"]
    ends = points.numbers(rows["end_id"])
    own = np.flatnonzero((of_geoid > 0) & ~np.isnan(lon_deg[ends]))
    covariance = diagonal(rows["sigma"] ** 2)
    length_km = points.task.settings.geoid_correlation_km
    if length_km != 0 and len(own) <= MOST_TESTED_TOGETHER:
        places_km = geodetic_to_ecef(lat_deg[ends[own]], lon_deg[ends[own]], 0) / 1000
        field = SpatialField("geoid", places_km, np.full(len(own), length_km or USUAL_CORRELATION_KM))
        between = field.correlation(field) * (ends[own, None] != ends[own])  # the rows of one mark already weigh as one
        spread = into_rows(of_geoid[own], own, len(of_geoid))
        covariance = covariance + spread @ Matrix(between) @ spread.T
    return Weights.from_covariance(covariance)


def _tide_systems(names: Array, records: Columns) -> list[str]:
    """Leveling with no tidal correction is in the mean tide."""
    stated = dict(zip(records["key"], records["tide_system"], strict=True))
    return [stated.get(name.lower().translate(str.maketrans("", "", " _-"))) or "mean-tide" for name in names.tolist()]


def _of_leveling(country: Prepared) -> list[dict[str, Any]]:
    runs, control = country.runs, country.control
    of_runs = {name: runs[name] for name in ORIGIN} | {
        "start_id": runs["from_vertex_id"],
        "end_id": runs["to_vertex_id"],
    }
    of_control = {name: control.rows[name] for name in ORIGIN} | {
        "end_id": control.rows["vertex_id"],
        "datum": control.rows["vertical_datum"],
    }
    sigmas = np.fmax(control.known.sigmas, HELD_SIGMA_M2S2)
    return [
        of_runs
        | {
            "kind": "leveling",
            "value": country.network.observed,
            "sigma": country.network.sigmas,
            "per_m": country.units_per_m,
        },
        of_control
        | {
            "kind": "datum height",
            "start_id": NO_ID,
            "value": control.known.values,
            "sigma": sigmas,
            "per_m": control.units_per_m,
        },
    ]


def _of_stations(
    points: Points[DatumSettings], tables: dict[str, Columns], lat_deg: Floats, gravity_mgal: Floats, w0_m2s2: float
) -> list[dict[str, Any]]:
    """W0 − W from GNSS, in the mean tide; and heights in their datums."""
    rows, settings, geoid = tables["stations"], points.task.settings, geoid_used(points, tables)
    at, by_geoid = points.numbers(rows["vertex_id"]), ~np.isnan(rows["h_m"]) & np.isnan(rows["potential_m2s2"])
    geoid = replace(
        geoid,
        w0_m2s2=settings.geoid_w0_m2s2 or geoid.w0_m2s2,
        tide_system=settings.geoid_tide_system or geoid.tide_system,
    )
    stated = {"geoid_surface": geoid.surface, "geoid_w0_m2s2": geoid.w0_m2s2, "geoid_tide_system": geoid.tide_system}
    if by_geoid.any() and (unknown := [name for name, value in stated.items() if not value]):
        points.obstacles.append(
            f"Offsets depend by decimeters on what the geoid is. Set {listed(unknown)}, from its documentation."
        )
    points.stop_at_obstacles()
    system, lat_deg = SYSTEMS[geoid.surface or "geoid"], lat_deg[at]
    above_m = (
        rows["h_m"] - rows["geoid_m"] + permanent_tide.ellipsoidal_height_to_mean_m(settings.gnss_tide_system, lat_deg)
    )
    # Modelled gravity errs alike in two Helmert heights of one mark, so it serves only where all are such.
    of_helmert = np.array([by_geoid & (system == "orthometric"), rows["height_system"] == "orthometric"]).any(axis=0)
    of_other = (
        ~np.isnan(rows["potential_m2s2"])
        | (by_geoid & (system == "normal"))
        | np.isin(rows["height_system"], ["normal", "dynamic"])
    )
    if len(mixed := np.intersect1d(at[of_helmert & np.isnan(gravity_mgal[at])], at[of_other])):
        points.obstacles.append(
            f"Orthometric heights meet other kinds at {points.named(mixed)}, which needs gravity_mgal."
        )
    if (leveled := rows["height_system"] == "leveled").any():
        points.obstacles.append(f"A leveled height has no geopotential number: {points.named(at[leveled])}.")
    rough_m = np.where(np.isnan(rows["height_m"]), above_m, rows["height_m"])
    gravity = np.where(
        np.isnan(gravity_mgal[at]),
        normal_gravity_mgal(lat_deg) - BOUGUER_GRADIENT_MGAL_PER_M * rough_m,
        gravity_mgal[at],
    )
    from_geoid = (
        above_m * heights.mean_gravity_m_s2(system, above_m, gravity, lat_deg) + w0_m2s2 - (geoid.w0_m2s2 or np.nan)
    )
    from_geoid -= permanent_tide.potential_to_mean_m2s2(geoid.tide_system or "mean-tide", lat_deg)
    local = np.full(len(at), np.nan)
    for each in ("orthometric", "normal", "dynamic"):
        converted = rows["height_m"] * heights.mean_gravity_m_s2(each, rows["height_m"], gravity, lat_deg)
        local = np.where(rows["height_system"] == each, converted, local)
    per_m = normal_gravity_mgal(lat_deg) * MGAL
    shared = {name: rows[name] for name in ORIGIN} | {
        "start_id": np.full(len(at), NO_ID),
        "end_id": rows["vertex_id"],
        "per_m": per_m,
    }
    absolute = np.where(by_geoid, from_geoid, w0_m2s2 - rows["potential_m2s2"])
    # The rows of one mark share its geoid height and often its GNSS, so together they weigh as one.
    repeats = np.bincount(at, ~np.isnan(absolute), len(points))[at]
    sigmas = per_m * np.hypot(gnss_sigmas_m(points.task, rows), geoid.sigma_m * by_geoid) * np.sqrt(repeats)
    of_heights = {"value": local, "sigma": per_m * settings.listed_sigma_m, "datum": rows["vertical_datum"]}
    return [
        select_rows(
            shared | {"value": absolute, "sigma": sigmas, "geoid_sigma": per_m * geoid.sigma_m * by_geoid},
            ~np.isnan(absolute),
        )
        | {"kind": "gnss height"},
        select_rows(shared | of_heights, ~np.isnan(local)) | {"kind": "datum height"},
    ]


def _heights(
    points: Points[DatumSettings], numbers: Floats, sigmas: Floats, lat_deg: Floats, gravity_mgal: Floats
) -> dict[str, Any]:
    normal_m = heights.normal_height_m(numbers, lat_deg)
    return {
        "vertex_id": points.ids,
        "height_m": normal_m,
        "sigma_m": sigmas / heights.geopotential_per_meter_m_s2("normal", normal_m, gravity_mgal, lat_deg),
        "geopotential_m2s2": numbers,
        "sigma_m2s2": sigmas,
        "normal_m": normal_m,
        "orthometric_m": heights.orthometric_height_m(numbers, gravity_mgal),
        "dynamic_m": heights.dynamic_height_m(numbers),
        "piece": 1,
    }


PROCESSOR = Processor(load_inputs, compute)
