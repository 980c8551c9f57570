"""The permanent tide (IERS Conventions 2010; Mäkinen 2021). Each function gives what to add for the mean tide."""

import numpy as np
from numpy.typing import ArrayLike

from geodb.arrays import Floats
from geodb.geodesy.grs80 import MGAL, normal_gravity_mgal

LOVE_K, LOVE_H = 0.30190, 0.6078
POTENTIAL_SHARES = {"tide-free": 1 + LOVE_K, "zero-tide": 1.0, "mean-tide": 0.0}
CRUST_SHARES = {"tide-free": LOVE_H, "zero-tide": 0.0, "mean-tide": 0.0}


def _tidal_potential_m2s2(lat_deg: ArrayLike) -> Floats:
    sin2 = np.sin(np.radians(lat_deg)) ** 2
    return np.asarray(0.9722 - 2.8841 * sin2 - 0.0195 * sin2**2)


def potential_to_mean_m2s2(system: str, lat_deg: ArrayLike) -> Floats:
    """At a fixed place. Over gravity, it is also what a geoid height gains."""
    return POTENTIAL_SHARES[system] * _tidal_potential_m2s2(lat_deg)


def ellipsoidal_height_to_mean_m(system: str, lat_deg: ArrayLike) -> Floats:
    return CRUST_SHARES[system] * _tidal_potential_m2s2(lat_deg) / (normal_gravity_mgal(lat_deg) * MGAL)


def geopotential_number_to_mean_m2s2(system: str, lat_deg: ArrayLike) -> Floats:
    """Of a mark, which moves with the crust."""
    return (CRUST_SHARES[system] - POTENTIAL_SHARES[system]) * _tidal_potential_m2s2(lat_deg)
