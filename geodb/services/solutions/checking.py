"""geodb check: closures, suspects and oddities of a network, before or without an adjustment."""

from collections import Counter
from collections.abc import Mapping
from pkgutil import resolve_name
from typing import Any, cast

import numpy as np

from geodb.arrays import Array, Columns, Floats, as_rows, select_rows
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.register.network_settings import saved_settings
from geodb.services.register.networks import find_network
from geodb.services.solutions.check_map import store_check
from geodb.services.solutions.check_result import (
    Check,
    CheckedNetwork,
    CheckSummary,
    Closure,
    Closures,
    Finding,
    FindingKind,
    ShownFinding,
)
from geodb.services.solutions.computing import current_task
from geodb.services.solutions.processing import Task
from geodb.store import vertices
from geodb.store.connection import Connection, Row, fetch_pairs

FAULTS: tuple[FindingKind, ...] = ("blunder", "duplicate", "distance", "height", "geoid", "field rule", "junction")
ORDERS_BEST_FIRST = "SELECT order_code, line_tolerance_mm_per_sqrt_km FROM geodb.leveling_order ORDER BY 2, 1"


def check_network(connection: Connection, name: str, overrides: Mapping[str, Any], most: int | None) -> CheckedNetwork:
    """`most` limits each list of closures and findings, worst first."""
    network = find_network(connection, name)
    with connection.transaction():
        task = current_task(connection, network, overrides)
        check = _stored_check(task)
    loops, lines = (_closures(connection, check, kind, most) for kind in ("loop", "line"))
    counts = Counter(each["kind"] for each in check.findings)
    failed_count = loops["failed_count"] + lines["failed_count"]
    has_gross_miss = any(each.code == "classical.gross" for each in check.warnings)  # left out, so in no finding
    return {
        "network": network.name,
        "kind": task.kind.name,
        "passed": not (failed_count or has_gross_miss or _has_faults(check.summary, counts)),
        **check.summary,
        "loops": loops,
        "lines": lines,
        "finding_counts": dict(counts),
        "findings": [_shown_finding(connection, each) for each in _first_of_each_kind(check.findings, most)],
        "warnings": check.warnings,
        "excluded": [],
    }


def closures_of(task: Task) -> Columns:
    """Tolerances are not among a solution's settings, so they are the network's of that time."""
    if task.kind.closures is None:
        return {}
    saved = saved_settings(task.connection, task.network, task.revision)
    tolerances = {name: value for name, value in saved.items() if name in task.settings.ONLY_FOR_CHECKS}
    closures: Columns = resolve_name(task.kind.closures)(task.with_settings(**tolerances))
    return closures


def exclude_blunders(connection: Connection, checked: CheckSummary, reason: str) -> list[int]:
    """Only single observations that the data tell from every other cause. Each gets its diagnosis in its record."""
    located = [blunder for blunder in checked.get("blunders", []) if blunder["located"]]
    with connection.transaction():
        for blunder in located:
            why = Message("check.reason-to-exclude", reason=reason, w=blunder["w"], suspect=blunder["description"])
            connection.execute("SELECT geodb.exclude_observation(%s, %s)", [blunder["observation_ids"][0], str(why)])
    return [blunder["observation_ids"][0] for blunder in located]


def _stored_check(task: Task) -> Check:
    if task.kind.check is None:
        raise GeodbError(Message("check.only-by-adjusting", kind=task.kind.name, network=task.network.name))
    check: Check = resolve_name(task.kind.check)(task)
    if not store_check(task, check):
        check.warnings.append(Message("check.map-not-updated"))
    return check


def _has_faults(summary: CheckSummary, counts: Counter[FindingKind]) -> bool:
    """A network with no control at all is only not ready. One with control in some of its pieces is cut."""
    is_cut = 0 < counts["no control"] < summary.get("piece_count", 0)
    tallies = [summary.get("sections"), summary.get("campaigns")]
    beyond_tolerance = any(each["failed_count"] for each in tallies if each)
    return is_cut or beyond_tolerance or bool(summary.get("weights")) or any(counts[kind] for kind in FAULTS)


def _first_of_each_kind(findings: list[Finding], most: int | None) -> list[Finding]:
    seen, kept = Counter[FindingKind](), []
    for each in findings:
        seen[each["kind"]] += 1
        if most is None or seen[each["kind"]] <= most:
            kept.append(each)
    return kept


def _shown_finding(connection: Connection, found: Finding) -> ShownFinding:
    return ShownFinding(
        kind=found["kind"],
        description=found["description"],
        observation_id=found["observation_id"],
        vertices=vertices.codes_of(connection, np.array(found["vertex_ids"])),
    )


def _closures(connection: Connection, check: Check, kind: str, most: int | None) -> Closures:
    if not check.closures:
        return Closures(count=0, failed_count=0, achieved_orders={}, worst=[])
    closures = select_rows(check.closures, check.closures["kind"] == kind)
    miss_mm, tolerance_mm = np.abs(closures["misclosure_mm"]), closures["tolerance_mm"]
    orders = fetch_pairs(connection, ORDERS_BEST_FIRST) if "sections" in check.summary else None
    # A loop of baselines has no raw misclosure, and earns no order of leveling.
    leveled_km = np.where(np.isnan(closures.get("raw_misclosure_mm", np.nan)), np.nan, closures["distance_km"])
    passed, achieved = miss_mm <= tolerance_mm, _achieved_orders(miss_mm, leveled_km, orders)
    worst_first = np.argsort(-miss_mm / tolerance_mm, kind="stable")
    worst = select_rows(closures | {"passed": passed, "achieved_order": achieved}, worst_first[:most])
    return Closures(
        count=len(passed),
        failed_count=int(np.sum(~passed)),
        achieved_orders=dict(Counter(filter(None, achieved[worst_first]))),
        worst=[_shown_closure(connection, row) for row in as_rows(worst)],
    )


def _achieved_orders(miss_mm: Floats, distance_km: Floats, orders: Mapping[str, float] | None) -> Array:
    """`orders` has the tolerance of each order in mm per √km, best first, for a network that has orders."""
    achieved, is_measured = np.full(len(miss_mm), None), distance_km > 0
    if orders is not None:
        achieved[is_measured] = "none"
        for code, limit in reversed(list(orders.items())):
            achieved[is_measured & (miss_mm <= limit * np.sqrt(distance_km))] = code
    return achieved


def _shown_closure(connection: Connection, closure: Row) -> Closure:
    rest = {key: value for key, value in closure.items() if key != "vertex_ids"}
    return cast(Closure, rest | {"vertices": vertices.codes_of(connection, np.array(closure["vertex_ids"]))})
