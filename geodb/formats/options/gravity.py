"""Options for gravimeters."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class GravityOptions:
    since: str | None = None  # by the instrument's clock
    until: str | None = None
    utc_offset_h: float | None = None
    line_in_code: bool = False
