"""Options for geoid and elevation models."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class GridOptions:
    surface: str | None = None
    sigma_m: float | None = None
    tide_system: str | None = None
    w0: str | None = None
    height_unit: str | None = None  # of an elevation model
    void_is_sea: bool = False
