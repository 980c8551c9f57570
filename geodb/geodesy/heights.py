"""Physical heights from geopotential numbers C = W0 − W, and back (Sánchez 2005, annexes A and B).

Each function has a twin in `db/functions/heights.sql`.
"""

import numpy as np
from numpy.typing import ArrayLike

from geodb.arrays import Floats
from geodb.geodesy.grs80 import MGAL, mean_normal_gravity_mgal, normal_gravity_mgal

# Half the Poincaré-Prey gradient for a density of 2670 kg/m³: 0.3086 / 2 − 0.1119 (equation 1B).
HELMERT_MGAL_PER_M = 0.0424
DYNAMIC_GRAVITY_M_S2 = float(normal_gravity_mgal(45.0)) * MGAL


def orthometric_height_m(geopotential_m2s2: ArrayLike, gravity_mgal: ArrayLike) -> Floats:
    """Helmert's height from surface gravity: the root of C = H (g + 0.0424 H)."""
    potential = np.asarray(geopotential_m2s2) / MGAL
    gravity = np.asarray(gravity_mgal)
    return np.asarray(2 * potential / (gravity + np.sqrt(gravity**2 + 4 * HELMERT_MGAL_PER_M * potential)))


def normal_height_m(geopotential_m2s2: ArrayLike, lat_deg: ArrayLike) -> Floats:
    """Molodensky's height C / γm."""
    potential = np.asarray(geopotential_m2s2) / MGAL
    height_m = potential / normal_gravity_mgal(lat_deg)
    for _ in range(3):  # each pass shrinks the error by H / a
        height_m = potential / mean_normal_gravity_mgal(lat_deg, height_m)
    return np.asarray(height_m)


def dynamic_height_m(geopotential_m2s2: ArrayLike) -> Floats:
    """C over normal gravity at 45°."""
    return np.asarray(np.asarray(geopotential_m2s2) / DYNAMIC_GRAVITY_M_S2)


def mean_gravity_m_s2(system: str, height_m: ArrayLike, gravity_mgal: ArrayLike, lat_deg: ArrayLike) -> Floats:
    """The ĝ of C = ĝ H in a height system (equation 3A). A system ignores the argument it does not need."""
    if system == "orthometric":
        return np.asarray((np.asarray(gravity_mgal) + HELMERT_MGAL_PER_M * np.asarray(height_m)) * MGAL)
    if system == "normal":
        return mean_normal_gravity_mgal(lat_deg, height_m) * MGAL
    if system == "dynamic":
        return np.full(np.shape(height_m), DYNAMIC_GRAVITY_M_S2)
    raise ValueError(f"{system} heights have no geopotential number")


def geopotential_per_meter_m_s2(
    system: str, height_m: ArrayLike, gravity_mgal: ArrayLike, lat_deg: ArrayLike
) -> Floats:
    """dC/dH, which converts standard deviations. ĝ is linear in H, so this is ĝ at twice the height."""
    return mean_gravity_m_s2(system, 2 * np.asarray(height_m), gravity_mgal, lat_deg)
