"""Approximate east, north and up, where slope distances and zenith angles tie heights to the plane.

Sights are reduced to the level and placed in the plane, and heights are carried along them. Each helps the other: they
take turns. A point that neither reaches is searched for in space, among all its observations to placed points.
"""

from collections import defaultdict
from dataclasses import replace
from functools import partial
from itertools import product

import numpy as np

from geodb.adjust.approximate import approximate_places
from geodb.adjust.survey import ANGULAR, LEVEL_ANGLES, STEEP_ANGLES, Survey
from geodb.arrays import Flags, Floats, Integers

SMALLEST_SLOPE = 0.05  # of a sight whose rise tells its length
SMALLEST_SPREAD = 1e-3  # across a figure, over that along it
SEARCH_STEPS = 30
SETTLED = 1e-5  # of a reach
_WAYS = np.array([way for way in product((-1.0, 0.1, 1.0), repeat=3) if np.abs(way).sum() > 1])
STARTS = np.vstack([0.3 * _WAYS, 1.5 * _WAYS])  # in reaches, around a point's neighbors


def approximate_in_space(survey: Survey, known_m: Floats, free: bool) -> Floats:
    """Fills in the NaN that the observations settle. With `free`, a figure that nothing places gets axes of its own."""
    places_m = known_m.copy()
    if not _lacking(survey, places_m).any():
        return places_m
    if (survey.kinds == "slope_distance").all() and free and np.isnan(places_m).all():
        return _trilaterated(survey)
    _give_each_piece_a_height(survey, places_m)
    search_each = partial(_search_each, tried=set())
    while before := _lacking(survey, places_m).sum():
        _carry_heights(survey, places_m)
        _place_in_plane(survey, places_m, free=False)
        for next_resort in (_carry_heights, search_each, _lay_trilateration):
            if _lacking(survey, places_m).sum() == before:
                next_resort(survey, places_m)
        if free and _lacking(survey, places_m).sum() == before:
            _place_in_plane(survey, places_m, free=True)
        if _lacking(survey, places_m).sum() == before:
            break
    return places_m


def _lacking(survey: Survey, places_m: Floats) -> Flags:
    return np.asarray(survey.used & np.isnan(places_m[:, 1:]))


def _give_each_piece_a_height(survey: Survey, places_m: Floats) -> None:
    pieces = survey.pieces(survey.with_height)
    unheld = np.flatnonzero(survey.used[:, 1] & ~np.isin(pieces, pieces[~np.isnan(places_m[:, 2])]))
    places_m[unheld[np.unique(pieces[unheld], return_index=True)[1]], 2] = 0


def _zeniths(survey: Survey) -> Floats:
    return np.where(survey.kinds == "vertical_angle", np.pi / 2 - survey.observed, survey.observed)


def _level_lengths(survey: Survey, heights_m: Floats) -> Floats:
    """Of the line of each spatial observation, or NaN. A line is best known from its own length and zenith angle."""
    lines = [tuple(sorted(ends)) for ends in zip(survey.start.tolist(), survey.end.tolist(), strict=True)]
    forward = np.where(survey.start < survey.end, 1, -1)
    zeniths, raised_m = _zeniths(survey), survey.sights.raised_m
    angle_rows: dict[tuple[int, ...], int] = {}
    leveled_m: dict[tuple[int, ...], float] = {}
    for row in np.flatnonzero(survey.of_kind(*STEEP_ANGLES)).tolist():
        angle_rows[lines[row]] = row
    for row in np.flatnonzero(survey.vertical & (survey.start >= 0)).tolist():
        leveled_m[lines[row]] = forward[row] * survey.observed[row]
    rises_m = heights_m[survey.end] - heights_m[survey.start]
    rises_m = np.where(np.isnan(rises_m), forward * [leveled_m.get(line, np.nan) for line in lines], rises_m) + raised_m

    angle = np.array([angle_rows.get(line, -1) for line in lines])
    offset_m = raised_m * forward * forward[angle] - raised_m[angle]  # of the distance's target from the angle's
    sine, cosine = np.sin(zeniths[angle]), np.cos(zeniths[angle])
    with np.errstate(invalid="ignore", divide="ignore"):
        by_angle_m = sine * (np.sqrt(survey.observed**2 - (offset_m * sine) ** 2) - offset_m * cosine)
        by_rise_m = np.sqrt(survey.observed**2 - rises_m**2)
        by_slope_m = np.where(np.abs(np.cos(zeniths)) > SMALLEST_SLOPE, rises_m * np.tan(zeniths), np.nan)
    is_slope = survey.kinds == "slope_distance"
    lengths_m: dict[tuple[int, ...], float] = {}
    for rows, values_m in [
        (survey.of_kind(*STEEP_ANGLES), by_slope_m),
        (is_slope, by_rise_m),
        (is_slope & (angle >= 0), by_angle_m),
        (survey.kinds == "distance", survey.observed),
    ]:
        lengths_m |= {lines[row]: values_m[row] for row in np.flatnonzero(rows & (values_m > 0)).tolist()}
    return np.array([lengths_m.get(line, np.nan) for line in lines])


def _place_in_plane(survey: Survey, places_m: Floats, free: bool) -> None:
    if not _lacking(survey, places_m)[:, 0].any():
        return
    observed = np.where(survey.spatial, _level_lengths(survey, places_m[:, 2]), survey.observed)
    level = replace(survey, kinds=np.where(survey.spatial, "distance", survey.kinds), observed=observed)
    found = approximate_places(level.select(~np.isnan(observed)), places_m[:, 1] + 1j * places_m[:, 0], free)
    places_m[:, 0], places_m[:, 1] = found.imag, found.real


def _carry_heights(survey: Survey, places_m: Floats) -> None:
    """Outward from the known ones. Each is the median of what reaches it, which one blunder seldom moves."""
    heights_m, sights = places_m[:, 2], survey.sights
    level_m = np.hypot(*(places_m[survey.end] - places_m[survey.start]).T[:2])
    level_m = np.where(np.isnan(level_m), _level_lengths(survey, np.full(len(heights_m), np.nan)), level_m)
    zeniths = _zeniths(survey) - sights.bending_rad_m * level_m
    is_sighted = survey.of_kind(*STEEP_ANGLES) & (np.sin(zeniths) > SMALLEST_SLOPE / 10)
    sighted_m = level_m / np.tan(np.where(is_sighted, zeniths, np.nan)) - sights.raised_m
    rises_m = np.where(survey.vertical & (survey.start >= 0), survey.observed, sighted_m)
    links: dict[int, list[tuple[int, float]]] = defaultdict(list)
    for row in np.flatnonzero(~np.isnan(rises_m)).tolist():
        links[survey.start[row]].append((survey.end[row], rises_m[row]))
        links[survey.end[row]].append((survey.start[row], -rises_m[row]))
    front = np.flatnonzero(~np.isnan(heights_m)).tolist()
    while front:
        offers_m: dict[int, list[float]] = defaultdict(list)
        for point in front:
            for other, rise_m in links[point]:
                if np.isnan(heights_m[other]):
                    offers_m[other].append(heights_m[point] + rise_m)
        front = list(offers_m)
        heights_m[front] = [sorted(each)[(len(each) - 1) // 2] for each in offers_m.values()]


def _search_each(survey: Survey, places_m: Floats, tried: set[tuple[int, int, int]]) -> None:
    """Trilateration in space, and intersections and resections that need their zenith angles.

    A point is `tried` again only when it has fewer unknowns or more observations.
    """
    for point in np.flatnonzero(_lacking(survey, places_m).any(axis=1) & survey.points_in(survey.spatial)).tolist():
        others_lacking = _lacking(survey, places_m)
        others_lacking[point] = False
        usable = (survey.start >= 0) & ~survey.touching(others_lacking)
        own = usable & ((survey.start == point) | (survey.end == point) | (survey.back == point))
        in_its_sets = usable & (survey.sets >= 0) & np.isin(survey.sets, survey.sets[own])
        rows, unknown_count = own | in_its_sets, int(np.isnan(places_m[point]).sum())
        attempt = point, unknown_count, int(rows.sum())
        if attempt not in tried and (own & survey.spatial).any() and _may_settle(survey, own, unknown_count):
            tried.add(attempt)
            places_m[point] = _Search(survey.select(rows), places_m, point).found()


def _may_settle(survey: Survey, rows: Flags, unknown_count: int) -> bool:
    """As many slope distances as unknowns always fit two places."""
    kinds, ends = survey.kinds[rows].tolist(), (survey.start + survey.end)[rows].tolist()
    distinct = set(zip(kinds, ends, survey.sets[rows].tolist(), survey.back[rows].tolist(), strict=True))
    return len(distinct) >= unknown_count + (set(kinds) == {"slope_distance"})


class _Search:
    """Damped Gauss-Newton steps for one point, from many starts at once."""

    def __init__(self, survey: Survey, places_m: Floats, point: int) -> None:
        self.survey, self.point, self.given_m = survey, point, places_m[point]
        self.places_m, self.axes = np.nan_to_num(places_m), np.flatnonzero(np.isnan(places_m[point]))
        neighbors_m = self.places_m[np.setdiff1d([survey.start[survey.spatial], survey.end[survey.spatial]], point)]
        lengths_m = survey.observed[survey.of_kind("slope_distance", "distance")]
        self.center_m = neighbors_m.mean(axis=0)
        self.reach_m = max(float(np.ptp(neighbors_m, axis=0).max()), float(lengths_m.max(initial=1)))
        self.spatial, self.is_angular = survey.select(survey.spatial), survey.of_kind(*ANGULAR)
        self.is_level_angle = survey.of_kind(*LEVEL_ANGLES)
        self.first_in_set = (survey.sets[:, None] == survey.sets).argmax(axis=1)

    def found(self) -> Floats:
        """The place as it was given, unless exactly one fits."""
        trials_m = np.where(np.isnan(self.given_m), self.center_m + self.reach_m * STARTS, self.given_m)
        damping = np.full(len(trials_m), 1e-2)
        for _ in range(SEARCH_STEPS):
            misfits_m, slopes = self._linearized(trials_m)
            normal = slopes.mT @ slopes + damping[:, None, None] * np.eye(len(self.axes))
            moved_m = trials_m.copy()
            moved_m[:, self.axes] -= np.linalg.solve(normal, slopes.mT @ misfits_m[..., None])[..., 0]
            if np.abs(moved_m - trials_m).max() < SETTLED * self.reach_m:
                break
            is_better = (self._misfits_m(moved_m) ** 2).sum(axis=1) < (misfits_m**2).sum(axis=1)
            trials_m[is_better] = moved_m[is_better]
            damping = np.where(is_better, damping / 5, damping * 10).clip(1e-10, 1e10)
        misfits_m, slopes = self._linearized(trials_m)
        sizes_m = np.linalg.norm(misfits_m, axis=1)
        best = int(sizes_m.argmin())
        is_elsewhere = np.linalg.norm(trials_m - trials_m[best], axis=1) > 0.01 * self.reach_m
        has_rival = (sizes_m[is_elsewhere] < 3 * sizes_m[best] + 1e-4 * self.reach_m).any()
        is_firm = np.linalg.matrix_rank(slopes[best], SMALLEST_SPREAD) == len(self.axes)
        return np.asarray(trials_m[best] if is_firm and not has_rival else self.given_m)

    def _linearized(self, trials_m: Floats) -> tuple[Floats, Floats]:
        step_m = 1e-6 * self.reach_m
        steps_m = step_m * np.vstack([np.zeros(3), np.eye(3)[self.axes]])
        misfits_m = self._misfits_m(trials_m + steps_m[:, None])
        return misfits_m[0], np.moveaxis(misfits_m[1:] - misfits_m[0], 0, -1) / step_m

    def _misfits_m(self, trials_m: Floats) -> Floats:
        survey = self.survey

        def at(ends: Integers) -> Floats:
            return np.where((ends == self.point)[:, None], trials_m[..., None, :], self.places_m[ends])

        start_m = at(survey.start)
        forth_m, back_m = at(survey.end) - start_m, at(survey.back) - start_m
        turned = np.arctan2(forth_m[..., 0], forth_m[..., 1])
        turned -= (survey.back >= 0) * np.arctan2(back_m[..., 0], back_m[..., 1])
        computed = np.where(self.is_level_angle, survey.sense * turned, (forth_m * survey.linear_parts).sum(axis=-1))
        computed += (survey.kinds == "distance") * np.hypot(forth_m[..., 0], forth_m[..., 1])
        computed[..., survey.spatial] = self.spatial.in_space(forth_m[..., survey.spatial, :])[0]
        misfits = computed - survey.observed
        misfits -= (survey.sets >= 0) * misfits[..., self.first_in_set]
        return np.where(self.is_angular, self.reach_m * ((misfits + np.pi) % (2 * np.pi) - np.pi), misfits)


def _trilaterated(survey: Survey) -> Floats:
    """A figure of slope distances in axes of its own, grown from a tetrahedron. It may be a mirror image."""
    lengths_m: dict[int, dict[int, float]] = defaultdict(dict)
    for at, to, length_m in zip(survey.start.tolist(), survey.end.tolist(), survey.observed.tolist(), strict=True):
        lengths_m[at][to] = lengths_m[to][at] = length_m
    places_m = np.full((survey.point_count, 3), np.nan)
    tetrahedra = (
        [a, b, c, d]
        for a, near in lengths_m.items()
        for b in near
        for c in near.keys() & lengths_m[b].keys()
        for d in near.keys() & lengths_m[b].keys() & lengths_m[c].keys()
        if a < b < c < d
    )
    for corners in tetrahedra:
        squares = np.array([[lengths_m[first].get(second, 0) ** 2 for second in corners] for first in corners])
        products = (squares[0, 1:, None] + squares[0, 1:] - squares[1:, 1:]) / 2
        if (spread := np.linalg.eigvalsh(products))[0] > SMALLEST_SPREAD * spread[-1]:
            places_m[corners] = np.vstack([np.zeros(3), np.linalg.cholesky(products)])
            break
    before, search_each = places_m.size, partial(_search_each, tried=set())
    while 0 < (lacking := int(np.isnan(places_m).sum())) < before:
        before = lacking
        search_each(survey, places_m)
    return places_m


def _lay_trilateration(survey: Survey, places_m: Floats) -> None:
    """Where no point reaches enough known ones. It takes four of those, off one plane, to tell the mirror image."""
    if not (is_slope := survey.of_kind("slope_distance") & survey.touching(_lacking(survey, places_m))).any():
        return
    own_m = _trilaterated(survey.select(is_slope))
    if (common := ~np.isnan(own_m + places_m).any(axis=1)).sum() < 4:
        return
    source_m, target_m = own_m[common].mean(axis=0), places_m[common].mean(axis=0)
    left, spread, right = np.linalg.svd((own_m[common] - source_m).T @ (places_m[common] - target_m))
    if spread[-1] > SMALLEST_SPREAD**2 * spread[0]:
        places_m[:] = np.where(np.isnan(places_m), target_m + (own_m - source_m) @ left @ right, places_m)
