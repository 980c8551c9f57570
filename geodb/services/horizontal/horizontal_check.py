"""Checking a GNSS or classical network: its loops of baselines, and its suspects."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from geodb.adjust.loops import Paths, find_loops_among_repeats
from geodb.arrays import Columns
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.horizontal.campaign import Campaign
from geodb.services.horizontal.diagnosing import describer_of
from geodb.services.horizontal.gnss_assembly import NoBaselinesError, load_campaign
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.solutions.blame.diagnostics import diagnostics_of
from geodb.services.solutions.blame.outcomes import diagnose_outcome
from geodb.services.solutions.blame.summary import add_to_check
from geodb.services.solutions.check_result import Check
from geodb.services.solutions.computing import compute, load_inputs
from geodb.services.solutions.processing import Task

CHI_SQUARE_3_DOF_999 = 16.27


def check_gnss(task: Task[GnssSettings]) -> Check:
    """Where the weights are wrong, the loops are judged by those that would be right."""
    try:
        campaign = _free_campaign(task)
    except NoBaselinesError:
        return _with_suspects(task)
    with ThreadPoolExecutor(1) as beside:  # the compiled search takes the other core
        loops = beside.submit(_loops, campaign)
        result = with_suspects_even_if_free(task)
    if (weights := result.summary["weights"]) and weights["settings"]:
        campaign = _free_campaign(task.with_settings(**weights["settings"]))
    return replace(result, closures=_closed(campaign, loops.result()))


def closures(task: Task[GnssSettings]) -> Columns:
    try:
        campaign = _free_campaign(task)
    except NoBaselinesError:
        return {}
    return closures_of(campaign)


def closures_of(campaign: Campaign) -> Columns:
    """It must be that of a free network."""
    return _closed(campaign, _loops(campaign))


def check_classical(task: Task) -> Check:
    return _with_suspects(task)


def with_suspects_even_if_free(task: Task) -> Check:
    """As a free network, where its control is missing or of no use."""
    try:
        return _with_suspects(task)
    except GeodbError as error:
        result = _with_suspects(task.with_settings(constraint="free"))
        result.warnings.append(Message("gnss.checked-without-control", cause=error.message))
        return result


def _free_campaign(task: Task[GnssSettings]) -> Campaign:
    """Loops are closed on the baselines as reduced in time, with no control."""
    return load_campaign(task.with_settings(constraint="free"))


def _loops(campaign: Campaign) -> Paths:
    rows = campaign.rows
    return find_loops_among_repeats(rows.start, rows.end, np.linalg.norm(rows.vector_m, axis=1))


def _closed(campaign: Campaign, loops: Paths) -> Columns:
    """The tolerance is how far the loop's error ellipsoid reaches, at 99.9%, the way that it misses."""
    rows, blocks = campaign.rows, campaign.weighting.covariances
    lengths_m = np.linalg.norm(rows.vector_m, axis=1)
    misses_m = np.column_stack([loops.signed_total(each) for each in rows.vector_m.T]) + 1e-12
    covariances = np.column_stack([loops.total(each) for each in blocks.reshape(-1, 9).T]).reshape(-1, 3, 3)
    chi_squares = np.einsum("ni,nij,nj->n", misses_m, np.linalg.inv(covariances), misses_m)
    misses_mm = 1000 * np.linalg.norm(misses_m, axis=1)
    return {
        "kind": np.full(len(loops), "loop", dtype=object),
        "vertex_ids": loops.mark_lists(campaign.points.ids[rows.start], campaign.points.ids[rows.end]),
        "distance_km": loops.total(lengths_m) / 1000,
        "misclosure_mm": misses_mm,
        "tolerance_mm": misses_mm * np.sqrt(CHI_SQUARE_3_DOF_999 / chi_squares),
        "with_gravity": np.zeros(len(loops), dtype=bool),
    }


def _with_suspects(task: Task) -> Check:
    task = task.with_settings(robust=False)
    inputs = load_inputs(task)
    outcome = compute(task, inputs)
    evidence = diagnostics_of(task.kind).evidence_of(task, outcome)
    result = Check({}, warnings=list(outcome.warnings))
    del outcome  # the diagnosis needs its memory
    add_to_check(result, describer_of(evidence), diagnose_outcome(evidence, inputs))
    return result
