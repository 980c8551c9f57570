"""The marks whose official value an upgrade's rule, or a new convention, takes from another solution."""

from collections.abc import Sequence
from typing import Literal, TypedDict

from geodb.messages import Message
from geodb.store.connection import Connection, fetch_typed

MOST_SHOWN = 50


class Reranked(TypedDict):
    vertex_id: int
    vertex: str
    quantity: str
    old_solution: str
    new_solution: str
    shift: float | None
    unit: str


def reranked_by(connection: Connection, revision: int) -> list[Reranked]:
    return fetch_typed(connection, Reranked, "SELECT * FROM geodb._reranked_by(%s)", [revision])


def reranked_by_rule(connection: Connection) -> list[Reranked]:
    return fetch_typed(connection, Reranked, "SELECT * FROM geodb.ranking_change")


def reranking_warning(rows: Sequence[Reranked], cause: Literal["convention", "rule"]) -> Message:
    """The largest shifts first."""
    shown = sorted(rows, key=lambda row: -abs(row["shift"] or 0))[:MOST_SHOWN]
    return Message(
        "database.reranked",
        cause=cause,
        mark_count=len({row["vertex_id"] for row in rows}),
        changes=list(map(_change, shown)),
        hidden=len(rows) - len(shown),
    )


def _change(row: Reranked) -> Message:
    return Message(
        "database.reranked-mark",
        vertex=row["vertex"],
        quantity=row["quantity"],
        new_solution=row["new_solution"],
        old_solution=row["old_solution"],
        has_shift=row["shift"] is not None,
        shift=row["shift"],
        unit=row["unit"],
    )
