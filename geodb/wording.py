"""Small helpers for messages and printed values."""

from collections.abc import Sequence
from typing import Any

from geodb.quoting import shell_word

MOST_LISTED = 20
THOUSANDTHS = {"m": "mm", "mGal": "µGal"}
FINEST_USUAL_SIGMA = 0.05  # of an angle, in arcseconds


def shell_argument(text: str) -> str:
    """A command's argument as it must be typed. No option may follow it, since `--` may end them."""
    return "-- " * text.startswith("-") + shell_word(text)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """'1 mark', '1,200 marks'."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def listed(items: Sequence[object], total: int | None = None, most: int = MOST_LISTED) -> str:
    """'A, B, C and 12 more'. `total` counts the items that the caller already left out too."""
    shown = items[:most]
    hidden = (len(items) if total is None else total) - len(shown)
    return ", ".join(map(str, shown)) + (f" and {hidden:,} more" if hidden else "")


def number(value: float | None, decimals: int, scale: float = 1) -> str:
    return "-" if value is None else f"{round(value * scale, decimals) + 0.0:.{decimals}f}"


def sexagesimal(degrees: float, letters: str) -> str:
    minutes, units = divmod(round(abs(degrees) * 3600e5), 6_000_000)
    return f"{minutes // 60} {minutes % 60:02d} {units / 1e5:08.5f} {letters[degrees < 0]}"


def plain(value: Any) -> str:
    return "" if value is None else ",".join(map(str, value)) if isinstance(value, list | tuple) else str(value)


def amount(value: float, unit: str, sign: str = "") -> str:
    """A shift or a sigma, in the unit that suits its size. `unit` is m or mGal. A `sign` of + shows that too."""
    if unit == "m" and abs(value) < 1:
        return f"{value * 1000:{sign}.1f} mm"
    return f"{value:{sign}.{4 if abs(value) < 0.001 else 3}f} {unit}"


def residual_scale(unit: str, sigma: float) -> tuple[str, int, int]:
    """The unit in which to show a residual, its factor, and the decimals. A latitude's second is 30 m."""
    if unit in THOUSANDTHS:
        return THOUSANDTHS[unit], 1000, 2
    return unit, 1, 5 if sigma < FINEST_USUAL_SIGMA else 2
