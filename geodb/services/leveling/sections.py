"""The runs of each section against each other: within a campaign, and from one campaign to the next."""

from collections import Counter
from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from geodb.services.leveling import queries
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.solutions.check_result import DoubleRuns, Tally
from geodb.services.solutions.processing import Task
from geodb.store.connection import fetch_rows, fetch_typed, fetch_value, without_geometry

WORST_SHOWN = 10


class _Judged(TypedDict):
    id: int
    passed: bool | None


class _Section(_Judged):
    scatter_mm: float
    run_count: int
    distance_km: float  # or None, where a run has only a sigma
    achieved_order: str | None


def double_runs(task: Task[LevelingSettings]) -> DoubleRuns:
    sections = fetch_typed(task.connection, _Section, queries.SECTIONS_WORST_FIRST, [task.network.name])
    measured = [row for row in sections if row["distance_km"]]
    return {
        **_tally(task, sections, "section_check", "misclosure_mm"),
        "achieved_orders": dict(Counter(row["achieved_order"] or "none" for row in measured)),
        "precision_mm_per_sqrt_km": _precision(measured),
        "passing_precision_mm_per_sqrt_km": _precision([row for row in measured if row["passed"]]),
    }


def campaign_changes(task: Task[LevelingSettings]) -> Tally:
    are_expected = task.settings.vertical_motion == "estimate"  # they are what gives the rates
    if are_expected or not fetch_value(task.connection, queries.HAS_DATED_RUNS, task.parameters):
        return Tally(count=0, failed_count=0, worst=[])
    changes = fetch_typed(task.connection, _Judged, queries.CHANGES_WORST_FIRST, [task.network.name])
    return _tally(task, changes, "campaign_check", "change_mm")


def _tally(task: Task[LevelingSettings], worst_first: Sequence[_Judged], view: str, miss: str) -> Tally:
    failed = [row["id"] for row in worst_first if row["passed"] is False]
    query = f"SELECT * FROM geodb.{view} WHERE network = %s AND id = ANY(%s) ORDER BY abs({miss}) / tolerance_mm DESC"
    worst = fetch_rows(task.connection, query, [task.network.name, failed[:WORST_SHOWN]]) if failed else []
    return {"count": len(worst_first), "failed_count": len(failed), "worst": list(map(without_geometry, worst))}


def _precision(measured: list[_Section]) -> float | None:
    """Of one run. For double runs that miss by d it is √(mean(d² / K) / 2)."""
    squares = [row["scatter_mm"] ** 2 / row["distance_km"] for row in measured]
    return float(np.sqrt(np.average(squares, weights=[row["run_count"] - 1 for row in measured]))) if squares else None
