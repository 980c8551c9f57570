"""The twin of `geodb.move_to_epoch`, for many points at once.

It computes only numbers. It also groups the points of which SQL would say the same, so that SQL is asked about one of
each group, and remains the only author of plates, warnings and refusals.
"""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import Array, Flags, Floats, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef, local_axes
from geodb.geodesy.frames import change_frame
from geodb.services.motion import queries
from geodb.services.motion.frames import load_frame
from geodb.services.motion.moves import Move, PointsToMove
from geodb.services.motion.rate_grids import vertical_rates_at
from geodb.services.motion.zones import Zone, grid_vectors, zones_around
from geodb.store.connection import Connection, Row, fetch_pairs, fetch_rows

RECENT_FRAMES = ("ITRF2005", "ITRF2008", "ITRF2014", "ITRF2020")
WORKING_FRAME = "ITRF2008"  # in which points of older frames are moved
LEAST_DOUBTED_M_YR = 0.005
USUAL_SIGMA_M_YR = 0.002
UNSTEADY_SHARE = 0.1  # of a grid's rate
NEIGHBORS, FARTHEST_NEIGHBOR_M = 4, 500e3


@dataclass(frozen=True)
class Grouped:
    xyz_m: Floats  # NaN where the point is left to SQL
    groups: Integers
    rate_sigmas_m_yr: Floats  # where a grid gives the vertical rate. Every other sigma is the same within a group


def move_in_groups(connection: Connection, points: PointsToMove, move: Move) -> Grouped:
    count = len(points["lat"])
    found = Grouped(np.full((count, 3), np.nan), np.zeros(count, dtype=int), np.full(count, np.nan))
    is_valid = _between(points["epoch"], 1950, 2100) & (np.abs(points["h_m"]) <= 1e4)
    is_valid &= (np.abs(points["lat"]) <= 86) & (np.abs(points["lon"]) <= 360)
    [state] = fetch_rows(connection, queries.STATE_OF_MOVE, vars(move))
    typed, which = _distinct(points["frame"])
    names = [state["frame"] if each is None else each for each in typed]
    meant = fetch_pairs(connection, queries.FRAMES_MEANT, [[*names, move.to_frame]])
    for number, name in enumerate(names):
        at = np.flatnonzero(is_valid & (which == number))
        source, target = meant.get(name), meant.get(name if move.to_frame is None else move.to_frame)
        if len(at) and source and target:
            batch = _Batch(connection, state, move, points, at)
            found.xyz_m[at] = batch.moved(source, target)
            found.groups[at] = found.groups.max() + 1 + batch.groups
            found.rate_sigmas_m_yr[at] = batch.rate_sigmas_m_yr
    return found


class _Batch:
    """Points of one frame."""

    def __init__(self, connection: Connection, state: Row, move: Move, points: PointsToMove, at: Integers) -> None:
        self._connection, self._state, self._move = connection, state, move
        self._lat_deg, self._lon_deg = points["lat"][at], points["lon"][at] - 360 * np.round(points["lon"][at] / 360)
        self._xyz_m = geodetic_to_ecef(self._lat_deg, self._lon_deg, points["h_m"][at])
        self._epochs, self._typed_plates = points["epoch"][at], points["plate"][at]
        self._outlined_plates = np.full(len(at), None)
        self._velocities_m_yr, self._jumps_m = np.full((len(at), 3), np.nan), np.zeros((len(at), 3))
        self.groups, self._group_count = np.zeros(len(at), dtype=int), 1
        self.rate_sigmas_m_yr = np.full(len(at), np.nan)

    def moved(self, source: str, target: str) -> Floats:
        working = source if source in RECENT_FRAMES else WORKING_FRAME
        self._xyz_m = self._in_frame(self._xyz_m, self._epochs, source, working)
        zones = list(
            zones_around(self._connection, self._state["revision"], self._move.model, self._lat_deg, self._lon_deg)
        )
        for zone in zones:
            self._enter(zone)
        self._move_with_plates()
        if near_rates := [zone.inside for zone in zones if zone.kind == "rates"]:
            self._take_vertical_rates(np.unique(np.concatenate(near_rates)))
        for zone in zones:
            if zone.kind == "station":
                self._compare_with_station(zone)
            self._xyz_m[zone.on_edge] = np.nan
        years = (self._state["to_epoch"] - self._epochs)[:, None]
        moved_m = self._xyz_m + years * self._velocities_m_yr + np.sign(years) * self._jumps_m
        return self._in_frame(moved_m, self._state["to_epoch"], working, target)

    def _in_frame(self, xyz_m: Floats, epochs: Floats | float, source: str, target: str) -> Floats:
        if source == target:
            return xyz_m
        return change_frame(xyz_m, epochs, load_frame(self._connection, source), load_frame(self._connection, target))

    def _enter(self, zone: Zone) -> None:
        at = zone.inside
        if zone.kind == "plate":
            at = at[~self._outlined_plates[at].astype(bool)]
            self._outlined_plates[at] = zone.name
        elif zone.kind == "velocity":
            at, velocities_m_yr = self._on_grid(zone, at[np.isnan(self._velocities_m_yr[at, 0]) & zone.is_of_model])
            self._velocities_m_yr[at] = velocities_m_yr
        elif zone.kind == "displacement":
            at, steps_m = self._on_grid(zone, self._passing(at, zone.figures[4]))
            self._jumps_m[at] += steps_m
        elif zone.kind == "event":
            at = self._passing(at, zone.figures[0])
        elif zone.kind == "subsiding":
            at = at[self._epochs[at] != self._state["to_epoch"]]
        elif zone.kind == "relaxing":  # its size depends on the epoch alone
            self._split(at, np.unique(self._epochs[at], return_inverse=True)[1])
        self._split(at)

    def _up(self, at: Integers) -> Floats:
        return local_axes(self._lat_deg[at], self._lon_deg[at])[:, 2]

    def _take_vertical_rates(self, near: Integers) -> None:
        rates = vertical_rates_at(self._connection, self._state["revision"], self._lat_deg[near], self._lon_deg[near])
        is_covered = ~np.isnan(rates["rate_m_yr"])
        at, rates_m_yr = near[is_covered], rates["rate_m_yr"][is_covered]
        up = self._up(at)
        self._velocities_m_yr[at] += (rates_m_yr - (self._velocities_m_yr[at] * up).sum(axis=1))[:, None] * up
        of_grid_m_yr = np.hypot(rates["sigma_m_yr"][is_covered], UNSTEADY_SHARE * rates_m_yr)
        self.rate_sigmas_m_yr[at] = np.hypot(of_grid_m_yr, USUAL_SIGMA_M_YR)
        self._split(at, rates["import_id"][is_covered].astype(np.int64))

    def _compare_with_station(self, station: Zone) -> None:
        """By what the warning states, and by the two sigmas that follow from it."""
        at = station.inside
        misfits_m_yr = station.figures[3:] - self._velocities_m_yr[at]
        upward_m_yr = np.abs((misfits_m_yr * self._up(at)).sum(axis=1))
        level_m_yr = np.sqrt(((misfits_m_yr**2).sum(axis=1) - upward_m_yr**2).clip(0))
        upward_m_yr[~np.isnan(self.rate_sigmas_m_yr[at])] = 0
        stated_mm = _doubted_mm(np.hypot(level_m_yr, upward_m_yr))
        self._split(at, stated_mm)
        for part_m_yr in level_m_yr, upward_m_yr:
            self._split(at[stated_mm > 0], np.round(part_m_yr[stated_mm > 0] * 1000).astype(np.int64))

    def _passing(self, at: Integers, epoch: float) -> Integers:
        """Those that are moved across this epoch, either way."""
        return np.asarray(at[(self._epochs[at] < epoch) != (self._state["to_epoch"] < epoch)])

    def _on_grid(self, grid: Zone, at: Integers) -> tuple[Integers, Floats]:
        """Those to which it gives a vector, and the vectors."""
        if not len(at):
            return at, np.zeros((0, 3))
        vectors = grid_vectors(self._connection, grid, self._lat_deg[at], self._lon_deg[at])
        is_covered = ~np.isnan(vectors[:, 0])
        return at[is_covered], vectors[is_covered]

    def _move_with_plates(self) -> None:
        """Those that no grid gave a velocity."""
        state, lat_deg, lon_deg, at = self._state, self._lat_deg, self._lon_deg, np.arange(len(self.groups))
        is_off_grids = np.isnan(self._velocities_m_yr[:, 0])
        is_by_stations = state["asked_model"] == "STATIONS"
        model = state["model"] if is_by_stations else state["asked_model"]
        poles = dict(zip(state["pole_names"], state["poles"], strict=True))
        plates, which = _distinct(self._plates())
        self._split(at, which)
        self._split(at[_between(lat_deg, 14, 33) & _between(lon_deg, 86, 119)])  # a mirror image, which may be refused
        self._split(at[_between(lat_deg, 31, 42) & _between(lon_deg, -125, -114)])  # where no rigid plate fits
        for number, plate in enumerate(plates):
            own, pole = at[is_off_grids & (which == number)], poles.get(f"{model} {plate}")
            if is_by_stations:
                self._move_with_stations(own, plate, np.array(pole or [0.0, 0.0, 0.0]))
            elif pole:
                self._velocities_m_yr[own] = np.cross(pole, self._xyz_m[own])

    def _plates(self) -> Array:
        """A point's own, or else the move's, or else that of the outlines."""
        typed, which = _distinct(self._typed_plates)
        typed = [self._move.plate if each is None else each for each in typed]
        listed = fetch_pairs(self._connection, queries.PLATES_MEANT, [typed])
        is_named = np.array([each is not None for each in typed], dtype=bool)[which]
        return np.where(is_named, np.array([listed[each] for each in typed], object)[which], self._outlined_plates)

    def _move_with_stations(self, at: Integers, plate: str | None, pole: Floats) -> None:
        """The twin of `geodb._neighbors_velocity`."""
        rows = fetch_rows(self._connection, queries.STATIONS_ON_PLATE, [self._state["revision"], plate])
        if not rows:
            return
        places_m, velocities_m_yr = np.hsplit(np.array([row["figures"] for row in rows]), 2)
        from scipy.spatial import KDTree  # spares SciPy to commands that move few points

        tree = KDTree(places_m)
        apart_m, nearest = tree.query(self._xyz_m[at], NEIGHBORS + 1, distance_upper_bound=FARTHEST_NEIGHBOR_M)
        is_tied = ((apart_m[:, 1:] <= apart_m[:, :-1] + 1e-6) & np.isfinite(apart_m[:, 1:])).any(axis=1)
        is_clear = np.isfinite(apart_m[:, 0]) & ~is_tied
        at, apart_m, nearest = at[is_clear], apart_m[is_clear, :NEIGHBORS], nearest[is_clear, :NEIGHBORS]
        weights = 1 / (apart_m**2 + 1)  # zero for a missing neighbor, whose number is past the last
        weights /= weights.sum(axis=1, keepdims=True)
        beyond_m_yr = (velocities_m_yr - np.cross(pole, places_m)).take(nearest, axis=0, mode="clip")
        mean_m_yr = np.einsum("pn,pnk->pk", weights, beyond_m_yr)
        spread_m_yr = np.sqrt(np.einsum("pn,pnk->p", weights, (beyond_m_yr - mean_m_yr[:, None]) ** 2))
        self._velocities_m_yr[at] = mean_m_yr + np.cross(pole, self._xyz_m[at])
        for labels in (*nearest.T, _doubted_mm(spread_m_yr)):
            self._split(at, labels)

    def _split(self, at: Integers, labels: Integers | int = 0) -> None:
        """Parts these points from all others, and from each other where their labels differ."""
        keys, which = np.unique(self.groups[at] + self._group_count * labels, return_inverse=True)
        self.groups[at] = self._group_count + which
        self._group_count += len(keys)


def _distinct(texts: Array) -> tuple[list[str | None], Integers]:
    listed = texts.tolist()
    numbers = {text: number for number, text in enumerate(dict.fromkeys(listed))}
    return list(numbers), np.fromiter(map(numbers.__getitem__, listed), np.int64, len(listed))


def _doubted_mm(misfits_m_yr: Floats) -> Integers:
    """As a warning states it, or zero where there is none."""
    return np.where(misfits_m_yr > LEAST_DOUBTED_M_YR, np.round(misfits_m_yr * 1000), 0).astype(np.int64)


def _between(values: Floats, low: float, high: float) -> Flags:
    return (values >= low) & (values <= high)
