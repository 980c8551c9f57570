"""Options for geoids, elevation models and grids of rates."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class GridOptions:
    surface: str | None = None
    sigma_m: float | None = None
    tide_system: str | None = None
    w0: str | None = None
    height_unit: str | None = None  # of an elevation model
    void_is_sea: bool = False
    rate_unit: str | None = None  # this and the rest are of a grid of rates
    positive: str | None = None
    incidence_deg: float | None = None
    sigma_mm_yr: float | None = None
    sigma_band: int | None = None
    reference_sigma_mm_yr: float | None = None
    correlation_km: float | None = None
    from_date: str | None = None
    to_date: str | None = None
    cell_m: float | None = None
