"""The settings of a gravity network."""

import re
from datetime import datetime
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from geodb.kinds.settings import ControlSettings, Names, bad_value, each_readable_by
from geodb.messages import Message


def _tare(item: str) -> tuple[str | None, datetime]:
    if not (parts := re.fullmatch(r"(?:0*(.+)/)?(\d{4}-\d\d-\d\d[T ]\d\d:\d\d(?::\d\d)?)Z?", item)):
        raise bad_value(Message("setting.not-a-tare"))
    return parts[1], datetime.fromisoformat(parts[2])


def _meter_factor(item: str) -> tuple[str, float]:
    if not (parts := re.fullmatch(r"0*(.+):((?:0\.9|1\.0)\d*|1)", item)):
        raise bad_value(Message("setting.not-a-calibration"))
    return parts[1], float(parts[2])


class GravitySettings(ControlSettings):
    tide: Literal["meter", "computed"] = Field(
        "meter", description="The tide correction is the one that the `meter` applied, or `computed` by geodb."
    )
    gravity_weights: Literal["equal", "scatter", "travel_time"] = Field(
        "equal",
        description="`scatter` weighs an occupation by the standard error of its readings, with 5 µGal in quadrature. "
        "With `travel_time` the steps between occupations, and ties with `hours`, get a tie's sigma per √hour in "
        "place of their own.",
    )
    occupation_sigma_mgal: float = Field(
        0.01, ge=0.0001, le=10, description="The sigma of one occupation. A tie with no sigma gets √2 times this."
    )
    drift_degree: int = Field(1, ge=0, le=3, description="The degree of each survey's drift polynomial, 0 to 3.")
    tares: Annotated[Names, AfterValidator(each_readable_by(_tare))] = Field(
        (), description="UTC times of jumps: `2023-07-06T11:00`, or `40236/2023-07-06T11:00` for one of several meters."
    )
    calibration: Annotated[Names, AfterValidator(each_readable_by(_meter_factor))] = Field(
        (), description="The meters' calibration factors, as in `40236:1.00023`."
    )
    meter_scale: Literal["fixed", "estimated"] = Field(
        "fixed", description="`estimated` finds each meter's scale. Without two known values the first meter's is held."
    )
    gradient_mgal_per_m: float = Field(
        0.3086, ge=0, le=1, description="The vertical gradient of gravity, where no set-up gives one."
    )
    max_tilt_arcsec: float = Field(
        20, gt=0, description="Readings tilted by more are left out, unless too few would remain."
    )
    drift_tolerance_mgal_day: float = Field(
        0.2,
        ge=0,
        le=100,
        description="A loop may miss by this times its duration, plus its noise at the `confidence`.",
    )

    @property
    def tare_times(self) -> list[tuple[str | None, datetime]]:
        return list(map(_tare, self.tares))

    @property
    def meter_factors(self) -> dict[str, float]:
        return dict(map(_meter_factor, self.calibration))
