"""Control as a source of error. The same for every kind of network."""

from dataclasses import dataclass

import numpy as np

from geodb.adjust.engine import LinearSystem
from geodb.adjust.error_model import Borrowed, Influence, Matrix, diagonal, pull_of
from geodb.adjust.fields import MOST_CELLS, Field, KeyedField, pivoted_root
from geodb.adjust.tracing import MOST_TRACED_VALUES
from geodb.arrays import Array, Columns, Flags, Floats, Integers
from geodb.kinds.settings import ControlSettings
from geodb.messages import Message
from geodb.services.solutions.duplicates import as_stored
from geodb.services.solutions.processing import PARENT, PARENT_QUANTITY, Task
from geodb.services.solutions.sigmas.lineage import covariance_of, stored_sigmas
from geodb.store.bulk import NO_ID

STATED_CONTROL = "stated control"
SMALLEST_SIGMA = 1e-6  # in meters or mGal; a parent's mark that is known better is fixed
RIDGE = 1e-8  # of each variance: marks that share all their error must still have weights


@dataclass(frozen=True)
class Inherited:
    """The control that is borrowed: its rows among all control, and its values, `width` to a row."""

    rows: Integers
    mark_ids: Integers  # of those rows; a parent may have the value under a vertex that was merged into this one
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


def inherit(
    task: Task[ControlSettings], control: Columns, quantities: Array | str, width: int, warnings: list[Message]
) -> Inherited:
    """`quantities` says which of its parent's results each row of control is, unless the row itself does."""
    settings = task.settings
    rows = np.flatnonzero((control[PARENT] != NO_ID) & (settings.constraint != "free"))
    if PARENT_QUANTITY in control:
        quantities = np.where(control[PARENT_QUANTITY].astype(bool), control[PARENT_QUANTITY], quantities)
    names = np.broadcast_to(np.asarray(quantities, dtype=str), len(control[PARENT]))[rows]
    mark_ids = control["vertex_id"][rows]
    stored_ids = as_stored(task, control[PARENT][rows], mark_ids)
    values = Borrowed.of(control[PARENT][rows], names, stored_ids, width)
    if not (len(rows) and settings.control_from_as == "weighted" and task.algorithm.correlated_errors):
        return Inherited(rows, mark_ids, values, None)
    if (full := covariance_of(task, values)) is None:
        warnings.append(Message("sigma.control-weighted-by-mark"))
    covariance = diagonal(stored_sigmas(task.connection, values) ** 2) if full is None else Matrix(full)
    variances = covariance.diagonal()
    is_loose = np.repeat((variances.reshape(-1, width) > SMALLEST_SIGMA**2).any(axis=1), width)
    ridge = diagonal(np.maximum(RIDGE * variances, SMALLEST_SIGMA**2 - variances))
    return Inherited(rows, mark_ids, values, Matrix(diagonal(is_loose) @ (covariance + ridge) @ diagonal(is_loose)))


def of_known(source: Field | Borrowed, system: LinearSystem, on_unknowns: Matrix, control_rows: Flags) -> Influence:
    """Errors of known values, which are either fixed or observed in `control_rows`."""
    return Influence.of(source, system, Matrix(diagonal(control_rows) @ system.design @ on_unknowns), on_unknowns)


def stated_control(quantity: str, vertex_ids: Integers, width: int = 1) -> KeyedField:
    """Networks that state the same mark as control have it from one source, and so share its error."""
    return stated_components(quantity, vertex_ids[:, None], np.arange(width))


def stated_components(quantity: str, vertex_ids: Integers, components: Integers) -> KeyedField:
    """Of control that holds east, north and up (0, 1 and 2) one by one."""
    return KeyedField(f"{STATED_CONTROL}: {quantity}", (3 * vertex_ids.astype(np.int64) + components).ravel())


def never_smaller(sigma_factor: float) -> float:
    """For errors that residuals may not show at all, a small sigma0 is no reason to shrink them."""
    return max(sigma_factor, 1.0)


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
