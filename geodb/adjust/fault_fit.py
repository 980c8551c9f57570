"""Least squares with some faults as further unknowns, and the test of every other fault, all on one factor.

With M = P Qv P and the errors e, a hypothesis of shape C has the score s = CᵀMe, the Gram matrix G = CᵀMC, the size
G⁻¹s and the statistic T = sᵀG⁻¹s. Taking a fault in or out changes M by a matrix of its rank.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import linalg, sparse

from geodb.adjust.engine import SMALLEST_REDUNDANCY
from geodb.adjust.factor import Factor
from geodb.adjust.fault_effects import FaultEffects
from geodb.adjust.hypotheses import Hypotheses
from geodb.adjust.weights import Weights
from geodb.arrays import Flags, Floats, Integers

SMALLEST_SHARE = 1e-6  # of a hypothesis's Gram matrix: with less left, the chosen faults amount to it
SMALLEST_RIVALRY = 0.02  # the squared correlation below which a hypothesis cannot stand in for a fault
LARGEST_BY_CHANCE = 50  # of T: the next likeliest are then other faults, not this one's traces
GROSS_STATISTIC = 1e4  # a larger fault leaves rounding that has to be refined away


@dataclass(frozen=True)
class Tests:
    """Of many hypotheses at once. A component whose pivot is under its `floor` cannot be tested."""

    score: Floats
    gram: Floats
    floor: Floats

    def __getitem__(self, which: Integers | slice) -> "Tests":
        return Tests(self.score[which], self.gram[which], self.floor[which])

    @cached_property
    def _cholesky(self) -> tuple[Floats, Floats]:
        lower, whitened = np.zeros(self.gram.shape, order="F"), np.zeros(self.score.shape, order="F")
        for at in range(self.score.shape[1]):
            column, score = self.gram[:, at:, at], self.score[:, at]
            for before in range(at):
                column = column - lower[:, at:, before] * lower[:, at, before, None]
                score = score - whitened[:, before] * lower[:, at, before]
            root = np.sqrt(np.where(column[:, 0] > self.floor[:, at], column[:, 0], np.inf))
            lower[:, at:, at], whitened[:, at] = column / root[:, None], score / root
        return lower, whitened

    @property
    def whitened(self) -> Floats:
        """Independent and standard normal where nothing is wrong; zero where not testable."""
        return self._cholesky[1]

    @cached_property
    def testable(self) -> Flags:
        return np.asarray(np.diagonal(self._cholesky[0], axis1=1, axis2=2) > 0)

    @cached_property
    def rank(self) -> Integers:
        return np.asarray(self.testable.sum(axis=1))

    @cached_property
    def statistic(self) -> Floats:
        return np.asarray(np.einsum("kj,kj->k", self.whitened, self.whitened))

    def cleaned(self) -> "Tests":
        """Without the rounding noise of what cannot be tested."""
        lower, whitened = self._cholesky
        return Tests(np.einsum("kij,kj->ki", lower, whitened), lower @ lower.mT, self.floor)

    def sizes(self) -> tuple[Floats, Floats]:
        """With their covariances. Both are zero in a component that cannot be tested."""
        both = self.testable[:, :, None] & self.testable[:, None, :]
        covariance = np.linalg.inv(np.where(both, self.gram, np.eye(self.score.shape[1]))) * both
        return np.einsum("kij,kj->ki", covariance, self.score), covariance


class FaultFit:
    """`errors` are observed minus computed, at any values of the unknowns. The rest is as for `FaultEffects`."""

    def __init__(
        self,
        design: sparse.csr_array,
        weights: Weights,
        errors: Floats,
        hypotheses: Hypotheses,
        factor: Factor | None = None,
    ) -> None:
        self.hypotheses, self._weight, self._first_dof = hypotheses, weights.matrix, design.shape[0] - design.shape[1]
        self.chosen: list[int] = []
        self._shape_numbers: Integers = np.zeros(0, dtype=int)  # the testable components of the chosen
        self._chosen_covariance = np.zeros((0, 0))  # of their sizes
        self._chosen_sizes: Floats = np.zeros(0)
        self._effects = FaultEffects(design, weights, hypotheses, factor)
        self._gram, self.own_weight, rounding = self._effects.grams()
        floor = np.maximum(SMALLEST_REDUNDANCY * self.own_weight, rounding)
        self._floor = np.maximum(floor, SMALLEST_SHARE * np.einsum("kii->ki", self._gram))
        self._errors = self._effects.unexplained(self._effects.unexplained(errors))
        self._refit()

    @property
    def dof(self) -> int:
        return int(self._first_dof - len(self._shape_numbers))

    def add(self, which: int) -> None:
        if self.tests.statistic[which] < LARGEST_BY_CHANCE:
            self._effects.expect(which, self.tests.statistic)
        components = np.flatnonzero(self.tests.testable[which])
        numbers, identity = which * self.hypotheses.width + components, np.eye(len(components))
        together = np.concatenate([self._shape_numbers, numbers])
        weighted = self.hypotheses.shapes[together] @ self._weight
        # The new fault, less what the chosen ones can pass for.
        left, sizes = self._effects.left_by(numbers, identity), identity
        if self.chosen:
            sizes = np.vstack([-self._chosen_covariance @ (weighted @ left)[: -len(numbers)], identity])
            left = self._effects.left_by(together, sizes)
        whitening = np.linalg.inv(np.linalg.cholesky((weighted @ left)[-len(numbers) :])).T
        left, sizes = (whitening.T @ left.T).T, sizes @ whitening
        whitened_size = whitening.T @ self.tests.score[which, components]
        self._gram = self._gram - _outer(self._effects.scores(left))
        self._chosen_covariance = np.pad(self._chosen_covariance, (0, len(numbers))) + sizes @ sizes.T
        self._shape_numbers = together
        self.chosen.append(which)
        if whitened_size @ whitened_size > min(GROSS_STATISTIC, self.chi_square / 2):
            self._refit()
        else:
            self._chosen_sizes = np.pad(self._chosen_sizes, (0, len(numbers))) + sizes @ whitened_size
            self._test(self._left - left @ whitened_size)

    def remove(self, which: int) -> None:
        own, covariance = self._components_of(which), self._chosen_covariance
        self._gram = self._gram + _outer(self._release(which)[0])
        covariance = covariance - covariance[:, own] @ np.linalg.solve(covariance[np.ix_(own, own)], covariance[own])
        self._chosen_covariance, self._shape_numbers = covariance[np.ix_(~own, ~own)], self._shape_numbers[~own]
        self.chosen.remove(which)
        self._refit()

    def tests_of_chosen(self) -> tuple[Floats, Integers]:
        """The statistic and rank of each, beside the others."""
        width, count = self.hypotheses.width, len(self.chosen)
        owners, components = np.divmod(self._shape_numbers, width)
        at = np.full((count, width), -1)
        at[np.cumsum(np.diff(owners, prepend=-1) != 0) - 1, components] = np.arange(len(owners))
        used = at >= 0
        blocks = self._chosen_covariance[at[:, :, None], at[:, None, :]] * (used[:, :, None] & used[:, None, :])
        tests = Tests(self._chosen_sizes[at] * used, blocks, np.zeros((count, width)))
        return tests.statistic, tests.rank

    def test_of_chosen(self, which: int) -> tuple[float, int]:
        statistics, ranks = self.tests_of_chosen()
        return float(statistics[self.chosen.index(which)]), int(ranks[self.chosen.index(which)])

    def rivals(self, which: int) -> tuple[Integers, Tests]:
        """The hypotheses that could stand in for a chosen fault, itself among them, as tested without it."""
        spread, whitened_size = self._release(which)
        regained = np.einsum("kij,kij->k", spread, spread)
        left = np.einsum("kii,ki->k", self._gram, self.tests.testable)
        is_rival = regained > np.maximum(SMALLEST_RIVALRY * left, self._floor.max(axis=1))
        is_rival[which] = True
        near = np.flatnonzero(is_rival)
        tests, spread = self.tests[near].cleaned(), spread[near]
        return near, Tests(tests.score + spread @ whitened_size, tests.gram + _outer(spread), tests.floor)

    def _components_of(self, which: int) -> Flags:
        return np.asarray(self._shape_numbers // self.hypotheses.width == which)

    def _release(self, which: int) -> tuple[Floats, Floats]:
        """What each hypothesis regains when a chosen fault is let go, and that fault's size in the same terms."""
        own = self._components_of(which)
        root = np.linalg.cholesky(self._chosen_covariance[np.ix_(own, own)])
        sizes = self._chosen_covariance[:, own] @ np.linalg.inv(root).T
        spread = self._effects.scores(self._effects.left_by(self._shape_numbers, sizes))
        return spread, linalg.solve_triangular(root, self._chosen_sizes[own], lower=True)

    def _refit(self) -> None:
        """From the first errors. A second pass refines away the rounding that a gross fault leaves."""
        chosen = self.hypotheses.shapes[self._shape_numbers]
        left, self._chosen_sizes = self._errors, np.zeros(len(self._shape_numbers))
        for _ in range(2 if self.chosen else 0):
            sizes = self._chosen_covariance @ (chosen @ (self._weight @ left))
            left = self._effects.unexplained(left - chosen.T @ sizes)
            self._chosen_sizes += sizes
        self._test(left)

    def _test(self, left: Floats) -> None:
        """`left` are the errors that neither the unknowns nor the chosen faults explain."""
        self._left, self.chi_square = left, float(left @ (self._weight @ left))
        self.tests = Tests(self._effects.scores(left[:, None])[:, :, 0], self._gram, self._floor)


def _outer(spread: Floats) -> Floats:
    return np.asarray(np.einsum("kir,kjr->kij", spread, spread, order="F"))
