"""The settings of an adjustment."""

import difflib
from collections.abc import Mapping
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from geodb.errors import UsageError


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    heights: Literal["orthometric", "normal", "dynamic", "leveled"] = "orthometric"
    sigma_mm_per_sqrt_km: float = Field(1.0, ge=0.001, le=1000)
    confidence: float = Field(0.95, ge=0.5, lt=1)
    alpha: float = Field(0.001, gt=0, lt=0.5)
    power: float = Field(0.80, ge=0.5, lt=1)
    sigma_scale: Literal["conservative", "apriori", "aposteriori"] = "conservative"
    constraint: Literal["control", "free"] = "control"
    control_from: tuple[str, ...] = ()
    control_from_as: Literal["fixed", "weighted"] = "fixed"
    motion_model: str | None = Field(None, min_length=1)

    @field_validator("control_from", mode="before")
    @classmethod
    def _split_names(cls, value: Any) -> Any:
        if not isinstance(value, str | list | tuple):
            raise ValueError("expected the names of networks")
        return [name.strip() for name in value.split(",") if name.strip()] if isinstance(value, str) else value


def parse_settings(values: Mapping[str, Any]) -> Settings:
    require_known(values)
    try:
        return Settings(**values)
    except ValidationError as error:
        faults = [f"{fault['loc'][0]}={fault['input']}: {fault['msg']}" for fault in error.errors()]
        raise UsageError("Bad setting " + "; ".join(faults)) from None


def require_known(names: Mapping[str, Any] | list[str]) -> None:
    for name in names:
        if name not in Settings.model_fields:
            close = difflib.get_close_matches(name, Settings.model_fields, 1)
            raise UsageError(
                f"There is no setting {name}. "
                + (f"Did you mean {close[0]}? " if close else "")
                + f"The settings are: {', '.join(Settings.model_fields)}."
            )
