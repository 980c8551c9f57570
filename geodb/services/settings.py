"""The settings of an adjustment."""

import difflib
import re
from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, ValidationInfo, field_validator

from geodb.errors import UsageError
from geodb.geodesy.ellipsoids import NAMED, find_ellipsoid

COMMON_SETTINGS = ("confidence", "alpha", "power", "sigma_scale")
TideSystem = Literal["tide-free", "zero-tide", "mean-tide"]
# A grid with no zero-degree term shows the level U0 + (GM − GM of its ellipsoid) / R, for today's GM.
NAMED_POTENTIALS_M2S2 = {"ihrs": 62636853.4, "none": 62636851.67}


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    heights: Literal["orthometric", "normal", "dynamic", "leveled"] = "orthometric"
    sigma_mm_per_sqrt_km: float = Field(1.0, ge=0.001, le=1000)
    variance_scale: float = Field(1, gt=0, le=1e6)
    confidence: float = Field(0.95, ge=0.5, lt=1)
    alpha: float = Field(0.001, gt=0, lt=0.5)
    power: float = Field(0.80, ge=0.5, lt=1)
    sigma_scale: Literal["conservative", "apriori", "aposteriori"] = "conservative"
    constraint: Literal["control", "free"] = "control"
    control_from: tuple[str, ...] = ()
    control_from_as: Literal["fixed", "weighted"] = "fixed"
    motion_model: str | None = Field(None, min_length=1)
    missing_gravity: Literal["interpolate", "model", "refuse"] = "interpolate"
    gravity_radius_km: float = Field(50, ge=0.1, le=1000)
    robust: bool = False
    variance_components: Literal["none", "order", "instrument", "era", "section", "kind"] = "none"
    tolerance_order: Literal["1-I", "1-II", "2-I", "2-II", "3"] = "1-II"

    tide: Literal["meter", "computed"] = "meter"
    gravity_weights: Literal["equal", "scatter", "travel_time"] = "equal"
    occupation_sigma_mgal: float = Field(0.01, ge=0.0001, le=10)
    drift_degree: int = Field(1, ge=0, le=3)
    tares: tuple[str, ...] = ()
    calibration: tuple[str, ...] = ()
    meter_scale: Literal["fixed", "estimated"] = "fixed"
    gradient_mgal_per_m: float = Field(0.3086, ge=0, le=1)
    max_tilt_arcsec: float = Field(20, gt=0)
    drift_tolerance_mgal_day: float = Field(0.2, ge=0, le=100)

    reference_stations: tuple[str, ...] = ()
    baseline_variance_scale: float = Field(1, gt=0, le=1e6)
    horizontal_variance_scale: float = Field(1, gt=0, le=1e6)
    vertical_variance_scale: float = Field(1, gt=0, le=1e6)
    distance_sigma_mm: float = Field(5, gt=0, le=1e5)
    distance_sigma_ppm: float = Field(1, ge=0, le=1e4)
    direction_sigma_arcsec: float = Field(1, gt=0, le=3600)
    ellipsoid: str | None = None
    axes: Literal["en", "ne", "sw", "es", "wn", "nw", "se", "ws"] = "en"
    angles: Literal["clockwise", "counterclockwise"] = "clockwise"

    parameters: int = 7
    polynomial_degree: int = Field(0, ge=0, le=7)
    source_datum: str = Field("NAD27", min_length=1)
    target_datum: str = Field("ITRF92", min_length=1)
    source_ellipsoid: str | None = None
    target_ellipsoid: str | None = None

    method: Literal["surface", "point", "profile"] = "surface"
    corrector: Literal["bias", "tilt"] = "bias"
    geoid: str | None = Field(None, min_length=1)
    geoid_surface: Literal["geoid", "quasigeoid"] | None = None
    geoid_sigma_m: float | None = Field(None, ge=0.0001, le=100)
    geoid_correlation_km: float | None = Field(None, ge=0, le=20000)
    gnss_sigma_m: float = Field(0.03, ge=0.0001, le=100)
    excellent_geometry: bool = False
    leveling_from: tuple[str, ...] = ()
    listed_sigma_m: float = Field(0.05, ge=0.0001, le=100)
    geoid_w0_m2s2: float | None = None
    geoid_tide_system: TideSystem | None = None
    gnss_tide_system: TideSystem = "tide-free"

    @field_validator("geoid_w0_m2s2", mode="before")
    @classmethod
    def _read_potential(cls, value: Any) -> float | None:
        return None if value is None else surface_potential_m2s2(str(value))

    @field_validator("parameters")
    @classmethod
    def _require_bursas(cls, count: int) -> int:
        if count not in (3, 4, 7):
            raise ValueError("expected 3, 4 or 7")
        return count

    @field_validator("ellipsoid", "source_ellipsoid", "target_ellipsoid")
    @classmethod
    def _require_ellipsoid(cls, name: str | None, info: ValidationInfo) -> str | None:
        if name is not None and not find_ellipsoid(name) and (info.field_name, name) != ("ellipsoid", "plane"):
            raise ValueError(f"expected {', '.join(NAMED)}, or the axis and inverse flattening as 6378388/297")
        return name

    @field_validator("control_from", "leveling_from", "reference_stations", "tares", "calibration", mode="before")
    @classmethod
    def _split_names(cls, value: Any) -> Any:
        if not isinstance(value, str | list | tuple):
            raise ValueError("expected a list, separated by commas")
        return [name.strip() for name in value.split(",") if name.strip()] if isinstance(value, str) else value

    @field_validator("tares", "calibration")
    @classmethod
    def _require_readable(cls, items: tuple[str, ...], info: ValidationInfo) -> tuple[str, ...]:
        for item in items:
            (_tare if info.field_name == "tares" else _meter_factor)(item)
        return items

    @property
    def tare_times(self) -> list[tuple[str | None, datetime]]:
        return list(map(_tare, self.tares))

    @property
    def meter_factors(self) -> dict[str, float]:
        return dict(map(_meter_factor, self.calibration))


def surface_potential_m2s2(text: str) -> float:
    if text.lower() in NAMED_POTENTIALS_M2S2:
        return NAMED_POTENTIALS_M2S2[text.lower()]
    if not re.fullmatch(r"6263[67]\d{3}(\.\d*)?", text):
        raise ValueError("expected a potential such as 62636856.0, or IHRS, or none for no zero-degree term")
    return float(text)


def _tare(item: str) -> tuple[str | None, datetime]:
    if not (parts := re.fullmatch(r"(?:0*(.+)/)?(\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?)Z?", item)):
        raise ValueError("expected a UTC time, with or without a meter, as in 40236/2023-07-06T11:00")
    return parts[1], datetime.fromisoformat(parts[2])


def _meter_factor(item: str) -> tuple[str, float]:
    if not (parts := re.fullmatch(r"0*(.+):((?:0\.9|1\.0)\d*|1)", item)):
        raise ValueError("expected a meter and a factor near 1, as in 40236:1.00023")
    return parts[1], float(parts[2])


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
