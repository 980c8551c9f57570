"""What a gravity solution stores: its tables and its details."""

from dataclasses import dataclass
from typing import Any, TypedDict

import numpy as np

from geodb.adjust.engine import Adjustment
from geodb.arrays import Array, Columns, Flags, Floats, Integers, joined_rows
from geodb.messages import Message
from geodb.services.gravity.closures import Closures
from geodb.services.gravity.equations import Equations, MeterParameter
from geodb.services.gravity.records import KnownGravity, Observed, Occupations, origin_of
from geodb.services.solutions.processing import residual_columns


class GravityResult(TypedDict):
    vertex_id: Integers
    gravity_mgal: Floats
    sigma_mgal: Floats
    network_sigma_mgal: Floats | None
    piece: Integers
    gravity_datum: Array
    control: Array


class OccupationResult(Observed):
    position: Integers
    last_file_line: Integers
    vertex_id: Integers
    survey: Integers
    reading_count: Integers
    unix_time_s: Floats
    reduced_mgal: Floats
    tide_mgal: Floats
    height_mgal: Floats
    pressure_mgal: Floats
    scatter_mgal: Floats
    instrument_height_m: Floats
    meter: Array
    flags: Array


class MeterResult(TypedDict):
    position: Integers
    survey: Floats  # NaN for a scale
    unix_time_s: Floats
    estimate: Floats
    estimate_sigma: Floats
    meter: Array
    parameter: Array
    unit: Array


class GravityDetails(TypedDict):
    """Beside those that every kind stores."""

    reading_count: int
    occupation_count: int
    tie_count: int
    survey_count: int
    meters: list[str]
    piece_count: int
    loop_count: int
    open_loop_count: int
    fixed_count: int
    weighted_count: int
    gravity_datums: list[str]
    largest_sigma_mgal: float


@dataclass(frozen=True)
class _Estimate:
    parameter: MeterParameter
    value: float
    sigma: float


def residual_result(adjustment: Adjustment, described: Columns, weighted: KnownGravity) -> dict[str, Any]:
    of_control = {
        **origin_of(weighted),
        "from_vertex_id": weighted["vertex_id"],
        "observed": weighted["gravity_mgal"],
        "kind": "control",
        "component": "gravity",
    }
    return residual_columns(adjustment.observations, 1.0, joined_rows([described, of_control]) | {"unit": "mGal"})


def occupation_result(occupations: Occupations) -> OccupationResult:
    return OccupationResult(
        position=np.arange(1, len(occupations["meter"]) + 1),
        observation_id=occupations["observation_id"],
        import_id=occupations["import_id"],
        file_line=occupations["file_line"],
        last_file_line=occupations["last_file_line"],
        vertex_id=occupations["vertex_id"],
        survey=occupations["survey"] + 1,
        reading_count=occupations["reading_count"],
        unix_time_s=occupations["unix_time_s"],
        reduced_mgal=occupations["reduced_mgal"],
        tide_mgal=occupations["tide_mgal"],
        height_mgal=occupations["height_mgal"],
        pressure_mgal=occupations["pressure_mgal"],
        scatter_mgal=occupations["scatter_mgal"],
        instrument_height_m=occupations["instrument_height_m"],
        meter=occupations["meter"],
        flags=occupations["flags"],
    )


def meter_result(
    equations: Equations, parameters: list[MeterParameter], unknowns: Floats, sigmas: Floats
) -> MeterResult:
    numbered = enumerate(parameters, equations.links.mark_count)
    found = [_Estimate(each, unknowns[at], sigmas[at]) for at, each in numbered] + _tares(equations, unknowns, sigmas)
    return MeterResult(
        position=np.arange(1, len(found) + 1),
        survey=np.array([each.parameter.survey for each in found], float),
        unix_time_s=np.array([each.parameter.unix_time_s for each in found], float),
        estimate=np.array([each.value for each in found], float),
        estimate_sigma=np.array([each.sigma for each in found], float),
        meter=np.array([each.parameter.meter for each in found], object),
        parameter=np.array([each.parameter.name for each in found], object),
        unit=np.array([each.parameter.unit for each in found], object),
    )


def _tares(equations: Equations, unknowns: Floats, sigmas: Floats) -> list[_Estimate]:
    """A tare is the step between two offsets. Its sigma is a bound, since their covariance is not asked for."""
    if equations.differenced:
        return []
    tared = np.flatnonzero((np.diff(equations.stretch) > 0) & (np.diff(equations.occupations["survey"]) == 0)) + 1
    return [
        _Estimate(
            equations.parameter_at(row, "tare", "mGal"),
            unknowns[after - 1] - unknowns[after],
            sigmas[after - 1] + sigmas[after],
        )
        for row, after in zip(tared.tolist(), equations.links.start[tared].tolist(), strict=True)
    ]


def details_of(equations: Equations, closures: Closures, result: GravityResult, weighted: Flags) -> GravityDetails:
    occupations, ties = equations.occupations, equations.ties
    return GravityDetails(
        reading_count=int(occupations["reading_count"].sum()),
        occupation_count=len(occupations["meter"]),
        tie_count=len(ties["meter"]),
        survey_count=len(set(occupations["survey"].tolist())),
        meters=sorted({*occupations["meter"].tolist(), *ties["meter"].tolist()} - {None}),
        piece_count=equations.links.piece_count,
        loop_count=len(closures["position"]),
        open_loop_count=int((np.abs(closures["misclosure_mgal"]) > closures["tolerance_mgal"]).sum()),
        fixed_count=int((result["control"] == "fixed").sum()),
        weighted_count=int(weighted.sum()),
        gravity_datums=sorted(set(result["gravity_datum"].tolist())),
        largest_sigma_mgal=float(result["sigma_mgal"].max()),
    )


def field_work_warnings(occupations: Occupations, open_loop_count: int) -> list[Message]:
    warnings = [Message("gravity.open-loops", count=open_loop_count)] if open_loop_count else []
    if flagged := int(occupations["flags"].astype(bool).sum()):
        rejected = occupations["rejected_count"].sum()
        warnings.append(Message("gravity.flagged-occupations", count=flagged, rejected_count=rejected))
    return warnings
