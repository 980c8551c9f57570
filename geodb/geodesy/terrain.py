"""The pull of the terrain's departures from a Bouguer plate, along the plumb line of a mark, on a flat Earth."""

from collections.abc import Callable

import numpy as np

from geodb.arrays import Floats
from geodb.geodesy.height_systems import plate_mgal_per_m

SECTORS = 32
RING_GROWTH = 1.1


def terrain_corrections_mgal(
    ground_m: Callable[[Floats, Floats], Floats], height_m: float, inner_m: float, outer_m: float, density_kg_m3: float
) -> tuple[float, float, float]:
    """At the mark, their mean down to the geoid, and there. `ground_m` takes offsets east and north in meters.

    Each compartment is a sector of a ring, level at the height of its middle, whose pull has a closed form.
    """
    radii_m = np.geomspace(inner_m, outer_m, 2 + int(np.log(outer_m / inner_m) / np.log(RING_GROWTH)))[:, None]
    near_m, far_m = radii_m[:-1], radii_m[1:]
    azimuths, middle_m = (np.arange(SECTORS) + 0.5) * 2 * np.pi / SECTORS, np.sqrt(near_m * far_m)
    tops_m = ground_m(middle_m * np.sin(azimuths), middle_m * np.cos(azimuths))

    def pull(depth_m: Floats) -> Floats:
        return np.asarray(np.hypot(near_m, depth_m) - np.hypot(far_m, depth_m))

    def summed_pull(depth_m: Floats) -> Floats:
        sides = near_m**2 * np.arcsinh(depth_m / near_m) - far_m**2 * np.arcsinh(depth_m / far_m)
        return np.asarray((depth_m * pull(depth_m) + sides) / 2)

    def at(level_m: float, kernel: Callable[[Floats], Floats]) -> float:
        terms = kernel(level_m - tops_m) - kernel(np.array(level_m - height_m))
        return float(plate_mgal_per_m(density_kg_m3) * terms.sum() / SECTORS)

    surface_mgal = at(height_m, pull)
    mean_mgal = (at(height_m, summed_pull) - at(0, summed_pull)) / height_m if abs(height_m) > 0.1 else surface_mgal
    return surface_mgal, mean_mgal, at(0, pull)
