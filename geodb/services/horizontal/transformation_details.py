"""What the solution of a transformation stores. `geodb.transform_point` and the PROJ pipeline work from this alone."""

from typing import Any, Literal

from typing_extensions import NotRequired, TypedDict


class Parameter(TypedDict):
    name: str
    value: float
    sigma: float
    t: float | None
    significant: bool | None


class BursaParameters(TypedDict):
    parameters: list[Parameter]
    covariance: list[list[float]]
    convention: Literal["position_vector"]


class Polynomial(TypedDict):
    """Degrees of longitude and latitude to add to Bursa's result."""

    degree: int
    origin: list[float]  # longitude and latitude
    terms: list[list[float]]  # the powers of longitude and of latitude, then the coefficient for each


class Area(TypedDict):
    """GeoJSON."""

    type: Literal["Polygon", "MultiPoint"]
    coordinates: list[Any]


class NamedDatum(TypedDict):
    datum: str
    semimajor_axis_m: float
    flattening: float


class TransformationDetails(BursaParameters):
    area: Area
    source: NamedDatum
    target: NamedDatum
    rms_m: list[float] | None  # east, north, up
    left_out_rms_m: list[float] | None
    bursa_sigma0: NotRequired[float | None]  # where the solution's own test is the polynomial's
    polynomial: NotRequired[Polynomial]
