"""How well the difference between two marks, or between two campaigns, is known. What they share cancels."""

from collections.abc import Collection

import numpy as np

from geodb.adjust.error_model import Borrowed
from geodb.adjust.survey import axes_matrix
from geodb.adjust.tracing import MOST_TRACED_VALUES
from geodb.arrays import Floats, Integers
from geodb.errors import GeodbError
from geodb.geodesy.coordinates import geodetic_to_ecef, local_axes
from geodb.services.solutions.sigmas.ellipses import precision_columns
from geodb.services.solutions.sigmas.lineage import traced_every_way
from geodb.services.solutions.stored import results_of, summary
from geodb.store.connection import Connection, Row, fetch_rows, fetch_value

QUANTITIES = {"heights": ("height", 1), "gravity": ("gravity", 1), "positions": ("position", 3)}


def relative_accuracy(connection: Connection, solution_id: int, from_code: str, to_code: str) -> Row:
    """TO minus FROM, with its sigmas. Those of positions are east, north and up at FROM."""
    solution = summary(connection, solution_id)
    label = f"{solution['network']}@{solution['version']}"
    name, view = results_of(solution).name, results_of(solution).view
    if name not in QUANTITIES:
        raise GeodbError(f"{label} is a {solution['kind']}, which gives no marks a height, a position or gravity.")
    first, second = (_result(connection, view, solution_id, code, label) for code in (from_code, to_code))
    _require_one_datum(solution, first, second, label)
    quantity, width = QUANTITIES[name]
    marks = Borrowed.of(np.full(2, solution_id), quantity, np.array([first["vertex_id"], second["vertex_id"]]), width)
    vector_m, turn = _step(solution, first, second) if width == 3 else (np.zeros(1), np.eye(1))
    difference = np.hstack([-np.eye(width), turn])
    if not (found := _worst_case(connection, marks, difference[None])):
        raise GeodbError(f"{label} rests on too many marks of other solutions to follow their correlations.")
    (covariance,), is_bound = found
    named = {key: solution[key] for key in ("solution_id", "network", "version")}
    named |= {"from": first["vertex"], "to": second["vertex"], "sigma_is_bound": is_bound}
    sigma = float(np.sqrt(max(covariance[0, 0], 0)))
    if name == "heights":
        return named | {"dh_m": second["height_m"] - first["height_m"], "sigma_m": sigma}
    if name == "gravity":
        return named | {"dg_mgal": second["gravity_mgal"] - first["gravity_mgal"], "sigma_mgal": sigma}
    return named | _of_positions(vector_m, covariance)


def shift_sigmas(
    connection: Connection, first_id: int, second_id: int, vertex_ids: Integers, reference_vertex_id: int | None = None
) -> Floats | None:
    """Of second minus first at each mark, for campaigns with no observation in common. None if they cannot be had.

    Both must hold every mark. With a reference mark, the shifts are relative to it.
    """
    names = {results_of(summary(connection, each)).name for each in (first_id, second_id)}
    if len(names) > 1 or not names <= QUANTITIES.keys() or not _use_the_same_fields(connection, first_id, second_id):
        return None
    (quantity, width), sigmas = QUANTITIES[names.pop()], []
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
    query = """
        SELECT NOT EXISTS (
            SELECT FROM geodb.height_result a JOIN geodb.height_result b USING (vertex_id)
            WHERE (a.solution_id, b.solution_id) = (%(first)s, %(second)s) AND abs(a.gravity_mgal - b.gravity_mgal)
                  > 0.05 + 0.02 * coalesce(least(a.gravity_sigma_mgal, b.gravity_sigma_mgal), 0)
        ) AND NOT EXISTS (
            SELECT FROM geodb.gnss_height_result a JOIN geodb.gnss_height_result b USING (vertex_id)
            WHERE (a.solution_id, b.solution_id) = (%(first)s, %(second)s) AND abs(a.geoid_m - b.geoid_m) > 0.001)"""
    return bool(fetch_value(connection, query, {"first": first_id, "second": second_id}))


def _result(connection: Connection, view: str, solution_id: int, code: str, label: str) -> Row:
    query = f"SELECT * FROM geodb.{view} WHERE solution_id = %s AND vertex_id = geodb._vertex_id(%s)"
    if not (rows := fetch_rows(connection, query, [solution_id, code])):
        raise GeodbError(f"{label} has no mark {code}. See its marks with: geodb solution show {label}")
    return rows[0]


def _require_one_datum(solution: Row, first: Row, second: Row, label: str) -> None:
    pair = f"{first['vertex']} and {second['vertex']}"
    datums = [each.get("vertical_datum") or each.get("gravity_datum") for each in (first, second)]
    if datums[0] != datums[1]:
        raise GeodbError(f"In {label}, {pair} are in different datums: {datums[0]} and {datums[1]}.")
    is_free = solution["settings"].get("constraint") == "free" or solution["details"].get("free_datum")
    may_be_apart = solution["details"].get("piece_count", 1) > 1 if "piece" not in first else False
    if is_free and (first.get("piece") != second.get("piece") or may_be_apart):
        raise GeodbError(f"{label} is a free network in several pieces, so nothing is sure to connect {pair}.")


def _step(solution: Row, first: Row, second: Row) -> tuple[Floats, Floats]:
    """East, north and up at the first mark, and the rotation of the second's axes to those."""
    if first["lat_deg"] is None or second["lat_deg"] is None:
        start, end = (np.array([each[f"{axis}_m"] for axis in "xyz"], dtype=float) for each in (first, second))
        level_m = (end - start)[:2] @ axes_matrix(solution["settings"].get("axes", "en"))[:2, :2]
        return np.append(level_m, end[2] - start[2]), np.eye(3)
    start, end = (geodetic_to_ecef(each["lat_deg"], each["lon_deg"], each["h_m"] or 0) for each in (first, second))
    here, there = (local_axes(each["lat_deg"], each["lon_deg"]) for each in (first, second))
    return here @ (end - start) * [1, 1, np.nan if first["h_m"] is None else 1], here @ there.T


def _of_positions(vector_m: Floats, covariance: Floats) -> Row:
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
    return {name: None if value is None or np.isnan(value) else value for name, value in found.items()}
