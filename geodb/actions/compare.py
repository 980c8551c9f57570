"""Comparing solutions by their names."""

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.solutions.comparing import Comparison, compare
from geodb.services.solutions.stored import find_solution, summary
from geodb.store.connection import Connection


def compare_solutions(connection: Connection, old: str, new: str | None, reference_vertex: str | None) -> Comparison:
    """Given one solution, it is compared with the version before."""
    if new is None:
        old, new = _with_version_before(connection, old)
    return compare(connection, find_solution(connection, old), find_solution(connection, new), reference_vertex)


def _with_version_before(connection: Connection, solution: str) -> tuple[str, str]:
    only = summary(connection, find_solution(connection, solution))
    network, version = only["network"], only["version"]
    if version == 1:
        raise GeodbError(Message("command.no-earlier-version", network=network, version=version))
    return f"{network}@{version - 1}", f"{network}@{version}"
