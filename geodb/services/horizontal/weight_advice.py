"""Settings that weigh nothing in a network, and the set-up error that would explain a failed test."""

from collections.abc import Mapping

import numpy as np
from scipy import special

from geodb.adjust.engine import Adjustment
from geodb.arrays import Flags, Floats
from geodb.messages import Message
from geodb.services.horizontal.settings import HorizontalSettings
from geodb.services.solutions.processing import Task

PLAUSIBLE_CENTERING_MM = (0.5, 1, 1.5, 2, 3)  # more is a blunder, or a fault of another kind
OUTSTANDING_ALPHA = 0.01  # for the whole network


def idle_settings(task: Task, is_used: Mapping[str, bool]) -> list[Message]:
    """Of those that were set, each that no observation of this network takes."""
    fields = type(task.settings).model_fields
    idle = [name for name, used in is_used.items() if not used and getattr(task.settings, name) != fields[name].default]
    return [Message("weights.idle-setting", name=name) for name in idle] if task.algorithm.advice_on_weights else []


def could_be_centering(task: Task[HorizontalSettings], adjustment: Adjustment) -> bool:
    has_failed = adjustment.test is not None and not adjustment.test.passed
    is_untouched = not task.settings.centering_sigma_mm and task.settings.variance_components == "none"
    return bool(has_failed and is_untouched and not task.settings.robust and task.algorithm.advice_on_weights)


def centering_advice(
    task: Task, adjustment: Adjustment, rows: Flags, residuals: Floats, variances: Floats, per_mm: Floats | float
) -> list[Message]:
    """The least error with which the test would pass and no observation stand out.

    `rows` are the independent observations. The arrays have a row for each, and a column for each of its uncorrelated
    components. `per_mm` is the sigma that a millimeter of set-up error gives. The residuals are kept as they are, so
    a new adjustment can only fit better.
    """
    found, width = adjustment.observations, residuals.shape[1]
    if not rows.any():
        return []
    of_others = (found.residual * (adjustment.system.weights.matrix @ found.residual))[~rows].sum()
    redundancy = found.redundancy[rows].reshape(-1, width).mean(axis=1).clip(1e-6)
    limit = special.chdtri(width, OUTSTANDING_ALPHA / len(redundancy))
    for sigma_mm in PLAUSIBLE_CENTERING_MM:
        squares = (residuals**2 / (variances + (sigma_mm * per_mm) ** 2)).sum(axis=1)
        if squares.sum() + of_others <= adjustment.dof:
            advice = Message("weights.centering-would-explain", sigma_mm=sigma_mm, network=task.network.name)
            return [advice] if np.all(squares / redundancy < limit) else []
    return []
