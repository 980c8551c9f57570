"""The diagnosis of a leveling network, whether or not it has the control to be adjusted."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from geodb.adjust.diagnosis import Diagnosis
from geodb.adjust.fault_problem import Problem
from geodb.adjust.hypotheses import Cause, Layout
from geodb.adjust.snooping import SILENCED, Snooper
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Flags, Floats, Integers, as_columns, joined_rows, positions_in, select_rows
from geodb.services.gravity.records import origin_of
from geodb.services.leveling.blunders import RunDescriber
from geodb.services.leveling.duplicates import originals_of
from geodb.services.leveling.moving import without_motion
from geodb.services.leveling.moving_results import MovingOutcome
from geodb.services.leveling.prepared import Prepared, prepare
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.solutions.blame.diagnostics import Diagnostics
from geodb.services.solutions.blame.evidence import Evidence, evidence_of_outcome, layout_of
from geodb.services.solutions.blame.queries import days_of
from geodb.services.solutions.blame.rows import Rows, rows_of
from geodb.services.solutions.blame.suspects import Describer
from geodb.services.solutions.blame.traits import ScaleSetting, Traits
from geodb.services.solutions.processing import IN_USE, Inputs, Outcome, Task

TRAITS = Traits(
    observation_tables=["leveling"],
    control_columns=["height_m", "geopotential_m2s2"],
    scale_settings=[ScaleSetting("variance_scale")],
    rows_per_difference=1,
)


def evidence_of_runs(prepared: Prepared, sigmas: Floats) -> Evidence:
    """With these sigmas of the runs."""
    task, network, control, ids = prepared.marks.task, prepared.network, prepared.control, prepared.marks.ids
    known = control.known
    loose = ~np.isnan(known.sigmas) & (task.settings.constraint != "free")
    estimated, values = _datum(prepared, loose)
    direct = sparse.eye_array(network.mark_count, format="csr")[known.marks[loose]]
    design = sparse.vstack([network.design(), direct], format="csr")
    errors = np.concatenate([network.observed, known.values[loose]]) - design @ values
    of_runs = replace(network, sigmas=sigmas).weights
    weights = Weights.join([of_runs, known.weights]) if loose.any() else of_runs
    rows = _rows(prepared, loose)
    layout = layout_of(TRAITS, rows, days_of(task, TRAITS.observation_tables, rows.observation_id), ids, ids)
    if (motion := prepared.free_motion) is not None:
        on_control, count = sparse.csr_array((loose.sum(), motion.shape[1])), motion.shape[1]
        design = sparse.hstack([design, sparse.vstack([motion, on_control])], format="csr")
        estimated = np.append(estimated, len(ids) + np.arange(count))
        layout = replace(layout, mark_of_unknown=np.append(layout.mark_of_unknown, np.full(count, -1)))
    return Evidence(
        task=task,
        traits=TRAITS,
        rows=rows,
        per_unit=np.concatenate([prepared.units_per_m, control.units_per_m[loose]]),
        vertex_ids=ids,
        problem=Problem(design, estimated, weights, errors, _with_copies(layout, as_columns(prepared.runs))),
    )


def left_out_by(diagnosis: Diagnosis, snooper: Snooper) -> Flags:
    """The snooper's runs and control without which the rest are free of the faults."""
    hypotheses, left_out = diagnosis.problem.hypotheses, np.zeros(len(snooper.sigmas), dtype=bool)
    for fault in diagnosis.faults:
        in_runs = fault.candidates[hypotheses.cause[fault.candidates] <= Cause.SECTION]
        if fault.cause == Cause.CONTROL:
            left_out[snooper.run_count :] |= snooper.end[snooper.run_count :] == hypotheses.mark[fault.candidates[0]]
        else:
            left_out[hypotheses.rows_of(in_runs[0] if len(in_runs) else fault.candidates[0])] = True
    return left_out


def describer_of(prepared: Prepared, snooper: Snooper, evidence: Evidence, diagnosis: Diagnosis) -> RunDescriber:
    sigmas = np.concatenate([evidence.problem.weights.sigmas[: snooper.run_count], snooper.sigmas[snooper.run_count :]])
    silenced = SILENCED * np.maximum(sigmas, np.median(sigmas))
    return RunDescriber(
        evidence, prepared, snooper, snooper.fit(np.where(left_out_by(diagnosis, snooper), silenced, sigmas))
    )


def _datum(prepared: Prepared, loose: Flags) -> tuple[Integers, Floats]:
    """The marks that are estimated, and every mark's first value. A piece with no control is held at its first mark."""
    network, known = prepared.network, prepared.control.known
    is_estimated, values = np.ones(network.mark_count, dtype=bool), np.zeros(network.mark_count)
    firsts = np.unique(network.pieces, return_index=True)[1]
    if prepared.marks.task.settings.constraint != "free":
        firsts = np.delete(firsts, network.pieces[known.marks])
        is_estimated[known.marks[~loose]], values[known.marks] = False, known.values
    is_estimated[firsts] = False
    return np.flatnonzero(is_estimated), values


def _rows(prepared: Prepared, loose: Flags) -> Rows:
    """The runs, then the weighted control."""
    given = select_rows(prepared.control.rows, loose)
    of_runs = origin_of(prepared.runs) | {name: prepared.runs[name] for name in ("from_vertex_id", "to_vertex_id")}
    of_control = origin_of(given) | {"from_vertex_id": given["vertex_id"]}
    described = joined_rows([of_runs | {"kind": "leveling"}, of_control | {"kind": "control"}])
    return rows_of(described | {"component": "dh", "unit": "m"}, len(prepared.network.observed) + int(loose.sum()))


def _with_copies(layout: Layout, runs: Columns) -> Layout:
    """`runs` are the rows that are not control."""
    rows, original = np.flatnonzero(~layout.is_control), layout.original.copy()
    original[rows] = rows[originals_of(runs, layout.days[rows])]
    return replace(layout, original=original)


def _evidence_with_copies(task: Task[LevelingSettings], traits: Traits, outcome: Outcome) -> Evidence:
    if isinstance(outcome, MovingOutcome):
        return evidence_of_runs(outcome.moving.stilled(outcome.run_sigmas), outcome.run_sigmas)
    evidence = evidence_of_outcome(task, traits, outcome)
    problem = evidence.problem
    runs = _stored_runs(task, evidence.rows.observation_id[~problem.layout.is_control])
    return replace(evidence, problem=replace(problem, layout=_with_copies(problem.layout, runs)))


def _stored_runs(task: Task, observation_ids: Integers) -> Columns:
    runs = task.read(
        f"SELECT * FROM geodb._leveling_observation_at(%(revision)s) o WHERE {IN_USE}",
        {"observation_id": "int8", "from_vertex_id": "int4", "to_vertex_id": "int4"}
        | dict.fromkeys(["dh_m", "distance_km"], "float8"),
    )
    return select_rows(runs, positions_in(runs["observation_id"], observation_ids))


def _describer_of_solution(evidence: Evidence, diagnosis: Diagnosis, inputs: Inputs) -> Describer:
    if not diagnosis.faults:  # with none to describe, the network need not be prepared again
        return Describer(evidence)
    prepared = without_motion(prepare(evidence.task, inputs), inputs)
    return describer_of(prepared, prepared.snooper(), evidence, diagnosis)


DIAGNOSTICS = Diagnostics(traits=TRAITS, evidence=_evidence_with_copies, describer=_describer_of_solution)
