"""Which marks a batch of datasheets is of."""

from collections.abc import Sequence

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.documents import queries
from geodb.services.register import catalog
from geodb.services.register.selection import VertexFilter, selected_codes
from geodb.services.solutions.adopted import CATALOG_KIND
from geodb.services.solutions.stored import (
    find_solution,
    has_heights_too,
    list_solutions,
    results_of,
    summary,
    whole_view,
)
from geodb.store.connection import Connection, fetch_rows
from geodb.wording import listed


def batch_codes(
    connection: Connection, asked: Sequence[str] | None, network: str | None, chosen: VertexFilter
) -> list[str]:
    """The present codes of the marks that meet every choice, each once. Those asked by code keep their order."""
    choices = []
    if asked is not None:
        choices.append(_present_codes(connection, asked))
    if network is not None:
        choices.append(_codes_of_network(connection, network))
    if chosen or not choices:
        choices.append(selected_codes(connection, chosen))
    common = set(choices[0]).intersection(*choices[1:])
    if not common:
        raise GeodbError(Message("datasheet.no-marks"))
    return [code for code in dict.fromkeys(choices[0]) if code in common]


def _present_codes(connection: Connection, asked: Sequence[str]) -> list[str]:
    codes, unknown = [], {}
    for row in fetch_rows(connection, queries.PRESENT_CODES, [list(asked)]):
        try:
            codes.append(row["code"] or catalog.find_vertex(connection, row["asked"])["code"])  # it may be a station
        except GeodbError as error:
            if error.code != "register.no-such-vertex":
                raise
            unknown[row["asked"]] = error
    if len(unknown) > 1:
        raise GeodbError(Message("datasheet.unknown-codes", count=len(unknown), codes=listed(list(unknown))))
    if unknown:
        raise unknown.popitem()[1]
    return codes


def _codes_of_network(connection: Connection, network: str) -> list[str]:
    """A bare network is its official version, or else its latest."""
    official = [] if "@" in network else [each for each in list_solutions(connection, network) if each["official"]]
    solution = official[0] if official else summary(connection, find_solution(connection, network))
    table = "adoption_result" if solution["kind"] == CATALOG_KIND else results_of(solution).table
    table = whole_view(solution) if has_heights_too(solution) else table
    query = f"""SELECT v.code FROM geodb.{table} r JOIN geodb.vertex v USING (vertex_id)
                WHERE r.solution_id = %s AND v.local_network_id IS NULL"""
    codes = [row["code"] for row in fetch_rows(connection, query, [solution["solution_id"]])]
    return sorted(row["code"] for row in fetch_rows(connection, queries.PRESENT_CODES, [codes]) if row["code"])
