"""What a solution with rates stores, beyond what every leveling solution does."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geodb.adjust.engine import Adjustment
from geodb.arrays import Columns, Floats, as_rows, joined_rows, select_rows
from geodb.messages import Message
from geodb.services.leveling.extrapolation import warn_of_distant_epoch
from geodb.services.leveling.moving import Moving
from geodb.services.solutions.processing import ORIGIN, Outcome, residual_columns


@dataclass(frozen=True, kw_only=True)
class MovingOutcome(Outcome):
    """With what its diagnosis needs."""

    moving: Moving
    run_sigmas: Floats


def motion_columns(moving: Moving, adjustment: Adjustment) -> Columns:
    """Of `height_result`."""
    network, years, count = moving.prepared.network, moving.network.years, len(moving.epochs)
    first, last = np.full(count, np.inf), np.full(count, -np.inf)
    for marks in (network.start, network.end):
        np.minimum.at(first, marks, years)
        np.maximum.at(last, marks, years)
    return {
        "epoch": moving.epochs,
        "rate_m_yr": np.where(moving.sources.has_rate, adjustment.unknowns[count : 2 * count], np.nan),
        "rate_source": moving.sources.labels,
        "first_epoch": first,
        "last_epoch": last,
    }


def warn_of_extrapolation(moving: Moving, of_motion: Columns) -> None:
    """`of_motion` is from `motion_columns`. A rate from the neighbors was observed for as long as they were."""
    labels, years = moving.sources.labels, moving.network.years
    is_own = labels == "estimated"
    at = np.flatnonzero((is_own | (labels == "interpolated")) & (moving.epochs == moving.height_epoch))
    first = np.where(is_own, of_motion["first_epoch"], years.min())[at]
    last = np.where(is_own, of_motion["last_epoch"], years.max())[at]
    warn_of_distant_epoch(moving.prepared.marks, at, of_motion["rate_m_yr"][at], first, last, moving.height_epoch)


def with_given_motion(moving: Moving, adjustment: Adjustment, residuals: dict[str, Any]) -> dict[str, Any]:
    """`residuals` are those of the runs and heights. Weighted rates and steps follow; pseudo-observations do not."""
    rates = select_rows(moving.rates, ~np.isnan(moving.rates["rate_sigma_m_yr"]))
    steps = select_rows(moving.steps, ~np.isnan(moving.steps["sigma_m"] + moving.steps["step_m"]))
    first, count = len(residuals["position"]), len(rates["vertex_id"]) + len(steps["vertex_id"])
    if not count:
        return residuals
    given = joined_rows(
        [
            {name: rows[name] for name in ORIGIN}
            | {"from_vertex_id": rows["vertex_id"], "observed": rows[column]}
            | {"kind": kind, "component": component, "unit": unit}
            for rows, column, kind, component, unit in [
                (rates, "rate_m_yr", "control rate", "rate", "m/yr"),
                (steps, "step_m", "step", "height", "m"),
            ]
        ]
    )
    given = residual_columns(adjustment.observations[first : first + count], 1, given)
    if given["flagged"].any():
        marks = moving.prepared.marks
        named = marks.named(marks.numbers(given["from_vertex_id"][given["flagged"]]))
        marks.warnings.append(Message("rates.given-motion-misfits", marks=named))
    return joined_rows([residuals, given | {"position": first + given["position"]}])


def motion_details(moving: Moving, adjustment: Adjustment, sigma_factor: float) -> dict[str, Any]:
    of_steps, labels = slice(2 * len(moving.epochs), None), moving.sources.labels
    steps = {name: moving.steps[name] for name in ("observation_id", "vertex_id", "epoch")} | {
        "step_m": adjustment.unknowns[of_steps],
        "sigma_m": sigma_factor * np.sqrt(adjustment.variances[of_steps]),
        "estimated": np.isnan(moving.steps["step_m"]),
    }
    counts = {source: int((labels == source).sum()) for source in ("estimated", "interpolated", "control")}
    return {
        "height_epoch": moving.height_epoch,
        "height_epochs": [float(moving.epochs.min()), float(moving.epochs.max())],
        "leveled_epochs": [float(moving.network.years.min()), float(moving.network.years.max())],
        "rate_counts": counts | {"none": len(labels) - sum(counts.values())},
        "steps": as_rows(steps),
    }
