"""The known points of a GNSS network, and how they hold it."""

from dataclasses import dataclass, replace

import numpy as np

from geodb.arrays import Array, Flags, Floats, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.geodesy.ellipsoids import GRS80, find_ellipsoid
from geodb.messages import Message, some
from geodb.services.horizontal.campaign import Held, Vectors
from geodb.services.horizontal.carrying import Carrier
from geodb.services.horizontal.control import Control
from geodb.services.horizontal.gnss_stations import StationRecords
from geodb.services.horizontal.rows import ObservedRows
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.solutions.points import Points
from geodb.store.bulk import NO_ID

LEAST_GEOCENTRIC_M = 6e6


@dataclass(frozen=True, kw_only=True)
class KnownPoints(ObservedRows):
    point: Integers
    xyz_m: Floats
    frame: Array  # as given, like the epoch, also once `xyz_m` has been carried
    epoch: Floats
    sigma_m: Floats  # of weighted control, or else NaN
    is_observed: Flags  # a position among the baselines
    is_borrowed: Flags
    carried_yr: Floats  # how far the model carried it

    @property
    def is_fixed(self) -> Flags:
        return np.asarray(~self.is_observed & np.isnan(self.sigma_m))

    @property
    def is_station_record(self) -> Flags:
        return np.asarray((self.observation_id == NO_ID) & ~self.is_observed & ~self.is_borrowed)

    def fixed_in(self, xyz_m: Floats) -> Floats:
        """All the points, with the fixed ones where they are known to be."""
        found_m = xyz_m.copy()
        found_m[self.point[self.is_fixed]] = self.xyz_m[self.is_fixed]
        return found_m

    def joined_to(self, rows: Vectors) -> Vectors:
        """The rows with their observed positions as these are now, and then a row for each weighted control."""
        vector_m, carried_yr = rows.vector_m.copy(), rows.carried_yr.copy()
        vector_m[~rows.is_vector] = self.xyz_m[self.is_observed]
        carried_yr[~rows.is_vector] = self.carried_yr[self.is_observed]
        weighted = self.select(~self.is_observed & ~self.is_fixed)
        return replace(rows, vector_m=vector_m, carried_yr=carried_yr).followed_by(_as_observations(weighted))


def known_points(
    points: Points[GnssSettings], control: Control, positions: Vectors, carrier: Carrier, middle: float
) -> KnownPoints:
    """Control, observed positions, and the reference stations that have neither or that the settings ask for."""
    stated = _of_control(points, control.reached_by(points))
    observed = _beside_control(positions.end, positions.vector_m, positions.frame, positions.epoch, is_observed=True)
    settings = points.task.settings
    are_asked_for = bool(settings.reference_stations) or settings.reference_stations_as == "fixed"
    is_beside = are_asked_for and points.task.algorithm.stations_beside_positions
    placed = stated.point if is_beside else np.concatenate([stated.point, observed.point])
    unplaced = np.setdiff1d(_reference_stations(points, carrier), placed)
    return stated.followed_by(observed, _of_stations(points, unplaced, carrier, middle))


def weighing_uncertain_stations(
    points: Points[GnssSettings], known: KnownPoints, records: StationRecords, middle: float
) -> KnownPoints:
    """Held fixed, a poorly known station would bend good baselines. Its whole weight comes from its shared errors."""
    stations = np.array(records.points, dtype=int)
    doubts = [state and state["doubt"] for state in (records.state(point, middle) for point in records.points)]
    points.warnings += points.by_cause(stations, np.array(doubts, dtype=object))
    is_loose = known.is_station_record.copy()
    is_loose[is_loose] = records.are_too_uncertain_to_fix(known.point[is_loose], middle)
    if is_loose.any() and points.task.settings.constraint != "free":
        marks = points.named(known.point[is_loose])
        if points.task.settings.reference_stations_as == "fixed":
            points.warnings.append(Message("gnss.uncertain-stations-fixed", epoch=middle, marks=marks))
            return known
        points.warnings.append(Message("gnss.stations-weighted", epoch=middle, marks=marks))
        return replace(known, sigma_m=np.where(is_loose, 0, known.sigma_m))
    return known


def held_freely(point_count: int) -> Held:
    return Held(roles=np.full(point_count, None), fixed_carried_yr=np.zeros(point_count))


def held_by(known: KnownPoints, point_count: int) -> Held:
    held, fixed = held_freely(point_count), known.select(known.is_fixed)
    held.roles[known.point] = "weighted"
    held.roles[fixed.point] = "fixed"
    held.fixed_carried_yr[fixed.point] = fixed.carried_yr
    return held


def _of_control(points: Points, control: Control) -> KnownPoints:
    at, from_geodetic_m = (
        points.numbers(control.vertex_id),
        geodetic_to_ecef(control.lat_deg, control.lon_deg, control.h_m),
    )
    xyz_m = np.where(np.isnan(control.xyz_m), from_geodetic_m, control.xyz_m)
    if (flat := ~(np.linalg.norm(xyz_m, axis=1) > LEAST_GEOCENTRIC_M)).any():
        points.obstacles.append(Message("gnss.control-without-height", marks=points.named(at[flat])))
    for frame in dict.fromkeys(control.frame.tolist()):
        if abs((find_ellipsoid(frame) or GRS80).semimajor_axis_m - GRS80.semimajor_axis_m) > 0.001:
            points.obstacles.append(Message("gnss.control-not-geocentric", frame=frame))
    return KnownPoints(
        **control.origin(),
        point=at,
        xyz_m=xyz_m,
        frame=control.frame,
        epoch=control.epoch,
        sigma_m=control.sigma_m,
        is_observed=np.zeros(len(at), dtype=bool),
        is_borrowed=control.parent_id != NO_ID,
        carried_yr=np.zeros(len(at)),
    )


def _reference_stations(points: Points[GnssSettings], carrier: Carrier) -> Integers:
    wanted = [code.upper() for code in points.task.settings.reference_stations if code != "none"]
    if absent := set(wanted) - set(carrier.station_codes.tolist()):
        points.obstacles.append(Message("gnss.unknown-reference-stations", stations=some(sorted(absent))))
    return np.flatnonzero(np.isin(carrier.station_codes, wanted) if wanted else carrier.station_codes.astype(bool))


def _of_stations(points: Points, stations: Integers, carrier: Carrier, middle: float) -> KnownPoints:
    epochs, xyz_m = np.nan_to_num(carrier.listed_epochs[stations], nan=middle), np.empty((len(stations), 3))
    for epoch in np.unique(epochs).tolist():
        xyz_m[epochs == epoch] = carrier.stations_at(stations[epochs == epoch], epoch)[0]
    if (lapsed := np.isnan(xyz_m[:, 0])).any():
        points.warnings.append(Message("gnss.stations-lapsed", epoch=middle, marks=points.named(stations[lapsed])))
    frames = np.full(len(stations), carrier.frame, dtype=object)
    return _beside_control(stations, xyz_m, frames, epochs, is_observed=False).select(~lapsed)


def _beside_control(at: Integers, xyz_m: Floats, frames: Array, epochs: Floats, is_observed: bool) -> KnownPoints:
    none = np.full(len(at), NO_ID)
    return KnownPoints(
        observation_id=none,
        import_id=none,
        file_line=none,
        point=at,
        xyz_m=xyz_m,
        frame=frames,
        epoch=epochs,
        sigma_m=np.full(len(at), np.nan),
        is_observed=np.full(len(at), is_observed),
        is_borrowed=np.zeros(len(at), dtype=bool),
        carried_yr=np.zeros(len(at)),
    )


def _as_observations(weighted: KnownPoints) -> Vectors:
    count = len(weighted.point)
    return Vectors(
        **weighted.origin(),
        start=np.full(count, -1),
        end=weighted.point,
        vector_m=weighted.xyz_m,
        frame=weighted.frame,
        epoch=weighted.epoch,
        section=np.full(count, None),
        stated_covariance_m2=weighted.sigma_m[:, None, None] ** 2 * np.eye(3),
        variance_scales=np.full((count, 4), np.nan),
        cluster=np.full(count, NO_ID),
        cluster_row=np.full(count, NO_ID),
        carried_yr=weighted.carried_yr,
        is_borrowed=weighted.is_borrowed,
        control_sigma_m=weighted.sigma_m,
    )
