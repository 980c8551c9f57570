"""Fitting a station's velocity, seasonal terms and jumps to its positions through time."""

import csv
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from typing import TypedDict

import numpy as np

from geodb.adjust.series import Trajectory, fit_trajectory, unexplained_step
from geodb.arrays import Array, Floats
from geodb.errors import GeodbError
from geodb.formats.gnss.series import read_series
from geodb.formats.gnss.station_sigmas import COVARIANCES, POSITION_SIGMAS, VELOCITY_SIGMAS
from geodb.formats.gnss.stations import VELOCITY_NAMES
from geodb.formats.options import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.geodesy.coordinates import AXES, ecef_to_enu, ecef_to_geodetic, enu_to_ecef
from geodb.geodesy.frames import change_frame
from geodb.messages import Message, some
from geodb.output import written_whole
from geodb.services.motion.frame_names import name_frames
from geodb.services.motion.frames import load_frame
from geodb.store.connection import Connection

COMPONENTS = ("east", "north", "up")
SHORTEST_RELIABLE_SPAN_YR = 2.5
STATION_FILE_HEADER = (
    *("code", *AXES, "frame", "epoch", *VELOCITY_NAMES, "valid_from", "valid_to", "velocity_source"),
    *(*POSITION_SIGMAS[3:], *VELOCITY_SIGMAS[3:], *COVARIANCES),
)


class ComponentSummary(TypedDict):
    velocity_m_yr: float
    sigma_m_yr: float
    annual_m: float | None
    semiannual_m: float | None
    scatter_m: float
    spectral_index: float
    jumps_m: list[float]
    jump_sigmas_m: list[float]


class FitSummary(TypedDict):
    code: str
    frame: str | None
    position_count: int
    outlier_count: int
    first_epoch: float
    last_epoch: float
    jumps: list[float]
    east: ComponentSummary
    north: ComponentSummary
    up: ComponentSummary
    warnings: list[Message]


@dataclass(frozen=True)
class StationFit:
    code: str
    frame: str | None
    origin_m: Floats
    epochs: Floats
    enu_m: Floats
    trajectory: Trajectory

    def summary(self) -> FitSummary:
        return {
            "code": self.code,
            "frame": self.frame,
            "position_count": len(self.epochs),
            "outlier_count": int((~self.trajectory.used).sum()),
            "first_epoch": self.epochs.min(),
            "last_epoch": self.epochs.max(),
            "jumps": list(self.trajectory.jumps),
            "east": self._component(0),
            "north": self._component(1),
            "up": self._component(2),
            "warnings": self._warnings(),
        }

    def _component(self, axis: int) -> ComponentSummary:
        fit, first_jump = self.trajectory, len(self.trajectory.values) - len(self.trajectory.jumps)
        scatter_m = np.std((self.enu_m - fit.at(self.epochs))[fit.used], axis=0)
        return {
            "velocity_m_yr": fit.values[1, axis],
            "sigma_m_yr": fit.sigmas[1, axis],
            "annual_m": fit.amplitudes_m(1)[axis] if fit.seasonal else None,
            "semiannual_m": fit.amplitudes_m(2)[axis] if fit.seasonal else None,
            "scatter_m": scatter_m[axis],
            "spectral_index": fit.spectral_indices[axis],
            "jumps_m": fit.values[first_jump:, axis].tolist(),
            "jump_sigmas_m": fit.sigmas[first_jump:, axis].tolist(),
        }

    def _warnings(self) -> list[Message]:
        warnings = []
        if np.ptp(self.epochs) < SHORTEST_RELIABLE_SPAN_YR:
            warnings.append(Message("motion.series-short", least_span_yr=SHORTEST_RELIABLE_SPAN_YR))
        if not self.trajectory.seasonal:
            warnings.append(Message("motion.series-without-seasons"))
        if (outliers := int((~self.trajectory.used).sum())) > 0.05 * len(self.epochs):
            warnings.append(Message("motion.series-outliers", count=outliers))
        if step := unexplained_step(self.epochs, self.enu_m - self.trajectory.at(self.epochs)):
            warnings.append(Message("motion.series-step", epoch=step[0], step_mm=step[1] * 1000))
        return warnings

    def write_station_file(self, path: Path) -> None:
        """One row between each two jumps, for `geodb import stations`."""
        if self.frame is None:
            raise GeodbError(Message("motion.series-without-frame"))
        fit = self.trajectory
        lat_deg, lon_deg, _ = ecef_to_geodetic(self.origin_m)
        steps = np.vstack([np.zeros(3), fit.values[len(fit.values) - len(fit.jumps) :]]).cumsum(axis=0)
        steps -= steps[np.searchsorted(fit.jumps, fit.epoch, side="right")]
        positions_m = self.origin_m + enu_to_ecef(fit.values[0] + steps, lat_deg, lon_deg)
        velocity = [f"{value:.6f}" for value in enu_to_ecef(fit.values[1], lat_deg, lon_deg)]
        spans = pairwise(["", *(f"{each:.5f}" for each in fit.jumps), ""])
        with written_whole(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
            writer = csv.writer(file)
            writer.writerow(STATION_FILE_HEADER)
            for segment, (xyz_m, span) in enumerate(zip(positions_m, spans, strict=True)):
                position = [f"{value:.5f}" for value in xyz_m]
                cells = [self.code, *position, self.frame, fit.epoch, *velocity, *span, "geodb station fit"]
                writer.writerow([*cells, *(f"{value:.12f}" for value in self._precision(segment))])

    def _precision(self, segment: int) -> Floats:
        """A line is best known in the middle of its data. The station's scatter about it counts as its error there."""
        fit = self.trajectory
        is_own = fit.used & (np.searchsorted(fit.jumps, self.epochs, side="right") == segment)
        scatter_m = np.std((self.enu_m - fit.at(self.epochs, with_seasons=False))[fit.used], axis=0)
        years, sigmas_m_yr = fit.epoch - self.epochs[is_own].mean(), fit.sigmas[1]
        return np.concatenate([np.hypot(scatter_m, years * sigmas_m_yr), sigmas_m_yr, years * sigmas_m_yr**2])


def fit_station(
    connection: Connection, paths: Sequence[Path], code: str | None, jumps: Sequence[float], options: ReadOptions
) -> StationFit:
    """Positions in other frames are changed to that of the latest."""
    tables = [read_series(read_bytes(path), file_name(path), options) for path in paths]
    for table in tables:
        name_frames(connection, table)
    codes = np.array([(each or code or paths[0].stem).upper() for table in tables for each in table["code"]])
    chosen = _chosen_station(codes, code)
    epochs, frames = (np.concatenate([table[name] for table in tables])[codes == chosen] for name in ("epoch", "frame"))
    stated_m = np.vstack([table.stacked(*AXES) for table in tables])[codes == chosen]
    frame = frames[np.argmax(epochs)]
    xyz_m = _in_frame(connection, stated_m, epochs, frames, frame)
    origin_m = np.median(xyz_m, axis=0)
    enu_m = ecef_to_enu(xyz_m - origin_m, *ecef_to_geodetic(origin_m)[:2])
    return StationFit(chosen, frame, origin_m, epochs, enu_m, fit_trajectory(epochs, enu_m, jumps))


def _chosen_station(codes: Array, asked: str | None) -> str:
    present: list[str] = sorted(set(codes.tolist()))
    if asked and asked.upper() in present:
        return asked.upper()
    if not asked and len(present) == 1:
        return present[0]
    raise GeodbError(Message("motion.station-not-chosen", stations=some(present)))


def _in_frame(connection: Connection, stated_m: Floats, epochs: Floats, frames: Array, frame: str | None) -> Floats:
    xyz_m = stated_m.copy()
    for other in set(frames.tolist()) - {frame}:
        if other is None or frame is None:
            raise GeodbError(Message("motion.files-without-frame"))
        own = frames == other
        xyz_m[own] = change_frame(xyz_m[own], epochs[own], load_frame(connection, other), load_frame(connection, frame))
    return xyz_m
