"""Variance components and the robust option, for GNSS and classical networks."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from geodb.adjust.diagnosis import Diagnosis
from geodb.adjust.engine import Adjustment
from geodb.adjust.hypotheses import Cause
from geodb.adjust.reweighting import Solver, reject_blunders, share_blunders, variance_components
from geodb.adjust.snooping import FEWEST_DEGREES_FOR_A_COMPONENT
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Flags, Floats, Integers
from geodb.errors import UsageError
from geodb.services.horizontal.settings import HorizontalSettings
from geodb.services.solutions.blame.evidence import evidence_of
from geodb.services.solutions.blame.outcomes import diagnose_evidence, linearized_at
from geodb.services.solutions.blame.robust import is_reweighted, sigma_factors
from geodb.services.solutions.blame.summary import solution_findings
from geodb.services.solutions.blame.suspects import Describer
from geodb.services.solutions.points import Points
from geodb.store.bulk import NO_ID
from geodb.wording import counted

SILENCED = 100  # times the sigma that would cover the blunder


@dataclass
class Reweighted:
    adjustment: Adjustment
    details: dict[str, Any] = field(default_factory=dict)


@dataclass
class _Robust:
    factors: Floats  # on the sigmas
    silenced: Flags  # as good as left out, so that they are no longer redundancy
    details: dict[str, Any] = field(default_factory=dict)


def adjust_reweighted(
    points: Points[HorizontalSettings],
    solve: Solver,
    weights: Weights,
    described: Columns,
    per_unit: Floats,
    places_m: Floats | None = None,
) -> Reweighted:
    """Applies `variance_components` and `robust`.

    `described` has a `section` beside the residuals' columns. `places_m` are geocentric, for a GNSS network.
    """
    settings, details = points.task.settings, {}
    if settings.variance_components not in ("none", "section", "kind"):
        raise UsageError("For this network, variance_components is section or kind.")
    owners = np.where(described["observation_id"] > 0, described["observation_id"], -np.arange(1, len(per_unit) + 1))
    components, left_out = np.ones(len(owners)), np.ones(len(owners))
    robust = _Robust(np.ones(len(owners)), np.zeros(len(owners), dtype=bool))
    for _ in range(3 if settings.robust and settings.variance_components != "none" else 1):
        if settings.variance_components != "none":
            labels = described[settings.variance_components]
            components, details["variance_components"] = _components(solve, weights.scaled(left_out), labels)
        if settings.robust and points.task.algorithm.competing_causes:
            robust = _by_diagnosis(points, solve, weights.scaled(components), described, per_unit, places_m)
            left_out = robust.factors
        elif settings.robust:
            robust, left_out = _by_snooping(solve, weights.scaled(components), owners)
    if "variance_components" in details:
        points.warnings.append(
            f"The sigmas of each {settings.variance_components} were fitted to the residuals, so the global "
            f"test says little."
        )
    adjustment = solve(weights.scaled(components * robust.factors) if settings.robust or details else weights)
    if (suspect := robust.factors > 1).any():
        adjustment.observations.flagged[suspect] = True
        lost = round(float(adjustment.observations.redundancy[robust.silenced].sum()))
        adjustment = replace(
            adjustment,
            dof=adjustment.dof - lost,
            test=adjustment.test and adjustment.test.with_fewer(lost, settings.confidence),
        )
        suspects = counted(len(np.unique(owners[suspect])), "observation")
        more = " That is the most it takes out; there are more." if robust.details.get("blunders_capped") else ""
        points.warnings.append(f"robust=true took the weight from {suspects}, now flagged.{more}")
    return Reweighted(adjustment, details | robust.details)


def _components(solve: Solver, weights: Weights, labels: Any) -> tuple[Floats, list[dict[str, Any]]]:
    """The factor on each row's sigma, and a row for each group."""
    names, groups = np.unique([label or "unstated" for label in labels], return_inverse=True)
    factors, dof = variance_components(solve, weights, groups)
    return factors[groups], [
        {"group": str(name), "run_count": int(count), "dof": round(float(share), 2), "sigma_factor": float(factor)}
        | {"estimated": bool(share >= FEWEST_DEGREES_FOR_A_COMPONENT)}
        for name, count, share, factor in zip(names, np.bincount(groups), dof, factors, strict=True)
    ]


def _by_diagnosis(
    points: Points[HorizontalSettings],
    solve: Solver,
    weights: Weights,
    described: Columns,
    per_unit: Floats,
    places_m: Floats | None,
) -> _Robust:
    adjustment, kind = solve(weights), "gnss" if (described["kind"] == "baseline").any() else "classical"
    unknown_ids = np.append(np.repeat(points.ids, 3), np.full(len(adjustment.unknowns) - 3 * len(points), NO_ID))
    evidence = evidence_of(points.task, kind, adjustment, described, per_unit, unknown_ids, places_m)
    diagnosis = diagnose_evidence(evidence)
    if kind == "classical" and diagnosis.faults:  # a gross blunder bends the network
        evidence = linearized_at(evidence, solve(weights.scaled(_reweighted(diagnosis, weights).factors)))
        diagnosis = diagnose_evidence(evidence)
    describer = Describer(evidence)
    rejections = [describer.describe(each) for each in diagnosis.faults if is_reweighted(diagnosis, each, True)]
    details = solution_findings(describer, diagnosis) | {"blunders_capped": diagnosis.is_capped}
    if rejections:
        others = [each for each in diagnosis.faults if not is_reweighted(diagnosis, each, True)]
        details |= {"rejections": rejections, "worst_suspect": describer.describe(others[0]) if others else None}
    return replace(_reweighted(diagnosis, weights), details=details)


def _reweighted(diagnosis: Diagnosis, weights: Weights) -> _Robust:
    faults = [each for each in diagnosis.faults if is_reweighted(diagnosis, each, control_too=True)]
    silenced = np.zeros(len(weights.sigmas), dtype=bool)
    for fault in faults:
        if fault.located or (fault.cause == Cause.CONTROL and fault.beyond_chance):
            silenced[diagnosis.problem.hypotheses.rows_of(fault.candidates[0])] = True
    return _Robust(sigma_factors(diagnosis, weights, faults) * np.where(silenced, SILENCED, 1), silenced)


def _by_snooping(solve: Solver, weights: Weights, owners: Integers) -> tuple[_Robust, Floats]:
    """As algorithm revision 1 does it. Also gives the factors by which the variance components leave blunders out."""
    rejected, rejections = reject_blunders(solve, weights, owners)
    shared = share_blunders(weights, owners, rejections)
    factors = np.where(shared > 1, shared, rejected)
    return _Robust(factors, factors > shared), rejected
