"""The global test, and Baarda's and Pope's statistics of each observation."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from geodb.arrays import Flags, Floats

# Below this sigma0 the residuals are rounding noise, and so would tau be.
SMALLEST_SIGMA0 = 1e-7


@dataclass(frozen=True)
class Significance:
    confidence: float = 0.95
    alpha: float = 0.001
    power: float = 0.80

    @property
    def critical_w(self) -> float:
        return float(-special.ndtri(self.alpha / 2))

    @property
    def critical_shift(self) -> float:
        """In sigmas, for a two-sided test at the confidence level."""
        return float(special.ndtri((1 + self.confidence) / 2))

    @property
    def noncentrality(self) -> float:
        """δ0: the shift of w that is detected with the chosen power."""
        return self.critical_w + float(special.ndtri(self.power))


@dataclass(frozen=True)
class GlobalTest:
    """The two-sided χ² test of vᵀPv. Only too large a value fails."""

    chi_square: float
    dof: int
    chi_square_low: float
    chi_square_high: float

    @classmethod
    def of(cls, chi_square: float, dof: int, confidence: float) -> "GlobalTest":
        tail = (1 - confidence) / 2
        return cls(chi_square, dof, float(special.chdtri(dof, 1 - tail)), float(special.chdtri(dof, tail)))

    def with_fewer(self, count: int, confidence: float) -> "GlobalTest | None":
        """When some observations have lost their weight."""
        return GlobalTest.of(self.chi_square, self.dof - count, confidence) if self.dof > count else None

    @property
    def sigma0(self) -> float:
        """A posteriori over a priori."""
        return float(np.sqrt(self.chi_square / self.dof))

    @property
    def passed(self) -> bool:
        return self.chi_square <= self.chi_square_high

    @property
    def too_small(self) -> bool:
        return self.chi_square < self.chi_square_low

    @property
    def variance_factor_interval(self) -> tuple[float, float]:
        """The confidence interval of the true variance factor."""
        return self.chi_square / self.chi_square_high, self.chi_square / self.chi_square_low


@dataclass(frozen=True)
class ObservationStatistics:
    """One value per observation. Where nothing checks it, all but the first three are NaN."""

    residual: Floats  # adjusted minus observed
    sigma: Floats  # of the observation, a priori
    redundancy: Floats
    w: Floats
    tau: Floats
    mdb: Floats
    external_reliability: Floats  # the most that a bias of one MDB moves any result, in that result's sigmas
    flagged: Flags
    noncentrality: float

    def __getitem__(self, rows: slice) -> "ObservationStatistics":
        return replace(self, **{name: each[rows] for name, each in vars(self).items() if name != "noncentrality"})


def observation_statistics(
    residual: Floats,
    sigma: Floats,
    weighted_residual: Floats,
    weight: Floats,
    absorbed: Floats,
    redundancy: Floats,
    checked: Flags,
    test: GlobalTest | None,
    significance: Significance,
) -> ObservationStatistics:
    """`weight` is the diagonal of P and `absorbed` that of P A Qx Aᵀ P. They differ by that of P Qv P."""
    spread = np.sqrt(np.where(checked, weight - absorbed, np.nan))
    w = weighted_residual / spread
    mdb = significance.noncentrality / spread
    return ObservationStatistics(
        residual=residual,
        sigma=sigma,
        redundancy=np.where(checked, redundancy, 0.0),
        w=w,
        tau=w / (test.sigma0 if test and test.sigma0 > SMALLEST_SIGMA0 else np.nan),
        mdb=mdb,
        external_reliability=mdb * np.sqrt(np.maximum(absorbed, 0)),
        flagged=np.abs(w) > significance.critical_w,
        noncentrality=significance.noncentrality,
    )


def sigma_factor(sigma_scale: str, test: GlobalTest | None) -> float:
    """What a priori standard deviations are multiplied by. With no redundancy there is only a priori."""
    if test is None or sigma_scale == "apriori":
        return 1.0
    return test.sigma0 if sigma_scale == "aposteriori" else max(1.0, test.sigma0)
