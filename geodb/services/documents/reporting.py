"""What a report or a datasheet shows, read from the register."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from geodb.arrays import Columns, as_rows, select_rows
from geodb.errors import GeodbError
from geodb.progress import Progress, unreported
from geodb.services.register import catalog
from geodb.services.solutions import checking
from geodb.services.solutions.comparing import movement
from geodb.services.solutions.computing import task_of
from geodb.services.solutions.stored import describe_solution, list_solutions, results_of, summary
from geodb.store import vertices
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value

MOST_LISTED, MOST_RESULTS = 15, 300
POINT_TABLES = {
    "heights": ("height_result", "v.lon_deg AS east, v.lat_deg AS north, sigma_m AS sigma"),
    "gravity": ("gravity_result", "v.lon_deg AS east, v.lat_deg AS north, sigma_mgal AS sigma"),
    "positions": ("position_result", "r.lon_deg AS east, r.lat_deg AS north, semimajor_m AS sigma"),
    "common_points": ("common_point_result", "r.lon_deg AS east, r.lat_deg AS north, NULL AS sigma, NULL AS control"),
}


@dataclass(frozen=True)
class ReportData:
    solution: Row
    points: Columns
    codes: list[str]  # of the points, where they are few enough to label
    residuals: Columns
    tables: dict[str, Any]


def gather_report(connection: Connection, solution_id: int, progress: Progress = unreported) -> ReportData:
    solution = describe_solution(connection, solution_id, MOST_LISTED)
    name, view = results_of(solution).name, results_of(solution).view
    progress("reading", 10)
    points = _points(connection, solution, name)
    residuals = read_columns(
        connection,
        "SELECT * FROM geodb.residual_result WHERE solution_id = %s",
        dict.fromkeys(["position", "from_vertex_id", "to_vertex_id"], "int4")
        | {"flagged": "bool"}
        | dict.fromkeys(["w", "redundancy", "external_reliability"], "float8"),
        [solution_id],
    )
    weakest = residuals["position"][
        np.argsort(-np.nan_to_num(residuals["external_reliability"], nan=-1), kind="stable")[:5]
    ]
    progress("closing loops", 30)
    tables = {
        "closures": _closures(connection, solution),
        "weakest": fetch_rows(
            connection,
            (
                "SELECT * FROM geodb.residual WHERE solution_id = %s AND position = ANY(%s) AND mdb > 0 ORDER BY "
                "external_reliability DESC"
            ),
            [solution_id, weakest.tolist()],
        ),
        "results": fetch_rows(
            connection,
            f"SELECT * FROM geodb.{view} WHERE solution_id = %s ORDER BY vertex_id LIMIT %s",
            [solution_id, MOST_RESULTS],
        ),
        "results_name": name,
        "stale": fetch_value(connection, "SELECT EXISTS (SELECT FROM geodb._changes_since(%s))", [solution_id]),
        "built_on": [summary(connection, each) for each in solution["built_on"]],
    }
    progress("comparing", 60)
    tables |= _against_official(connection, solution) | _inputs(connection, solution)
    codes = vertices.codes_of(connection, points["vertex_id"]) if len(points["vertex_id"]) <= MOST_RESULTS else []
    return ReportData(solution, points, codes, residuals, tables)


def _points(connection: Connection, solution: Row, name: str) -> Columns:
    table, columns = POINT_TABLES[name]
    types = {"vertex_id": "int4", "control": "text"} | dict.fromkeys(["east", "north", "sigma"], "float8")
    if name == "positions":
        types |= dict.fromkeys(["x_m", "y_m", "semiminor_m", "azimuth_deg"], "float8")
    query = f"SELECT r.*, {columns} FROM geodb.{table} r JOIN geodb.vertex v USING (vertex_id) WHERE solution_id = %s"
    return read_columns(connection, query, types, [solution["solution_id"]])


def _closures(connection: Connection, solution: Row) -> list[Row]:
    """Of the observations that the solution saw. Each group has its counts and its worst."""
    if solution["kind"] == "gravity":
        rows = fetch_rows(
            connection,
            """SELECT ARRAY[vertex] AS vertices, hours AS length, misclosure_mgal * 1000 AS misclosure,
                   tolerance_mgal * 1000 AS tolerance
               FROM geodb.gravity_closure WHERE solution_id = %s ORDER BY abs(misclosure_mgal) / tolerance_mgal DESC""",
            [solution["solution_id"]],
        )
        failed = sum(abs(row["misclosure"]) > row["tolerance"] for row in rows)
        return [{"kind": "gravity", "count": len(rows), "failed_count": failed, "worst": rows[:MOST_LISTED]}] * bool(
            rows
        )
    try:
        closures = checking.closures_of(task_of(connection, solution))
    except GeodbError:
        return []
    groups = []
    for kind in dict.fromkeys(closures.get("kind", np.zeros(0)).tolist()):
        own = select_rows(closures, closures["kind"] == kind)
        shares = np.abs(own["misclosure_mm"]) / own["tolerance_mm"]
        worst = [
            {"vertices": vertices.codes_of(connection, np.array(row["vertex_ids"])), "length": row["distance_km"]}
            | {"misclosure": row["misclosure_mm"], "tolerance": row["tolerance_mm"]}
            for row in as_rows(select_rows(own, np.argsort(-shares, kind="stable")[:MOST_LISTED]))
        ]
        groups.append(
            {"kind": kind, "count": len(shares), "failed_count": int((shares > 1 + 1e-9).sum()), "worst": worst}
        )
    return groups


def _against_official(connection: Connection, solution: Row) -> Row:
    official = next((row for row in list_solutions(connection, solution["network"]) if row["official"]), None)
    if official is None or solution["official"]:
        return {"official": official, "moved": None}
    return {
        "official": official,
        "moved": movement(connection, official["solution_id"], solution["solution_id"], MOST_LISTED),
    }


def _inputs(connection: Connection, solution: Row) -> Row:
    parameters = {name: solution[name] for name in ("network", "revision", "solution_id")}
    parameters["geoid"] = solution["details"].get("geoid_import_id")
    files = fetch_rows(
        connection,
        """SELECT s.* FROM geodb.import_summary s JOIN geodb._imports_at(%(revision)s) i USING (import_id)
           WHERE s.network = %(network)s OR s.import_id = %(geoid)s OR s.import_id IN (
               SELECT o.import_id FROM (SELECT vertex_id, import_id FROM geodb.gravity_observation
                                        UNION ALL SELECT vertex_id, import_id FROM geodb.vertex_record) o
               JOIN geodb.height_result h USING (vertex_id) WHERE h.solution_id = %(solution_id)s
                   AND h.gravity_mgal IS NOT NULL)
           ORDER BY import_id""",
        parameters,
    )
    amendments = fetch_rows(
        connection,
        """SELECT * FROM geodb.observation_history WHERE amendment > 0 AND revision <= %(revision)s
               AND import_id = ANY(%(files)s)
           ORDER BY revision""",
        parameters | {"files": [row["import_id"] for row in files]},
    )
    return {"files": files, "amendments": amendments}


def gather_datasheet(connection: Connection, code: str) -> Row:
    vertex = catalog.describe_vertex(connection, code)
    sources = {name: vertex[f"{name}_solution_id"] for name in ("height", "gravity", "position")}
    neighbors = fetch_rows(
        connection,
        (
            "SELECT * FROM geodb.vertices_near(%(lat_deg)s, %(lon_deg)s, 9) WHERE vertex_id IS DISTINCT FROM "
            "%(vertex_id)s LIMIT 8"
        ),
        vertex,
    )

    def official(rows: list[Row], name: str) -> Row | None:
        return next((row for row in rows if row["solution_id"] == sources[name]), None)

    return vertex | {
        "sources": {name: solution_id and summary(connection, solution_id) for name, solution_id in sources.items()},
        "official_height": official(vertex["heights"], "height"),
        "official_position": official(vertex["positions"], "position"),
        "neighbors": neighbors,
        "history": catalog.vertex_history(connection, code) if vertex["vertex_id"] else [],
    }
