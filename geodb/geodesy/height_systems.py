"""Every height of Sánchez 2005, annex B, from one geopotential number. Gravity is in mGal."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from geodb.arrays import Floats, Integers
from geodb.geodesy import heights
from geodb.geodesy.gravity import BOUGUER_PLATE_MGAL_PER_M
from geodb.geodesy.grs80 import FREE_AIR_GRADIENT_MGAL_PER_M as FREE_AIR
from geodb.geodesy.grs80 import MGAL, normal_gravity_mgal

CRUST_DENSITY_KG_M3 = 2670


@dataclass(frozen=True)
class Terrain:
    """What takes the terrain's pull away: at the mark, on average below it, and at the geoid."""

    surface_mgal: Floats
    mean_mgal: Floats
    geoid_mgal: Floats


@dataclass(frozen=True)
class Circuit:
    """Marks that are treated together, as Ramsayer I and Ledersteger need."""

    geopotential_m2s2: Floats
    gravity_mgal: Floats
    lat_deg: Floats
    origin: int
    density_kg_m3: float = CRUST_DENSITY_KG_M3
    reference_lat_deg: float = 45
    terrain: Terrain | None = None

    def heights_m(self) -> dict[str, Floats]:
        g, gamma, plate = self.gravity_mgal, normal_gravity_mgal(self.lat_deg), plate_mgal_per_m(self.density_kg_m3)
        helmert_gradient, ramsayer_gradient = FREE_AIR / 2 - plate, (FREE_AIR - plate) / 2
        helmert_m = self._solved(lambda h: g + helmert_gradient * h)  # 1B
        at_geoid = g + 2 * ramsayer_gradient * helmert_m
        found = {
            "dynamic": self.geopotential_m2s2 / (normal_gravity_mgal(self.reference_lat_deg) * MGAL),
            "helmert": helmert_m,
            "ramsayer1": self._solved(  # 5B, with the plate subtracted as in 6B
                lambda h: g + ramsayer_gradient * h, helmert_m.mean() * (at_geoid - at_geoid[self.origin])
            ),
            "ramsayer2": self._solved(lambda h: g + ramsayer_gradient * h),  # 6B
            "ramsayer3": self._solved(lambda h: gamma - ramsayer_gradient * h),  # 7B
            "ledersteger": self._solved(
                lambda h: np.mean(g + FREE_AIR * helmert_m) - FREE_AIR * h / 2
            ),  # 8B, halved once
            "baranov": self._solved(lambda _: (g + gamma) / 2),  # 9B
            "molodensky": heights.normal_height_m(self.geopotential_m2s2, self.lat_deg),  # 10B
            "vignal": self._solved(lambda h: gamma - FREE_AIR * h / 2),  # 11B
            "hirvonen": self._hirvonen_m(),
        }
        if terrain := self.terrain:
            found |= {
                "niethammer": self._solved(
                    lambda h: g + helmert_gradient * h + terrain.surface_mgal - terrain.mean_mgal
                ),
                "mader": self._solved(
                    lambda h: g + helmert_gradient * h + (terrain.surface_mgal - terrain.geoid_mgal) / 2
                ),
                "mueller": self._solved(lambda h: g + helmert_gradient * h + terrain.surface_mgal / 2),
            }
        return found

    def _solved(self, mean_gravity_mgal: Callable[[Floats], Floats], extra_mgal_m: Floats | float = 0) -> Floats:
        height_m = heights.dynamic_height_m(self.geopotential_m2s2)
        for _ in range(4):
            height_m = (self.geopotential_m2s2 / MGAL + extra_mgal_m) / mean_gravity_mgal(height_m)
        return height_m

    def _hirvonen_m(self) -> Floats:
        """12B and 13B."""
        lat_deg = self.lat_deg + 0.00017 / 3600 * np.sin(2 * np.radians(self.lat_deg)) * self.geopotential_m2s2 / 9.8
        rough_m, sin2 = (
            self.geopotential_m2s2 / (normal_gravity_mgal(self.lat_deg) * MGAL),
            np.sin(np.radians(lat_deg)) ** 2,
        )
        second = 1.578576e-7 - 1.029316e-9 * sin2 + 1.66432e-11 * sin2**2
        return np.asarray(rough_m + rough_m**2 * second + rough_m**3 * (2.4761e-14 - 2.01e-16 * sin2))


def plate_mgal_per_m(density_kg_m3: float) -> float:
    return BOUGUER_PLATE_MGAL_PER_M * density_kg_m3 / CRUST_DENSITY_KG_M3


def potential_differences_m2s2(dh_m: Floats, gravity_mgal: Floats, start: Integers, end: Integers) -> Floats:
    """Equation 11."""
    return np.asarray(dh_m * (gravity_mgal[start] + gravity_mgal[end]) / 2 * MGAL)
