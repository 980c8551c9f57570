"""What a classical network's control says: its surface and frame, and which points are known."""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import Array, Flags, Floats, positions_in
from geodb.geodesy.ellipsoids import Ellipsoid, find_ellipsoid
from geodb.messages import Message, some
from geodb.services.horizontal.catalog import Places
from geodb.services.horizontal.classical_inputs import ClassicalInputs, ControlParts, LocalPoints, SurveyRows
from geodb.services.horizontal.control import Control
from geodb.services.horizontal.settings import ClassicalSettings
from geodb.services.solutions.points import Points
from geodb.store.bulk import NO_ID

EARTH_RADIUS_M, RADIUS_SPREAD_M = 6_370_000, 20_000
ALL_BUT_FIXED_M = 1e-5  # the sigma of east or north, where the other of the two is not fixed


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


def control_coordinates(
    points: Points, inputs: ClassicalInputs, control: Control, axes: Floats, in_plane: bool
) -> SurveyRows:
    """The control as observations of x, y and z. The sigma is NaN where it is fixed, and infinite where it is not held.

    On an ellipsoid the unknowns count from the control, so what is observed is zero.
    """
    sigmas_m = np.tile(control.sigma_m[:, None], 2)
    if parts := inputs.control_parts:
        at = positions_in(parts.observation_id, control.observation_id)
        sigmas_m[at >= 0] = _component_sigmas_m(parts)[at[at >= 0], :2]
    sigmas_m[np.isnan(sigmas_m) & ~np.isnan(sigmas_m[:, ::-1])] = ALL_BUT_FIXED_M
    zeros_m = np.zeros(len(control.vertex_id))
    east_or_north = np.abs(axes[:2, :2]).argmax(axis=1)
    x, y = (
        _as_observations(control, axis, values_m if in_plane else zeros_m, sigmas_m[:, component])
        for axis, values_m, component in zip("xy", (control.x_m, control.y_m), east_or_north, strict=True)
    )
    if not (in_plane and inputs.takes_heights_from_control):
        return x.followed_by(y)
    is_borrowed = (control.parent_id != NO_ID) & ~np.isnan(control.z_m)
    heights = _as_observations(control, "z", control.z_m, control.sigma_m).select(is_borrowed)
    if parts:
        own = _as_observations(
            parts, "z", np.where(np.isnan(parts.z_m), parts.height_m, parts.z_m), _component_sigmas_m(parts)[:, 2]
        )
        heights = own.select(~np.isnan(own.observed) & (points.numbers(own.to_vertex_id) >= 0)).followed_by(heights)
    own_heights = points.numbers(heights.to_vertex_id[heights.observation_id != NO_ID])
    if (twice := np.bincount(own_heights, minlength=len(points)) > 1).any():
        points.obstacles.append(Message("marks.control-twice", marks=points.named(twice), quantity="height"))
    return x.followed_by(y, heights.select(np.unique(heights.to_vertex_id, return_index=True)[1]))


def _component_sigmas_m(parts: ControlParts) -> Floats:
    sigmas_m = np.column_stack([parts.sigma_e_m, parts.sigma_n_m, parts.sigma_u_m])
    is_held = [[letter in (letters or "enu") for letter in "enu"] for letters in parts.held_components]
    return np.where(is_held, np.where(np.isnan(sigmas_m), parts.sigma_m[:, None], sigmas_m), np.inf)


def given_points(
    points: Points[ClassicalSettings], local: LocalPoints, coordinates: SurveyRows, axes: Floats
) -> GivenPoints:
    """From the points of a Gama file, and then from the control."""
    listed = local.select(points.numbers(local.vertex_id) >= 0)
    at_listed, at_control = points.numbers(listed.vertex_id), points.numbers(coordinates.to_vertex_id)
    places_m = np.full((len(points), 3), np.nan)
    places_m[at_listed, :2] = np.column_stack([listed.x_m, listed.y_m]) @ axes[:2, :2]
    places_m[at_listed, 2] = listed.z_m
    for name, along in zip("xyz", axes, strict=True):
        own, component = coordinates.kind == name, np.abs(along).argmax()
        places_m[at_control[own], component] = along[component] * coordinates.observed[own]
    fixed, carriers = np.zeros((2, len(points), 2), dtype=bool)
    if points.task.settings.constraint == "free":
        carriers[:] = True
    else:
        fixed[at_listed] = _in_plane_and_height(listed.fixed_axes)
        carriers[at_listed] = _in_plane_and_height(listed.datum_axes) & ~fixed[at_listed]
        for part, name in enumerate("xz"):
            fixed[at_control[np.isnan(coordinates.sigma) & (coordinates.kind == name)], part] = True
    return GivenPoints(places_m=places_m, fixed=fixed, carriers=carriers)


def with_weighted_control(rows: SurveyRows, coordinates: SurveyRows) -> SurveyRows:
    return rows.followed_by(coordinates.select(np.isfinite(coordinates.sigma)))


def _require_one_frame_and_epoch(points: Points, control: Control) -> None:
    distinct = set(zip(control.frame.tolist(), control.epoch.tolist(), strict=True))
    labels = {Message("horizontal.frame-at-epoch", frame=frame, epoch=epoch) for frame, epoch in distinct}
    if len(labels) > 1:
        points.obstacles.append(Message("classical.control-differs", references=some(sorted(labels, key=str))))


def _in_plane_and_height(axes: Array) -> Flags:
    return np.array([[part in (text or "") for part in ("xy", "z")] for text in axes], dtype=bool).reshape(-1, 2)


def _as_observations(control: Control | ControlParts, axis: str, observed_m: Floats, sigma_m: Floats) -> SurveyRows:
    none = np.full(len(observed_m), NO_ID)
    return SurveyRows(
        **control.origin(),
        from_vertex_id=none,
        to_vertex_id=control.vertex_id,
        back_vertex_id=none,
        direction_set=none,
        cluster=none,
        cluster_row=none,
        kind=np.full(len(observed_m), axis, dtype=object),
        section=np.full(len(observed_m), "control", dtype=object),
        observed=observed_m,
        sigma=sigma_m,
    )
