"""Least squares with some faults as further unknowns, and the test of every other fault, all on one factor.

With M = P Qv P and the errors e, a hypothesis of shape C has the score s = CᵀMe, the Gram matrix G = CᵀMC, the size
G⁻¹s and the statistic T = sᵀG⁻¹s. Taking a fault in or out changes M by a matrix of its rank.
"""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations_with_replacement

import numpy as np
from scipy import linalg, sparse

from geodb.adjust.engine import ROUNDING, SMALLEST_REDUNDANCY
from geodb.adjust.factor import Factor, pattern_of
from geodb.adjust.hypotheses import Hypotheses
from geodb.adjust.weights import Weights
from geodb.arrays import Flags, Floats, Integers

SMALLEST_SHARE = 1e-6  # of a hypothesis's Gram matrix: with less left, the chosen faults amount to it
SMALLEST_RIVALRY = 0.02  # the squared correlation below which a hypothesis cannot stand in for a fault
MOST_UNKNOWNS_ON_PATTERN = 100  # a hypothesis that touches more gets solves of its own
MOST_SOLVES_FOR_ALL = 30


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
        lower, whitened = np.zeros_like(self.gram), np.zeros_like(self.score)
        for at in range(self.score.shape[1]):
            column = self.gram[:, at:, at] - np.einsum("kij,kj->ki", lower[:, at:, :at], lower[:, at, :at])
            root = np.sqrt(np.where(column[:, 0] > self.floor[:, at], column[:, 0], np.inf))
            lower[:, at:, at] = column / root[:, None]
            whitened[:, at] = (self.score[:, at] - np.einsum("kj,kj->k", lower[:, at, :at], whitened[:, :at])) / root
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
    """`design` has the estimated unknowns only. `errors` are observed minus computed, at any values of them."""

    def __init__(self, design: sparse.csr_array, weights: Weights, errors: Floats, hypotheses: Hypotheses) -> None:
        self.hypotheses, self._design, self._weight = hypotheses, design, weights.matrix
        self._errors = errors
        self.chosen: list[int] = []
        self._shape_numbers: Integers = np.zeros(0, dtype=int)  # the testable components of the chosen
        self._chosen_covariance = np.zeros((0, 0))  # of their sizes
        loads = self._loads()
        by_solves = self._factorize(loads)
        self._gram, self._floor, self.own_weight = self._first_grams(loads, by_solves)
        self._refit()

    @property
    def dof(self) -> int:
        return int(self._design.shape[0] - self._design.shape[1] - len(self._shape_numbers))

    def add(self, which: int) -> None:
        numbers = which * self.hypotheses.width + np.flatnonzero(self.tests.testable[which])
        chosen, shapes = self._chosen_shapes, self.hypotheses.shapes[numbers]
        coupled = self._coupled(shapes.toarray().T)
        overlap = self._chosen_covariance @ (chosen @ coupled)
        if self.chosen:
            coupled -= self._coupled(chosen.T @ overlap)
        gram = shapes @ coupled
        self._gram = self._gram - _outer(self._spread(coupled, gram))
        bordered = np.vstack([-overlap, np.eye(len(numbers))]) @ np.linalg.inv(np.linalg.cholesky(gram)).T
        self._chosen_covariance = np.pad(self._chosen_covariance, (0, len(numbers))) + bordered @ bordered.T
        self._shape_numbers = np.concatenate([self._shape_numbers, numbers])
        self.chosen.append(which)
        self._refit()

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
        covariance = self._chosen_covariance[np.ix_(own, own)]
        coupled = self._coupled(self._chosen_shapes.T @ self._chosen_covariance[:, own])
        whitened_size = linalg.solve_triangular(np.linalg.cholesky(covariance), self._chosen_sizes[own], lower=True)
        return self._spread(coupled, covariance), whitened_size

    def _spread(self, coupled: Floats, gram: Floats) -> Floats:
        """Y with Y Yᵀ = Z gram⁻¹ Zᵀ, for each hypothesis's Z = Cᵀ coupled."""
        whitened = coupled @ np.linalg.inv(np.linalg.cholesky(gram)).T
        return np.asarray(self.hypotheses.shapes @ whitened).reshape(len(self.hypotheses), self.hypotheses.width, -1)

    def _refit(self) -> None:
        """A second pass refines away the rounding that a gross fault leaves."""
        chosen = self._chosen_shapes = self.hypotheses.shapes[self._shape_numbers]
        if not self.chosen:
            self._errors = self._unexplained(self._unexplained(self._errors))
        left, self._chosen_sizes = self._errors, np.zeros(len(self._shape_numbers))
        for _ in range(2 if self.chosen else 0):
            sizes = self._chosen_covariance @ (chosen @ (self._weight @ left))
            left = self._unexplained(left - chosen.T @ sizes)
            self._chosen_sizes += sizes
        weighted = self._weight @ left
        self.chi_square = float(left @ weighted)
        self.tests = Tests((self.hypotheses.shapes @ weighted).reshape(self._floor.shape), self._gram, self._floor)

    def _unexplained(self, errors: Floats) -> Floats:
        """What is left of some errors when the unknowns have absorbed what they can."""
        return np.asarray(errors - self._design @ self._factor.solve(self._design.T @ (self._weight @ errors)))

    def _coupled(self, columns: Floats) -> Floats:
        return np.column_stack([self._weight @ self._unexplained(each) for each in columns.T])

    def _loads(self) -> sparse.csr_array:
        """CᵀPA. Along a line its terms cancel, and what rounding leaves of them is dropped."""
        weighted = self.hypotheses.shapes @ self._weight
        loads = sparse.csr_array(weighted @ self._design)
        is_real = abs(loads) > 1e-12 * (abs(weighted) @ abs(self._design))
        return sparse.csr_array(loads.multiply(is_real))

    def _factorize(self, loads: sparse.csr_array) -> Flags:
        """With a pattern that holds the covariances that the hypotheses need. Gives those left to solves."""
        count, width = len(self.hypotheses), self.hypotheses.width
        touched = sparse.csr_array((np.ones(loads.nnz), loads.indices, loads.indptr[::width]), (count, loads.shape[1]))
        touched = touched.copy()
        touched.sum_duplicates()
        in_pattern = np.diff(touched.indptr) <= MOST_UNKNOWNS_ON_PATTERN
        in_pattern &= count * width > MOST_SOLVES_FOR_ALL
        by_solves = ~in_pattern
        alike: dict[bytes, list[int]] = {}  # as are the members of one correlated block
        for which in np.flatnonzero(by_solves).tolist():
            alike.setdefault(touched.indices[slice(*touched.indptr[which : which + 2])].tobytes(), []).append(which)
        for members in (each for each in alike.values() if len(each) > MOST_SOLVES_FOR_ALL):
            by_solves[members], in_pattern[members[0]] = False, True
        touched = touched[np.flatnonzero(in_pattern)]
        normal = sparse.csr_array(self._design.T @ (self._weight @ self._design))
        self._factor = Factor(normal, sparse.csr_array(pattern_of(normal) + touched.T @ touched))
        return np.asarray(by_solves)

    def _first_grams(self, loads: sparse.csr_array, by_solves: Flags) -> tuple[Floats, Floats, Floats]:
        """Also their floors, and the diagonals of CᵀPC."""
        shapes, count, width = self.hypotheses.shapes, len(self.hypotheses), self.hypotheses.width
        gram, own_weight, rounding = np.zeros((count, width, width)), np.zeros((count, width)), np.zeros((count, width))
        weighted, on_pattern = sparse.csr_array(shapes @ self._weight), np.flatnonzero(~by_solves)
        parts = [loads[on_pattern * width + at] for at in range(width)]
        for first, second in combinations_with_replacement(range(width), 2):
            whole = weighted[first::width].multiply(shapes[second::width]).sum(axis=1)
            absorbed, size = self._factor.row_products(parts[first], parts[second])
            gram[on_pattern, first, second] = gram[on_pattern, second, first] = whole[on_pattern] - absorbed
            if first == second:
                own_weight[:, first], rounding[on_pattern, first] = whole, ROUNDING * size
        for which in np.flatnonzero(by_solves):
            own = shapes[which * width : (which + 1) * width]
            left = np.column_stack([self._unexplained(each) for each in own.toarray()])
            gram[which] = left.T @ (self._weight @ left)
        floor = np.maximum(SMALLEST_REDUNDANCY * own_weight, rounding)
        return gram, np.maximum(floor, SMALLEST_SHARE * np.diagonal(gram, axis1=1, axis2=2)), own_weight


def _outer(spread: Floats) -> Floats:
    return np.asarray(spread**2 if spread.shape[1] == 1 else spread @ np.ascontiguousarray(spread.mT))
