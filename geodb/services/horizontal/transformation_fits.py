"""Bursa's transformation between two datums, and a polynomial for what it leaves (the UNAM thesis, 2.4.1)."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse, special

from geodb.adjust.datum import Datum
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.factor import UndeterminedError
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.weights import Weights
from geodb.arrays import Floats
from geodb.geodesy.coordinates import ecef_to_geodetic, enu_to_ecef, local_axes
from geodb.messages import Message
from geodb.services.horizontal.common_points import CommonPoints
from geodb.services.horizontal.transformation_details import BursaParameters, Parameter, Polynomial
from geodb.services.solutions.processing import Task

NAMES = ("tx_m", "ty_m", "tz_m", "scale_ppm", "rx_arcsec", "ry_arcsec", "rz_arcsec")
UNITS = np.array([1, 1, 1, 1e-6, *[np.pi / 648000] * 3])


@dataclass(frozen=True, kw_only=True)
class Fit:
    """One row for each common point, in east, north and up."""

    adjustment: Adjustment
    observed_m: Floats  # what was fitted; a polynomial has no heights
    misses_m: Floats
    left_out_m: Floats  # the miss of a fit without that point


def fit_bursa(common: CommonPoints) -> tuple[Fit, BursaParameters]:
    points, task, count = common.points, common.points.task, common.points.task.settings.parameters
    source_m, sigmas_m = common.source.xyz_m, common.sigmas_m
    axes, center_m = local_axes(common.lat_deg, common.lon_deg), source_m.mean(axis=0)
    design = axes @ _design(source_m - center_m)[:, :, :count]
    shifts_m = np.einsum("nij,nj->ni", axes, common.target.xyz_m - source_m)
    model = _linear_model(design.reshape(-1, count), shifts_m.ravel(), sigmas_m.ravel())
    try:
        adjustment = adjust(model, Datum(), task.significance, np.divmod(np.arange(count**2), count))
    except UndeterminedError:
        points.obstacles.append(Message("transformation.points-on-a-line"))
        points.stop_at_obstacles()
    cofactors, misses_m = adjustment.covariances.reshape(count, count), -adjustment.observations.residual.reshape(-1, 3)
    kept = np.eye(3) - design @ cofactors @ design.mT / sigmas_m[:, None] ** 2
    left_out_m = np.einsum("nij,nj->ni", np.linalg.pinv(kept, rcond=1e-9), misses_m)
    left_out_m[np.linalg.det(kept) < 1e-9] = np.nan
    fit = Fit(adjustment=adjustment, observed_m=shifts_m, misses_m=misses_m, left_out_m=left_out_m)
    return fit, _parameters(task, adjustment, cofactors, center_m)


def fit_polynomial(common: CommonPoints, bursa: Fit) -> tuple[Fit, Polynomial]:
    points, target, degree = common.points, common.target, common.points.task.settings.polynomial_degree
    shifted_m = target.xyz_m - enu_to_ecef(bursa.misses_m, common.lat_deg, common.lon_deg)
    lat_deg, lon_deg, _ = ecef_to_geodetic(shifted_m, target.ellipsoid)
    origin = np.round([lon_deg.mean(), lat_deg.mean()], 3)
    powers = np.array([(i, j) for j in range(degree + 1) for i in range(degree + 1 - j)])
    offsets = np.column_stack([lon_deg, lat_deg]) - origin
    span = max(np.abs(offsets).max(), 1e-3)
    design = np.prod((offsets / span)[:, None] ** powers, axis=2)
    if len(points) < (needed := len(powers) + 2) or np.linalg.matrix_rank(design, rtol=1e-6) < len(powers):
        points.obstacles.append(Message("transformation.degree-too-high", degree=degree, needed=needed))
        points.stop_at_obstacles()

    meters_per_deg = np.radians(np.column_stack(target.ellipsoid.radii_m(lat_deg)))
    basis, triangle = np.linalg.qr(design)  # powers are too nearly alike for normal equations
    both = basis[:, None, :, None] * (meters_per_deg[:, :, None] * np.eye(2))[:, :, None]
    observed_m = bursa.misses_m[:, :2].ravel()
    model = _linear_model(both.reshape(len(observed_m), -1), observed_m, np.repeat(common.sigmas_m[:, 0], 2))
    adjustment = adjust(model, Datum(), points.task.significance)
    coefficients = np.linalg.solve(triangle, adjustment.unknowns.reshape(-1, 2))
    terms = np.column_stack([powers, coefficients / span ** powers.sum(axis=1, keepdims=True)])
    return _after(bursa, adjustment), Polynomial(degree=degree, origin=origin.tolist(), terms=terms.tolist())


def _after(bursa: Fit, polynomial: Adjustment) -> Fit:
    """East and north are the polynomial's. Up is still Bursa's."""
    found = polynomial.observations
    misses_m = -found.residual.reshape(-1, 2)
    left_out_m = misses_m / np.where(found.redundancy > 0, found.redundancy, np.nan).reshape(-1, 2)
    return Fit(
        adjustment=polynomial,
        observed_m=bursa.misses_m[:, :2],
        misses_m=np.column_stack([misses_m, bursa.misses_m[:, 2]]),
        left_out_m=np.column_stack([left_out_m, bursa.left_out_m[:, 2]]),
    )


def _linear_model(design: Floats, observed_m: Floats, sigmas_m: Floats) -> Model:
    weights = Weights.from_sigmas(sigmas_m)
    return Model.of_linear(sparse.csr_array(design), observed_m, weights, np.zeros(design.shape[1]))


def _design(xyz_m: Floats) -> Floats:
    """Of T + s X + q × X, which is linear in q = (1 + s) r. Rotations are in the position-vector convention."""
    turns = np.cross(np.eye(3), xyz_m[:, None]).mT
    shifts = np.broadcast_to(np.eye(3), turns.shape)
    return np.asarray(np.concatenate([shifts, xyz_m[:, :, None], turns], axis=2) * UNITS)


def _parameters(task: Task, adjustment: Adjustment, at_center: Floats, center_m: Floats) -> BursaParameters:
    """Moved from the points' center to the Earth's. Each is tested against zero by Student's t."""
    count, test = len(at_center), adjustment.test
    factor = sigma_factor(task.settings.sigma_scale, test)
    to_origin = np.eye(count)
    to_origin[:3, 3:] = -_design(center_m[None])[0, :, 3:count]
    values, cofactors = to_origin @ adjustment.unknowns, to_origin @ at_center @ to_origin.T
    values[4:] /= 1 + 1e-6 * values[3:4].sum()
    ratios = np.abs(values) / np.sqrt(cofactors.diagonal()) / (max(test.sigma0, 1e-12) if test else np.nan)
    critical = special.stdtrit(test.dof, (1 + task.settings.confidence) / 2) if test else np.nan
    estimates = zip(NAMES[:count], values.tolist(), cofactors.diagonal().tolist(), ratios.tolist(), strict=True)
    rows = [
        Parameter(
            name=name,
            value=value,
            sigma=factor * variance**0.5,
            t=ratio if test else None,
            significant=bool(ratio > critical) if test else None,
        )
        for name, value, variance, ratio in estimates
    ]
    return {"parameters": rows, "covariance": (factor**2 * cofactors).tolist(), "convention": "position_vector"}
