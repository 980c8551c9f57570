"""What a model of motion misses near a fault or on sinking ground, beyond its smooth error in `model_errors`."""

from dataclasses import dataclass

import numpy as np

from geodb.adjust.fields import SpatialField
from geodb.arrays import Floats
from geodb.services.motion.moves import MovedPoints

# Strain at a fault changes over tens of kilometers, and subsidence from one district to the next.
CORRELATION_KM = {"east": 30.0, "north": 30.0, "up": 2.0}
NEGLIGIBLE_M_YR = 1e-6


@dataclass(frozen=True)
class LocalErrors:
    """One sigma east, north and up, for each point. Each is a source of error, and they are independent."""

    velocity_m_yr: Floats
    jump_m: Floats

    @classmethod
    def of(cls, moved: MovedPoints, smooth_m_yr: Floats) -> "LocalErrors":
        """A point that could not be moved has none."""
        level_m_yr = moved["horizontal_sigma_m_yr"]
        whole_m_yr = np.nan_to_num(np.column_stack([level_m_yr, level_m_yr, moved["vertical_sigma_m_yr"]]))
        beyond_m_yr = np.sqrt((whole_m_yr**2 - smooth_m_yr[:, None] ** 2).clip(0))
        jump_m = np.repeat(np.nan_to_num(moved["jump_sigma_m"])[:, None], 3, axis=1)
        return cls(np.where(beyond_m_yr > NEGLIGIBLE_M_YR, beyond_m_yr, 0), jump_m)

    def over(self, years: Floats) -> dict[str, Floats]:
        """What each source does to points that are carried so far, forward or back."""
        return {"velocity": self.velocity_m_yr * years[:, None], "jump": self.jump_m * np.sign(years)[:, None]}


def local_field(source: str, axis: int, xyz_m: Floats) -> SpatialField:
    way, length_km = list(CORRELATION_KM.items())[axis]
    return SpatialField(f"local {source} {way}", xyz_m / 1000, np.full(len(xyz_m), length_km), smooth=True)
