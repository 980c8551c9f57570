"""Geodetic, geocentric and local coordinates on GRS80 unless told. Vectors lie along the last axis.

Most functions have a twin in `db/functions/coordinates.sql`.
"""

import numpy as np
from numpy.typing import ArrayLike

from geodb.arrays import Columns, Floats
from geodb.geodesy.ellipsoids import GRS80, Ellipsoid

AXES = ("x_m", "y_m", "z_m")
SIGMAS = ("sigma_e_m", "sigma_n_m", "sigma_u_m")
DIFFERENCES = ("dx_m", "dy_m", "dz_m")
COVARIANCE_TERMS = ("cxx_m2", "cxy_m2", "cxz_m2", "cyy_m2", "cyz_m2", "czz_m2")


def geodetic_to_ecef(lat_deg: ArrayLike, lon_deg: ArrayLike, h_m: ArrayLike, ellipsoid: Ellipsoid = GRS80) -> Floats:
    lat, lon, e2 = np.radians(lat_deg), np.radians(lon_deg), ellipsoid.eccentricity_squared
    normal_m = ellipsoid.semimajor_axis_m / np.sqrt(1 - e2 * np.sin(lat) ** 2)
    axis_m = (normal_m + h_m) * np.cos(lat)
    return np.stack([axis_m * np.cos(lon), axis_m * np.sin(lon), (normal_m * (1 - e2) + h_m) * np.sin(lat)], axis=-1)


def ecef_to_geodetic(xyz_m: ArrayLike, ellipsoid: Ellipsoid = GRS80) -> tuple[Floats, Floats, Floats]:
    """Latitude and longitude in degrees and height in meters, by two passes of Bowring's formula."""
    x, y, z = np.moveaxis(np.asarray(xyz_m, dtype=float), -1, 0)
    axis_m, ratio, a = np.hypot(x, y), 1 - ellipsoid.flattening, ellipsoid.semimajor_axis_m
    e2 = ellipsoid.eccentricity_squared
    reduced = np.arctan2(z, axis_m * ratio)
    for _ in range(2):
        lat = np.arctan2(z + e2 / ratio * a * np.sin(reduced) ** 3, axis_m - e2 * a * np.cos(reduced) ** 3)
        reduced = np.arctan2(ratio * np.sin(lat), np.cos(lat))
    h_m = axis_m * np.cos(lat) + z * np.sin(lat) - a * np.sqrt(1 - e2 * np.sin(lat) ** 2)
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


def covariance_matrices(columns: Columns) -> Floats:
    return np.column_stack([columns[name] for name in COVARIANCE_TERMS])[:, [[0, 1, 2], [1, 3, 4], [2, 4, 5]]]
