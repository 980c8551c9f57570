"""What a classical network's control says: its surface and frame, and which points are known."""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import Array, Flags, Floats
from geodb.geodesy.ellipsoids import Ellipsoid, find_ellipsoid
from geodb.messages import Message, some
from geodb.services.horizontal.catalog import Places
from geodb.services.horizontal.classical_inputs import LocalPoints, SurveyRows
from geodb.services.horizontal.control import Control
from geodb.services.horizontal.settings import ClassicalSettings
from geodb.services.solutions.points import Points
from geodb.store.bulk import NO_ID

EARTH_RADIUS_M, RADIUS_SPREAD_M = 6_370_000, 20_000


@dataclass(frozen=True, kw_only=True)
class ReferenceSurface:
    ellipsoid: Ellipsoid | None  # None for a plane
    frame: str
    epoch: float | None


@dataclass(frozen=True, kw_only=True)
class GivenPoints:
    places_m: Floats  # east, north, up; NaN where none is given
    fixed: Flags  # in the plane, and in height
    carriers: Flags  # likewise, of a free datum


def reference_of(points: Points[ClassicalSettings], control: Control, places: Places) -> ReferenceSurface:
    """The setting names the surface, or else the control's frame does."""
    _require_one_frame_and_epoch(points, control)
    name, frames = points.task.settings.ellipsoid, sorted(set(control.frame.tolist()))
    is_geocentric = np.abs(np.linalg.norm(control.xyz_m, axis=1) - EARTH_RADIUS_M) < RADIUS_SPREAD_M
    is_geodetic = is_geocentric | ~np.isnan(control.lat_deg)
    if name == "plane" or (name is None and not is_geodetic.any() and (frames or np.isnan(places.lat_deg).all())):
        if is_geodetic.any():
            points.obstacles.append(Message("classical.control-not-in-plane"))
        points.stop_at_obstacles()
        return ReferenceSurface(ellipsoid=None, frame=frames[0] if frames else "local", epoch=None)
    if (ellipsoid := find_ellipsoid(name or (frames[0] if frames else "GRS80"))) is None:
        points.obstacles.append(Message("horizontal.unknown-ellipsoid", datum=frames[0], setting="ellipsoid"))
    elif frames and find_ellipsoid(frames[0]) not in (None, ellipsoid):
        points.warnings.append(Message("classical.control-on-other-ellipsoid", frame=frames[0], ellipsoid=name))
    if not is_geodetic.all():
        points.obstacles.append(Message("classical.control-not-geodetic"))
    points.stop_at_obstacles()
    if not frames:
        return ReferenceSurface(ellipsoid=ellipsoid, frame="free", epoch=None)
    return ReferenceSurface(ellipsoid=ellipsoid, frame=frames[0], epoch=float(control.epoch[0]))


def given_points(
    points: Points[ClassicalSettings], local: LocalPoints, control: Control, axes: Floats, in_plane: bool
) -> GivenPoints:
    """From the points of a Gama file, and then from the control."""
    listed = local.select(points.numbers(local.vertex_id) >= 0)
    at_listed, at_control = points.numbers(listed.vertex_id), points.numbers(control.vertex_id)
    places_m = np.full((len(points), 3), np.nan)
    places_m[at_listed, :2] = np.column_stack([listed.x_m, listed.y_m]) @ axes[:2, :2]
    places_m[at_listed, 2] = listed.z_m
    if in_plane:
        places_m[at_control, :2] = np.column_stack([control.x_m, control.y_m]) @ axes[:2, :2]
    fixed, carriers = np.zeros((2, len(points), 2), dtype=bool)
    if points.task.settings.constraint == "free":
        carriers[:] = True
    else:
        fixed[at_listed] = _in_plane_and_height(listed.fixed_axes)
        carriers[at_listed] = _in_plane_and_height(listed.datum_axes) & ~fixed[at_listed]
        fixed[at_control[np.isnan(control.sigma_m)], 0] = True
    return GivenPoints(places_m=places_m, fixed=fixed, carriers=carriers)


def with_weighted_control(rows: SurveyRows, control: Control, on_ellipsoid: bool) -> SurveyRows:
    """On an ellipsoid the unknowns count from the control, so what is observed is zero."""
    weighted = control.select(~np.isnan(control.sigma_m))
    zeros_m = np.zeros(len(weighted.vertex_id))
    x_m, y_m = (zeros_m, zeros_m) if on_ellipsoid else (weighted.x_m, weighted.y_m)
    return rows.followed_by(_as_observations(weighted, "x", x_m), _as_observations(weighted, "y", y_m))


def _require_one_frame_and_epoch(points: Points, control: Control) -> None:
    distinct = set(zip(control.frame.tolist(), control.epoch.tolist(), strict=True))
    labels = {Message("horizontal.frame-at-epoch", frame=frame, epoch=epoch) for frame, epoch in distinct}
    if len(labels) > 1:
        points.obstacles.append(Message("classical.control-differs", references=some(sorted(labels, key=str))))


def _in_plane_and_height(axes: Array) -> Flags:
    return np.array([[part in (text or "") for part in ("xy", "z")] for text in axes], dtype=bool).reshape(-1, 2)


def _as_observations(weighted: Control, axis: str, observed_m: Floats) -> SurveyRows:
    none = np.full(len(observed_m), NO_ID)
    return SurveyRows(
        **weighted.origin(),
        from_vertex_id=none,
        to_vertex_id=weighted.vertex_id,
        back_vertex_id=none,
        direction_set=none,
        cluster=none,
        cluster_row=none,
        kind=np.full(len(observed_m), axis, dtype=object),
        section=np.full(len(observed_m), "control", dtype=object),
        observed=observed_m,
        sigma=weighted.sigma_m,
    )
