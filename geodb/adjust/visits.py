"""Which rates repeated leveling determines. It is judged from who was visited when, so that no rounding decides it."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geodb.adjust.hypotheses import CAMPAIGN_GAP_DAYS
from geodb.arrays import Flags, Floats, Integers

LONGEST_VISIT_YEARS = CAMPAIGN_GAP_DAYS / 365.25
SHORTEST_SPAN_YEARS = LONGEST_VISIT_YEARS / 2  # between the mean dates of two visits that give a rate
YEARS_PER_MARK = 16384  # more than any date, so that one number sorts by mark and then by time


@dataclass(frozen=True)
class Dated:
    """Something at some marks, each at its decimal year."""

    marks: Integers
    years: Floats

    def __len__(self) -> int:
        return len(self.marks)

    @property
    def keys(self) -> Floats:
        return np.asarray(self.marks * float(YEARS_PER_MARK) + self.years)


@dataclass(frozen=True)
class Knowledge:
    is_tied: Flags  # each survey: the values at its visits are known, and not just their differences
    has_rate: Flags  # each mark


class Visits:
    """A visit is a mark's runs within half a year. A survey is the visits that runs join.

    A period is a mark's time between steps of unknown size. A given value is a visit to a survey that is tied.
    """

    def __init__(self, mark_count: int, starts: Dated, ends: Dated, given: Dated, steps: Dated) -> None:
        self._mark_count = mark_count
        parts = (starts, ends, given)
        entries = Dated(np.concatenate([each.marks for each in parts]), np.concatenate([each.years for each in parts]))
        order = np.argsort(entries.keys, kind="stable")
        keys, marks = entries.keys[order], entries.marks[order]
        periods = marks + np.searchsorted(np.sort(steps.keys), keys, "right")
        opens = _first_of_visits(keys, periods)
        visit = np.empty(len(keys), dtype=int)
        visit[order] = np.cumsum(opens) - 1
        self.mark, self._period, self._period_count = marks[opens], periods[opens], mark_count + len(steps)
        self.year = np.bincount(visit, entries.years) / np.bincount(visit)
        first, second, at_given = np.split(visit, [len(starts), 2 * len(starts)])
        self._survey = _groups(first, second, len(self.mark))
        self._given = self._survey[at_given]

    def determined(self, has_given_rate: Flags) -> Knowledge:
        """By the runs and what is given, with nothing assumed."""
        is_tied = np.zeros(self._survey.max() + 1, dtype=bool)
        is_tied[self._given] = True
        return self._spread(Knowledge(is_tied, has_given_rate))

    def tied_through(self, known: Knowledge, costs: Floats) -> tuple[Knowledge, Integers]:
        """Ties more surveys, each by assuming the rate of one mark: its cheapest, and none of infinite cost.

        Also gives those marks, in the order in which they were needed.
        """
        assumed = [np.zeros(0, dtype=int)]
        while True:
            is_tied = known.is_tied[self._survey]
            links = np.flatnonzero(~is_tied & self._in_period_with(is_tied) & np.isfinite(costs[self.mark]))
            if not len(links):
                return known, np.concatenate(assumed)
            # Untied surveys that share a mark may tie each other, so one of them goes at a time.
            loose = np.flatnonzero(~is_tied)
            is_shared = np.diff(self.mark[loose]) == 0
            groups = _groups(
                self._survey[loose[:-1][is_shared]], self._survey[loose[1:][is_shared]], len(known.is_tied)
            )
            links = links[np.argsort(costs[self.mark[links]], kind="stable")]
            assumed.append(self.mark[links[np.unique(groups[self._survey[links]], return_index=True)[1]]])
            has_rate = known.has_rate.copy()
            has_rate[assumed[-1]] = True
            known = self._spread(Knowledge(known.is_tied, has_rate))

    def tied_years(self, known: Knowledge, near_year: float) -> Floats:
        """For each mark, the mean date of its tied visit that is nearest to a year. NaN where it has none."""
        tied, years = np.flatnonzero(known.is_tied[self._survey]), np.full(self._mark_count, np.nan)
        farthest_first = tied[np.argsort(-np.abs(self.year[tied] - near_year), kind="stable")]
        years[self.mark[farthest_first]] = self.year[farthest_first]
        return years

    def has_tied_sides(self, known: Knowledge, steps: Dated) -> Flags:
        """For each of the steps that these visits were made with: a tied visit lies just before it, and just after."""
        has_tie = np.bincount(self._period, known.is_tied[self._survey], self._period_count) > 0
        before = steps.marks + np.argsort(np.argsort(steps.keys, kind="stable"))
        return np.asarray(has_tie[before] & has_tie[before + 1])

    def _spread(self, known: Knowledge) -> Knowledge:
        """Two tied visits give a rate, and a rate ties a mark's other visits."""
        is_tied, has_rate = known.is_tied.copy(), known.has_rate.copy()
        while True:
            tied = np.flatnonzero(visit_is_tied := is_tied[self._survey])
            earliest = tied[np.searchsorted(self._period[tied], self._period[tied])]
            has_rate[self.mark[tied[self.year[tied] - self.year[earliest] >= SHORTEST_SPAN_YEARS]]] = True
            gained = ~visit_is_tied & has_rate[self.mark] & self._in_period_with(visit_is_tied)
            if not gained.any():
                return Knowledge(is_tied, has_rate)
            is_tied[self._survey[gained]] = True

    def _in_period_with(self, visits: Flags) -> Flags:
        return np.asarray(np.bincount(self._period, visits)[self._period] > 0)


def _first_of_visits(keys: Floats, periods: Integers) -> Flags:
    """By length and not by gaps, or a mark that is leveled every month would have one endless visit."""
    opens = np.zeros(len(keys), dtype=bool)
    firsts = np.flatnonzero(np.diff(periods, prepend=-1))
    while len(firsts):
        opens[firsts] = True
        following = np.searchsorted(keys, keys[firsts] + LONGEST_VISIT_YEARS, "right")
        firsts = following[np.append(periods, -1)[following] == periods[firsts]]
    return opens


def _groups(first: Integers, second: Integers, count: int) -> Integers:
    links = sparse.coo_array((np.ones(len(first)), (first, second)), (count, count))
    return np.asarray(csgraph.connected_components(links, directed=False)[1])
