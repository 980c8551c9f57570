"""GRS80's normal potential in ellipsoidal coordinates (Vidal Vega 2020, equations 8 to 14)."""

import numpy as np
from numpy.typing import ArrayLike

from geodb.arrays import Floats
from geodb.geodesy.coordinates import geodetic_to_ecef
from geodb.geodesy.grs80 import ECCENTRICITY_SQUARED, FLATTENING, SEMIMAJOR_AXIS_M
from geodb.geodesy.heights import mean_gravity_m_s2

GM_M3_S2 = 3.986005e14
ROTATION_RAD_S = 7.292115e-5
LINEAR_ECCENTRICITY_M = SEMIMAJOR_AXIS_M * ECCENTRICITY_SQUARED**0.5
SEMIMINOR_AXIS_M = SEMIMAJOR_AXIS_M * (1 - FLATTENING)
ELLIPSOID_POTENTIAL_M2S2 = float(  # equation 8
    GM_M3_S2 / LINEAR_ECCENTRICITY_M * np.arctan(LINEAR_ECCENTRICITY_M / SEMIMINOR_AXIS_M)
    + (ROTATION_RAD_S * SEMIMAJOR_AXIS_M) ** 2 / 3
)


def normal_potential_m2s2(lat_deg: ArrayLike, h_m: ArrayLike) -> Floats:
    x_m, _, z_m = np.moveaxis(geodetic_to_ecef(lat_deg, 0, h_m), -1, 0)
    excess = x_m**2 + z_m**2 - LINEAR_ECCENTRICITY_M**2
    u_m = np.sqrt((excess + np.hypot(excess, 2 * LINEAR_ECCENTRICITY_M * z_m)) / 2)  # equation 12
    flattened = _q(u_m) / _q(np.array(SEMIMINOR_AXIS_M)) * SEMIMAJOR_AXIS_M**2 * ((z_m / u_m) ** 2 - 1 / 3)
    attraction = GM_M3_S2 / LINEAR_ECCENTRICITY_M * np.arctan(LINEAR_ECCENTRICITY_M / u_m)
    return np.asarray(attraction + ROTATION_RAD_S**2 / 2 * (flattened + x_m**2))  # equation 13


def geopotential_by_normal_field_m2s2(lat_deg: Floats, helmert_m: Floats, gravity_mgal: Floats) -> Floats:
    """U0 − U at the telluroid. Its height is h − ζ, in which h cancels, so no GNSS is needed."""
    telluroid_m, product = helmert_m, helmert_m * mean_gravity_m_s2("orthometric", helmert_m, gravity_mgal, lat_deg)
    for _ in range(2):
        telluroid_m = product / mean_gravity_m_s2("normal", telluroid_m, gravity_mgal, lat_deg)
    return ELLIPSOID_POTENTIAL_M2S2 - normal_potential_m2s2(lat_deg, telluroid_m)


def _q(u_m: Floats) -> Floats:
    """By its series, since the closed form cancels to a ten-millionth of its terms."""
    ratio = LINEAR_ECCENTRICITY_M / u_m
    return np.asarray(
        sum((-1) ** (n + 1) * 2 * n * ratio ** (2 * n + 1) / ((2 * n + 1) * (2 * n + 3)) for n in range(1, 9))
    )
