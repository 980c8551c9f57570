"""Points with their plumb lines, and the sights between them.

Derivatives are by a point's longitude, latitude, height, ξ, η and N, in that order, in radians and meters.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from geodb.arrays import Floats, Integers
from geodb.geodesy.coordinates import geodetic_to_ecef, local_axes
from geodb.geodesy.ellipsoids import Ellipsoid

LON, LAT, HEIGHT, XI, ETA, GEOID = range(6)
MEAN_RADIUS_M = 6_371_000.0  # over the radius of a sight, it is the coefficient of refraction
SHORTEST_M = 1e-9  # keeps the derivatives finite where two points coincide


@dataclass(frozen=True)
class Sites:
    """Where the points are, and the geoid there. ξ = Φ − φ and η = (Λ − λ) cos φ, at the mark. No value is NaN."""

    ellipsoid: Ellipsoid
    lat_deg: Floats
    lon_deg: Floats
    h_m: Floats
    geoid_m: Floats
    xi_rad: Floats
    eta_rad: Floats

    def undeflected(self) -> "Sites":
        return replace(self, xi_rad=np.zeros(len(self.h_m)), eta_rad=np.zeros(len(self.h_m)))

    @cached_property
    def radii_m(self) -> tuple[Floats, Floats]:
        """Meters in a radian of longitude and of latitude, at the point's height."""
        parallel_m, meridian_m = self.ellipsoid.radii_m(self.lat_deg)
        return parallel_m + self.h_m * np.cos(np.radians(self.lat_deg)), meridian_m + self.h_m

    @cached_property
    def xyz_m(self) -> Floats:
        return geodetic_to_ecef(self.lat_deg, self.lon_deg, self.h_m, self.ellipsoid)

    @cached_property
    def axes(self) -> Floats:
        return local_axes(self.lat_deg, self.lon_deg)

    @cached_property
    def xyz_slopes(self) -> Floats:
        slopes = np.zeros((len(self.h_m), 3, 6))
        slopes[:, :, :3] = self.axes.mT * np.column_stack([*self.radii_m, np.ones(len(self.h_m))])[:, None]
        return slopes

    @cached_property
    def astronomic_rad(self) -> tuple[Floats, Floats]:
        """Latitude and longitude."""
        lat = np.radians(self.lat_deg)
        return lat + self.xi_rad, np.radians(self.lon_deg) + self.eta_rad / np.cos(lat)

    @cached_property
    def astronomic_slopes(self) -> Floats:
        lat, slopes = np.radians(self.lat_deg), np.zeros((len(self.h_m), 2, 6))
        slopes[:, 0, LAT] = slopes[:, 0, XI] = slopes[:, 1, LON] = 1
        slopes[:, 1, ETA], slopes[:, 1, LAT] = 1 / np.cos(lat), self.eta_rad * np.tan(lat) / np.cos(lat)
        return slopes

    @cached_property
    def horizons(self) -> Floats:
        """The rows are astronomic east, north and up."""
        return local_axes(*np.degrees(self.astronomic_rad))

    @cached_property
    def plumb_slopes(self) -> Floats:
        """Of the unit vector up the plumb line."""
        by_lat, by_lon = self.horizons[:, 1], self.horizons[:, 0] * np.cos(self.astronomic_rad[0])[:, None]
        return np.asarray(np.stack([by_lat, by_lon], axis=-1) @ self.astronomic_slopes)

    def geodesics(self, start: Integers, end: Integers) -> tuple[Floats, list[tuple[Integers, Floats]]]:
        """Their lengths, and each end with its derivatives."""
        from pyproj import Geod

        lat, lon, (parallel_m, meridian_m) = self.lat_deg, self.lon_deg, self.ellipsoid.radii_m(self.lat_deg)
        geod = Geod(a=self.ellipsoid.semimajor_axis_m, f=self.ellipsoid.flattening)
        *azimuths_deg, length_m = geod.inv(*(each.tolist() for each in (lon[start], lat[start], lon[end], lat[end])))
        ends = []
        for points, toward_other in zip((start, end), np.radians(azimuths_deg), strict=True):
            slopes = np.zeros((len(points), 6))
            slopes[:, LON] = -np.sin(toward_other) * parallel_m[points]
            slopes[:, LAT] = -np.cos(toward_other) * meridian_m[points]
            ends.append((points, slopes))
        return np.asarray(length_m), ends


class Sight:
    """Straight lines from instruments to targets, each above its mark along the plumb line.

    A measure comes with its gradient by the line's east, north and up in the instrument's horizon.
    """

    def __init__(self, sites: Sites, start: Integers, end: Integers, instrument_m: Floats, target_m: Floats) -> None:
        self._sites, self._start, self._end = sites, start, end
        self._instrument_m, self._target_m = instrument_m[:, None], target_m[:, None]
        self._horizon = sites.horizons[start]
        raised_m = self._target_m * sites.horizons[end, 2] - self._instrument_m * self._horizon[:, 2]
        self._local_m = np.einsum("rij,rj->ri", self._horizon, sites.xyz_m[end] - sites.xyz_m[start] + raised_m)

    def length(self) -> tuple[Floats, Floats]:
        length_m = np.maximum(np.linalg.norm(self._local_m, axis=1), SHORTEST_M)
        return length_m, self._local_m / length_m[:, None]

    def level_length(self) -> tuple[Floats, Floats]:
        level_m = np.maximum(np.hypot(*self._local_m[:, :2].T), SHORTEST_M)
        return level_m, self._local_m * [1, 1, 0] / level_m[:, None]

    def azimuth(self) -> tuple[Floats, Floats]:
        (east_m, north_m, _), level_m = self._local_m.T, self.level_length()[0]
        gradient = np.column_stack([north_m, -east_m, np.zeros(len(level_m))]) / level_m[:, None] ** 2
        return np.arctan2(east_m, north_m), gradient

    def elevation(self) -> tuple[Floats, Floats]:
        (level_m, outward), up_m = self.level_length(), self._local_m[:, 2]
        gradient = (level_m[:, None] * [0, 0, 1] - up_m[:, None] * outward) / (level_m**2 + up_m**2)[:, None]
        return np.arctan2(up_m, level_m), gradient

    def chained(self, gradient: Floats) -> list[tuple[Integers, Floats]]:
        """Each end, with the measure's derivatives by its values. The horizon turns as the station moves."""
        sites, start, end = self._sites, self._start, self._end
        geocentric = np.einsum("ri,rij->rj", gradient, self._horizon)

        def by_moving(points: Integers, above_m: Floats) -> Floats:
            slopes = sites.xyz_slopes[points] + above_m[:, None] * sites.plumb_slopes[points]
            return np.asarray(np.einsum("ri,rij->rj", geocentric, slopes))

        (east_m, north_m, up_m), (by_east, by_north, by_up) = self._local_m.T, gradient.T
        lat = sites.astronomic_rad[0][start]
        by_lat = by_up * north_m - by_north * up_m
        by_lon = np.sin(lat) * (by_east * north_m - by_north * east_m) + np.cos(lat) * (by_up * east_m - by_east * up_m)
        by_turning = np.einsum("ri,rij->rj", np.column_stack([by_lat, by_lon]), sites.astronomic_slopes[start])
        return [(start, by_turning - by_moving(start, self._instrument_m)), (end, by_moving(end, self._target_m))]
