"""The Geodetic Reference System 1980 and its normal gravity (constants of Moritz 1980)."""

import numpy as np
from numpy.typing import ArrayLike

from geodb.arrays import Floats

SEMIMAJOR_AXIS_M = 6378137.0
FLATTENING = 1 / 298.257222101
ECCENTRICITY_SQUARED = FLATTENING * (2 - FLATTENING)
EQUATOR_GRAVITY_MGAL = 978032.67715
SOMIGLIANA_K = 0.001931851353
CENTRIFUGAL_RATIO_M = 0.00344978600308  # m = ω²a²b / GM

MGAL = 1e-5  # m/s²
FREE_AIR_GRADIENT_MGAL_PER_M = 0.3086


def normal_gravity_mgal(lat_deg: ArrayLike) -> Floats:
    """γ0 on the ellipsoid at a geodetic latitude, by Somigliana's closed formula."""
    sin2 = np.sin(np.radians(lat_deg)) ** 2
    return np.asarray(EQUATOR_GRAVITY_MGAL * (1 + SOMIGLIANA_K * sin2) / np.sqrt(1 - ECCENTRICITY_SQUARED * sin2))


def mean_normal_gravity_mgal(lat_deg: ArrayLike, normal_height_m: ArrayLike) -> Floats:
    """Mean γ between the ellipsoid and a normal height below 10 km (Sánchez 2005, equation 10B)."""
    sin2 = np.sin(np.radians(lat_deg)) ** 2
    ratio = np.asarray(normal_height_m) / SEMIMAJOR_AXIS_M
    slope = 1 + FLATTENING + CENTRIFUGAL_RATIO_M - 2 * FLATTENING * sin2
    return np.asarray(normal_gravity_mgal(lat_deg) * (1 - slope * ratio + ratio**2))
