"""The adjustment of a network's lines between its junctions, kept up to date while one line after another changes."""

import numpy as np

from geodb.adjust.differences import DifferenceNetwork, KnownValues
from geodb.adjust.statistics import Significance
from geodb.arrays import Floats, Integers

LARGEST_UPDATE = 1000  # as a factor on a variance, or in sigmas: beyond it an update would lose digits


class Junctions:
    """The last junction is held at zero, and so is the last of every other piece."""

    def __init__(self, count: int, first: Integers, last: Integers) -> None:
        self._count, self._is_open = count, first != last
        self._first, self._last = first[self._is_open], last[self._is_open]
        self._is_adjusted = False

    def adjusted(self, totals: Floats, variances: Floats, by_update: bool = False) -> tuple[Floats, Floats]:
        """Each junction's value, and each line's redundancy. `by_update` reuses the factor if one line has changed."""
        redundancy = np.ones(len(totals))
        if not len(self._first):
            return np.zeros(self._count), redundancy
        totals, variances = totals[self._is_open], variances[self._is_open]
        if not (by_update and self._is_adjusted and self._update(totals, variances)):
            self._adjust(totals, variances)
        self._totals: Floats = totals
        self._variances: Floats = variances
        redundancy[self._is_open] = self._redundancy
        return self._values, redundancy

    def _adjust(self, totals: Floats, variances: Floats) -> None:
        network = DifferenceNetwork(self._count, self._first, self._last, totals, np.sqrt(variances))
        held = self._count - 1 - np.unique(network.pieces[::-1], return_index=True)[1]
        zeros = KnownValues(held, np.zeros(len(held)), np.full(len(held), np.nan))
        adjustment = network.adjust_to(zeros, Significance())
        self._values, self._redundancy = adjustment.unknowns, adjustment.observations.redundancy
        self._system, self._is_adjusted = adjustment.system, True
        self._updates: list[tuple[float, Floats]] = []  # the inverse has lost gain · column · columnᵀ of each

    def _update(self, totals: Floats, variances: Floats) -> bool:
        """By Sherman and Morrison's formula. False where that does not serve."""
        changed = np.flatnonzero((totals != self._totals) | (variances != self._variances))
        if len(changed) != 1:
            return not len(changed)
        [line] = changed
        first, last, before = self._first[line], self._last[line], self._variances[line]
        column = self._column(first, last)
        along = column[self._last] - column[self._first]
        added_weight = 1 / variances[line] - 1 / before
        growth = 1 + added_weight * along[line]
        difference = self._values[last] - self._values[first]
        pull = (totals[line] - difference) / variances[line] - (self._totals[line] - difference) / before
        if not 1 / LARGEST_UPDATE < growth < LARGEST_UPDATE or pull**2 * along[line] > (growth * LARGEST_UPDATE) ** 2:
            return False
        adjusted_variances = (1 - self._redundancy) * self._variances - added_weight / growth * along**2
        adjusted_variances[line] = along[line] / growth  # the line above cancels, if the line was left out
        self._values, self._redundancy = self._values + column * (pull / growth), 1 - adjusted_variances / variances
        self._updates.append((added_weight / growth, column))
        return True

    def _column(self, first: int, last: int) -> Floats:
        """The covariances of all junctions with the difference of these two."""
        difference = np.zeros(self._count)
        difference[[first, last]] = -1, 1
        column = self._system.solve(difference)
        for gain, earlier in self._updates:
            column -= gain * (earlier[last] - earlier[first]) * earlier
        return column
