"""The settings of heights from GNSS, and of the unification of datums."""

import re
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from geodb.kinds.settings import CommonSettings, Constraint, GeoidSigma, Name, Names, Sigma, bad_value
from geodb.messages import Message

TideSystem = Literal["tide-free", "zero-tide", "mean-tide"]
CorrelationKm = Annotated[float, Field(ge=0, le=20000)]
# A grid with no zero-degree term shows the level U0 + (GM − GM of its ellipsoid) / R, for today's GM.
NAMED_POTENTIALS_M2S2 = {"ihrs": 62636853.4, "none": 62636851.67}


def surface_potential_m2s2(text: str) -> float | None:
    """None if it is neither a name nor a potential near the geoid's."""
    if re.fullmatch(r"6263[67]\d{3}(\.\d*)?", text):
        return float(text)
    return NAMED_POTENTIALS_M2S2.get(text.lower())


def _read_potential(value: Any) -> float | None:
    if value is None:
        return None
    if potential_m2s2 := surface_potential_m2s2(str(value)):
        return potential_m2s2
    raise bad_value(Message("setting.not-a-potential"))


class GeoidSettings(CommonSettings):
    geoid: Name | None = Field(
        None,
        description="The geoid model. Unset, the file's `geoid_m`; if a row lacks that, the finest model that covers "
        "most points, for all of them.",
    )
    geoid_surface: Literal["geoid", "quasigeoid"] | None = Field(
        None,
        description="Whether the model, or the file's `geoid_m`, is a `geoid` or a `quasigeoid`. Unset, the model's.",
    )
    geoid_sigma_m: GeoidSigma | None = Field(
        None, description="The sigma of its height at one point. Unset, the model's."
    )
    geoid_correlation_km: CorrelationKm | None = Field(
        None,
        description="The distance over which its error is correlated; `0` for not at all. Stating it sharpens the "
        "sigmas and tests near benchmarks. Unset, the sigmas are bounds, and the tests take the errors as independent.",
    )
    gnss_sigma_m: Sigma = Field(0.03, description="The sigma of an ellipsoidal height with no `sigma_m`.")


class GnssHeightSettings(GeoidSettings):
    ONLY_FOR_CHECKS = frozenset({"excellent_geometry"})

    method: Literal["surface", "point", "profile"] = Field(
        "surface", description="IGAC's case: a corrector `surface`, the mean at a `point`, or a `profile`."
    )
    corrector: Literal["bias", "tilt"] = Field(
        "bias", description="The surface is a constant `bias`, or has a `tilt` too."
    )
    constraint: Constraint = Field("control", description="`free` uses no benchmark, and gives plain h − N.")
    control_from: Names = Field(
        (), description="The leveling networks or catalogs that give benchmarks. Unset, all official leveling."
    )
    control_marks: Names = Field((), description="Of their marks, hold only these, separated by commas. Unset, all.")
    excellent_geometry: bool = Field(False, description="IGAC's rule then asks for 3 minutes per km, not 5.")


class DatumSettings(GeoidSettings):
    geoid_correlation_km: CorrelationKm | None = Field(
        None, description="The distance over which its error is correlated; `0` for not at all. Unset, 50 km."
    )
    leveling_from: Names = Field(
        (), description="Networks, separated by commas, whose runs and control join the block."
    )
    geoid_w0_m2s2: Annotated[float | None, BeforeValidator(_read_potential)] = Field(
        None,
        description="The potential of the level that the grid shows: a number, `IHRS`, or `none` for a grid with no "
        "zero-degree term, which is 62 636 851.67, or 0.18 m above the IHRS. Unset, the model's.",
    )
    geoid_tide_system: TideSystem | None = Field(
        None, description="`tide-free`, `zero-tide` or `mean-tide`. Unset, the model's."
    )
    gnss_tide_system: TideSystem = Field("tide-free", description="That of the GNSS heights. The ITRF is tide-free.")
    listed_sigma_m: Sigma = Field(0.05, description="The sigma of a leveled height in the file.")
