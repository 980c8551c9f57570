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
    sigma_factors, groups = np.sqrt(scale.variance_factors).tolist(), evidence.problem.groups
    factors = _factors_of_groups(groups.names, sigma_factors) if groups else _factors(evidence, sigma_factors)
    settings = _settings_that_apply(evidence, scale)
    assignments = " ".join(
        f"{name}={each if isinstance(each, str) else f'{each:g}'}" for name, each in settings.items()
    )
    command = f"geodb network set {shell_argument(evidence.task.network.name)} {assignments}" if settings else None
    if scale.is_uncertain:
        description = Message("weights.may-be-wrong", factors=factors)
    else:
        is_free = scale.from_free_network
        description = Message("weights.wrong", factors=factors, from_free_network=is_free, command=command)
    found = WrongWeights(
        sigma_factors=sigma_factors,
        uncertain=scale.is_uncertain,
        settings=settings,
        command=command,
        description=description,
    )
    return found | {"groups": groups.names} if groups else found


def _factors(evidence: Evidence, sigma_factors: list[float]) -> list[Message]:
    return [
        Message("weights.factor", factor=factor, direction=setting.direction)
        for factor, setting in zip(sigma_factors, evidence.traits.scale_settings, strict=True)
    ]


def _factors_of_groups(names: list[str], sigma_factors: list[float]) -> list[Message]:
    if len(set(sigma_factors)) == 1:
        return [Message("weights.factor", factor=sigma_factors[0], direction=None)]
    wrong = [(name, factor) for name, factor in zip(names, sigma_factors, strict=True) if factor != 1]
    return [Message("weights.factor-of-group", factor=factor, group=name) for name, factor in wrong]


def _settings_that_apply(evidence: Evidence, scale: Scale) -> dict[str, float | str]:
    task, traits, values = evidence.task, evidence.traits, dict[str, float | str]()
    if scale.is_uncertain or not traits.settings_scale_every_row(task, evidence.rows):
        return {}
    if evidence.problem.groups:
        return _settings_of_groups(evidence, evidence.problem.groups.names, scale)
    for setting, variance_factor in zip(traits.scale_settings, scale.variance_factors, strict=True):
        factor = np.sqrt(variance_factor) if setting.is_sigma else variance_factor
        values[setting.name] = float(f"{getattr(task.settings, setting.name) * factor:.3g}")
    return values


def _settings_of_groups(evidence: Evidence, names: list[str], scale: Scale) -> dict[str, float | str]:
    """Where one setting scales groups that need different factors, variance components take its place."""
    needed, values = dict(zip(names, scale.variance_factors.tolist(), strict=True)), dict[str, float | str]()
    settings = evidence.task.settings
    for setting in evidence.traits.scale_settings:
        factors = {needed.pop(name) for name in list(needed) if setting.group in (None, name)}
        if len(factors) > 1:
            values |= {"variance_components": "kind"} if settings.recorded()["variance_components"] == "none" else {}
        elif (factor := max(factors, default=1)) != 1:
            values[setting.name] = float(f"{getattr(settings, setting.name) * factor:.3g}")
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
