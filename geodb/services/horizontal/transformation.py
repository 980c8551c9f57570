"""Fitting a transformation between two datums, as the solution of a network of common points."""

from typing import Any

import numpy as np
from scipy import spatial

from geodb.adjust.statistics import sigma_factor
from geodb.arrays import Columns, Floats
from geodb.services.horizontal.common_points import CommonPoints, Side, common_points_of, load_inputs
from geodb.services.horizontal.settings import TransformationSettings
from geodb.services.horizontal.transformation_details import Area, BursaParameters, NamedDatum, TransformationDetails
from geodb.services.horizontal.transformation_fits import Fit, fit_bursa, fit_polynomial
from geodb.services.horizontal.transformation_points import AdjustedPoints
from geodb.services.solutions.processing import Inputs, Outcome, Processor, Task, residual_columns

COMPONENTS = ("east", "north", "up")


def compute(task: Task[TransformationSettings], inputs: Inputs) -> Outcome:
    common = common_points_of(task, inputs)
    bursa, parameters = fit_bursa(common)
    fit, polynomial = fit_polynomial(common, bursa) if task.settings.polynomial_degree else (bursa, None)
    details = _details(common, parameters, fit)
    if polynomial:  # the test and the residuals are then its own
        details["bursa_sigma0"] = bursa.adjustment.test.sigma0 if bursa.adjustment.test else None
        details["polynomial"] = polynomial
    return Outcome(
        adjustment=fit.adjustment,
        sigma_factor=sigma_factor(task.settings.sigma_scale, fit.adjustment.test),
        vertex_count=len(common.points),
        results={"common_point_result": _point_columns(common, fit), "residual_result": _residuals(common, fit)},
        details=dict(details),
        warnings=common.points.warnings,
        errors=AdjustedPoints(common, bursa).error_model(),
    )


def _point_columns(common: CommonPoints, fit: Fit) -> Columns:
    names = [f"{prefix}{axis}_m" for prefix in ("", "left_out_") for axis in COMPONENTS]
    residuals_m = dict(zip(names, -np.hstack([fit.misses_m, fit.left_out_m]).T, strict=True))
    return {"vertex_id": common.points.ids, "lat_deg": common.lat_deg, "lon_deg": common.lon_deg, **residuals_m}


def _residuals(common: CommonPoints, fit: Fit) -> dict[str, Any]:
    count, width = fit.observed_m.shape
    described = {
        **common.rows.origin(repeats=width),
        "from_vertex_id": np.repeat(common.points.ids, width),
        "observed": fit.observed_m.ravel(),
        "kind": "common point",
        "unit": "m",
        "component": np.tile(np.array(COMPONENTS[:width], dtype=object), count),
    }
    return residual_columns(fit.adjustment.observations, 1.0, described)


def _details(common: CommonPoints, bursa: BursaParameters, fit: Fit) -> TransformationDetails:
    return {
        "parameters": bursa["parameters"],
        "covariance": bursa["covariance"],
        "convention": bursa["convention"],
        "area": _area(common.lat_deg, common.lon_deg),
        "source": _named_datum(common.source),
        "target": _named_datum(common.target),
        "rms_m": _rms_m(fit.misses_m),
        "left_out_rms_m": _rms_m(fit.left_out_m),
    }


def _area(lat_deg: Floats, lon_deg: Floats) -> Area:
    places = np.column_stack([lon_deg, lat_deg])
    try:
        ring = places[spatial.ConvexHull(places).vertices].tolist()
    except spatial.QhullError:
        return {"type": "MultiPoint", "coordinates": places.tolist()}
    return {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}


def _named_datum(side: Side) -> NamedDatum:
    ellipsoid = side.ellipsoid
    return {"datum": side.datum, "semimajor_axis_m": ellipsoid.semimajor_axis_m, "flattening": ellipsoid.flattening}


def _rms_m(values_m: Floats) -> list[float] | None:
    return None if np.isnan(values_m).any() else np.sqrt(np.mean(values_m**2, axis=0)).tolist()


PROCESSOR = Processor(load_inputs, compute)
