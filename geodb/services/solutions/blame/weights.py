"""What the residuals say of a network's weights."""

import numpy as np

from geodb.adjust.scale import Scale
from geodb.adjust.snooping import FEWEST_DEGREES_FOR_A_COMPONENT
from geodb.arrays import Array, Floats, Integers
from geodb.messages import Message
from geodb.services.solutions.blame.evidence import Evidence
from geodb.services.solutions.diagnosis_result import VarianceComponent, WrongWeights
from geodb.wording import shell_argument


def wrong_weights(evidence: Evidence, scale: Scale | None) -> WrongWeights | None:
    if scale is None:
        return None
    sigma_factors = np.sqrt(scale.variance_factors).tolist()
    factors = [
        Message("weights.factor", factor=factor, direction=setting.direction)
        for factor, setting in zip(sigma_factors, evidence.traits.scale_settings, strict=True)
    ]
    settings = _settings_that_apply(evidence, scale)
    assignments = " ".join(f"{name}={value:g}" for name, value in settings.items())
    command = f"geodb network set {shell_argument(evidence.task.network.name)} {assignments}" if settings else None
    if scale.is_uncertain:
        description = Message("weights.may-be-wrong", factors=factors)
    else:
        is_free = scale.from_free_network
        description = Message("weights.wrong", factors=factors, from_free_network=is_free, command=command)
    return WrongWeights(
        sigma_factors=sigma_factors,
        uncertain=scale.is_uncertain,
        settings=settings,
        command=command,
        description=description,
    )


def _settings_that_apply(evidence: Evidence, scale: Scale) -> dict[str, float]:
    task, traits, values = evidence.task, evidence.traits, {}
    if scale.is_uncertain or not traits.settings_scale_every_row(task, evidence.rows):
        return {}
    for setting, variance_factor in zip(traits.scale_settings, scale.variance_factors, strict=True):
        factor = np.sqrt(variance_factor) if setting.is_sigma else variance_factor
        values[setting.name] = float(f"{getattr(task.settings, setting.name) * factor:.3g}")
    return values


def groups_of(labels: Array) -> tuple[Array, Integers]:
    """The names of the groups, and the number of each row's."""
    names, groups = np.unique([label or "unstated" for label in labels.tolist()], return_inverse=True)
    return names, groups


def component_rows(names: Array, groups: Integers, dof: Floats, sigma_factors: Floats) -> list[VarianceComponent]:
    return [
        VarianceComponent(
            group=str(name),
            run_count=int(count),
            dof=round(float(share), 2),
            sigma_factor=float(factor),
            estimated=bool(share >= FEWEST_DEGREES_FOR_A_COMPONENT),
        )
        for name, count, share, factor in zip(names, np.bincount(groups), dof, sigma_factors, strict=True)
    ]
