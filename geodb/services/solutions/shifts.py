"""Each mark's shift between two solutions, with a change of datum set apart and shared errors cancelled."""

from collections import defaultdict

import numpy as np

from geodb.arrays import Floats, as_objects
from geodb.errors import GeodbError
from geodb.geodesy.coordinates import ecef_to_enu, geodetic_to_ecef
from geodb.services.motion.epochs import Move, PointsToMove, move_points
from geodb.services.solutions.sigmas.accuracy import shift_sigmas
from geodb.store.connection import Connection, Row, fetch_pairs, fetch_rows, fetch_value

SMALLEST_SHIFT_M = 0.0001  # the twin of geodb._is_significant
AXES = ("east", "north", "up")
UNNAMED = {"free", "local"}


def datum_of(solution: Row) -> str:
    """What its values refer to: 'NAVD88', 'ITRF2008 at 2010.0'."""
    details = solution["details"]
    if "frame" in details:
        return str(details["frame"]) + (f" at {round(details['epoch'], 4)}" if details["epoch"] else "")
    return ", ".join(details.get("vertical_datums") or details.get("gravity_datums") or [])


def datum_change(connection: Connection, old: Row, new: Row) -> str | None:
    was, now = datum_of(old), datum_of(new)
    if _datum_meant(connection, old) != _datum_meant(connection, new):
        return f"{was} to {now}"
    if old["kind"] == new["kind"] == "gravity" and _have_unrelated_gravity(connection, old, new):
        return f"{was} to another {now}"
    return None


def _datum_meant(connection: Connection, solution: Row) -> str:
    details = solution["details"]
    if "frame" in details:
        details = details | {"frame": fetch_value(connection, "SELECT geodb._frame_meant(%s)", [details["frame"]])}
    return datum_of({"details": details}).casefold()


def _have_unrelated_gravity(connection: Connection, old: Row, new: Row) -> bool:
    """A free survey counts from the mean of its own stations. `local` is one datum only if something shows it."""
    datums = {name.casefold() for name in new["details"]["gravity_datums"]}
    if not datums & UNNAMED:
        return False
    common_count, kept_count = connection.execute(
        """SELECT count(*), count(*) FILTER (WHERE num_nonnulls(a.control, b.control) = 2
                                             AND abs(b.gravity_mgal - a.gravity_mgal) <= 0.001 + 3 * b.sigma_mgal)
           FROM geodb.gravity_result a JOIN geodb.gravity_result b USING (vertex_id)
           WHERE (a.solution_id, b.solution_id) = (%s, %s)""",
        [old["solution_id"], new["solution_id"]],
    ).fetchall()[0]
    is_one_network = old["network"] == new["network"]
    if "free" in datums:
        return not (is_one_network and common_count == old["vertex_count"] == new["vertex_count"])
    old_sources, new_sources = ({each["network"], *each["settings"].get("control_from", ())} for each in (old, new))
    return not (kept_count or old_sources & new_sources)


def height_shifts(connection: Connection, old: Row, new: Row, reference_vertex: str | None) -> list[Row]:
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
        for row, sigma_m in [] if sigmas_m is None else zip(bounded, sigmas_m[:, 0].tolist(), strict=True):
            limit_m = max(new["details"]["critical_shift"] * sigma_m, SMALLEST_SHIFT_M)
            row |= {"sigma_m": sigma_m, "sigma_is_bound": False, "significant": abs(row["relative_shift_m"]) > limit_m}
            if row["rate_m_yr"] is not None:
                row["rate_sigma_m_yr"] = sigma_m / abs(row["years"])
    return rows


def gravity_shifts(connection: Connection, old: Row, new: Row, reference_vertex: str | None) -> list[Row]:
    """The datum's part is the reference's shift or, between two datums, the mean change of the common control."""
    ids, change = [old["solution_id"], new["solution_id"]], datum_change(connection, old, new)
    rows = fetch_rows(connection, "SELECT * FROM geodb.compare_gravity(%s, %s)", ids)
    query = """SELECT avg(b.gravity_mgal - a.gravity_mgal)
               FROM geodb.gravity_result a JOIN geodb.gravity_result b USING (vertex_id)
               WHERE (a.solution_id, b.solution_id) = (%s, %s) AND num_nonnulls(a.control, b.control) = 2"""
    is_one_step = all(len(each["details"]["gravity_datums"]) == 1 for each in (old, new))
    step_mgal = (fetch_value(connection, query, ids) if is_one_step else None) if change else 0.0
    common = [row for row in rows if row["shift_mgal"] is not None]
    sigmas_mgal = np.full((len(common), 1), np.nan)
    if reference_vertex is None:
        sigmas_mgal = _sigmas(connection, old, new, common, 1)
    else:
        reference_id = fetch_value(connection, "SELECT geodb._vertex_id(%s)", [reference_vertex])
        step_mgal = next((row["shift_mgal"] for row in common if row["vertex_id"] == reference_id), None)
        if step_mgal is None:
            raise GeodbError(f"The reference mark {reference_vertex} is not in both solutions.")
    for row in rows:
        row |= {"datum": change} | dict.fromkeys(["datum_shift_mgal", "relative_shift_mgal", "sigma_mgal"])
    for row, (sigma_mgal,) in zip(common, sigmas_mgal.tolist(), strict=True):
        row["sigma_mgal"] = _known(sigma_mgal)
        if step_mgal is not None:
            row |= {"datum_shift_mgal": step_mgal, "relative_shift_mgal": row["shift_mgal"] - step_mgal}
    return rows


def position_shifts(connection: Connection, old: Row, new: Row) -> list[Row]:
    """Between two frames or epochs, what geodb's transformations and model of motion explain is set apart."""
    ids, change = [old["solution_id"], new["solution_id"]], datum_change(connection, old, new)
    rows = fetch_rows(connection, "SELECT * FROM geodb.compare_positions(%s, %s)", ids)
    common = [row for row in rows if row["shift_m"] is not None]
    steps_m = _frame_steps(connection, old, new, common) if change else np.zeros((len(common), 3))
    sigmas_m = _sigmas(connection, old, new, common, 3)
    names = [name for axis in AXES for name in (f"datum_{axis}_m", f"relative_{axis}_m", f"sigma_{axis[0]}_m")]
    for row in rows:
        row |= {"datum": change} | dict.fromkeys(names)
    for row, steps, sigmas in zip(common, steps_m.tolist(), sigmas_m.tolist(), strict=True):
        for axis, step_m, sigma_m in zip(AXES, steps, sigmas, strict=True):
            if (shift_m := row[f"{axis}_m"]) is not None:
                row[f"datum_{axis}_m"], row[f"relative_{axis}_m"] = _known(step_m), _known(shift_m - step_m)
                row[f"sigma_{axis[0]}_m"] = _known(sigma_m)
    return rows


def _frame_steps(connection: Connection, old: Row, new: Row, rows: list[Row]) -> Floats:
    """East, north and up from each old position to the same point in the new frame and epoch. NaN if unknown."""
    was, now = old["details"], new["details"]
    if not rows or UNNAMED & {was["frame"], now["frame"]} or None in (was["epoch"], now["epoch"]):
        return np.full((len(rows), 3), np.nan)
    places = connection.execute(
        """SELECT lat_deg, lon_deg, coalesce(h_m, 0) FROM geodb.position_result
           WHERE solution_id = %s AND vertex_id = ANY(%s::integer[]) ORDER BY vertex_id""",
        [old["solution_id"], [row["vertex_id"] for row in rows]],
    ).fetchall()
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


def _station_steps(connection: Connection, was: Row, now: Row) -> dict[str, list[float]]:
    """A continuous station moves by its own velocity, not by the model's."""
    return fetch_pairs(
        connection,
        """SELECT code, ARRAY[b.x_m - a.x_m, b.y_m - a.y_m, b.z_m - a.z_m]
           FROM geodb.stations_at(%s, %s) a JOIN geodb.stations_at(%s, %s) b USING (code)""",
        [was["epoch"], was["frame"], now["epoch"], now["frame"]],
    )


def _sigmas(connection: Connection, old: Row, new: Row, rows: list[Row], width: int) -> Floats:
    """For two campaigns that are tied to one named datum. Otherwise NaN."""
    ids, found = (old["solution_id"], new["solution_id"]), None
    is_tied = not any(
        each["settings"].get("constraint") == "free" or each["details"].get("frame") in UNNAMED for each in (old, new)
    )
    is_comparable = rows and is_tied and not datum_change(connection, old, new)
    if is_comparable and fetch_value(connection, "SELECT geodb._are_two_campaigns(%s, %s)", ids):
        found = shift_sigmas(connection, *ids, np.array([row["vertex_id"] for row in rows]))
    return np.full((len(rows), width), np.nan) if found is None else found


def _known(value: float) -> float | None:
    return None if np.isnan(value) else value
