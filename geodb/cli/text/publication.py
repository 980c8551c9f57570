"""What a publication or a withdrawal changes in the catalog, as text."""

from geodb.services.solutions.catalog_changes import CatalogChange, CatalogShift
from geodb.wording import amount, listed

PLURALS = {"height": "heights", "position": "positions", "gravity": "gravity values"}


def describe_change(change: CatalogChange) -> str:
    """'2 added, 3 changed (most: B +5.0 mm, C -1.2 mm)'."""
    largest = listed([_shift(row, change["unit"]) for row in change["largest_shifts"]])
    parts = [
        (change["added_count"], "added"),
        (change["changed_count"], f"changed (most: {largest})"),
        (change["unchanged_count"], "replaced by the same value"),
        (change["removed_count"], "removed"),
        (change["outranked_count"], "left to other networks, which outrank it"),
    ]
    return ", ".join(f"{count:,} {words}" for count, words in parts if count)


def _shift(row: CatalogShift, unit: str) -> str:
    if "horizontal_m" not in row:
        return f"{row['vertex']} {amount(row['shift'], unit, '+')}"
    up = f" and {amount(row['up_m'], unit, '+')} in h" if "up_m" in row else ""
    return f"{row['vertex']} {amount(row['horizontal_m'], unit)} horizontally{up}"
