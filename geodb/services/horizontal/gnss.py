"""The adjustment of a GNSS network, and its way back to the official epoch (INEGI 2012, section IV)."""

from dataclasses import dataclass
from functools import cached_property
from typing import NotRequired

import numpy as np

from geodb.adjust.datum import Datum, InnerConstraints
from geodb.adjust.engine import Adjustment, Model, adjust
from geodb.adjust.error_model import ErrorModel
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Floats, Integers
from geodb.geodesy.coordinates import AXES, SIGMAS, ecef_to_geodetic, local_axes
from geodb.services.horizontal.campaign import Campaign
from geodb.services.horizontal.final_positions import Final
from geodb.services.horizontal.gnss_advice import advice_on_weights
from geodb.services.horizontal.gnss_assembly import assemble
from geodb.services.horizontal.gnss_equations import design_of, weights_of
from geodb.services.horizontal.gnss_errors import error_model
from geodb.services.horizontal.gnss_inputs import GnssInputs, load_inputs
from geodb.services.horizontal.gnss_station_errors import is_of_datum, shifted_stations
from geodb.services.horizontal.precision import (
    AchievedClass,
    Pairs,
    achieved_class,
    judged_pairs,
    of_fixed_parents,
    relative_precision,
    wanted_covariances,
)
from geodb.services.horizontal.rejections import Reweighted, adjust_reweighted
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.solutions.processing import Inputs, Outcome, Processor, Task, residual_columns
from geodb.services.solutions.sigmas.ellipses import network_columns, precision_columns
from geodb.services.solutions.sigmas.reckoning import Reckoning
from geodb.store.bulk import NO_ID


class GnssDetails(AchievedClass):
    """What a solution stores, beside what reweighting and reckoning add."""

    frame: str
    epoch: float
    measurement_epoch: float
    reduced_in_time: bool
    observation_counts: dict[str, int]
    piece_count: int
    models: list[str]
    without_vertical_motion: NotRequired[int]  # marks whose heights were not carried
    fixed_count: int
    weighted_count: int
    largest_sigma_m: float


@dataclass(frozen=True, kw_only=True)
class _Solved:
    """At the epoch of measurement."""

    reweighted: Reweighted
    order: Integers  # of the campaign's rows, in the adjustment
    weights: Weights  # before reweighting
    residuals: Columns
    factor: float
    xyz_m: Floats
    pairs: Pairs  # whose relative precision is judged
    cofactors: Floats  # 3 × 3 for each point, then for each pair

    @cached_property
    def axes(self) -> Floats:
        return local_axes(*ecef_to_geodetic(self.xyz_m)[:2])

    @cached_property
    def cofactors_enu(self) -> Floats:
        return np.asarray(self.axes @ self.cofactors[: len(self.xyz_m)] @ self.axes.mT)


@dataclass(frozen=True, kw_only=True)
class _Precision:
    errors: ErrorModel
    columns: Columns
    ratios: Floats  # the a of 1:a


def compute(task: Task[GnssSettings], inputs: Inputs) -> Outcome:
    given = GnssInputs.of(inputs)
    campaign = assemble(task, given)
    solved = _solve(campaign)
    final = _at_official_epoch(campaign, given.official.epoch, solved.xyz_m)
    reckoning = Reckoning(task, task.settings.control_from_as == "weighted")
    precision = _precision(campaign, solved, final, reckoning)
    points = campaign.points
    points.warnings += advice_on_weights(campaign, solved.order, solved.reweighted.adjustment)
    return Outcome(
        adjustment=solved.reweighted.adjustment,
        sigma_factor=solved.factor,
        vertex_count=len(points),
        results={
            "position_result": _final_columns(campaign, final, precision),
            "campaign_result": _measured_columns(campaign, solved),
            "residual_result": solved.residuals,
        },
        details={**solved.reweighted.details, **reckoning.details(), **_details(campaign, final, precision)},
        warnings=[*points.warnings, *shifted_stations(campaign, solved.xyz_m), *reckoning.warnings],
        unknown_vertex_ids=np.repeat(points.ids, 3),
        errors=precision.errors,
    )


def _solve(campaign: Campaign) -> _Solved:
    points, task = campaign.points, campaign.points.task
    order, weights = weights_of(campaign.weighting)
    design = design_of(len(points), campaign.rows.start[order], campaign.rows.end[order])
    observed_m = campaign.rows.vector_m[order].ravel()
    misclosure_m = observed_m - design @ campaign.initial_m.ravel()
    pairs = judged_pairs(task, *_lines(campaign), campaign.initial_m)
    datum, wanted = _datum(campaign), wanted_covariances(len(points), pairs, 3)

    def solve(weights: Weights) -> Adjustment:
        model = Model.of_linear(design, misclosure_m, weights, np.zeros(3 * len(points)))
        return adjust(model, datum, task.significance, wanted)

    described = _described(campaign, order)
    with_sections = described | {"section": np.repeat(campaign.rows.section[order], 3)}
    reweighted = adjust_reweighted(points, solve, weights, with_sections, np.ones(len(observed_m)), campaign.initial_m)
    if campaign.weighting.components:
        reweighted.details["variance_components"] = campaign.weighting.components
    adjustment = reweighted.adjustment
    return _Solved(
        reweighted=reweighted,
        order=order,
        weights=weights,
        residuals=residual_columns(adjustment.observations, 1.0, described),
        factor=sigma_factor(task.settings.sigma_scale, adjustment.test),
        xyz_m=campaign.initial_m + adjustment.unknowns.reshape(-1, 3),
        pairs=pairs,
        cofactors=adjustment.covariances.reshape(-1, 3, 3),
    )


def _lines(campaign: Campaign) -> Pairs:
    """With no baselines, each point stands for itself, and is judged with its neighbors."""
    links, everyone = campaign.links, np.arange(len(campaign.points))
    return (links.start, links.end) if len(links.start) else (everyone, everyone)


def _datum(campaign: Campaign) -> Datum:
    if campaign.points.task.settings.constraint != "free":
        return Datum(np.flatnonzero(np.repeat(campaign.held.roles == "fixed", 3)))
    shifts, pieces = np.tile(np.eye(3), (len(campaign.points), 1)), np.repeat(campaign.links.pieces, 3)
    return Datum(free=InnerConstraints(lambda _: shifts, pieces, np.ones(len(pieces), dtype=bool)))


def _described(campaign: Campaign, order: Integers) -> Columns:
    """Which observation each equation is. A position is told by its `from` alone."""
    rows, ids = campaign.rows.select(order), campaign.points.ids
    is_vector, axis = np.repeat(rows.is_vector, 3), np.tile(np.arange(3), len(order))
    return rows.origin(repeats=3) | {
        "from_vertex_id": np.repeat(ids[np.where(rows.is_vector, rows.start, rows.end)], 3),
        "to_vertex_id": np.repeat(np.where(rows.is_vector, ids[rows.end], NO_ID), 3),
        "observed": rows.vector_m.ravel(),
        "kind": np.array(["control", "baseline"], dtype=object)[is_vector * 1],
        "component": np.array(["x", "y", "z", "dx", "dy", "dz"], dtype=object)[axis + 3 * is_vector],
        "unit": np.full(len(axis), "m", dtype=object),
    }


def _at_official_epoch(campaign: Campaign, epoch: float, xyz_m: Floats) -> Final:
    points, reference, everyone = campaign.points, campaign.reference, np.arange(len(xyz_m))
    if reference.carrier is None:
        models = np.full(len(xyz_m), "none", dtype=object)
        return Final(epoch=reference.epoch, xyz_m=xyz_m, carried_yr=np.zeros(len(xyz_m)), model=models, notes={})
    carried = reference.carrier.carry(everyone, xyz_m, reference.epoch, epoch)
    points.obstacles += points.by_cause(everyone, carried.error)
    points.stop_at_obstacles()
    points.warnings += [each for each in points.by_cause(everyone, carried.warning) if each not in points.warnings]
    return Final(
        epoch=epoch,
        xyz_m=carried.xyz_m,
        carried_yr=(epoch - reference.epoch) * (carried.model != "station"),
        model=carried.model,
        notes={"plate": carried.plate, "warning": carried.warning},
        without_vertical_motion=int(carried.lacks_vertical.sum()),
    )


def _precision(campaign: Campaign, solved: _Solved, final: Final, reckoning: Reckoning) -> _Precision:
    task, system = campaign.points.task, solved.reweighted.adjustment.system
    shown_yr = final.carried_yr * campaign.shows_model_error
    carried_yr = shown_yr if task.settings.constraint == "free" else final.carried_yr
    errors = error_model(campaign, solved.order, solved.weights, system, solved.factor, carried_yr, final.model)
    ratios = _relative_precision(task, solved, of_fixed_parents(reckoning, errors, solved.pairs))
    if task.algorithm.correlated_errors:
        of_control = errors.keeping(lambda source: not is_of_datum(campaign, source))
        found = reckoning.covariances(of_control, "position", solved.cofactors_enu)
        if len(of_control.influences) < len(errors.influences):
            whole = reckoning.covariances(errors, "position", solved.cofactors_enu)
            found.to_datum = whole.to_control if whole.to_datum is None else whole.to_datum
        columns = precision_columns(found.to_control) | network_columns(found.to_datum)
    else:
        of_model = (campaign.velocity_sigmas_m_yr * shown_yr)[:, None, None] ** 2 * np.eye(3)
        columns = precision_columns(solved.factor**2 * solved.cofactors_enu + of_model)
    return _Precision(errors=errors, columns=columns, ratios=ratios)


def _relative_precision(task: Task, solved: _Solved, inherited: Floats) -> Floats:
    (first, second), xyz_m = solved.pairs, solved.xyz_m
    own, between = np.split(solved.factor**2 * solved.cofactors, [len(xyz_m)])
    level = solved.axes[first, :2]
    return relative_precision(task, own, between, solved.pairs, xyz_m[second] - xyz_m[first], level, inherited)


def _position_columns(campaign: Campaign, xyz_m: Floats) -> Columns:
    values = [campaign.points.ids, *xyz_m.T, *ecef_to_geodetic(xyz_m)]
    return dict(zip(["vertex_id", *AXES, "lat_deg", "lon_deg", "h_m"], values, strict=True))


def _final_columns(campaign: Campaign, final: Final, precision: _Precision) -> Columns:
    return {
        **_position_columns(campaign, final.xyz_m),
        "model": final.model,
        **final.notes,
        **precision.columns,
        "relative_precision": precision.ratios,
        "control": campaign.held.roles,
    }


def _measured_columns(campaign: Campaign, solved: _Solved) -> Columns:
    precision = precision_columns(solved.factor**2 * solved.cofactors_enu)
    return _position_columns(campaign, solved.xyz_m) | {name: precision[name] for name in SIGMAS}


def _observation_counts(campaign: Campaign) -> dict[str, int]:
    baseline_count = len(campaign.links.start)
    return {"baseline": baseline_count} if baseline_count else {"control": len(campaign.rows.end)}


def _details(campaign: Campaign, final: Final, precision: _Precision) -> GnssDetails:
    details: GnssDetails = {
        **achieved_class(campaign.points.task, precision.ratios),  # type: ignore[typeddict-item]  # an optional key
        "frame": campaign.reference.frame,
        "epoch": final.epoch,
        "measurement_epoch": campaign.reference.epoch,
        "reduced_in_time": campaign.reduced_in_time,
        "observation_counts": _observation_counts(campaign),
        "piece_count": campaign.links.piece_count if len(campaign.links.start) else 1,
        "models": sorted({name.split(" (")[0] for name in final.model.tolist()}),
        "fixed_count": int((campaign.held.roles == "fixed").sum()),
        "weighted_count": int((campaign.held.roles == "weighted").sum()),
        "largest_sigma_m": max(float(precision.columns[name].max()) for name in SIGMAS),
    }
    if campaign.points.task.algorithm.local_motion and final.without_vertical_motion:
        details["without_vertical_motion"] = final.without_vertical_motion
    return details


PROCESSOR = Processor(load_inputs, compute)
