"""Reading stored solutions."""

from geodb.errors import GeodbError, UsageError
from geodb.kinds import network_kind
from geodb.kinds.declaration import Results
from geodb.services.register.networks import find_network
from geodb.store.connection import Connection, Row, fetch_pairs, fetch_rows, fetch_value, without_geometry

WORST_SHOWN = 5
MOST_CONTROL_SHOWN = 10


def find_solution(connection: Connection, reference: str, needs_results: bool = True) -> int:
    """From NETWORK@VERSION. A bare NETWORK is its latest version."""
    name, at, version = reference.partition("@")
    if at and not (version.isdecimal() and len(version) < 10):
        raise UsageError(f"Write NETWORK@VERSION with a number, as in {name}@1, not {reference}.")
    network = find_network(connection, name)
    query = "SELECT version, solution_id FROM geodb.solution WHERE network_id = %s"
    solutions = fetch_pairs(connection, query, [network.network_id])
    if not solutions:
        raise GeodbError(f"{network.name} has no solution yet. Make one with: geodb adjust {network.name}")
    if at and int(version) not in solutions:
        raise GeodbError(f"{network.name} has no version {version}. Its latest is {max(solutions)}.")
    number = int(version) if at else max(solutions)
    if needs_results and fetch_value(connection, "SELECT geodb._is_pruned(%s)", [solutions[number]]):
        label = f"{network.name}@{number}"
        raise GeodbError(f"The results of {label} were pruned. Bring them back with: geodb solution rebuild {label}")
    return int(solutions[number])


def list_solutions(connection: Connection, network: str | None = None) -> list[Row]:
    return fetch_rows(
        connection,
        """SELECT * FROM geodb.solution_summary WHERE coalesce(network = %s, true) ORDER BY network, version""",
        [find_network(connection, network).name if network else None],
    )


def summary(connection: Connection, solution_id: int) -> Row:
    return fetch_rows(connection, "SELECT * FROM geodb.solution_summary WHERE solution_id = %s", [solution_id])[0]


def results_of(solution: Row) -> Results:
    return network_kind(solution["kind"]).results


def describe_solution(connection: Connection, solution_id: int, worst: int = WORST_SHOWN) -> Row:
    """The summary, with the control and the observations that fit worst."""
    # Runs in series share one w. Among them the larger residual comes first.
    positions = fetch_value(
        connection,
        """SELECT ARRAY(SELECT position FROM geodb.residual_result WHERE solution_id = %s AND w IS NOT NULL
                        ORDER BY round(abs(w) * 1e4) DESC, abs(residual) DESC, position LIMIT %s)""",
        [solution_id, worst],
    )
    observations = fetch_rows(
        connection,
        """SELECT * FROM geodb.residual WHERE solution_id = %(id)s AND position = ANY(%(positions)s::integer[])
           ORDER BY array_position(%(positions)s::integer[], position)""",
        {"id": solution_id, "positions": positions},
    )
    found = summary(connection, solution_id)
    control = []
    if "fixed_count" in found["details"]:
        control = fetch_rows(
            connection,
            f"""SELECT * FROM geodb.{results_of(found).view} WHERE solution_id = %s AND control IS NOT NULL
                ORDER BY vertex LIMIT %s""",
            [solution_id, MOST_CONTROL_SHOWN],
        )
    rows = {"control": control, "worst_observations": observations}
    found["notices"] = notices(connection, solution_id)
    found["warnings"] = list(dict.fromkeys(found["warnings"] + found["notices"]))
    return found | {name: list(map(without_geometry, each)) for name, each in rows.items()}


def notices(connection: Connection, solution_id: int) -> list[str]:
    """What is known against it now, or against a solution that it is built on."""
    query = "SELECT ARRAY(SELECT sentence FROM geodb._notices(ARRAY[%s::integer]) ORDER BY place)"
    return list(fetch_value(connection, query, [solution_id]))


def results(connection: Connection, solution: Row) -> tuple[str, list[Row]]:
    """What they are called, and the values at each vertex."""
    stored = results_of(solution)
    query = f"SELECT * FROM geodb.{stored.view} WHERE solution_id = %s ORDER BY vertex_id"
    return stored.name, [without_geometry(row) for row in fetch_rows(connection, query, [solution["solution_id"]])]
