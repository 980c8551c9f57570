"""Dropping the bulk results of old versions that were never official, and bringing them back."""

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.progress import Progress, unreported
from geodb.services.register.networks import find_network
from geodb.services.solutions import queries
from geodb.services.solutions.adjusting import write_results
from geodb.services.solutions.records import SolutionName, label_of
from geodb.services.solutions.stored import summary
from geodb.services.solutions.verifying import recomputed, verify_solution
from geodb.store.connection import Connection, fetch_typed, fetch_value


class Pruning(SolutionName):
    differences: list[Message]  # why it was kept
    pruned: bool


def prune(
    connection: Connection,
    network: str | None,
    keep: int,
    older_than_days: float,
    dry_run: bool,
    progress: Progress = unreported,
) -> list[Pruning]:
    """Only a version that verifies is pruned, so that it can be rebuilt."""
    limits = {"network": network and find_network(connection, network).name, "days": older_than_days, "keep": keep}
    old = fetch_typed(connection, SolutionName, queries.PRUNABLE, limits)
    found: list[Pruning] = []
    for solution in old:
        progress("pruning", 100 * len(found) // len(old))
        found.append({**solution, "differences": [], "pruned": False} if dry_run else _prune_one(connection, solution))
    return found


def _prune_one(connection: Connection, solution: SolutionName) -> Pruning:
    solution_id = solution["solution_id"]
    differences = verify_solution(connection, solution_id)["differences"]
    with connection.transaction():
        pruned = not differences and fetch_value(connection, "SELECT geodb._set_pruned(%s, true)", [solution_id])
    return {**solution, "differences": differences, "pruned": pruned}


def rebuild(connection: Connection, solution_id: int) -> bool:
    """False if it was whole."""
    if not (stored := summary(connection, solution_id))["pruned"]:
        return False
    outcome, differences = recomputed(connection, stored)
    if differences or outcome is None:
        raise GeodbError(Message("solution.cannot-rebuild", solution=label_of(stored), differences=differences))
    with connection.transaction():
        if was_pruned := bool(fetch_value(connection, "SELECT geodb._set_pruned(%s, false)", [solution_id])):
            write_results(connection, solution_id, outcome)
    return was_pruned
