"""What a datasheet shows, read from the register."""

from dataclasses import dataclass
from typing import TypeVar

from geodb.services.documents import queries
from geodb.services.register import catalog
from geodb.services.solutions.records import SolutionSummary
from geodb.services.solutions.stored import summary
from geodb.store.connection import Connection, Row, fetch_rows

Adjusted = TypeVar("Adjusted", catalog.VertexHeight, catalog.VertexPosition)


@dataclass(frozen=True, kw_only=True)
class Datasheet:
    vertex: catalog.VertexDescription
    sources: dict[str, SolutionSummary | None]  # of its official values, by quantity
    official_height: catalog.VertexHeight | None
    official_position: catalog.VertexPosition | None
    neighbors: list[Row]
    history: list[catalog.VertexEvent]


def gather_datasheet(connection: Connection, code: str) -> Datasheet:
    vertex = catalog.describe_vertex(connection, code)
    source_ids = {
        "height": vertex["height_solution_id"],
        "gravity": vertex["gravity_solution_id"],
        "position": vertex["position_solution_id"],
    }
    return Datasheet(
        vertex=vertex,
        sources={quantity: summary(connection, each) if each else None for quantity, each in source_ids.items()},
        official_height=_of_solution(vertex["heights"], source_ids["height"]),
        official_position=_of_solution(vertex["positions"], source_ids["position"]),
        neighbors=fetch_rows(connection, queries.NEIGHBORS, vertex),
        history=catalog.vertex_history(connection, code) if vertex["vertex_id"] else [],
    )


def _of_solution(rows: list[Adjusted], solution_id: int | None) -> Adjusted | None:
    return next((row for row in rows if row["solution_id"] == solution_id), None)
