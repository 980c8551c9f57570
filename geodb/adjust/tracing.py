"""Following borrowed values back through every ancestor, by solves on each one's factor."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from geodb.adjust.error_model import Borrowed, ErrorModel, Influence, Matrix, diagonal, into_rows, placed
from geodb.adjust.fields import MOST_CELLS, Field, KeyedField, batches, joined_fields
from geodb.arrays import Floats, Integers

MOST_TRACED_VALUES = 3000


class TooManyValuesError(Exception):
    """Their joint covariance would not fit in memory."""


@dataclass
class Traced:
    """Some values' errors: a covariance from the ancestors' observations, and coefficients on the sites of fields."""

    covariance: Floats
    fields: dict[str, list[tuple[Field, Floats]]] = field(default_factory=lambda: defaultdict(list))
    is_bound: bool = False  # some correlation is unknown, and was taken at its worst
    is_approximate: bool = False
    way_count: int = 1  # in which some ancestor's errors may be correlated
    origins: frozenset[str] = frozenset()  # of all ancestors
    is_adrift: bool = False  # some ancestor is a free network

    def absorb(self, name: str) -> None:
        """Moves a field into the covariance."""
        parts = self.fields.pop(name)
        sites, coefficients = joined_fields([each for each, _ in parts]), np.hstack([each for _, each in parts])
        if isinstance(sites, KeyedField):
            groups = np.unique(sites.keys, return_inverse=True)[1]
            errors = into_rows(1, groups, groups.max() + 1) @ coefficients.T
            self.covariance += errors.T @ errors
            return
        everywhere = np.ones(len(sites), dtype=bool)
        self.is_approximate |= not sites.is_exact(everywhere, 0)
        for columns in sites.columns(everywhere, 0):
            errors = coefficients @ columns
            self.covariance += errors @ errors.T

    def absorb_all(self) -> "Traced":
        for name in list(self.fields):
            self.absorb(name)
        return self


def trace(values: Borrowed, model_of: Callable[[int], ErrorModel], independent: Collection[int] = ()) -> Traced:
    """`independent` solutions are known to share no observations with any other."""
    if len(values) > MOST_TRACED_VALUES:
        raise TooManyValuesError
    traced = Traced(np.zeros((len(values), len(values))))
    waiting: dict[int, list[tuple[Borrowed, Floats]]] = defaultdict(list)
    own_parts: list[tuple[frozenset[str], Floats, Floats]] = []

    def ask(source: Borrowed, coefficients: Floats) -> None:
        for solution_id in np.unique(source.solution_ids).tolist():
            its = source.solution_ids == solution_id
            waiting[solution_id].append((source.select(its), coefficients[:, its]))

    ask(values, np.eye(len(values)))
    while waiting:
        solution_id = max(waiting)  # a child is younger than its parents, so all who ask of it have asked
        model = model_of(solution_id)
        traced.way_count, traced.origins = max(traced.way_count, model.way_count), traced.origins | model.origins
        traced.is_adrift |= model.system.free is not None
        rows, coefficients = _distinct_rows(model, waiting.pop(solution_id))
        # Solve for the rows or for the values that they make up, whichever are fewer.
        sums = diagonal(np.ones(coefficients.shape[1]))
        if coefficients.shape[1] > len(values):
            sums, coefficients = Matrix(coefficients), np.eye(len(values))
        own, effects = _sensitivities(model, rows, sums, len(values))
        own_parts.append((frozenset() if solution_id in independent else model.origins, coefficients, own))
        for source, effect in effects:
            if isinstance(source, Borrowed):
                ask(source, coefficients @ effect)
            else:
                traced.fields[source.name].append((source, coefficients @ effect))
    _add_own_parts(traced, own_parts)
    return traced


def _distinct_rows(model: ErrorModel, asked: list[tuple[Borrowed, Floats]]) -> tuple[dict[str, Integers], Floats]:
    values, coefficients = Borrowed.joined([each for each, _ in asked]), np.hstack([each for _, each in asked])
    rows, summed = {}, []
    for quantity in np.unique(values.quantities).tolist():
        its = values.quantities == quantity
        rows[quantity], which = np.unique(model.rows_of(quantity, values.select(its)), return_inverse=True)
        summed.append(into_rows(1, which, len(rows[quantity])) @ coefficients[:, its].T)
    return rows, np.vstack(summed).T


def _sensitivities(
    model: ErrorModel, rows: dict[str, Integers], sums: Matrix, value_count: int
) -> tuple[Floats, list[tuple[Field | Borrowed, Floats]]]:
    """Some sums of these rows: their covariance from its own observations, and their coefficients on each source."""
    readout = Matrix(sums @ sparse.vstack([model.quantities[name][at] for name, at in rows.items()]))
    count = readout.shape[0]
    reached = list(_reached(model, rows, sums, readout, value_count))
    own = np.empty((count, count))
    for batch in batches(count, model.system.size):
        solved = model.system.solve(readout[batch].toarray().T)
        allowed = sum(model.system.solve(pull @ (pull.T @ solved)) for pull in model.in_weights)
        own[batch] = (readout @ (solved - allowed)).T
        for _, pull, effect in reached:
            effect[batch] += (pull.T @ solved).T
    return model.sigma_factor**2 * (own + own.T) / 2, [(source, effect) for source, _, effect in reached]


def _reached(
    model: ErrorModel, rows: dict[str, Integers], sums: Matrix, readout: Matrix, height: int
) -> Iterator[tuple[Field | Borrowed, Matrix, Floats]]:
    """Of each source, the values that these rows depend on, their pull, and their effect without the pull."""
    for influence in model.influences:
        unsolved = Matrix(readout @ influence.held + sums @ _direct(influence, rows))
        used = np.union1d(influence.pull.indices, unsolved.indices)
        if len(used) * height > 2 * MOST_CELLS:
            raise TooManyValuesError
        if len(used):
            yield influence.source.select(used), influence.pull[:, used], unsolved[:, used].toarray()


def _direct(influence: Influence, rows: dict[str, Integers]) -> Matrix:
    parts = [
        influence.direct[name][at] if name in influence.direct else Matrix((len(at), len(influence.source)))
        for name, at in rows.items()
    ]
    return Matrix(sparse.vstack(parts))


def _add_own_parts(traced: Traced, parts: list[tuple[frozenset[str], Floats, Floats]]) -> None:
    """Ancestors that share observations are correlated in an unknown way.

    For any shares that sum to 1, Σ covariance / share is at least the covariance of their sum. Shares in proportion to
    their sigmas make that bound tightest.
    """
    numbers = {name: at for at, name in enumerate({name for origins, _, _ in parts for name in origins}, len(parts))}
    links = np.array([(at, numbers[name]) for at, (origins, _, _) in enumerate(parts) for name in origins], dtype=int)
    first, second = links.reshape(-1, 2).T
    graph = placed(1, first, second, (len(parts) + len(numbers),) * 2)
    groups = csgraph.connected_components(graph, directed=False)[1][: len(parts)]
    sizes = np.sqrt(np.maximum([np.sum(each @ own * each) for _, each, own in parts], 0))
    totals = np.bincount(groups, sizes)[groups]
    for (_, coefficients, own), size, total in zip(parts, sizes, totals, strict=True):
        if size > 0:
            traced.covariance += total / size * (coefficients @ own @ coefficients.T)
            traced.is_bound |= bool(total > size * (1 + 1e-6))
