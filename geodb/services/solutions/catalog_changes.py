"""What a publication or a withdrawal changes in the catalog, and the same in words."""

from collections.abc import Iterator, Sequence

from geodb.store.connection import Connection, Row, fetch_rows, fetch_value
from geodb.wording import amount, counted, listed

PLURALS = {"height": "heights", "position": "positions", "gravity": "gravity values"}
SMALLEST_DIFFERENCE = 0.00005  # in meters or mGal
MOST_NETWORKS = 10


def publication_effects(connection: Connection, solution_id: int, withdrawing: bool, revision: int) -> Row:
    """Against the catalog as it stood at `revision`. Quantities that it does not touch are left out."""
    parameters = [None if withdrawing else solution_id, revision, solution_id]
    rows = fetch_rows(
        connection,
        """SELECT e.* FROM geodb.solution s, geodb._publication_effects(s.network_id, %s, %s) e
           WHERE s.solution_id = %s""",
        parameters,
    )
    for row in rows:
        dependents = row.pop("networks_to_readjust")  # the same in each
    touched = [row for row in rows if any(count for name, count in row.items() if name.endswith("_count"))]
    copiers = dependents and fetch_value(
        connection,
        """SELECT ARRAY(SELECT DISTINCT o.network FROM geodb.solution s, geodb._outdated_by(s.network_id, %s, %s) o
                        WHERE s.solution_id = %s AND o.is_copy ORDER BY 1)""",
        parameters,
    )
    return {"changes": touched, "networks_to_readjust": dependents, "networks_with_copied_control": copiers}


def describe_change(change: Row) -> str:
    """'2 added, 3 changed (most: B +5.0 mm, C -1.2 mm)'."""
    largest = listed([_shift(row, change["unit"]) for row in change["largest_shifts"]])
    parts = {
        "added": "added",
        "changed": f"changed (most: {largest})",
        "unchanged": "replaced by the same value",
        "removed": "removed",
        "outranked": "left to other networks, which outrank it",
    }
    return ", ".join(f"{count:,} {words}" for name, words in parts.items() if (count := change[f"{name}_count"]))


def _shift(row: Row, unit: str) -> str:
    if "horizontal_m" not in row:
        return f"{row['vertex']} {amount(row['shift'], unit, '+')}"
    up = f" and {amount(row['up_m'], unit, '+')} in h" if "up_m" in row else ""
    return f"{row['vertex']} {amount(row['horizontal_m'], unit)} horizontally{up}"


def effect_warnings(effects: Row, withdrawing: bool) -> list[str]:
    warnings = [warning for change in effects["changes"] for warning in _warnings_of(change)]
    if dependents := effects["networks_to_readjust"]:
        remedy = "given other control, readjusted" if withdrawing else "readjusted"
        warnings.append(
            f"These networks are built on {'it' if withdrawing else 'values that it replaces'}, and must now be "
            f"{remedy} "
            f"and published again, in this order: {listed(dependents)}. Until then their values carry a notice."
        )
    if copiers := effects["networks_with_copied_control"]:
        remedy = "Give them other control" if withdrawing else "Correct that control, or take it with control_from"
        warnings.append(
            f"The control of {listed(copiers)} is a typed copy of those values, which readjusting alone keeps. "
            f"{remedy}."
        )
    return warnings


def _warnings_of(change: Row) -> Iterator[str]:
    values, unit = PLURALS[change["quantity"]], change["unit"]
    others = _farthest_first(change["other_networks"])
    for other in others[:MOST_NETWORKS]:
        systems = f" ({other['unlike_systems']} heights)" if other["unlike_systems"] else ""
        yield (
            f"The official solution of {other['network']} also covers {counted(other['mark_count'], 'mark')}, with "
            f"{values} up to {amount(other['largest_difference'], unit)} away{systems}. The catalog now takes "
            f"{other['taken_count']:,} of those from this one."
        )
    if rest := others[MOST_NETWORKS:]:
        yield f"The {values} of {counted(len(rest), 'more network')} differ from its own by less."
    if worst := change["least_precise"]:
        yield (
            f"The {values} lose precision at {counted(change['less_precise_count'], 'mark')}, most at "
            f"{worst['vertex']}, whose sigma goes from {amount(worst['old_sigma'], unit)} to "
            f"{amount(worst['new_sigma'], unit)}."
        )
    for pair in change["reference_changes"]:
        yield f"The {values} of {counted(pair['mark_count'], 'mark')} change from {pair['old']} to {pair['new']}."


def _farthest_first(others: Sequence[Row]) -> list[Row]:
    apart = [other for other in others if other["largest_difference"] >= SMALLEST_DIFFERENCE]
    return sorted(apart, key=lambda other: -other["largest_difference"])
