"""The adjustment of a leveling network (Sánchez 2005, section 4.4)."""

from dataclasses import replace
from typing import Any

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.engine import Adjustment
from geodb.adjust.statistics import sigma_factor
from geodb.adjust.visits import Dated
from geodb.arrays import Array, Floats
from geodb.geodesy import heights
from geodb.messages import Message
from geodb.services.leveling import results
from geodb.services.leveling.carried_rates import carried_rate_details
from geodb.services.leveling.control import Control, datum_of_pieces
from geodb.services.leveling.epochs import epoch_details, static_epochs
from geodb.services.leveling.gravity_checks import check_gravity_precision
from geodb.services.leveling.inputs import load_inputs
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.model_sigmas import ReducedErrors
from geodb.services.leveling.moving import Moving, moving_of
from geodb.services.leveling.moving_results import (
    MovingOutcome,
    motion_columns,
    motion_details,
    warn_of_extrapolation,
    with_given_motion,
)
from geodb.services.leveling.moving_sigmas import MovingErrors
from geodb.services.leveling.prepared import Prepared, prepare
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.leveling.sigmas import LevelingErrors, sigmas_of_revision_1
from geodb.services.leveling.weighting import reweigh
from geodb.services.solutions.local_datums import warn_of_unrelated
from geodb.services.solutions.processing import Inputs, Outcome, Processor, Task
from geodb.services.solutions.sigmas.reckoning import Reckoning


def compute(task: Task[LevelingSettings], inputs: Inputs) -> Outcome:
    prepared = prepare(task, inputs)
    marks, control = prepared.marks, prepared.control
    datums = datum_of_pieces(marks, prepared.network, control)
    marks.stop_at_obstacles()
    borrowed = control.inherited
    warn_of_unrelated(marks, borrowed.values.solution_ids, control.rows["vertical_datum"][borrowed.rows])
    if task.settings.vertical_motion == "estimate":
        return _with_rates(moving_of(prepared, inputs), datums)

    run_sigmas, is_suspect, weighting_details = reweigh(prepared)
    given_gravity_mgal = marks.gravity_mgal.copy()
    adjustment, values = _adjust(prepared, replace(prepared.network, sigmas=run_sigmas))
    adjustment.observations.flagged[: len(is_suspect)] |= is_suspect
    at_marks = results.heights_of(marks, values)

    factor = sigma_factor(task.settings.sigma_scale, adjustment.test)
    errors = (ReducedErrors if prepared.reduction else LevelingErrors)(prepared, adjustment, factor, values)
    model, reckoning = errors.model(), Reckoning(task, task.settings.control_from_as == "weighted")
    if task.algorithm.correlated_errors:
        sigmas = errors.columns(model, reckoning)
    else:
        sigmas = sigmas_of_revision_1(prepared, values, factor * np.sqrt(adjustment.variances), given_gravity_mgal)
    if task.settings.heights != "leveled":
        check_gravity_precision(marks, prepared.network, prepared.runs["distance_km"], at_marks["dynamic_m"])

    details: dict[str, Any] = {**results.details_of(prepared, datums, sigmas["sigma_m"])}
    if task.algorithm.moving_control and task.settings.vertical_motion == "none" and not prepared.is_free:
        details |= carried_rate_details(task, control.rows)
    anchored: dict[str, Any] = {**results.anchorage_of(prepared, datums), **static_epochs(prepared, adjustment.system)}
    outcome = Outcome(
        adjustment=adjustment,
        sigma_factor=factor,
        vertex_count=len(marks),
        results={
            "height_result": {**at_marks, **sigmas, **anchored},
            "residual_result": results.residual_result(prepared, adjustment),
        },
        details={**details, **weighting_details, **epoch_details(anchored), **reckoning.details(marks.notices)},
        warnings=marks.warnings + reckoning.warnings,
        unknown_vertex_ids=marks.ids,
        errors=model,
    )
    return errors.with_rates(outcome, model, reckoning) if isinstance(errors, ReducedErrors) else outcome


def _with_rates(moving: Moving, datums: Array) -> Outcome:
    """All campaigns together, for each mark's value at the epoch and its rate."""
    prepared, marks, task = moving.prepared, moving.prepared.marks, moving.prepared.marks.task
    marks.stop_at_obstacles()
    is_reweighed = task.settings.robust or task.settings.variance_components != "none"
    run_sigmas, is_suspect, weighting_details = reweigh(
        moving.stilled(prepared.network.sigmas) if is_reweighed else prepared
    )
    adjustment = moving.weighted(run_sigmas).adjust(task.significance)
    adjustment.observations.flagged[: len(is_suspect)] |= is_suspect
    moved = moving.network.moved(Dated(np.arange(len(marks)), moving.epochs)) @ adjustment.unknowns
    values = _give_way(marks, prepared.control, adjustment.unknowns[: len(marks)]) + moved
    at_marks = results.heights_of(marks, values)

    factor = sigma_factor(task.settings.sigma_scale, adjustment.test)
    errors = MovingErrors(prepared, adjustment, factor, values, moving)
    model, reckoning = errors.model(), Reckoning(task, task.settings.control_from_as == "weighted")
    sigmas = errors.columns(model, reckoning)
    rates = motion_columns(moving, adjustment)
    of_motion = {**rates, **errors.rate_columns(model, reckoning, sigmas)}
    warn_of_extrapolation(moving, rates)
    if task.settings.heights != "leveled":
        check_gravity_precision(marks, prepared.network, prepared.runs["distance_km"], at_marks["dynamic_m"])

    residuals = with_given_motion(moving, adjustment, results.residual_result(prepared, adjustment))
    details = {**results.details_of(prepared, datums, sigmas["sigma_m"]), **motion_details(moving, adjustment, factor)}
    return MovingOutcome(
        adjustment=replace(adjustment, observations=adjustment.observations[: len(residuals["position"])]),
        sigma_factor=factor,
        vertex_count=len(marks),
        results={
            "height_result": {**at_marks, **sigmas, **of_motion, **results.anchorage_of(prepared, datums)},
            "residual_result": residuals,
        },
        details={**details, **weighting_details, **reckoning.details(marks.notices)},
        warnings=marks.warnings + reckoning.warnings,
        errors=model,
        moving=moving,
        run_sigmas=run_sigmas,
    )


def _adjust(prepared: Prepared, network: DifferenceNetwork) -> tuple[Adjustment, Floats]:
    """Also each mark's height or geopotential number."""
    marks, control = prepared.marks, prepared.control
    if prepared.is_free:
        adjustment = network.adjust_free(marks.task.significance)
        levels = _free_levels(marks, network, control, adjustment.unknowns)
        return adjustment, adjustment.unknowns + levels[network.pieces]
    adjustment = network.adjust_to(control.known, marks.task.significance)
    return adjustment, _give_way(marks, control, adjustment.unknowns)


def _free_levels(marks: Marks, network: DifferenceNetwork, control: Control, values: Floats) -> Floats:
    """Inner constraints leave each piece's level open. It is set to fit the control, or the listed heights."""
    known = control.known
    levels = network.mean_by_piece(known.marks, known.values - values[known.marks])
    if len(datums := sorted(set(control.rows["vertical_datum"].tolist()))) > 1:
        marks.warnings.append(Message("leveling.free-level-in-several-datums", datums=datums))
    listed = marks.listed_height_m
    if marks.task.settings.heights != "leveled":
        listed = listed * heights.mean_gravity_m_s2("orthometric", listed, marks.gravity_mgal, marks.lat_deg)
    given = np.flatnonzero(~np.isnan(listed))
    by_listed = network.mean_by_piece(given, listed[given] - values[given])
    for pieces, level in [
        (~np.isnan(levels), "control"),
        (np.isnan(levels) & ~np.isnan(by_listed), "listed"),
        (np.isnan(levels) & np.isnan(by_listed), "zero"),
    ]:
        if pieces.any():
            marks.warnings.append(Message("leveling.free-level", count=pieces.sum(), level=level))
    return np.nan_to_num(np.where(np.isnan(levels), by_listed, levels))


def _give_way(marks: Marks, control: Control, values: Floats) -> Floats:
    """Puts the control's residuals back into the gravity that caused them. Gives the corrected values."""
    residuals = values[control.known.marks] - control.known.values
    if control.gravity_gain is not None:
        marks.gravity_mgal += control.gravity_gain @ residuals
    return values if control.run_gain is None else values + control.run_gain @ residuals


PROCESSOR = Processor(load_inputs, compute)
