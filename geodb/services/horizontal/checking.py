"""Checking a GNSS or classical network: its loops of baselines, and its suspects."""

from dataclasses import replace

import numpy as np

from geodb.adjust.loops import find_loops
from geodb.arrays import Columns, as_objects
from geodb.errors import GeodbError
from geodb.services.checks import Check
from geodb.services.horizontal import campaign, classical, gnss
from geodb.services.processing import Processor, Task

CHI_SQUARE_3_DOF_999 = 16.27


def check_gnss(task: Task) -> Check:
    return _with_suspects(task, gnss.PROCESSOR, Check({}, closures(task)))


def closures(task: Task) -> Columns:
    """Loops are closed on the baselines as reduced in time, with no control."""
    free = replace(task, settings=task.settings.model_copy(update={"constraint": "free"}))
    return _loops(campaign.assemble(free, campaign.load_inputs(free)))


def check_classical(task: Task) -> Check:
    return _with_suspects(task, classical.PROCESSOR, Check({}))


def _loops(found: campaign.Campaign) -> Columns:
    """The tolerance is how far the loop's error ellipsoid reaches, at 99.9%, the way that it misses."""
    lengths_m = np.linalg.norm(found.vectors_m, axis=1)
    loops = find_loops(found.start, found.end, lengths_m)
    misses_m = np.column_stack([loops.signed_total(each) for each in found.vectors_m.T]) + 1e-12
    covariances = np.column_stack([loops.total(each) for each in found.covariances.reshape(-1, 9).T]).reshape(-1, 3, 3)
    chi_squares = np.einsum("ni,nij,nj->n", misses_m, np.linalg.inv(covariances), misses_m)
    misses_mm = 1000 * np.linalg.norm(misses_m, axis=1)
    return {
        "kind": np.full(len(loops), "loop", dtype=object),
        "vertex_ids": as_objects([found.points.ids[walk].tolist() for walk in loops.marks(found.start, found.end)]),
        "distance_km": loops.total(lengths_m) / 1000,
        "misclosure_mm": misses_mm,
        "tolerance_mm": misses_mm * np.sqrt(CHI_SQUARE_3_DOF_999 / chi_squares),
        "with_gravity": np.zeros(len(loops), dtype=bool),
    }


def _with_suspects(task: Task, processor: Processor, result: Check) -> Check:
    robust = replace(task, settings=task.settings.model_copy(update={"robust": True}))
    try:
        outcome = processor.compute(robust, processor.load(robust))
    except GeodbError as error:
        if not result.closures:
            raise
        result.warnings.append(f"No blunders were looked for. {error}")
        return result
    blunders, test = outcome.details.get("rejections", []), outcome.adjustment.test
    result.summary |= {
        "blunders": blunders,
        "expected_false_alarms": task.settings.alpha * len(outcome.adjustment.observations.w),
        "sigma0": test and test.sigma0,
    }
    result.findings = [
        {"kind": "blunder", "observation_id": each["observation_ids"][0] if each["located"] else None}
        | {key: each[key] for key in ("description", "vertex_ids")}
        for each in blunders
    ]
    result.warnings += [each for each in outcome.warnings if not each.startswith("robust=") or "the most" in each]
    return result
