"""The pull of the terrain's departures from a Bouguer plate, along the plumb line of a mark, on a flat Earth."""

from collections.abc import Callable

import numpy as np

from geodb.arrays import Floats
from geodb.geodesy.height_systems import plate_mgal_per_m

SECTORS = 32
RING_GROWTH = 1.1
FEWEST_KNOWN_SECTORS = 24


class Rings:
    """Each compartment is a sector of a ring, level at the height of its middle, whose pull has a closed form."""

    def __init__(self, inner_m: float, outer_m: float, growth: float = RING_GROWTH) -> None:
        radii_m = np.geomspace(inner_m, outer_m, 2 + int(np.log(outer_m / inner_m) / np.log(growth)))[:, None]
        self.near_m, self.far_m = radii_m[:-1], radii_m[1:]
        self.middle_m = np.sqrt(self.near_m * self.far_m)
        azimuths = (np.arange(SECTORS) + 0.5) * 2 * np.pi / SECTORS
        self.east_m, self.north_m = self.middle_m * np.sin(azimuths), self.middle_m * np.cos(azimuths)

    def pull(self, depth_m: Floats) -> Floats:
        return np.asarray(np.hypot(self.near_m, depth_m) - np.hypot(self.far_m, depth_m))

    def summed_pull(self, depth_m: Floats) -> Floats:
        near_m, far_m = self.near_m, self.far_m
        sides = near_m**2 * np.arcsinh(depth_m / near_m) - far_m**2 * np.arcsinh(depth_m / far_m)
        return np.asarray((depth_m * self.pull(depth_m) + sides) / 2)

    def surface_corrections_mgal(self, depths_m: Floats, density_kg_m3: float) -> Floats:
        """Of many marks, from how far each compartment lies below its mark.

        A void takes the mean of its ring. NaN where over a quarter of any ring is void.
        """
        terms = self.pull(depths_m) - self.pull(np.zeros(1))
        known = (~np.isnan(terms)).sum(axis=-1)
        means = np.nansum(terms, axis=-1) / np.where(known >= FEWEST_KNOWN_SECTORS, known, np.nan)
        return np.asarray(plate_mgal_per_m(density_kg_m3) * means.sum(axis=-1))

    def beyond_mgal(self, depths_m: Floats, density_kg_m3: float) -> Floats:
        """What the corrections leave out, if the ground goes on as it is in the last ring."""
        terms = np.hypot(self.far_m[-1], depths_m[:, -1]) - self.far_m[-1]
        means = np.nansum(terms, axis=-1) / (~np.isnan(terms)).sum(axis=-1).clip(1)
        return np.asarray(plate_mgal_per_m(density_kg_m3) * means)


def terrain_corrections_mgal(
    ground_m: Callable[[Floats, Floats], Floats], height_m: float, inner_m: float, outer_m: float, density_kg_m3: float
) -> tuple[float, float, float]:
    """At the mark, their mean down to the geoid, and there. `ground_m` takes offsets east and north in meters."""
    rings = Rings(inner_m, outer_m)
    tops_m, pull, summed_pull = ground_m(rings.east_m, rings.north_m), rings.pull, rings.summed_pull

    def at(level_m: float, kernel: Callable[[Floats], Floats]) -> float:
        terms = kernel(level_m - tops_m) - kernel(np.array(level_m - height_m))
        return float(plate_mgal_per_m(density_kg_m3) * terms.sum() / SECTORS)

    surface_mgal = at(height_m, pull)
    mean_mgal = (at(height_m, summed_pull) - at(0, summed_pull)) / height_m if abs(height_m) > 0.1 else surface_mgal
    return surface_mgal, mean_mgal, at(0, pull)
