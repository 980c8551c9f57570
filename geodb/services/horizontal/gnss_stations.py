"""Continuous stations as a source of error in a GNSS network.

A solution of a station errs in its position, its velocity and its post-seismic terms, east, north and up: nine
independent causes. Each keeps its key at every epoch and in every network, so what carries a point forward and then
back cancels.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import TypedDict

import numpy as np

from geodb.adjust.error_model import Matrix, block_diagonal, placed
from geodb.arrays import Array, Flags, Floats, Integers
from geodb.geodesy.coordinates import ecef_to_geodetic, local_axes
from geodb.services.solutions.processing import Task
from geodb.store.connection import fetch_typed

POSITION, VELOCITY, POST_SEISMIC = range(3)
CAUSES = 9
MOST_FIXED_SIGMAS_M = (0.005, 0.005, 0.010)  # east, north and up; a station that is known worse is weighted


class StationState(TypedDict):
    """Of a row of `geodb._station_errors_at_epoch`."""

    code: str
    id: int
    pivot: float
    pivot_sigmas_m: list[float]
    drifts_m: list[float]
    post_seismic_sigmas_m: list[float]
    sigmas_m_yr: list[float]
    displacement_m: float
    velocity_model: str | None
    doubt: str | None


@dataclass
class StationRecords:
    """Under an algorithm that takes stations as exact, no point has a state."""

    task: Task
    frame: str
    codes: Array  # None for a point that is no station
    _states: dict[float, dict[str, StationState]] = field(default_factory=dict)

    @property
    def points(self) -> list[int]:
        return np.flatnonzero(self.codes.astype(bool) & self.task.algorithm.station_errors).tolist()

    def state(self, point: int, epoch: float) -> StationState | None:
        if not (self.codes[point] and self.task.algorithm.station_errors):
            return None
        if epoch not in self._states:
            query = f"SELECT {', '.join(StationState.__annotations__)} FROM geodb._station_errors_at_epoch(%s, %s, %s)"
            rows = fetch_typed(self.task.connection, StationState, query, [epoch, self.frame, self.task.revision])
            self._states[epoch] = {row["code"]: row for row in rows}
        return self._states[epoch].get(self.codes[point])

    def listed_epochs(self, middle: float) -> Floats:
        """Of the stations that have only a model's velocity, and no jump since. NaN for all other points."""
        epochs = np.full(len(self.codes), np.nan)
        for point in self.points:
            if (now := self.state(point, middle)) and now["velocity_model"] and not now["displacement_m"]:
                then = self.state(point, now["pivot"])
                epochs[point] = now["pivot"] if then and then["id"] == now["id"] else np.nan
        return epochs

    def are_too_uncertain_to_fix(self, points: Integers, epoch: float) -> Flags:
        states = [self.state(point, epoch) for point in points.tolist()]
        sigmas_m = [np.linalg.norm(errors_m(each), axis=0) if each else np.zeros(3) for each in states]
        return np.asarray((np.reshape(sigmas_m, (-1, 3)) > MOST_FIXED_SIGMAS_M).any(axis=1))


def errors_m(state: StationState) -> Floats:
    """A row for each of POSITION, VELOCITY and POST_SEISMIC."""
    return np.array([state["pivot_sigmas_m"], state["drifts_m"], state["post_seismic_sigmas_m"]], dtype=float)


def only(cause: int, values_m: Floats) -> Floats:
    return np.asarray(np.outer(np.arange(3) == cause, values_m))


@dataclass(frozen=True, kw_only=True)
class StationErrors:
    """Each matrix takes the causes, of unit variance, to errors in meters."""

    keys: Integers
    defines_datum: Flags  # the position of a station that is held fixed
    on_rows: Matrix  # X, Y, Z of the campaign's rows
    on_fixed: Matrix  # X, Y, Z of the points
    on_results: Matrix  # east, north and up, of carrying the points to the official epoch


@dataclass
class Effects:
    """Collects `StationErrors`."""

    places_m: Floats
    _point_of_solution: dict[int, int] = field(default_factory=dict)
    _entries: dict[str, list[tuple[int, int, Floats]]] = field(default_factory=lambda: defaultdict(list))

    def add(self, target: str, row: int, point: int, state: StationState, values_m: Floats) -> None:
        self._point_of_solution[state["id"]] = point
        self._entries[target].append((row, state["id"], values_m))

    def gathered(self, row_count: int, is_datum: Flags) -> StationErrors | None:
        """`is_datum` is for each point."""
        if not self._point_of_solution:
            return None
        ids = np.array(sorted(self._point_of_solution), dtype=np.int64)
        points = np.array([self._point_of_solution[each] for each in ids.tolist()])
        axes = local_axes(*ecef_to_geodetic(self.places_m[points])[:2])
        to_geocentric, count = axes.mT, len(self.places_m)
        return StationErrors(
            keys=(CAUSES * ids[:, None] + np.arange(CAUSES)).ravel(),
            defines_datum=(is_datum[points, None] & (np.arange(CAUSES) // 3 == POSITION)).ravel(),
            on_rows=self._matrix("rows", row_count, ids, to_geocentric),
            on_fixed=self._matrix("fixed", count, ids, to_geocentric),
            on_results=self._matrix("results", count, ids, np.broadcast_to(np.eye(3), axes.shape)),
        )

    def _matrix(self, target: str, height: int, ids: Integers, turns: Floats) -> Matrix:
        shape = (3 * height, CAUSES * len(ids))
        if not self._entries[target]:
            return Matrix(shape)
        rows, solutions, values_m = map(np.array, zip(*self._entries[target], strict=True))
        which = np.searchsorted(ids, solutions)
        blocks = block_diagonal(np.einsum("nij,ncj->nicj", turns[which], values_m).reshape(-1, 3, CAUSES)).tocoo()
        at_rows = 3 * rows[blocks.row // 3] + blocks.row % 3
        return placed(blocks.data, at_rows, CAUSES * which[blocks.col // CAUSES] + blocks.col % CAUSES, shape)
