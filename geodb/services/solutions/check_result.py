"""What a check of a network finds."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Literal

from typing_extensions import NotRequired, TypedDict

from geodb.arrays import Columns, Integers
from geodb.messages import Message
from geodb.services.solutions.diagnosis_result import Suspect, VarianceComponent, WrongWeights
from geodb.store.connection import Row

FindingKind = Literal[
    "blunder", "duplicate", "distance", "height", "geoid", "field rule", "no control", "unchecked", "junction"
]


class Finding(TypedDict):
    """A row of `check_finding`."""

    kind: FindingKind
    description: Message
    vertex_ids: list[int]
    observation_id: int | None


class _OfSection(TypedDict):
    id: int
    network: str
    from_vertex: str
    to_vertex: str
    distance_km: float | None
    tolerance_mm: float | None
    passed: bool | None


class SectionCheck(_OfSection):
    """A row of `section_check`, without its geometry."""

    run_count: int
    misclosure_mm: float
    scatter_mm: float
    order_code: str
    achieved_order: str | None
    first_observed_at: datetime | None
    last_observed_at: datetime | None


class CampaignChange(_OfSection):
    """A row of `campaign_check`, without its geometry."""

    change_mm: float
    earlier_observed_at: datetime | None
    later_observed_at: datetime | None


class Tally(TypedDict):
    count: int
    failed_count: int
    worst: list[Row]  # each a SectionCheck, or each a CampaignChange


class DoubleRuns(Tally):
    achieved_orders: dict[str, int]
    precision_mm_per_sqrt_km: float | None
    passing_precision_mm_per_sqrt_km: float | None


class DatumMisfits(TypedDict):
    """h − H − N in one vertical datum."""

    vertical_datum: str | None
    mark_count: int
    usual_m: float
    scatter_m: float
    limit_m: float
    flagged: list[str]


class GeoidMisfits(TypedDict):
    model: str
    datums: list[DatumMisfits]


class CheckSummary(TypedDict, total=False):
    """Each kind of network fills what applies to it."""

    tolerance_order: str
    sections: DoubleRuns
    campaigns: Tally
    run_count: int
    mark_count: int
    piece_count: int
    weights: WrongWeights | None
    blunders: list[Suspect]
    blunders_capped: bool
    expected_false_alarms: float
    sigma0: float | None
    geoid: GeoidMisfits
    variance_components: dict[str, list[VarianceComponent]]  # by grouping


@dataclass
class Check:
    """As a kind's check fills it."""

    summary: CheckSummary
    closures: Columns = field(default_factory=dict)
    findings: list[Finding] = field(default_factory=list)
    warnings: list[Message] = field(default_factory=list)


def finding(
    kind: FindingKind, description: Message, vertex_ids: Integers, observation_id: int | None = None
) -> Finding:
    return Finding(kind=kind, description=description, vertex_ids=vertex_ids.tolist(), observation_id=observation_id)


class ShownFinding(TypedDict):
    kind: FindingKind
    description: Message
    observation_id: int | None
    vertices: list[str]


class Closure(TypedDict):
    """A loop, or a line between known marks."""

    kind: str
    distance_km: float | None
    with_gravity: bool
    raw_misclosure_mm: NotRequired[float | None]
    misclosure_mm: float
    tolerance_mm: float
    passed: bool
    achieved_order: str | None
    vertices: list[str]


class Closures(TypedDict):
    count: int
    failed_count: int
    achieved_orders: dict[str, int]
    worst: list[Closure]


class CheckedNetwork(CheckSummary):
    """As `geodb check --json` prints it."""

    network: str
    kind: str
    passed: bool
    loops: Closures
    lines: Closures
    finding_counts: dict[FindingKind, int]
    findings: list[ShownFinding]
    warnings: list[Message]
    excluded: list[int]  # empty, until the caller puts here what `exclude_blunders` gives
