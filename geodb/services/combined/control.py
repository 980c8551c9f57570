"""What holds a combined network, one component to a row: east, north, and either of its two heights."""

from dataclasses import dataclass, replace

import numpy as np

from geodb.adjust.error_model import Borrowed, Matrix, diagonal, into_rows
from geodb.arrays import Array, Columns, Flags, Floats, Integers, joined_rows
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.geodesy.ellipsoids import GRS80, Ellipsoid, find_ellipsoid
from geodb.messages import Message, some
from geodb.services.combined.inputs import CombinedInputs, OwnControl, ParentsHeights
from geodb.services.combined.settings import CombinedSettings
from geodb.services.horizontal.control import Control
from geodb.services.horizontal.gnss_control import LEAST_GEOCENTRIC_M, KnownPoints
from geodb.services.horizontal.rows import ObservedRows
from geodb.services.solutions.duplicates import as_stored
from geodb.services.solutions.points import Points
from geodb.services.solutions.sigmas.inheritance import RIDGE, SMALLEST_SIGMA
from geodb.services.solutions.sigmas.lineage import covariance_of, stored_sigmas
from geodb.store.bulk import NO_ID

EAST, NORTH, UP, HEIGHT = range(4)
COMPONENTS = np.array(["east", "north", "up", "height"], dtype=object)


@dataclass(frozen=True, kw_only=True)
class Holds(ObservedRows):
    point: Integers
    axis: Integers  # EAST, NORTH, UP or HEIGHT
    sigma_m: Floats  # NaN where it is fixed, and zero where a parent's covariance weighs it
    parent_id: Integers
    quantity: Array  # the parent's name for it
    height_m: Floats  # of HEIGHT, or of an UP that no row of control holds
    vertical_datum: Array  # these two are of HEIGHT alone
    is_leveled: Flags

    @property
    def is_fixed(self) -> Flags:
        return np.asarray(np.isnan(self.sigma_m))

    def on(self, *axes: int) -> "Holds":
        return self.select(np.isin(self.axis, axes))


@dataclass(frozen=True, kw_only=True)
class Anchors:
    ellipsoid: Ellipsoid
    holds: Holds
    positions: KnownPoints  # of which some component is held, as given
    hints_m: Floats  # geocentric, for each point: where a row that holds only a height puts it, or NaN


@dataclass(frozen=True, kw_only=True)
class Inheritance:
    """The holds that are borrowed."""

    rows: Integers
    values: Borrowed
    covariance: Matrix  # over all holds; empty where the parents are fixed


def anchors_of(points: Points[CombinedSettings], inputs: CombinedInputs, height_system: str) -> Anchors:
    own, borrowed = _reached(points, inputs.own_control), inputs.gnss.control.reached_by(points)
    placed = own.select(~np.isnan(own.x_m) | ~np.isnan(own.lat_deg))
    stated = _holds_of_own(points, placed)
    is_held = np.isin(placed.observation_id, stated["observation_id"])
    ellipsoid = _ellipsoid(points, inputs, [*placed.frame[is_held], *borrowed.frame])
    hints_m = np.full((len(points), 3), np.nan)
    hints_m[points.numbers(placed.vertex_id)] = _geocentric_m(points, placed, ellipsoid)
    parts = [
        stated,
        _holds_of_parents(points, borrowed),
        _own_heights(points, own, height_system),
        _parents_heights(points, inputs.parents_heights, height_system),
    ]
    holds = Holds(**joined_rows([_with_defaults(each) for each in parts]))
    positions = _known(points, placed.select(is_held), ellipsoid).followed_by(_known(points, borrowed, ellipsoid))
    for quantity, at in (("position", positions.point), ("height", holds.on(HEIGHT).point)):
        if (twice := np.bincount(at, minlength=len(points)) > 1).any():
            points.obstacles.append(Message("marks.control-twice", marks=points.named(twice), quantity=quantity))
    points.stop_at_obstacles()
    return Anchors(ellipsoid=ellipsoid, holds=holds, positions=positions, hints_m=hints_m)


def fixed_stations(at: Integers) -> Holds:
    return Holds(**_with_defaults({"point": np.repeat(at, 3), "axis": np.tile([EAST, NORTH, UP], len(at))}))


def rough_heights(at: Integers, h_m: Floats, sigma_m: float) -> Holds:
    given = {"point": at, "axis": np.full(len(at), UP), "height_m": h_m, "sigma_m": np.full(len(at), sigma_m)}
    return Holds(**_with_defaults(given))


def with_parents(points: Points[CombinedSettings], holds: Holds) -> tuple[Holds, Inheritance]:
    """Weighted parents give way by their full covariance, of positions and heights together."""
    task, rows = points.task, np.flatnonzero(holds.parent_id != NO_ID)
    taken, sigma_m = holds.select(rows), holds.sigma_m.copy()
    stored_ids = as_stored(task, taken.parent_id, points.ids[taken.point])
    values = Borrowed(taken.parent_id, taken.quantity.astype(str), stored_ids, taken.axis % HEIGHT)
    covariance = Matrix((len(sigma_m),) * 2)
    if len(rows) and task.settings.control_from_as == "weighted":
        if (full := covariance_of(task, values)) is None:
            points.warnings.append(Message("sigma.control-weighted-by-mark"))
        own = diagonal(stored_sigmas(task.connection, values) ** 2) if full is None else Matrix(full)
        variances = own.diagonal()
        is_loose = variances > SMALLEST_SIGMA**2
        spread = into_rows(is_loose * 1.0, rows, len(sigma_m))
        covariance = Matrix(spread @ (own + diagonal(RIDGE * variances)) @ spread.T)
        sigma_m[rows[is_loose]] = 0
    return replace(holds, sigma_m=sigma_m), Inheritance(rows=rows, values=values, covariance=covariance)


def _reached(points: Points, own: OwnControl) -> OwnControl:
    if (unused := points.numbers(own.vertex_id) < 0).any():
        points.warnings.append(Message("marks.control-not-reached", marks=points.task.named(own.vertex_id[unused])))
    return own.select(~unused)


def _ellipsoid(points: Points[CombinedSettings], inputs: CombinedInputs, frames: list[str]) -> Ellipsoid:
    """The setting names it, or else the control's frame does. A frame that geodb does not know is on GRS80."""
    named, of_frames = points.task.settings.ellipsoid, [each for frame in frames if (each := find_ellipsoid(frame))]
    if named == "plane":
        points.obstacles.append(Message("combined.not-in-a-plane", network=points.task.network.name))
    elif not named and (unknown := sorted({frame for frame in frames if not find_ellipsoid(frame)})):
        points.warnings.append(Message("combined.ellipsoid-assumed", frames=some(unknown)))
    ellipsoid = find_ellipsoid(named or "") or (of_frames[0] if of_frames else GRS80)
    if len(inputs.gnss.baselines.dx_m) and not all(map(is_geocentric, [ellipsoid, *of_frames])):
        local = [frame for frame in frames if not is_geocentric(find_ellipsoid(frame) or GRS80)]
        points.obstacles.append(Message("gnss.control-not-geocentric", frame=local[0] if local else named))
    return GRS80 if is_geocentric(ellipsoid) else ellipsoid


def is_geocentric(ellipsoid: Ellipsoid) -> bool:
    """GRS80 and WGS84 are those of geocentric frames, and differ by a tenth of a millimeter."""
    return abs(ellipsoid.semimajor_axis_m - GRS80.semimajor_axis_m) <= 0.001


def _geocentric_m(points: Points, rows: OwnControl | Control, ellipsoid: Ellipsoid) -> Floats:
    """A position with no ellipsoidal height lies on the ellipsoid, which tells its latitude and longitude."""
    given_m = np.column_stack([rows.x_m, rows.y_m, rows.z_m])
    of_geodetic_m = geodetic_to_ecef(rows.lat_deg, rows.lon_deg, np.nan_to_num(rows.h_m), ellipsoid)
    xyz_m = np.where(np.isnan(given_m).any(axis=1, keepdims=True), of_geodetic_m, given_m)
    if (flat := ~(np.linalg.norm(xyz_m, axis=1) > LEAST_GEOCENTRIC_M)).any():
        obstacle = Message("combined.control-in-a-plane", marks=points.named(points.numbers(rows.vertex_id[flat])))
        points.obstacles += [] if obstacle in points.obstacles else [obstacle]
    return xyz_m


def _known(points: Points, rows: OwnControl | Control, ellipsoid: Ellipsoid) -> KnownPoints:
    """Each becomes a row of the campaign, so that the errors of carrying it are known. Its holds give its weight."""
    count = len(rows.vertex_id)
    return KnownPoints(
        **rows.origin(),
        point=points.numbers(rows.vertex_id),
        xyz_m=_geocentric_m(points, rows, ellipsoid),
        frame=rows.frame,
        epoch=rows.epoch,
        sigma_m=np.zeros(count),
        is_observed=np.zeros(count, dtype=bool),
        is_borrowed=rows.observation_id == NO_ID,
        carried_yr=np.zeros(count),
    )


def _is_held(rows: OwnControl, letter: str) -> Flags:
    return np.array([letter in (text or "enu") for text in rows.held_components], dtype=bool)


def _sigmas_m(rows: OwnControl, letter: str) -> Floats:
    own_m = getattr(rows, f"sigma_{letter}_m")
    sigmas_m = np.where(np.isnan(own_m), rows.sigma_m, own_m)
    return np.where(sigmas_m > 0, sigmas_m, np.nan)


def _has_height(rows: OwnControl | Control) -> Flags:
    return np.asarray(~np.isnan(rows.h_m) | ~np.isnan(rows.z_m))


def _holds_of_own(points: Points, rows: OwnControl) -> Columns:
    is_held = np.column_stack([_is_held(rows, letter) for letter in "enu"])
    is_held[:, UP] &= _has_height(rows)
    row, axis = np.nonzero(is_held)
    sigmas_m = np.column_stack([_sigmas_m(rows, letter) for letter in "enu"])
    at = points.numbers(rows.vertex_id)[row]
    return rows.select(row).origin() | {"point": at, "axis": axis, "sigma_m": sigmas_m[row, axis]}


def _holds_of_parents(points: Points, rows: Control) -> Columns:
    always = np.ones(len(rows.vertex_id), dtype=bool)
    row, axis = np.nonzero(np.column_stack([always, always, _has_height(rows)]))
    named = rows.columns().get("parent_quantity", np.full(len(always), None))[row]
    return {
        "point": points.numbers(rows.vertex_id)[row],
        "axis": axis,
        "parent_id": rows.parent_id[row],
        "quantity": np.where(named.astype(bool), named, "position"),
    }


def _own_heights(points: Points, own: OwnControl, system: str) -> Columns:
    rows = own.select(_is_held(own, "u") & ~(np.isnan(own.height_m) & np.isnan(own.geopotential_m2s2)))
    at = points.numbers(rows.vertex_id)
    _check_heights(points, at, np.where(np.isnan(rows.height_m), "geopotential", rows.height_system), rows, system)
    return rows.origin() | {
        "point": at,
        "axis": np.full(len(at), HEIGHT),
        "sigma_m": _sigmas_m(rows, "u"),
        "height_m": rows.height_m,
        "vertical_datum": rows.vertical_datum,
        "is_leveled": np.ones(len(at), dtype=bool),
    }


def _parents_heights(points: Points, rows: ParentsHeights, system: str) -> Columns:
    """A parent that had gravity has its heights in every system."""
    at, in_system_m = points.numbers(rows.vertex_id), getattr(rows, f"{system}_m")
    lacks = np.isnan(in_system_m)
    _check_heights(points, at, np.where(lacks, rows.height_system, system), rows, system)
    return {
        "point": at,
        "axis": np.full(len(at), HEIGHT),
        "parent_id": rows.parent_id,
        "quantity": np.where(lacks, "height", system).astype(object),
        "height_m": np.where(lacks, rows.height_m, in_system_m),
        "vertical_datum": rows.vertical_datum,
        "is_leveled": rows.is_leveled == 1,
    }


def _check_heights(
    points: Points, at: Integers, systems: Array, rows: OwnControl | ParentsHeights, system: str
) -> None:
    """Plain leveled heights are of no system, and serve either."""
    if (other := ~np.isin(systems.astype(str), [system, "leveled", "None"])).any():
        given = sorted(set(systems[other].tolist()))
        points.obstacles.append(
            Message("combined.other-height-system", marks=points.named(at[other]), given=given, system=system)
        )
    if (moving := np.nan_to_num(rows.rate_m_yr) != 0).any():
        points.warn_users(Message("combined.rates-not-applied", marks=points.named(at[moving])))


def _with_defaults(given: Columns) -> Columns:
    count = len(given["point"])
    defaults: dict[str, object] = {
        **dict.fromkeys([*ObservedRows.sql_types(), "parent_id"], NO_ID),
        **dict.fromkeys(["sigma_m", "height_m"], np.nan),
        **dict.fromkeys(["quantity", "vertical_datum"]),
        "is_leveled": False,
    }
    return {name: np.full(count, value) for name, value in defaults.items()} | given
