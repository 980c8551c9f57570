"""Variance components and the robust option, for GNSS and classical networks."""

from dataclasses import dataclass, field, replace

import numpy as np

from geodb.adjust.diagnosis import Diagnosis
from geodb.adjust.engine import Adjustment
from geodb.adjust.hypotheses import Cause
from geodb.adjust.reweighting import Solver, reject_blunders, share_blunders, variance_components
from geodb.adjust.weights import Weights
from geodb.arrays import Array, Columns, Flags, Floats, Integers
from geodb.errors import UsageError
from geodb.messages import Message, some
from geodb.services.horizontal.diagnosing import describer_of
from geodb.services.horizontal.field_work import in_local_system, on_ellipsoid
from geodb.services.horizontal.settings import GnssSettings, HorizontalSettings
from geodb.services.solutions.blame.diagnostics import diagnostics_of
from geodb.services.solutions.blame.evidence import Evidence, evidence_of
from geodb.services.solutions.blame.outcomes import diagnose_evidence, linearized_at
from geodb.services.solutions.blame.robust import is_reweighted, sigma_factors
from geodb.services.solutions.blame.summary import solution_findings
from geodb.services.solutions.blame.suspects import Describer
from geodb.services.solutions.blame.weights import component_rows, groups_of
from geodb.services.solutions.diagnosis_result import DiagnosisDetails, VarianceComponent
from geodb.services.solutions.points import Points
from geodb.store.bulk import NO_ID

SILENCED = 100  # times the sigma that would cover the blunder
ROUNDS_WITH_BOTH = 3  # blunders inflate the variance components, and too small ones make false blunders


@dataclass(frozen=True)
class Reweighted:
    adjustment: Adjustment
    details: DiagnosisDetails


@dataclass(frozen=True, kw_only=True)
class _Network:
    points: Points[HorizontalSettings]
    solve: Solver
    described: Columns
    per_unit: Floats
    places_m: Floats | None
    unknown_vertex_ids: Integers | None

    @property
    def owners(self) -> Integers:
        """The rows of one observation share a number."""
        ids = self.described["observation_id"]
        return np.where(ids > 0, ids, -np.arange(1, len(ids) + 1))

    def evidence(self, weights: Weights) -> Evidence:
        points, adjustment = self.points, self.solve(weights)
        traits, ids = diagnostics_of(points.task.kind).traits, self.unknown_vertex_ids
        if ids is None:
            ids = np.append(np.repeat(points.ids, 3), np.full(len(adjustment.unknowns) - 3 * len(points), NO_ID))
        if traits.rows_per_difference:
            return evidence_of(points.task, traits, adjustment, self.described, self.per_unit, ids, self.places_m)
        plain = evidence_of(points.task, traits, adjustment, self.described, self.per_unit, ids)
        if self.places_m is None:
            return in_local_system(plain, adjustment.unknowns)
        return on_ellipsoid(plain, self.places_m)


@dataclass(frozen=True, kw_only=True)
class _Robust:
    factors: Floats  # on the sigmas
    factors_for_components: Floats  # by which the variance components leave blunders out
    silenced: Flags  # as good as left out, so that they are no longer redundancy
    details: DiagnosisDetails = field(default_factory=DiagnosisDetails)


def adjust_reweighted(
    points: Points[HorizontalSettings],
    solve: Solver,
    weights: Weights,
    described: Columns,
    per_unit: Floats,
    places_m: Floats | None = None,
    unknown_vertex_ids: Integers | None = None,
) -> Reweighted:
    """Applies `variance_components` and `robust`.

    `described` has a `section` beside the residuals' columns. `places_m` are geocentric, in a GNSS or combined network.
    `unknown_vertex_ids` are needed where a mark has more unknowns than its three.
    """
    settings, grouping = points.task.settings, _grouping(points.task.settings)
    if grouping not in ("none", "section", "kind"):
        raise UsageError(Message("weights.grouping-not-for-positions"))
    if not settings.robust and grouping == "none":
        return Reweighted(solve(weights), {})
    network = _Network(
        points=points,
        solve=solve,
        described=described,
        per_unit=per_unit,
        places_m=places_m,
        unknown_vertex_ids=unknown_vertex_ids,
    )
    components, robust, details = _factors(network, weights)
    if grouping != "none":
        points.warnings.append(Message("weights.fitted", grouping=grouping))
        if weak := [each["group"] for each in details["variance_components"] if not each["estimated"]]:
            points.warnings.append(Message("weights.too-little-redundancy", groups=some(weak)))
    adjustment = solve(weights.scaled(components * robust.factors))
    if (suspect := robust.factors > 1).any():
        adjustment = _without_silenced(adjustment, robust.silenced, settings.confidence)
        adjustment.observations.flagged[suspect] = True
        count, is_capped = len(np.unique(network.owners[suspect])), details.get("blunders_capped", False)
        points.warnings.append(Message("weights.taken-from-observations", count=count, is_capped=is_capped))
    return Reweighted(adjustment, details)


def _grouping(settings: HorizontalSettings) -> str:
    """Baselines come with the factors of their axes already in their weights."""
    is_applied = settings.variance_components == "axes" and isinstance(settings, GnssSettings)
    return "none" if is_applied else settings.variance_components


def _factors(network: _Network, weights: Weights) -> tuple[Floats, _Robust, DiagnosisDetails]:
    """The variance components' factor on each row's sigma, and what robust=true does after them."""
    task, components, details = network.points.task, np.ones(len(network.per_unit)), DiagnosisDetails()
    is_robust, grouping = task.settings.robust, _grouping(task.settings)
    robust = _Robust(factors=components, factors_for_components=components, silenced=np.zeros(len(components), bool))
    find_blunders = _by_diagnosis if task.algorithm.competing_causes else _by_snooping
    for _ in range(ROUNDS_WITH_BOTH if is_robust and grouping != "none" else 1):
        if grouping != "none":
            cleaned, labels = weights.scaled(robust.factors_for_components), network.described[grouping]
            components, details["variance_components"] = _components(network.solve, cleaned, labels)
        if is_robust:
            robust = find_blunders(network, weights.scaled(components))
    return components, robust, details | robust.details


def _without_silenced(adjustment: Adjustment, silenced: Flags, confidence: float) -> Adjustment:
    lost = round(float(adjustment.observations.redundancy[silenced].sum()))
    test = adjustment.test and adjustment.test.with_fewer(lost, confidence)
    return replace(adjustment, dof=adjustment.dof - lost, test=test)


def _components(solve: Solver, weights: Weights, labels: Array) -> tuple[Floats, list[VarianceComponent]]:
    """The factor on each row's sigma, and a row for each group."""
    names, groups = groups_of(labels)
    factors, dof = variance_components(solve, weights, groups)
    return factors[groups], component_rows(names, groups, dof, factors)


def _by_diagnosis(network: _Network, weights: Weights) -> _Robust:
    evidence = network.evidence(weights)
    diagnosis = diagnose_evidence(evidence)
    if not evidence.traits.is_linear and diagnosis.faults:  # a gross blunder bends the network
        evidence = linearized_at(evidence, network.solve(weights.scaled(_reweighted(diagnosis, weights).factors)))
        diagnosis = diagnose_evidence(evidence)
    return replace(_reweighted(diagnosis, weights), details=_findings(describer_of(evidence), diagnosis))


def _findings(describer: Describer, diagnosis: Diagnosis) -> DiagnosisDetails:
    """The worst suspect is the worst that kept its weight."""
    details = solution_findings(describer, diagnosis)
    details["blunders_capped"] = diagnosis.is_capped
    if rejected := [each for each in diagnosis.faults if is_reweighted(diagnosis, each, control_too=True)]:
        others = [each for each in diagnosis.faults if not is_reweighted(diagnosis, each, control_too=True)]
        details["rejections"] = [describer.describe(each) for each in rejected]
        details["worst_suspect"] = describer.describe(others[0]) if others else None
    return details


def _reweighted(diagnosis: Diagnosis, weights: Weights) -> _Robust:
    faults = [each for each in diagnosis.faults if is_reweighted(diagnosis, each, control_too=True)]
    silenced = np.zeros(len(weights.sigmas), dtype=bool)
    for fault in faults:
        if fault.located or (fault.cause == Cause.CONTROL and fault.beyond_chance):
            silenced[diagnosis.problem.hypotheses.rows_of(fault.candidates[0])] = True
    factors = sigma_factors(diagnosis, weights, faults) * np.where(silenced, SILENCED, 1)
    return _Robust(factors=factors, factors_for_components=factors, silenced=silenced)


def _by_snooping(network: _Network, weights: Weights) -> _Robust:
    """As algorithm revision 1 does it."""
    rejected, rejections = reject_blunders(network.solve, weights, network.owners)
    shared = share_blunders(weights, network.owners, rejections)
    factors = np.where(shared > 1, shared, rejected)
    return _Robust(factors=factors, factors_for_components=rejected, silenced=factors > shared)
