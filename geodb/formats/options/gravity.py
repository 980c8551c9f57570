"""Options for gravimeters."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class GravityOptions:
    since: str | None = None  # by the instrument's clock
    until: str | None = None
    utc_offset_h: float | None = None
    line_in_code: bool = False
    meter: str | None = None  # where the file names none
    tide_applied: str | None = None  # yes or no, where the file does not say
