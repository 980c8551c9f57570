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
from geodb.geodesy.grs80 import MGAL
from geodb.services.leveling import gravity
from geodb.services.leveling.blunders import Diagnosis
from geodb.services.leveling.control import Control, datum_of_pieces
from geodb.services.leveling.inputs import excluded_run_ends, load_inputs
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.prepared import Prepared, prepare
from geodb.services.leveling.weighting import reweigh
from geodb.services.processing import ORIGIN, Inputs, Outcome, Processor, Task, residual_columns
from geodb.store import vertices
from geodb.wording import counted

ALGORITHM_REVISION = 2
SETTINGS = (
    "heights sigma_mm_per_sqrt_km constraint control_from control_from_as missing_gravity "
    "gravity_radius_km robust variance_components variance_scale"
)
HIGHEST_PLAUSIBLE_M = 10000


def compute(task: Task, inputs: Inputs) -> Outcome:
    runs, settings = inputs.tables["runs"], task.settings
    leveled, free = settings.heights == "leveled", settings.constraint == "free"
    prepared = prepare(task, inputs)
    marks, network, control, units_per_m = prepared.marks, prepared.network, prepared.control, prepared.units_per_m
    datums = np.full(network.piece_count, "free", dtype=object) if free else datum_of_pieces(marks, network, control)
    marks.stop_at_obstacles()
    sigmas, suspect, weighting_details = reweigh(prepared)
    network = replace(network, sigmas=sigmas)

    roles = np.full(len(marks), None, dtype=object)
    weighted, loose = control.weighted & (not free), ~np.isnan(control.known.sigmas) & (not free)
    if free:
        adjustment = network.adjust_free(task.significance)
        values = adjustment.unknowns + _free_levels(marks, network, control, adjustment.unknowns)[network.pieces]
    else:
        adjustment = network.adjust_to(control.known, task.significance)
        values = adjustment.unknowns
        roles[control.known.marks] = np.where(weighted, "weighted", "fixed").astype(object)

    adjustment.observations.flagged[: len(suspect)] |= suspect
    factor = sigma_factor(settings.sigma_scale, adjustment.test)
    residuals = _residuals(adjustment, runs, units_per_m, control, loose)
    results = _heights(marks, values, factor * np.sqrt(adjustment.variances), None if free else control)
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
        "worst_suspect": _worst_suspect(prepared) if adjustment.observations.flagged.any() else None,
        "largest_sigma_m": float(results["sigma_m"].max()),
    }
    tables = {"height_result": results, "residual_result": residuals}
    return Outcome(adjustment, factor, len(marks), tables, details, marks.warnings, marks.ids)


def _worst_suspect(prepared: Prepared) -> dict[str, Any] | None:
    snooper, task = prepared.snooper(), prepared.marks.task
    suspects, fit, _ = snooper.snoop(snooper.sigmas, task.significance.critical_w, most=1)
    return Diagnosis(prepared, snooper, fit).describe(suspects[0]) if suspects else None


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


def _heights(marks: Marks, values: Floats, sigmas: Floats, control: Control | None) -> dict[str, Any]:
    system = marks.task.settings.heights
    rough_m = values if system == "leveled" else heights.dynamic_height_m(values)
    if (absurd := np.abs(rough_m) > HIGHEST_PLAUSIBLE_M).any():
        found = marks.described(absurd, f"a height beyond {HIGHEST_PLAUSIBLE_M:,} m")
        raise GeodbError(f"Cannot adjust {marks.task.network.name}. {found} Are the height differences in meters?")
    if system == "leveled":
        return {"vertex_id": marks.ids, "height_m": values, "sigma_m": sigmas}
    orthometric_sigmas = _with_gravity_errors(marks, values, sigmas, control)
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
        "sigma_m": (orthometric_sigmas if system == "orthometric" else sigmas)
        / heights.geopotential_per_meter_m_s2(system, height_m, marks.gravity_mgal, marks.lat_deg),
        "geopotential_m2s2": values,
        "sigma_m2s2": sigmas,
        **by_system,
        "gravity_mgal": marks.gravity_mgal,
        "gravity_sigma_mgal": marks.gravity_sigma_mgal,
        "gravity_source": marks.gravity_source,
    }


def _with_gravity_errors(marks: Marks, values: Floats, sigmas: Floats, control: Control | None) -> Floats:
    """The sigma of g·H, for Helmert's height, which shares in the error of its mark's gravity.

    At converted control that error is in the adjustment. Its share of the residual goes to the mark's gravity, so a
    fixed height comes back as it was given.
    """
    from_gravity = np.abs(values) / marks.gravity_mgal * np.nan_to_num(marks.gravity_sigma_mgal)
    if control is None:
        return np.hypot(sigmas, from_gravity)
    at, share = control.known.marks, control.gravity_share
    helmert = np.isnan(control.rows["geopotential_m2s2"]) & (control.rows["height_system"] == "orthometric")
    sigmas = sigmas.copy()
    sigmas[at] *= 1 - share
    from_gravity[at[helmert]] *= np.sqrt((1 - share) * (share > 0))[helmert]
    at, carried = at[share > 0], share > 0
    marks.gravity_mgal[at] += (
        share[carried] * (values[at] - control.known.values[carried]) / control.rows["height_m"][carried] / MGAL
    )
    return np.hypot(sigmas, from_gravity)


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


PROCESSOR = Processor("leveling", ALGORITHM_REVISION, load_inputs, compute, SETTINGS.split())
