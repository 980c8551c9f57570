"""Marks where observations of different years meet, and what rests on their having held still.

A mark's observations fall into visits. Observations join visits firmly, and a static adjustment also takes each mark's
visits to be one. Where such a link lies on a cycle, a move would show as a misclosure. On a bridge nothing shows it.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geodb.arrays import Flags, Floats, Integers

NONE = -1


@dataclass(frozen=True, kw_only=True)
class Ties:
    """Known values, which tie marks to the datum."""

    marks: Integers
    epochs: Floats  # at which each held; NaN where it holds for the mark's first visit
    doubts: Integers  # a number shared by the values that rest on one unchecked junction elsewhere, or NONE
    doubt_years: Floats


@dataclass(frozen=True, kw_only=True)
class Junctions:
    """For each mark, the unchecked junction with the most years between it and the datum."""

    mark: Integers  # NONE where there is none, or where it lies elsewhere
    doubt: Integers  # of the ties, where it lies elsewhere
    years: Floats  # NaN where there is none


def unchecked_junctions(
    start: Integers, end: Integers, epochs: Floats, ties: Ties, is_stable: Flags, stable_years: float
) -> Junctions:
    """`is_stable` has a flag for each mark. An undated observation counts with its marks' first visits."""
    mark_count, run_count = len(is_stable), len(start)
    found = Junctions(
        mark=np.full(mark_count, NONE), doubt=np.full(mark_count, NONE), years=np.full(mark_count, np.nan)
    )
    dates = np.concatenate([epochs, ties.epochs])
    dates = dates[~np.isnan(dates)]
    if (not len(dates) or np.ptp(dates) <= stable_years) and (ties.doubts == NONE).all():
        return found
    marks = np.concatenate([start, end, ties.marks])
    visits = _Visits.of(marks, np.concatenate([epochs, epochs, ties.epochs]), is_stable, stable_years)
    at_start, at_end, at_tie = np.split(visits.of_entry, [run_count, 2 * run_count])

    # The nodes are the visits, the datum, and the junctions elsewhere.
    datum = len(visits.mark)
    doubts, first_tie, of_tie = np.unique(np.append(NONE, ties.doubts), return_index=True, return_inverse=True)
    survey = _components(datum + len(doubts), np.append(at_start, at_tie), np.append(at_end, datum + of_tie[1:]))
    earlier = np.flatnonzero(np.diff(visits.mark) == 0)
    elsewhere = datum + np.arange(1, len(doubts))
    one, other = survey[np.append(earlier, np.full(len(elsewhere), datum))], survey[np.append(earlier + 1, elsewhere)]
    years = np.append(visits.last[earlier + 1] - visits.first[earlier], ties.doubt_years[first_tie[1:] - 1])

    oldest_first = survey[np.argsort(visits.first, kind="stable")]
    worst, depth = _worst_bridges(one, other, years, np.append(survey[datum], oldest_first))
    # A junction's own height comes from its visit on the side of the datum.
    nearest_first = np.lexsort((depth[survey[:datum]], visits.mark))
    link = worst[survey[nearest_first[np.searchsorted(visits.mark, np.arange(mark_count))]]]
    rests = link != NONE
    found.mark[rests] = np.append(visits.mark[earlier], np.full(len(elsewhere), NONE))[link[rests]]
    found.doubt[rests] = np.append(np.full(len(earlier), NONE), doubts[1:])[link[rests]]
    found.years[rests] = years[link[rests]]
    return found


def tied_visit_counts(start: Integers, end: Integers, epochs: Floats, is_fixed: Flags, visit_years: float) -> Integers:
    """How many of each mark's visits the observations of their own time tie to a fixed mark."""
    visits = _Visits.of(np.append(start, end), np.tile(epochs, 2), is_fixed, visit_years)
    survey = _components(len(visits.mark), *np.split(visits.of_entry, 2))
    is_tied = np.isin(survey, survey[is_fixed[visits.mark]])
    return np.bincount(visits.mark[is_tied], minlength=len(is_fixed))


@dataclass(frozen=True)
class _Visits:
    """In the order of their marks and dates. None lasts longer than a mark is taken to hold still."""

    of_entry: Integers
    mark: Integers
    first: Floats
    last: Floats

    @classmethod
    def of(cls, marks: Integers, epochs: Floats, is_stable: Flags, longest_years: float) -> "_Visits":
        earliest = np.full(len(is_stable), np.nan)
        np.fmin.at(earliest, marks, epochs)
        epochs = np.nan_to_num(np.where(np.isnan(epochs) | is_stable[marks], earliest[marks], epochs))
        order = np.lexsort((epochs, marks))
        marks, epochs = marks[order], epochs[order]
        gaps = np.diff(epochs, prepend=0)
        opens = (np.diff(marks, prepend=NONE) > 0) | (gaps > longest_years)
        while True:
            firsts, visit = np.flatnonzero(opens), np.cumsum(opens) - 1
            last = np.maximum.reduceat(epochs, firsts)
            if not (is_long := last - epochs[firsts] > longest_years).any():
                break
            inner_gaps = np.where(opens, 0, gaps)
            opens |= is_long[visit] & (inner_gaps == np.maximum.reduceat(inner_gaps, firsts)[visit])
        of_entry = np.empty_like(visit)
        of_entry[order] = visit
        return cls(of_entry, marks[firsts], epochs[firsts], last)


def _components(count: int, one: Integers, other: Integers) -> Integers:
    links = sparse.coo_array((np.ones(len(one)), (one, other)), (count, count))
    return np.asarray(csgraph.connected_components(links, directed=False)[1])


def _worst_bridges(one: Integers, other: Integers, years: Floats, roots: Integers) -> tuple[Integers, Integers]:
    """For each node, the bridge with the most years on its way to the root, and how far that way is.

    Each connected part hangs from the first of the `roots` that it has.
    """
    count = int(max(roots.max(), one.max(initial=0), other.max(initial=0))) + 1
    between = np.flatnonzero(one != other)
    pairs = np.minimum(one, other)[between].astype(np.int64) * count + np.maximum(one, other)[between]
    _, firsts, repeats = np.unique(pairs, return_index=True, return_counts=True)
    neighbors: list[list[tuple[int, int]]] = [[] for _ in range(count)]
    for link in np.repeat(between[firsts], np.minimum(repeats, 2)).tolist():
        neighbors[one[link]].append((int(other[link]), link))
        neighbors[other[link]].append((int(one[link]), link))

    # Tarjan's search: a link is a bridge if nothing below it reaches above it.
    depth, highest, reached = [NONE] * count, [0] * count, list[tuple[int, int, int]]()
    for root in roots[np.sort(np.unique(roots, return_index=True)[1])].tolist():
        if depth[root] != NONE:
            continue
        depth[root], path = 0, [root]
        while path:
            node = path[-1]
            if not neighbors[node]:
                path.pop()
                if path:
                    highest[path[-1]] = min(highest[path[-1]], highest[node])
                continue
            neighbor, link = neighbors[node].pop()
            if depth[neighbor] == NONE:
                neighbors[neighbor].remove((node, link))
                depth[neighbor] = highest[neighbor] = len(path)
                reached.append((neighbor, node, link))
                path.append(neighbor)
            else:
                highest[node] = min(highest[node], depth[neighbor])

    worst = np.full(count, NONE)
    for node, above, link in reached:
        is_worse = highest[node] == depth[node] and (worst[above] == NONE or years[link] > years[worst[above]])
        worst[node] = link if is_worse else worst[above]
    return worst, np.array(depth)
