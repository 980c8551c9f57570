"""A solution's errors as a linear function of what causes them: its own observations, fields, and other solutions."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from functools import reduce
from threading import Lock
from typing import TypeAlias

import numpy as np
from scipy import sparse

from geodb.adjust.engine import LinearSystem
from geodb.adjust.fields import Field
from geodb.arrays import Array, Flags, Floats, Integers, positions_in

Matrix: TypeAlias = sparse.csr_array

_ONE_SOLVE_AT_A_TIME = Lock()  # a factor has one workspace, which threads must not share


def placed(values: Floats | float, rows: Integers, columns: Integers, shape: tuple[int, int]) -> Matrix:
    matrix = Matrix((np.broadcast_to(values, len(rows)).astype(float), (rows, columns)), shape=shape)
    matrix.eliminate_zeros()
    return matrix


def into_rows(values: Floats | float, rows: Integers, height: int) -> Matrix:
    """Takes the k-th of some errors, times its value, to the k-th of these rows."""
    return placed(values, rows, np.arange(len(rows)), (height, len(rows)))


def diagonal(values: Floats | Flags) -> Matrix:
    return into_rows(np.asarray(values, dtype=float), np.arange(len(values)), len(values))


def block_diagonal(blocks: Floats) -> Matrix:
    index = np.arange(len(blocks) + 1)
    shape = (len(blocks) * blocks.shape[1], len(blocks) * blocks.shape[2])
    return Matrix(sparse.bsr_array((blocks, index[:-1], index), shape=shape))


@dataclass(frozen=True)
class Borrowed:
    """Results of other solutions, one value to a row."""

    solution_ids: Integers
    quantities: Array
    vertex_ids: Integers
    components: Integers

    @classmethod
    def of(cls, solution_ids: Integers, quantities: Array | str, vertex_ids: Integers, width: int = 1) -> "Borrowed":
        """The first `width` components at each mark."""
        names = np.broadcast_to(np.asarray(quantities, dtype=str), len(vertex_ids))
        repeated = (np.repeat(each, width) for each in (solution_ids, names, vertex_ids))
        return cls(*repeated, np.tile(np.arange(width), len(vertex_ids)))  # type: ignore[call-arg]

    @classmethod
    def joined(cls, parts: Sequence["Borrowed"]) -> "Borrowed":
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def __len__(self) -> int:
        return len(self.vertex_ids)

    def select(self, rows: Integers | Flags) -> "Borrowed":
        return Borrowed(*(getattr(self, each.name)[rows] for each in fields(self)))


@dataclass(frozen=True)
class Influence:
    """Errors s of a source move the unknowns by Q·pull·s + held·s, and add direct·s to a quantity."""

    source: Field | Borrowed
    pull: Matrix
    held: Matrix
    direct: Mapping[str, Matrix] = field(default_factory=dict)
    otherwise: Sequence[Field] = ()  # what else the source may be, where nothing says how its sites are correlated
    # What it adds to each quantity's covariances by itself, once that was computed. `replace` drops it.
    known_blocks: dict[str, Floats] = field(default_factory=dict, init=False, repr=False, compare=False)

    @classmethod
    def of(
        cls,
        source: Field | Borrowed,
        system: LinearSystem,
        on_observations: Matrix | None = None,
        on_fixed: Matrix | None = None,
        direct: Mapping[str, Matrix] | None = None,
    ) -> "Influence":
        """`on_fixed` has a row for each of the first unknowns, or for all. Those of estimated ones are ignored."""
        is_fixed = np.ones(system.size, dtype=bool)
        is_fixed[system.estimated] = False
        held = Matrix((system.size, len(source)))
        if on_fixed is not None:
            first = np.arange(on_fixed.shape[0])
            held = Matrix(into_rows(is_fixed[first] * 1.0, first, system.size) @ on_fixed)
        misclosures = -(system.design @ held) if on_observations is None else on_observations - system.design @ held
        return cls(source, pull_of(system, misclosures), held, direct or {})

    @property
    def acting(self) -> Flags:
        """The source's values that reach the unknowns."""
        reached = np.concatenate([self.pull.indices, self.held.indices])
        return np.bincount(reached, minlength=len(self.source)) > 0


def pull_of(system: LinearSystem, on_observations: Matrix) -> Matrix:
    """AᵀP times errors of the observations."""
    return Matrix(system.design.T @ (system.weights.matrix @ on_observations))


@dataclass(frozen=True)
class ErrorModel:
    """Each quantity is a matrix that takes the unknowns to its values at the marks, in meters or mGal.

    The solution's own observations give the unknowns the covariance sigma_factor² · (Q − Q W Wᵀ Q). W is `in_weights`:
    the pull of the errors that the weights allow for, but that an influence accounts for.
    """

    vertex_ids: Integers
    system: LinearSystem
    sigma_factor: float
    quantities: Mapping[str, Matrix]
    influences: Sequence[Influence] = ()
    in_weights: Sequence[Matrix] = ()
    origins: frozenset[str] = frozenset()  # solutions that have one in common share observations
    averages: bool = True  # each result is a weighted mean of what its control gives, with no leverage
    read_together: Sequence[str] = ()  # quantities that will all be asked for, so that one set of solves serves them

    def width(self, quantity: str) -> int:
        return int(self.quantities[quantity].shape[0]) // len(self.vertex_ids)

    def rows_of(self, quantity: str, values: Borrowed) -> Integers:
        return np.asarray(self.width(quantity) * positions_in(self.vertex_ids, values.vertex_ids) + values.components)

    def keeping(self, wanted: Callable[[Field | Borrowed], bool]) -> "ErrorModel":
        return replace(self, influences=[each for each in self.influences if wanted(each.source)])

    @property
    def way_count(self) -> int:
        """In how many ways its errors may be correlated."""
        return 1 + max((len(each.otherwise) for each in self.influences), default=0)

    def in_way(self, way: int) -> "ErrorModel":
        influences = [
            replace(each, source=[each.source, *each.otherwise][min(way, len(each.otherwise))])
            if each.otherwise
            else each
            for each in self.influences
        ]
        return replace(self, influences=influences)

    @property
    def borrowing(self) -> Influence | None:
        return next((each for each in self.influences if isinstance(each.source, Borrowed)), None)

    def respond(self, quantity: str, errors: Sequence[tuple[Influence, Floats]]) -> Floats:
        """The quantity's errors, for each column of some influences' errors."""
        return next(self.responses([quantity], errors))

    def responses(self, quantities: Sequence[str], errors: Sequence[tuple[Influence, Floats]]) -> Iterator[Floats]:
        """The same for several quantities, from one solve."""
        pulls = [each.pull @ values for each, values in errors if each.pull.nnz]
        shape = (self.system.size, *errors[0][1].shape[1:])
        with _ONE_SOLVE_AT_A_TIME:
            unknowns = self.system.solve(reduce(np.add, pulls)) if pulls else np.zeros(shape)
        for each, values in errors:
            _add_product(unknowns, each.held, values)
        for quantity in quantities:
            response = np.asarray(self.quantities[quantity] @ unknowns)
            for each, values in errors:
                if quantity in each.direct:
                    _add_product(response, each.direct[quantity], values)
            yield response


def _add_product(total: Floats, matrix: Matrix, values: Floats) -> None:
    if matrix.nnz:
        total += matrix @ values
