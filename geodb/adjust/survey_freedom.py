"""What a local survey in three dimensions leaves open: motions of whole pieces, and single points.

Slope distances and zenith angles tie heights to the plane, and which motions remain depends on the mix of observations
and on where the fixed coordinates lie. So the motions of a rigid body, and its scale, are tried against the equations.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geodb.adjust.survey import Surface, Survey
from geodb.arrays import Flags, Floats, Integers

MOTIONS = ("shift", "lift", "turn", "scale", "tilt")
UNSEEN = 1e-9  # of a motion of unit size, in equations of unit size


def unit_design(survey: Survey, places_m: Floats) -> sparse.csr_array:
    """From mark to mark, since instrument heights must not pass for a scale or a vertical. Rows are in meters."""
    unknowns = np.append(places_m, np.zeros(survey.set_count))
    design = replace(survey, set_ups=None).linearize(Surface(), unknowns)[0]
    sizes = np.sqrt(design[:, : places_m.size].power(2).sum(axis=1))
    return sparse.csr_array(sparse.diags_array(1 / np.where(sizes > 0, sizes, 1)) @ design)


def loose_parts(survey: Survey, places_m: Floats, fixed: Flags) -> Flags:
    """Laid out like `Survey.used`: what could move with no observation changing, though all other points stood."""
    set_sizes = np.bincount(survey.sets + 1)[survey.sets + 1]
    informs = (survey.sets < 0) | (set_sizes > 1)  # a lone direction only finds its own orientation
    design, is_open = unit_design(survey, places_m)[np.flatnonzero(informs)], survey.used & ~fixed
    by_axis = [design[:, axis : places_m.size : 3] for axis in range(3)]
    blocks = np.array([[first.multiply(second).sum(axis=0) for second in by_axis] for first in by_axis]).T
    free = is_open[:, [0, 0, 1]]
    blocks = np.where(free[:, :, None] & free[:, None, :], blocks, np.eye(3))
    in_plane, in_space = (np.linalg.eigvalsh(each)[:, 0] < 1e-13 for each in (blocks[:, :2, :2], blocks))
    return np.asarray(is_open & np.column_stack([in_plane, in_space & ~in_plane]))


@dataclass(frozen=True)
class SpatialFreedom:
    """The shifts, turn, tilts and scale that neither the observations nor the fixed coordinates stop."""

    survey: Survey
    initial: Floats
    fixed: Flags  # a row for each point: in the plane, and in height

    @cached_property
    def _level(self) -> Integers:
        return self.survey.pieces(~self.survey.vertical)

    @cached_property
    def _upright(self) -> Integers:
        return self.survey.pieces(self.survey.with_height)

    @cached_property
    def pieces(self) -> Integers:
        """Of the unknowns. A plane and its heights are one piece where a sight ties them."""
        survey, count = self.survey, self.survey.point_count
        tied = survey.end[survey.spatial]
        links = (np.ones(len(tied)), (self._level[tied], count + self._upright[tied]))
        joined = csgraph.connected_components(sparse.coo_array(links, (2 * count, 2 * count)), directed=False)[1]
        level, upright = joined[self._level], joined[count + self._upright]
        of_sets = np.zeros(survey.set_count, dtype=int)
        of_sets[survey.sets[survey.sets >= 0]] = level[survey.start[survey.sets >= 0]]
        return np.unique(np.append(np.column_stack([level, level, upright]), of_sets), return_inverse=True)[1]

    @cached_property
    def _defects(self) -> dict[int, int]:
        """Counted once, so that every iteration has the same datum."""
        in_use = np.unique(self.pieces[np.flatnonzero(self.survey.used[:, [0, 0, 1]])])
        design = self._design(self.initial)
        return {piece: self._defect(piece, design, MOTIONS) for piece in in_use.tolist()}

    def motions(self, unknowns: Floats) -> Floats:
        motions, design = np.zeros((len(unknowns), max(self._defects.values()))), self._design(unknowns)
        for piece, defect in self._defects.items():
            if defect:
                motions[:, :defect] += self._least_seen(piece, unknowns, design, MOTIONS)[1][:, -defect:]
        motions[np.flatnonzero(self.fixed[:, [0, 0, 1]])] = 0
        return motions

    def open_motions(self, pieces: Integers) -> list[str]:
        """Those of `MOTIONS` that add to the defect of any of these pieces."""
        design = self._design(self.initial)
        defects = [
            sum(self._defect(piece, design, MOTIONS[: last + 1]) for piece in pieces.tolist())
            for last in range(len(MOTIONS))
        ]
        return [name for name, more in zip(MOTIONS, np.diff([0, *defects]), strict=True) if more]

    def _design(self, unknowns: Floats) -> sparse.csr_array:
        return unit_design(self.survey, unknowns[: 3 * self.survey.point_count].reshape(-1, 3))

    def _defect(self, piece: int, design: sparse.csr_array, names: tuple[str, ...]) -> int:
        return int((self._least_seen(piece, self.initial, design, names)[0] < UNSEEN).sum())

    def _least_seen(
        self, piece: int, unknowns: Floats, design: sparse.csr_array, names: tuple[str, ...]
    ) -> tuple[Floats, Floats]:
        """How much each combination of the motions shows, largest first, and those combinations."""
        size = 3 * self.survey.point_count
        of_points = self._candidates(piece, unknowns[:size].reshape(-1, 3), names)
        if not of_points.size:
            return np.zeros(0), np.zeros((len(unknowns), 0))
        changes, by_set = design[:, :size] @ of_points, design[:, size:]
        of_sets = -(by_set.T @ changes) / by_set.power(2).sum(axis=0)[:, None]
        shown = [changes + by_set @ of_sets, of_points[self.fixed[:, [0, 0, 1]].ravel()]]
        padding = np.zeros((of_points.shape[1],) * 2)  # for a piece with fewer observations than motions
        _, amounts, combinations = np.linalg.svd(np.vstack([*shown, padding]), full_matrices=False)
        return amounts, np.vstack([of_points, of_sets]) @ combinations.T

    def _candidates(self, piece: int, places_m: Floats, names: tuple[str, ...]) -> Floats:
        """An orthonormal basis of the motions of each plane in the piece, and of each set of heights."""
        inside = (self.pieces[: places_m.size] == piece).reshape(-1, 3) & self.survey.used[:, [0, 0, 1]]
        east, north, up = np.eye(3)
        columns: list[Floats] = []
        for plane in np.unique(self._level[inside[:, 0]]):
            own = self._level == plane
            arms_m = places_m - places_m[own].mean(axis=0)
            kinds = {
                "shift": [east, north],
                "turn": [np.cross(up, arms_m)],
                "scale": [arms_m],
                "tilt": [np.cross(east, arms_m), np.cross(north, arms_m)],
            }
            columns += [motion * own[:, None] for name in names for motion in kinds.get(name, [])]
        if "lift" in names:
            columns += [np.outer(self._upright == each, up) for each in np.unique(self._upright[inside[:, 2]])]
        if not columns:
            return np.zeros((places_m.size, 0))
        within = np.column_stack([each[inside] for each in columns])
        basis, sizes, _ = np.linalg.svd(within / np.linalg.norm(within, axis=0).clip(1e-6), full_matrices=False)
        candidates = np.zeros((places_m.size, int((sizes > UNSEEN).sum())))
        candidates[inside.ravel()] = basis[:, sizes > UNSEEN]
        return candidates
