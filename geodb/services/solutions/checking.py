"""geodb check: closures, suspects and oddities of a network, before or without an adjustment."""

from collections import Counter
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any

import numpy as np

from geodb.arrays import Columns, as_rows
from geodb.errors import GeodbError
from geodb.services.register.network_settings import saved_settings
from geodb.services.register.networks import find_network
from geodb.services.solutions.check_result import Check, store_check
from geodb.services.solutions.computing import current_task
from geodb.services.solutions.processing import Task
from geodb.store import vertices
from geodb.store.connection import Connection, Row, fetch_pairs

FAULTS = ("blunder", "duplicate", "distance", "height", "geoid", "field rule")


def check_network(connection: Connection, name: str, overrides: Mapping[str, Any], most: int | None) -> Row:
    """`most` limits each list of closures and findings, worst first."""
    network = find_network(connection, name)
    with connection.transaction():
        task = current_task(connection, network, overrides)
        kind = task.kind.name
        if task.kind.check is None:
            raise GeodbError(
                f"This kind of network ({kind}) is checked as it is adjusted. Run: geodb adjust {network.name}"
            )
        check: Check = resolve_name(task.kind.check)(task)
        if not store_check(task, check):
            check.warnings.append("The map views were not updated, since this login may only read.")
    closures = {f"{each}s": _closures(connection, check, each, most) for each in ("loop", "line")}
    counts, shown = Counter[str](), []
    for finding in check.findings:
        counts[finding["kind"]] += 1
        if most is None or counts[finding["kind"]] <= most:
            shown.append(_with_codes(connection, finding))
    tallies = [
        *closures.values(),
        *(check.summary[name] for name in ("sections", "campaigns") if name in check.summary),
    ]
    failures = [check.summary.get("weights"), *(each["failed_count"] for each in tallies)]
    some_control = counts["no control"] < check.summary.get("piece_count", 0)
    passed = (
        not any(failures) and not any(counts[kind] for kind in FAULTS) and not (counts["no control"] and some_control)
    )
    found = {"finding_counts": dict(counts), "findings": shown, "warnings": check.warnings}
    return {"network": network.name, "kind": kind, "passed": passed} | check.summary | closures | found


def closures_of(task: Task) -> Columns:
    """Tolerances are not among a solution's settings, so they are the network's of that time."""
    if task.kind.closures is None:
        return {}
    saved = saved_settings(task.connection, task.network, task.revision)
    tolerances = {name: value for name, value in saved.items() if name in task.settings.ONLY_FOR_CHECKS}
    closures: Columns = resolve_name(task.kind.closures)(task.with_settings(**tolerances))
    return closures


def exclude_blunders(connection: Connection, checked: Row, reason: str) -> list[int]:
    """Only single observations that the data tell from every other cause. Each gets its diagnosis in its record."""
    located = [blunder for blunder in checked.get("blunders", []) if blunder["located"]]
    with connection.transaction():
        for blunder in located:
            why = f"{reason} (data snooping, w {blunder['w']:.1f}: {blunder['description']})"
            connection.execute("SELECT geodb.exclude_observation(%s, %s)", [blunder["observation_ids"][0], why])
    return [blunder["observation_ids"][0] for blunder in located]


def _closures(connection: Connection, check: Check, kind: str, most: int | None) -> Row:
    rows = [row for row in as_rows(check.closures) if row["kind"] == kind]
    orders = fetch_pairs(
        connection, "SELECT order_code, line_tolerance_mm_per_sqrt_km FROM geodb.leveling_order ORDER BY 2, 1"
    )
    for row in rows:
        row["passed"] = abs(row["misclosure_mm"]) <= row["tolerance_mm"]
        met = (code for code, limit in orders.items() if abs(row["misclosure_mm"]) <= limit * row["distance_km"] ** 0.5)
        row["achieved_order"] = next(met, "none") if row["distance_km"] and "sections" in check.summary else None
    rows.sort(key=lambda row: -abs(row["misclosure_mm"]) / row["tolerance_mm"])
    return {
        "count": len(rows),
        "failed_count": sum(not row["passed"] for row in rows),
        "achieved_orders": dict(Counter(row["achieved_order"] for row in rows if row["achieved_order"])),
        "worst": [_with_codes(connection, row) for row in rows[:most]],
    }


def _with_codes(connection: Connection, row: Row) -> Row:
    rest = {key: value for key, value in row.items() if key != "vertex_ids"}
    return rest | {"vertices": vertices.codes_of(connection, np.array(row["vertex_ids"]))}
