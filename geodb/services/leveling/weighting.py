"""Weights that the data themselves correct: variance components, and the robust option."""

from typing import Any

import numpy as np

from geodb.adjust.snooping import FEWEST_DEGREES_FOR_A_COMPONENT, SILENCED, Snooper
from geodb.arrays import Array, Floats
from geodb.services.leveling.blunders import honest_sigmas
from geodb.services.leveling.prepared import Prepared
from geodb.wording import counted, listed


def estimate_components(
    snooper: Snooper, sigmas: Floats, labels: Array, left_out: Array
) -> tuple[Floats, list[dict[str, Any]]]:
    """The factor on each run's sigma, and a row for each group."""
    names, groups = np.unique([label or "unstated" for label in labels.tolist()], return_inverse=True)
    counted_groups = np.where(left_out[: len(groups)], -1, groups)
    factors, dof = (
        np.append(each, np.full(len(names) - len(each), fill))
        for each, fill in zip(
            snooper.variance_components(np.where(left_out, sigmas * SILENCED, sigmas), counted_groups),
            (1, 0),
            strict=True,
        )
    )
    rows = [
        {"group": str(name), "run_count": int(count), "dof": round(float(share), 2), "sigma_factor": float(factor)}
        | {"estimated": bool(share >= FEWEST_DEGREES_FOR_A_COMPONENT)}
        for name, count, share, factor in zip(names, np.bincount(groups), dof, factors, strict=True)
    ]
    return factors[groups], rows


def reweigh(prepared: Prepared) -> tuple[Floats, Array, dict[str, Any]]:
    """The runs' sigmas, which of them are suspects, and the solution's details."""
    task, warnings, sigmas = prepared.marks.task, prepared.marks.warnings, prepared.network.sigmas
    robust, grouping, details = task.settings.robust, task.settings.variance_components, {}
    if not robust and grouping == "none":
        return sigmas, np.zeros(len(sigmas), dtype=bool), {}
    snooper = prepared.snooper()
    critical_w = task.significance.critical_w if robust else np.inf
    current = snooper.sigmas.copy()
    if grouping != "none":
        left_out = np.zeros(len(current), dtype=bool)
        for _ in range(3 if robust else 1):  # blunders inflate the components, and too small ones make false blunders
            factors, rows = estimate_components(snooper, snooper.sigmas, prepared.runs["label"], left_out)
            current[: len(sigmas)] = sigmas * factors
            left_out = snooper.snoop(current, critical_w)[2]
        details["variance_components"] = rows
        warnings.append(f"The sigmas of each {grouping} were fitted to the residuals, so the global test says little.")
        if thin := [row["group"] for row in rows if not row["estimated"]]:
            warnings.append(f"These have too little redundancy for a variance component: {listed(thin)}.")
    sigmas = current[: len(sigmas)]
    robust_sigmas = honest_sigmas(sigmas, snooper.snoop(current, critical_w)[0])
    if (suspect := robust_sigmas > sigmas).any():
        warnings.append(
            f"robust=true took most of the weight from {counted(int(suspect.sum()), 'run')}, now flagged. "
            f"See: geodb check {task.network.name}"
        )
    return robust_sigmas, suspect, details
