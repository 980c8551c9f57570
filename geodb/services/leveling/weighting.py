"""Weights that the data themselves correct: variance components, and the robust option."""

from typing import NamedTuple

import numpy as np

from geodb.adjust.diagnosis import diagnose
from geodb.adjust.snooping import SILENCED, Snooper, honest_sigmas
from geodb.arrays import Array, Flags, Floats
from geodb.messages import Message, some
from geodb.services.leveling.diagnosing import describer_of, evidence_of_runs
from geodb.services.leveling.prepared import Prepared
from geodb.services.solutions.blame.robust import is_reweighted, sigma_factors
from geodb.services.solutions.blame.summary import solution_findings
from geodb.services.solutions.blame.weights import component_rows, groups_of
from geodb.services.solutions.diagnosis_result import DiagnosisDetails, VarianceComponent


class Reweighed(NamedTuple):
    sigmas: Floats  # of the runs
    is_suspect: Flags
    details: DiagnosisDetails


def estimate_components(
    snooper: Snooper, sigmas: Floats, labels: Array, left_out: Flags
) -> tuple[Floats, list[VarianceComponent]]:
    """The factor on each run's sigma, and a row for each group."""
    names, groups = groups_of(labels)
    counted_groups = np.where(left_out[: len(groups)], -1, groups)
    factors, dof = snooper.variance_components(np.where(left_out, sigmas * SILENCED, sigmas), counted_groups)
    # The last groups are missing where all their runs are left out.
    factors = np.append(factors, np.ones(len(names) - len(factors)))
    dof = np.append(dof, np.zeros(len(names) - len(dof)))
    return factors[groups], component_rows(names, groups, dof, factors)


def fitted_sigmas(snooper: Snooper, labels: Array, critical_w: float) -> tuple[Floats, list[VarianceComponent]]:
    """The snooper's sigmas with their variance components, which leave out what is beyond `critical_w`."""
    sigmas, left_out = snooper.sigmas.copy(), np.zeros(len(snooper.sigmas), dtype=bool)
    # Blunders inflate the components, and too small ones make false blunders.
    for _ in range(3 if np.isfinite(critical_w) else 1):
        factors, rows = estimate_components(snooper, snooper.sigmas, labels, left_out)
        sigmas[: len(factors)] = snooper.sigmas[: len(factors)] * factors
        left_out = snooper.snoop(sigmas, critical_w)[2]
    return sigmas, rows


def reweigh(prepared: Prepared) -> Reweighed:
    """Applies `variance_components` and `robust`. Warnings are left with the marks."""
    task, run_count = prepared.marks.task, len(prepared.network.sigmas)
    details, none_suspect = DiagnosisDetails(worst_suspect=None), np.zeros(run_count, dtype=bool)
    if not task.settings.robust and task.settings.variance_components == "none":
        return Reweighed(prepared.network.sigmas, none_suspect, details)
    snooper = prepared.snooper()
    sigmas = snooper.sigmas
    if task.settings.variance_components != "none":
        sigmas, details["variance_components"] = _with_components(prepared, snooper)
    if not task.settings.robust:
        return Reweighed(sigmas[:run_count], none_suspect, details)
    robust_sigmas, findings = _robust_sigmas(prepared, snooper, sigmas)
    if (is_suspect := robust_sigmas > sigmas[:run_count]).any():
        warning = Message("weights.taken-from-runs", count=int(is_suspect.sum()), network=task.network.name)
        prepared.marks.warnings.append(warning)
    return Reweighed(robust_sigmas, is_suspect, details | findings)


def _with_components(prepared: Prepared, snooper: Snooper) -> tuple[Floats, list[VarianceComponent]]:
    task, warnings = prepared.marks.task, prepared.marks.warnings
    critical_w = task.significance.critical_w if task.settings.robust else np.inf
    sigmas, rows = fitted_sigmas(snooper, prepared.runs["label"], critical_w)
    warnings.append(Message("weights.fitted", grouping=task.settings.variance_components))
    if thin := [row["group"] for row in rows if not row["estimated"]]:
        warnings.append(Message("weights.too-little-redundancy", groups=some(thin)))
    return sigmas, rows


def _robust_sigmas(prepared: Prepared, snooper: Snooper, sigmas: Floats) -> tuple[Floats, DiagnosisDetails]:
    """Those of the runs, from the snooper's `sigmas`, which go on to the control."""
    task, of_runs = prepared.marks.task, sigmas[: len(prepared.network.sigmas)]
    if not task.algorithm.competing_causes:
        return honest_sigmas(of_runs, snooper.snoop(sigmas, task.significance.critical_w)[0]), {}
    evidence = evidence_of_runs(prepared, of_runs)
    diagnosis = diagnose(evidence.problem, task.settings.alpha)
    findings = solution_findings(describer_of(prepared, snooper, evidence, diagnosis), diagnosis)
    faults = [each for each in diagnosis.faults if is_reweighted(diagnosis, each, control_too=False)]
    factors = sigma_factors(diagnosis, evidence.problem.weights, faults)[: len(of_runs)]
    if (shared := prepared.network.shared_covariance) is not None:  # the factors are of the whole sigmas
        factors = np.sqrt(factors**2 + (factors**2 - 1) * shared.diagonal() / of_runs**2)
    return of_runs * factors, findings
