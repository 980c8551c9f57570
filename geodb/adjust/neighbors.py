"""Each mark's nearest marks among those before it in some order: in space, or along the lines."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations
from math import inf
from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from geodb.arrays import Floats, Integers

NEIGHBORS_IN_SPACE = 8
SHORTEST_KM = 0.001
LANDMARK_COUNT = 4
GOLDEN_RATIO = (5**0.5 - 1) / 2


@dataclass(frozen=True)
class Neighbors:
    """One row for each mark, the nearest first. A missing neighbor is −1, at an infinite distance."""

    marks: Integers
    distances_km: Floats
    between_km: Floats  # among the neighbors

    def __getitem__(self, rows: Integers | slice) -> "Neighbors":
        return Neighbors(self.marks[rows], self.distances_km[rows], self.between_km[rows])


class Distances(Protocol):
    @property
    def places_km(self) -> Floats:
        """Coordinates in which near marks are near."""

    def to_nearest_km(self, sources: Integers) -> Floats:
        """From every mark. Infinite where there is no way."""

    def earlier(self, order: Integers) -> Neighbors:
        """For each mark of `order`."""


def evenly_ordered(marks: Integers) -> Integers:
    """Any first part of this order is spread evenly over the marks' numbers, which mostly run along the lines."""
    return marks[np.argsort(np.arange(len(marks)) * GOLDEN_RATIO % 1)]


@dataclass(frozen=True)
class InSpace:
    places_km: Floats  # NaN where a mark has no position

    def to_nearest_km(self, sources: Integers) -> Floats:
        is_placed = ~np.isnan(self.places_km[:, 0])
        found = np.full(len(is_placed), np.inf)
        found[is_placed] = KDTree(self.places_km[sources]).query(self.places_km[is_placed])[0]
        return found

    def earlier(self, order: Integers) -> Neighbors:
        places, count = self.places_km[order], NEIGHBORS_IN_SPACE
        ranks, distances = np.full((len(order), count), -1), np.full((len(order), count), np.inf)
        waiting, asked = np.arange(1, len(order)), 2 * count
        while len(waiting):  # of a mark's nearest, too few may be earlier
            for size in np.unique(sizes := np.ceil(2 ** (np.ceil(2 * np.log2(waiting + 1)) / 2)).astype(int)).tolist():
                rows = waiting[sizes == size]
                apart, near = KDTree(places[:size]).query(places[rows], asked)
                kept = np.argsort(near >= rows[:, None], axis=1, kind="stable")[:, :count]
                apart, near = np.take_along_axis(apart, kept, 1), np.take_along_axis(near, kept, 1)
                is_earlier = near < rows[:, None]
                ranks[rows], distances[rows] = np.where(is_earlier, near, -1), np.where(is_earlier, apart, np.inf)
            waiting, asked = waiting[(ranks[waiting] >= 0).sum(axis=1) < np.minimum(waiting, count)], 3 * asked
        offsets = places[ranks] - places[:, None]
        products = offsets @ offsets.mT
        squares = np.einsum("kii->ki", products)
        between = np.sqrt((squares[:, :, None] + squares[:, None] - 2 * products).clip(0))
        return Neighbors(np.where(ranks < 0, -1, order[ranks]), distances.clip(SHORTEST_KM), between)


@dataclass(frozen=True)
class AlongLines:
    mark_count: int
    start: Integers
    end: Integers
    lengths_km: Floats

    @cached_property
    def _graph(self) -> sparse.csr_array:
        """With each section's mean length."""
        at, shape = (np.minimum(self.start, self.end), np.maximum(self.start, self.end)), (self.mark_count,) * 2
        graph = sparse.csr_array((self.lengths_km.clip(SHORTEST_KM), at), shape)
        graph.data /= sparse.csr_array((np.ones(len(self.start)), at), shape).data
        return graph

    @cached_property
    def places_km(self) -> Floats:
        """The distances to a few far marks of each piece. A last coordinate keeps the pieces apart."""
        pieces = csgraph.connected_components(self._graph, directed=False)[1]
        nearest_km, places = self.to_nearest_km(np.unique(pieces, return_index=True)[1]), list[Floats]()
        for _ in range(LANDMARK_COUNT):
            farthest_first = np.argsort(-nearest_km, kind="stable")
            places.append(self.to_nearest_km(farthest_first[np.unique(pieces[farthest_first], return_index=True)[1]]))
            nearest_km = np.min(places, axis=0)
        return np.column_stack([*places, 2 * np.max(places) * pieces])

    def to_nearest_km(self, sources: Integers) -> Floats:
        return np.asarray(csgraph.dijkstra(self._graph, directed=False, indices=sources, min_only=True))

    def earlier(self, order: Integers) -> Neighbors:
        """Marks leave the graph from the last to the first. Those that one is then joined to are before it."""
        links: list[dict[int, float]] = [{} for _ in range(self.mark_count)]
        graph = self._graph.tocoo()
        for first, second, km in zip(graph.row.tolist(), graph.col.tolist(), graph.data.tolist(), strict=True):
            links[first][second] = links[second][first] = km
        for mark in evenly_ordered(np.setdiff1d(np.arange(self.mark_count), order)).tolist():
            _bypass(links, mark)
        rows = []
        for mark in order[::-1].tolist():
            (near_km, near), (far_km, far) = [*_bypass(links, mark), (inf, -1), (inf, -1)][:2]
            rows.append((near, far, near_km, far_km, max(links[near][far], far_km - near_km) if far >= 0 else 0))
        found = np.array(rows[::-1], dtype=float)
        return Neighbors(found[:, :2].astype(int), found[:, 2:4], found[:, 4, None, None] * (1 - np.eye(2)))


def _bypass(links: list[dict[int, float]], mark: int) -> list[tuple[float, int]]:
    """Takes a mark out and joins its neighbors, which it gives with their distances, the nearest first."""
    around = sorted((km, other) for other, km in links[mark].items())
    for _, other in around:
        del links[other][mark]
    # To join every pair of many would fill the graph.
    pairs = combinations(around, 2) if len(around) <= 3 else ((around[0], each) for each in around[1:])
    for (first_km, first), (second_km, second) in pairs:
        links[first][second] = links[second][first] = min(first_km + second_km, links[first].get(second, inf))
    return around
