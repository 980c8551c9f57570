"""The adjustment of a leveling network (Sánchez 2005, section 4.4)."""

from dataclasses import replace
from typing import Any

import numpy as np

from geodb.adjust.differences import DifferenceNetwork
from geodb.adjust.engine import Adjustment
from geodb.adjust.statistics import sigma_factor
from geodb.arrays import Columns, Flags, Floats, joined_rows, select_rows
from geodb.errors import GeodbError
from geodb.geodesy import heights
from geodb.services.leveling import gravity
from geodb.services.leveling.control import Control, datum_of_pieces
from geodb.services.leveling.inputs import excluded_run_ends, load_inputs
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.prepared import prepare
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.leveling.sigmas import LevelingErrors, sigmas_of_revision_1
from geodb.services.leveling.weighting import reweigh
from geodb.services.solutions.local_datums import warn_of_unrelated
from geodb.services.solutions.processing import ORIGIN, Inputs, Outcome, Processor, Task, residual_columns
from geodb.services.solutions.sigmas.reckoning import Reckoning
from geodb.store import vertices
from geodb.wording import counted

HIGHEST_PLAUSIBLE_M = 10000


def compute(task: Task[LevelingSettings], inputs: Inputs) -> Outcome:
    runs, settings = inputs.tables["runs"], task.settings
    leveled, free = settings.heights == "leveled", settings.constraint == "free"
    prepared = prepare(task, inputs)
    marks, network, control, units_per_m = prepared.marks, prepared.network, prepared.control, prepared.units_per_m
    datums = np.full(network.piece_count, "free", dtype=object) if free else datum_of_pieces(marks, network, control)
    marks.stop_at_obstacles()
    warn_of_unrelated(
        marks, control.inherited.values.solution_ids, control.rows["vertical_datum"][control.inherited.rows]
    )
    sigmas, suspect, weighting_details = reweigh(prepared)
    network = replace(network, sigmas=sigmas)

    roles, gravity_before_mgal = np.full(len(marks), None, dtype=object), marks.gravity_mgal.copy()
    weighted, loose = control.weighted & (not free), ~np.isnan(control.known.sigmas) & (not free)
    if free:
        adjustment = network.adjust_free(task.significance)
        values = adjustment.unknowns + _free_levels(marks, network, control, adjustment.unknowns)[network.pieces]
    else:
        adjustment = network.adjust_to(control.known, task.significance)
        values = _give_way(marks, control, adjustment.unknowns)
        roles[control.known.marks] = np.where(weighted, "weighted", "fixed").astype(object)

    adjustment.observations.flagged[: len(suspect)] |= suspect
    factor = sigma_factor(settings.sigma_scale, adjustment.test)
    residuals = _residuals(adjustment, runs, units_per_m, control, loose)
    results = _heights(marks, values)
    errors, reckoning = (
        LevelingErrors(prepared, adjustment, factor, values),
        Reckoning(task, task.settings.control_from_as == "weighted"),
    )
    model = errors.model()
    if task.algorithm.correlated_errors:
        results |= errors.columns(model, reckoning)
    else:
        results |= sigmas_of_revision_1(prepared, values, factor * np.sqrt(adjustment.variances), gravity_before_mgal)
    if not leveled:
        gravity.check_gravity_precision(marks, network, runs["distance_km"], results["dynamic_m"])
    results |= {"piece": network.pieces + 1, "vertical_datum": datums[network.pieces], "control": roles}
    details = {
        "run_count": len(suspect),
        "excluded_count": _note_exclusions(marks),
        "length_km": float(np.nansum(runs["distance_km"])),
        "piece_count": network.piece_count,
        "fixed_count": 0 if free else int((~weighted).sum()),
        "weighted_count": int(weighted.sum()),
        "vertical_datums": sorted(set(datums.tolist())),
        **prepared.gravity_details,
        **weighting_details,
        **reckoning.details(marks.notices),
        "largest_sigma_m": float(results["sigma_m"].max()),
    }
    tables = {"height_result": results, "residual_result": residuals}
    return Outcome(
        adjustment, factor, len(marks), tables, details, marks.warnings + reckoning.warnings, marks.ids, model
    )


def _note_exclusions(marks: Marks) -> int:
    ends = excluded_run_ends(marks.task)
    if len(lost := np.setdiff1d(ends, marks.ids)):
        codes = vertices.named(marks.task.connection, lost)
        marks.warnings.append(f"Only excluded runs reach these marks, so they have no height: {codes}.")
    return len(ends)


def _free_levels(marks: Marks, network: DifferenceNetwork, control: Control, values: Floats) -> Floats:
    """Inner constraints leave each piece's level open. It is set to fit the control, or the listed heights."""
    known = control.known
    levels = network.mean_by_piece(known.marks, known.values - values[known.marks])
    if len(datums := sorted(set(control.rows["vertical_datum"].tolist()))) > 1:
        marks.warnings.append(f"The control that sets the level is in several datums: {', '.join(datums)}.")
    listed = marks.listed_height_m
    if marks.task.settings.heights != "leveled":
        listed = listed * heights.mean_gravity_m_s2("orthometric", listed, marks.gravity_mgal, marks.lat_deg)
    given = np.flatnonzero(~np.isnan(listed))
    by_listed = network.mean_by_piece(given, listed[given] - values[given])
    for pieces, level in [
        (~np.isnan(levels), "the mean of the control"),
        (np.isnan(levels) & ~np.isnan(by_listed), "the mean of the heights in the vertices files"),
        (np.isnan(levels) & np.isnan(by_listed), "a mean of zero, so only differences mean anything"),
    ]:
        if pieces.any():
            marks.warnings.append(
                f"Free network: {counted(int(pieces.sum()), 'piece was', 'pieces were')} set to {level}."
            )
    return np.nan_to_num(np.where(np.isnan(levels), by_listed, levels))


def _give_way(marks: Marks, control: Control, values: Floats) -> Floats:
    """Puts the control's residuals back into the gravity that caused them. Gives the corrected values."""
    residuals = values[control.known.marks] - control.known.values
    if control.gravity_gain is not None:
        marks.gravity_mgal += control.gravity_gain @ residuals
    return values if control.run_gain is None else values + control.run_gain @ residuals


def _heights(marks: Marks, values: Floats) -> dict[str, Any]:
    system = marks.task.settings.heights
    rough_m = values if system == "leveled" else heights.dynamic_height_m(values)
    if (absurd := np.abs(rough_m) > HIGHEST_PLAUSIBLE_M).any():
        found = marks.described(absurd, f"a height beyond {HIGHEST_PLAUSIBLE_M:,} m")
        raise GeodbError(f"Cannot adjust {marks.task.network.name}. {found} Are the height differences in meters?")
    if system == "leveled":
        return {"vertex_id": marks.ids, "height_m": values}
    by_system = {
        "orthometric_m": heights.orthometric_height_m(values, marks.gravity_mgal),
        "normal_m": heights.normal_height_m(values, marks.lat_deg),
        "dynamic_m": rough_m,
    }
    height_m = by_system[f"{system}_m"]
    gravity.check_gravity_against(marks, height_m)
    return {
        "vertex_id": marks.ids,
        "height_m": height_m,
        "geopotential_m2s2": values,
        **by_system,
        "gravity_mgal": marks.gravity_mgal,
        "gravity_sigma_mgal": marks.gravity_sigma_mgal,
        "gravity_source": marks.gravity_source,
    }


def _residuals(
    adjustment: Adjustment, runs: Columns, units_per_m: Floats, control: Control, loose: Flags
) -> dict[str, Any]:
    """In meters, also where geopotential numbers were adjusted. Control that may give way follows the runs."""
    rows, weighted = select_rows(control.rows, loose), control.weighted[loose]
    converted_m = (control.known.values / control.units_per_m)[loose]
    of_runs = {name: runs[name] for name in (*ORIGIN, "from_vertex_id", "to_vertex_id")}
    of_control = {name: rows[name] for name in ORIGIN} | {
        "from_vertex_id": rows["vertex_id"],
        "observed": np.where(np.isnan(rows["height_m"]), converted_m, rows["height_m"]),
        "kind": np.where(weighted, "control", "control gravity"),
        "component": "height",
    }
    described = joined_rows([of_runs | {"observed": runs["dh_m"], "kind": "leveling", "component": "dh"}, of_control])
    units = np.concatenate([units_per_m, control.units_per_m[loose]])
    return residual_columns(adjustment.observations, units, described | {"unit": "m"})


PROCESSOR = Processor(load_inputs, compute)
