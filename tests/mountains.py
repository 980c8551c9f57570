"""A mountain network observed without geodb: by PROJ, and by vectors in each plumb line's horizon."""

import numpy as np
from pyproj import Geod, Transformer

ARCSEC = np.pi / 648000
REFRACTION = 0.13
CODES = ["VALLE", "PICO", "LOMA", "CUMBRE", "PASO", "MESA"]
TRUTH = np.array(
    [
        [19.000, -98.700, 2210.0],
        [19.030, -98.640, 4120.0],
        [19.070, -98.710, 2890.0],
        [19.085, -98.630, 3760.0],
        [18.980, -98.615, 3050.0],
        [19.040, -98.755, 2480.0],
    ]
)
XI_ARCSEC = np.array([-14.0, 6.0, 17.0, 21.0, -19.0, 3.0])
ETA_ARCSEC = np.array([-22.0, 9.0, -16.0, 12.0, 18.0, -25.0])
GEOID_M = np.array([-4.61, -3.92, -4.48, -4.05, -4.20, -4.95])
GEOD = Geod(ellps="GRS80")
_TO_XYZ = Transformer.from_pipeline("+proj=cart +ellps=GRS80")
XYZ_M = np.column_stack(_TO_XYZ.transform(TRUTH[:, 1], TRUTH[:, 0], TRUTH[:, 2]))
PAIRS = [(at, to) for at in range(6) for to in range(6) if at != to]


def astronomic_deg(at):
    lat_deg, lon_deg, _ = TRUTH[at]
    return lat_deg + XI_ARCSEC[at] / 3600, lon_deg + ETA_ARCSEC[at] / 3600 / np.cos(np.radians(lat_deg))


def _zenith(at):
    lat, lon = np.radians(astronomic_deg(at))
    return np.array([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def set_up_m(at, to):
    """The heights of the instrument and of the target."""
    return 1.4 + 0.05 * at, 1.2 + 0.4 * to


def sight(at, to):
    """The slope distance, and the refracted zenith angle and the astronomic azimuth in degrees."""
    (instrument_m, target_m), zenith = set_up_m(at, to), _zenith(at)
    line = XYZ_M[to] + target_m * _zenith(to) - XYZ_M[at] - instrument_m * zenith
    length_m = np.linalg.norm(line)
    angle = np.arccos(line @ zenith / length_m)
    ray_radius_m = 6371000 / (REFRACTION * np.sin(angle))
    meridian, plane = np.cross([0, 0, 1], zenith), np.cross(line, zenith)
    azimuth = np.arctan2(np.cross(plane, meridian) @ zenith, plane @ meridian)
    return length_m, np.degrees(angle - np.arcsin(length_m / 2 / ray_radius_m)), np.degrees(azimuth) % 360


def direction_deg(at, to):
    return (sight(at, to)[2] - 47.3 * (at + 1)) % 360


def misses_m(lat_deg, lon_deg, h_m):
    """How far each point is from the truth, in plan and in height."""
    return GEOD.inv(lon_deg, lat_deg, TRUTH[:, 1], TRUTH[:, 0])[2], np.abs(h_m - TRUTH[:, 2])
