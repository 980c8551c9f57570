"""Control as a source of error, and the sigmas that follow. The same for every kind of network."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from geodb.adjust.engine import LinearSystem
from geodb.adjust.error_model import Borrowed, ErrorModel, Influence, Matrix, diagonal, pull_of
from geodb.adjust.fields import MOST_CELLS, Field, KeyedField, pivoted_root
from geodb.adjust.propagation import own_blocks
from geodb.adjust.tracing import MOST_TRACED_VALUES
from geodb.arrays import Array, Columns, Flags, Floats, Integers
from geodb.services.lineage import Propagation, covariance_of, stored_sigmas
from geodb.services.processing import PARENT, Task
from geodb.store.bulk import NO_ID

STATED_CONTROL = "stated control"
SMALLEST_SIGMA = 1e-6  # in meters or mGal; a parent's mark that is known better is fixed
ROUNDING_VARIANCE = 1e-15
RIDGE = 1e-8  # of each variance: marks that share all their error must still have weights


@dataclass(frozen=True)
class Inherited:
    """The control that is borrowed: its rows among all control, and its values, `width` to a row."""

    rows: Integers
    values: Borrowed
    covariance: Matrix | None  # of the values, where they are weighted by it

    @property
    def is_loose(self) -> Flags:
        """For each row."""
        if self.covariance is None:
            return np.zeros(len(self.rows), dtype=bool)
        return np.asarray(self.covariance.diagonal().reshape(len(self.rows), -1).any(axis=1))

    def in_place_of(self, sigmas: Floats, loose_sigmas: Floats | float) -> Floats:
        """The control's sigmas, with these for the rows that the covariance weights, and NaN for those it fixes."""
        sigmas = sigmas.copy()
        if self.covariance is not None:
            sigmas[self.rows] = np.where(self.is_loose, loose_sigmas, np.nan)
        return sigmas


def inherit(task: Task, control: Columns, quantities: Array | str, width: int, warnings: list[str]) -> Inherited:
    """`quantities` says which of its parent's results each row of control is."""
    settings = task.settings
    rows = np.flatnonzero((control[PARENT] != NO_ID) & (settings.constraint != "free"))
    names = np.broadcast_to(np.asarray(quantities, dtype=str), len(control[PARENT]))[rows]
    values = Borrowed.of(control[PARENT][rows], names, control["vertex_id"][rows], width)
    if not (len(rows) and settings.control_from_as == "weighted" and task.algorithm.correlated_errors):
        return Inherited(rows, values, None)
    if (full := covariance_of(task, values)) is None:
        warnings.append("The borrowed control is too much for its full covariance, so it was weighted mark by mark.")
    covariance = diagonal(stored_sigmas(task.connection, values) ** 2) if full is None else Matrix(full)
    variances = covariance.diagonal()
    is_loose = np.repeat((variances.reshape(-1, width) > SMALLEST_SIGMA**2).any(axis=1), width)
    ridge = diagonal(np.maximum(RIDGE * variances, SMALLEST_SIGMA**2 - variances))
    return Inherited(rows, values, Matrix(diagonal(is_loose) @ (covariance + ridge) @ diagonal(is_loose)))


def of_known(source: Field | Borrowed, system: LinearSystem, on_unknowns: Matrix, control_rows: Flags) -> Influence:
    """Errors of known values, which are either fixed or observed in `control_rows`."""
    return Influence.of(source, system, Matrix(diagonal(control_rows) @ system.design @ on_unknowns), on_unknowns)


def stated_control(quantity: str, vertex_ids: Integers, width: int = 1) -> KeyedField:
    """Networks that state the same mark as control have it from one source, and so share its error."""
    keys = (3 * vertex_ids.astype(np.int64)[:, None] + np.arange(width)).ravel()
    return KeyedField(f"{STATED_CONTROL}: {quantity}", keys)


def is_stated_control(source: Field | Borrowed) -> bool:
    return isinstance(source, KeyedField) and source.name.startswith(STATED_CONTROL)


def can_follow(count: int, unknown_count: int) -> bool:
    """Whether to spend a solve on each of so many values."""
    return count <= MOST_TRACED_VALUES and count * unknown_count <= MOST_CELLS // 4


def allowed_for(system: LinearSystem, rows: Integers, covariance: Matrix | None = None) -> list[Matrix]:
    """An entry for `ErrorModel.in_weights`: this part of these observations' covariance, or else all of it.

    With too many rows there is none. Their errors then count twice, which is safe.
    """
    if not len(rows) or len(rows) > MOST_TRACED_VALUES:
        return []
    if covariance is None:
        return [Matrix(system.design[rows].T @ _root(system.weights.matrix[rows][:, rows]))]
    on_rows = Matrix(diagonal(np.ones(len(system.weights.sigmas)))[:, rows] @ _root(covariance))
    return [pull_of(system, on_rows)]


def _root(matrix: Matrix) -> Matrix:
    if matrix.count_nonzero() == np.count_nonzero(matrix.diagonal()):
        return diagonal(np.sqrt(matrix.diagonal()))
    return Matrix(pivoted_root(matrix.toarray())[0])


@dataclass
class Covariances:
    """One block for each mark. The last two are None where they equal the first."""

    to_control: Floats
    to_datum: Floats | None = None
    of_survey: Floats | None = None  # without fields and parents

    def __post_init__(self) -> None:
        for blocks in (self.to_control, self.to_datum, self.of_survey):
            if blocks is not None:  # errors that cancel leave rounding noise
                blocks[np.trace(blocks, axis1=1, axis2=2) < ROUNDING_VARIANCE] = 0


@dataclass
class Reckoning:
    """The covariances of a solution's marks, and what its user must know about them."""

    task: Task
    weighs_parents: bool = True  # as the setting control_from_as says
    propagation: Propagation = field(init=False)
    largest_network_sigma: float | None = None

    def __post_init__(self) -> None:
        self.propagation = Propagation(self.task)

    def covariances(self, model: ErrorModel, quantity: str, by_weights: Floats) -> Covariances:
        """`by_weights` are the a priori blocks, from Q."""
        is_plain = all(is_stated_control(each.source) for each in model.influences)
        if is_plain or self.task.for_errors_only or not self.task.algorithm.correlated_errors:
            return Covariances(model.sigma_factor**2 * by_weights)
        own = own_blocks(model, quantity, by_weights)
        of_survey = own + self.propagation.of_fields(model.keeping(is_stated_control), quantity)
        if model.borrowing and self.weighs_parents and self.task.settings.control_from_as == "weighted":
            return Covariances(own + self.propagation.of_all(model, quantity), None, of_survey)
        of_fields = self.propagation.of_fields(model, quantity)
        to_datum = own + self.propagation.of_all(model, quantity, of_fields) if model.borrowing else None
        if to_datum is not None:
            self.largest_network_sigma = float(np.sqrt(np.diagonal(to_datum, axis1=1, axis2=2).max().clip(0)))
        return Covariances(own + of_fields, to_datum, of_survey)

    @property
    def warnings(self) -> list[str]:
        return self.propagation.notes

    def details(self, notices: list[str] | None = None) -> dict[str, Any]:
        return {
            "network_sigma_is_bound": self.propagation.is_bound,
            "largest_network_sigma": self.largest_network_sigma,
            "notices": list(notices or []),
        }


def sigmas_of(blocks: Floats | None) -> Floats | None:
    """Of a quantity with one component."""
    return None if blocks is None else np.sqrt(blocks[:, 0, 0].clip(0))
