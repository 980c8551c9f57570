"""The 14-parameter transformation between terrestrial frames: the twin of `geodb.change_frame`."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from geodb.arrays import Floats

REFERENCE_EPOCH = 2015.0
MILLIARCSECOND = np.pi / 648e6
UNITS = np.array([1e-3] * 3 + [1e-9] + [MILLIARCSECOND] * 3)


@dataclass(frozen=True)
class Frame:
    """From ITRF2020: Tx, Ty, Tz in mm, D in ppb and Rx, Ry, Rz in mas (position vector), and their yearly rates."""

    parameters: Floats
    rates: Floats


def change_frame(xyz_m: ArrayLike, epoch: ArrayLike, source: Frame, target: Frame) -> Floats:
    xyz = np.asarray(xyz_m, dtype=float)
    years = np.asarray(epoch)[..., None] - REFERENCE_EPOCH
    p = UNITS * (target.parameters - source.parameters + years * (target.rates - source.rates))
    return np.asarray(xyz + p[..., :3] + p[..., 3:4] * xyz + np.cross(p[..., 4:], xyz))
