"""How well the difference between two marks, or between two campaigns, is known. What they share cancels."""

from collections.abc import Collection
from typing import cast, final

import numpy as np
from typing_extensions import TypedDict

from geodb.adjust.error_model import Borrowed
from geodb.adjust.survey import axes_matrix
from geodb.adjust.tracing import MOST_TRACED_VALUES
from geodb.arrays import Floats, Integers
from geodb.errors import GeodbError
from geodb.geodesy.coordinates import geodetic_to_ecef, local_axes
from geodb.kinds import network_kind
from geodb.kinds.declaration import Quantity, Results
from geodb.messages import Message
from geodb.services.solutions.adopted import CATALOG_KIND
from geodb.services.solutions.records import SolutionName, SolutionSummary, label_of, name_of
from geodb.services.solutions.sigmas import queries
from geodb.services.solutions.sigmas.ellipses import precision_columns
from geodb.services.solutions.sigmas.lineage import traced_every_way
from geodb.services.solutions.sigmas.unknown import has_unknown_sigma
from geodb.services.solutions.stored import results_of, summary
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value

WIDTHS: dict[Quantity, int] = {"height": 1, "gravity": 1, "position": 3}  # values to a mark

# A class cannot have a field called `from`.
_Ends = TypedDict("_Ends", {"from": str, "to": str})


class _Pair(SolutionName, _Ends):
    sigma_is_bound: bool


@final
class HeightAccuracy(_Pair):
    dh_m: float
    sigma_m: float


@final
class GravityAccuracy(_Pair):
    dg_mgal: float
    sigma_mgal: float


class _Vector(TypedDict):
    """What a solution does not determine is None."""

    distance_m: float | None
    east_m: float | None
    north_m: float | None
    up_m: float | None
    sigma_e_m: float | None
    sigma_n_m: float | None
    sigma_u_m: float | None
    semimajor_m: float | None
    semiminor_m: float | None
    azimuth_deg: float | None
    relative_precision: float | None


@final
class PositionAccuracy(_Pair, _Vector):
    """East, north and up at the first mark."""


RelativeAccuracy = HeightAccuracy | GravityAccuracy | PositionAccuracy


def relative_accuracy(connection: Connection, solution_id: int, from_code: str, to_code: str) -> RelativeAccuracy:
    """TO minus FROM, with its sigmas."""
    solution = summary(connection, solution_id)
    results = _results_with(connection, solution, [from_code, to_code])
    if (quantity := results.quantity) is None:
        raise GeodbError(Message("sigma.no-quantity", solution=label_of(solution), kind=solution["kind"]))
    first, second = (_result(connection, solution, results, code) for code in (from_code, to_code))
    _require_one_datum(solution, first, second)
    width = WIDTHS[quantity]
    marks = Borrowed.of(np.full(2, solution_id), quantity, np.array([first["vertex_id"], second["vertex_id"]]), width)
    if solution["kind"] == CATALOG_KIND and has_unknown_sigma(connection, marks):
        raise GeodbError(Message("adopted.no-accuracy", solution=label_of(solution)))
    vector_m, turn = _step(solution, first, second) if quantity == "position" else (np.zeros(1), np.eye(1))
    difference = np.hstack([-np.eye(width), turn])
    if not (found := _worst_case(connection, marks, difference[None])):
        raise GeodbError(Message("sigma.too-much-borrowed", solution=label_of(solution)))
    (covariance,), is_bound = found
    pair: _Pair = {**name_of(solution), "from": first["vertex"], "to": second["vertex"], "sigma_is_bound": is_bound}
    sigma = float(np.sqrt(max(covariance[0, 0], 0)))
    if quantity == "height":
        return HeightAccuracy({**pair, "dh_m": second["height_m"] - first["height_m"], "sigma_m": sigma})
    if quantity == "gravity":
        return GravityAccuracy({**pair, "dg_mgal": second["gravity_mgal"] - first["gravity_mgal"], "sigma_mgal": sigma})
    return PositionAccuracy({**pair, **_of_positions(vector_m, covariance)})


def shift_sigmas(
    connection: Connection, first_id: int, second_id: int, vertex_ids: Integers, reference_vertex_id: int | None = None
) -> Floats | None:
    """Of second minus first at each mark, for campaigns with no observation in common. None if they cannot be had.

    Both must hold every mark. With a reference mark, the shifts are relative to it.
    """
    quantity, other = (results_of(summary(connection, each)).quantity for each in (first_id, second_id))
    if quantity is None or quantity != other or not _use_the_same_fields(connection, first_id, second_id):
        return None
    width, sigmas = WIDTHS[quantity], []
    reference = [] if reference_vertex_id is None else [reference_vertex_id]
    if len(vertex_ids) * width > 2 * MOST_TRACED_VALUES:
        return None
    for ids in np.array_split(vertex_ids, 1 + len(vertex_ids) * width // 500):
        marks, count = np.append(ids, reference).astype(int), len(ids)
        values = Borrowed.of(np.repeat([first_id, second_id], len(marks)), quantity, np.tile(marks, 2), width)
        relative = np.hstack([np.eye(count), -np.ones((count, len(reference)))])
        shifts = np.kron(np.hstack([-relative, relative]), np.eye(width)).astype(float)
        found = _worst_case(connection, values, shifts[:, None], independent={first_id, second_id})
        if not found:
            return None
        sigmas.append(np.sqrt(found[0].clip(0)).reshape(count, width))
    return np.vstack(sigmas)


def _worst_case(
    connection: Connection, values: Borrowed, sums: Floats, independent: Collection[int] = ()
) -> tuple[Floats, bool] | None:
    """The covariance of each group of sums of the values, and whether it is a bound."""
    if not (ways := traced_every_way(connection, values, independent)):
        return None
    flat = sums.reshape(-1, len(values))
    blocks = np.array([(flat @ each.absorb_all().covariance).reshape(sums.shape) @ sums.mT for each in ways])
    worst = np.argmax(np.trace(blocks, axis1=2, axis2=3), axis=0)
    is_bound = any(each.is_bound for each in ways) or not np.allclose(blocks, blocks[0], 1e-3, 1e-12)
    return blocks[worst, np.arange(len(sums))], is_bound


def _use_the_same_fields(connection: Connection, first_id: int, second_id: int) -> bool:
    """The error of a geoid or of gravity cancels only if both solutions took the same values."""
    return bool(fetch_value(connection, queries.USE_THE_SAME_FIELDS, {"first": first_id, "second": second_id}))


def _results_with(connection: Connection, solution: SolutionSummary, codes: list[str]) -> Results:
    """Its main results, unless only its others have both marks: a leveled mark may have no position."""
    main = results_of(solution)
    others = network_kind(solution["kind"]).other_results if solution["kind"] != CATALOG_KIND else ()
    for results in [main, *others] if others else []:
        if all(_rows_of(connection, solution, results, code) for code in codes):
            return results
    return main


def _result(connection: Connection, solution: SolutionSummary, results: Results, code: str) -> Row:
    if not (rows := _rows_of(connection, solution, results, code)):
        raise GeodbError(Message("solution.no-such-mark", solution=label_of(solution), code=code))
    return rows[0]


def _rows_of(connection: Connection, solution: SolutionSummary, results: Results, code: str) -> list[Row]:
    query = f"""SELECT * FROM geodb.{results.view} WHERE solution_id = %(solution_id)s
                AND vertex_id = ANY((SELECT geodb._same_marks(geodb._vertex_id(%(code)s)))::integer[])
                ORDER BY geodb._key(vertex) <> geodb._key(%(code)s), vertex_id"""
    return fetch_rows(connection, query, {"solution_id": solution["solution_id"], "code": code})


def _require_one_datum(solution: SolutionSummary, first: Row, second: Row) -> None:
    label, marks = label_of(solution), [first["vertex"], second["vertex"]]
    datums = [each.get("vertical_datum") or each.get("gravity_datum") for each in (first, second)]
    if datums[0] != datums[1]:
        raise GeodbError(Message("sigma.two-datums", solution=label, marks=marks, datums=datums))
    is_free = solution["settings"].get("constraint") == "free" or solution["details"].get("free_datum")
    may_be_apart = "piece" not in first and solution["details"].get("piece_count", 1) > 1
    if is_free and (first.get("piece") != second.get("piece") or may_be_apart):
        raise GeodbError(Message("sigma.free-pieces", solution=label, marks=marks))


def _step(solution: SolutionSummary, first: Row, second: Row) -> tuple[Floats, Floats]:
    """East, north and up at the first mark, and the rotation of the second's axes to those."""
    if first["lat_deg"] is None or second["lat_deg"] is None:
        start, end = (np.array([each[f"{axis}_m"] for axis in "xyz"], dtype=float) for each in (first, second))
        level_m = (end - start)[:2] @ axes_matrix(solution["settings"].get("axes", "en"))[:2, :2]
        return np.append(level_m, end[2] - start[2]), np.eye(3)
    start, end = (geodetic_to_ecef(each["lat_deg"], each["lon_deg"], each["h_m"] or 0) for each in (first, second))
    here, there = (local_axes(each["lat_deg"], each["lon_deg"]) for each in (first, second))
    return here @ (end - start) * [1, 1, np.nan if first["h_m"] is None else 1], here @ there.T


def _of_positions(vector_m: Floats, covariance: Floats) -> _Vector:
    precision = {name: float(values[0]) for name, values in precision_columns(covariance[None]).items()}
    distance_m = float(np.hypot(*vector_m[:2]))
    found: Row = {"distance_m": distance_m, **precision}
    found["relative_precision"] = distance_m / precision["semimajor_m"] if precision["semimajor_m"] > 1e-7 else None
    for name, value_m in zip(("east", "north", "up"), vector_m.tolist(), strict=True):
        found[f"{name}_m"] = value_m
        if np.isnan(value_m):
            found[f"sigma_{name[0]}_m"] = None
    if np.isnan(distance_m):
        found |= dict.fromkeys(["semimajor_m", "semiminor_m", "azimuth_deg"])
    known = {name: None if value is None or np.isnan(value) else value for name, value in found.items()}
    return cast(_Vector, known)
