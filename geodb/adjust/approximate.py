"""Approximate coordinates in a plane. A place is north + i east, so that its angle is an azimuth."""

import cmath
from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import combinations, islice, pairwise

import numpy as np

from geodb.adjust.survey import Survey
from geodb.arrays import Array, Floats

MOST_LOCI = 6
SMALLEST_CUT = 0.02  # sine of the angle at which two rays meet


class _Sights:
    """Angles become small sets of directions, sets that share a target are joined, and azimuths are a known set."""

    def __init__(self, survey: Survey) -> None:
        self.may_guess_sides = survey.may_guess_sides
        self.lengths: dict[int, dict[int, float]] = defaultdict(dict)
        self.sets: dict[int, list[dict[int, float]]] = defaultdict(list)
        self.azimuths: dict[tuple[int, int], float] = {}
        self.neighbors: dict[int, dict[int, None]] = defaultdict(dict)
        rounds: dict[tuple[int, int], dict[int, float]] = defaultdict(dict)
        vectors: dict[tuple[int, int], dict[str, complex]] = defaultdict(dict)
        columns = survey.kinds, survey.start, survey.end, survey.back, survey.sets, survey.observed, survey.linear_parts
        for row, (kind, at, to, back, own_set, value, parts) in enumerate(
            zip(*(each.tolist() for each in columns), strict=True)
        ):
            if kind == "distance":
                self.lengths[at][to] = self.lengths[to][at] = value
            elif kind == "azimuth":
                self.azimuths[at, to] = survey.sense * value
            elif kind == "direction":
                rounds[at, own_set][to] = survey.sense * value
            elif kind == "angle":
                rounds[at, -row - 1] = {back: 0, to: survey.sense * value}
            elif kind in ("dx", "dy"):
                vectors[at, to][kind] = value * complex(parts[1], parts[0])
            for other in (to, back) if at >= 0 and not parts[2] else ():
                if other >= 0:
                    self.neighbors[at][other] = self.neighbors[other][at] = None
        for (at, to), both in vectors.items():
            if len(both) == 2:
                self.lengths[at][to], self.azimuths[at, to] = cmath.polar(sum(both.values()))
                self.lengths[to][at] = self.lengths[at][to]
        for (at, _), directions in rounds.items():
            for other in [each for each in self.sets[at] if each.keys() & directions.keys()]:
                common = next(target for target in other if target in directions)
                directions = {
                    to: value - other[common] + directions[common] for to, value in other.items()
                } | directions
                self.sets[at].remove(other)
            self.sets[at].append(directions)


class _Growth:
    """Points placed one by one from those that are known."""

    def __init__(
        self, sights: _Sights, places: dict[int, complex], azimuths: dict[tuple[int, int], float], scaled: bool = True
    ) -> None:
        self.sights, self.places, self.lengths = sights, places, sights.lengths if scaled else defaultdict(dict)
        self.bearings: dict[tuple[int, int], float] = {}
        for (at, to), azimuth in azimuths.items():
            self._learn(at, to, azimuth)

    def _learn(self, at: int, to: int, bearing: float) -> list[int]:
        """A bearing orients the sets at both its ends, and those give more bearings. Returns the points concerned."""
        waiting, touched = deque([(at, to, bearing)]), []
        while waiting:
            at, to, bearing = waiting.popleft()
            if (at, to) not in self.bearings:
                self.bearings[at, to] = bearing
                touched.append(at)
                waiting.append((to, at, bearing + cmath.pi))
                for own in (each for each in self.sights.sets[at] if to in each):
                    waiting += [(at, other, bearing + value - own[to]) for other, value in own.items()]
        return touched

    def grow(self, may_mirror: bool = False) -> dict[int, complex]:
        """With `may_mirror`, the first point that could lie on either side is put on one."""
        waiting = deque(point for known in list(self.places) for point in self._settled(known))
        while waiting:
            point = waiting.popleft()
            if (
                point not in self.places
                and (place := self._locate(point, may_mirror and len(self.places) == 2)) is not None
            ):
                self.places[point] = place
                waiting += self._settled(point)
        return self.places

    def _settled(self, point: int) -> list[int]:
        touched = list(self.sights.neighbors[point])
        for other in self.sights.neighbors[point]:
            if other in self.places:
                touched += self._learn(point, other, cmath.phase(self.places[other] - self.places[point]))
        return [each for each in touched if each not in self.places]

    def _locate(self, point: int, may_mirror: bool) -> complex | None:
        known = [other for other in self.sights.neighbors[point] if other in self.places]
        rays = [
            (self.places[other], cmath.rect(1, self.bearings[other, point]))
            for other in known
            if (other, point) in self.bearings
        ]
        circles = [
            (self.places[other], length) for other, length in self.lengths[point].items() if other in self.places
        ]
        views = [
            [(self.places[to], value) for to, value in own.items() if to in self.places]
            for own in self.sights.sets[point]
        ]
        angles = [(a, b, second - first) for view in views for (a, first), (b, second) in pairwise(view)]
        arcs = [_arc(a, b, angle) for a, b, angle in angles if abs(np.sin(angle)) > SMALLEST_CUT]

        def misfit_m(place: complex) -> float:
            total = sum(abs(place - start - abs(place - start) * along) for start, along in rays)
            total += sum(abs(abs(place - center) - radius) for center, radius in circles)
            return total + sum(
                abs(a - b) * abs(cmath.phase((b - place) / (a - place) * cmath.rect(1, -angle)))
                for a, b, angle in angles
            )

        others = [self.places[other] for other in known]
        found = [
            each
            for each in _crossings(rays[:MOST_LOCI], (circles + arcs)[:MOST_LOCI])
            if min(abs(each - other) for other in others) > 1e-3
        ]
        if not found:
            return None
        misfits = [misfit_m(each) for each in found]
        best = found[int(np.argmin(misfits))]
        reach_m = min(abs(best - other) for other in others)

        def is_rival(place: complex, miss_m: float) -> bool:
            """Far away, or near but beyond a ridge, as a point is from its image across a line that it is close to."""
            if abs(place - best) > 0.2 * reach_m:
                return miss_m < 3 * min(misfits) + 1e-3 * reach_m
            fits_as_well = not self.sights.may_guess_sides and miss_m < 3 * min(misfits) + 1e-4 * reach_m
            return fits_as_well and misfit_m((place + best) / 2) > 3 * miss_m + 1e-5 * reach_m

        return None if not may_mirror and any(map(is_rival, found, misfits)) else best


def _arc(a: complex, b: complex, angle: float) -> tuple[complex, float]:
    """The circle from which b is seen that far clockwise of a."""
    center = (a + b) / 2 + 1j * (b - a) / 2 / np.tan(angle)
    return center, abs(a - center)


def _crossings(rays: list[tuple[complex, complex]], circles: list[tuple[complex, float]]) -> Iterator[complex]:
    for (a, along), (b, other) in combinations(rays, 2):
        if abs(cut := (along / other).imag) > SMALLEST_CUT:
            yield a + along * ((b - a) / other).imag / cut
    for start, along in rays:
        for center, radius in circles:
            foot = (center - start) / along
            half = max(radius**2 - foot.imag**2, 0) ** 0.5
            yield from (start + along * step for step in (foot.real + half, foot.real - half) if step > 0)
    for (a, first), (b, second) in combinations(circles, 2):
        if (apart := abs(b - a)) > 1e-6 * first:
            foot = (first**2 - second**2 + apart**2) / (2 * apart)
            half = max(first**2 - foot**2, 0) ** 0.5
            yield from (a + (b - a) / apart * complex(foot, side * half) for side in (1, -1))


def approximate_places(survey: Survey, known: Array, free: bool) -> Array:
    """Fills in the NaN places that the observations determine.

    Where the known points do not see each other, the network is built in axes of its own and then laid on them.
    """
    sights = _Sights(survey)
    places = {point: place for point, place in enumerate(known.tolist()) if not cmath.isnan(place)}
    tried: set[int] = set()
    pairs = [(at, to) for at, targets in sights.lengths.items() for to in targets]
    pairs += [(at, to) for at, targets in sights.neighbors.items() for to in targets]
    places = _Growth(sights, places, sights.azimuths).grow()
    for at, to in sorted(pairs, key=lambda pair: (pair[1] not in sights.lengths[pair[0]], not sights.sets[pair[0]])):
        if at in places or at in tried:
            continue
        length = sights.lengths[at].get(to)
        own = _own_figure(sights, {at: 0j, to: complex(length or 1000)}, length is not None)
        tried |= own.keys() if len(own) > 2 else set()
        if laid := _laid_on(own, places, sights, length is not None, free):
            places = _Growth(sights, laid | places, sights.azimuths).grow()
    return np.array([places.get(point, complex(np.nan, np.nan)) for point in range(len(known))])


def _own_figure(sights: _Sights, base: dict[int, complex], scaled: bool) -> dict[int, complex]:
    """Grown from a base on the north axis. Its third point may be a guess, which angles met later can overturn."""
    own = _Growth(sights, dict(base), {}, scaled).grow(may_mirror=True)
    if sights.may_guess_sides:
        return own
    if len(own) < 3 or _is_handed(dict(islice(own.items(), 3)), sights) or not any(sights.sets[each] for each in own):
        return own
    third = list(own)[2]
    other = _Growth(sights, base | {third: own[third].conjugate()}, {}, scaled).grow()
    own_misfit, other_misfit = (_misfit(figure, sights, scaled) for figure in (own, other))
    if abs(own_misfit - other_misfit) < SMALLEST_CUT:  # the wrong side stops growing where it would contradict itself
        return max(own, other, key=len)
    return own if own_misfit < other_misfit else other


def _is_handed(figure: dict[int, complex], sights: _Sights) -> bool:
    return any(len(figure.keys() & each.keys()) > 1 for point in figure for each in sights.sets[point])


def _misfit(figure: dict[int, complex], sights: _Sights, scaled: bool) -> float:
    """Of its angles in radians, and of its lengths as fractions."""
    total = 0.0
    for at, place in figure.items():
        for own in sights.sets[at]:
            zeros = [(figure[to] - place) * cmath.rect(1, -value) for to, value in own.items() if to in figure]
            total += sum(abs(cmath.phase(first * second.conjugate())) for first, second in pairwise(zeros))
        lengths = sights.lengths[at] if scaled else {}
        total += sum(abs(abs(figure[to] - place) / length - 1) for to, length in lengths.items() if to in figure)
    return total


def _turns(own: dict[int, complex], sights: _Sights) -> list[complex]:
    """What each azimuth would turn the figure by."""
    return [
        cmath.rect(1, azimuth - cmath.phase(own[to] - own[at]))
        for (at, to), azimuth in sights.azimuths.items()
        if at in own and to in own
    ]


def _laid_on(
    own: dict[int, complex], places: dict[int, complex], sights: _Sights, scaled: bool, free: bool
) -> dict[int, complex]:
    common = [point for point in own if point in places]
    source, target = np.array([own[point] for point in common]), np.array([places[point] for point in common])
    handed = _is_handed(own, sights)
    turns, mirrored = _turns(own, sights), {point: place.conjugate() for point, place in own.items()}
    if not handed and abs(contrast := abs(sum(turns)) - abs(sum(_turns(mirrored, sights)))) > SMALLEST_CUT**2:
        own, handed = own if contrast > 0 else mirrored, True  # two azimuths tell a figure from its mirror image
        turns, source = _turns(own, sights), np.array([own[point] for point in common])
    if len(common) >= (2 if handed else 3) and np.ptp(np.abs(source - source[0])) > 0:
        fits = []
        for flip in (np.asarray,) if handed else (np.asarray, np.conj):
            arms = flip(source - source.mean())
            factor = np.vdot(arms, target - target.mean()) / np.vdot(arms, arms)
            laid = target.mean() + factor * flip(np.array(list(own.values())) - source.mean())
            fits.append(
                (np.abs(target.mean() + factor * arms - target).sum(), dict(zip(own, laid.tolist(), strict=True)))
            )
        (best_m, best), *rivals = sorted(fits, key=lambda fit: fit[0])
        # Known points in a line fit the mirror image as well.
        close_m = 3 * best_m + 1e-3 * np.abs(target - target.mean()).max()
        is_ambiguous = any(miss_m < close_m for miss_m, _ in rivals)
        return {} if is_ambiguous and not sights.may_guess_sides else best
    if len(own) > (2 if places else 1) and (
        (len(common) == 1 and turns and scaled and handed) or (free and len(common) == len(places) <= 1)
    ):
        origin, lands = (source[0], target[0]) if common else (0, 0)
        return {point: lands + (place - origin) * (turns or [1])[0] for point, place in own.items()}
    return {}


def approximate_heights(survey: Survey, known: Floats) -> Floats:
    """Heights enter linearly, so these only matter to the datum of a free network."""
    heights, rows = known.copy(), np.flatnonzero(survey.vertical & (survey.start >= 0))
    while len(rows := rows[np.isnan(heights[survey.start[rows]] + heights[survey.end[rows]])]):
        start, end, before = survey.start[rows], survey.end[rows], np.isnan(heights).sum()
        for there, here, sign in [(end, start, 1), (start, end, -1)]:
            usable = np.isnan(heights[there]) & ~np.isnan(heights[here])
            heights[there[usable]] = heights[here[usable]] + sign * survey.observed[rows][usable]
        if np.isnan(heights).sum() == before:
            heights[start[0]] = 0
    return np.nan_to_num(heights)
