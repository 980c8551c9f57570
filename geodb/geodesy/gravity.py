"""Gravity anomalies on GRS80 (Sánchez 2005, section 4.3), and the atmosphere's part in a reading."""

import numpy as np
from numpy.typing import ArrayLike

from geodb.arrays import Floats
from geodb.geodesy.grs80 import FREE_AIR_GRADIENT_MGAL_PER_M, normal_gravity_mgal

BOUGUER_PLATE_MGAL_PER_M = 0.1119  # 2πGρ for 2670 kg/m³
BOUGUER_GRADIENT_MGAL_PER_M = FREE_AIR_GRADIENT_MGAL_PER_M - BOUGUER_PLATE_MGAL_PER_M
AIR_ADMITTANCE_MGAL_PER_HPA = 0.0003


def free_air_anomaly_mgal(gravity_mgal: ArrayLike, lat_deg: ArrayLike, height_m: ArrayLike) -> Floats:
    reduced_mgal = np.asarray(gravity_mgal) + FREE_AIR_GRADIENT_MGAL_PER_M * np.asarray(height_m)
    return np.asarray(reduced_mgal - normal_gravity_mgal(lat_deg))


def bouguer_anomaly_mgal(gravity_mgal: ArrayLike, lat_deg: ArrayLike, height_m: ArrayLike) -> Floats:
    """Equation 6, with the plate subtracted."""
    plate_mgal = BOUGUER_PLATE_MGAL_PER_M * np.asarray(height_m)
    return np.asarray(free_air_anomaly_mgal(gravity_mgal, lat_deg, height_m) - plate_mgal)


def modelled_gravity_mgal(lat_deg: ArrayLike, height_m: Floats) -> tuple[Floats, Floats]:
    """With its sigma. Isostasy keeps the free-air anomaly near zero, while Bouguer's is −200 mGal on a plateau."""
    return -free_air_anomaly_mgal(0, lat_deg, height_m), np.hypot(35, 0.03 * height_m)


def needed_gravity_sigma_mgal(height_m: Floats, distance_km: Floats) -> Floats:
    """Table 6: the error that is worth 4 mm per √km at that height."""
    return np.asarray(4000 * np.sqrt(distance_km) / np.maximum(np.abs(height_m), 10))


def normal_pressure_hpa(height_m: Floats) -> Floats:
    """The standard atmosphere."""
    return np.asarray(1013.25 * (1 - 0.0065 * height_m / 288.15) ** 5.2559)
