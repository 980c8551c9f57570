"""Options for levels, field books and tide gauges."""

from dataclasses import dataclass, field


@dataclass(frozen=True, kw_only=True)
class LevelingOptions:
    marks: list[str] = field(default_factory=list)  # patterns that override the rule for turning points
    turning_points: list[str] = field(default_factory=list)
    date: str | None = None
    order: str | None = None
    instrument: str | None = None
    rod_scale_ppm: float | None = None
    rod_expansion_ppm: float | None = None
    temperature_c: float | None = None
    temperature_difference_c: float | None = None
    length_unit: str | None = None  # of a REC 500 file, which states none
    skip_incomplete: bool = False
    no_value: float | None = None  # a tide gauge's mark for a missing level
    station: str | None = None  # beside a tide gauge
