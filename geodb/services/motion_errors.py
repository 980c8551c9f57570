"""How wrong a motion model's velocity is at a mark that has none of its own."""

import numpy as np

from geodb.adjust.fields import SpatialField
from geodb.arrays import Floats

MODEL_SIGMA_M_YR = 0.002  # in each component
CORRELATION_KM = 300  # the crust strains smoothly, so marks much closer than this move alike


def motion_field(axis: str, xyz_m: Floats) -> SpatialField:
    return SpatialField(f"velocity in {axis}", xyz_m / 1000, np.full(len(xyz_m), float(CORRELATION_KM)), smooth=True)
