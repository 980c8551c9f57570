"""What a leveling solution stores: its tables and its details."""

from typing import Any

import numpy as np
from typing_extensions import NotRequired, TypedDict

from geodb.adjust.engine import Adjustment
from geodb.arrays import Array, Floats, Integers, joined_rows, select_rows
from geodb.errors import GeodbError
from geodb.geodesy import heights
from geodb.messages import Message
from geodb.services.gravity.records import origin_of
from geodb.services.leveling.gravity import GravityDetails
from geodb.services.leveling.gravity_checks import check_gravity_against
from geodb.services.leveling.inputs import excluded_run_ends
from geodb.services.leveling.marks import Marks
from geodb.services.leveling.prepared import Prepared
from geodb.services.solutions.processing import residual_columns
from geodb.store import vertices

HIGHEST_PLAUSIBLE_M = 10000


class Heights(TypedDict):
    """Columns of `height_result`. Plain leveling has only the first two."""

    vertex_id: Integers
    height_m: Floats
    geopotential_m2s2: NotRequired[Floats]
    orthometric_m: NotRequired[Floats]
    normal_m: NotRequired[Floats]
    dynamic_m: NotRequired[Floats]
    gravity_mgal: NotRequired[Floats]
    gravity_sigma_mgal: NotRequired[Floats]
    gravity_source: NotRequired[Array]


class Anchorage(TypedDict):
    """The columns of `height_result` that say what each mark hangs from."""

    piece: Integers
    vertical_datum: Array
    control: Array


class LevelingDetails(GravityDetails):
    """Beside those that every kind stores."""

    run_count: int
    excluded_count: int
    length_km: float
    piece_count: int
    fixed_count: int
    weighted_count: int
    vertical_datums: list[str]
    largest_sigma_m: float


def heights_of(marks: Marks, values: Floats) -> Heights:
    """`values` are leveled heights or geopotential numbers."""
    system = marks.task.settings.heights
    if system == "leveled":
        _refuse_absurd(marks, values)
        return Heights(vertex_id=marks.ids, height_m=values)
    dynamic_m = heights.dynamic_height_m(values)
    _refuse_absurd(marks, dynamic_m)
    orthometric_m = heights.orthometric_height_m(values, marks.gravity_mgal)
    normal_m = heights.normal_height_m(values, marks.lat_deg)
    height_m = {"orthometric": orthometric_m, "normal": normal_m, "dynamic": dynamic_m}[system]
    check_gravity_against(marks, height_m)
    return Heights(
        vertex_id=marks.ids,
        height_m=height_m,
        geopotential_m2s2=values,
        orthometric_m=orthometric_m,
        normal_m=normal_m,
        dynamic_m=dynamic_m,
        gravity_mgal=marks.gravity_mgal,
        gravity_sigma_mgal=marks.gravity_sigma_mgal,
        gravity_source=marks.gravity_source,
    )


def _refuse_absurd(marks: Marks, heights_m: Floats) -> None:
    if (absurd := np.abs(heights_m) > HIGHEST_PLAUSIBLE_M).any():
        network, named = marks.task.network.name, marks.named(absurd)
        raise GeodbError(Message("leveling.absurd-height", network=network, marks=named, limit_m=HIGHEST_PLAUSIBLE_M))


def anchorage_of(prepared: Prepared, datums: Array) -> Anchorage:
    """`datums` are those of the pieces."""
    control, pieces = prepared.control, prepared.network.pieces
    roles = np.full(len(prepared.marks), None, dtype=object)
    if not prepared.is_free:
        roles[control.known.marks] = np.where(control.weighted, "weighted", "fixed").astype(object)
    return Anchorage(piece=pieces + 1, vertical_datum=datums[pieces], control=roles)


def residual_result(prepared: Prepared, adjustment: Adjustment) -> dict[str, Any]:
    """In meters, also where geopotential numbers were adjusted. Control that may give way follows the runs."""
    runs, control = prepared.runs, prepared.control
    loose = ~np.isnan(control.known.sigmas) & (not prepared.is_free)
    rows, converted_m = select_rows(control.rows, loose), (control.known.values / control.units_per_m)[loose]
    of_runs = {
        **origin_of(runs),
        "from_vertex_id": runs["from_vertex_id"],
        "to_vertex_id": runs["to_vertex_id"],
        "observed": runs["dh_m"],
        "kind": "leveling",
        "component": "dh",
    }
    of_control = {
        **origin_of(rows),
        "from_vertex_id": rows["vertex_id"],
        "observed": np.where(np.isnan(rows["height_m"]), converted_m, rows["height_m"]),
        "kind": np.where(control.weighted[loose], "control", "control gravity"),
        "component": "height",
    }
    units_per_m = np.concatenate([prepared.units_per_m, control.units_per_m[loose]])
    statistics = adjustment.observations[: len(units_per_m)]
    return residual_columns(statistics, units_per_m, joined_rows([of_runs, of_control]) | {"unit": "m"})


def details_of(prepared: Prepared, datums: Array, sigmas_m: Floats) -> LevelingDetails:
    weighted = prepared.control.weighted[:0] if prepared.is_free else prepared.control.weighted
    return {
        "run_count": len(prepared.runs["dh_m"]),
        "excluded_count": _note_exclusions(prepared.marks),
        "length_km": float(np.nansum(prepared.runs["distance_km"])),
        "piece_count": prepared.network.piece_count,
        "fixed_count": int((~weighted).sum()),
        "weighted_count": int(weighted.sum()),
        "vertical_datums": sorted(set(datums.tolist())),
        **prepared.gravity_details,
        "largest_sigma_m": float(sigmas_m.max()),
    }


def _note_exclusions(marks: Marks) -> int:
    ends = excluded_run_ends(marks.task)
    if len(lost := np.setdiff1d(ends, marks.ids)):
        marks.warnings.append(Message("leveling.only-excluded-runs", marks=vertices.named(marks.task.connection, lost)))
    return len(ends)
