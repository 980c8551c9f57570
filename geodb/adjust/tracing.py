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
# What is found for a few rows of a small ancestor costs more in overhead than in solves, and is remembered.
FEW_ROWS = 24
MOST_REMEMBERED_CELLS = 100_000

Effects = list[tuple[Field | Borrowed, Floats]]
# The rows that were last asked of a solution, with their covariance and effects. Along a chain they are asked again.
Answers = dict[int, tuple[dict[str, list[int]], Floats, Effects]]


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


def trace(
    values: Borrowed,
    model_of: Callable[[int], ErrorModel],
    independent: Collection[int] = (),
    answers: Answers | None = None,
) -> Traced:
    """`independent` solutions are known to share no observations with any other.

    `answers` are kept from call to call, for as long as `model_of` gives the same models.
    """
    answers = {} if answers is None else answers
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
        row_count = coefficients.shape[1]
        if row_count <= FEW_ROWS and row_count * model.system.size <= MOST_REMEMBERED_CELLS:
            own, effects = _remembered(answers, solution_id, model, rows, len(values))
        elif row_count <= len(values):  # solve for the rows or for the values that they make up, whichever are fewer
            own, effects = _sensitivities(model, rows, diagonal(np.ones(row_count)), len(values))
        else:
            own, effects = _sensitivities(model, rows, Matrix(coefficients), len(values))
            coefficients = np.eye(len(values))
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
        summed.append(np.zeros((len(rows[quantity]), len(coefficients))))
        np.add.at(summed[-1], which, coefficients[:, its].T)
    return rows, np.vstack(summed).T


def _remembered(
    answers: Answers, solution_id: int, model: ErrorModel, rows: dict[str, Integers], value_count: int
) -> tuple[Floats, Effects]:
    asked = {quantity: at.tolist() for quantity, at in rows.items()}
    if solution_id in answers and answers[solution_id][0] == asked:
        _, own, effects = answers[solution_id]
        for source, _ in effects:
            _require_room(len(source), value_count)
    else:
        own, effects = _sensitivities(model, rows, diagonal(np.ones(sum(map(len, asked.values())))), value_count)
        answers[solution_id] = asked, own, effects
    return own, effects


def _require_room(site_count: int, value_count: int) -> None:
    if site_count * value_count > 2 * MOST_CELLS:
        raise TooManyValuesError


def _sensitivities(
    model: ErrorModel, rows: dict[str, Integers], sums: Matrix, value_count: int
) -> tuple[Floats, Effects]:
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
        _require_room(len(used), height)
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
