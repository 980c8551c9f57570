"""What a network's unknowns absorb of each hypothesis, and what they leave of it in the residuals."""

import numpy as np
from scipy import sparse

from geodb.adjust.engine import ROUNDING
from geodb.adjust.factor import Factor, pattern_of
from geodb.adjust.hypotheses import Hypotheses
from geodb.adjust.weights import Weights
from geodb.arrays import Flags, Floats, Integers

MOST_UNKNOWNS_ON_PATTERN = 100  # a hypothesis that touches more gets solves of its own
MOST_SOLVES_FOR_ALL = 30
MOST_KEPT_SOLVES = 96  # to combine more than these costs as much as to solve again
FEWEST_UNKNOWNS_PER_SOLVE = 100  # for that many solves to be quicker than inverting
HYPOTHESES_PER_BATCH = 20_000
HYPOTHESES_AHEAD = 12


class FaultEffects:
    """`design` has the estimated unknowns only. `factor` is the engine's for it and these weights, if there is one.

    Arrays with a row for each hypothesis are in Fortran's order, since NumPy is slow along an axis of three.
    """

    def __init__(self, design: sparse.csr_array, weights: Weights, hypotheses: Hypotheses, factor: Factor | None):
        self._design, self._weight, self._hypotheses = design, weights.matrix, hypotheses
        weighted = sparse.csr_array(hypotheses.shapes @ self._weight)
        self._weighted = [weighted[component :: hypotheses.width] for component in range(hypotheses.width)]
        self._loads = _loads(weighted, design)
        self._factor, self._by_solves = self._factor_for_grams(factor)
        self._kept = np.empty((design.shape[1], MOST_KEPT_SOLVES), order="F")
        self._kept_at: dict[int, int] = {}  # by the number of the shape

    def scores(self, errors: Floats) -> Floats:
        """CᵀP times each column, shaped (hypotheses, components, columns)."""
        return np.array([[each @ column for each in self._weighted] for column in errors.T]).T

    def unexplained(self, errors: Floats) -> Floats:
        """What is left of some errors when the unknowns have absorbed what they can."""
        return np.asarray(errors - self._design @ self._factor.solve(self._design.T @ (self._weight @ errors)))

    def left_by(self, numbers: Integers, sizes: Floats) -> Floats:
        """What is unexplained of these shapes together, for each column of their sizes."""
        if self._keep(numbers):
            of_kept = np.zeros((len(self._kept_at), sizes.shape[1]))
            of_kept[[self._kept_at[each] for each in numbers.tolist()]] = sizes
            absorbed = self._kept[:, : len(of_kept)] @ of_kept
        else:
            absorbed = self._factor.solve(self._loads[numbers].T @ sizes)
        left = self._hypotheses.shapes[numbers].T @ sizes
        left -= self._design @ absorbed
        return np.asarray(left)

    def expect(self, which: int, statistics: Floats) -> None:
        """Solves for a hypothesis, and with it for the next likeliest, since many columns cost little more than one."""
        is_worthwhile = len(statistics) > FEWEST_UNKNOWNS_PER_SOLVE * MOST_KEPT_SOLVES
        if is_worthwhile and which * self._hypotheses.width not in self._kept_at:
            likeliest = np.argpartition(-statistics, HYPOTHESES_AHEAD)[:HYPOTHESES_AHEAD]
            self._keep(self._hypotheses.shape_numbers(np.union1d(likeliest, which)))

    def grams(self) -> tuple[Floats, Floats, Floats]:
        """CᵀMC of each hypothesis, the diagonal of its CᵀPC, and how much of that diagonal may be rounding."""
        count, width = len(self._hypotheses), self._hypotheses.width
        gram, rounding = np.zeros((count, width, width), order="F"), np.zeros((count, width), order="F")
        firsts, seconds = np.triu_indices(width)
        shapes = [self._hypotheses.shapes[component::width] for component in range(width)]
        for first, second in zip(firsts, seconds, strict=True):
            gram[:, first, second] = self._weighted[first].multiply(shapes[second]).sum(axis=1)
        own_weight, on_pattern = np.einsum("kii->ki", gram).copy("F"), np.flatnonzero(~self._by_solves)
        for start in range(0, len(on_pattern), HYPOTHESES_PER_BATCH):
            batch = on_pattern[start : start + HYPOTHESES_PER_BATCH, None]
            left, right = (self._loads[(batch * width + each).ravel()] for each in (firsts, seconds))
            absorbed, size = (each.reshape(len(batch), -1) for each in self._factor.row_products(left, right))
            gram[batch, firsts, seconds] -= absorbed
            rounding[batch[:, 0]] = ROUNDING * size[:, firsts == seconds]
        gram[:, seconds, firsts] = gram[:, firsts, seconds]
        if self._by_solves.all():  # the few that are about to be chosen
            self._keep(np.arange(count * width))
        for which in np.flatnonzero(self._by_solves):
            numbers = which * width + np.arange(width)
            if self._by_solves.all():
                unexplained = self.left_by(numbers, np.eye(width))
            else:
                unexplained = self.unexplained(self._hypotheses.shapes[numbers].toarray().T)
            gram[which] = unexplained.T @ (self._weight @ unexplained)
        return gram, own_weight, rounding

    def _keep(self, numbers: Integers) -> bool:
        """Solves once for each of these shapes, while there is room."""
        new, count = [each for each in numbers.tolist() if each not in self._kept_at], len(self._kept_at)
        if count + len(new) > MOST_KEPT_SOLVES:
            return False
        if new:
            self._kept[:, count : count + len(new)] = self._factor.solve(self._loads[new].toarray().T)
            self._kept_at.update(zip(new, range(count, count + len(new)), strict=True))
        return True

    def _factor_for_grams(self, given: Factor | None) -> tuple[Factor, Flags]:
        """One whose pattern holds the covariances that the hypotheses need, and the hypotheses left to solves."""
        count, width = len(self._hypotheses), self._hypotheses.width
        affordable = np.clip(self._design.shape[1] // FEWEST_UNKNOWNS_PER_SOLVE, MOST_SOLVES_FOR_ALL, MOST_KEPT_SOLVES)
        by_solves, needed = np.ones(count, dtype=bool), None
        if count * width > affordable:
            if given and (off_pattern := self._across_blocks()).sum() * width <= affordable:
                return given, off_pattern
            by_solves, needed = self._needed_pattern()
        elif given:
            return given, by_solves
        normal = sparse.csr_array(self._design.T @ (self._weight @ self._design))
        pattern = pattern_of(normal) if needed is None else sparse.csr_array(pattern_of(normal) + needed)
        return Factor(normal, pattern), by_solves

    def _across_blocks(self) -> Flags:
        """The engine's pattern serves any hypothesis whose rows are all in one block of the weights."""
        shapes, width = self._hypotheses.shapes, self._hypotheses.width
        blocks = np.minimum.reduceat(self._weight.indices, self._weight.indptr[:-1])[shapes.indices]
        owners = np.repeat(np.arange(len(self._hypotheses)), np.diff(shapes.indptr[::width]))
        changes = (np.diff(blocks) != 0) & (np.diff(owners) == 0)
        return np.bincount(owners[1:][changes], minlength=len(self._hypotheses)) > 0

    def _needed_pattern(self) -> tuple[Flags, sparse.csr_array]:
        """The hypotheses that touch too many unknowns, and the pairs of unknowns that the others touch."""
        loads, count, width = self._loads, len(self._hypotheses), self._hypotheses.width
        touched = sparse.csr_array((np.ones(loads.nnz), loads.indices, loads.indptr[::width]), (count, loads.shape[1]))
        touched = touched.copy()
        touched.sum_duplicates()
        by_solves = np.diff(touched.indptr) > MOST_UNKNOWNS_ON_PATTERN
        in_pattern = ~by_solves
        alike: dict[bytes, list[int]] = {}  # as are the members of one correlated block
        for which in np.flatnonzero(by_solves).tolist():
            alike.setdefault(touched.indices[slice(*touched.indptr[which : which + 2])].tobytes(), []).append(which)
        for members in (each for each in alike.values() if len(each) > MOST_SOLVES_FOR_ALL):
            by_solves[members], in_pattern[members[0]] = False, True
        touched = touched[np.flatnonzero(in_pattern)]
        return by_solves, sparse.csr_array(touched.T @ touched)


def _loads(weighted: sparse.csr_array, design: sparse.csr_array) -> sparse.csr_array:
    """CᵀPA. Along a line its terms cancel, and what rounding leaves of them is dropped."""
    loads = sparse.csr_array(weighted @ design)
    is_real = abs(loads) > 1e-12 * (abs(weighted) @ abs(design))
    return sparse.csr_array(loads.multiply(is_real))
