"""The solid Earth's tide in gravity, by Longman's 1959 formulas, as Scintrex meters compute it."""

import numpy as np
from numpy.typing import ArrayLike

from geodb.arrays import Array, Floats
from geodb.geodesy.grs80 import MGAL, SEMIMAJOR_AXIS_M

GRAVIMETRIC_FACTOR = 1.16
MOON_GM_M3_S2, SUN_GM_M3_S2 = 4.9028e12, 1.32712e20
MOON_DISTANCE_M, SUN_DISTANCE_M = 3.84402e8, 1.49598e11
MOON_ECCENTRICITY = 0.0549
MEAN_MOTION_RATIO = 0.074804  # of the Sun to the Moon
MOON_INCLINATION_RAD, OBLIQUITY_RAD = np.radians([5.145, 23.44])
TIME_ZERO = np.datetime64("1899-12-31T12:00")


def tide_correction_mgal(utc: Array, lat_deg: ArrayLike, lon_deg: ArrayLike) -> Floats:
    """What is added to a reading. It has the permanent tide in it, and no ocean loading."""
    days = (utc - TIME_ZERO) / np.timedelta64(1, "D")
    centuries = days / 36525
    sun = np.polyval([5.236e-6, 628.331950894, 4.88162798259], centuries)  # mean longitudes
    sidereal = 2 * np.pi * days + np.radians(lon_deg) + sun
    lat = np.radians(lat_deg)
    radius_m = SEMIMAJOR_AXIS_M / np.sqrt(1 + 0.006738 * np.sin(lat) ** 2)

    def zenith_cosine(inclination: ArrayLike, longitude: Floats, meridian: Floats) -> Floats:
        along = np.cos(longitude) * np.cos(meridian) + np.sin(longitude) * np.sin(meridian) * np.cos(inclination)
        return np.asarray(np.sin(lat) * np.sin(inclination) * np.sin(longitude) + np.cos(lat) * along)

    inclination, longitude, node_ascension, moon_m = _moon(centuries, sun)
    cosine = zenith_cosine(inclination, longitude, sidereal - node_ascension)
    shape = 3 * cosine**2 - 1 + 1.5 * radius_m / moon_m * (5 * cosine**3 - 3 * cosine)
    pull = MOON_GM_M3_S2 * radius_m / moon_m**3 * shape

    anomaly = sun - np.polyval([7.854e-6, 0.0300025492, 4.90822941839], centuries)
    eccentricity = 0.01675104 - 0.0000418 * centuries
    sun_m = SUN_DISTANCE_M / (1 + eccentricity * np.cos(anomaly) / (1 - eccentricity**2))
    cosine = zenith_cosine(OBLIQUITY_RAD, sun + 2 * eccentricity * np.sin(anomaly), sidereal)
    pull += SUN_GM_M3_S2 * radius_m / sun_m**3 * (3 * cosine**2 - 1)
    return np.asarray(GRAVIMETRIC_FACTOR * pull / MGAL)


def _moon(centuries: Floats, sun: Array) -> tuple[Floats, Floats, Floats, Floats]:
    """The orbit's tilt to the equator, the longitude from their crossing, its right ascension, and the distance."""
    mean = np.polyval([3.4558e-5, 8399.70927456, 4.72000889397], centuries)
    perigee = np.polyval([-1.8011e-4, 71.0180412089, 5.83515162814], centuries)
    node = np.polyval([3.6264e-5, -33.757146295, 4.52360161181], centuries)
    tilt, obliquity = MOON_INCLINATION_RAD, OBLIQUITY_RAD
    inclination = np.arccos(np.cos(obliquity) * np.cos(tilt) - np.sin(obliquity) * np.sin(tilt) * np.cos(node))
    ascension = np.arcsin(np.sin(tilt) * np.sin(node) / np.sin(inclination))
    crossing = node - np.arctan2(
        np.sin(obliquity) * np.sin(node) / np.sin(inclination),
        np.cos(node) * np.cos(ascension) + np.sin(node) * np.sin(ascension) * np.cos(obliquity),
    )
    e, m = MOON_ECCENTRICITY, MEAN_MOTION_RATIO
    # The ellipse, to second order; evection; variation.
    angles = np.stack([mean - perigee, 2 * (mean - perigee), mean - 2 * sun + perigee, 2 * (mean - sun)], axis=-1)
    longitude = mean - crossing + np.sin(angles) @ [2 * e, 5 / 4 * e**2, 15 / 4 * m * e, 11 / 8 * m**2]
    nearness = 1 + np.cos(angles) @ [e, e**2, 15 / 8 * m * e, m**2] / (1 - e**2)
    return inclination, longitude, ascension, MOON_DISTANCE_M / nearness
