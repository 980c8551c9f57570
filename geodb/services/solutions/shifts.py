"""Each mark's shift between two solutions, with a change of datum set apart and shared errors cancelled."""

from collections import defaultdict
from typing import Any, cast

import numpy as np
from typing_extensions import NotRequired, TypedDict

from geodb.adjust.error_model import Borrowed
from geodb.arrays import Floats, Integers, as_objects
from geodb.errors import GeodbError
from geodb.geodesy.coordinates import ecef_to_enu, geodetic_to_ecef
from geodb.messages import Message
from geodb.services.motion.moves import Move, PointsToMove
from geodb.services.motion.moving import move_points
from geodb.services.solutions import queries
from geodb.services.solutions.adopted import CATALOG_KIND
from geodb.services.solutions.datum_changes import UNNAMED, datum_change, datum_names
from geodb.services.solutions.records import SolutionFacts
from geodb.services.solutions.sigmas.accuracy import shift_sigmas
from geodb.services.solutions.sigmas.lineage import stored_sigmas
from geodb.services.solutions.stored import has_heights_too
from geodb.store.connection import Connection, Row, fetch_pairs, fetch_rows, fetch_value

SMALLEST_SHIFT_M = 0.0001  # the twin of geodb._is_significant
AXES = ("east", "north", "up")


class HeightShift(TypedDict):
    """A shift is None at a mark that only one solution has, here and below."""

    vertex_id: int
    vertex: str
    old_height_m: float | None
    new_height_m: float | None
    height_system: str
    shift_m: float | None
    datum_shift_m: float | None
    relative_shift_m: float | None
    sigma_m: float | None
    sigma_is_bound: bool | None
    significant: bool | None
    relation: str | None
    datum: str | None
    years: float | None
    rate_m_yr: float | None
    rate_sigma_m_yr: float | None
    old_datum: str | None
    new_datum: str | None
    datum_basis: str | None


class GravityShift(TypedDict):
    vertex_id: int
    vertex: str
    old_gravity_mgal: float | None
    new_gravity_mgal: float | None
    shift_mgal: float | None
    old_sigma_mgal: float | None
    new_sigma_mgal: float | None
    datum: str | None
    datum_shift_mgal: float | None
    relative_shift_mgal: float | None
    sigma_mgal: float | None


class PositionShift(TypedDict):
    vertex_id: int
    vertex: str
    east_m: float | None
    north_m: float | None
    up_m: float | None
    shift_m: float | None
    old_model: str | None
    new_model: str | None
    datum: str | None
    datum_east_m: float | None
    relative_east_m: float | None
    sigma_e_m: float | None
    datum_north_m: float | None
    relative_north_m: float | None
    sigma_n_m: float | None
    datum_up_m: float | None
    relative_up_m: float | None
    sigma_u_m: float | None
    height_shift_m: NotRequired[float | None]  # above the geoid, where both solutions have such heights too


def height_shifts(
    connection: Connection, old: SolutionFacts, new: SolutionFacts, reference_vertex: str | None
) -> list[HeightShift]:
    """Those of `geodb.compare_solutions`, with exact sigmas in place of its bounds where they can be traced."""
    ids = old["solution_id"], new["solution_id"]
    rows = fetch_rows(connection, "SELECT * FROM geodb._height_shifts(%s, %s, %s)", [*ids, reference_vertex])
    by_anchor = defaultdict(list)
    for row in rows:
        anchor_id = row.pop("anchor_id")
        if row.pop("is_traceable"):
            by_anchor[anchor_id].append(row)
    for anchor_id, bounded in by_anchor.items():
        sigmas_m = shift_sigmas(connection, *ids, np.array([row["vertex_id"] for row in bounded]), anchor_id)
        if sigmas_m is not None:
            for row, sigma_m in zip(bounded, sigmas_m[:, 0].tolist(), strict=True):
                row |= _tested(row, sigma_m, new["details"]["critical_shift"])
    return cast(list[HeightShift], rows)


def _tested(row: Row, sigma_m: float, critical: float) -> Row:
    """The columns that an exact sigma changes."""
    limit_m = max(critical * sigma_m, SMALLEST_SHIFT_M)
    tested = {"sigma_m": sigma_m, "sigma_is_bound": False, "significant": abs(row["relative_shift_m"]) > limit_m}
    return tested if row["rate_m_yr"] is None else tested | {"rate_sigma_m_yr": sigma_m / abs(row["years"])}


def gravity_shifts(
    connection: Connection, old: SolutionFacts, new: SolutionFacts, reference_vertex: str | None
) -> list[GravityShift]:
    """The datum's part is the reference's shift or, between two datums, the mean change of the common control."""
    ids, change = [old["solution_id"], new["solution_id"]], datum_change(connection, old, new)
    rows = fetch_rows(connection, "SELECT * FROM geodb.compare_gravity(%s, %s)", ids)
    common = [row for row in rows if row["shift_mgal"] is not None]
    if reference_vertex is None:
        step_mgal = _control_step_mgal(connection, old, new) if change else 0.0
        sigmas_mgal = _sigmas(connection, old, new, common, 1)
    else:
        step_mgal = _reference_step_mgal(connection, common, reference_vertex)
        sigmas_mgal = np.full((len(common), 1), np.nan)
    blank = {"datum": change and str(change)} | dict.fromkeys(["datum_shift_mgal", "relative_shift_mgal", "sigma_mgal"])
    for row in rows:
        row |= blank
    for row, (sigma_mgal,) in zip(common, sigmas_mgal.tolist(), strict=True):
        row["sigma_mgal"] = _known(sigma_mgal)
        if step_mgal is not None:
            row |= {"datum_shift_mgal": step_mgal, "relative_shift_mgal": row["shift_mgal"] - step_mgal}
    return cast(list[GravityShift], rows)


def _control_step_mgal(connection: Connection, old: SolutionFacts, new: SolutionFacts) -> float | None:
    """None without common control, or where several datums make several steps."""
    if len(datum_names(old, new)) != 1 or len(datum_names(new, old)) != 1:
        return None
    ids = [old["solution_id"], new["solution_id"]]
    step_mgal: float | None = fetch_value(connection, queries.MEAN_SHIFT_OF_GRAVITY_CONTROL, ids)
    return step_mgal


def _reference_step_mgal(connection: Connection, common: list[Row], code: str) -> float:
    shifts_mgal = {row["vertex_id"]: row["shift_mgal"] for row in common}
    for vertex_id in fetch_value(connection, "SELECT geodb._same_marks(geodb._vertex_id(%s))", [code]):
        if vertex_id in shifts_mgal:
            return float(shifts_mgal[vertex_id])
    raise GeodbError(Message("comparison.reference-not-common", mark=code))


def position_shifts(connection: Connection, old: SolutionFacts, new: SolutionFacts) -> list[PositionShift]:
    """Between two frames or epochs, what geodb's transformations and model of motion explain is set apart."""
    ids, change = [old["solution_id"], new["solution_id"]], datum_change(connection, old, new)
    rows = fetch_rows(connection, "SELECT * FROM geodb.compare_positions(%s, %s)", ids)
    common = [row for row in rows if row["shift_m"] is not None]
    steps_m = _frame_steps(connection, old, new, common) if change else np.zeros((len(common), 3))
    sigmas_m = _sigmas(connection, old, new, common, 3)
    names = [name for axis in AXES for name in (f"datum_{axis}_m", f"relative_{axis}_m", f"sigma_{axis[0]}_m")]
    blank = {"datum": change and str(change)} | dict.fromkeys(names)
    for row in rows:
        row |= blank
    for row, steps, sigmas in zip(common, steps_m.tolist(), sigmas_m.tolist(), strict=True):
        for axis, step_m, sigma_m in zip(AXES, steps, sigmas, strict=True):
            if (shift_m := row[f"{axis}_m"]) is not None:
                row[f"datum_{axis}_m"], row[f"relative_{axis}_m"] = _known(step_m), _known(shift_m - step_m)
                row[f"sigma_{axis[0]}_m"] = _known(sigma_m)
    if has_heights_too(old) and has_heights_too(new):
        rows = _with_heights(connection, old["solution_id"], new["solution_id"], rows)
    return cast(list[PositionShift], rows)


def _with_heights(connection: Connection, old_id: int, new_id: int, rows: list[Row]) -> list[Row]:
    """A mark that was only leveled gets a row too."""
    by_vertex = {row["vertex_id"]: row | {"height_shift_m": None} for row in rows}
    for found in fetch_rows(connection, queries.HEIGHT_SHIFTS_BESIDE_POSITIONS, {"old_id": old_id, "new_id": new_id}):
        row = by_vertex.setdefault(found["vertex_id"], dict.fromkeys(PositionShift.__annotations__))
        row |= {name: found[name] for name in ("vertex_id", "vertex", "height_shift_m")}
    return list(by_vertex.values())


def _frame_steps(connection: Connection, old: SolutionFacts, new: SolutionFacts, rows: list[Row]) -> Floats:
    """East, north and up from each old position to the same point in the new frame and epoch. NaN if unknown."""
    was, now = old["details"], new["details"]
    if not rows or UNNAMED & {was["frame"], now["frame"]} or None in (was["epoch"], now["epoch"]):
        return np.full((len(rows), 3), np.nan)
    wanted = {"solution_id": old["solution_id"], "ids": _old_vertex_ids(connection, old, new, rows).tolist()}
    places = connection.execute(queries.ADJUSTED_PLACES, wanted).fetchall()
    if len(places) != len(rows):
        return np.full((len(rows), 3), np.nan)
    lat_deg, lon_deg, h_m = np.array(places, dtype=float).T
    epochs, frames = np.full(len(rows), float(was["epoch"])), as_objects([was["frame"]] * len(rows))
    points = PointsToMove(lat=lat_deg, lon=lon_deg, h_m=h_m, epoch=epochs, frame=frames, plate=np.full(len(rows), None))
    models = [each["settings"].get("motion_model") for each in (new, old)]
    model = next((name for name in models if name not in (None, "none")), None)
    moved = move_points(connection, points, Move(float(now["epoch"]), now["frame"], model))
    moved_m = np.column_stack([moved["x_m"], moved["y_m"], moved["z_m"]])
    steps_m = moved_m - geodetic_to_ecef(lat_deg, lon_deg, h_m)
    stations = [at for at, row in enumerate(rows) if "station" in (row["old_model"], row["new_model"])]
    if stations and not np.isnan(steps_m[stations]).any():
        own_steps_m = _station_steps(connection, was, now)
        steps_m[stations] = [own_steps_m.get(rows[at]["vertex"].upper(), steps_m[at]) for at in stations]
    return ecef_to_enu(steps_m, lat_deg, lon_deg)


def _old_vertex_ids(connection: Connection, old: SolutionFacts, new: SolutionFacts, rows: list[Row]) -> Integers:
    """Where the old solution has each row's mark: under another vertex, if the two were merged."""
    pairing = fetch_value(connection, "SELECT geodb._pairing(%s, %s)", [old["solution_id"], new["solution_id"]]) or {}
    old_ids = {new_id: int(old_id) for old_id, new_id in pairing.items()}
    return np.array([old_ids.get(row["vertex_id"], row["vertex_id"]) for row in rows])


def _station_steps(connection: Connection, was: dict[str, Any], now: dict[str, Any]) -> dict[str, list[float]]:
    """A continuous station moves by its own velocity, not by the model's."""
    return fetch_pairs(connection, queries.STATION_STEPS, [was["epoch"], was["frame"], now["epoch"], now["frame"]])


def _sigmas(connection: Connection, old: SolutionFacts, new: SolutionFacts, rows: list[Row], width: int) -> Floats:
    """For two campaigns that are tied to one named datum. Otherwise NaN."""
    ids, sigmas = (old["solution_id"], new["solution_id"]), np.full((len(rows), width), np.nan)
    is_tied = not any(
        each["settings"].get("constraint") == "free" or each["details"].get("frame") in UNNAMED for each in (old, new)
    )
    is_comparable = rows and is_tied and not datum_change(connection, old, new)
    if not is_comparable:
        return sigmas
    old_ids, new_ids = _old_vertex_ids(connection, old, new, rows), np.array([row["vertex_id"] for row in rows])
    if CATALOG_KIND in (old["kind"], new["kind"]):
        return np.hypot(
            _stated_sigmas(connection, old, old_ids, width), _stated_sigmas(connection, new, new_ids, width)
        )
    traceable = old_ids == new_ids  # tracing needs a mark under one vertex in both
    if traceable.any() and fetch_value(connection, "SELECT geodb._are_two_campaigns(%s, %s)", ids):
        found = shift_sigmas(connection, *ids, new_ids[traceable])
        sigmas[traceable] = np.nan if found is None else found
    return sigmas


def _stated_sigmas(connection: Connection, solution: SolutionFacts, vertex_ids: Integers, width: int) -> Floats:
    """Of gravity or positions, relative to the datum. NaN where they are unknown."""
    ids = np.full(len(vertex_ids), solution["solution_id"])
    values = Borrowed.of(ids, "gravity" if width == 1 else "position", vertex_ids, width)
    sigmas = stored_sigmas(connection, values).reshape(-1, width)
    is_unknown = (sigmas == 0) & (solution["kind"] == CATALOG_KIND) | (
        "network_sigma_is_unknown" in solution["details"]
    )
    return np.where(is_unknown, np.nan, sigmas)


def _known(value: float) -> float | None:
    return None if np.isnan(value) else value
