"""The settings of a leveling network."""

import re
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from geodb.kinds.settings import ControlSettings, GeoidSigma, Grouping, Name, Names, VarianceScale, bad_value
from geodb.messages import Message


def _off_or_long_enough(radius_km: float) -> float:
    if 0 < radius_km < 0.1:
        raise bad_value(Message("terrain.radius-too-short"))
    return radius_km


def _as_decimal_year(epoch: Any) -> Any:
    if not isinstance(epoch, str) or re.fullmatch(r"\d{4}(\.\d*)?", epoch):
        return epoch
    from geodb.formats.tables.dates import parse_epoch  # which loads NumPy
    from geodb.formats.tables.parse_error import ParseError

    try:
        return parse_epoch(epoch.strip(), None, False)
    except ParseError as error:
        raise bad_value(error.message) from None


Epoch = Annotated[Annotated[float, Field(ge=1800, le=2200)] | None, BeforeValidator(_as_decimal_year)]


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
    vertical_motion: Literal["none", "estimate", "model"] = Field(
        "none",
        description="`estimate` adjusts all campaigns together, for each mark's height at `height_epoch` and its rate. "
        "`model` reduces each run to that epoch with the imported grid of rates. `none` takes the marks to hold still.",
    )
    height_epoch: Epoch = Field(
        None,
        description="The epoch of the heights where `vertical_motion` is not `none`: a decimal year, a date or a GPS "
        "week. Unset, the middle of the runs' dates.",
    )
    stable_years: float = Field(
        3,
        ge=0,
        le=1000,
        description="With no `vertical_motion`, sections measured up to this many years apart may meet with no "
        "warning. Lower it where the ground sinks fast, and raise it for a network on solid rock.",
    )
    stable_marks: Names = Field(
        (),
        description="Marks, separated by commas, that are known to hold still. Sections of any years may meet there.",
    )
    tolerance_order: Name = Field("1-II", description="The order whose tolerances judge runs that state none.")
    geoid: Name | None = Field(
        None, description="The model that h − H − N is checked against. Unset, the finest that covers most marks."
    )
    geoid_sigma_m: GeoidSigma | None = Field(
        None, description="The sigma of its height at one point. Unset, the model's."
    )
