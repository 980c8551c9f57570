"""Bringing a GNSS network's known points and its baselines into one frame, at the middle of the campaign."""

from dataclasses import replace

import numpy as np

from geodb.arrays import Floats
from geodb.geodesy.frames import change_frame
from geodb.messages import Message, some
from geodb.services.horizontal import queries
from geodb.services.horizontal.campaign import Reference, Vectors
from geodb.services.horizontal.carrying import Carrier
from geodb.services.horizontal.gnss_control import KnownPoints
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.motion.frames import load_frame
from geodb.services.solutions.points import Points
from geodb.store.connection import Connection, fetch_value

MONTH_YR = 31 / 365


def brought_to_epoch(
    points: Points[GnssSettings], known: KnownPoints, carrier: Carrier, middle: float
) -> tuple[KnownPoints, Reference]:
    """Where no model reaches, the network stays in its control's frame and epoch."""
    connection, model = points.task.connection, points.task.settings.motion_model
    if not (frames := set(known.frame.tolist())):
        points.warnings.append(Message("gnss.no-control"))
        return known, Reference(frame="free", epoch=middle)
    if unknown := sorted(frames - _listed_frames(connection, frames)):
        return known, as_given(points, known, Message("gnss.unknown-frames", frames=some(unknown)))
    if model == "none":
        return known, as_given(points, known, Message("gnss.motion-ignored"))

    carried = carrier.carry(known.point, _positions_in(connection, known, carrier.frame), known.epoch, middle)
    if (failed := carried.error.astype(bool)).any():
        if not failed.all() or model or "plate outline" not in carried.error[0]:
            points.obstacles += points.by_cause(known.point, carried.error)
            points.stop_at_obstacles()
        return known, as_given(points, known, Message("gnss.no-plate-outline"))
    points.warnings += points.by_cause(known.point, np.where(known.epoch != middle, carried.warning, np.array(None)))
    carried_yr = (middle - known.epoch) * (carried.model != "station")
    reference = Reference(frame=carrier.frame, epoch=middle, carrier=carrier)
    return replace(known, xyz_m=carried.xyz_m, carried_yr=carried_yr), reference


def in_frame(points: Points, rows: Vectors, places_m: Floats, reference: Reference) -> Vectors:
    """A baseline with no frame is in that of its orbits, which differs by parts in a billion."""
    if reference.carrier is None:
        return rows
    connection, vectors_m = points.task.connection, rows.vector_m.copy()
    stated = set(rows.frame[rows.is_vector].tolist()) - {None, reference.frame}
    listed = _listed_frames(connection, stated)
    for other in listed:
        own = rows.is_vector & (rows.frame == other)
        frames = load_frame(connection, other), load_frame(connection, reference.frame)
        starts_m, epochs = places_m[rows.start[own]], rows.epoch[own]
        ends_m = starts_m + rows.vector_m[own]
        vectors_m[own] = change_frame(ends_m, epochs, *frames) - change_frame(starts_m, epochs, *frames)
    if unknown := sorted(stated - listed):
        points.warnings.append(Message("gnss.baseline-frames-unknown", frames=some(unknown), taken_as=reference.frame))
    return replace(rows, vector_m=vectors_m)


def reduced_in_time(rows: Vectors, places_m: Floats, carrier: Carrier, middle: float) -> Vectors:
    """Each baseline as it would have been measured at the middle."""
    own = rows.is_vector
    both_ends, epochs = np.concatenate([rows.end[own], rows.start[own]]), np.tile(rows.epoch[own], 2)
    of_ends_m, of_starts_m = np.split(carrier.displacements(both_ends, places_m, epochs, middle), 2)
    vectors_m = rows.vector_m.copy()
    vectors_m[own] += np.nan_to_num(of_ends_m - of_starts_m)
    return replace(rows, vector_m=vectors_m, carried_yr=np.where(own, middle - rows.epoch, 0))


def as_given(points: Points, known: KnownPoints, why: Message) -> Reference:
    """The one frame and epoch of control that cannot be carried."""
    labels = sorted(set(zip(known.frame.tolist(), known.epoch.round(2).tolist(), strict=True)))
    if len(labels) > 1:
        named = [Message("horizontal.frame-at-epoch", frame=frame, epoch=epoch) for frame, epoch in labels]
        points.obstacles.append(Message("gnss.control-cannot-be-carried", references=some(named), cause=why))
        points.stop_at_obstacles()
    frame, epoch = known.frame[0], float(known.epoch[0])
    points.warnings.append(Message("gnss.nothing-carried", cause=why, frame=frame, epoch=epoch))
    return Reference(frame=frame, epoch=epoch)


def _positions_in(connection: Connection, known: KnownPoints, frame: str) -> Floats:
    xyz_m = known.xyz_m.copy()
    for other in set(known.frame.tolist()) - {frame}:
        own, frames = known.frame == other, (load_frame(connection, other), load_frame(connection, frame))
        xyz_m[own] = change_frame(xyz_m[own], known.epoch[own], *frames)
    return xyz_m


def _listed_frames(connection: Connection, frames: set[str]) -> set[str]:
    return set(fetch_value(connection, queries.LISTED_FRAMES, [list(frames)]) or [])
