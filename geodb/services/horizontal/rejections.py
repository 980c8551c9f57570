"""Variance components and the robust option, for GNSS and classical networks."""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from geodb.adjust.engine import Adjustment
from geodb.adjust.reweighting import (
    MOST_REJECTIONS,
    Rejection,
    Solver,
    reject_blunders,
    share_blunders,
    variance_components,
)
from geodb.adjust.snooping import FEWEST_DEGREES_FOR_A_COMPONENT
from geodb.adjust.weights import Weights
from geodb.arrays import Columns, Floats
from geodb.errors import UsageError
from geodb.services.points import Points
from geodb.store import vertices
from geodb.store.connection import Row, fetch_value
from geodb.wording import counted, listed


@dataclass
class Reweighted:
    adjustment: Adjustment
    details: dict[str, Any] = field(default_factory=dict)


def adjust_reweighted(
    points: Points, solve: Solver, weights: Weights, described: Columns, per_unit: Floats
) -> Reweighted:
    """Applies `variance_components` and `robust`. `described` has a `section` beside the residuals' columns."""
    settings, details = points.task.settings, {}
    if settings.variance_components not in ("none", "section", "kind"):
        raise UsageError("For this network, variance_components is section or kind.")
    owners = np.where(described["observation_id"] > 0, described["observation_id"], -np.arange(1, len(per_unit) + 1))
    components, rejected = np.ones(len(owners)), np.ones(len(owners))
    rejections: list[Rejection] = []
    for _ in range(3 if settings.robust and settings.variance_components != "none" else 1):
        if settings.variance_components != "none":
            names, groups = np.unique(
                [label or "unstated" for label in described[settings.variance_components]], return_inverse=True
            )
            factors, dof = variance_components(solve, weights.scaled(rejected), groups)
            components = factors[groups]
            details["variance_components"] = [
                {
                    "group": str(name),
                    "run_count": int(count),
                    "dof": round(float(share), 2),
                    "sigma_factor": float(factor),
                }
                | {"estimated": bool(share >= FEWEST_DEGREES_FOR_A_COMPONENT)}
                for name, count, share, factor in zip(names, np.bincount(groups), dof, factors, strict=True)
            ]
        if settings.robust:
            rejected, rejections = reject_blunders(solve, weights.scaled(components), owners)
    if "variance_components" in details:
        points.warnings.append(
            f"The sigmas of each {settings.variance_components} were fitted to the residuals, so the global "
            f"test says little."
        )
    shared = share_blunders(weights.scaled(components), owners, rejections) if rejections else np.ones(len(owners))
    rejected = np.where(shared > 1, shared, rejected)
    adjustment = solve(weights.scaled(components * rejected) if settings.robust or details else weights)
    if rejections:
        adjustment.observations.flagged[rejected > 1] = True
        lost = round(float(adjustment.observations.redundancy[rejected > shared].sum()))
        adjustment = replace(
            adjustment,
            dof=adjustment.dof - lost,
            test=adjustment.test and adjustment.test.with_fewer(lost, settings.confidence),
        )
        details["rejections"] = [
            _described(points, each, described, per_unit, adjustment.observations.residual) for each in rejections
        ]
        more = (
            " That is the most it takes out; the sigmas may be too small." if len(rejections) == MOST_REJECTIONS else ""
        )
        suspects = counted(len(np.unique(owners[rejected > 1])), "observation")
        points.warnings.append(f"robust=true took the weight from {suspects}, now flagged.{more}")
    return Reweighted(adjustment, details)


def _described(points: Points, rejection: Rejection, described: Columns, per_unit: Floats, residuals: Floats) -> Row:
    connection = points.task.connection

    def ends(row: int) -> list[int]:
        return [int(described[name][row]) for name in ("from_vertex_id", "to_vertex_id") if described[name][row] > 0]

    def title(row: int) -> str:
        place = " to ".join(vertices.codes_of(connection, np.array(ends(row))))
        file = fetch_value(
            connection,
            "SELECT file FROM geodb.file_import WHERE import_id = %s",
            [int(np.nan_to_num(described["import_id"][row]))],
        )
        return f"the {described['kind'][row]} {place}" + (
            f" ({file}:{int(described['file_line'][row])})" if file else ""
        )

    first = rejection.rows[0]
    titles = list(dict.fromkeys(map(title, rejection.rows[:30])))
    size = (
        f"{abs(rejection.blunder) / per_unit[first]:.4f} ± {rejection.sigma / per_unit[first]:.4f} "
        f"{described['unit'][first]}"
    )
    if len(titles) > 1:
        text = f"A blunder of {size} is in one of {listed(titles, most=6)}. The data cannot tell which."
    elif described["kind"][first] == "baseline":  # a wrong vector is seldom wrong along one axis
        errors_m = -residuals[described["observation_id"] == described["observation_id"][first]]
        text = (
            f"T{titles[0][1:]} is off by {np.linalg.norm(errors_m):.4f} m: "
            f"{', '.join(f'{each:+.4f}' for each in errors_m)} in X, Y, Z."
        )
    else:
        part = (
            "" if described["component"][first] == described["kind"][first] else f" in {described['component'][first]}"
        )
        text = f"T{titles[0][1:]} is {size} too {'large' if rejection.blunder > 0 else 'small'}{part}."
    ids = list(dict.fromkeys(int(each) for each in described["observation_id"][rejection.rows] if each > 0))
    found = {"observation_ids": ids, "located": len(titles) == len(ids) == 1, "vertex_ids": ends(first), "causes": []}
    return found | {"w": abs(rejection.blunder) / rejection.sigma, "description": text}
