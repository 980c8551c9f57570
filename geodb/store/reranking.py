"""The marks whose official value an upgrade's rule, or a new convention, takes from another solution."""

from collections.abc import Sequence

from geodb.store.connection import Connection, Row, fetch_rows
from geodb.wording import amount, counted


def reranked_by(connection: Connection, revision: int) -> list[Row]:
    return fetch_rows(connection, "SELECT * FROM geodb._reranked_by(%s)", [revision])


def describe_reranking(rows: Sequence[Row], cause: str, most: int = 50) -> str:
    """The largest shifts first."""
    marks = counted(len({row["vertex_id"] for row in rows}), "mark")
    lines = [f"{cause} changes which solution gives the official value of {marks}:"]
    for row in sorted(rows, key=lambda row: -abs(row["shift"] or 0))[:most]:
        shift = "" if row["shift"] is None else f", {amount(row['shift'], row['unit'], '+')}"
        lines.append(f"{row['vertex']}: {row['quantity']} from {row['new_solution']}, not {row['old_solution']}{shift}")
    return "\n  ".join(lines + [f"and {len(rows) - most:,} more"] * (len(rows) > most))
