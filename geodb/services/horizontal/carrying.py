"""How each point of a GNSS network moves: by its own record if it is a station, or else by the model."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geodb.arrays import Array, Flags, Floats, Integers
from geodb.geodesy.coordinates import AXES, ecef_to_geodetic
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.motion.model_errors import velocity_sigmas_m_yr
from geodb.services.motion.moves import Move, MovedPoints, PointsToMove
from geodb.services.motion.moving import lacks_vertical_motion, move_points
from geodb.services.solutions.processing import Task
from geodb.store.connection import fetch_rows


@dataclass(frozen=True, kw_only=True)
class Carried:
    """The texts are made in SQL. They are None where there is nothing to say."""

    xyz_m: Floats  # NaN where no model reaches
    model: Array
    plate: Array
    warning: Array
    error: Array
    lacks_vertical: Flags  # carried by a model that has no vertical motion


@dataclass
class Carrier:
    task: Task[GnssSettings]
    frame: str
    station_codes: Array  # None for a point that is no station
    listed_epochs: Floats  # of a station that has no velocity of its own, and so moves like any mark; or else NaN
    _stations: dict[float, dict[str, tuple[Floats, str | None]]] = field(default_factory=dict)

    @cached_property
    def is_station(self) -> Flags:
        return np.asarray(self.station_codes.astype(bool) & np.isnan(self.listed_epochs))

    def stations_at(self, points: Integers, epoch: float) -> tuple[Floats, Array]:
        """NaN where a station has no solution then. Also the warnings."""
        if epoch not in self._stations and len(points):
            rows = fetch_rows(
                self.task.connection,
                "SELECT * FROM geodb._stations_at(%s, %s, %s)",
                [epoch, self.frame, self.task.revision],
            )
            self._stations[epoch] = {
                row["code"]: (np.array([row[axis] for axis in AXES]), row["warning"]) for row in rows
            }
        found = [self._stations[epoch].get(code, (np.full(3, np.nan), None)) for code in self.station_codes[points]]
        return np.reshape([xyz for xyz, _ in found], (-1, 3)), np.array([text for _, text in found], dtype=object)

    def carry(self, points: Integers, xyz_m: Floats, from_epochs: Floats | float, to_epoch: float) -> Carried:
        epochs = np.broadcast_to(from_epochs, len(points)).astype(float)
        carried = self._by_model(xyz_m, epochs, to_epoch)
        for epoch in np.unique(epochs[self.is_station[points]]).tolist():
            own = np.flatnonzero(self.is_station[points] & (epochs == epoch))
            before_m, warned_before = self.stations_at(points[own], epoch)
            after_m, warned_after = self.stations_at(points[own], to_epoch)
            known = ~np.isnan(after_m - before_m)[:, 0]
            carried.xyz_m[own[known]] = (xyz_m[own] + after_m - before_m)[known]
            carried.model[own[known]], carried.error[own[known]] = "station", None
            carried.lacks_vertical[own[known]] = False
            carried.warning[own[known]] = np.where(warned_before.astype(bool), warned_before, warned_after)[known]
        return carried

    def by_model(self, xyz_m: Floats, epochs: Floats, to_epoch: float) -> MovedPoints:
        lat_deg, lon_deg, h_m = ecef_to_geodetic(xyz_m)
        frames, plates = np.full(len(epochs), self.frame), np.full(len(epochs), None)
        places = PointsToMove(lat=lat_deg, lon=lon_deg, h_m=h_m, epoch=epochs, frame=frames, plate=plates)
        move = Move(to_epoch, model=self.task.settings.motion_model, revision=self.task.revision)
        return move_points(self.task.connection, places, move)

    def _by_model(self, xyz_m: Floats, epochs: Floats, to_epoch: float) -> Carried:
        moved = self.by_model(xyz_m, epochs, to_epoch)
        return Carried(
            xyz_m=np.column_stack([moved["x_m"], moved["y_m"], moved["z_m"]]),
            model=moved["model"],
            plate=moved["plate"],
            warning=moved["warning"],
            error=moved["error"],
            lacks_vertical=lacks_vertical_motion(moved, epochs),
        )

    def sigmas_m_yr(self, xyz_m: Floats) -> Floats:
        """Of the model's velocity at these places."""
        return velocity_sigmas_m_yr(self.task.connection, self.task.revision, self.task.settings.motion_model, xyz_m)

    def displacements(self, points: Integers, xyz_m: Floats, epochs: Floats, middle: float) -> Floats:
        """From each epoch to the middle. `xyz_m` are all the points at the middle; `points` pick one for each epoch."""
        everyone = np.arange(len(xyz_m))
        first, last = float(epochs.min()), float(epochs.max())
        later = self.carry(everyone, xyz_m, first, last)
        found_m = ((later.xyz_m - xyz_m) / (last - first))[points] * (middle - epochs)[:, None]
        uneven = (self.is_station | np.array([" + " in (model or "") for model in later.model]))[points]
        if uneven.any():
            at = points[uneven]
            found_m[uneven] = self.carry(at, xyz_m[at], epochs[uneven], middle).xyz_m - xyz_m[at]
        return np.asarray(found_m)
