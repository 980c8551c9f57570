"""The runs of each section against each other: within a campaign, and from one campaign to the next."""

from collections import Counter

import numpy as np

from geodb.services.leveling.settings import LevelingSettings
from geodb.services.solutions.processing import IN_USE, Task
from geodb.store.connection import Row, fetch_rows, fetch_value, without_geometry

WORST_SHOWN = 10


def double_runs(task: Task[LevelingSettings]) -> Row:
    sections = fetch_rows(
        task.connection,
        """SELECT scatter_mm, run_count, distance_km, passed, achieved_order, id FROM geodb.section_check
           WHERE network = %s ORDER BY abs(misclosure_mm) / tolerance_mm DESC NULLS LAST, id""",
        [task.network.name],
    )
    return _tally(task, sections, "section_check", "misclosure_mm") | {
        "achieved_orders": dict(Counter(row["achieved_order"] or "none" for row in sections if row["distance_km"])),
        "precision_mm_per_sqrt_km": _precision(sections),
        "passing_precision_mm_per_sqrt_km": _precision([row for row in sections if row["passed"]]),
    }


def campaign_changes(task: Task[LevelingSettings]) -> Row:
    dated = f"SELECT FROM geodb._leveling_observation_at(%(revision)s) o WHERE {IN_USE} AND observed_at IS NOT NULL"
    if not fetch_value(task.connection, f"SELECT EXISTS ({dated})", task.parameters):
        return _tally(task, [], "campaign_check", "change_mm")
    changes = fetch_rows(
        task.connection,
        """SELECT passed, id FROM geodb.campaign_check WHERE network = %s
           ORDER BY abs(change_mm) / tolerance_mm DESC NULLS LAST, id""",
        [task.network.name],
    )
    return _tally(task, changes, "campaign_check", "change_mm")


def _tally(task: Task[LevelingSettings], worst_first: list[Row], view: str, miss: str) -> Row:
    failed = [row["id"] for row in worst_first if row["passed"] is False]
    query = f"SELECT * FROM geodb.{view} WHERE network = %s AND id = ANY(%s) ORDER BY abs({miss}) / tolerance_mm DESC"
    worst = fetch_rows(task.connection, query, [task.network.name, failed[:WORST_SHOWN]]) if failed else []
    return {"count": len(worst_first), "failed_count": len(failed), "worst": list(map(without_geometry, worst))}


def _precision(sections: list[Row]) -> float | None:
    """Of one run. For double runs that miss by d it is √(mean(d² / K) / 2)."""
    measured = [row for row in sections if row["distance_km"]]
    squares = [row["scatter_mm"] ** 2 / row["distance_km"] for row in measured]
    return float(np.sqrt(np.average(squares, weights=[row["run_count"] - 1 for row in measured]))) if squares else None
