"""The adjustment of a GNSS network, and its way back to the official epoch (INEGI 2012, section IV)."""

from typing import Any

import numpy as np
from scipy import sparse

from geodb.adjust.datum import Datum, InnerConstraints
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Floats, Integers
from geodb.formats.tables.column_rules import AXES
from geodb.geodesy.coordinates import covariance_to_enu, ecef_to_geodetic, local_axes
from geodb.services.horizontal.campaign import Campaign, assemble, load_inputs
from geodb.services.horizontal.gnss_errors import error_model
from geodb.services.horizontal.precision import (
    achieved_class,
    block_pairs,
    judged_pairs,
    of_fixed_parents,
    relative_precision,
)
from geodb.services.horizontal.rejections import adjust_reweighted
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.motion.model_errors import MODEL_SIGMA_M_YR
from geodb.services.solutions.processing import ORIGIN, Inputs, Outcome, Processor, Task, residual_columns
from geodb.services.solutions.sigmas.ellipses import network_columns, precision_columns
from geodb.services.solutions.sigmas.reckoning import Reckoning


def compute(task: Task[GnssSettings], inputs: Inputs) -> Outcome:
    campaign = assemble(task, inputs)
    points, links, count = campaign.points, campaign.links, len(campaign.points)
    order, weights = _weights(campaign)
    start, end = campaign.start[order], campaign.end[order]
    identity = sparse.eye_array(count, format="csr")
    steps = identity[end] - sparse.diags_array((start >= 0) * 1.0) @ identity[start.clip(0)]
    design = sparse.csr_array(sparse.kron(steps, sparse.eye_array(3), format="csr"))
    design.eliminate_zeros()
    observed_m, everyone = campaign.vectors_m[order].ravel(), np.arange(count)
    misclosure_m = observed_m - design @ campaign.initial_m.ravel()
    datum = Datum(np.flatnonzero(np.repeat(campaign.roles == "fixed", 3)))
    if task.settings.constraint == "free":
        shifts = np.tile(np.eye(3), (count, 1))
        datum = Datum(
            free=InnerConstraints(lambda _: shifts, np.repeat(links.pieces, 3), np.ones(3 * count, dtype=bool))
        )
    first, second = judged_pairs(task, links.start, links.end, campaign.initial_m)
    pairs = block_pairs(np.concatenate([everyone, first]), np.concatenate([everyone, second]), 3)

    def solve(weights: Weights) -> Adjustment:
        return adjust(
            Model.of_linear(design, misclosure_m, weights, np.zeros(3 * count)), datum, task.significance, pairs
        )

    described = _described(campaign, order, observed_m)
    solved = adjust_reweighted(points, solve, weights, described, np.ones(len(observed_m)), campaign.initial_m)
    adjustment, factor = solved.adjustment, sigma_factor(task.settings.sigma_scale, solved.adjustment.test)
    xyz_m, blocks = campaign.initial_m + adjustment.unknowns.reshape(-1, 3), adjustment.covariances.reshape(-1, 3, 3)
    place, scaled = ecef_to_geodetic(xyz_m)[:2], factor**2 * blocks
    by_weights, level = covariance_to_enu(blocks[:count], *place), local_axes(*place)[first, :2]
    local = factor**2 * by_weights
    official, epoch = _at_official_epoch(campaign, float(inputs.tables["state"]["epoch"][0]), xyz_m)
    carried_yr = (epoch - campaign.epoch) * (official["model"] != "station")
    shown_yr = carried_yr * campaign.shows_model_error
    is_free, reckoning = (
        task.settings.constraint == "free",
        Reckoning(task, task.settings.control_from_as == "weighted"),
    )
    model = error_model(
        campaign, order, weights, adjustment.system, factor, shown_yr if is_free else carried_yr, official["model"]
    )
    inherited = of_fixed_parents(reckoning, model, (first, second))
    ratios = relative_precision(
        task, scaled[:count], scaled[count:], (first, second), xyz_m[second] - xyz_m[first], level, inherited
    )
    if task.algorithm.correlated_errors:
        found = reckoning.covariances(model, "position", by_weights)
        official |= precision_columns(found.to_control) | network_columns(found.to_datum)
    else:
        official |= precision_columns(local + (MODEL_SIGMA_M_YR * shown_yr[:, None, None]) ** 2 * np.eye(3))
    del described["section"]
    measured = {name: values for name, values in precision_columns(local).items() if name.startswith("sigma")}
    results = {
        "position_result": official | {"relative_precision": ratios, "control": campaign.roles},
        "campaign_result": {"vertex_id": points.ids, **_position_columns(xyz_m), **measured},
        "residual_result": residual_columns(adjustment.observations, 1.0, described),
    }
    details = (
        solved.details
        | achieved_class(task, ratios)
        | reckoning.details()
        | {
            "frame": campaign.frame,
            "epoch": epoch,
            "measurement_epoch": campaign.epoch,
            "reduced_in_time": bool(campaign.reduced_in_time),
            "observation_counts": {"baseline": len(links.start)},
            "piece_count": links.piece_count,
            "models": sorted({name.split(" (")[0] for name in official["model"].tolist()}),
            **{f"{role}_count": int((campaign.roles == role).sum()) for role in ("fixed", "weighted")},
            "largest_sigma_m": max(float(official[name].max()) for name in measured),
        }
    )
    return Outcome(
        adjustment,
        factor,
        count,
        results,
        details,
        points.warnings + reckoning.warnings,
        np.repeat(points.ids, 3),
        model,
    )


def _weights(campaign: Campaign) -> tuple[Integers, Weights]:
    """Single vectors first, then each cluster."""
    members = [members for members, _ in campaign.clusters]
    single = np.setdiff1d(np.arange(len(campaign.end)), np.concatenate([[-1], *members]))
    parts = [Weights.from_blocks(campaign.covariances[single])] if len(single) else []
    parts += [Weights.from_blocks(matrix[None]) for _, matrix in campaign.clusters]
    return np.concatenate([single, *members]), Weights.join(parts) if len(parts) > 1 else parts[0]


def _described(campaign: Campaign, order: Integers, observed_m: Floats) -> Columns:
    rows = {
        name: np.repeat(campaign.rows[name][order], 3)
        for name in (*ORIGIN, "from_vertex_id", "to_vertex_id", "section")
    }
    is_vector, axis = np.repeat(campaign.start[order] >= 0, 3), np.tile(np.arange(3), len(order))
    return rows | {
        "from_vertex_id": np.where(is_vector, rows["from_vertex_id"], rows["to_vertex_id"]),
        "to_vertex_id": np.where(is_vector, rows["to_vertex_id"], rows["from_vertex_id"]),
        "observed": observed_m,
        "kind": np.array(["control", "baseline"], dtype=object)[is_vector * 1],
        "component": np.array(["x", "y", "z", "dx", "dy", "dz"], dtype=object)[axis + 3 * is_vector],
        "unit": np.full(len(axis), "m", dtype=object),
    }


def _position_columns(xyz_m: Floats) -> Columns:
    return dict(zip([*AXES, "lat_deg", "lon_deg", "h_m"], [*xyz_m.T, *ecef_to_geodetic(xyz_m)], strict=True))


def _at_official_epoch(campaign: Campaign, epoch: float, xyz_m: Floats) -> tuple[dict[str, Any], float]:
    points, everyone = campaign.points, np.arange(len(xyz_m))
    notes: Columns = {"model": np.full(len(xyz_m), "none", dtype=object)}
    if campaign.carrier is None:
        epoch = campaign.epoch
    else:
        xyz_m, moved = campaign.carrier.carry(everyone, xyz_m, campaign.epoch, epoch)
        points.obstacles += points.by_cause(everyone, moved["error"])
        points.stop_at_obstacles()
        points.warnings += [each for each in points.by_cause(everyone, moved["warning"]) if each not in points.warnings]
        notes = {name: moved[name] for name in ("model", "plate", "warning")}
    return {"vertex_id": points.ids, **_position_columns(xyz_m), **notes}, epoch


PROCESSOR = Processor(load_inputs, compute)
