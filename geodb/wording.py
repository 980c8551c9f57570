"""Small helpers for messages."""

from collections.abc import Sequence

MOST_LISTED = 20
THOUSANDTHS = {"m": "mm", "mGal": "µGal"}


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """'1 mark', '1,200 marks'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[object], total: int | None = None, most: int = MOST_LISTED) -> str:
    """'A, B, C and 12 more'. `total` counts the items that the caller already left out too."""
    shown = items[:most]
    hidden = (len(items) if total is None else total) - len(shown)
    return ", ".join(map(str, shown)) + (f" and {hidden:,} more" if hidden else "")
