"""The two inner steps of the search for loops. They run on lists as they are, or compiled on arrays."""

import heapq
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from geodb.arrays import Array
from geodb.compiling import compiled
from geodb.threads import run_all, thread_count

MOST_INTERPRETED_WORK = 200_000  # links looked at in one search: beyond that, loading Numba is quicker


class Runner:
    """Runs the steps of one search. Its many small rounds add up, and once Numba is loaded it serves them all."""

    def __init__(self) -> None:
        self._work = 0.0

    def run(self, step: Callable[..., Any], work: float, *arguments: Array | int) -> list[Array]:
        self._work += work
        if self._work > MOST_INTERPRETED_WORK:
            return list(compiled(step)(*arguments))
        return list(step(*(each.tolist() if isinstance(each, np.ndarray) else each for each in arguments)))

    def run_in_parts(
        self, step: Callable[..., Any], work: float, sources: Array, *arguments: Array | int
    ) -> list[list[Array]]:
        """A step that treats each source on its own. Where it is long, each core takes a part of them."""
        if work <= MOST_INTERPRETED_WORK:
            return [self.run(step, work, sources, *arguments)]
        self._work += work
        parts = np.array_split(sources, thread_count())
        return run_all([partial(compiled(step), part, *arguments) for part in parts], int(work))


def loops_around(
    sources: Any,
    reach: int,
    ends: Any,
    lengths: Any,
    tokens: Any,
    exit_starts: Any,
    exit_stops: Any,
    exits: Any,
    own_starts: Any,
    own_links: Any,
) -> tuple[Array, Array, Array]:
    """From each source, the shortest paths to `reach` junctions. Each other link between those closes a loop.

    Step 2k takes link k from `ends[2k]` to `ends[2k + 1]`, and step 2k + 1 takes it back. `exits` are the steps by
    which to leave each junction, and `own_links` lists each link at one of its two.
    Gives where each loop starts among the steps, the steps, and each loop's sum of tokens. A sum of zero is left out.
    """
    count = len(exit_starts)
    rank, came_by, depth, passed = [-1] * count, [-1] * count, [0] * count, [0] * count
    starts, steps, sums = [0], [0][:0], [0][:0]  # slices, so that Numba knows their type
    for source in sources:
        settled, waiting = [0][:0], [(0.0, source, source, -1)]
        while len(waiting) and len(settled) < reach:
            distance, at, parent, step = heapq.heappop(waiting)
            if rank[at] >= 0:
                continue
            rank[at], came_by[at] = len(settled), step
            depth[at], passed[at] = (0, 0) if step < 0 else (depth[parent] + 1, passed[parent] ^ tokens[step >> 1])
            settled.append(at)
            for position in range(exit_starts[at], exit_stops[at]):
                step = exits[position]
                if rank[ends[step ^ 1]] < 0:
                    heapq.heappush(waiting, (distance + lengths[step >> 1], ends[step ^ 1], at, step))

        # In the order in which the search met them, which decides between loops of one length.
        waiting.clear()
        for junction in settled:
            for position in range(own_starts[junction], own_starts[junction + 1]):
                link = own_links[position]
                first, last = ends[2 * link], ends[2 * link + 1]
                total = passed[first] ^ passed[last] ^ tokens[link]
                if total and rank[first] >= 0 and rank[last] >= 0:
                    step = 2 * link + (rank[first] < rank[last])
                    heapq.heappush(waiting, (float(rank[ends[step]]), link, total, step))
        while len(waiting):
            _, _, total, step = heapq.heappop(waiting)
            at, other, down, up = ends[step], ends[step ^ 1], [step], [0][:0]
            while at != other:
                if depth[at] >= depth[other]:
                    down.append(came_by[at])
                    at = ends[came_by[at]]
                else:
                    up.append(came_by[other] ^ 1)
                    other = ends[came_by[other]]
            while len(down):
                steps.append(down.pop())
            for step in up:
                steps.append(step)
            starts.append(len(steps))
            sums.append(total)
        for junction in settled:
            rank[junction] = -1
    return np.array(starts), np.array(steps, np.int64), np.array(sums, np.int64)


def eliminate(starts: Any, links: Any, most: int, tokens: Any) -> tuple[Array, Array]:
    """Gaussian elimination modulo 2, of loops whose links are in falling order, until `most` are independent.

    Gives the link that leads each loop's row, or −1 for a loop that those before it make up. Also gives the tokens,
    with those of the leading links changed so that they sum to zero around every one of these loops.
    """
    count = len(tokens)
    row_starts, row_stops, rows = [0] * count, [0] * count, [0][:0]
    leads, left, merged = [-1] * (len(starts) - 1), [0] * count, [0] * count
    for loop in range(len(leads)):
        size = starts[loop + 1] - starts[loop]
        for at in range(size):
            left[at] = links[starts[loop] + at]
        while size and row_stops[left[0]]:
            at, in_row, stop, kept = 0, row_starts[left[0]], row_stops[left[0]], 0
            while at < size or in_row < stop:
                own, other = left[at] if at < size else -1, rows[in_row] if in_row < stop else -1
                if own != other:
                    merged[kept] = max(own, other)
                    kept += 1
                at, in_row = at + (own >= other), in_row + (other >= own)
            left, merged, size = merged, left, kept
        if size:
            leads[loop], row_starts[left[0]], row_stops[left[0]] = left[0], len(rows), len(rows) + size
            for at in range(size):
                rows.append(left[at])
            most -= 1
            if not most:
                break
    for link in range(count):
        if row_stops[link]:
            tokens[link] = 0
            for at in range(row_starts[link] + 1, row_stops[link]):
                tokens[link] ^= tokens[rows[at]]
    return np.array(leads, np.int64), np.asarray(tokens)
