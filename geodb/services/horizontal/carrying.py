"""How each point of a GNSS network moves: by its own record if it is a station, or else by the model."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from geodb.arrays import Array, Columns, Flags, Floats, Integers
from geodb.formats.tables.column_rules import AXES
from geodb.geodesy.coordinates import ecef_to_geodetic
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.motion.epochs import Move, move_points
from geodb.services.solutions.processing import Task
from geodb.store.connection import fetch_rows


@dataclass
class Carrier:
    task: Task[GnssSettings]
    frame: str
    station_codes: Array  # None for a point that is no station
    _stations: dict[float, dict[str, tuple[Floats, str | None]]] = field(default_factory=dict)

    @cached_property
    def is_station(self) -> Flags:
        return self.station_codes.astype(bool)

    def stations_at(self, points: Integers, epoch: float) -> tuple[Floats, Array]:
        """NaN where a station has no solution then. Also the warnings."""
        if epoch not in self._stations and len(points):
            rows = fetch_rows(
                self.task.connection,
                "SELECT * FROM geodb.stations_at(%s, %s, %s)",
                [epoch, self.frame, self.task.revision],
            )
            self._stations[epoch] = {
                row["code"]: (np.array([row[axis] for axis in AXES]), row["warning"]) for row in rows
            }
        found = [self._stations[epoch].get(code, (np.full(3, np.nan), None)) for code in self.station_codes[points]]
        return np.reshape([xyz for xyz, _ in found], (-1, 3)), np.array([text for _, text in found], dtype=object)

    def carry(
        self, points: Integers, xyz_m: Floats, from_epochs: Floats | float, to_epoch: float
    ) -> tuple[Floats, Columns]:
        """The positions at that epoch, NaN where no model reaches; and each one's model, plate, warning and error."""
        epochs, empty = np.broadcast_to(from_epochs, len(points)).astype(float), np.full(len(points), None)
        place = dict(zip(["lat", "lon", "h_m"], ecef_to_geodetic(xyz_m), strict=True))
        move = Move(to_epoch, model=self.task.settings.motion_model, revision=self.task.revision)
        moved = move_points(
            self.task.connection,
            place | {"epoch": epochs, "frame": np.full(len(points), self.frame), "plate": empty},
            move,
        )
        carried_m = np.column_stack([moved[axis] for axis in AXES])
        for epoch in np.unique(epochs[self.is_station[points]]).tolist():
            own = np.flatnonzero(self.is_station[points] & (epochs == epoch))
            (before_m, first), (after_m, second) = (
                self.stations_at(points[own], epoch),
                self.stations_at(points[own], to_epoch),
            )
            known = ~np.isnan(after_m - before_m)[:, 0]
            carried_m[own[known]] = (xyz_m[own] + after_m - before_m)[known]
            moved["model"][own[known]], moved["error"][own[known]] = "station", None
            moved["warning"][own[known]] = np.where(first.astype(bool), first, second)[known]
        return carried_m, moved

    def displacements(self, points: Integers, xyz_m: Floats, epochs: Floats, middle: float) -> Floats:
        """From each epoch to the middle. `xyz_m` are all the points at the middle; `points` pick one for each epoch."""
        everyone = np.arange(len(xyz_m))
        first, last = float(epochs.min()), float(epochs.max())
        later_m, moved = self.carry(everyone, xyz_m, first, last)
        found_m = ((later_m - xyz_m) / (last - first))[points] * (middle - epochs)[:, None]
        uneven = (self.is_station | np.array([" + " in (model or "") for model in moved["model"]]))[points]
        if uneven.any():
            at = points[uneven]
            found_m[uneven] = self.carry(at, xyz_m[at], epochs[uneven], middle)[0] - xyz_m[at]
        return np.asarray(found_m)
