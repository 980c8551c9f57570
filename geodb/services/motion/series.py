"""Fitting a station's velocity, seasonal terms and jumps to its positions through time."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np

from geodb.adjust.series import Trajectory, fit_trajectory, unexplained_step
from geodb.arrays import Floats
from geodb.errors import GeodbError
from geodb.formats.gnss.series import read_series
from geodb.formats.gnss.stations import VELOCITY_NAMES
from geodb.formats.tables.column_rules import AXES
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.geodesy.coordinates import ecef_to_enu, ecef_to_geodetic, enu_to_ecef
from geodb.geodesy.frames import change_frame
from geodb.services.motion.frames import load_frame, name_frames
from geodb.store.connection import Connection, Row
from geodb.wording import counted, listed

COMPONENTS = ("east", "north", "up")
SHORTEST_RELIABLE_SPAN_YR = 2.5


@dataclass(frozen=True)
class StationFit:
    code: str
    frame: str | None
    origin_m: Floats
    epochs: Floats
    enu_m: Floats
    trajectory: Trajectory

    def summary(self) -> Row:
        fit, first_jump = self.trajectory, len(self.trajectory.values) - len(self.trajectory.jumps)
        scatter_m = np.std((self.enu_m - fit.at(self.epochs))[fit.used], axis=0)
        components = {
            name: {
                "velocity_m_yr": fit.values[1, axis],
                "sigma_m_yr": fit.sigmas[1, axis],
                "annual_m": fit.amplitudes_m(1)[axis] if fit.seasonal else None,
                "semiannual_m": fit.amplitudes_m(2)[axis] if fit.seasonal else None,
                "scatter_m": scatter_m[axis],
                "spectral_index": fit.spectral_indices[axis],
                "jumps_m": fit.values[first_jump:, axis].tolist(),
                "jump_sigmas_m": fit.sigmas[first_jump:, axis].tolist(),
            }
            for axis, name in enumerate(COMPONENTS)
        }
        counts = {"position_count": len(self.epochs), "outlier_count": int((~fit.used).sum())}
        span = {"first_epoch": self.epochs.min(), "last_epoch": self.epochs.max(), "jumps": list(fit.jumps)}
        return {"code": self.code, "frame": self.frame, **counts, **span, **components, "warnings": self._warnings()}

    def _warnings(self) -> list[str]:
        warnings = []
        if np.ptp(self.epochs) < SHORTEST_RELIABLE_SPAN_YR:
            warnings.append(f"With under {SHORTEST_RELIABLE_SPAN_YR} years of data, the seasons bias the velocity.")
        if not self.trajectory.seasonal:
            warnings.append("The data do not cover the seasons twice, so no seasonal terms were fitted.")
        if (outliers := int((~self.trajectory.used).sum())) > 0.05 * len(self.epochs):
            warnings.append(f"{counted(outliers, 'position was', 'positions were')} left out. Is a --jump missing?")
        if step := unexplained_step(self.epochs, self.enu_m - self.trajectory.at(self.epochs)):
            warnings.append(f"The series steps by {step[1] * 1000:.0f} mm near {step[0]:.3f}. Is a --jump missing?")
        return warnings

    def write_station_file(self, path: Path) -> None:
        """One row between each two jumps, for `geodb import stations`."""
        if self.frame is None:
            raise GeodbError("The series does not state its frame, which a station needs. Pass --frame.")
        fit = self.trajectory
        lat_deg, lon_deg, _ = ecef_to_geodetic(self.origin_m)
        steps = np.vstack([np.zeros(3), fit.values[len(fit.values) - len(fit.jumps) :]]).cumsum(axis=0)
        steps -= steps[np.searchsorted(fit.jumps, fit.epoch, side="right")]
        positions_m = self.origin_m + enu_to_ecef(fit.values[0] + steps, lat_deg, lon_deg)
        velocity = [f"{value:.6f}" for value in enu_to_ecef(fit.values[1], lat_deg, lon_deg)]
        with path.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(
                ["code", *AXES, "frame", "epoch", *VELOCITY_NAMES, "valid_from", "valid_to", "velocity_source"]
            )
            for xyz_m, span in zip(
                positions_m, pairwise(["", *(f"{each:.5f}" for each in fit.jumps), ""]), strict=True
            ):
                position = [f"{value:.5f}" for value in xyz_m]
                writer.writerow([self.code, *position, self.frame, fit.epoch, *velocity, *span, "geodb station fit"])


def fit_station(
    connection: Connection, paths: Sequence[Path], code: str | None, jumps: Sequence[float], options: ReadOptions
) -> StationFit:
    """Positions in other frames are changed to that of the latest."""
    tables = [read_series(read_bytes(path), file_name(path), options) for path in paths]
    for table in tables:
        name_frames(connection, table)
    codes = np.array([(each or code or paths[0].stem).upper() for table in tables for each in table["code"]])
    present = sorted(set(codes.tolist()))
    code = code.upper() if code else present[0] if len(present) == 1 else None
    if code is None or code not in present:
        raise GeodbError(f"Choose a station with --station. The files have: {listed(present)}.")
    epochs, frames = (np.concatenate([table[name] for table in tables])[codes == code] for name in ("epoch", "frame"))
    xyz_m = np.vstack([table.stacked(*AXES) for table in tables])[codes == code]
    frame = frames[np.argmax(epochs)]
    for other in set(frames.tolist()) - {frame}:
        if other is None or frame is None:
            raise GeodbError("Some of the files state no frame. Give theirs with --frame.")
        these = frames == other
        xyz_m[these] = change_frame(
            xyz_m[these], epochs[these], load_frame(connection, other), load_frame(connection, frame)
        )
    origin_m = np.median(xyz_m, axis=0)
    enu_m = ecef_to_enu(xyz_m - origin_m, *ecef_to_geodetic(origin_m)[:2])
    return StationFit(code, frame, origin_m, epochs, enu_m, fit_trajectory(epochs, enu_m, jumps))
