"""Bursa's transformation between two datums, and a polynomial for what it leaves (the UNAM thesis, 2.4.1)."""

from typing import Any

import numpy as np
from scipy import sparse, spatial, special

from geodb.adjust.datum import Datum
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.factor import UndeterminedError
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Floats
from geodb.formats.networks.common_points import COLUMNS
from geodb.formats.tables.column_rules import AXES
from geodb.geodesy.coordinates import ecef_to_geodetic, enu_to_ecef, geodetic_to_ecef, local_axes
from geodb.geodesy.ellipsoids import Ellipsoid, find_ellipsoid
from geodb.services.horizontal.settings import TransformationSettings
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, ORIGIN, Inputs, Outcome, Processor, Task, residual_columns
from geodb.wording import counted

UNSTATED_SIGMAS_M = {"source": 1.0, "target": 0.05}
NAMES = ("tx_m", "ty_m", "tz_m", "scale_ppm", "rx_arcsec", "ry_arcsec", "rz_arcsec")
UNITS = np.array([1, 1, 1, 1e-6, *[np.pi / 648000] * 3])
LARGEST_SHIFT_M = 5000


def load_inputs(task: Task[TransformationSettings]) -> Inputs:
    query = f"SELECT * FROM geodb._common_point_observation_at(%(revision)s) o WHERE {IN_USE}"
    return Inputs({"points": task.read(query, {"vertex_id": "int4"} | ORIGIN | dict.fromkeys(COLUMNS, "float8"))})


def compute(task: Task[TransformationSettings], inputs: Inputs) -> Outcome:
    rows, settings = inputs.tables["points"], task.settings
    points, count = Points(task, rows["vertex_id"]), settings.parameters
    if len(points) < (needed := -(-count // 3)):
        points.obstacles.append(f"{count} parameters need {counted(needed, 'point')}, and it has {len(points)}.")
    ellipsoids = {side: _ellipsoid(points, side) for side in UNSTATED_SIGMAS_M}
    source_m, target_m = (_geocentric(rows, side, ellipsoid) for side, ellipsoid in ellipsoids.items())
    if (far := np.linalg.norm(target_m - source_m, axis=1) > LARGEST_SHIFT_M).any():
        points.obstacles.append(f"{points.described(far, 'positions over 5 km apart')} Check their signs.")
    points.stop_at_obstacles()
    lat_deg, lon_deg, _ = ecef_to_geodetic(source_m, ellipsoids["source"])
    axes, center_m = local_axes(lat_deg, lon_deg), source_m.mean(axis=0)
    # The two sets' errors enter each condition with opposite signs, so their variances add.
    sigmas_m = np.hypot(*(_sigmas_m(points, rows, side) for side in UNSTATED_SIGMAS_M))
    design, shifts_m = (
        axes @ _design(source_m - center_m)[:, :, :count],
        np.einsum("nij,nj->ni", axes, target_m - source_m),
    )
    model = Model.of_linear(
        sparse.csr_array(design.reshape(-1, count)),
        shifts_m.ravel(),
        Weights.from_sigmas(sigmas_m.ravel()),
        np.zeros(count),
    )
    try:
        adjustment = adjust(model, Datum(), task.significance, np.divmod(np.arange(count**2), count))
    except UndeterminedError:
        points.obstacles.append("The points lie on a line, which leaves a rotation open. Set parameters=3 or 4.")
        points.stop_at_obstacles()
    factor, cofactors = (
        sigma_factor(settings.sigma_scale, adjustment.test),
        adjustment.covariances.reshape(count, count),
    )
    misses_m = -adjustment.observations.residual.reshape(-1, 3)
    kept = np.eye(3) - design @ cofactors @ design.mT / sigmas_m[:, None] ** 2
    left_out_m = np.einsum("nij,nj->ni", np.linalg.pinv(kept, rcond=1e-9), misses_m)
    left_out_m[np.linalg.det(kept) < 1e-9] = np.nan
    details = _parameters(task, adjustment, cofactors, center_m, factor) | _area(lat_deg, lon_deg)
    observed_m = shifts_m
    if settings.polynomial_degree:  # the test and the residuals are then those of the polynomial, which has no heights
        shifted = ecef_to_geodetic(target_m - enu_to_ecef(misses_m, lat_deg, lon_deg), ellipsoids["target"])
        details["bursa_sigma0"], observed_m = adjustment.test and adjustment.test.sigma0, misses_m[:, :2].copy()
        adjustment, details["polynomial"] = _polynomial(
            points, *shifted[:2], sigmas_m[:, 0], observed_m, ellipsoids["target"]
        )
        factor, found = sigma_factor(settings.sigma_scale, adjustment.test), adjustment.observations
        misses_m[:, :2] = -found.residual.reshape(-1, 2)
        left_out_m[:, :2] = misses_m[:, :2] / np.where(found.redundancy > 0, found.redundancy, np.nan).reshape(-1, 2)
    details |= {side: {"datum": getattr(settings, f"{side}_datum"), **vars(each)} for side, each in ellipsoids.items()}
    for name, values_m in [("rms_m", misses_m), ("left_out_rms_m", left_out_m)]:
        details[name] = None if np.isnan(values_m).any() else np.sqrt(np.mean(values_m**2, axis=0)).tolist()
    width = observed_m.shape[1]
    described = {name: np.repeat(rows[name], width) for name in ORIGIN} | {
        "from_vertex_id": np.repeat(points.ids, width),
        "observed": observed_m.ravel(),
    }
    components = np.tile(np.array(["east", "north", "up"][:width], dtype=object), len(points))
    labels = {"kind": "common point", "unit": "m", "component": components}
    names = [f"{prefix}{axis}_m" for prefix in ("", "left_out_") for axis in ("east", "north", "up")]
    results = {
        "common_point_result": {"vertex_id": points.ids, "lat_deg": lat_deg, "lon_deg": lon_deg}
        | dict(zip(names, -np.hstack([misses_m, left_out_m]).T, strict=True)),
        "residual_result": residual_columns(adjustment.observations, 1.0, described | labels),
    }
    return Outcome(adjustment, factor, len(points), results, details, points.warnings)


def _ellipsoid(points: Points[TransformationSettings], side: str) -> Ellipsoid:
    settings = points.task.settings
    name = getattr(settings, f"{side}_ellipsoid") or getattr(settings, f"{side}_datum")
    if (found := find_ellipsoid(name)) is None:
        points.obstacles.append(f"The ellipsoid of {name} is unknown. Name it with the setting {side}_ellipsoid.")
        points.stop_at_obstacles()
    assert found
    return found


def _geocentric(rows: Columns, side: str, ellipsoid: Ellipsoid) -> Floats:
    given_m = np.column_stack([rows[f"{side}_{axis}"] for axis in AXES])
    lat_deg, lon_deg, h_m = (rows[f"{side}_{name}"] for name in ("lat_deg", "lon_deg", "h_m"))
    return np.where(np.isnan(given_m), geodetic_to_ecef(lat_deg, lon_deg, h_m, ellipsoid), given_m)


def _sigmas_m(points: Points[TransformationSettings], rows: Columns, side: str) -> Floats:
    level_m, usual_m = rows[f"{side}_sigma_m"], UNSTATED_SIGMAS_M[side]
    if np.isnan(level_m).any():
        points.warnings.append(f"Where the {side} has no sigma, {usual_m:g} m was assumed.")
    level_m = np.nan_to_num(level_m, nan=usual_m)
    return np.column_stack(
        [level_m, level_m, np.where(np.isnan(rows[f"{side}_sigma_h_m"]), level_m, rows[f"{side}_sigma_h_m"])]
    )


def _design(xyz_m: Floats) -> Floats:
    """Of T + s X + q × X, which is linear in q = (1 + s) r. Rotations are in the position-vector convention."""
    turns = np.cross(np.eye(3), xyz_m[:, None]).mT
    return np.asarray(
        np.concatenate([np.broadcast_to(np.eye(3), turns.shape), xyz_m[:, :, None], turns], axis=2) * UNITS
    )


def _parameters(
    task: Task[TransformationSettings], adjustment: Adjustment, cofactors: Floats, center_m: Floats, factor: float
) -> dict[str, Any]:
    """Moved from the points' center to the Earth's. Each is tested against zero by Student's t."""
    count, test = len(cofactors), adjustment.test
    to_origin = np.eye(count)
    to_origin[:3, 3:] = -_design(center_m[None])[0, :, 3:count]
    values, cofactors = to_origin @ adjustment.unknowns, to_origin @ cofactors @ to_origin.T
    values[4:] /= 1 + 1e-6 * values[3:4].sum()
    ratios = np.abs(values) / np.sqrt(cofactors.diagonal()) / (max(test.sigma0, 1e-12) if test else np.nan)
    critical = special.stdtrit(test.dof, (1 + task.settings.confidence) / 2) if test else np.nan
    rows = [
        {
            "name": name,
            "value": value,
            "sigma": factor * variance**0.5,
            "t": ratio if test else None,
            "significant": bool(ratio > critical) if test else None,
        }
        for name, value, variance, ratio in zip(
            NAMES, values.tolist(), cofactors.diagonal().tolist(), ratios.tolist(), strict=False
        )
    ]
    return {"parameters": rows, "covariance": (factor**2 * cofactors).tolist(), "convention": "position_vector"}


def _area(lat_deg: Floats, lon_deg: Floats) -> dict[str, Any]:
    places = np.column_stack([lon_deg, lat_deg])
    try:
        ring = places[spatial.ConvexHull(places).vertices].tolist()
    except spatial.QhullError:
        return {"area": {"type": "MultiPoint", "coordinates": places.tolist()}}
    return {"area": {"type": "Polygon", "coordinates": [[*ring, ring[0]]]}}


def _polynomial(
    points: Points[TransformationSettings],
    lat_deg: Floats,
    lon_deg: Floats,
    sigmas_m: Floats,
    misses_m: Floats,
    target: Ellipsoid,
) -> tuple[Adjustment, dict[str, Any]]:
    """Degrees of longitude and latitude to add to Bursa's result."""
    degree, origin = points.task.settings.polynomial_degree, np.round([lon_deg.mean(), lat_deg.mean()], 3)
    powers = np.array([(i, j) for j in range(degree + 1) for i in range(degree + 1 - j)])
    offsets = np.column_stack([lon_deg, lat_deg]) - origin
    span = max(np.abs(offsets).max(), 1e-3)
    design = np.prod((offsets / span)[:, None] ** powers, axis=2)
    if len(points) < len(powers) + 2 or np.linalg.matrix_rank(design, rtol=1e-6) < len(powers):
        points.obstacles.append(
            f"A polynomial of degree {degree} needs {len(powers) + 2} well-spread points. Lower polynomial_degree."
        )
        points.stop_at_obstacles()
    meters_per_deg = np.radians(np.column_stack(target.radii_m(lat_deg)))
    basis, triangle = np.linalg.qr(design)  # powers are too nearly alike for normal equations
    both = (basis[:, None, :, None] * (meters_per_deg[:, :, None] * np.eye(2))[:, :, None]).reshape(misses_m.size, -1)
    weights = Weights.from_sigmas(np.repeat(sigmas_m, 2))
    adjustment = adjust(
        Model.of_linear(sparse.csr_array(both), misses_m.ravel(), weights, np.zeros(both.shape[1])),
        Datum(),
        points.task.significance,
    )
    coefficients = np.linalg.solve(triangle, adjustment.unknowns.reshape(-1, 2))
    terms = np.column_stack([powers, coefficients / span ** powers.sum(axis=1, keepdims=True)])
    return adjustment, {"degree": degree, "origin": origin.tolist(), "terms": terms.tolist()}


PROCESSOR = Processor(load_inputs, compute)
