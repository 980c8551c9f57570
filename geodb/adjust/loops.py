"""The lines of a network, and the shortest loops that hold all its checks."""

import heapq
from dataclasses import dataclass
from functools import reduce
from itertools import pairwise
from operator import xor

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geodb.arrays import Flags, Floats, Integers

FIRST_REACH = 12  # junctions that are searched around each junction
MOST_SEARCH_STEPS = 100_000

Step = tuple[int, int]  # a link's number, and 1 along it or −1 against it
Links = frozenset[int]
Candidates = dict[Links, tuple[float, list[Step]]]  # a loop's length and steps, by what makes it independent


@dataclass(frozen=True)
class Paths:
    """Walks through a network: walk k takes the links `links[starts[k]:starts[k + 1]]`, each with its sign."""

    starts: Integers
    links: Integers
    signs: Integers

    @classmethod
    def of(cls, walks: list[list[Step]]) -> "Paths":
        steps = np.array([step for walk in walks for step in walk], dtype=int).reshape(-1, 2)
        return cls(np.cumsum([0, *map(len, walks)]), steps[:, 0], steps[:, 1])

    def __len__(self) -> int:
        return len(self.starts) - 1

    @property
    def walk_of_step(self) -> Integers:
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def total(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.walk_of_step, values[self.links], len(self)), dtype=float)

    def signed_total(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.walk_of_step, values[self.links] * self.signs, len(self)), dtype=float)

    def marks(self, start: Integers, end: Integers) -> list[Integers]:
        """The marks that each walk passes, both ends included."""
        left = np.where(self.signs > 0, start[self.links], end[self.links])
        reached = np.where(self.signs > 0, end[self.links], start[self.links])
        return [np.append(left[first], reached[first:last]) for first, last in pairwise(self.starts.tolist())]

    def ends(self, start: Integers, end: Integers) -> tuple[Integers, Integers]:
        first, last = self.starts[:-1], self.starts[1:] - 1
        return (
            np.where(self.signs[first] > 0, start[self.links[first]], end[self.links[first]]),
            np.where(self.signs[last] > 0, end[self.links[last]], start[self.links[last]]),
        )

    def through(self, lines: "Paths") -> "Paths":
        """These walks, whose links are `lines`, as walks over the links of those."""
        counts = np.diff(lines.starts)[self.links]
        before = np.concatenate([[0], np.cumsum(counts)])
        along = np.arange(before[-1]) - np.repeat(before[:-1], counts)
        signs, line = np.repeat(self.signs, counts), np.repeat(self.links, counts)
        steps = np.where(signs > 0, lines.starts[line] + along, lines.starts[line + 1] - 1 - along)
        return Paths(before[self.starts], lines.links[steps], lines.signs[steps] * signs)


def find_lines(start: Integers, end: Integers, stops: Flags) -> Paths:
    """Links in series. A line ends at a junction, a dead end, or a mark in `stops`; a bare ring is one line."""
    ends = np.column_stack([start, end]).ravel()  # link k has the ends 2k and 2k + 1
    passing = ((np.bincount(ends, minlength=len(stops)) == 2) & ~stops)[ends]
    pairs = np.flatnonzero(passing)[np.argsort(ends[passing], kind="stable")].reshape(-1, 2)
    facing = np.full(len(ends), -1)
    facing[pairs[:, 0]], facing[pairs[:, 1]] = pairs[:, 1], pairs[:, 0]
    onward, taken, entered, starts = facing.tolist(), [False] * len(start), [], [0]
    terminals = np.flatnonzero(~passing)
    for at in [*terminals[np.argsort(terminals % 2, kind="stable")].tolist(), *range(0, len(ends), 2)]:
        while at >= 0 and not taken[at >> 1]:
            taken[at >> 1] = True
            entered.append(at)
            at = onward[at ^ 1]
        if len(entered) > starts[-1]:
            starts.append(len(entered))
    steps = np.array(entered, dtype=int)
    return Paths(np.array(starts), steps >> 1, 1 - 2 * (steps & 1))


def find_loops(start: Integers, end: Integers, lengths: Floats) -> Paths:
    """A full set of independent loops, shortest first: Horton's method, searching near each junction first."""
    if not len(start):
        return Paths.of([])
    lines = find_lines(start, end, np.zeros(max(start.max(), end.max()) + 1, dtype=bool))
    junctions, numbered = np.unique(np.concatenate(lines.ends(start, end)), return_inverse=True)
    graph = _Graph(len(junctions), numbered[: len(lines)], numbered[len(lines) :], lines.total(lengths))
    candidates: Candidates = {}
    reach, signatures = FIRST_REACH, [frozenset([link]) for link in range(len(lines))]
    while True:
        for source in range(len(junctions)):
            graph.add_loops_from(source, reach, signatures, candidates)
        loops, rows = _independent(candidates, graph.loop_count)
        reach *= 4
        if len(loops) == graph.loop_count or len(junctions) * reach > MOST_SEARCH_STEPS:
            break
    # A large network keeps the loops that it has, and looks for the others only where they are missing. A link's
    # signature is then the missing links that it amounts to, once the loops at hand are taken out.
    missing = graph.links_in_need(set(rows))
    signatures = [each if link in missing else frozenset() for link, each in enumerate(signatures)]
    while missing:
        for lead in sorted(rows):
            signatures[lead] = _sum_of([signatures[link] for link in rows[lead] if link != lead])
        signatures = [
            _sum_of([signatures[link] for link in each]) if not rows.keys().isdisjoint(each) else each
            for each in signatures
        ]
        candidates = {}
        for link in sorted(missing)[: max(1, 4 * MOST_SEARCH_STEPS // reach)]:
            graph.add_loops_from(int(numbered[link]), reach, signatures, candidates)
        more, rows = _independent(candidates, len(missing))
        loops, missing, reach = loops + more, missing - rows.keys(), reach * 3
    return Paths.of(loops).through(lines)


def find_loops_among_repeats(start: Integers, end: Integers, lengths: Floats) -> Paths:
    """A link that repeats another closes with the one before it, which spares the search all but the first."""
    low, high = np.minimum(start, end), np.maximum(start, end)
    order = np.lexsort((high, low))
    repeats = np.flatnonzero((np.diff(low[order]) == 0) & (np.diff(high[order]) == 0)) + 1
    earlier, later, firsts = order[repeats - 1], order[repeats], np.sort(np.delete(order, repeats))
    loops = find_loops(start[firsts], end[firsts], lengths[firsts])
    back = np.where(start[earlier] == start[later], -1, 1)
    return Paths(
        np.concatenate([loops.starts, loops.starts[-1] + 2 * np.arange(1, len(later) + 1)]),
        np.concatenate([firsts[loops.links], np.column_stack([earlier, later]).ravel()]),
        np.concatenate([loops.signs, np.column_stack([np.ones_like(back), back]).ravel()]),
    )


class _Graph:
    def __init__(self, count: int, start: Integers, end: Integers, lengths: Floats) -> None:
        self._start, self._end, self._lengths = start, end, lengths.tolist()
        self._around: list[list[tuple[int, int, int]]] = [[] for _ in range(count)]
        for link, (first, last) in enumerate(zip(start.tolist(), end.tolist(), strict=True)):
            self._around[first].append((last, link, 1))
            self._around[last].append((first, link, -1))
        adjacency = sparse.coo_array((np.ones(len(start)), (start, end)), (count, count))
        self.loop_count = len(start) - count + csgraph.connected_components(adjacency, directed=False)[0]

    def add_loops_from(self, source: int, reach: int, signatures: list[Links], found: Candidates) -> None:
        """Each link outside the tree of shortest paths closes a loop. One whose signature is empty is nothing new."""
        settled: dict[int, tuple[int, int, int, int]] = {}  # junction → parent, link, sign, depth
        passed: dict[int, Links] = {}
        waiting = [(0.0, source, source, -1, 0)]
        while waiting and len(settled) < reach:
            distance, at, parent, came_by, came_sign = heapq.heappop(waiting)
            if at in settled:
                continue
            passed[at] = passed[parent] ^ signatures[came_by] if settled else frozenset()
            settled[at] = (parent, came_by, came_sign, settled[parent][3] + 1 if settled else 0)
            for other, link, sign in self._around[at]:
                if other not in settled:
                    heapq.heappush(waiting, (distance + self._lengths[link], other, at, link, sign))
                elif link != came_by and (signature := passed[at] ^ passed[other] ^ signatures[link]):
                    walk = _closed_walk(settled, at, other, (link, sign))
                    length = sum([self._lengths[step[0]] for step in walk])
                    if signature not in found or length < found[signature][0] * (1 - 1e-12):
                        found[signature] = length, walk

    def links_in_need(self, leading: set[int]) -> set[int]:
        """With one link of each loop gone, the loops that remain are the missing ones. This gives a link of each."""
        roots = list(range(len(self._around)))
        needy = set()
        for link, ends in enumerate(zip(self._start.tolist(), self._end.tolist(), strict=True)):
            if link not in leading:
                first, last = (_root(roots, each) for each in ends)
                roots[first] = last
                if first == last:
                    needy.add(link)
        return needy


def _sum_of(signatures: list[Links]) -> Links:
    return reduce(xor, signatures, frozenset())


def _root(roots: list[int], at: int) -> int:
    while roots[at] != at:
        roots[at] = roots[roots[at]]
        at = roots[at]
    return at


def _closed_walk(tree: dict[int, tuple[int, int, int, int]], at: int, other: int, closing: Step) -> list[Step]:
    down, up = [], []
    while at != other:
        if tree[at][3] >= tree[other][3]:
            at, link, sign, _ = tree[at]
            down.append((link, sign))
        else:
            other, link, sign, _ = tree[other]
            up.append((link, -sign))
    return [*reversed(down), closing, *up]


def _independent(candidates: Candidates, most: int) -> tuple[list[list[Step]], dict[int, Links]]:
    """Gaussian elimination modulo 2. Also gives the rows, by the link that leads each."""
    rows: dict[int, Links] = {}
    loops = []
    for links, (_, walk) in sorted(candidates.items(), key=lambda item: item[1][0]):
        while links and (lead := max(links)) in rows:
            links ^= rows[lead]
        if links:
            rows[lead] = links
            loops.append(walk)
            if len(loops) == most:
                break
    return loops, rows
