"""What a status holds against a database, and the limits by which it judges."""

import math
from dataclasses import dataclass, fields
from typing import Literal

from geodb.errors import UsageError
from geodb.messages import Message

Level = Literal["critical", "warning", "unknown", "note"]
GRAVEST_FIRST: tuple[Level, ...] = ("critical", "warning", "unknown", "note")

MINUTE_S, HOUR_S, DAY_S = 60, 3600, 86400
USUAL_NIGHT_HOURS = 26  # a day, a change of the clocks, and an hour to spare
USUAL_BACKUP_DAYS = 7
USUAL_LOCK_SECONDS = 60


@dataclass(frozen=True)
class Finding:
    """A note is no problem. `unknown` says that something could not be looked at."""

    level: Level
    description: Message


@dataclass(frozen=True)
class Limits:
    """To give the limit of nights or of backups says that they are expected, even where there never was one."""

    night_hours: float | None = None
    backup_days: float | None = None
    lock_seconds: float = USUAL_LOCK_SECONDS

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self)):
            limit = getattr(self, name)
            if limit is not None and not (math.isfinite(limit) and limit >= 0):
                raise UsageError(Message("status-request.bad-limit", name=name, limit=limit))


def span(seconds: float) -> Message:
    """In the largest unit of which there are at least two."""
    units = {"day": DAY_S, "hour": HOUR_S, "minute": MINUTE_S}
    unit = next((name for name, size_s in units.items() if seconds >= 2 * size_s), "second")
    return Message("status-part.span", count=max(0, int(seconds // units.get(unit, 1))), unit=unit)
