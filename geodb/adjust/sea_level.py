"""The trend of a tide gauge's series."""

from dataclasses import dataclass
from typing import TypedDict

import numpy as np

from geodb.arrays import Columns, Floats

SHORTEST_TREND_YR = 3


class Trend(TypedDict):
    """All None for a series too short to have one."""

    mean_sigma_m: float | None
    trend_m_yr: float | None
    trend_sigma_m_yr: float | None
    seasonal_bias_m: float | None


@dataclass(frozen=True, kw_only=True)
class Months:
    """Readings become monthly means first, so that a month of dense ones weighs no more."""

    epochs: Floats
    levels_m: Floats
    covered_yr: Floats
    reading_count: int

    @property
    def span_yr(self) -> float:
        return float(np.ptp(self.epochs) + self.covered_yr[0] / 2 + self.covered_yr[-1] / 2)

    def coverage(self, first_year: int | None, last_year: int | None) -> float:
        """Of the years asked for, or else of its own span."""
        before_yr = max(0, self.epochs[0] - self.covered_yr[0] / 2 - first_year) if first_year else 0
        after_yr = max(0, last_year + 1 - self.epochs[-1] - self.covered_yr[-1] / 2) if last_year else 0
        return min(1.0, float(self.covered_yr.sum() / (self.span_yr + before_yr + after_yr)))


def monthly_means(rows: Columns) -> Months:
    """Of readings with `epoch`, `span_yr` and `level_m`."""
    _, month_of, counts = np.unique(np.floor(rows["epoch"] * 12), return_inverse=True, return_counts=True)
    spans_yr = np.bincount(month_of, rows["span_yr"])
    return Months(
        epochs=np.bincount(month_of, rows["epoch"]) / counts,
        levels_m=np.bincount(month_of, rows["level_m"]) / counts,
        covered_yr=np.minimum(spans_yr, np.maximum(spans_yr / counts, 1 / 12)),
        reading_count=len(month_of),
    )


def fit_trend(epochs: Floats, levels_m: Floats) -> Trend:
    """A line with annual and semiannual terms. Sigmas allow for the residuals' first-order autocorrelation."""
    seasonal = len(np.unique(np.floor(epochs % 1 * 12))) >= 9
    waves = [wave(2 * np.pi * cycles * epochs) for cycles in (1, 2) for wave in (np.cos, np.sin)] if seasonal else []
    design = np.column_stack([np.ones(len(epochs)), epochs - epochs.mean(), *waves])
    if np.ptp(epochs) < SHORTEST_TREND_YR or len(epochs) < design.shape[1] + 3:
        return Trend(mean_sigma_m=None, trend_m_yr=None, trend_sigma_m_yr=None, seasonal_bias_m=None)
    inverse = np.linalg.pinv(design)
    values = inverse @ levels_m
    residuals_m = levels_m - design @ values
    variance_m2 = residuals_m @ residuals_m / (len(epochs) - design.shape[1])
    adjacent = np.diff(epochs) < 1.5 * np.median(np.diff(epochs))
    correlation = np.clip(np.mean((residuals_m[1:] * residuals_m[:-1])[adjacent]) / max(variance_m2, 1e-20), 0, 0.95)
    sigmas = np.sqrt(variance_m2 * (1 + correlation) / (1 - correlation)) * np.linalg.norm(inverse, axis=1)
    bias_m = float(levels_m.mean() - values[0]) if seasonal else None
    return Trend(mean_sigma_m=sigmas[0], trend_m_yr=values[1], trend_sigma_m_yr=sigmas[1], seasonal_bias_m=bias_m)
