"""Deriving official-epoch positions from measured ones. Repeated measurements of a vertex check the model."""

import numpy as np
from scipy import sparse

from geodb.adjust.datum import Datum
from geodb.adjust.engine import LinearSystem, Model, adjust
from geodb.adjust.error_model import ErrorModel, Influence, Matrix, block_diagonal, diagonal, pull_of
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.weights import Weights
from geodb.arrays import Array, Floats, Integers
from geodb.errors import GeodbError
from geodb.formats.gnss.positions import SIGMAS
from geodb.geodesy.coordinates import ecef_to_enu, ecef_to_geodetic, enu_to_ecef, local_axes
from geodb.services.horizontal.settings import CarryingSettings
from geodb.services.motion.epochs import Move, move_points
from geodb.services.motion.model_errors import MODEL_SIGMA_M_YR, motion_fields
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, ORIGIN, Inputs, Outcome, Processor, Task, residual_columns
from geodb.store.bulk import read_columns
from geodb.wording import counted

UNSTATED_SIGMAS_M = (0.01, 0.01, 0.02)
COMPONENTS = np.array(["east", "north", "up"], dtype=object)


def load(task: Task[CarryingSettings]) -> Inputs:
    measured = read_columns(
        task.connection,
        f"SELECT *, lat_deg AS lat, lon_deg AS lon FROM geodb._position_observation_at(%(revision)s) o WHERE {IN_USE}",
        ORIGIN
        | {"vertex_id": "int4", "frame": "text", "plate": "text"}
        | dict.fromkeys(["lat", "lon", "h_m", "epoch", *SIGMAS], "float8"),
        task.parameters,
    )
    if not len(measured["lat"]):
        raise GeodbError(f"Cannot adjust {task.network.name}: all its positions are excluded.")
    state = read_columns(
        task.connection,
        "SELECT * FROM geodb.motion_state WHERE revision <= %(revision)s ORDER BY revision DESC LIMIT 1",
        {"revision": "int4", "frame": "text", "epoch": "float8"},
        task.parameters,
    )
    return Inputs({"measured": measured, "state": state})


def compute(task: Task[CarryingSettings], inputs: Inputs) -> Outcome:
    measured, state = inputs.tables["measured"], inputs.tables["state"]
    move = Move(to_frame=state["frame"][0], model=task.settings.motion_model, revision=task.revision)
    moved = move_points(task.connection, measured, move)
    ids, first, vertex_of = np.unique(measured["vertex_id"], return_index=True, return_inverse=True)
    points = Points(task, ids)
    points.obstacles += points.by_cause(vertex_of, moved["error"])
    points.stop_at_obstacles()
    xyz_m = np.column_stack([moved["x_m"], moved["y_m"], moved["z_m"]])
    lat_deg, lon_deg, _ = ecef_to_geodetic(xyz_m[first])
    offsets_m = ecef_to_enu(xyz_m - xyz_m[first][vertex_of], lat_deg[vertex_of], lon_deg[vertex_of])
    stated = np.column_stack([measured[name] for name in SIGMAS])
    sigmas_m = np.where(np.isnan(stated), UNSTATED_SIGMAS_M, stated)

    unknown = (3 * vertex_of[:, None] + np.arange(3)).ravel()
    design = sparse.csr_array((np.ones(len(unknown)), unknown, np.arange(len(unknown) + 1)))
    carried_yr = np.repeat(state["epoch"][0] - measured["epoch"], 3)
    # One velocity error carries all the measurements of a vertex.
    by_velocity_m = Matrix(diagonal(MODEL_SIGMA_M_YR * carried_yr * task.algorithm.correlated_errors) @ design)
    weights = Weights.from_covariance(diagonal(sigmas_m.ravel() ** 2) + by_velocity_m @ by_velocity_m.T)
    model = Model.of_linear(design, offsets_m.ravel(), weights, np.zeros(3 * len(ids)))
    adjustment = adjust(model, Datum(), task.significance)

    factor = sigma_factor(task.settings.sigma_scale, adjustment.test)
    final_m = xyz_m[first] + enu_to_ecef(adjustment.unknowns.reshape(-1, 3), lat_deg, lon_deg)
    system = adjustment.system
    of_model_m = MODEL_SIGMA_M_YR * system.solve(design.T @ (weights.matrix @ carried_yr))
    if task.algorithm.correlated_errors:
        variances = factor**2 * (adjustment.variances - of_model_m**2) + of_model_m**2
    else:
        years = np.bincount(vertex_of, np.abs(measured["epoch"] - state["epoch"][0])) / np.bincount(vertex_of)
        variances = factor**2 * adjustment.variances + np.repeat(MODEL_SIGMA_M_YR * years, 3) ** 2
    final_sigmas_m = np.sqrt(variances).reshape(-1, 3)
    errors = ErrorModel(
        ids,
        system,
        factor,
        {"position": diagonal(np.ones(system.size))},
        _of_motion(system, final_m, of_model_m, moved["model"][first]),
        [pull_of(system, by_velocity_m)],
    )
    results = {
        "vertex_id": ids,
        **dict(zip(["x_m", "y_m", "z_m"], final_m.T, strict=True)),
        **dict(zip(["lat_deg", "lon_deg", "h_m"], ecef_to_geodetic(final_m), strict=True)),
        **dict(zip(SIGMAS, final_sigmas_m.T, strict=True)),
        **{name: _joined(moved[name], vertex_of, len(ids)) for name in ("model", "plate", "warning")},
    }
    described = {name: np.repeat(measured[name], 3) for name in ORIGIN} | {
        "from_vertex_id": np.repeat(measured["vertex_id"], 3),
        "observed": offsets_m.ravel(),
        "kind": "position",
        "component": np.tile(COMPONENTS, len(vertex_of)),
        "unit": "m",
    }
    warnings = points.by_cause(vertex_of, moved["warning"])
    if unstated := int(np.isnan(stated[:, 0]).sum()):
        warnings.append(
            f"{counted(unstated, 'position has', 'positions have')} no sigmas, so 10, 10 and 20 mm were assumed."
        )
    details = {
        "frame": state["frame"][0],
        "epoch": float(state["epoch"][0]),
        "position_count": len(vertex_of),
        "models": sorted({name.split(" (")[0] for name in moved["model"].tolist()}),
        "largest_sigma_m": float(final_sigmas_m.max()),
    }
    tables = {"position_result": results, "residual_result": residual_columns(adjustment.observations, 1.0, described)}
    return Outcome(adjustment, factor, len(ids), tables, details, warnings, np.repeat(ids, 3), errors)


def _of_motion(system: LinearSystem, xyz_m: Floats, of_model_m: Floats, models: Array) -> list[Influence]:
    """`of_model_m` is what a velocity error of one sigma does to each unknown."""
    effects_m = of_model_m.reshape(-1, 3, 1) * local_axes(*ecef_to_geodetic(xyz_m)[:2])
    return [
        Influence.of(field, system, direct={"position": block_diagonal(effects_m[:, :, [axis]])[:, at]})
        for axis, at, field in motion_fields(models, xyz_m)
    ]


def _joined(texts: Array, vertex_of: Integers, count: int) -> Array:
    found: list[dict[str, None]] = [{} for _ in range(count)]
    for vertex, text in zip(vertex_of.tolist(), texts.tolist(), strict=True):
        if text:
            found[vertex][text] = None
    return np.array(["; ".join(each) or None for each in found], dtype=object)


PROCESSOR = Processor(load, compute)
