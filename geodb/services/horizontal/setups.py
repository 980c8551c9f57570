"""The errors of setting an antenna, an instrument or a target up over its mark."""

import numpy as np

from geodb.arrays import Array, Floats
from geodb.services.horizontal.settings import ClassicalSettings, GnssSettings

BEARINGS = ("direction", "azimuth", "astronomic_azimuth")
LEVEL_LENGTHS = ("distance", "chord", "ellipsoid_arc", "sea_level_arc", "dx", "dy")
WITH_HEIGHTS = ("slope_distance", "zenith_angle", "vertical_angle", "dz")
SHORTEST_SIGHT_M = 0.01


def antenna_sigmas_m(settings: GnssSettings) -> Floats:
    """East, north and up, at one end."""
    return _sigmas_m(settings.centering_sigma_mm, settings.antenna_height_sigma_mm)


def instrument_sigmas_m(settings: ClassicalSettings) -> Floats:
    """East, north and up, of an instrument or a target."""
    return _sigmas_m(settings.centering_sigma_mm, settings.instrument_height_sigma_mm)


def _sigmas_m(centering_mm: float, height_mm: float | None) -> Floats:
    sigmas_mm: Floats = np.array([centering_mm, centering_mm, centering_mm if height_mm is None else height_mm])
    return sigmas_mm / 1000


def sight_setup_sigmas(sigmas_m: Floats, kinds: Array, ahead_m: Floats, back_m: Floats | None = None) -> Floats:
    """What the set-ups add to each observation's sigma, in quadrature: radians for angles, meters for lengths.

    `ahead_m` runs east, north and up from the station to the target, and `back_m` to an angle's backsight.
    Leveled differences and observed coordinates have no set-up.
    """
    centering_m, _, height_m = sigmas_m
    back_m = ahead_m if back_m is None else back_m
    level_m, back_level_m = (np.hypot(*each[:, :2].T).clip(SHORTEST_SIGHT_M) for each in (ahead_m, back_m))
    slope_m = np.hypot(level_m, ahead_m[:, 2])
    sine, cosine = level_m / slope_m, ahead_m[:, 2] / slope_m  # of the zenith angle
    between_targets_m = np.hypot(*(ahead_m - back_m)[:, :2].T)
    of_angle = np.sqrt(level_m**2 + back_level_m**2 + between_targets_m**2) / (level_m * back_level_m)
    two_ends = np.sqrt(2)
    by_kind = {
        BEARINGS: two_ends * centering_m / level_m,
        ("angle",): centering_m * of_angle,
        LEVEL_LENGTHS: two_ends * centering_m,
        ("dz",): two_ends * height_m,
        ("slope_distance",): two_ends * np.hypot(centering_m * sine, height_m * cosine),
        ("zenith_angle", "vertical_angle"): two_ends * np.hypot(centering_m * cosine, height_m * sine) / slope_m,
    }
    return np.select([np.isin(kinds, names) for names in by_kind], list(by_kind.values()), 0.0)
