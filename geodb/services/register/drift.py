"""The releveling plan: the marks whose official height has probably drifted, line by line."""

from collections import Counter
from typing import TypedDict

from geodb.messages import Message
from geodb.services.register.selection import VertexFilter, selected_ids
from geodb.store.connection import Connection, Row, fetch_rows

_CHOSEN = "(%(ids)s::integer[] IS NULL OR vertex_id IN (SELECT unnest(%(ids)s::integer[])))"
_LIMITS = """
    SELECT * FROM geodb._drift_limits(%(tolerance_m)s::float8, CASE WHEN %(at)s::text IS NOT NULL
                                                               THEN geodb.parse_epoch(%(at)s::text) END)"""
_VERDICTS = f"""
    SELECT verdict, count(*) AS count, array_agg(vertex_id) FILTER (WHERE verdict = 'drifted') AS ids
    FROM geodb._height_drift(%(tolerance_m)s, %(at_epoch)s) WHERE {_CHOSEN} GROUP BY verdict"""
_MARKS = """
    SELECT d.code, d.name, d.status, d.network, d.line, d.state, d.municipality, d.lat_deg, d.lon_deg, d.height_m,
           d.height_epoch, d.rate_m_yr, d.rate_sigma_m_yr, d.rate_source, d.drift_m, d.drift_sigma_m, d.probability,
           d.since_epoch
    FROM unnest(%(ids)s::integer[]) mark (id), LATERAL (
        SELECT * FROM geodb._height_drift(%(tolerance_m)s, %(at_epoch)s) WHERE vertex_id = mark.id LIMIT 1) d
    ORDER BY d.place_in_line, d.code"""
UNJUDGED = ("no rate", "no epoch", "no sigma", "unsized step")


class DriftedLine(TypedDict):
    network: str
    line: str | None
    mark_count: int
    largest_drift_m: float
    since_epoch: float | None  # the earliest of its marks'
    places: list[str]  # municipalities, or else states
    marks: list[Row]  # in the order in which they were leveled


class RelevelingPlan(TypedDict):
    tolerance_m: float
    at_epoch: float
    judged_count: int
    drifted_count: int
    unjudged_count: int
    unjudged: dict[str, int]  # by cause
    gone_count: int  # destroyed or replaced, and so left out
    lines: list[DriftedLine]  # the worst first
    warnings: list[Message]


def releveling_plan(
    connection: Connection, chosen: VertexFilter, tolerance_m: float | None, at: str | float | None
) -> RelevelingPlan:
    """With no tolerance it is the usual one, and with no epoch, now."""
    [limits] = fetch_rows(connection, _LIMITS, {"tolerance_m": tolerance_m, "at": None if at is None else str(at)})
    verdicts = fetch_rows(connection, _VERDICTS, limits | {"ids": selected_ids(connection, chosen) if chosen else None})
    counts = Counter({row["verdict"]: row["count"] for row in verdicts})
    drifted_ids = [each for row in verdicts for each in row["ids"] or []]
    unjudged = {cause: counts[cause] for cause in UNJUDGED if counts[cause]}
    return RelevelingPlan(
        tolerance_m=limits["tolerance_m"],
        at_epoch=limits["at_epoch"],
        judged_count=counts["drifted"] + counts["within"],
        drifted_count=counts["drifted"],
        unjudged_count=sum(unjudged.values()),
        unjudged=unjudged,
        gone_count=counts["gone"],
        lines=_by_line(fetch_rows(connection, _MARKS, limits | {"ids": drifted_ids})),
        warnings=_warnings(counts),
    )


def _by_line(marks: list[Row]) -> list[DriftedLine]:
    groups: dict[tuple[str, str | None], list[Row]] = {}
    for mark in marks:
        groups.setdefault((mark["network"], mark["line"]), []).append(mark)
    lines = [
        DriftedLine(
            network=network,
            line=line,
            mark_count=len(own),
            largest_drift_m=max((each["drift_m"] for each in own), key=abs),
            since_epoch=min(filter(None, (each["since_epoch"] for each in own)), default=None),
            places=list(dict.fromkeys(filter(None, (each["municipality"] or each["state"] for each in own)))),
            marks=own,
        )
        for (network, line), own in groups.items()
    ]
    return sorted(lines, key=lambda each: -abs(each["largest_drift_m"]))


def _warnings(counts: Counter[str]) -> list[Message]:
    by_cause = {
        "no rate": Message("drift.no-rate", count=counts["no rate"]),
        "no epoch": Message("drift.no-epoch", count=counts["no epoch"]),
        "no sigma": Message("drift.no-sigma", count=counts["no sigma"]),
        "unsized step": Message("drift.unsized-step", count=counts["unsized step"]),
    }
    return [warning for cause, warning in by_cause.items() if counts[cause]]
