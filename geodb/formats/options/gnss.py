"""Options for positions, stations and baselines."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class GnssOptions:
    frame: str | None = None
    epoch: float | None = None
    base: str | None = None  # the ends of RTKLIB's solution
    rover: str | None = None
