"""The settings that kinds of network share. Each kind's own class builds on one of these.

A description is both the help and the manual's entry. Kinds that share a name give it one type and one default.
"""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field
from pydantic_core import PydanticCustomError

from geodb.kinds.declaration import NetworkKind
from geodb.messages import Message


def bad_value(message: Message) -> PydanticCustomError:
    """What a validator raises."""
    return PydanticCustomError("geodb", "{message}", {"message": message})


def _split_at_commas(value: Any) -> Any:
    if not isinstance(value, str | list | tuple):
        raise bad_value(Message("setting.not-a-list"))
    return [name.strip() for name in value.split(",") if name.strip()] if isinstance(value, str) else value


def each_readable_by(read: Callable[[str], object]) -> Callable[[tuple[str, ...]], tuple[str, ...]]:
    def check(items: tuple[str, ...]) -> tuple[str, ...]:
        for item in items:
            read(item)
        return items

    return check


Names = Annotated[tuple[str, ...], BeforeValidator(_split_at_commas)]
Name = Annotated[str, Field(min_length=1)]
Sigma = Annotated[float, Field(ge=0.0001, le=100)]
GeoidSigma = Annotated[float, Field(ge=0, le=100)]
VarianceScale = Annotated[float, Field(gt=0, le=1e6)]
Constraint = Literal["control", "free"]
Grouping = Literal["none", "order", "instrument", "era", "section", "kind", "axes"]

# So a solution without them reads like one of release 0.1.0. `geodb._settings_used` repeats their defaults.
RECORDED_ONLY_IF_SET = frozenset({"control_marks", "vertical_motion", "height_epoch", "stable_years", "stable_marks"})
RECORDED_ONLY_IF_SET |= {"control_datum", "source_epoch", "target_epoch"}
RECORDED_ONLY_IF_SET |= {"centering_sigma_mm", "antenna_height_sigma_mm", "instrument_height_sigma_mm"}
RECORDED_ONLY_IF_SET |= {"refraction", "refraction_sigma", "curvature", "plane_height_m", "gross_tolerance_m"}
RECORDED_ONLY_IF_SET |= {"position_variance_scale", "reference_stations_as"}


class CommonSettings(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)
    ONLY_FOR_CHECKS: ClassVar[frozenset[str]] = frozenset()  # no result depends on these

    confidence: float = Field(0.95, ge=0.5, lt=1, description="The confidence level of the two-sided global test.")
    alpha: float = Field(0.001, gt=0, lt=0.5, description="The chance that a good observation is flagged.")
    power: float = Field(
        0.80, ge=0.5, lt=1, description="The chance that a blunder of the minimal detectable bias is flagged."
    )
    sigma_scale: Literal["conservative", "apriori", "aposteriori"] = Field(
        "conservative",
        description="The sigmas of results are `apriori`, `aposteriori` (times sigma0), or `conservative`: the "
        "larger of the two.",
    )

    def recorded(self) -> dict[str, Any]:
        """As a solution stores them."""
        fields = type(self).model_fields
        unset = {name for name in RECORDED_ONLY_IF_SET & fields.keys() if getattr(self, name) == fields[name].default}
        return self.model_dump(mode="json", exclude=unset | self.ONLY_FOR_CHECKS)


class ControlSettings(CommonSettings):
    """For a kind whose control may be another network's official solution."""

    constraint: Constraint = Field(
        "control", description="`free` uses inner constraints, which tests the observations apart from their control."
    )
    control_from: Names = Field((), description="Networks, separated by commas, whose official solutions give control.")
    control_marks: Names = Field((), description="Of their marks, hold only these, separated by commas. Unset, all.")
    control_from_as: Literal["fixed", "weighted"] = Field(
        "fixed", description="`weighted` lets that control give way, by its full covariance."
    )


def settings_class(kind: NetworkKind) -> type[CommonSettings]:
    found: type[CommonSettings] = resolve_name(kind.settings)
    return found
