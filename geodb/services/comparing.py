"""What differs between two solutions. The work is done in SQL, so that every client gets the same answer."""

from geodb.services.solutions import summary
from geodb.store.connection import Connection, Row, fetch_rows


def compare(connection: Connection, old_id: int, new_id: int, reference_vertex: str | None = None) -> Row:
    query = "SELECT * FROM geodb.compare_solutions(%s, %s, %s)"
    return {
        "old": summary(connection, old_id),
        "new": summary(connection, new_id),
        "inputs": fetch_rows(connection, "SELECT * FROM geodb.compare_inputs(%s, %s)", [old_id, new_id]),
        "shifts": fetch_rows(connection, query, [old_id, new_id, reference_vertex]),
    }


def movement(connection: Connection, old_id: int, new_id: int) -> Row:
    """The same in a few figures."""
    return fetch_rows(
        connection,
        """WITH shift AS MATERIALIZED (SELECT * FROM geodb.compare_solutions(%s, %s))
           SELECT count(*) FILTER (WHERE abs(shift_m) >= 0.0001) AS moved_count,
                  count(*) FILTER (WHERE significant) AS significant_count,
                  count(*) FILTER (WHERE old_height_m IS NULL) AS added_count,
                  count(*) FILTER (WHERE new_height_m IS NULL) AS removed_count,
                  (SELECT coalesce(jsonb_agg(largest), '[]') FROM (
                      SELECT vertex, shift_m FROM shift WHERE abs(shift_m) >= 0.0001
                      ORDER BY abs(shift_m) DESC, vertex LIMIT 3) largest) AS largest
           FROM shift""",
        [old_id, new_id],
    )[0]
