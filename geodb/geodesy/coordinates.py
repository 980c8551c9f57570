"""Geodetic, geocentric and local coordinates on GRS80. Vectors lie along the last axis.

Each function has a twin in `db/functions/coordinates.sql`.
"""

import numpy as np
from numpy.typing import ArrayLike

from geodb.arrays import Floats
from geodb.geodesy.grs80 import ECCENTRICITY_SQUARED as E2
from geodb.geodesy.grs80 import FLATTENING, SEMIMAJOR_AXIS_M


def geodetic_to_ecef(lat_deg: ArrayLike, lon_deg: ArrayLike, h_m: ArrayLike) -> Floats:
    lat, lon = np.radians(lat_deg), np.radians(lon_deg)
    normal_m = SEMIMAJOR_AXIS_M / np.sqrt(1 - E2 * np.sin(lat) ** 2)
    axis_m = (normal_m + h_m) * np.cos(lat)
    return np.stack([axis_m * np.cos(lon), axis_m * np.sin(lon), (normal_m * (1 - E2) + h_m) * np.sin(lat)], axis=-1)


def ecef_to_geodetic(xyz_m: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """Latitude and longitude in degrees and height in meters, by two passes of Bowring's formula."""
    x, y, z = np.moveaxis(np.asarray(xyz_m, dtype=float), -1, 0)
    axis_m, ratio, a = np.hypot(x, y), 1 - FLATTENING, SEMIMAJOR_AXIS_M
    reduced = np.arctan2(z, axis_m * ratio)
    for _ in range(2):
        lat = np.arctan2(z + E2 / ratio * a * np.sin(reduced) ** 3, axis_m - E2 * a * np.cos(reduced) ** 3)
        reduced = np.arctan2(ratio * np.sin(lat), np.cos(lat))
    h_m = axis_m * np.cos(lat) + z * np.sin(lat) - a * np.sqrt(1 - E2 * np.sin(lat) ** 2)
    return np.degrees(lat), np.degrees(np.arctan2(y, x)), h_m


def local_axes(lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    """The rotation whose rows are east, north and up."""
    lat, lon = np.broadcast_arrays(np.radians(lat_deg), np.radians(lon_deg))
    east = np.stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)], axis=-1)
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)
    return np.stack([east, np.cross(up, east), up], axis=-2)


def ecef_to_enu(vectors: ArrayLike, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    return np.asarray(np.einsum("...ij,...j->...i", local_axes(lat_deg, lon_deg), np.asarray(vectors)))


def enu_to_ecef(vectors: ArrayLike, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    return np.asarray(np.einsum("...ji,...j->...i", local_axes(lat_deg, lon_deg), np.asarray(vectors)))


def covariance_to_enu(covariances: ArrayLike, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    axes = local_axes(lat_deg, lon_deg)
    return np.asarray(axes @ np.asarray(covariances) @ axes.mT)


def covariance_to_ecef(covariances: ArrayLike, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    axes = local_axes(lat_deg, lon_deg)
    return np.asarray(axes.mT @ np.asarray(covariances) @ axes)
