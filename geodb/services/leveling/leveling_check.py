"""Checking a leveling network as it stands, whether or not it can be adjusted yet."""

from itertools import compress
from typing import TypedDict, cast

import numpy as np

from geodb.adjust.diagnosis import diagnose
from geodb.adjust.snooping import Fit
from geodb.arrays import Columns, Floats, Integers, as_objects, joined_rows, select_rows
from geodb.errors import GeodbError
from geodb.geodesy.heights import normal_height_m, orthometric_height_m
from geodb.messages import Message
from geodb.services.gravity.records import Places
from geodb.services.leveling import findings, queries
from geodb.services.leveling.closures import find_closures
from geodb.services.leveling.diagnosing import describer_of, evidence_of_runs, left_out_by
from geodb.services.leveling.epochs import junction_findings
from geodb.services.leveling.geoid_check import catalog_marks, check_against_geoid, has_geoids
from geodb.services.leveling.gravity import without_advice
from geodb.services.leveling.inputs import load_inputs, places_of
from geodb.services.leveling.model_campaigns import unexplained_changes
from geodb.services.leveling.moving import without_motion
from geodb.services.leveling.prepared import Prepared, prepare
from geodb.services.leveling.sections import campaign_changes, double_runs
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.leveling.weighting import estimate_components, fitted_sigmas
from geodb.services.solutions.blame.summary import add_to_check
from geodb.services.solutions.check_result import Check
from geodb.services.solutions.processing import Task
from geodb.store.bulk import read_columns
from geodb.store.connection import fetch_value


class _CheckedRuns(TypedDict):
    """Those that return to their own mark too."""

    from_vertex_id: Integers
    to_vertex_id: Integers
    dh_m: Floats
    distance_km: Floats
    tolerance: Floats  # in mm per √km


def check(task: Task[LevelingSettings]) -> Check:
    result = _repeated_sections(task)
    if prepared := _close_loops(task, result):
        if prepared.reduction:
            result.summary["campaigns"] = unexplained_changes(prepared.marks, prepared.reduction)
        _look_for_faults(prepared, task.settings.variance_components, result)
    return result


def check_closures(task: Task[LevelingSettings]) -> Check:
    """With no search for faults, for runs that are adjusted with other observations."""
    _close_loops(task, result := _repeated_sections(task))
    return result


def closures(task: Task[LevelingSettings]) -> Columns:
    """Double runs, loops and lines, as of the task's revision."""
    _close_loops(task, result := Check({}))
    numbers = dict.fromkeys(["distance_km", "misclosure_mm", "tolerance_mm"], "float8")
    sections = task.read(queries.DOUBLE_RUNS, {"id": "int8"} | queries.END_TYPES | numbers)
    ends = as_objects(np.column_stack([sections["from_vertex_id"], sections["to_vertex_id"]]).tolist())
    return joined_rows([sections | {"kind": "section", "vertex_ids": ends}, result.closures])


def _repeated_sections(task: Task[LevelingSettings]) -> Check:
    order = task.settings.tolerance_order
    return Check({"tolerance_order": order, "sections": double_runs(task), "campaigns": campaign_changes(task)})


def _close_loops(task: Task[LevelingSettings], result: Check) -> Prepared | None:
    runs = _checked_runs(task)
    returning = runs["from_vertex_id"] == runs["to_vertex_id"]
    result.summary["run_count"], result.closures = len(returning), _own_closures(select_rows(runs, returning))
    if returning.all():
        return None
    prepared = _prepared(task, result)
    result.closures = find_closures(prepared, runs["tolerance"][~returning], result.closures)
    return prepared


def _checked_runs(task: Task[LevelingSettings]) -> _CheckedRuns:
    types = (
        {"observation_id": "int8"} | queries.END_TYPES | dict.fromkeys(["dh_m", "distance_km", "tolerance"], "float8")
    )
    parameters = {**task.parameters, "usual_order": task.settings.tolerance_order}
    return cast(_CheckedRuns, read_columns(task.connection, queries.RUNS_WITH_TOLERANCES, types, parameters))


def _own_closures(loops: _CheckedRuns) -> Columns:
    """The runs that return to their own mark."""
    return {
        "kind": np.full(len(loops["dh_m"]), "loop", dtype=object),
        "vertex_ids": as_objects([[vertex_id] * 2 for vertex_id in loops["from_vertex_id"].tolist()]),
        "distance_km": loops["distance_km"],
        "with_gravity": np.zeros(len(loops["dh_m"]), dtype=bool),
        **dict.fromkeys(["raw_misclosure_mm", "misclosure_mm"], 1000 * loops["dh_m"]),
        "tolerance_mm": loops["tolerance"] * np.sqrt(loops["distance_km"]),
    }


def _prepared(task: Task[LevelingSettings], result: Check) -> Prepared:
    """With gravity where every mark can have it, whatever the network's own setting."""
    obstacles: list[Message] = []
    for heights in ("orthometric", "leveled"):
        tried = task.with_settings(heights=heights, variance_components="none")
        prepared = prepare(tried, inputs := load_inputs(tried))
        if not prepared.marks.obstacles:
            prepared = without_motion(prepared, inputs)  # what keeps rates from being adjusted does not stop a check
            if obstacles and task.settings.heights != "leveled":
                result.warnings.append(Message("leveling.raw-closures", cause=without_advice(obstacles[0])))
            result.warnings += prepared.marks.warnings + prepared.marks.obstacles
            return prepared
        obstacles = obstacles or prepared.marks.obstacles
    raise GeodbError(Message("leveling.cannot-check", network=task.network.name, obstacles=prepared.marks.obstacles))


def _look_for_faults(prepared: Prepared, grouping: str, result: Check) -> None:
    """`grouping` is that of the network's variance components."""
    task, snooper = prepared.marks.task, prepared.snooper()
    places = cast(Places, places_of(task, prepared.marks.ids))
    groups, sigmas = _groups(task), snooper.sigmas
    if grouping in groups:
        sigmas = fitted_sigmas(snooper, groups[grouping], task.significance.critical_w)[0]
    evidence = evidence_of_runs(prepared, sigmas[: snooper.run_count])
    diagnosis = diagnose(evidence.problem, task.settings.alpha)
    describer, left_out = describer_of(prepared, snooper, evidence, diagnosis), left_out_by(diagnosis, snooper)
    add_to_check(result, describer, diagnosis)
    result.findings += [
        *findings.of_shape(prepared, snooper, snooper.fit(snooper.sigmas)),
        *findings.of_runs(prepared, evidence.problem.layout.original, places),
    ]
    if junctions := list(junction_findings(prepared)):
        result.findings += junctions
        result.warnings.append(Message("height-epochs.junction-advice"))
    if has_geoids(task.connection):
        _check_against_geoid(prepared, describer.fit, result)
    result.summary |= {
        "mark_count": len(prepared.marks),
        "piece_count": prepared.network.piece_count,
        "variance_components": {
            name: estimate_components(snooper, snooper.sigmas, labels, left_out)[1] for name, labels in groups.items()
        },
    }


def _check_against_geoid(prepared: Prepared, fit: Fit, result: Check) -> None:
    """With this leveling's heights where it has control, and elsewhere the catalog's."""
    marks, task, control, pieces = prepared.marks, prepared.marks.task, prepared.control, prepared.network.pieces
    rows = catalog_marks(task.connection, marks.ids)
    rows = select_rows(rows, marks.numbers(rows["vertex_id"]) >= 0)
    datums = np.full(prepared.network.piece_count, None, dtype=object)
    datums[pieces[control.known.marks]] = control.rows["vertical_datum"]
    at = marks.numbers(rows["vertex_id"])
    tied = datums[pieces[at]].astype(bool) & (not prepared.is_free)
    at, values = at[tied], fit.values[at[tied]]
    rows["vertical_datum"][tied] = datums[pieces[at]]
    rows["height_m"][tied], rows["height_system"][tied] = values, "leveled"
    if task.settings.heights == "leveled":
        rows["orthometric_m"][tied] = rows["normal_m"][tied] = np.nan
    else:
        rows["orthometric_m"][tied] = orthometric_height_m(values, marks.gravity_mgal[at])
        rows["normal_m"][tied] = normal_height_m(values, rows["lat_deg"][tied])
    check_against_geoid(task.connection, rows, task.settings.geoid, task.settings.geoid_sigma_m, result)


def _groups(task: Task[LevelingSettings]) -> Columns:
    """Each run's group, for the groupings that have several."""
    varies = fetch_value(task.connection, queries.which_groupings_vary(), task.parameters)
    types = {"observation_id": "int8", "label": "text"}
    return {name: task.read(queries.run_labels(name), types)["label"] for name in compress(queries.GROUPINGS, varies)}
