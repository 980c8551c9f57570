"""Weights that the data themselves correct: variance components, and the robust option."""

from typing import Any

import numpy as np

from geodb.adjust.diagnosis import diagnose
from geodb.adjust.snooping import FEWEST_DEGREES_FOR_A_COMPONENT, SILENCED, Snooper, honest_sigmas
from geodb.arrays import Array, Floats
from geodb.services.leveling.diagnosing import describer_of, evidence_of_runs
from geodb.services.leveling.prepared import Prepared
from geodb.services.solutions.blame.robust import is_reweighted, sigma_factors
from geodb.services.solutions.blame.summary import solution_findings
from geodb.wording import counted, listed


def estimate_components(
    snooper: Snooper, sigmas: Floats, labels: Array, left_out: Array
) -> tuple[Floats, list[dict[str, Any]]]:
    """The factor on each run's sigma, and a row for each group."""
    names, groups = np.unique([label or "unstated" for label in labels.tolist()], return_inverse=True)
    counted_groups = np.where(left_out[: len(groups)], -1, groups)
    factors, dof = (
        np.append(each, np.full(len(names) - len(each), fill))
        for each, fill in zip(
            snooper.variance_components(np.where(left_out, sigmas * SILENCED, sigmas), counted_groups),
            (1, 0),
            strict=True,
        )
    )
    rows = [
        {"group": str(name), "run_count": int(count), "dof": round(float(share), 2), "sigma_factor": float(factor)}
        | {"estimated": bool(share >= FEWEST_DEGREES_FOR_A_COMPONENT)}
        for name, count, share, factor in zip(names, np.bincount(groups), dof, factors, strict=True)
    ]
    return factors[groups], rows


def fitted_sigmas(snooper: Snooper, labels: Array, critical_w: float) -> tuple[Floats, list[dict[str, Any]]]:
    """The snooper's sigmas with their variance components, which leave out what is beyond `critical_w`."""
    sigmas, left_out = snooper.sigmas.copy(), np.zeros(len(snooper.sigmas), dtype=bool)
    # Blunders inflate the components, and too small ones make false blunders.
    for _ in range(3 if np.isfinite(critical_w) else 1):
        factors, rows = estimate_components(snooper, snooper.sigmas, labels, left_out)
        sigmas[: len(factors)] = snooper.sigmas[: len(factors)] * factors
        left_out = snooper.snoop(sigmas, critical_w)[2]
    return sigmas, rows


def reweigh(prepared: Prepared) -> tuple[Floats, Array, dict[str, Any]]:
    """The runs' sigmas, which of them are suspects, and the solution's details."""
    task, warnings, sigmas = prepared.marks.task, prepared.marks.warnings, prepared.network.sigmas
    robust, grouping = task.settings.robust, task.settings.variance_components
    details: dict[str, Any] = {"worst_suspect": None}
    if not robust and grouping == "none":
        return sigmas, np.zeros(len(sigmas), dtype=bool), details
    snooper = prepared.snooper()
    critical_w = task.significance.critical_w if robust else np.inf
    current = snooper.sigmas
    if grouping != "none":
        current, rows = fitted_sigmas(snooper, prepared.runs["label"], critical_w)
        details["variance_components"] = rows
        warnings.append(f"The sigmas of each {grouping} were fitted to the residuals, so the global test says little.")
        if thin := [row["group"] for row in rows if not row["estimated"]]:
            warnings.append(f"These have too little redundancy for a variance component: {listed(thin)}.")
    robust_sigmas = sigmas = current[: len(sigmas)]
    if robust and task.algorithm.competing_causes:
        robust_sigmas = sigmas * _robust_factors(prepared, snooper, sigmas, details)
    elif robust:
        robust_sigmas = honest_sigmas(sigmas, snooper.snoop(current, critical_w)[0])
    if (suspect := robust_sigmas > sigmas).any():
        warnings.append(
            f"robust=true took most of the weight from {counted(int(suspect.sum()), 'run')}, now flagged. "
            f"See: geodb check {task.network.name}"
        )
    return robust_sigmas, suspect, details


def _robust_factors(prepared: Prepared, snooper: Snooper, sigmas: Floats, details: dict[str, Any]) -> Floats:
    """Leaves its findings in `details`."""
    evidence = evidence_of_runs(prepared, sigmas)
    diagnosis = diagnose(evidence.problem, evidence.task.settings.alpha)
    details |= solution_findings(describer_of(prepared, snooper, evidence, diagnosis), diagnosis)
    faults = [each for each in diagnosis.faults if is_reweighted(diagnosis, each, control_too=False)]
    return sigma_factors(diagnosis, evidence.problem.weights, faults)[: len(sigmas)]
