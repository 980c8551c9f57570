"""What a publication or a withdrawal changes in the catalog, and what its publisher should know of that."""

from collections.abc import Iterator
from typing import cast

from typing_extensions import NotRequired, TypedDict

from geodb.kinds.declaration import Quantity
from geodb.messages import Message, some
from geodb.services.solutions import queries
from geodb.services.solutions.adopted import Superseded, superseded_by, warnings_of_superseding
from geodb.store.connection import Connection, fetch_rows, fetch_value

SMALLEST_DIFFERENCE = 0.00005  # in meters or mGal
MOST_NETWORKS = 10


class CatalogShift(TypedDict):
    vertex: str
    shift: float
    horizontal_m: NotRequired[float]  # of a position
    up_m: NotRequired[float]


class LostPrecision(TypedDict):
    vertex: str
    old_sigma: float
    new_sigma: float


class ReferenceChange(TypedDict):
    old: str
    new: str
    mark_count: int


class Overlap(TypedDict):
    """With the official solution of another network."""

    network: str
    mark_count: int
    largest_difference: float
    taken_count: int
    unlike_systems: str | None


class CatalogChange(TypedDict):
    """To one quantity. Shifts, sigmas and differences are in `unit`."""

    quantity: Quantity
    unit: str
    added_count: int
    changed_count: int
    unchanged_count: int
    removed_count: int
    outranked_count: int
    largest_shifts: list[CatalogShift]
    less_precise_count: int
    least_precise: LostPrecision | None
    reference_changes: list[ReferenceChange]
    other_networks: list[Overlap]


class Effects(TypedDict):
    changes: list[CatalogChange]  # only of the quantities that it touches
    networks_to_readjust: list[str]  # parents first
    networks_with_copied_control: list[str]
    adopted: list[Superseded]
    warnings: list[Message]


def publication_effects(
    connection: Connection, solution_id: int, revision: int, doubts: list[Message], withdrawing: bool = False
) -> Effects:
    """Against the catalog as it stood at `revision`. Its warnings begin with `doubts`."""
    parameters = {"solution_id": solution_id, "new_id": None if withdrawing else solution_id, "revision": revision}
    rows = fetch_rows(connection, queries.CATALOG_CHANGES, parameters)
    for row in rows:
        dependents = row.pop("networks_to_readjust")  # the same in each
    touched = [row for row in rows if any(count for name, count in row.items() if name.endswith("_count"))]
    changes = cast(list[CatalogChange], touched)
    copiers = dependents and fetch_value(connection, queries.NETWORKS_WITH_COPIED_CONTROL, parameters)
    warnings = doubts + [warning for change in changes for warning in _warnings_of(change)]
    adopted = [] if withdrawing else superseded_by(connection, solution_id, revision)
    warnings += warnings_of_superseding(adopted)
    if dependents:
        warnings.append(Message("publication.dependents", networks=some(dependents), withdrawing=withdrawing))
    if copiers:
        warnings.append(Message("publication.copied-control", networks=some(copiers), withdrawing=withdrawing))
    return Effects(
        changes=changes,
        networks_to_readjust=dependents,
        networks_with_copied_control=copiers,
        adopted=adopted,
        warnings=warnings,
    )


def _warnings_of(change: CatalogChange) -> Iterator[Message]:
    quantity, unit = change["quantity"], change["unit"]
    others = _farthest_first(change["other_networks"])
    for other in others[:MOST_NETWORKS]:
        yield Message(
            "publication.overlap",
            network=other["network"],
            count=other["mark_count"],
            quantity=quantity,
            difference=other["largest_difference"],
            unit=unit,
            systems=other["unlike_systems"],
            taken_count=other["taken_count"],
        )
    if rest := others[MOST_NETWORKS:]:
        yield Message("publication.more-overlaps", quantity=quantity, count=len(rest))
    if worst := change["least_precise"]:
        yield Message(
            "publication.less-precise",
            quantity=quantity,
            count=change["less_precise_count"],
            mark=worst["vertex"],
            old_sigma=worst["old_sigma"],
            new_sigma=worst["new_sigma"],
            unit=unit,
        )
    for pair in change["reference_changes"]:
        yield Message(
            "publication.other-reference", quantity=quantity, count=pair["mark_count"], old=pair["old"], new=pair["new"]
        )


def _farthest_first(others: list[Overlap]) -> list[Overlap]:
    apart = [other for other in others if other["largest_difference"] >= SMALLEST_DIFFERENCE]
    return sorted(apart, key=lambda other: -other["largest_difference"])
