"""Reading stored solutions."""

from typing import cast

from typing_extensions import NotRequired, TypedDict

from geodb.errors import GeodbError, UsageError
from geodb.kinds import network_kind
from geodb.kinds.declaration import HEIGHTS, POSITIONS, Results
from geodb.messages import Message
from geodb.services.register.networks import find_network
from geodb.services.register.solution_rows import Residual
from geodb.services.solutions import queries
from geodb.services.solutions.records import SolutionFacts, SolutionSummary
from geodb.store.connection import Connection, Row, fetch_pairs, fetch_rows, fetch_typed, fetch_value, without_geometry

WORST_SHOWN = 5
MOST_CONTROL_SHOWN = 10
COMBINED_KIND = "combined"
KINDS_WITH_MIXED_OBSERVATIONS = ("classical", COMBINED_KIND)


class RatesOfSource(TypedDict):
    rate_source: str | None  # None for the marks that have no rate
    mark_count: int
    lowest_m_yr: float | None
    highest_m_yr: float | None
    largest_sigma_m_yr: float | None  # relative to the solution's control


class FitOfKind(TypedDict):
    kind: str
    unit: str
    row_count: int  # a baseline has three
    redundancy: float
    rms_residual: float
    rms_sigma: float
    rms_w: float | None  # near 1 where the sigmas are right; None where nothing checks them
    largest_w: float | None
    flagged_count: int


class DescribedSolution(SolutionFacts):
    warnings: list[Message]  # those stored with it, and then its notices
    notices: list[Message]
    control: list[Row]  # of the view of its results
    worst_observations: list[Residual]
    rate_summary: NotRequired[list[RatesOfSource]]  # only of a moving solution
    fit_by_kind: NotRequired[list[FitOfKind]]  # only of a network that may mix kinds of observation


def find_solution(connection: Connection, reference: str, needs_results: bool = True) -> int:
    """From NETWORK@VERSION. A bare NETWORK is its latest version."""
    name, at, version = str(reference).partition("@")
    if at and not (version.isdecimal() and len(version) < 10):
        raise UsageError(Message("solution.bad-reference", network=name, reference=reference))
    network = find_network(connection, name)
    query = "SELECT version, solution_id FROM geodb.solution WHERE network_id = %s"
    solutions = fetch_pairs(connection, query, [network.network_id])
    if not solutions:
        raise GeodbError(Message("solution.none-yet", network=network.name))
    if at and int(version) not in solutions:
        latest = max(solutions)
        raise GeodbError(Message("solution.no-such-version", network=network.name, version=version, latest=latest))
    number = int(version) if at else max(solutions)
    if needs_results and fetch_value(connection, "SELECT geodb._is_pruned(%s)", [solutions[number]]):
        raise GeodbError(Message("solution.pruned", solution=f"{network.name}@{number}"))
    return int(solutions[number])


def list_solutions(connection: Connection, network: str | None = None) -> list[SolutionSummary]:
    name = find_network(connection, network).name if network else None
    query = "SELECT * FROM geodb.solution_summary WHERE coalesce(network = %s, true) ORDER BY network, version"
    return fetch_typed(connection, SolutionSummary, query, [name])


def summary(connection: Connection, solution_id: int) -> SolutionSummary:
    query = "SELECT * FROM geodb.solution_summary WHERE solution_id = %s"
    return cast(SolutionSummary, fetch_rows(connection, query, [solution_id])[0])


def results_of(solution: SolutionFacts, beside: SolutionFacts | None = None) -> Results:
    """Its main ones. One that has several gives those that it shares with a solution `beside` it, if any."""
    held = _results_held(solution)
    theirs = _results_held(beside) if beside else []
    preferred = theirs if has_heights_too(solution) else held  # so that both sides choose alike
    return next((each for each in preferred if each in held and each in theirs), held[0])


def has_heights_too(solution: SolutionFacts) -> bool:
    """Beside positions, whose own heights are ellipsoidal."""
    return solution["kind"] == COMBINED_KIND


def whole_view(solution: SolutionFacts) -> str:
    """The view of its main results, with its heights where it has those too."""
    return "_position_with_height" if has_heights_too(solution) else results_of(solution).view


def _results_held(solution: SolutionFacts) -> list[Results]:
    if has_heights_too(solution):
        return [POSITIONS, HEIGHTS]
    kind, counts = network_kind(solution["kind"]), solution["details"].get("adopted_counts")
    return (
        [each for each in (kind.results, *kind.other_results) if each.quantity in counts] if counts else [kind.results]
    )


def results(connection: Connection, solution: SolutionFacts) -> tuple[str, list[Row]]:
    """What they are called, and the values at each vertex."""
    query = f"SELECT * FROM geodb.{whole_view(solution)} WHERE solution_id = %s ORDER BY vertex_id"
    rows = fetch_rows(connection, query, [solution["solution_id"]])
    return results_of(solution).name, list(map(without_geometry, rows))


def describe_solution(connection: Connection, solution_id: int, worst: int = WORST_SHOWN) -> DescribedSolution:
    """The summary, with the control and the observations that fit worst."""
    solution = summary(connection, solution_id)
    against = notices(connection, solution)
    facts = cast(SolutionFacts, {key: value for key, value in solution.items() if key != "coded_warnings"})
    described: DescribedSolution = {
        **facts,  # type: ignore[typeddict-item]  # mypy wants the optional key in the first item
        "warnings": _each_once([*_stored_warnings(solution), *against]),
        "notices": against,
        "control": _control(connection, solution),
        "worst_observations": _worst_observations(connection, solution_id, worst),
    }
    if facts["settings"].get("vertical_motion", "none") != "none":
        described["rate_summary"] = fetch_typed(connection, RatesOfSource, queries.RATES_BY_SOURCE, [solution_id])
    if facts["kind"] in KINDS_WITH_MIXED_OBSERVATIONS:
        described["fit_by_kind"] = fetch_typed(connection, FitOfKind, queries.FIT_BY_KIND, [solution_id])
    return described


def notices(connection: Connection, solution: SolutionFacts) -> list[Message]:
    """What is known against it now, or against a solution that it is built on.

    One that was stored with it keeps its own code. The others are named for their topic in `geodb._findings`.
    """
    own = {each["text"]: Message.restored(each) for each in solution["details"].get("coded_notices", [])}
    query = "SELECT topic, sentence FROM geodb._notices(ARRAY[%s::integer]) ORDER BY place"
    found = connection.execute(query, [solution["solution_id"]]).fetchall()
    return [own.get(sentence) or Message.from_sql(f"notice-{topic}", sentence) for topic, sentence in found]


def _stored_warnings(solution: SolutionSummary) -> list[Message]:
    return [Message.restored(each) for each in solution["coded_warnings"] or solution["warnings"]]


def _each_once(messages: list[Message]) -> list[Message]:
    """By their words, since a warning of release 0.1.0 that is also a notice comes under two codes."""
    by_text: dict[str, Message] = {}
    for message in messages:
        by_text.setdefault(str(message), message)
    return list(by_text.values())


def _control(connection: Connection, solution: SolutionFacts) -> list[Row]:
    if "fixed_count" not in solution["details"]:
        return []
    view, role = whole_view(solution), "coalesce(control, height_control)" if has_heights_too(solution) else "control"
    # In one step, the server may walk the whole register in the order of its codes, looking for the first few.
    query = f"""WITH held AS MATERIALIZED (SELECT * FROM geodb.{view} WHERE solution_id = %s AND {role} IS NOT NULL)
                SELECT * FROM held ORDER BY vertex LIMIT %s"""
    rows = fetch_rows(connection, query, [solution["solution_id"], MOST_CONTROL_SHOWN])
    return [without_geometry(row) for row in rows]


def _worst_observations(connection: Connection, solution_id: int, most: int) -> list[Residual]:
    positions = fetch_value(connection, queries.WORST_POSITIONS, {"solution_id": solution_id, "most": most})
    rows = fetch_rows(connection, queries.RESIDUALS_AT_POSITIONS, {"solution_id": solution_id, "positions": positions})
    return [cast(Residual, without_geometry(row)) for row in rows]
