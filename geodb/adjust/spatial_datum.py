"""Which unknowns of a network in three dimensions are estimated, and what its control leaves open."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse
from scipy.sparse import csgraph

from geodb.adjust import spatial
from geodb.adjust.datum import Datum, InnerConstraints, WeightedValues
from geodb.adjust.spatial import SpatialSurvey
from geodb.adjust.spatial_geometry import MEAN_RADIUS_M, Sites
from geodb.adjust.weights import Weights
from geodb.arrays import Flags, Floats, Integers

EAST, NORTH, UP = np.eye(3)
SMALLEST_LEVER = 1e-7  # of control against a motion, as a part of the piece's size


def priors(
    survey: SpatialSurvey, plumb_sigmas: Floats, refraction_sigmas: Floats | None = None
) -> tuple[Integers, WeightedValues | None]:
    """The corrections to ξ, η, N and refraction that are estimated, and their priors, which are independent.

    A sigma of 0 holds the given value, and an infinite one leaves it to the observations.
    """
    sigmas = np.zeros(survey.size)
    needed = np.column_stack([survey.needs_deflection, survey.needs_deflection, survey.needs_geoid])
    sigmas[survey.plumb_columns] = np.where(needed, plumb_sigmas, 0)
    if refraction_sigmas is not None:
        sigmas[survey.refraction_columns] = refraction_sigmas
    weighted = np.flatnonzero((sigmas > 0) & np.isfinite(sigmas))
    values = WeightedValues(weighted, np.zeros(len(weighted)), Weights.from_sigmas(sigmas[weighted]))
    return np.flatnonzero(sigmas > 0), values if len(weighted) else None


@dataclass(frozen=True)
class _Motion:
    """Of some points together: east, north and up at each. `flat` is what it would be on a flat Earth."""

    name: str
    points: Integers
    flat: Floats
    curved: Floats


@dataclass(frozen=True)
class SpatialFreedom:
    """The shifts, turn, scale and tilts that neither the observations nor the control stop.

    The Earth's curvature stops most of them in theory, but far too weakly to serve, so they are judged as if it were
    flat. For the same reason astronomic latitudes and longitudes are no control.
    """

    survey: SpatialSurvey
    sites: Sites
    held: Flags  # east, north and up of each point
    weighted: Flags | None = None  # likewise, where control is among the datum's weighted values

    def datum(
        self, carriers: Flags | None = None, extras: Integers | None = None, values: WeightedValues | None = None
    ) -> Datum:
        """Inner constraints over the `carriers` close what is open. `extras` and `values` are as `priors` gives."""
        survey, count = self.survey, 3 * self.survey.point_count
        estimated = np.zeros(survey.size, dtype=bool)
        estimated[:count], estimated[survey.orientation_columns] = self.estimated.ravel(), True
        if extras is not None:
            estimated[extras] = True
        if not self.adrift.any():
            return Datum(np.flatnonzero(~estimated), values)
        carrying, pieces = np.zeros(survey.size, dtype=bool), self._pieces[survey.owners, 0]
        carrying[:count] = (self.estimated if carriers is None else self.estimated & carriers).ravel()
        pieces[:count] = self._pieces.ravel()
        return Datum(np.flatnonzero(~estimated), values, InnerConstraints(self._motions, pieces, carrying))

    @cached_property
    def estimated(self) -> Flags:
        """East, north and up of each point. What no observation bears on keeps its approximate value."""
        return np.asarray((self.survey.seen | self._weighted) & ~self.held)

    @property
    def adrift(self) -> Flags:
        """East, north and up of each point: whether the control leaves it free to move."""
        return np.asarray((np.abs(self._defect[0]) > SMALLEST_LEVER).any(axis=2))

    @property
    def lacking(self) -> list[str]:
        """What the control does not give: some of position, height, orientation, scale and tilt."""
        return self._defect[1]

    @property
    def _weighted(self) -> Flags:
        return np.zeros_like(self.held) if self.weighted is None else self.weighted

    def _having(self, *kinds: str) -> Flags:
        return self.survey.points_in(self.survey.of_kind(*kinds))

    def _links(self, *kinds: str) -> tuple[Integers, Integers]:
        survey, rows = self.survey, self.survey.of_kind(*kinds)
        first, second = np.tile(survey.end[rows], 2), np.concatenate([survey.start[rows], survey.back[rows]])
        return first[second >= 0], second[second >= 0]

    @cached_property
    def _figures(self) -> tuple[Integers, Integers]:
        """The points as the observations join them in plan, and in height."""
        count = self.survey.point_count
        return _joined(count, *self._links(*spatial.IN_PLAN)), _joined(count, *self._links(*spatial.IN_HEIGHT))

    @cached_property
    def _pieces(self) -> Integers:
        """Of each point's east, north and up. A figure in plan is one piece with the heights that move with it."""
        (plan, height), both = self._figures, self._having(*spatial.IN_SPACE)
        height = height + plan.max() + 1
        return _joined(height.max() + 1, plan[both], height[both])[np.column_stack([plan, plan, height])]

    @cached_property
    def _defect(self) -> tuple[Floats, list[str]]:
        """The open motions, by point, component and column, and their names."""
        anchored = self.held | self._weighted | self._having(*spatial.GEOCENTRIC)[:, None]
        anchored |= np.column_stack(
            [self._having("longitude"), self._having("latitude"), self._having(*spatial.HEIGHTS)]
        )
        by_piece: dict[int, list[_Motion]] = {}
        for piece, motion in self._unseen_motions():
            by_piece.setdefault(piece, []).append(motion)
        found, lacking = [], set()
        for piece, motions in by_piece.items():
            points = np.unique(np.concatenate([each.points for each in motions]))
            flat, curved = np.zeros((2, len(points), 3, len(motions)))
            for column, each in enumerate(motions):
                at = np.searchsorted(points, each.points)
                flat[at, :, column], curved[at, :, column] = each.flat, each.curved
            own = (self._pieces[points] == piece) & self.survey.seen[points]
            blends = _null_space(flat[own & anchored[points]])
            curved[~(own & self.estimated[points])] = 0
            found.append((points, curved @ blends))
            lacking |= _names(motions, blends)
        fields = np.zeros((self.survey.point_count, 3, max((each.shape[2] for _, each in found), default=0)))
        for moved, field in found:
            fields[moved, :, : field.shape[2]] += field
        return fields, [name for name in ("position", "height", "orientation", "scale", "tilt") if name in lacking]

    def _unseen_motions(self) -> Iterator[tuple[int, _Motion]]:
        """Those of each figure that its observations between points do not see, each with its piece."""
        (plan, height), seen, axes = self._figures, self.survey.seen, self.sites.axes
        by_vector, leveled = self._having(*spatial.VECTORS), np.isin(height, height[self._having("dh")])
        oriented = by_vector | self._having(*spatial.AZIMUTHS)
        rigid = by_vector | self._having("slope_distance")
        scaled = rigid | self._having(*spatial.LEVEL_LENGTHS)
        sloping = self._having(*spatial.VERTICAL_ANGLES)
        upright = oriented | sloping | leveled | self._having("direction", "angle", *spatial.LEVEL_LENGTHS)
        for points in _members(height, seen[:, 2]):
            flat = np.tile(UP, (len(points), 1))
            curved = axes[points] @ self._middle_axes(points)[2] if rigid[points].any() else flat
            yield int(self._pieces[points[0], 2]), _Motion("height", points, flat, curved)
        for points in _members(plan, seen[:, 0]):
            piece, middle = int(self._pieces[points[0], 0]), self._middle_axes(points)
            arms = (self.sites.xyz_m[points] - self.sites.xyz_m[points].mean(axis=0)) @ middle.T
            for along in EAST, NORTH:
                # Vectors allow a parallel shift. Without them a figure slides round the Earth.
                slid = np.cross(np.cross(UP, along), UP + arms / MEAN_RADIUS_M) @ middle
                shift = np.broadcast_to(along @ middle, slid.shape) if by_vector[points].any() else slid
                curved = np.einsum("pij,pj->pi", axes[points], shift)
                yield piece, _Motion("position", points, np.tile(along, (len(points), 1)), curved)
            if (reach_m := np.abs(arms).max()) == 0:
                continue
            flat_arms = np.column_stack([arms[:, :2], self.sites.h_m[points] - self.sites.h_m[points].mean()]) / reach_m
            turns = [] if oriented[points].any() else [("orientation", UP)]
            turns += [] if upright[points].any() else [("tilt", EAST), ("tilt", NORTH)]
            for name, axis in turns:
                curved = np.einsum("pij,pj->pi", axes[points], np.cross(axis, arms / reach_m) @ middle)
                yield piece, _Motion(name, points, np.cross(axis, flat_arms), curved)
            if not (scaled | sloping & leveled)[points].any():
                flat = flat_arms * np.where(sloping[points, None], 1, EAST + NORTH)
                yield piece, _Motion("scale", points, flat, flat)

    def _middle_axes(self, points: Integers) -> Floats:
        """Those of the point nearest to the middle."""
        xyz_m = self.sites.xyz_m[points]
        return np.asarray(self.sites.axes[points[np.argmin(np.linalg.norm(xyz_m - xyz_m.mean(axis=0), axis=1))]])

    def _motions(self, unknowns: Floats) -> Floats:
        """At these values of the unknowns. Each set of directions turns with its sights."""
        survey = self.survey
        fields = SpatialFreedom(survey, survey.adjusted(self.sites, unknowns), self.held, self.weighted)._defect[0]
        motions, rows = np.zeros((survey.size, fields.shape[2])), np.flatnonzero(survey.sets >= 0)
        motions[: 3 * survey.point_count] = fields.reshape(3 * survey.point_count, -1)
        if len(rows):
            turned = survey.linearize(self.sites, unknowns)[0][rows] @ motions
            share = 1 / np.bincount(survey.sets[rows])[survey.sets[rows], None]
            np.add.at(motions, survey.orientation_columns[survey.sets[rows]], share * turned)
        return motions


def _joined(count: int, first: Integers, second: Integers) -> Integers:
    links = sparse.coo_array((np.ones(len(first)), (first, second)), (count, count))
    return np.asarray(csgraph.connected_components(links, directed=False)[1])


def _members(figures: Integers, wanted: Flags) -> list[Integers]:
    points = np.flatnonzero(wanted)
    points = points[np.argsort(figures[points], kind="stable")]
    return np.split(points, np.flatnonzero(np.diff(figures[points])) + 1) if len(points) else []


def _null_space(matrix: Floats) -> Floats:
    if not len(matrix):
        return np.eye(matrix.shape[1])
    return np.asarray(linalg.null_space(np.linalg.qr(matrix, mode="r"), rcond=SMALLEST_LEVER))


def _names(motions: list[_Motion], blends: Floats) -> set[str]:
    """A turn about a held point is a blend of a turn and a shift, and only the turn is lacking."""
    names, known, rank = set(), np.zeros(len(motions), dtype=bool), 0
    for name in "tilt", "scale", "orientation", "height", "position":
        known |= [each.name == name for each in motions]
        before, rank = rank, np.linalg.matrix_rank(blends[known], tol=1e-6) if blends[known].size else 0
        if rank > before:
            names.add(name)
    return names
