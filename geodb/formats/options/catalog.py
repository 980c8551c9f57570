"""Options for an agency's earlier catalog. Each fills the cells that the file leaves empty."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class CatalogOptions:
    vertical_datum: str | None = None
    height_system: str | None = None
    height_epoch: float | None = None
    gravity_datum: str | None = None
    source: str | None = None
    sigma_m: float | None = None
    position_sigma_m: float | None = None
    h_sigma_m: float | None = None
    sigma_mgal: float | None = None
    rough_places: bool = False  # they put the marks on the map, and are not adopted
    trust_places: bool = False
    keep_zeros: bool = False
