"""A gravity field in spherical harmonics, by the scaled recursion of Holmes and Featherstone 2002.

It is stable to degree 2700 at every latitude.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from geodb.arrays import Floats
from geodb.compiling import compiled
from geodb.geodesy.coordinates import ecef_to_geodetic
from geodb.geodesy.grs80 import MGAL, normal_gravity_mgal
from geodb.geodesy.normal_potential import ELLIPSOID_POTENTIAL_M2S2, ROTATION_RAD_S, normal_potential_m2s2

HIGHEST_DEGREE = 2700
SCALE = 1e-280
GRADIENT_STEP_M = 10.0


@dataclass(frozen=True)
class GravityModel:
    gm_m3_s2: float
    radius_m: float
    cosines: Floats  # fully normalized, by order and then degree
    sines: Floats

    @cached_property
    def _roots(self) -> Floats:
        return np.asarray(np.sqrt(np.arange(2 * len(self.cosines) + 4.0)))

    def along_parallel_m2s2(self, axis_m: float, z_m: float, lon_deg: Floats) -> Floats:
        """The gravity potential W on a circle about the axis. The recursion runs once for all of it."""
        radius_m = math.hypot(axis_m, z_m)
        sums = compiled(_sums_by_order)(self.cosines, self.sines, self._roots, z_m / radius_m, self.radius_m / radius_m)
        orders = np.arange(len(sums))
        sums *= np.exp(orders * math.log(max(axis_m / radius_m, 1e-300)) - math.log(SCALE))
        series = np.polynomial.polynomial.polyval(np.exp(1j * np.radians(lon_deg)), sums[:, None], tensor=False)
        return np.asarray(self.gm_m3_s2 / radius_m * series.real + (ROTATION_RAD_S * axis_m) ** 2 / 2)

    def potential_m2s2(self, xyz_m: Floats) -> Floats:
        return np.array(
            [
                self.along_parallel_m2s2(math.hypot(x, y), z, np.degrees([math.atan2(y, x)]))[0]
                for x, y, z in xyz_m.tolist()
            ]
        )

    def gravity_mgal(self, xyz_m: Floats) -> Floats:
        """By central differences, which are good to a microgal."""
        slopes = [
            self.potential_m2s2(xyz_m + step) - self.potential_m2s2(xyz_m - step)
            for step in GRADIENT_STEP_M * np.eye(3)
        ]
        return np.asarray(np.linalg.norm(slopes, axis=0) / (2 * GRADIENT_STEP_M) / MGAL)


def height_anomaly_m(xyz_m: Floats, potential_m2s2: Floats, w0_m2s2: float) -> Floats:
    """Solves U0 − U(h − ζ) = W0 − W on GRS80, so the zero-degree term is in it."""
    lat_deg, _, h_m = ecef_to_geodetic(xyz_m)
    anomaly_m, due_m2s2 = np.zeros(len(h_m)), ELLIPSOID_POTENTIAL_M2S2 - w0_m2s2 + potential_m2s2
    for _ in range(4):
        gravity_m_s2 = (normal_gravity_mgal(lat_deg) - 0.3086 * h_m) * MGAL
        anomaly_m += (due_m2s2 - normal_potential_m2s2(lat_deg, h_m - anomaly_m)) / gravity_m_s2
    return anomaly_m


def _sums_by_order(cosines: Floats, sines: Floats, roots: Floats, sin_lat: float, ratio: float) -> Any:
    """For each m: SCALE Σ (a/r)ⁿ (C − iS) Pnm / cosᵐ(lat)."""
    size = len(cosines)
    sums, sectoral = np.zeros(size, dtype=np.complex128), SCALE
    for m in range(size):
        if m:
            sectoral *= ratio * (roots[3] if m == 1 else roots[2 * m + 1] / roots[2 * m])
        before, value = 0.0, sectoral
        of_cosines, of_sines = value * cosines[m, m], value * sines[m, m]
        for n in range(m + 1, size):
            shared = ratio * roots[2 * n + 1] / (roots[n - m] * roots[n + m])
            fading = ratio * roots[n + m - 1] * roots[n - m - 1] / roots[abs(2 * n - 3)]
            before, value = value, shared * roots[2 * n - 1] * sin_lat * value - shared * fading * before
            of_cosines += value * cosines[m, n]
            of_sines += value * sines[m, n]
        sums[m] = complex(of_cosines, -of_sines)
    return sums
