"""A station's trajectory from its position series, with noise that is correlated in time.

The covariance is dense by nature, so this does not use the sparse engine. Weekly means keep it small.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import linalg, optimize

from geodb.arrays import Flags, Floats
from geodb.errors import GeodbError
from geodb.messages import Message

WEEK_YR = 7 / 365.25
SPECTRAL_INDICES = (-1.0, -1.5, -2.0)  # from flicker noise to a random walk
OUTLIER_SIGMAS = 5
SHORTEST_SEASONAL_SPAN_YR = 2
FEWEST_SPARE_WEEKS = 3
STEP_WINDOW, SMALLEST_STEP_M = 8, 0.01


@dataclass(frozen=True)
class Trajectory:
    """Rows are offset, velocity, the seasonal terms if any, then the jumps. Columns are east, north, up."""

    epoch: float
    seasonal: bool
    jumps: Sequence[float]
    values: Floats
    sigmas: Floats
    spectral_indices: list[float]
    used: Flags

    def at(self, epochs: Floats, with_seasons: bool = True) -> Floats:
        design = _design(epochs, self.epoch, self.seasonal, self.jumps)
        if self.seasonal and not with_seasons:
            design[:, 2:6] = 0
        return np.asarray(design @ self.values)

    def amplitudes_m(self, cycles_per_year: int) -> Floats:
        return np.asarray(np.hypot(*self.values[2 * cycles_per_year : 2 * cycles_per_year + 2]))


def fit_trajectory(epochs: Floats, enu_m: Floats, jumps: Sequence[float] = ()) -> Trajectory:
    """The offset is that of the middle epoch, with the jumps up to then in it."""
    jumps = sorted(jumps)
    _require_data_around(epochs, jumps)
    middle, months = round(float(epochs.mean()), 1), np.unique((epochs * 12).astype(int))
    # Campaigns in the same months of each year cannot show the seasons.
    seasonal = bool(
        np.ptp(epochs) >= SHORTEST_SEASONAL_SPAN_YR and len(months) >= 20 and len(np.unique(months % 12)) >= 9
    )
    design = _design(epochs, middle, seasonal, jumps)
    used = _without_outliers(design, enu_m)
    _require_data_around(epochs[used], jumps)
    weeks, week_of = np.unique(np.round((epochs[used] - epochs.min()) / WEEK_YR).astype(int), return_inverse=True)
    counts = np.bincount(week_of)
    if len(weeks) < design.shape[1] + FEWEST_SPARE_WEEKS:
        raise GeodbError(
            Message("trajectory.too-few-weeks", needed=design.shape[1] + FEWEST_SPARE_WEEKS, weeks=len(weeks))
        )
    # Means, scaled so that their white noise is even.
    sums = np.column_stack([np.bincount(week_of, column) for column in np.hstack([design, enu_m])[used].T])
    table = sums / np.sqrt(counts)[:, None]
    best: list[tuple[float, Floats, Floats, float]] = [(np.inf, np.zeros(0), np.zeros(0), 0.0)] * 3
    for index in SPECTRAL_INDICES:
        colored, basis = linalg.eigh(_power_law_covariance(weeks, index) * np.sqrt(np.outer(counts, counts)))
        turned = basis.T @ table
        for axis in range(3):
            fit = _restricted_likelihood_fit(turned[:, :-3], turned[:, axis - 3], colored / np.median(colored))
            best[axis] = min(best[axis], (*fit, index), key=lambda each: each[0])
    _, values, sigmas, indices = zip(*best, strict=True)
    fitted = np.column_stack(values)
    fitted[0] += np.mean((enu_m - design @ fitted)[used], axis=0)  # the noise model pins its own offset to week one
    return Trajectory(middle, seasonal, jumps, fitted, np.column_stack(sigmas), list(indices), used)


def unexplained_step(epochs: Floats, residuals_m: Floats) -> tuple[float, float] | None:
    """The epoch and size of the clearest step between the positions before and after it, if there is one."""
    order = np.argsort(epochs)
    if len(epochs) < 6 * STEP_WINDOW:
        return None
    windows = np.lib.stride_tricks.sliding_window_view(residuals_m[order], STEP_WINDOW, axis=0)
    steps_m = np.median(windows[STEP_WINDOW:], axis=2) - np.median(windows[:-STEP_WINDOW], axis=2)
    usual_m = 1.4826 * np.median(np.abs(steps_m - np.median(steps_m, axis=0)), axis=0)
    clarity = np.abs(steps_m) / np.maximum(8 * usual_m, SMALLEST_STEP_M)
    at, axis = np.unravel_index(np.argmax(clarity), clarity.shape)
    if clarity[at, axis] < 1:
        return None
    sharpest = at + 1 + np.argmax(np.abs(np.diff(residuals_m[order][at : at + 2 * STEP_WINDOW, axis])))
    return float(epochs[order][sharpest]), float(abs(steps_m[at, axis]))


def _require_data_around(epochs: Floats, jumps: Sequence[float]) -> None:
    segments = np.bincount(np.searchsorted(jumps, epochs, side="right"), minlength=len(jumps) + 1)
    if not segments.all():
        lonely = jumps[min(int(np.argmin(segments)), len(jumps) - 1)]
        raise GeodbError(Message("trajectory.jump-without-data", epoch=lonely))


def _design(epochs: Floats, middle: float, seasonal: bool, jumps: Sequence[float]) -> Floats:
    waves = [wave(2 * np.pi * cycles * epochs) for cycles in (1, 2) for wave in (np.cos, np.sin)] if seasonal else []
    steps = [(epochs >= jump) - float(middle >= jump) for jump in jumps]
    return np.column_stack([np.ones(len(epochs)), epochs - middle, *waves, *steps])


def _without_outliers(design: Floats, enu_m: Floats) -> Flags:
    used = np.ones(len(design), dtype=bool)
    for _ in range(3):
        residual = enu_m - design @ np.linalg.lstsq(design[used], enu_m[used])[0]
        residual -= np.median(residual, axis=0)
        robust_sigma = np.maximum(1.4826 * np.median(np.abs(residual), axis=0), 1e-4)
        used = np.all(np.abs(residual) <= OUTLIER_SIGMAS * robust_sigma, axis=1)
    return used


def _power_law_covariance(weeks: Floats, index: float) -> Floats:
    """T Tᵀ, where T is the fractional integration of white noise (Hosking's filter)."""
    steps = np.arange(1, weeks[-1] + 1)
    response = np.concatenate([[1.0], np.cumprod((steps - 1 - index / 2) / steps)])
    rows = linalg.toeplitz(response, np.zeros(len(response)))[weeks.astype(int)]
    return np.asarray(rows @ rows.T)


def _restricted_likelihood_fit(design: Floats, observed: Floats, colored: Floats) -> tuple[float, Floats, Floats]:
    """In the eigenbasis the covariance is σ² (1 + ratio · colored), so only the ratio is searched for."""
    dof = len(observed) - design.shape[1]

    def fit(log_ratio: float) -> tuple[float, Floats, Floats]:
        variances = 1 + np.exp(log_ratio) * colored
        normal = design.T @ (design / variances[:, None])
        values = np.linalg.solve(normal, design.T @ (observed / variances))
        scale = max(float(np.sum((observed - design @ values) ** 2 / variances)) / dof, 1e-30)
        cost = dof * np.log(scale) + np.log(variances).sum() + np.linalg.slogdet(normal)[1]
        return float(cost), values, np.sqrt(scale * np.diag(np.linalg.inv(normal)))

    return fit(optimize.minimize_scalar(lambda each: fit(each)[0], bounds=(-14, 8), method="bounded").x)
