"""What a report shows, read from the register."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np
from typing_extensions import NotRequired, TypedDict

from geodb.arrays import Array, Flags, Floats, Integers, as_rows, select_rows
from geodb.errors import GeodbError
from geodb.services.documents import queries
from geodb.services.documents.meter_days import MeterDay, meter_days
from geodb.services.documents.rate_profiles import SolutionRates, solution_rates
from geodb.services.solutions import checking
from geodb.services.solutions.comparing import Movement, movement
from geodb.services.solutions.computing import task_of
from geodb.services.solutions.records import SolutionFacts, SolutionSummary
from geodb.services.solutions.stored import (
    DescribedSolution,
    describe_solution,
    list_solutions,
    results_of,
    summary,
    whole_view,
)
from geodb.store import vertices
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value

MOST_LISTED, MOST_RESULTS, MOST_WEAKEST = 15, 300, 5
KINDS_WITH_RUNS = ("leveling", "combined")
# By the quantity of the results, which the query calls `r`. Its vertex is `v`.
POINT_COLUMNS = {
    "height": "v.lon_deg AS east, v.lat_deg AS north, sigma_m AS sigma",
    "gravity": "v.lon_deg AS east, v.lat_deg AS north, sigma_mgal AS sigma",
    "position": "r.lon_deg AS east, r.lat_deg AS north, semimajor_m AS sigma",
    None: "r.lon_deg AS east, r.lat_deg AS north, NULL AS sigma, NULL AS control",
}


class DrawnPoints(TypedDict):
    vertex_id: Integers
    control: Array
    east: Floats  # in degrees
    north: Floats
    sigma: Floats  # in the unit of the results; of a position, its semimajor axis
    x_m: NotRequired[Floats]  # only positions have these four
    y_m: NotRequired[Floats]
    semiminor_m: NotRequired[Floats]
    azimuth_deg: NotRequired[Floats]


class DrawnResiduals(TypedDict):
    position: Integers
    from_vertex_id: Integers
    to_vertex_id: Integers
    flagged: Flags
    w: Floats
    redundancy: Floats
    external_reliability: Floats


@dataclass(frozen=True, kw_only=True)
class ListedClosure:
    vertices: list[str]
    length: float | None  # in km, or in hours for gravity
    misclosure: float  # in mm or µGal
    tolerance: float


@dataclass(frozen=True, kw_only=True)
class ClosureGroup:
    kind: str
    count: int
    failed_count: int
    worst: list[ListedClosure]


@dataclass(frozen=True, kw_only=True)
class ReportData:
    """Its rows are those of public views, which only the template reads."""

    solution: DescribedSolution
    stale: bool
    points: DrawnPoints
    codes: list[str]  # of the points, where they are few enough to label
    residuals: DrawnResiduals
    closures: list[ClosureGroup]
    meter_days: list[MeterDay]  # of a gravity survey
    rates: SolutionRates | None  # of a moving solution
    orders: list[Row]  # of its leveling runs
    weakest: list[Row]
    results: list[Row]
    built_on: list[SolutionSummary]
    official: SolutionSummary | None  # of its network
    moved: Movement | None  # since that
    files: list[Row]
    amendments: list[Row]


def gather_report(connection: Connection, solution_id: int) -> ReportData:
    return with_closures(connection, gather_results(connection, solution_id))


def gather_results(connection: Connection, solution_id: int) -> ReportData:
    """All but the closures, which take longest and which no figure needs."""
    solution = describe_solution(connection, solution_id, MOST_LISTED)
    points, residuals = _points(connection, solution), _residuals(connection, solution_id)
    files = _files(connection, solution)
    official = next((row for row in list_solutions(connection, solution["network"]) if row["official"]), None)
    return ReportData(
        solution=solution,
        stale=fetch_value(connection, "SELECT EXISTS (SELECT FROM geodb._changes_since(%s))", [solution_id]),
        points=points,
        codes=vertices.codes_of(connection, points["vertex_id"]) if len(points["vertex_id"]) <= MOST_RESULTS else [],
        residuals=residuals,
        closures=[],
        meter_days=meter_days(connection, solution),
        rates=solution_rates(connection, solution),
        orders=fetch_rows(connection, queries.ORDERS_OF_RUNS, solution) if solution["kind"] in KINDS_WITH_RUNS else [],
        weakest=_weakest(connection, solution_id, residuals),
        results=_first_results(connection, solution),
        built_on=[summary(connection, each) for each in solution["built_on"]],
        official=official,
        moved=_moved_since(connection, official, solution),
        files=files,
        amendments=_amendments(connection, solution, files),
    )


def with_closures(connection: Connection, data: ReportData) -> ReportData:
    returns = _returns_to_stations(connection, data.solution["solution_id"])
    return replace(data, closures=returns or _loops_and_lines(connection, data.solution))


def _points(connection: Connection, solution: SolutionFacts) -> DrawnPoints:
    results = results_of(solution)
    types = {"vertex_id": "int4", "control": "text"} | dict.fromkeys(["east", "north", "sigma"], "float8")
    if results.quantity == "position":
        types |= dict.fromkeys(["x_m", "y_m", "semiminor_m", "azimuth_deg"], "float8")
    query = f"""SELECT r.*, {POINT_COLUMNS[results.quantity]}
                FROM geodb.{results.table} r JOIN geodb.vertex v USING (vertex_id) WHERE solution_id = %s"""
    return cast(DrawnPoints, read_columns(connection, query, types, [solution["solution_id"]]))


def _residuals(connection: Connection, solution_id: int) -> DrawnResiduals:
    types = dict.fromkeys(["position", "from_vertex_id", "to_vertex_id"], "int4") | {"flagged": "bool"}
    types |= dict.fromkeys(["w", "redundancy", "external_reliability"], "float8")
    query = "SELECT * FROM geodb.residual_result WHERE solution_id = %s"
    return cast(DrawnResiduals, read_columns(connection, query, types, [solution_id]))


def _weakest(connection: Connection, solution_id: int, residuals: DrawnResiduals) -> list[Row]:
    """Where a blunder that went undetected would do most harm."""
    by_harm = np.argsort(-np.nan_to_num(residuals["external_reliability"], nan=-1), kind="stable")
    positions = residuals["position"][by_harm[:MOST_WEAKEST]]
    return fetch_rows(connection, queries.WEAKEST_OBSERVATIONS, [solution_id, positions.tolist()])


def _first_results(connection: Connection, solution: SolutionFacts) -> list[Row]:
    query = f"SELECT * FROM geodb.{whole_view(solution)} WHERE solution_id = %s ORDER BY vertex_id LIMIT %s"
    return fetch_rows(connection, query, [solution["solution_id"], MOST_RESULTS])


def _returns_to_stations(connection: Connection, solution_id: int) -> list[ClosureGroup]:
    """The closures of a gravimeter, which are stored with a solution that has any."""
    closures = [ListedClosure(**row) for row in fetch_rows(connection, queries.GRAVITY_CLOSURES, [solution_id])]
    if not closures:
        return []
    failed_count = sum(abs(each.misclosure) > each.tolerance for each in closures)
    return [ClosureGroup(kind="gravity", count=len(closures), failed_count=failed_count, worst=closures[:MOST_LISTED])]


def _loops_and_lines(connection: Connection, solution: SolutionFacts) -> list[ClosureGroup]:
    """Of the observations that the solution saw."""
    try:
        closures = checking.closures_of(task_of(connection, solution))
    except GeodbError:
        return []
    groups = []
    for kind in dict.fromkeys(closures.get("kind", np.zeros(0)).tolist()):
        own = select_rows(closures, closures["kind"] == kind)
        shares = np.abs(own["misclosure_mm"]) / own["tolerance_mm"]
        worst_rows = as_rows(select_rows(own, np.argsort(-shares, kind="stable")[:MOST_LISTED]))
        worst = [_listed_closure(connection, row) for row in worst_rows]
        failed_count = int((shares > 1 + 1e-9).sum())
        groups.append(ClosureGroup(kind=kind, count=len(shares), failed_count=failed_count, worst=worst))
    return groups


def _listed_closure(connection: Connection, row: Row) -> ListedClosure:
    return ListedClosure(
        vertices=vertices.codes_of(connection, np.array(row["vertex_ids"])),
        length=row["distance_km"],
        misclosure=row["misclosure_mm"],
        tolerance=row["tolerance_mm"],
    )


def _moved_since(connection: Connection, official: SolutionFacts | None, solution: SolutionFacts) -> Movement | None:
    if official is None or solution["official"]:
        return None
    return movement(connection, official["solution_id"], solution["solution_id"], MOST_LISTED)


def _files(connection: Connection, solution: SolutionFacts) -> list[Row]:
    details = solution["details"]
    dem_ids = (details.get("interpolation") or {}).get("terrain", {}).get("import_ids", [])
    models = {"model_import_ids": [details.get("geoid_import_id"), *dem_ids, *details.get("rate_grid_import_ids", [])]}
    return fetch_rows(connection, queries.FILES_OF_SOLUTION, {**solution, **models})


def _amendments(connection: Connection, solution: SolutionFacts, files: list[Row]) -> list[Row]:
    parameters = {"revision": solution["revision"], "import_ids": [row["import_id"] for row in files]}
    return fetch_rows(connection, queries.AMENDMENTS_OF_FILES, parameters)
