"""Deriving official-epoch positions from measured ones. Repeated measurements of a vertex check the model."""

from dataclasses import dataclass
from typing import Any, NotRequired, TypedDict

import numpy as np
from scipy import sparse

from geodb.adjust.datum import Datum
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.error_model import ErrorModel, Influence, Matrix, block_diagonal, diagonal, into_rows, pull_of
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.weights import Weights
from geodb.arrays import Array, Columns, Floats, Integers
from geodb.errors import GeodbError
from geodb.geodesy.coordinates import SIGMAS, ecef_to_enu, ecef_to_geodetic, enu_to_ecef, local_axes
from geodb.messages import Message
from geodb.services.horizontal.catalog import Official, load_motion_state
from geodb.services.horizontal.rows import Float8, Int4, ObservedRows, Text
from geodb.services.horizontal.settings import CarryingSettings
from geodb.services.motion.local_errors import LocalErrors, local_field
from geodb.services.motion.model_errors import motion_fields, velocity_sigmas_m_yr
from geodb.services.motion.moves import Move, MovedPoints, PointsToMove
from geodb.services.motion.moving import lacks_vertical_motion, move_points
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, Inputs, Outcome, Processor, Task, residual_columns

UNSTATED_SIGMAS_M = (0.01, 0.01, 0.02)
COMPONENTS = np.array(["east", "north", "up"], dtype=object)


@dataclass(frozen=True, kw_only=True)
class Measured(ObservedRows):
    vertex_id: Int4
    frame: Text
    plate: Text
    lat: Float8
    lon: Float8
    h_m: Float8
    epoch: Float8
    sigma_e_m: Float8
    sigma_n_m: Float8
    sigma_u_m: Float8


class PositionsDetails(TypedDict):
    frame: str
    epoch: float
    position_count: int
    models: list[str]
    without_vertical_motion: NotRequired[int]  # marks whose heights were not carried
    largest_sigma_m: float


@dataclass(frozen=True, kw_only=True)
class _Carried:
    """The measurements at the official epoch."""

    points: Points
    point: Integers  # of each measurement
    first: Integers  # measurement of each point
    moved: MovedPoints
    years: Floats  # how far each was carried


@dataclass(frozen=True, kw_only=True)
class _Means:
    adjustment: Adjustment
    factor: float
    xyz_m: Floats
    offsets_m: Floats  # of each measurement from its point's first: east, north, up
    model_m_yr: Floats  # the sigma of the velocity, for each unknown
    by_velocity_m: Matrix  # what a velocity error of one sigma does to each observation
    of_model_m: Floats  # and to each unknown
    by_local_m: list[Matrix]  # the same, for each source of error where the model is poor
    of_local_m: dict[str, Floats]


def load(task: Task[CarryingSettings]) -> Inputs:
    query = f"""SELECT *, lat_deg AS lat, lon_deg AS lon
                FROM geodb._position_observation_at(%(revision)s) o WHERE {IN_USE}"""
    measured = Measured(**task.read(query, Measured.sql_types()))
    if not len(measured.vertex_id):
        raise GeodbError(Message("positions.all-excluded", network=task.network.name))
    return Inputs({"measured": measured.columns(), "state": load_motion_state(task)})


def compute(task: Task[CarryingSettings], inputs: Inputs) -> Outcome:
    measured, official = Measured(**inputs.tables["measured"]), Official.of(inputs.tables["state"])
    carried = _carry(task, measured, official)
    means = _average(task, carried, _sigmas_m(carried.points, measured))
    sigmas_m = _final_sigmas_m(task, carried, means)
    details = PositionsDetails(
        frame=official.frame,
        epoch=official.epoch,
        position_count=len(carried.point),
        models=sorted({name.split(" (")[0] for name in carried.moved["model"].tolist()}),
        largest_sigma_m=float(sigmas_m.max()),
    )
    is_flat = lacks_vertical_motion(carried.moved, measured.epoch)
    if task.algorithm.local_motion and is_flat.any():
        details["without_vertical_motion"] = len(np.unique(carried.point[is_flat]))
    return Outcome(
        adjustment=means.adjustment,
        sigma_factor=means.factor,
        vertex_count=len(carried.points),
        results={
            "position_result": _position_columns(carried, means.xyz_m, sigmas_m),
            "residual_result": _residuals(measured, means),
        },
        details=dict(details),
        warnings=carried.points.warnings,
        unknown_vertex_ids=np.repeat(carried.points.ids, 3),
        errors=_error_model(carried, means),
    )


def _carry(task: Task[CarryingSettings], rows: Measured, official: Official) -> _Carried:
    places = PointsToMove(
        lat=rows.lat, lon=rows.lon, h_m=rows.h_m, epoch=rows.epoch, frame=rows.frame, plate=rows.plate
    )
    move = Move(to_frame=official.frame, model=task.settings.motion_model, revision=task.revision)
    moved = move_points(task.connection, places, move)
    ids, first, point = np.unique(rows.vertex_id, return_index=True, return_inverse=True)
    points = Points(task, ids)
    points.obstacles += points.by_cause(point, moved["error"])
    points.stop_at_obstacles()
    points.warnings += points.by_cause(point, moved["warning"])
    return _Carried(points=points, point=point, first=first, moved=moved, years=official.epoch - rows.epoch)


def _sigmas_m(points: Points, measured: Measured) -> Floats:
    if unstated := int(np.isnan(measured.sigma_e_m).sum()):
        points.warnings.append(Message("positions.no-sigmas", count=unstated))
    stated_m = np.column_stack([measured.sigma_e_m, measured.sigma_n_m, measured.sigma_u_m])
    return np.where(np.isnan(stated_m), UNSTATED_SIGMAS_M, stated_m)


def _average(task: Task[CarryingSettings], carried: _Carried, sigmas_m: Floats) -> _Means:
    point, moved = carried.point, carried.moved
    xyz_m = np.column_stack([moved["x_m"], moved["y_m"], moved["z_m"]])
    first_m = xyz_m[carried.first]
    lat_deg, lon_deg, _ = ecef_to_geodetic(first_m)
    offsets_m = ecef_to_enu(xyz_m - first_m[point], lat_deg[point], lon_deg[point])
    unknown = (3 * point[:, None] + np.arange(3)).ravel()
    design = sparse.csr_array((np.ones(len(unknown)), unknown, np.arange(len(unknown) + 1)))
    carried_yr = np.repeat(carried.years, 3)
    model_m_yr = np.repeat(velocity_sigmas_m_yr(task.connection, task.revision, task.settings.motion_model, first_m), 3)
    # One velocity error carries all the measurements of a vertex.
    by_velocity_m = Matrix(diagonal(model_m_yr[unknown] * carried_yr * task.algorithm.correlated_errors) @ design)
    local_m = _local_errors_m(task, carried, model_m_yr[3 * point])
    by_local_m = [Matrix(diagonal(each_m) @ design) for each_m in local_m.values()]
    covariance = diagonal(sigmas_m.ravel() ** 2) + by_velocity_m @ by_velocity_m.T
    weights = Weights.from_covariance(sum((each @ each.T for each in by_local_m), covariance))
    model = Model.of_linear(design, offsets_m.ravel(), weights, np.zeros(first_m.size))
    adjustment = adjust(model, Datum(), task.significance)
    return _Means(
        adjustment=adjustment,
        factor=sigma_factor(task.settings.sigma_scale, adjustment.test),
        xyz_m=first_m + enu_to_ecef(adjustment.unknowns.reshape(-1, 3), lat_deg, lon_deg),
        offsets_m=offsets_m,
        model_m_yr=model_m_yr,
        by_velocity_m=by_velocity_m,
        of_model_m=model_m_yr * adjustment.system.solve(design.T @ (weights.matrix @ carried_yr)),
        by_local_m=by_local_m,
        of_local_m={
            source: adjustment.system.solve(design.T @ (weights.matrix @ each_m)) for source, each_m in local_m.items()
        },
    )


def _local_errors_m(task: Task, carried: _Carried, smooth_m_yr: Floats) -> dict[str, Floats]:
    """What each source that is at work does to each observation."""
    if not task.algorithm.local_motion:
        return {}
    errors_m = LocalErrors.of(carried.moved, smooth_m_yr).over(carried.years)
    return {source: each_m.ravel() for source, each_m in errors_m.items() if each_m.any()}


def _final_sigmas_m(task: Task, carried: _Carried, means: _Means) -> Floats:
    """The residuals scale the measurements' errors, and not the model's."""
    if task.algorithm.correlated_errors:
        of_model_m2 = means.of_model_m**2 + sum(each_m**2 for each_m in means.of_local_m.values())
        variances = means.factor**2 * (means.adjustment.variances - of_model_m2) + of_model_m2
    else:
        years = np.bincount(carried.point, np.abs(carried.years)) / np.bincount(carried.point)
        variances = means.factor**2 * means.adjustment.variances + (means.model_m_yr * np.repeat(years, 3)) ** 2
    return np.asarray(np.sqrt(variances).reshape(-1, 3))


def _error_model(carried: _Carried, means: _Means) -> ErrorModel:
    system, quantities = means.adjustment.system, {"position": diagonal(np.ones(means.xyz_m.size))}
    effects_m = means.of_model_m.reshape(-1, 3, 1) * local_axes(*ecef_to_geodetic(means.xyz_m)[:2])
    influences = [
        Influence.of(field, system, direct={"position": block_diagonal(effects_m[:, :, [axis]])[:, at]})
        for axis, at, field in motion_fields(carried.moved["model"][carried.first], means.xyz_m)
    ]
    for source, of_source_m in means.of_local_m.items():
        for axis, along_m in enumerate(of_source_m.reshape(-1, 3).T):
            if len(at := np.flatnonzero(along_m)):
                direct = {"position": into_rows(along_m[at], 3 * at + axis, means.xyz_m.size)}
                influences.append(Influence.of(local_field(source, axis, means.xyz_m[at]), system, direct=direct))
    in_weights = [pull_of(system, each_m) for each_m in (means.by_velocity_m, *means.by_local_m)]
    return ErrorModel(carried.points.ids, system, means.factor, quantities, influences, in_weights)


def _position_columns(carried: _Carried, xyz_m: Floats, sigmas_m: Floats) -> Columns:
    return {
        "vertex_id": carried.points.ids,
        **dict(zip(["x_m", "y_m", "z_m"], xyz_m.T, strict=True)),
        **dict(zip(["lat_deg", "lon_deg", "h_m"], ecef_to_geodetic(xyz_m), strict=True)),
        **dict(zip(SIGMAS, sigmas_m.T, strict=True)),
        "model": _joined_by_point(carried, carried.moved["model"]),
        "plate": _joined_by_point(carried, carried.moved["plate"]),
        "warning": _joined_by_point(carried, carried.moved["warning"]),
    }


def _joined_by_point(carried: _Carried, texts: Array) -> Array:
    found: list[dict[str, None]] = [{} for _ in range(len(carried.points))]
    for point, text in zip(carried.point.tolist(), texts.tolist(), strict=True):
        if text:
            found[point][text] = None
    return np.array(["; ".join(each) or None for each in found], dtype=object)


def _residuals(measured: Measured, means: _Means) -> dict[str, Any]:
    described = {
        **measured.origin(repeats=3),
        "from_vertex_id": np.repeat(measured.vertex_id, 3),
        "observed": means.offsets_m.ravel(),
        "kind": "position",
        "component": np.tile(COMPONENTS, len(measured.vertex_id)),
        "unit": "m",
    }
    return residual_columns(means.adjustment.observations, 1.0, described)


PROCESSOR = Processor(load, compute)
