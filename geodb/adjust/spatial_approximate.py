"""Approximate positions in three dimensions, from any mix of observations.

Vectors carry positions exactly. Angles and lengths place points on a conformal map, where a place is north + i · east.
Each may reach points from which the other goes on, so they take turns.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array, csgraph

from geodb.adjust import spatial
from geodb.adjust.approximate import approximate_places
from geodb.adjust.spatial import SpatialSurvey
from geodb.adjust.spatial_geometry import MEAN_RADIUS_M, Sites
from geodb.adjust.survey import Survey, axes_matrix
from geodb.arrays import Array, Flags, Floats, Integers
from geodb.geodesy.coordinates import ecef_to_enu, ecef_to_geodetic, geodetic_to_ecef
from geodb.geodesy.ellipsoids import Ellipsoid


@dataclass(frozen=True)
class Approximation:
    """A point that is not `placed`, or has no height, has borrowed a neighbor's. The sites have no deflections."""

    sites: Sites
    placed: Flags
    has_height: Flags


def approximate_sites(
    survey: SpatialSurvey,
    ellipsoid: Ellipsoid,
    known: Floats,
    listed: Floats,
    geoid_m: Floats,
    vague: Flags | None = None,
) -> Approximation | None:
    """`known` and `listed` are latitudes, longitudes and ellipsoidal heights, or NaN. None if nothing has a place.

    What is known is kept. What is listed may be rough, so it serves only where the observations do not.
    `vague` marks points whose observed latitude and longitude are loose. Those serve only where nothing is listed.
    """
    search = _Search(survey, ellipsoid, known, listed, geoid_m)
    search.take_observed_coordinates(np.zeros(survey.point_count, dtype=bool) if vague is None else vague)
    search.spread()
    search.take_listed()
    if np.isnan(search.values[:, 0]).all():
        search.take_astronomic()
    if np.isnan(search.values[:, 0]).all():
        return None
    search.spread(free=True)
    placed, has_height = ~np.isnan(search.values[:, 0]), ~np.isnan(search.values[:, 2])
    lat_deg, lon_deg, h_m = np.where(np.isnan(known), search.completed(), known).T
    nothing = np.zeros(survey.point_count)
    return Approximation(Sites(ellipsoid, lat_deg, lon_deg, h_m, geoid_m, nothing, nothing), placed, has_height)


class _Search:
    def __init__(
        self, survey: SpatialSurvey, ellipsoid: Ellipsoid, known: Floats, listed: Floats, geoid_m: Floats
    ) -> None:
        self.survey, self.ellipsoid, self.listed, self.geoid_m = survey, ellipsoid, listed, geoid_m
        self.values = np.array(known, dtype=float)
        self.values[np.isnan(known[:, :2]).any(axis=1), :2] = np.nan  # half a place is of no use here
        self.vectors = _triples(survey, spatial.VECTORS)
        self.steep = np.flatnonzero(survey.of_kind(*spatial.VERTICAL_ANGLES))
        is_zenith, angles = survey.of_kind("zenith_angle")[self.steep], survey.observed[self.steep]
        self.elevations = np.where(is_zenith, np.pi / 2 - angles, angles)

    def _fill(self, points: Integers, values: Floats, columns: slice = slice(3)) -> None:
        before = self.values[points, columns]
        self.values[points, columns] = np.where(np.isnan(before), values, before)

    def _observed(self, kind: str) -> Floats:
        values, rows = np.full(self.survey.point_count, np.nan), self.survey.of_kind(kind)
        values[self.survey.end[rows]] = self.survey.observed[rows]
        return values

    def take_observed_coordinates(self, vague: Flags) -> None:
        _, points, xyz_m = _triples(self.survey, spatial.GEOCENTRIC)
        self._fill(points, np.column_stack(ecef_to_geodetic(xyz_m, self.ellipsoid)))
        angles_deg = np.degrees(np.column_stack([self._observed(kind) for kind in spatial.GEODETIC]))
        is_whole = ~np.isnan(angles_deg).any(axis=1)
        self._fill(np.flatnonzero(is_whole & ~vague), angles_deg[is_whole & ~vague], slice(2))
        unlisted, self.listed = is_whole & np.isnan(self.listed[:, 0]), self.listed.copy()
        self.listed[unlisted, :2] = angles_deg[unlisted]
        for h_m in self._observed("ellipsoidal_height"), self._observed("orthometric_height") + self.geoid_m:
            self._fill(np.arange(len(h_m)), h_m[:, None], slice(2, 3))

    def take_astronomic(self) -> None:
        """One point only: two would be hundreds of meters at odds."""
        lat, lon = (self._observed(kind) for kind in spatial.ASTRONOMIC)
        first = np.flatnonzero(~np.isnan(lat + lon))[:1]
        self._fill(first, np.degrees(np.column_stack([lat, lon]))[first], slice(2))

    def take_listed(self) -> None:
        """At first one point of each figure of vectors, and one height of each figure, to keep their shapes."""
        start, end, _ = self.vectors
        for point in np.unique([start, end]).tolist():
            if np.isnan(self.values[point, 0]) and not np.isnan(self.listed[point, 0]):
                self.values[point, :2] = self.listed[point, :2]
                self._fill(np.array([point]), self.listed[[point]])
                self._follow_vectors()
        self.spread()
        self._fill(np.arange(len(self.listed)), self.listed[:, :2], slice(2))
        self.spread()
        rises = self._rises()
        for point in np.unique(rises[:2]).astype(int).tolist():
            if np.isnan(self.values[point, 2]) and not np.isnan(self.listed[point, 2]):
                self.values[point, 2] = self.listed[point, 2]
                self.values[:, 2] = _carried(self.values[:, 2], *rises)
        self._fill(np.arange(len(self.listed)), self.listed)

    def spread(self, free: bool = False) -> None:
        missing = -1
        while missing != (missing := int(np.isnan(self.values).sum())) and missing:
            self.values[:, 2] = _carried(self.values[:, 2], *self._rises())
            self._follow_vectors()
            is_placed = ~np.isnan(self.values[:, 0])
            if is_placed.any() and (self.survey.seen[:, 0] & ~is_placed).any():
                self._place_on_map(free)

    def completed(self) -> Floats:
        """Heights that nothing ties down still differ as observed."""
        survey, values, rises = self.survey, self.values.copy(), self._rises()
        first, second = np.tile(survey.end, 2), np.concatenate([survey.start, survey.back])
        first, second = first[second >= 0], second[second >= 0]
        borrowed = _carried(values[:, 2], first, second, np.zeros(len(first)))
        for point in np.unique(rises[:2]).astype(int).tolist():
            if np.isnan(values[point, 2]):
                values[point, 2] = np.nan_to_num(borrowed[point])
                values[:, 2] = _carried(values[:, 2], *rises)
        values[:, 2] = np.nan_to_num(_carried(values[:, 2], first, second, np.zeros(len(first))))
        values[:, :2] = _carried(values[:, :2], first, second, np.zeros((len(first), 2)))
        values[np.isnan(values[:, 0]), :2] = values[~np.isnan(values[:, 0])][0, :2]
        return values

    def _usual_height_m(self) -> float:
        heights_m = self.values[~np.isnan(self.values[:, 2]), 2]
        return float(np.median(heights_m)) if len(heights_m) else 0.0

    def _follow_vectors(self) -> None:
        """From points with a height, and then from those without, which pass on only their place."""
        for columns, h_m in (slice(3), np.nan), (slice(2), self._usual_height_m()):
            lat_deg, lon_deg, own_m = self.values.T
            xyz_m = geodetic_to_ecef(lat_deg, lon_deg, np.where(np.isnan(own_m), h_m, own_m), self.ellipsoid)
            xyz_m[np.isnan(xyz_m).any(axis=1)] = np.nan
            found = np.column_stack(ecef_to_geodetic(_carried(xyz_m, *self.vectors), self.ellipsoid))
            self._fill(np.arange(len(found)), found[:, columns], columns)

    def _pairs(self, rows: Integers) -> list[tuple[int, int]]:
        ends = np.sort([self.survey.start[rows], self.survey.end[rows]], axis=0)
        return list(zip(*ends.tolist(), strict=True))

    def _of_same_pair(self, rows: Integers, others: Integers, values: Floats) -> Floats:
        """For each row, the value of one of the others between the same points, or NaN."""
        by_pair = dict(zip(self._pairs(others), values.tolist(), strict=True))
        return np.array([by_pair.get(pair, np.nan) for pair in self._pairs(rows)])

    def _level_lengths(self) -> tuple[Integers, Floats]:
        """The rows of all lengths, and those lengths near the ellipsoid."""
        survey, h_m = self.survey, self.values[:, 2]
        sloping = np.flatnonzero(survey.of_kind("slope_distance"))
        level = np.flatnonzero(survey.of_kind(*spatial.LEVEL_LENGTHS))
        slope_m, h_m = survey.observed[sloping], np.where(np.isnan(h_m), self.listed[:, 2], h_m)
        rise_m = h_m[survey.end[sloping]] - h_m[survey.start[sloping]]
        rise_m = np.nan_to_num(rise_m + survey.target_m[sloping] - survey.instrument_m[sloping])
        by_heights_m = np.sqrt(np.where(np.abs(rise_m) < slope_m, slope_m**2 - rise_m**2, slope_m**2))
        by_angle_m = slope_m * np.cos(self._of_same_pair(sloping, self.steep, self.elevations))
        reduced_m = np.where(np.isnan(by_angle_m), by_heights_m, by_angle_m) / (
            1 + self._usual_height_m() / MEAN_RADIUS_M
        )
        return np.concatenate([sloping, level]), np.concatenate([reduced_m, survey.observed[level]])

    def _rises(self) -> tuple[Integers, Integers, Floats]:
        """Differences of ellipsoidal height: leveled, trigonometric, and of vectors that have a place."""
        survey, steep, (lat_deg, lon_deg, _) = self.survey, self.steep, self.values.T
        leveled = np.flatnonzero(survey.of_kind("dh"))
        leveled_m = survey.observed[leveled] + self.geoid_m[survey.end[leveled]] - self.geoid_m[survey.start[leveled]]
        feet_m = geodetic_to_ecef(lat_deg, lon_deg, np.zeros(len(lat_deg)), self.ellipsoid)
        level_m = self._of_same_pair(steep, *self._level_lengths()) if len(steep) else np.zeros(0)
        apart_m = np.linalg.norm(feet_m[survey.end[steep]] - feet_m[survey.start[steep]], axis=1)
        level_m = np.where(np.isnan(level_m), apart_m, level_m) * (1 + self._usual_height_m() / MEAN_RADIUS_M)
        sighted_m = level_m * np.tan(self.elevations) + (1 - survey.refraction[steep]) * level_m**2 / (
            2 * MEAN_RADIUS_M
        )
        sighted_m += survey.instrument_m[steep] - survey.target_m[steep]
        start, end, vectors_m = self.vectors
        vector_m = sum(ecef_to_enu(vectors_m, lat_deg[at], lon_deg[at])[:, 2] for at in (start, end)) / 2
        rows, rises_m = np.concatenate([leveled, steep]), np.concatenate([leveled_m, sighted_m, vector_m])
        usable = ~np.isnan(rises_m)
        return np.append(survey.start[rows], start)[usable], np.append(survey.end[rows], end)[usable], rises_m[usable]

    def _place_on_map(self, free: bool) -> None:
        from pyproj import Proj

        lat_deg, lon_deg, _ = self.values.T
        is_placed = ~np.isnan(lat_deg)
        sighted = is_placed & self.survey.points_in(self.survey.of_kind(*spatial.HORIZONTAL_ANGLES))
        central = sighted if sighted.any() else is_placed
        lat_0 = float(lat_deg[central].mean())
        lon_0 = float(np.angle(np.exp(1j * np.radians(lon_deg[central])).sum(), deg=True))
        a, f = self.ellipsoid.semimajor_axis_m, self.ellipsoid.flattening
        chart = Proj(proj="sterea", a=a, f=f, lat_0=lat_0, lon_0=lon_0)
        east_m, north_m = np.array(chart(lon_deg[is_placed].tolist(), lat_deg[is_placed].tolist()))
        known = np.full(len(lat_deg), complex(np.nan, np.nan))
        known[is_placed] = north_m + 1j * east_m
        # An azimuth is from the meridian, which the map turns. The second pass knows by how much.
        found_deg = np.where(is_placed[:, None], self.values[:, :2], [lat_0, lon_0])
        for _ in range(1 + self.survey.of_kind(*spatial.AZIMUTHS, *spatial.VECTORS).any()):
            turns = np.radians((found_deg[:, 1] - lon_0 + 180) % 360 - 180) * np.sin(np.radians(lat_0))
            places = approximate_places(self._on_map(found_deg, turns), known, free)
            points = np.flatnonzero(~np.isnan(places))
            lon_and_lat = chart(places[points].imag.tolist(), places[points].real.tolist(), inverse=True)
            found_deg[points] = np.column_stack(lon_and_lat[::-1])
        self._fill(points, found_deg[points], slice(2))

    def _on_map(self, places_deg: Floats, turns: Floats) -> Survey:
        """The angles, the level lengths, and each vector as a length and an azimuth."""
        survey, (start, end, vectors_m) = self.survey, self.vectors
        angles, (lengths, lengths_m) = np.flatnonzero(survey.of_kind(*spatial.HORIZONTAL_ANGLES)), self._level_lengths()
        east_m, north_m, _ = ecef_to_enu(vectors_m, *places_deg[start].T).T
        is_azimuth, rows = survey.of_kind(*spatial.AZIMUTHS)[angles], np.concatenate([angles, lengths])
        kinds = [*np.where(is_azimuth, "azimuth", survey.kinds[angles]), *["distance"] * (len(lengths) + len(start))]
        observed = [survey.observed[angles] - is_azimuth * turns[survey.start[angles]], lengths_m]
        observed += [np.hypot(east_m, north_m), np.arctan2(east_m, north_m) - turns[start]]
        nothing = np.full(2 * len(start), -1)
        return Survey(
            survey.point_count,
            np.array([*kinds, *["azimuth"] * len(start)], dtype=object),
            np.concatenate([survey.start[rows], start, start]),
            np.concatenate([survey.end[rows], end, end]),
            np.append(survey.back[rows], nothing),
            np.append(survey.sets[rows], nothing),
            np.concatenate(observed),
            axes_matrix("en"),
        )


def _triples(survey: SpatialSurvey, kinds: Iterable[str]) -> tuple[Integers, Integers, Floats]:
    """The start, the end and the three components of each pair of points that has them all."""
    keys = (survey.start.astype(np.int64) + 1) * survey.point_count + survey.end
    pairs = np.unique(keys[survey.of_kind(*kinds)])
    values = np.full((len(pairs), 3), np.nan)
    for axis, kind in enumerate(kinds):
        rows = survey.of_kind(kind)
        values[np.searchsorted(pairs, keys[rows]), axis] = survey.observed[rows]
    whole = ~np.isnan(values).any(axis=1)
    return pairs[whole] // survey.point_count - 1, pairs[whole] % survey.point_count, values[whole]


def _carried(known: Floats, start: Integers, end: Integers, differences: Floats) -> Array:
    """The values, or rows of values, with each NaN filled along the fewest differences from one that is known."""
    values, count = known.copy(), len(known)
    is_known = ~np.isnan(known.reshape(count, -1)[:, 0])
    if is_known.all() or not is_known.any() or not len(start):
        return values
    here, there, steps = np.append(start, end), np.append(end, start), np.concatenate([differences, -differences])
    sources = np.flatnonzero(is_known)
    links = np.append(here, np.full(len(sources), count)), np.append(there, sources)  # the last node leads to all known
    graph = coo_array((np.ones(len(links[0])), links), (count + 1, count + 1)).tocsr()
    order, previous = csgraph.breadth_first_order(graph, count)
    step_to, on_tree = np.zeros(count, dtype=int), np.flatnonzero(previous[there] == here)[::-1]
    step_to[there[on_tree]] = on_tree
    for point in order[1 + len(sources) :].tolist():
        values[point] = values[previous[point]] + steps[step_to[point]]
    return values
