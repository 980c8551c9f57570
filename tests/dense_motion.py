"""Heights, rates and steps by dense least squares. It uses nothing of geodb's.

The unknowns are heights, not geopotential numbers, so a run is a nonlinear function of them. What is held fixed is
eliminated through a null space. A rate that the runs leave open needs no rule, because the inverse is a pseudoinverse.
"""

from dataclasses import dataclass, field
from datetime import date

import boule
import numpy as np
from scipy import linalg, stats

NONCENTRALITY = stats.norm.ppf(1 - 0.001 / 2) + stats.norm.ppf(0.8)


def year_of(day):
    new_year = date(day.year, 1, 1)
    return day.year + (day - new_year) / (date(day.year + 1, 1, 1) - new_year)


@dataclass(frozen=True)
class Run:
    start: int
    end: int
    day: date
    dh_m: float
    sigma_m: float


@dataclass(frozen=True)
class Given:
    """A sigma of zero holds the value fixed."""

    value: float
    sigma: float = 0.0


@dataclass(frozen=True)
class Step:
    mark: int
    day: date
    size_m: Given | None


@dataclass
class Network:
    system: str
    epoch: float
    lat_deg: np.ndarray
    gravity_mgal: np.ndarray
    runs: list[Run] = field(default_factory=list)
    heights: dict[int, tuple[float, Given]] = field(default_factory=dict)  # control, each at its own epoch
    rates: dict[int, Given] = field(default_factory=dict)
    steps: list[Step] = field(default_factory=list)

    @property
    def mark_count(self):
        return len(self.lat_deg)

    def height_row(self, mark, year):
        """Times the heights, rates and steps, it gives the mark's height in that year."""
        row = np.zeros(2 * self.mark_count + len(self.steps))
        row[[mark, self.mark_count + mark]] = 1, year - self.epoch
        for column, step in enumerate(self.steps, 2 * self.mark_count):
            if step.mark == mark:
                row[column] = int(year > year_of(step.day)) - int(self.epoch > year_of(step.day))
        return row

    def potential(self, mark, height_m):
        """In mGal·m."""
        if self.system == "orthometric":
            return height_m * (self.gravity_mgal[mark] + 0.0424 * height_m)
        if self.system == "dynamic":
            return height_m * 980619.9203
        grs80, lat_deg = boule.GRS80, self.lat_deg[mark]
        flattening, in_radii = grs80.flattening, height_m / grs80.semimajor_axis
        linear = 1 + flattening + 0.00344978600308 - 2 * flattening * np.sin(np.radians(lat_deg)) ** 2
        return height_m * float(grs80.normal_gravity((0, lat_deg, 0))) * (1 - linear * in_radii + in_radii**2)

    def leveled(self, start, end, day, unknowns):
        """What a perfect run reads, and its derivatives by the unknowns."""
        rows = [self.height_row(mark, year_of(day)) for mark in (start, end)]
        if self.system == "leveled":
            return (rows[1] - rows[0]) @ unknowns, rows[1] - rows[0]
        value, derivatives = 0, 0
        for sign, mark, row in zip((-1, 1), (start, end), rows, strict=True):
            below, at, above = self.potential(mark, row @ unknowns + np.array([-1, 0, 1]))
            value, derivatives = value + sign * at, derivatives + sign * (above - below) / 2 * row
        mean_gravity_mgal = self.gravity_mgal[[start, end]].mean()
        return value / mean_gravity_mgal, derivatives / mean_gravity_mgal

    def givens(self):
        unit = np.eye(2 * self.mark_count + len(self.steps))
        rates = dict.fromkeys(self.heights, Given(0)) | self.rates
        return [
            *((self.height_row(mark, year), given) for mark, (year, given) in self.heights.items()),
            *((unit[self.mark_count + mark], given) for mark, given in rates.items()),
            *((unit[at], step.size_m) for at, step in enumerate(self.steps, 2 * self.mark_count) if step.size_m),
        ]


@dataclass(frozen=True)
class Solution:
    marks: dict[str, np.ndarray]  # by the columns of `adjusted_height`
    observations: dict[str, np.ndarray]  # by those of `residual`: the runs, then what is given with a sigma
    dof: int
    sigma0: float


def solve(network):
    fixed = [(row, given.value) for row, given in network.givens() if not given.sigma]
    weighted = [(row, given) for row, given in network.givens() if given.sigma]
    observed = np.array([run.dh_m for run in network.runs] + [given.value for _, given in weighted])
    sigmas = np.array([run.sigma_m for run in network.runs] + [given.sigma for _, given in weighted])
    held_rows, held_values = map(np.array, zip(*fixed, strict=True))
    unknowns, freedom = np.linalg.lstsq(held_rows, held_values)[0], linalg.null_space(held_rows)
    for _ in range(4):
        equations = [network.leveled(run.start, run.end, run.day, unknowns) for run in network.runs]
        equations += [(row @ unknowns, row) for row, _ in weighted]
        computed, design = map(np.array, zip(*equations, strict=True))
        whitened = design @ freedom / sigmas[:, None]
        inverse, rank = linalg.pinv(whitened, rtol=1e-9, return_rank=True)
        unknowns = unknowns + freedom @ inverse @ ((observed - computed) / sigmas)

    residuals, dof = computed - observed, len(observed) - rank
    sigma0 = np.sqrt(((residuals / sigmas) ** 2).sum() / dof)
    covariance = max(1, sigma0) ** 2 * (freedom @ inverse) @ (freedom @ inverse).T
    redundancy = 1 - np.diag(whitened @ inverse)
    root_redundancy = np.sqrt(np.where(redundancy > 1e-9, redundancy, np.nan))
    heights, rates = np.arange(network.mark_count), network.mark_count + np.arange(network.mark_count)
    marks = {
        "height_m": unknowns[heights],
        "rate_m_yr": unknowns[rates],
        "sigma_m": np.sqrt(covariance[heights, heights]),
        "rate_sigma_m_yr": np.sqrt(covariance[rates, rates]),
        "height_rate_covariance_m2_yr": covariance[heights, rates],
    }
    observations = {
        "residual": residuals,
        "sigma": sigmas,
        "redundancy": redundancy,
        "w": residuals / sigmas / root_redundancy,
        "tau": residuals / sigmas / root_redundancy / sigma0,
        "mdb": NONCENTRALITY * sigmas / root_redundancy,
        "external_reliability": NONCENTRALITY * np.sqrt((1 - redundancy).clip(0)) / root_redundancy,
    }
    return Solution(marks, observations, dof, sigma0)
