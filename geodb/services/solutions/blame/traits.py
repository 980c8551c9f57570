"""What the diagnosis must know of a kind of network."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from geodb.arrays import Flags
from geodb.services.solutions.blame.rows import Rows
from geodb.services.solutions.processing import Task


@dataclass(frozen=True)
class ScaleSetting:
    """A setting that scales the a priori variances, or with `is_sigma` their roots."""

    name: str
    direction: Literal["horizontal", "vertical"] | None = None
    is_sigma: bool = False
    group: str | None = None  # the one that it scales, where a network has groups; else all that no earlier one does


def _on_no_tripod(rows: Rows) -> tuple[Flags, Flags]:
    never = np.zeros(len(rows.kind), dtype=bool)
    return never, never


def _always(task: Task[Any], rows: Rows) -> bool:
    return True


@dataclass(frozen=True, kw_only=True)
class Traits:
    observation_tables: Sequence[str]  # NAME of geodb._NAME_observation_at, which has their dates
    control_columns: Sequence[str]  # of control_observation: a value in any is this kind's control
    scale_settings: Sequence[ScaleSetting]  # one for each variance factor
    # Where every observation is a difference between two marks, or a mark's value: how many rows each has.
    rows_per_difference: int | None = None
    is_linear: bool = True  # otherwise a gross blunder bends the network
    # The rows that a wrong set-up at their start would enter, and one at their end.
    on_tripods: Callable[[Rows], tuple[Flags, Flags]] = _on_no_tripod
    settings_scale_every_row: Callable[[Task[Any], Rows], bool] = _always
