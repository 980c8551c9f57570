"""The diagnosis of a leveling network, whether or not it has the control to be adjusted."""

import numpy as np
from scipy import sparse

from geodb.adjust.diagnosis import Diagnosis
from geodb.adjust.fault_problem import Problem
from geodb.adjust.hypotheses import Cause
from geodb.adjust.snooping import SILENCED, Snooper
from geodb.adjust.weights import Weights
from geodb.arrays import Flags, Floats, joined_rows, select_rows
from geodb.services.leveling.blunders import RunDescriber
from geodb.services.leveling.prepared import Prepared
from geodb.services.solutions.blame.evidence import Evidence, days_of, layout_of, rows_of, with_copies
from geodb.services.solutions.processing import ORIGIN


def evidence_of_runs(prepared: Prepared, sigmas: Floats) -> Evidence:
    """With these sigmas of the runs. A piece with no control is held at its first mark."""
    task, network, control, ids = prepared.marks.task, prepared.network, prepared.control, prepared.marks.ids
    known, uses_control = control.known, task.settings.constraint != "free"
    loose = ~np.isnan(known.sigmas) & uses_control
    is_estimated, values = np.ones(network.mark_count, dtype=bool), np.zeros(network.mark_count)
    firsts = np.unique(network.pieces, return_index=True)[1]
    if uses_control:
        firsts = np.delete(firsts, network.pieces[known.marks])
        is_estimated[known.marks[~loose]], values[known.marks] = False, known.values
    is_estimated[firsts] = False
    direct = sparse.eye_array(network.mark_count, format="csr")[known.marks[loose]]
    design = sparse.vstack([network.design(), direct], format="csr")
    errors = np.concatenate([network.observed, known.values[loose]]) - design @ values
    weights = Weights.from_sigmas(sigmas)
    if loose.any():
        weights = Weights.join([weights, known.weights])

    given = select_rows(control.rows, loose)
    of_runs = {name: prepared.runs[name] for name in (*ORIGIN, "from_vertex_id", "to_vertex_id")}
    of_control = {name: given[name] for name in ORIGIN} | {"from_vertex_id": given["vertex_id"]}
    described = joined_rows([of_runs | {"kind": "leveling"}, of_control | {"kind": "control"}])
    rows = rows_of(described | {"component": "dh", "unit": "m"}, len(errors))
    layout = layout_of("leveling", rows, days_of(task, "leveling", rows["observation_id"]), ids, ids)
    per_unit = np.concatenate([prepared.units_per_m, control.units_per_m[loose]])
    problem = Problem(design, np.flatnonzero(is_estimated), weights, errors, with_copies(layout, prepared.runs))
    return Evidence(task, "leveling", rows, per_unit, ids, problem)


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
