"""Reading `Rows`, with the type of each column."""

import re
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from typing import Any

from psycopg.pq import TransactionStatus
from psycopg.rows import dict_row

from geodb.api.rows import ColumnType, Rows
from geodb.messages import worded
from geodb.services.solutions.stored import find_solution, summary, whole_view
from geodb.store.connection import Connection, Parameters, fetch_pairs, without_geometry

COLUMN_TYPES: dict[str, ColumnType] = {
    "bool": "boolean",
    "int2": "integer",
    "int4": "integer",
    "int8": "integer",
    "float4": "float",
    "float8": "float",
    "numeric": "float",
    "timestamptz": "moment",
    "geometry": "geometry",
    "geography": "geometry",
}

# Other statements, such as CALL, BEGIN and VACUUM, may need to stand outside a transaction.
DATA_STATEMENT = re.compile(
    r"""(?: [\s(] | --[^\n]*\n | /\*(?:[^*]|\*(?!/))*\*/ | set\b[^;]*; )*  # comments and settings may come first
        (?: select | with | values | insert | update | delete | merge | explain | execute
          | do (?! .* \b(?:commit|rollback|call)\b ) )\b""",
    re.IGNORECASE | re.DOTALL | re.VERBOSE,
)

RESULTS = "SELECT * FROM geodb.{view} WHERE solution_id = %(solution_id)s ORDER BY vertex_id"
RESULTS_IN_OWN_FRAME = """
    SELECT *, ST_Y(geom) AS lat_deg, ST_X(geom) AS lon_deg, %(frame)s::text AS frame
    FROM geodb.{view} WHERE solution_id = %(solution_id)s ORDER BY vertex_id"""
# By key, whatever the planner believes: a plain join may compute the whole catalog for each row.
RESULTS_AT_CATALOG_PLACES = """
    SELECT r.*, c.lat_deg, c.lon_deg, c.frame, c.epoch AS {epoch_of_place}
    FROM geodb.{view} r
    LEFT JOIN LATERAL (SELECT * FROM geodb.vertex_catalog WHERE vertex_id = r.vertex_id LIMIT 1) c ON true
    WHERE r.solution_id = %(solution_id)s ORDER BY r.vertex_id"""

# A line is drawn from where a file put its mark, or else from the adjusted position.
RESIDUALS = """
    SELECT r.*, CASE WHEN v.geom IS NULL THEN s.details ->> 'frame' ELSE v.frame END AS frame
    FROM geodb.residual r JOIN geodb.residual_result stored USING (solution_id, position)
    JOIN geodb.solution s USING (solution_id) LEFT JOIN geodb.vertex v ON v.vertex_id = stored.from_vertex_id
    WHERE solution_id = %s ORDER BY position"""


class RowReader:
    def __init__(self, connection: Connection) -> None:
        self._connection = connection
        self._types_by_oid: dict[int, ColumnType] = {}

    def query(self, sql: str, parameters: Parameters = None) -> Rows:
        """A SELECT may write, through a function. Without a COMMIT from here, a killed script's would be stored."""
        is_in_transaction = self._connection.info.transaction_status != TransactionStatus.IDLE  # the script's own
        needs_transaction = DATA_STATEMENT.match(sql) and not is_in_transaction
        with self._connection.transaction() if needs_transaction else nullcontext():
            return Rows(*self._fetch(sql, parameters))

    def shaped_like(self, relation: str, rows: Iterable[Mapping[str, Any]]) -> Rows:
        """A service's rows, with the columns of the view that it read."""
        return Rows(worded(list(rows)), self._column_types(relation))

    def stations(self, rows: Iterable[Mapping[str, Any]], epoch: float | None) -> Rows:
        _, types = self._fetch("SELECT * FROM geodb.stations_at(%s) LIMIT 0", [epoch])
        kept = {name: kind for name, kind in types.items() if name not in ("geom", "in_frame")}
        return Rows(worded(list(rows)), kept | {"frame": "other", "epoch": "float"})

    def catalog(self) -> Rows:
        """The view's `geom` is where a file put a vertex, but `lat_deg` and `lon_deg` are its official position."""
        return self._at_lat_and_lon("SELECT * FROM geodb.vertex_catalog ORDER BY vertex_id")

    def results(self, solution: str) -> Rows:
        """As in an export, a result with no position of its own takes the catalog's."""
        found = summary(self._connection, find_solution(self._connection, solution))
        view, details = whole_view(found), found["details"]
        own_frame = details.get("frame") or details.get("source", {}).get("datum")
        columns = self._column_types(view)
        placed = RESULTS_IN_OWN_FRAME if own_frame else RESULTS_AT_CATALOG_PLACES
        query = RESULTS if "lat_deg" in columns else placed
        query = query.format(view=view, epoch_of_place="position_epoch" if "epoch" in columns else "epoch")
        return self._at_lat_and_lon(query, {"solution_id": found["solution_id"], "frame": own_frame})

    def residuals(self, solution: str) -> Rows:
        return self.query(RESIDUALS, [find_solution(self._connection, solution)])

    def _at_lat_and_lon(self, sql: str, parameters: Parameters = None) -> Rows:
        rows, types = self._fetch(sql, parameters)
        return Rows(map(without_geometry, rows), without_geometry(types))

    def _column_types(self, relation: str) -> dict[str, ColumnType]:
        return without_geometry(self._fetch(f"SELECT * FROM geodb.{relation} LIMIT 0")[1])

    def _fetch(self, sql: str, parameters: Parameters = None) -> tuple[list[dict[str, Any]], dict[str, ColumnType]]:
        cursor = self._connection.cursor(row_factory=dict_row).execute(sql, parameters)
        while cursor.description is None:  # a statement that gives no rows, such as UPDATE or SET
            if not cursor.nextset():
                return [], {}
        rows, columns = cursor.fetchall(), cursor.description
        if not self._types_by_oid:  # PostGIS's types have other numbers in each database
            query = "SELECT oid, typname FROM pg_type WHERE typname = ANY(%s)"
            names = fetch_pairs(self._connection, query, [list(COLUMN_TYPES)])
            self._types_by_oid = {oid: COLUMN_TYPES[name] for oid, name in names.items()}
        return rows, {column.name: self._types_by_oid.get(column.type_code, "other") for column in columns}
