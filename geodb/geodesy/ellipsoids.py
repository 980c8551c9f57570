"""Ellipsoids by name, and those that the old datums of the Americas use."""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import Floats
from geodb.geodesy import grs80


@dataclass(frozen=True)
class Ellipsoid:
    semimajor_axis_m: float
    flattening: float

    @property
    def eccentricity_squared(self) -> float:
        return self.flattening * (2 - self.flattening)

    def radii_m(self, lat_deg: Floats) -> tuple[Floats, Floats]:
        """Of the parallel and the meridian."""
        lat, e2 = np.radians(lat_deg), self.eccentricity_squared
        normal_m = self.semimajor_axis_m / np.sqrt(1 - e2 * np.sin(lat) ** 2)
        return normal_m * np.cos(lat), normal_m * (1 - e2) / (1 - e2 * np.sin(lat) ** 2)


GRS80 = Ellipsoid(grs80.SEMIMAJOR_AXIS_M, grs80.FLATTENING)
NAMED = {
    "grs80": GRS80,
    "wgs84": Ellipsoid(6378137, 1 / 298.257223563),
    "topex": Ellipsoid(6378136.3, 1 / 298.257),
    "wgs72": Ellipsoid(6378135, 1 / 298.26),
    "clarke1866": Ellipsoid(6378206.4, 1 - 6356583.8 / 6378206.4),
    "international": Ellipsoid(6378388, 1 / 297),
    "sad69": Ellipsoid(6378160, 1 / 298.25),
    "bessel": Ellipsoid(6377397.155, 1 / 299.1528128),
}
SYNONYMS = {"clrk66": "clarke1866", "nad27": "clarke1866", "nad83": "grs80"}
SYNONYMS |= dict.fromkeys(
    ["hayford", "intl", "international1924", "psad56", "bogota", "campoinchauspe"], "international"
)
MODERN_FRAMES = ("itrf", "igs", "igb", "igc", "sirgas", "magna", "posgar")


def find_ellipsoid(name: str) -> Ellipsoid | None:
    """By its own name, that of a datum or frame, or as 'a/inverse flattening'."""
    bare = "".join(name.lower().replace("-", "").replace("_", "").split())
    axis, _, inverse = bare.partition("/")
    try:
        if 6.3e6 < float(axis) < 6.4e6 and 250 < float(inverse) < 350:
            return Ellipsoid(float(axis), 1 / float(inverse))
    except ValueError:
        pass
    return GRS80 if bare.startswith(MODERN_FRAMES) else NAMED.get(SYNONYMS.get(bare, bare))
