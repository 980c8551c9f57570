"""Heights from GNSS and a geoid: IGAC's point, profile and surface (annex 4)."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geodb.adjust.engine import Adjustment
from geodb.adjust.error_model import ErrorModel
from geodb.adjust.statistics import sigma_factor
from geodb.arrays import Array, Columns, Floats, select_rows
from geodb.errors import GeodbError
from geodb.geodesy.epochs import decimal_year
from geodb.messages import Message
from geodb.services.leveling.epochs import epoch_details
from geodb.services.solutions.local_datums import warn_of_unrelated
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import Inputs, Outcome, Processor, Task, residual_columns
from geodb.services.solutions.sigmas.reckoning import Reckoning, SigmaDetails, sigmas_of
from geodb.services.vertical.benchmarks import Benchmarks, KnownHeights, benchmarks_in, by_point, load_benchmarks
from geodb.services.vertical.gnss_height_errors import HeightErrors
from geodb.services.vertical.gnss_height_fits import CorrectorDetails, Fit, Survey, fit_profile, fit_surface
from geodb.services.vertical.moved_benchmarks import load_moved_benchmarks
from geodb.services.vertical.settings import GnssHeightSettings
from geodb.services.vertical.stations import (
    SYSTEMS,
    GeoidUsed,
    Stations,
    geoid_used,
    gnss_sigmas_m,
    load_stations,
    stations_in,
    surface_used,
)
from geodb.store.bulk import NO_ID


class GnssHeightDetails(CorrectorDetails, SigmaDetails):
    method: str
    geoid: str | None
    geoid_import_id: int | None
    geoid_sigma_m: float
    height_system: str
    vertical_datums: list[str]
    free_datum: bool
    fixed_count: int
    weighted_count: int
    largest_sigma_m: float


@dataclass(frozen=True, kw_only=True)
class _Reference:
    """What the heights are tied to. With no benchmark in use they are plain h − N."""

    benchmarks: Benchmarks
    known: KnownHeights
    height_system: str
    vertical_datum: str

    @property
    def is_free(self) -> bool:
        return not len(self.benchmarks["vertex_id"])


@dataclass(frozen=True, kw_only=True)
class _Heights:
    adjustment: Adjustment
    sigma_factor: float
    errors: ErrorModel
    heights_m: Floats
    sigmas_m: Floats
    network_sigmas_m: Floats | None


def load_inputs(task: Task[GnssHeightSettings]) -> Inputs:
    tables = load_stations(task, with_dates=task.algorithm.dated_heights)
    benchmarks = load_benchmarks(task, stations_in(tables), SYSTEMS[surface_used(task, tables) or "geoid"])
    if task.algorithm.dated_heights and task.settings.constraint != "free":
        tables |= load_moved_benchmarks(task, benchmarks, tables["stations"])
    return Inputs(tables | {"benchmarks": benchmarks}, np.setdiff1d(benchmarks["solution_id"], NO_ID).tolist())


def compute(task: Task[GnssHeightSettings], inputs: Inputs) -> Outcome:
    rows = stations_in(inputs.tables)
    if np.isnan(rows["h_m"]).any():
        raise GeodbError(Message("gnss-heights.no-ellipsoidal-height", network=task.network.name))
    points = Points(task, np.unique(rows["vertex_id"]))
    geoid = geoid_used(points, inputs.tables)
    reference = _reference(points, benchmarks_in(inputs.tables), geoid)
    points.stop_at_obstacles()
    if moved := inputs.tables.get("moved_benchmarks"):
        points.warn_users(Message("carrying.moved-benchmarks", marks=points.named(points.numbers(moved["vertex_id"]))))

    survey = _survey(points, rows, geoid, reference.known)
    fit = fit_profile(survey) if _is_profile(task, reference) else fit_surface(survey)
    warn_of_unrelated(points, reference.benchmarks["solution_id"], reference.benchmarks["vertical_datum"])
    reckoning = Reckoning(task, are_parents_weighted=False)
    found = _with_sigmas(survey, fit, geoid, reference, reckoning)

    described = fit.described | {"kind": "gnss height", "unit": "m"}
    heights = _height_columns(survey, reference, found)
    if task.algorithm.dated_heights:
        heights["epoch"] = _epochs(survey, inputs.tables["stations"]["observed_at"])
    details = _details(survey, fit, geoid, reference, found, reckoning.details(points.notices))
    return Outcome(
        adjustment=found.adjustment,
        sigma_factor=found.sigma_factor,
        vertex_count=len(points),
        results={
            "height_result": heights,
            "gnss_height_result": _corrector_columns(survey, found.heights_m) | fit.misfits,
            "residual_result": residual_columns(found.adjustment.observations, 1.0, described),
        },
        details={**details, **epoch_details(heights)},
        warnings=points.warnings + reckoning.warnings,
        errors=found.errors,
    )


def _reference(points: Points[GnssHeightSettings], benchmarks: Benchmarks, geoid: GeoidUsed) -> _Reference:
    known, system = by_point(points, benchmarks), geoid.height_system
    if points.task.settings.constraint == "free" or not len(benchmarks["vertex_id"]):
        points.warnings.append(Message("gnss-heights.no-datum"))
        return _Reference(
            benchmarks=select_rows(benchmarks, np.zeros(0, dtype=int)),
            known=KnownHeights.none(len(points)),
            height_system=system,
            vertical_datum=f"h − N of {geoid.name or 'the file'}",
        )
    given, datum = benchmarks["height_system"][0], benchmarks["vertical_datum"][0]
    if given not in (system, "leveled") and (geoid.surface or given == "dynamic"):
        surface = geoid.surface or "geoid"
        points.obstacles.append(Message("gnss-heights.systems-differ", given=given, surface=surface, system=system))
    return _Reference(benchmarks=benchmarks, known=known, height_system=given, vertical_datum=datum)


def _survey(points: Points[GnssHeightSettings], rows: Stations, geoid: GeoidUsed, known: KnownHeights) -> Survey:
    return Survey(
        points=points,
        rows=rows,
        at=points.numbers(rows["vertex_id"]),
        reduced_m=rows["h_m"] - rows["geoid_m"],
        sigmas_m=gnss_sigmas_m(points.task, rows),
        common_m=np.hypot(geoid.sigma_m, known.sigmas_m),
        known_m=known.heights_m,
    )


def _is_profile(task: Task[GnssHeightSettings], reference: _Reference) -> bool:
    return task.settings.method == "profile" and not reference.is_free


def _with_sigmas(survey: Survey, fit: Fit, geoid: GeoidUsed, reference: _Reference, reckoning: Reckoning) -> _Heights:
    """The fit's heights stay. Their tests and sigmas allow for the errors that points share."""
    task, count = survey.points.task, len(survey.points)
    errors = HeightErrors(
        points=survey.points,
        rows=survey.rows,
        sigmas_m=survey.sigmas_m,
        geoid_sigma_m=geoid.sigma_m,
        geoid_name=geoid.name,
        benchmarks=reference.benchmarks,
        from_rows=fit.from_rows,
    )
    are_correlated = task.algorithm.correlated_errors
    adjustment = errors.retested(fit.adjustment, _is_profile(task, reference)) if are_correlated else fit.adjustment
    factor = sigma_factor(task.settings.sigma_scale, adjustment.test)
    model = errors.model(adjustment, factor)
    if are_correlated:
        covariances = reckoning.covariances(model, "height", np.zeros((count, 1, 1)))
        sigmas_m, network_sigmas_m = np.sqrt(covariances.to_control[:, 0, 0]), sigmas_of(covariances.to_datum)
    else:
        sigmas_m, network_sigmas_m = factor * np.sqrt(adjustment.variances[:count]), None
    return _Heights(
        adjustment=adjustment,
        sigma_factor=factor,
        errors=model,
        heights_m=adjustment.unknowns[:count],
        sigmas_m=np.where(survey.is_known, reference.known.sigmas_m, sigmas_m),
        network_sigmas_m=network_sigmas_m,
    )


def _height_columns(survey: Survey, reference: _Reference, found: _Heights) -> dict[str, Any]:
    in_its_system = {} if reference.height_system == "leveled" else {f"{reference.height_system}_m": found.heights_m}
    return {
        "vertex_id": survey.points.ids,
        "height_m": found.heights_m,
        "sigma_m": found.sigmas_m,
        "piece": 1,
        "vertical_datum": reference.vertical_datum,
        "network_sigma_m": found.network_sigmas_m,
        "control": np.where(survey.is_known, "fixed", np.array(None)),
        **in_its_system,
    }


def _epochs(survey: Survey, observed_at: Array) -> Floats:
    """A benchmark's height was not measured here, so it does not take the date of its occupation."""
    return np.where(survey.is_known, np.nan, survey.mean(decimal_year(observed_at)))


def _corrector_columns(survey: Survey, heights_m: Floats) -> Columns:
    return {
        "vertex_id": survey.points.ids,
        "h_m": survey.mean(survey.rows["h_m"]),
        "geoid_m": survey.mean(survey.rows["geoid_m"]),
        "corrector_m": survey.mean(survey.reduced_m) - heights_m,
    }


def _details(
    survey: Survey, fit: Fit, geoid: GeoidUsed, reference: _Reference, found: _Heights, of_sigmas: SigmaDetails
) -> GnssHeightDetails:
    return {
        **fit.details,
        **of_sigmas,
        "method": "h − N" if reference.is_free else survey.points.task.settings.method,
        "geoid": geoid.name,
        "geoid_import_id": geoid.import_id,
        "geoid_sigma_m": geoid.sigma_m,
        "height_system": reference.height_system,
        "vertical_datums": [reference.vertical_datum],
        "free_datum": reference.is_free,
        "fixed_count": int(survey.is_known.sum()),
        "weighted_count": 0,
        "largest_sigma_m": float(found.sigmas_m.max()),
    }


PROCESSOR = Processor(load_inputs, compute)
