"""The settings of a leveling network."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from geodb.kinds.settings import ControlSettings, Grouping, Name, Sigma, VarianceScale, bad_value
from geodb.messages import Message


def _off_or_long_enough(radius_km: float) -> float:
    if 0 < radius_km < 0.1:
        raise bad_value(Message("terrain.radius-too-short"))
    return radius_km


class LevelingSettings(ControlSettings):
    ONLY_FOR_CHECKS = frozenset({"tolerance_order", "geoid", "geoid_sigma_m"})

    heights: Literal["orthometric", "normal", "dynamic", "leveled"] = Field(
        "orthometric",
        description="With `orthometric`, `normal` or `dynamic`, geopotential numbers are adjusted and all three "
        "heights are stored; the setting chooses what `height_m` shows. `leveled` adjusts plain differences with no "
        "gravity. A new network takes the convention `height_system`.",
    )
    sigma_mm_per_sqrt_km: float = Field(
        1.0, ge=0.001, le=1000, description="The sigma of runs that have no sigma or order of their own."
    )
    variance_scale: VarianceScale = Field(1, description="Multiplies the variance of every run.")
    missing_gravity: Literal["interpolate", "model", "refuse"] = Field(
        "interpolate",
        description="For marks with no gravity of their own. `model` also serves those beyond the radius: it gives "
        "them a free-air anomaly of zero, with a sigma of 35 mGal and 3 more per 100 m in quadrature. `refuse` "
        "interpolates nothing.",
    )
    gravity_radius_km: float = Field(
        50, ge=0.1, le=1000, description="A mark farther than this from all gravity is refused."
    )
    terrain_radius_km: Annotated[float, AfterValidator(_off_or_long_enough)] = Field(
        20,
        ge=0,
        le=100,
        description="With an elevation model loaded, interpolation removes and restores the terrain correction out to "
        "this distance. 0 turns that off.",
    )
    robust: bool = Field(
        False,
        description="The sigmas of a suspect run, section or line grow to the size of its blunder. The runs stay in "
        "the solution, flagged.",
    )
    variance_components: Grouping = Field(
        "none",
        description="`order`, `instrument` or `era` (decade): each group's sigmas are scaled until its residuals fit "
        "them. A group needs a redundancy of 3. The global test then says little.",
    )
    tolerance_order: Name = Field("1-II", description="The order whose tolerances judge runs that state none.")
    geoid: Name | None = Field(
        None, description="The model that h − H − N is checked against. Unset, the finest that covers most marks."
    )
    geoid_sigma_m: Sigma | None = Field(None, description="The sigma of its height at one point. Unset, the model's.")
