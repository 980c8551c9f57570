"""Shortest ways over the sections of a network."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geodb.adjust.loops import Paths, Step
from geodb.adjust.snooping import Sections
from geodb.arrays import Floats, Integers


@dataclass(frozen=True)
class Routes:
    sections: Sections
    lengths_km: Floats
    mark_count: int

    def from_marks(self, sources: Integers) -> tuple[Floats, Integers, Integers]:
        """For each mark: the way's length, the mark before it, and the source that is nearest."""
        graph = sparse.csr_array((self.lengths_km, (self.sections.start, self.sections.end)), (self.mark_count,) * 2)
        lengths, before, nearest = csgraph.dijkstra(graph, False, sources, return_predecessors=True, min_only=True)
        return lengths, before, nearest

    def steps(self, walks: list[list[int]]) -> Paths:
        pairs = zip(self.sections.start.tolist(), self.sections.end.tolist(), strict=True)
        numbers = {pair: number for number, pair in enumerate(pairs)}

        def step(pair: tuple[int, int]) -> Step:
            return (numbers[pair], 1) if pair in numbers else (numbers[pair[::-1]], -1)

        return Paths.of([list(map(step, pairwise(walk))) for walk in walks])

    def between_neighbors(self, known: Integers) -> Paths:
        """The shortest way between each two known marks whose surroundings touch."""
        if len(known) < 2:
            return Paths.of([])
        lengths, before, nearest = self.from_marks(known)
        start, end = self.sections.start, self.sections.end
        border = np.flatnonzero(nearest[start] != nearest[end])
        border = border[np.argsort((lengths[start] + lengths[end] + self.lengths_km)[border], kind="stable")]
        pairs = np.sort([nearest[start[border]], nearest[end[border]]], axis=0)
        shortest = border[np.unique(pairs, axis=1, return_index=True)[1]] if len(border) else border
        back = before.tolist()
        return self.steps([way_back(back, int(start[at]))[::-1] + way_back(back, int(end[at])) for at in shortest])


def way_back(before: list[int], mark: int) -> list[int]:
    way = [mark]
    while before[way[-1]] >= 0:
        way.append(before[way[-1]])
    return way


def routes_of(sections: Sections, distance_km: Floats, mark_count: int) -> Routes:
    return Routes(sections, np.nan_to_num(sections.mean(distance_km), nan=1), mark_count)
