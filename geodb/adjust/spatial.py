"""Observations of every kind in three dimensions on an ellipsoid, as they were measured. Angles are in radians.

The unknowns are each point's east, north and up in meters from its site; the orientation of each set of directions;
a correction to the refraction of each group of sights; and corrections to each point's ξ, η and N. All have columns
in the design matrix, so those that a datum holds still give the derivatives by which their errors spread.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from geodb.adjust.spatial_geometry import GEOID, HEIGHT, LAT, LON, MEAN_RADIUS_M, XI, Sight, Sites
from geodb.arrays import Array, Flags, Floats, Integers

AZIMUTHS = ("azimuth", "astronomic_azimuth")
HORIZONTAL_ANGLES = ("direction", "angle", *AZIMUTHS)
VERTICAL_ANGLES = ("zenith_angle", "vertical_angle")
ARCS = ("distance", "ellipsoid_arc", "sea_level_arc")
LEVEL_LENGTHS = (*ARCS, "chord")
VECTORS = ("dx", "dy", "dz")
GEOCENTRIC = ("x", "y", "z")
GEODETIC = ("latitude", "longitude")
ASTRONOMIC = ("astronomic_latitude", "astronomic_longitude")
HEIGHTS = ("ellipsoidal_height", "orthometric_height")
ANGULAR = (*HORIZONTAL_ANGLES, *VERTICAL_ANGLES, *GEODETIC, *ASTRONOMIC)
IN_SPACE = ("slope_distance", *VERTICAL_ANGLES, *VECTORS, *GEOCENTRIC)
IN_PLAN = (*IN_SPACE, *HORIZONTAL_ANGLES, *LEVEL_LENGTHS, *GEODETIC)
IN_HEIGHT = (*IN_SPACE, "dh", *HEIGHTS)
NEEDING_GEOID = ("dh", "orthometric_height", "sea_level_arc")
NEEDING_DEFLECTION = ("direction", "angle", "astronomic_azimuth", *VERTICAL_ANGLES, *ASTRONOMIC)

TOLERANCE_M, TOLERANCE_RAD, TOLERANCE_OF_REFRACTION = 1e-6, 1e-7, 1e-4

# Some rows, what is added to their computed values, and for each of their ends its points and its derivatives.
Term = tuple[Integers, Floats, list[tuple[Integers, Floats]]]


@dataclass(frozen=True)
class SpatialSurvey:
    """`start`, `back`, `sets` and `refraction_groups` are −1 where they do not apply. No value is NaN.

    An observation at one point has only its `end`. An angle runs clockwise from `back` to `end`.
    """

    point_count: int
    kinds: Array
    start: Integers
    end: Integers
    back: Integers
    sets: Integers
    observed: Floats
    instrument_m: Floats
    target_m: Floats
    back_m: Floats
    refraction: Floats
    refraction_groups: Integers

    @cached_property
    def _rows_by_kind(self) -> dict[str, Flags]:
        return {kind: self.kinds == kind for kind in set(self.kinds.tolist())}

    def of_kind(self, *kinds: str) -> Flags:
        rows = np.zeros(len(self.kinds), dtype=bool)
        for kind in self._rows_by_kind.keys() & kinds:
            rows |= self._rows_by_kind[kind]
        return rows

    def points_in(self, rows: Flags) -> Flags:
        return np.isin(np.arange(self.point_count), [self.start[rows], self.end[rows], self.back[rows]])

    @cached_property
    def seen(self) -> Flags:
        """For each point, whether the observations bear on its east, north and up."""
        in_plan, in_height = self.points_in(self.of_kind(*IN_PLAN)), self.points_in(self.of_kind(*IN_HEIGHT))
        return np.column_stack([in_plan, in_plan, in_height])

    @cached_property
    def needs_geoid(self) -> Flags:
        return self.points_in(self.of_kind(*NEEDING_GEOID))

    @cached_property
    def needs_deflection(self) -> Flags:
        """The points at which an instrument was leveled for an angle."""
        stations = np.where(self.start < 0, self.end, self.start)
        return np.isin(np.arange(self.point_count), stations[self.of_kind(*NEEDING_DEFLECTION)])

    @cached_property
    def orientation_columns(self) -> Integers:
        return 3 * self.point_count + np.arange(self.sets.max(initial=-1) + 1)

    @cached_property
    def refraction_columns(self) -> Integers:
        first = 3 * self.point_count + len(self.orientation_columns)
        return first + np.arange(self.refraction_groups.max(initial=-1) + 1)

    @cached_property
    def plumb_columns(self) -> Integers:
        """For each point, those of ξ, η and N."""
        first = 3 * self.point_count + len(self.orientation_columns) + len(self.refraction_columns)
        return first + np.arange(3 * self.point_count).reshape(-1, 3)

    @property
    def size(self) -> int:
        return 6 * self.point_count + len(self.orientation_columns) + len(self.refraction_columns)

    @property
    def tolerance(self) -> Floats:
        tolerance = np.full(self.size, TOLERANCE_M)
        tolerance[self.orientation_columns] = tolerance[self.plumb_columns[:, :2]] = TOLERANCE_RAD
        tolerance[self.refraction_columns] = TOLERANCE_OF_REFRACTION
        return tolerance

    @property
    def owners(self) -> Integers:
        """The point that each unknown belongs to. A group's refraction belongs to one of its stations."""
        owners, points = np.zeros(self.size, dtype=int), np.arange(self.point_count)
        owners[: 3 * self.point_count], owners[self.plumb_columns] = np.repeat(points, 3), points[:, None]
        for groups, columns in (self.sets, self.orientation_columns), (self.refraction_groups, self.refraction_columns):
            owners[columns[groups[groups >= 0]]] = self.start[groups >= 0]
        return owners

    def initial(self, sites: Sites) -> Floats:
        """No corrections, and each set turned to fit the sites."""
        unknowns, in_set = np.zeros(self.size), self.sets >= 0
        if in_set.any():
            turns = np.exp(-1j * self.linearize(sites, unknowns)[1][in_set])
            sums = (np.bincount(self.sets[in_set], part) for part in (turns.imag, turns.real))
            unknowns[self.orientation_columns] = np.arctan2(*sums)
        return unknowns

    def adjusted(self, sites: Sites, unknowns: Floats) -> Sites:
        east_m, north_m, up_m = unknowns[: 3 * self.point_count].reshape(-1, 3).T
        xi_rad, eta_rad, geoid_m = unknowns[self.plumb_columns].T
        parallel_m, meridian_m = sites.radii_m
        lon_deg = sites.lon_deg + np.degrees(east_m / parallel_m)
        return replace(
            sites,
            lat_deg=sites.lat_deg + np.degrees(north_m / meridian_m),
            lon_deg=lon_deg - 360 * np.round(lon_deg / 360),
            h_m=sites.h_m + up_m,
            geoid_m=sites.geoid_m + geoid_m,
            xi_rad=sites.xi_rad + xi_rad,
            eta_rad=sites.eta_rad + eta_rad,
        )

    def linearize(self, sites: Sites, unknowns: Floats) -> tuple[sparse.csr_array, Floats]:
        """The design matrix, and observed minus computed."""
        now, computed, ones = self.adjusted(sites, unknowns), np.zeros(len(self.kinds)), np.ones(self.point_count)
        first = 3 * np.arange(self.point_count)
        columns = np.column_stack([first, first + 1, first + 2, self.plumb_columns])
        per_unknown = np.column_stack([1 / sites.radii_m[0], 1 / sites.radii_m[1], ones, ones, ones, ones])
        entries: list[tuple[Array, Array, Array]] = []

        rows: Integers = np.flatnonzero(self.sets >= 0)
        computed[rows] -= unknowns[self.orientation_columns[self.sets[rows]]]
        entries.append((-np.ones(len(rows)), rows, self.orientation_columns[self.sets[rows]]))

        corrections = np.append(unknowns[self.refraction_columns], 0)  # the last is for the rows of no group
        vertical, by_refraction = self._vertical_angles(now, self.refraction + corrections[self.refraction_groups])
        grouped = self.refraction_groups[vertical[0]] >= 0
        rows = vertical[0][grouped]
        entries.append((by_refraction[grouped], rows, self.refraction_columns[self.refraction_groups[rows]]))

        terms = [vertical, *self._sights(now), *self._level_lengths(now), *self._coordinates(now)]
        for rows, values, ends in terms:
            computed[rows] += values
            for points, slopes in ends:
                at, by = np.nonzero(slopes)
                entries.append((slopes[at, by] * per_unknown[points[at], by], rows[at], columns[points[at], by]))
        slopes, rows, unknown = map(np.concatenate, zip(*entries, strict=True))
        misclosure, angular = self.observed - computed, self.of_kind(*ANGULAR)
        misclosure[angular] -= 2 * np.pi * np.round(misclosure[angular] / (2 * np.pi))
        return sparse.csr_array((slopes, (rows, unknown)), (len(self.kinds), self.size)), misclosure

    def _rows(self, *kinds: str) -> Integers:
        return np.flatnonzero(self.of_kind(*kinds))

    def _sight(self, sites: Sites, rows: Integers) -> Sight:
        return Sight(sites, self.start[rows], self.end[rows], self.instrument_m[rows], self.target_m[rows])

    def _vertical_angles(self, sites: Sites, refraction: Floats) -> tuple[Term, Floats]:
        """With their derivatives by k. Refraction lifts a sight by k times half its angle at the center."""
        rows = self._rows(*VERTICAL_ANGLES)
        sight, is_zenith = self._sight(sites, rows), self.of_kind("zenith_angle")[rows]
        sign, lift_per_m = np.where(is_zenith, -1, 1), refraction[rows] / (2 * MEAN_RADIUS_M)
        (elevation, by_elevation), (level_m, by_level) = sight.elevation(), sight.level_length()
        values = is_zenith * np.pi / 2 + sign * (elevation + lift_per_m * level_m)
        ends = sight.chained(sign[:, None] * (by_elevation + lift_per_m[:, None] * by_level))
        return (rows, values, ends), sign * level_m / (2 * MEAN_RADIUS_M)

    def _sights(self, sites: Sites) -> Iterator[Term]:
        if len(rows := self._rows("slope_distance")):
            sight = self._sight(sites, rows)
            length_m, gradient = sight.length()
            yield rows, length_m, sight.chained(gradient)
        if len(rows := self._rows("direction", "angle", "astronomic_azimuth")):
            sight = self._sight(sites, rows)
            azimuth, gradient = sight.azimuth()
            yield rows, azimuth, sight.chained(gradient)
        if len(rows := self._rows("angle")):
            sight = Sight(sites, self.start[rows], self.back[rows], self.instrument_m[rows], self.back_m[rows])
            azimuth, gradient = sight.azimuth()
            yield rows, -azimuth, sight.chained(-gradient)
        if len(rows := self._rows("azimuth")):
            sight = self._sight(sites.undeflected(), rows)
            azimuth, gradient = sight.azimuth()
            yield rows, azimuth, _only_by(sight.chained(gradient), LON, LAT, HEIGHT)

    def _level_lengths(self, sites: Sites) -> Iterator[Term]:
        if len(rows := self._rows("chord")):
            on_ellipsoid, nothing = replace(sites, h_m=np.zeros(self.point_count)), np.zeros(len(rows))
            sight = Sight(on_ellipsoid, self.start[rows], self.end[rows], nothing, nothing)
            length_m, gradient = sight.length()
            yield rows, length_m, _only_by(sight.chained(gradient), LON, LAT)
        if len(rows := self._rows(*ARCS)):
            start, end = self.start[rows], self.end[rows]
            length_m, ends = sites.geodesics(start, end)
            # An arc on the geoid is longer than the geodesic by its mean height over the radius.
            per_geoid_m = self.of_kind("sea_level_arc")[rows] / (2 * MEAN_RADIUS_M)
            scale = 1 + per_geoid_m * (sites.geoid_m[start] + sites.geoid_m[end])
            for _, slopes in ends:
                slopes *= scale[:, None]
                slopes[:, GEOID] = length_m * per_geoid_m
            yield rows, length_m * scale, ends

    def _coordinates(self, sites: Sites) -> Iterator[Term]:
        """Of one point, and their differences between two."""
        for kinds, values, slopes in _point_values(sites):
            for points, sign in (self.end, 1), (self.start, -1):
                if len(rows := np.flatnonzero(self.of_kind(*kinds) & (points >= 0))):
                    yield rows, sign * values[points[rows]], [(points[rows], sign * slopes[points[rows]])]


def _point_values(sites: Sites) -> Iterator[tuple[tuple[str, ...], Floats, Floats]]:
    """The kinds that observe a value of a point, that value, and its derivatives."""

    def by(slopes: Floats) -> Floats:
        return np.broadcast_to(slopes, (len(sites.h_m), 6))

    unit = np.eye(6)
    for axis, kinds in enumerate(zip(GEOCENTRIC, VECTORS, strict=True)):
        yield kinds, sites.xyz_m[:, axis], sites.xyz_slopes[:, axis]
    yield ("latitude",), np.radians(sites.lat_deg), by(unit[LAT])
    yield ("longitude",), np.radians(sites.lon_deg), by(unit[LON])
    yield ("astronomic_latitude",), sites.astronomic_rad[0], by(unit[LAT] + unit[XI])
    yield ("astronomic_longitude",), sites.astronomic_rad[1], sites.astronomic_slopes[:, 1]
    yield ("ellipsoidal_height",), sites.h_m, by(unit[HEIGHT])
    yield ("orthometric_height", "dh"), sites.h_m - sites.geoid_m, by(unit[HEIGHT] - unit[GEOID])


def _only_by(ends: list[tuple[Integers, Floats]], *wanted: int) -> list[tuple[Integers, Floats]]:
    return [(points, slopes * np.isin(np.arange(6), wanted)) for points, slopes in ends]
