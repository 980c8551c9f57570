"""Corrections to the height difference of one set-up."""

import math

CALIBRATION_TEMPERATURE_C = 20
INVAR_EXPANSION_PPM = 0.8  # per °C
KUKKAMAKI_PER_C = 1.4e-4  # for 50 m sights from 1.5 m above the ground, with temperature as height to the −1/3


def rod_correction_m(dh_m: float, scale_ppm: float, expansion_ppm: float | None, temperature_c: float) -> float:
    """A rod that is longer than it says reads too little."""
    warmer_c = 0 if math.isnan(temperature_c) else temperature_c - CALIBRATION_TEMPERATURE_C
    return dh_m * 1e-6 * (scale_ppm + warmer_c * (INVAR_EXPANSION_PPM if expansion_ppm is None else expansion_ppm))


def refraction_correction_m(dh_m: float, sight_m: float, temperature_difference_c: float) -> float:
    """Kukkamäki's. The difference is the air at 2.5 m less that at 0.5 m, so negative by day."""
    return -KUKKAMAKI_PER_C * (sight_m / 50) ** 2 * temperature_difference_c * dh_m
