"""The diagnosis of a finished adjustment."""

from dataclasses import replace

import numpy as np

from geodb.adjust.diagnosis import Diagnosis, diagnose
from geodb.adjust.engine import Adjustment
from geodb.adjust.hypotheses import OF_MODELS, Cause
from geodb.errors import GeodbError
from geodb.services.solutions.blame.evidence import Evidence
from geodb.services.solutions.computing import compute
from geodb.services.solutions.processing import Inputs

LARGEST_LINEAR_SHIFT_M = 0.5
SMALLEST_SHARE = 0.1  # of a larger shift, for another to be more than its trace


def diagnose_outcome(evidence: Evidence, inputs: Inputs) -> Diagnosis:
    """A gross blunder bends a nonlinear network, which is then linearized again where robust=true leaves it."""
    task = evidence.task
    diagnosis = diagnose_evidence(evidence)
    if evidence.traits.is_linear or not any(each.beyond_chance for each in diagnosis.faults):
        return diagnosis
    robust = task.with_settings(robust=True)
    try:
        straightened = compute(robust, inputs).adjustment
    except GeodbError:
        return _with_none_located(diagnosis)
    return diagnose_evidence(linearized_at(evidence, straightened))


def diagnose_evidence(evidence: Evidence) -> Diagnosis:
    diagnosis = diagnose(evidence.problem, evidence.task.settings.alpha)
    return diagnosis if evidence.traits.is_linear else _within_linearity(diagnosis)


def _within_linearity(diagnosis: Diagnosis) -> Diagnosis:
    """What the linear model misses of a mark's large shift looks like blunders, or like wrong weights."""
    causes, faults = diagnosis.problem.hypotheses.cause, diagnosis.faults
    is_shift = (causes >= Cause.CONTROL) & ~np.isin(causes, OF_MODELS)
    shifts_m = [np.linalg.norm(each.sizes[0]) * is_shift[each.candidates[0]] for each in faults]
    if max(shifts_m, default=0) <= LARGEST_LINEAR_SHIFT_M:
        return diagnosis
    if shifts_m[0] > LARGEST_LINEAR_SHIFT_M:
        faults = [
            each for each, shift_m in zip(faults, shifts_m, strict=True) if shift_m > SMALLEST_SHARE * shifts_m[0]
        ]
    return _with_none_located(replace(diagnosis, faults=faults))


def linearized_at(evidence: Evidence, adjustment: Adjustment) -> Evidence:
    system, errors = adjustment.system, -adjustment.observations.residual
    return replace(evidence, problem=replace(evidence.problem, design=system.design, errors=errors, factor=None))


def _with_none_located(diagnosis: Diagnosis) -> Diagnosis:
    """And with no scale to apply."""
    scale = diagnosis.scale and replace(diagnosis.scale, is_uncertain=True)
    return replace(diagnosis, scale=scale, faults=[replace(each, located=False) for each in diagnosis.faults])
