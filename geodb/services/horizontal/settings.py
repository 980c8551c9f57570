"""The settings of measured positions, of GNSS and classical networks, and of transformations."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from geodb.kinds.settings import CommonSettings, ControlSettings, Grouping, Name, Names, VarianceScale, bad_value
from geodb.messages import Message


def _require_ellipsoid(name: str) -> str:
    from geodb.geodesy.ellipsoids import NAMED, find_ellipsoid  # which loads NumPy

    if not find_ellipsoid(name):
        raise bad_value(Message("setting.not-an-ellipsoid", names=list(NAMED)))
    return name


def _require_surface(name: str) -> str:
    return name if name == "plane" else _require_ellipsoid(name)


def _require_bursas(count: int) -> int:
    if count not in (3, 4, 7):
        raise bad_value(Message("setting.not-bursas"))
    return count


Ellipsoid = Annotated[str, AfterValidator(_require_ellipsoid)]
Epoch = Annotated[float, Field(ge=1900, le=2100)]


class CarryingSettings(CommonSettings):
    motion_model: Name | None = Field(
        None, description="The model that carries points through time. Unset, each place chooses its own."
    )


class HorizontalSettings(ControlSettings):
    control_datum: Name | None = Field(
        None,
        description="The datum in which a transformation in `control_from` gives its points: its name, `source` or "
        "`target`. Unset, that of the network's other control.",
    )
    robust: bool = Field(
        False,
        description="Takes the weight from suspects that are observations, and from weighted control that is singled "
        "out. Where the data cannot tell which of several is wrong, they share the blunder as their error.",
    )
    variance_components: Grouping = Field(
        "none",
        description="`section` or `kind`: the sigmas of each are scaled until its residuals fit them. `axes` fits a "
        "horizontal and a vertical factor to baselines.",
    )
    distance_sigma_mm: float = Field(
        5,
        gt=0,
        le=1e5,
        description="The sigma of a distance that has none, and of a baseline with no covariance (twice in height).",
    )
    distance_sigma_ppm: float = Field(1, ge=0, le=1e4, description="The part of that sigma that grows with length.")
    centering_sigma_mm: float = Field(
        0,
        ge=0,
        le=1000,
        description="The error of setting up over a mark, east and north, added at each end of a baseline or sight.",
    )


class GnssSettings(HorizontalSettings, CarryingSettings):
    motion_model: Name | None = Field(
        None,
        description="The model that carries points through time, or `none` to ignore time. Unset, each place "
        "chooses its own.",
    )
    reference_stations: Names = Field(
        (), description="The continuous stations that are control, or `none`. Unset, all that the baselines reach."
    )
    baseline_variance_scale: VarianceScale = Field(
        1,
        description="Multiplies every baseline's covariance. Processing software is often ten times too optimistic, "
        "or more.",
    )
    horizontal_variance_scale: VarianceScale = Field(
        1, description="The same for east and north alone. `geodb check` estimates it."
    )
    vertical_variance_scale: VarianceScale = Field(1, description="The same for height alone.")
    antenna_height_sigma_mm: float | None = Field(
        None, ge=0, le=1000, description="The error of an antenna's height, at each end. Unset, `centering_sigma_mm`."
    )
    position_variance_scale: VarianceScale = Field(
        1, description="Multiplies the covariance of observed positions, such as a SINEX solution's."
    )
    reference_stations_as: Literal["by_sigma", "fixed"] = Field(
        "by_sigma",
        description="`fixed` holds even a poorly known station, as INEGI 2012 prescribes. Its error stays in the "
        "network sigmas.",
    )


class ClassicalSettings(HorizontalSettings):
    ellipsoid: Annotated[str, AfterValidator(_require_surface)] | None = Field(
        None, description="`plane`, a name such as `clarke1866` or `GRS80`, or `6378388/297`. Unset, the control's."
    )
    axes: Literal["en", "ne", "sw", "es", "wn", "nw", "se", "ws"] = Field(
        "en", description="Where a plane's x and y point: `en` is east and north."
    )
    angles: Literal["clockwise", "counterclockwise"] = Field("clockwise", description="The sense of angles.")
    direction_sigma_arcsec: float = Field(1, gt=0, le=3600, description="The sigma of a direction that has none.")
    variance_scale: VarianceScale = Field(1, description="Multiplies the variance of every observation.")
    instrument_height_sigma_mm: float | None = Field(
        None,
        ge=0,
        le=1000,
        description="The error of an instrument's height, and of a target's. Unset, `centering_sigma_mm`.",
    )
    refraction: float = Field(
        0.13,
        ge=-20,
        le=20,
        description="The coefficient of refraction, k, of a zenith or vertical angle that has none.",
    )
    refraction_sigma: float = Field(0.1, ge=0, le=10, description="The error of that coefficient.")
    curvature: bool = Field(
        True,
        description="In a plane, whether sights allow for the Earth's curvature and for refraction. A Gama file turns "
        "it off.",
    )
    plane_height_m: float | None = Field(
        None,
        ge=-10000,
        le=10000,
        description="With `curvature`, the height at which a plane's x and y are true to scale. Unset, the mean.",
    )
    gross_tolerance_m: float | None = Field(
        None, gt=0, description="An observation that misses the others by more is named and left out. Gama's `tol-abs`."
    )


class TransformationSettings(CommonSettings):
    parameters: Annotated[int, AfterValidator(_require_bursas)] = Field(
        7, description="`3` shifts, `4` with a scale, or `7` with rotations too."
    )
    polynomial_degree: int = Field(
        0,
        ge=0,
        le=7,
        description="The degree of a polynomial in longitude and latitude for what those leave, as in INEGI's TRANINV. "
        "It is refused outside the common points' hull.",
    )
    source_datum: Name = Field("NAD27", description="The datum that points come from. It gives their ellipsoid.")
    target_datum: Name = Field("ITRF92", description="The datum that they go to.")
    source_ellipsoid: Ellipsoid | None = Field(None, description="An ellipsoid in place of the source datum's.")
    target_ellipsoid: Ellipsoid | None = Field(None, description="An ellipsoid in place of the target datum's.")
    source_epoch: Epoch | None = Field(
        None, description="The epoch of the source coordinates, for networks that take them as control."
    )
    target_epoch: Epoch | None = Field(None, description="The same for the target coordinates.")
