"""The settings of a combined network."""

from typing import Any, Literal

from pydantic import Field
from pydantic.fields import FieldInfo

from geodb.kinds.settings import GeoidSigma, Name, VarianceScale
from geodb.services.horizontal.settings import ClassicalSettings, GnssSettings
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.vertical.settings import CorrelationKm


def _of_leveling(name: str) -> Any:
    field: FieldInfo = LevelingSettings.model_fields[name]
    return field


class CombinedSettings(GnssSettings, ClassicalSettings):
    ONLY_FOR_CHECKS = frozenset({"axes", "curvature", "plane_height_m"})  # a plane's, of no use here

    variance_scale: VarianceScale = Field(
        1, description="Multiplies the variance of every terrestrial observation and leveling run."
    )
    sigma_mm_per_sqrt_km: float = _of_leveling("sigma_mm_per_sqrt_km")
    refraction_sigma: float = Field(
        0.1, ge=0, le=10, description="The error of that coefficient. Above zero, k is estimated for each section."
    )
    geoid: Name | None = Field(
        None,
        description="The model for marks that `geodb import deflections` gave no values. Unset, the finest that "
        "covers most marks.",
    )
    geoid_sigma_m: GeoidSigma | None = Field(
        None,
        description="The sigma of a geoid height that states none. `0` holds such heights and deflections exact, as "
        "DynAdjust does. Unset, the model's, or 0.2.",
    )
    geoid_correlation_km: CorrelationKm | None = Field(
        None, description="The distance over which its error is correlated; `0` for not at all. Unset, 50 km."
    )
    missing_gravity: Literal["interpolate", "model", "refuse"] = Field(
        "interpolate",
        description="For leveled marks with no gravity of their own, as in a leveling network. Where none is found, "
        "a run has no orthometric correction, unless this is `refuse`.",
    )
    gravity_radius_km: float = Field(50, ge=0.1, le=1000, description="Gravity is interpolated from this far.")
    terrain_radius_km: float = _of_leveling("terrain_radius_km")
