"""The lines of a network, and the shortest loops that hold all its checks."""

from dataclasses import dataclass
from functools import cached_property, reduce
from itertools import pairwise

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geodb.adjust.loop_search import Runner, eliminate, loops_around
from geodb.arrays import Array, Flags, Floats, Integers, as_objects

FIRST_REACH = 12  # junctions that are searched around each junction
MOST_SEARCH_STEPS = 100_000

Step = tuple[int, int]  # a link's number, and 1 along it or −1 against it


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

    def __getitem__(self, which: Integers) -> "Paths":
        return Paths(np.arange(len(which) + 1), which, np.ones(len(which), dtype=int)).through(self)

    def followed_by(self, more: "Paths") -> "Paths":
        starts = np.append(self.starts, self.starts[-1] + more.starts[1:])
        return Paths(starts, np.append(self.links, more.links), np.append(self.signs, more.signs))

    @cached_property
    def walk_of_step(self) -> Integers:
        return np.repeat(np.arange(len(self)), np.diff(self.starts))

    def total(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.walk_of_step, values[self.links], len(self)), dtype=float)

    def signed_total(self, values: Floats) -> Floats:
        return np.asarray(np.bincount(self.walk_of_step, values[self.links] * self.signs, len(self)), dtype=float)

    def marks(self, start: Integers, end: Integers) -> list[Integers]:
        """The marks that each walk passes, both ends included."""
        passed, bounds = self._passed(start, end)
        return [passed[first:last] for first, last in pairwise(bounds)]

    def mark_lists(self, start: Integers, end: Integers) -> Array:
        """The same as a column of lists."""
        passed, bounds = self._passed(start, end)
        marks = passed.tolist()
        return as_objects([marks[first:last] for first, last in pairwise(bounds)])

    def _passed(self, start: Integers, end: Integers) -> tuple[Integers, list[int]]:
        reached = np.where(self.signs > 0, end[self.links], start[self.links])
        bounds = self.starts + np.arange(len(self.starts))
        return np.insert(reached, self.starts[:-1], self.ends(start, end)[0]), bounds.tolist()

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
    is_alone = ~passing.reshape(-1, 2).any(axis=1)  # a line of one link, which needs no walking
    onward, taken, entered, starts = facing.tolist(), is_alone.tolist(), [], [0]
    terminals, in_series = np.flatnonzero(~passing & ~np.repeat(is_alone, 2)), np.flatnonzero(~is_alone)
    for at in [*terminals[np.argsort(terminals % 2, kind="stable")].tolist(), *(2 * in_series).tolist()]:
        while at >= 0 and not taken[at >> 1]:
            taken[at >> 1] = True
            entered.append(at)
            at = onward[at ^ 1]
        if len(entered) > starts[-1]:
            starts.append(len(entered))
    steps = np.append(np.array(entered, dtype=int), 2 * np.flatnonzero(is_alone))
    bounds = np.append(starts[:-1], np.arange(len(entered), len(steps) + 1)).astype(int)
    firsts = steps[bounds[:-1]]
    return Paths(bounds, steps >> 1, 1 - 2 * (steps & 1))[np.lexsort((firsts, firsts % 2, passing[firsts]))]


def find_loops(start: Integers, end: Integers, lengths: Floats) -> Paths:
    """A full set of independent loops, shortest first: Horton's method, searching near each junction first."""
    if not len(start):
        return Paths.of([])
    lines = find_lines(start, end, np.zeros(max(start.max(), end.max()) + 1, dtype=bool))
    junctions, numbered = np.unique(np.concatenate(lines.ends(start, end)), return_inverse=True)
    graph = _Graph(len(junctions), numbered[: len(lines)], numbered[len(lines) :], lines.total(lengths))
    if not graph.loop_count:
        return Paths.of([])
    reach, tokens = FIRST_REACH, graph.new_tokens()
    candidates = Paths.of([])
    sums: Integers = np.zeros(0, dtype=np.int64)
    while True:
        more, more_sums = graph.loops_around(np.arange(len(junctions)), reach, tokens)
        candidates, sums = graph.shortest_of_each(candidates.followed_by(more), np.append(sums, more_sums))
        loops, leads, blind_tokens = graph.independent(Paths.of([]), candidates)
        reach *= 4
        if len(loops) == graph.loop_count or len(junctions) * reach > MOST_SEARCH_STEPS:
            break
    # A large network keeps the loops that it has, and looks for the others only where they are missing.
    while len(loops) < graph.loop_count:
        missing = np.setdiff1d(graph.closing_links, leads, assume_unique=True)
        sources = numbered[missing[: max(1, 4 * MOST_SEARCH_STEPS // reach)]]
        candidates, _ = graph.shortest_of_each(*graph.loops_around(sources, reach, blind_tokens))
        loops, leads, blind_tokens = graph.independent(loops, candidates)
        reach *= 3
    return loops.through(lines)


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
    """Each link has a random token. Loops with one sum of tokens, modulo 2 in each bit, are the same check."""

    def __init__(self, count: int, start: Integers, end: Integers, lengths: Floats) -> None:
        self._count, self._lengths, self._random = count, lengths, np.random.default_rng(0)
        self._runner = Runner()
        self._ends = np.column_stack([start, end]).ravel().astype(np.int64)
        adjacency = sparse.coo_array((np.ones(len(start)), (start, end)), (count, count))
        self.loop_count = len(start) - count + csgraph.connected_components(adjacency, directed=False)[0]
        # A search that passes a hub must not look at all its links. It leaves by the shortest, and it meets
        # the others at their other ends.
        reached = self._ends[np.arange(len(self._ends)) ^ 1]
        self._degrees = np.bincount(self._ends, minlength=count)
        self._exits = np.lexsort((reached, np.repeat(lengths, 2), self._ends))
        self._repeat_counts = self._degrees - np.diff((adjacency + adjacency.T).tocsr().indptr)
        owners = np.where(self._degrees[start] <= self._degrees[end], start, end)
        self._own = np.append(0, np.cumsum(np.bincount(owners, minlength=count))), np.argsort(owners, kind="stable")

    def new_tokens(self) -> Integers:
        return self._random.integers(1, 2**63, len(self._lengths))

    def loops_around(self, sources: Integers, reach: int, tokens: Integers) -> tuple[Paths, Integers]:
        """With the sum of each one's tokens."""
        reach, firsts = min(reach, self._count), np.cumsum(self._degrees) - self._degrees
        exit_counts = np.minimum(self._degrees, 2 * reach + self._repeat_counts)
        work = len(sources) * reach * float(np.average(exit_counts, weights=self._degrees))
        links, exits = (self._ends, self._lengths, tokens), (firsts, firsts + exit_counts, self._exits)
        sources = sources.astype(np.int64)
        parts = self._runner.run_in_parts(loops_around, work, sources, reach, *links, *exits, *self._own)
        loops = [Paths(starts, steps >> 1, 1 - 2 * (steps & 1)) for starts, steps, _ in parts]
        return reduce(Paths.followed_by, loops), np.concatenate([sums for _, _, sums in parts])

    def shortest_of_each(self, loops: Paths, sums: Integers) -> tuple[Paths, Integers]:
        """Of the loops that are the same check, the first of the shortest. In the order in which the checks came."""
        distinct, firsts, check = np.unique(sums, return_index=True, return_inverse=True)
        lengths, least, chosen = (
            loops.total(self._lengths),
            np.full(len(firsts), np.inf),
            np.full(len(firsts), len(sums)),
        )
        np.minimum.at(least, check, lengths)
        shortest = np.flatnonzero(lengths * (1 - 1e-12) <= least[check])
        np.minimum.at(chosen, check[shortest], shortest)
        order = np.argsort(firsts)
        return loops[chosen[order]], distinct[order]

    def independent(self, known: Paths, candidates: Paths) -> tuple[Paths, Integers, Integers]:
        """The known loops, and the shortest candidates that add a check.

        Also gives a link that stands for each, and tokens that are blind to them: their sum is zero around each.
        """
        loops = known.followed_by(candidates[np.argsort(candidates.total(self._lengths), kind="stable")])
        link_count = len(self._lengths)
        falling = -np.sort(loops.walk_of_step * link_count - loops.links) % link_count
        arguments = loops.starts, falling, self.loop_count, self.new_tokens()
        leads, tokens = self._runner.run(eliminate, 4 * len(falling), *arguments)
        return loops[np.flatnonzero(leads >= 0)], leads[leads >= 0], tokens

    @cached_property
    def closing_links(self) -> Integers:
        """Those that close a loop with the links before them. Each check has one that stands for it."""
        low, high = np.sort(self._ends.reshape(-1, 2)).T
        firsts = np.unique(low * self._count + high, return_index=True)[1]
        # SciPy's tree takes only 32-bit indexes.
        ends = low[firsts].astype(np.int32), high[firsts].astype(np.int32)
        tree = csgraph.minimum_spanning_tree(sparse.csr_array((firsts + 1.0, ends), (self._count,) * 2))
        return np.delete(np.arange(len(low)), tree.data.astype(int) - 1)
