"""What is read of a stored leveling solution, and the rows of the tables that follow from it."""

from typing import TypedDict

from geodb.arrays import Array, Floats, Integers


class SolutionMarks(TypedDict):
    vertex_id: Integers
    code: Array
    piece: Integers
    control: Array
    height_m: Floats
    geopotential_m2s2: Floats
    orthometric_m: Floats
    gravity_mgal: Floats
    gravity_sigma_mgal: Floats
    gravity_source: Array
    lat_deg: Floats
    lon_deg: Floats
    listed_height_m: Floats


class SolutionRuns(TypedDict):
    from_vertex_id: Integers
    to_vertex_id: Integers
    observed: Floats  # in meters, as is the sigma
    sigma: Floats
    distance_km: Floats
    year: Floats


class SystemComparison(TypedDict):
    """A system of heights less plain leveling (correction), and less the listed heights (catalog)."""

    system: str
    correction_max_m: float | None
    correction_min_m: float | None
    correction_mean_m: float | None
    catalog_max_m: float | None
    catalog_min_m: float | None
    catalog_mean_m: float | None


class RouteMark(TypedDict):
    """Sums from the first mark of the route."""

    vertex: str
    distance_km: float | None
    leveled_m: float
    potential_difference_m2s2: float
    dynamic_correction_m: float
    orthometric_correction_m: float
    normal_correction_m: float | None


class ExchangeRow(TypedDict):
    """A mark, and the section that reaches it. The first mark of a line has no section."""

    line: int
    vertex: str
    lat: float | None
    lon: float | None
    dh_m: float | None
    distance_km: float | None
    sigma_mm: float | None
    year: float | None
    gravity_mgal: float | None
    gravity_sigma_mgal: float | None
    gravity_source: str | None


NodalDifference = TypedDict(
    "NodalDifference",
    {
        "from": str,
        "to": str,
        "section_count": int,
        "distance_km": float | None,
        "dh_m": float,
        "potential_difference_m2s2": float,
        "sigma_m2s2": float,
        "adjusted_difference_m2s2": float,
    },
)
