"""What differs between two solutions."""

from geodb.errors import UsageError
from geodb.services.solutions import shifts
from geodb.services.solutions.stored import results_of, summary
from geodb.store.connection import Connection, Row, fetch_row, fetch_rows, fetch_value


def compare(connection: Connection, old_id: int, new_id: int, reference_vertex: str | None = None) -> Row:
    old, new = summary(connection, old_id), summary(connection, new_id)
    compared = results_of(new).name
    if compared == "heights" or compared != results_of(old).name:  # which refuses two different quantities
        rows = shifts.height_shifts(connection, old, new, reference_vertex)
    elif compared == "gravity":
        rows = shifts.gravity_shifts(connection, old, new, reference_vertex)
    elif reference_vertex is not None:
        raise UsageError(
            "--reference serves heights and gravity. One stable mark does not orient two sets of positions."
        )
    else:
        rows = shifts.position_shifts(connection, old, new) if compared == "positions" else []
    inputs = fetch_rows(connection, "SELECT * FROM geodb.compare_inputs(%s, %s)", [old_id, new_id])
    inputs += [
        {
            "kind": "model",
            "subject": key,
            "change": "changed",
            "old_value": values[0],
            "new_value": values[1],
            "changed_by": None,
            "reason": None,
        }
        for key in ("geoid", "geoid_import_id", "w0_m2s2")
        if (values := [each["details"].get(key) for each in (old, new)])[0] != values[1]
    ]
    return {
        "old": old,
        "new": new,
        "inputs": inputs,
        "datum_change": shifts.datum_change(connection, old, new),
        "reference": reference_vertex,
        "relative_to_control": _doubtful_control(connection, new_id, rows) if compared == "heights" else [],
        "shifts": rows,
    }


def _doubtful_control(connection: Connection, new_id: int, rows: list[Row]) -> list[str]:
    """Control whose value changed under one datum's name, along with the observations: it may itself have moved."""
    shifted = [
        row["vertex_id"]
        for row in rows
        if row["datum_basis"] == "common control"
        and row["relation"] != "same runs"
        and (row["datum"] == row["datum_basis"] or row["old_datum"] == row["new_datum"])
        and abs(row["datum_shift_m"]) >= shifts.SMALLEST_SHIFT_M
    ]
    query = """SELECT ARRAY(SELECT vertex FROM geodb.adjusted_height WHERE solution_id = %s AND control IS NOT NULL
                            AND vertex_id = ANY(%s::integer[]) ORDER BY 1)"""
    return list(fetch_value(connection, query, [new_id, shifted]))


SHIFTS = {
    "heights": """SELECT vertex, shift_m, significant, datum_shift_m, old_height_m IS NULL, new_height_m IS NULL,
                          datum = 'common control' AND relation <> 'same runs' AND abs(datum_shift_m) >= 0.0001,
                          CASE WHEN height_system LIKE '%% to %%' THEN height_system END
                   FROM geodb.compare_solutions(%s, %s)""",
    "gravity": """SELECT vertex, shift_mgal, NULL::boolean, 0.0::float8, old_sigma_mgal IS NULL, new_sigma_mgal IS NULL,
                         false, NULL::text
                  FROM geodb.compare_gravity(%s, %s)""",
    "positions": """SELECT vertex, shift_m, NULL::boolean, 0.0::float8, old_model IS NULL, new_model IS NULL,
                           false, NULL::text
                    FROM geodb.compare_positions(%s, %s)""",
}


def movement(connection: Connection, old_id: int, new_id: int, most: int = 3) -> Row | None:
    """The same in a few figures. None where there are no shifts to give."""
    old, new = summary(connection, old_id), summary(connection, new_id)
    kind = results_of(new).name
    if kind != results_of(old).name or kind not in SHIFTS:
        return None
    return fetch_row(
        connection,
        f"""WITH moved (vertex, shift, significant, datum_shift, added, removed, with_control, systems)
            AS MATERIALIZED ({SHIFTS[kind]})
            SELECT count(*) FILTER (WHERE abs(shift) >= 0.0001) AS moved_count,
                   sum(significant::integer) AS significant_count, max(abs(datum_shift)) AS datum_shift,
                   coalesce(bool_or(with_control), false) AS with_control, min(systems) AS system_change,
                   count(*) FILTER (WHERE added) AS added_count, count(*) FILTER (WHERE removed) AS removed_count,
                   (SELECT coalesce(jsonb_agg(largest), '[]') FROM (
                       SELECT vertex, shift FROM moved WHERE abs(shift) >= 0.0001
                       ORDER BY abs(shift) DESC, vertex LIMIT {most}) largest) AS largest, %s::text AS unit,
                   %s::text AS datum_change
            FROM moved""",
        [old_id, new_id, "mGal" if kind == "gravity" else "m", shifts.datum_change(connection, old, new)],
    )
