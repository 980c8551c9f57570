"""Classical observations in a local system, or reduced to an ellipsoid.

The unknowns are each point's east, north and up in meters, then the orientation of each set of directions.
Angles are in radians. On an ellipsoid, east and north count from the approximate position.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geodb.arrays import Array, Flags, Floats, Integers
from geodb.geodesy.ellipsoids import Ellipsoid

LEVEL_ANGLES = ("direction", "angle", "azimuth")
STEEP_ANGLES = ("zenith_angle", "vertical_angle")
ANGULAR = (*LEVEL_ANGLES, *STEEP_ANGLES)
SPATIAL = ("slope_distance", *STEEP_ANGLES)  # which tie heights to the plane
COMPASS = {"e": (1, 0), "w": (-1, 0), "n": (0, 1), "s": (0, -1)}


def axes_matrix(axes: str) -> Floats:
    """From east, north, up to x, y, z, for axes such as 'ne': x to the north and y to the east."""
    return np.array([[*COMPASS[axes[0]], 0], [*COMPASS[axes[1]], 0], [0, 0, 1]], dtype=float)


@dataclass(frozen=True)
class Surface:
    """A plane, unless it has an ellipsoid and the points' approximate positions on that."""

    ellipsoid: Ellipsoid | None = None
    lat_deg: Floats | None = None
    lon_deg: Floats | None = None

    @cached_property
    def radii_m(self) -> tuple[Floats, Floats]:
        assert self.ellipsoid
        return self.ellipsoid.radii_m(np.asarray(self.lat_deg))

    def positions_deg(self, points: Floats) -> tuple[Floats, Floats]:
        parallel_m, meridian_m = self.radii_m
        return self.lat_deg + np.degrees(points[:, 1] / meridian_m), self.lon_deg + np.degrees(
            points[:, 0] / parallel_m
        )

    def sight(self, points: Floats, start: Integers, end: Integers) -> tuple[Floats, Floats, Floats, Floats]:
        """Length and azimuth, each with its derivatives by east and north at the start, then at the end."""
        if self.ellipsoid is None:
            east_m, north_m = (points[end] - points[start])[:, :2].T
            length_m, leaving = np.maximum(np.hypot(east_m, north_m), 1e-9), np.arctan2(east_m, north_m)
            arriving, reduced_m, stretch, convergence = leaving, length_m, np.ones(len(start)), np.zeros(len(start))
        else:
            from pyproj import Geod

            radius_m, (lat, lon) = self.ellipsoid.semimajor_axis_m, self.positions_deg(points)
            forth, back, length_m = Geod(a=radius_m, f=self.ellipsoid.flattening).inv(
                lon[start], lat[start], lon[end], lat[end]
            )
            leaving, arriving, length_m = np.radians(forth), np.radians(back + 180), np.maximum(length_m, 1e-9)
            reduced_m, stretch = radius_m * np.sin(length_m / radius_m), np.cos(length_m / radius_m)
            convergence = np.sin(np.radians(lat[start])) / self.radii_m[0][start]
        by_length = np.column_stack([-np.sin(leaving), -np.cos(leaving), np.sin(arriving), np.cos(arriving)])
        by_azimuth = np.column_stack(
            [-stretch * np.cos(leaving), stretch * np.sin(leaving), np.cos(arriving), -np.sin(arriving)]
        )
        by_azimuth /= reduced_m[:, None]
        by_azimuth[:, 0] += convergence
        return length_m, by_length, leaving, by_azimuth


@dataclass(frozen=True)
class Sights:
    """For each observation, how the line from instrument to target differs from that between the marks."""

    raised_m: Floats  # the target's height less the instrument's
    bending_rad_m: Floats  # what curvature and refraction add to a zenith angle, for each meter: (1 − k) / 2R
    stretch: Floats  # a level length at the height of the sight, over that in the plane

    @classmethod
    def between_marks(cls, count: int) -> "Sights":
        return cls(np.zeros(count), np.zeros(count), np.ones(count))

    def select(self, rows: Flags | Integers) -> "Sights":
        return Sights(self.raised_m[rows], self.bending_rad_m[rows], self.stretch[rows])

    def along(self, vectors_m: Floats) -> tuple[Floats, Floats, Floats, Floats]:
        """Slope distance and zenith angle, each with its derivatives by the vector from mark to mark."""
        in_plane_m = np.maximum(np.hypot(vectors_m[..., 0], vectors_m[..., 1]), 1e-9)
        level_m, up_m = self.stretch * in_plane_m, vectors_m[..., 2] + self.raised_m
        slope_m = np.hypot(level_m, up_m)

        def by_vector(by_level: Floats, by_up: Floats) -> Floats:
            outward = by_level * self.stretch / in_plane_m
            return np.stack([outward * vectors_m[..., 0], outward * vectors_m[..., 1], by_up], axis=-1)

        zenith = np.arctan2(level_m, up_m) + self.bending_rad_m * level_m
        by_zenith = by_vector(up_m / slope_m**2 + self.bending_rad_m, -level_m / slope_m**2)
        return slope_m, by_vector(level_m / slope_m, up_m / slope_m), zenith, by_zenith


@dataclass(frozen=True)
class Survey:
    """`start`, `back` and `sets` are −1 where they do not apply. An observed coordinate has only its `end`."""

    point_count: int
    kinds: Array
    start: Integers
    end: Integers
    back: Integers
    sets: Integers
    observed: Floats
    axes: Floats  # the rows turn east, north, up into x, y, z
    sense: int = 1  # −1 for counterclockwise angles
    set_ups: Sights | None = None  # None is from mark to mark, on a flat Earth
    may_guess_sides: bool = False  # approximate places may be a mirror image, as in algorithm revision 1

    @cached_property
    def sights(self) -> Sights:
        return self.set_ups or Sights.between_marks(len(self.kinds))

    def select(self, rows: Flags | Integers) -> "Survey":
        """Points and sets keep their numbers."""
        columns = {name: getattr(self, name)[rows] for name in ("kinds", "start", "end", "back", "sets", "observed")}
        return replace(self, **columns, set_ups=self.sights.select(rows))

    def in_space(self, vectors_m: Floats) -> tuple[Floats, Floats]:
        """Of a survey of `SPATIAL` kinds alone: the values at these vectors, and their derivatives."""
        slope_m, by_slope, zenith, by_zenith = self.sights.along(vectors_m)
        is_length, is_zenith = self.kinds == "slope_distance", self.kinds == "zenith_angle"
        values = np.where(is_length, slope_m, np.where(is_zenith, zenith, np.pi / 2 - zenith))
        return values, np.where(is_length[:, None], by_slope, np.where(is_zenith[:, None], by_zenith, -by_zenith))

    def of_kind(self, *kinds: str) -> Flags:
        return np.isin(self.kinds, kinds)

    @cached_property
    def linear_parts(self) -> Floats:
        """For coordinates and their differences: how much of east, north and up each is."""
        parts = np.zeros((len(self.kinds), 3))
        for axis, kinds in enumerate([("x", "dx"), ("y", "dy"), ("z", "dz", "dh")]):
            parts[self.of_kind(*kinds)] = self.axes[axis]
        return parts

    def linearize(self, surface: Surface, unknowns: Floats) -> tuple[sparse.csr_array, Floats]:
        points, computed = unknowns[: 3 * self.point_count].reshape(-1, 3), np.zeros(len(self.kinds))
        entries: list[tuple[Array, Array, Array]] = []
        for rows, targets, sign in [
            (self.of_kind("distance", *LEVEL_ANGLES), self.end, 1),
            (self.of_kind("angle"), self.back, -1),
        ]:
            at, start, end = np.flatnonzero(rows), self.start[rows], targets[rows]
            length_m, by_length, azimuth, by_azimuth = surface.sight(points, start, end)
            is_length = self.kinds[rows] == "distance"
            computed[at] += np.where(is_length, length_m, sign * self.sense * azimuth)
            slopes = np.where(is_length[:, None], by_length, sign * self.sense * by_azimuth)
            columns = np.column_stack([3 * start, 3 * start + 1, 3 * end, 3 * end + 1])
            entries.append((slopes.ravel(), np.repeat(at, 4), columns.ravel()))
        if len(at := np.flatnonzero(self.spatial)):
            computed[at], slopes = self.select(at).in_space(points[self.end[at]] - points[self.start[at]])
            for ends, sign in [(self.end, 1), (self.start, -1)]:
                entries.append((sign * slopes.ravel(), np.repeat(at, 3), (3 * ends[at, None] + np.arange(3)).ravel()))
        at = np.flatnonzero(self.sets >= 0)
        computed[at] -= self.sense * unknowns[3 * self.point_count + self.sets[at]]
        entries.append((np.full(len(at), -self.sense), at, 3 * self.point_count + self.sets[at]))
        for ends, sign in [(self.end, 1), (self.start, -1)]:
            at, axes = np.nonzero(self.linear_parts * (ends >= 0)[:, None])
            computed[at] += sign * self.linear_parts[at, axes] * points[ends[at], axes]
            entries.append((sign * self.linear_parts[at, axes], at, 3 * ends[at] + axes))
        values, rows, columns = map(np.concatenate, zip(*entries, strict=True))
        misclosure = self.observed - computed
        misclosure = np.where(self.of_kind(*ANGULAR), (misclosure + np.pi) % (2 * np.pi) - np.pi, misclosure)
        return sparse.csr_array((values, (rows, columns)), (len(self.kinds), len(unknowns))), misclosure

    def orientations(self, surface: Surface, points: Floats) -> Floats:
        rows = self.sets >= 0
        turns = np.exp(
            1j * (surface.sight(points, self.start[rows], self.end[rows])[2] - self.sense * self.observed[rows])
        )
        return np.asarray(np.arctan2(*(np.bincount(self.sets[rows], part) for part in (turns.imag, turns.real))))

    @cached_property
    def vertical(self) -> Flags:
        """The observations of heights alone."""
        return np.asarray(self.linear_parts[:, 2] != 0)

    @cached_property
    def spatial(self) -> Flags:
        return self.of_kind(*SPATIAL)

    @cached_property
    def with_height(self) -> Flags:
        return self.vertical | self.spatial

    @cached_property
    def used(self) -> Flags:
        """A row for each point: whether anything observes it in the plane, and in height."""
        return np.column_stack([self.points_in(~self.vertical), self.points_in(self.with_height)])

    def touching(self, parts: Flags) -> Flags:
        """The observations that need any of these, which are laid out like `used`."""
        at_ends = np.vstack([parts, [False, False]])[np.stack([self.start, self.end, self.back])].any(axis=0)
        return np.asarray((at_ends[:, 0] & ~self.vertical) | (at_ends[:, 1] & self.with_height))

    @property
    def set_count(self) -> int:
        return int(self.sets.max(initial=-1)) + 1

    def points_in(self, rows: Flags) -> Flags:
        return np.isin(np.arange(self.point_count), [self.start[rows], self.end[rows], self.back[rows]])

    def pieces(self, rows: Flags) -> Integers:
        """Of the points, as these observations join them."""
        first, second = np.tile(self.end[rows], 2), np.concatenate([self.start[rows], self.back[rows]])
        links = sparse.coo_array(
            (np.ones((second >= 0).sum()), (first[second >= 0], second[second >= 0])), (self.point_count,) * 2
        )
        return np.asarray(csgraph.connected_components(links, directed=False)[1])


@dataclass(frozen=True)
class Freedom:
    """The shifts, turn and scale that neither the observations nor the anchored coordinates stop."""

    survey: Survey
    surface: Surface
    fixed: Flags  # a row for each point: in the plane, and in height

    @cached_property
    def pieces(self) -> Integers:
        """Of the unknowns. Heights form pieces of their own."""
        survey = self.survey
        level, upright = survey.pieces(~survey.vertical), survey.pieces(survey.vertical)
        of_sets = np.zeros(survey.sets.max() + 1, dtype=int)
        of_sets[survey.sets[survey.sets >= 0]] = level[survey.start[survey.sets >= 0]]
        return np.concatenate([np.column_stack([level, level, upright + level.max() + 1]).ravel(), of_sets])

    def motions(self, unknowns: Floats) -> Floats:
        survey, count, size = self.survey, self.survey.point_count, self.pieces.max() + 1
        level, upright = self.pieces[: 3 * count : 3], self.pieces[2 : 3 * count : 3]
        placed = unknowns[: 3 * count : 3] + 1j * unknowns[1 : 3 * count : 3]
        if self.surface.ellipsoid:  # near enough to choose the anchors, and so to define the datum
            lat, lon = np.radians(self.surface.positions_deg(unknowns[: 3 * count].reshape(-1, 3)))
            placed = (
                ((lon - lon[0] + np.pi) % (2 * np.pi) - np.pi) * np.cos(lat) + 1j * lat
            ) * self.surface.ellipsoid.semimajor_axis_m
        seen = survey.points_in(~survey.vertical)
        anchored = seen & (self.fixed[:, 0] | survey.points_in(survey.of_kind("x", "y")))
        anchors = np.bincount(level[anchored], minlength=size)
        weights = np.where(anchors[level] > 0, anchored, 1.0)
        sums = np.bincount(level, weights * placed.real, size) + 1j * np.bincount(level, weights * placed.imag, size)
        arm = placed - (sums / np.maximum(np.bincount(level, weights, size), 1))[level]

        def open_to(most_anchors: int, *stopping: str) -> Flags:
            return np.asarray(
                seen & (anchors[level] <= most_anchors) & ~np.isin(level, level[survey.end[survey.of_kind(*stopping)]])
            )

        turning, motions = open_to(1, "azimuth", "dx", "dy"), np.zeros((len(unknowns), 4))
        planar = np.column_stack(
            [open_to(0) * 1, open_to(0) * 1j, turning * arm * -1j, open_to(1, "distance", "dx", "dy") * arm]
        )
        motions[: 3 * count : 3], motions[1 : 3 * count : 3] = planar.real, planar.imag
        motions[3 * count :, 2] = np.isin(self.pieces[3 * count :], level[turning])
        high = survey.points_in(survey.vertical)
        held = high & (self.fixed[:, 1] | survey.points_in(survey.of_kind("z")))
        motions[2 : 3 * count : 3, 0] = high & ~np.isin(upright, upright[held])
        return motions
