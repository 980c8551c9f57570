"""The errors that a solution inherits. Each ancestor is computed again for its factor, so no covariance is stored."""

from collections.abc import Collection
from copy import deepcopy
from dataclasses import dataclass, field, replace
from weakref import WeakKeyDictionary

import numpy as np

from geodb.adjust.error_model import Borrowed, ErrorModel
from geodb.adjust.propagation import of_columns, shared_blocks
from geodb.adjust.tracing import TooManyValuesError, Traced, trace
from geodb.arrays import Floats, positions_in
from geodb.errors import GeodbError
from geodb.services.kinds import KINDS, compute, processor_of, task_of
from geodb.services.processing import Task
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, fetch_rows, fetch_value

MOST_UNKNOWNS_KEPT = 2_000_000
# Where each quantity's sigmas are stored, for when its correlations cannot be had.
STORED_SIGMAS = {
    "position": ("position_result", ["sigma_e_m", "sigma_n_m", "sigma_u_m"]),
    "gravity": ("gravity_result", ["sigma_mgal"]),
}
STORED_HEIGHT_SIGMAS = ("height_result", ["sigma_m"])
BOUND = "Some sigmas are upper bounds: where the correlation of errors is unknown, the worst case was taken."
APPROXIMATE = "The network is too large for exact correlations in space, so its sigmas may be off by a tenth."

# Solutions never change, and a night's run meets the same ancestors again and again.
_MODELS: WeakKeyDictionary[Connection, dict[int, ErrorModel]] = WeakKeyDictionary()


def model_of(connection: Connection, solution_id: int) -> ErrorModel:
    kept = _MODELS.setdefault(connection, {})
    if solution_id not in kept:
        # Weighted control needs its own parents' models. Oldest first, so that a long chain does not recurse.
        for stored in fetch_rows(
            connection,
            """WITH RECURSIVE line (solution_id) AS (
                   SELECT %(id)s::integer UNION
                   SELECT d.built_on_solution_id FROM line JOIN geodb.solution_dependency d USING (solution_id)
                   WHERE d.built_on_solution_id <> ALL(%(kept)s::integer[]))
               SELECT solution_id, n.name AS network, kind, s.revision, s.settings, algorithm_revision
               FROM line JOIN geodb.solution s USING (solution_id) JOIN geodb.network n USING (network_id)
               WHERE solution_id = %(id)s OR s.settings ->> 'control_from_as' = 'weighted' ORDER BY 1""",
            {"id": solution_id, "kept": list(kept)},
        ):
            task, processor = replace(task_of(connection, stored), for_errors_only=True), processor_of(stored["kind"])
            if (model := compute(task, processor, processor.load(task)).errors) is None:
                raise GeodbError(f"A solution of this kind ({stored['kind']}) gives no marks a height or a position.")
            kept[stored["solution_id"]] = replace(model, origins=_origins(task, stored["kind"]))
    return kept[solution_id]


def _origins(task: Task, kind: str) -> frozenset[str]:
    """Versions of one network share observations, and so do networks that hold the same file."""
    files = fetch_value(
        task.connection,
        """SELECT array_agg(DISTINCT sha256) FROM geodb._imports_at(%(revision)s)
           WHERE network_id = %(network_id)s AND kind = ANY(%(kinds)s)""",
        task.parameters | {"kinds": sorted(KINDS[kind][1])},
    )
    return frozenset([task.network.name, *(files or [])])


def traced_both_ways(connection: Connection, values: Borrowed, independent: Collection[int] = ()) -> list[Traced]:
    """Once, and again for the other extreme if a correlation is in doubt. Empty if the values are too many."""
    try:
        ways = [trace(values, lambda each: model_of(connection, each), independent)]
        if ways[0].is_doubtful:
            ways.append(trace(values, lambda each: model_of(connection, each).otherwise(), independent))
    except TooManyValuesError:
        return []
    return ways


def covariance_of(task: Task, values: Borrowed) -> Floats | None:
    """For the weights of borrowed control. None if they are too many."""
    _make_room(task)
    ways = traced_both_ways(task.connection, values)
    return ways[0].absorb_all().covariance if ways else None


def stored_sigmas(connection: Connection, values: Borrowed) -> Floats:
    """The network sigmas that these values were published with."""
    sigmas = np.zeros(len(values))
    for solution_id, quantity in set(zip(values.solution_ids.tolist(), values.quantities.tolist(), strict=True)):
        table, names = STORED_SIGMAS.get(quantity, STORED_HEIGHT_SIGMAS)
        selected = ", ".join(f"coalesce(network_{name}, {name}, 0) AS {name}" for name in names)
        stored = read_columns(
            connection,
            f"SELECT vertex_id, {selected} FROM geodb.{table} WHERE solution_id = %s",
            {"vertex_id": "int4"} | dict.fromkeys(names, "float8"),
            [solution_id],
        )
        its = (values.solution_ids == solution_id) & (values.quantities == quantity)
        at = positions_in(stored["vertex_id"], values.vertex_ids[its])
        sigmas[its] = np.column_stack([stored[name] for name in names])[at, values.components[its]]
    return sigmas


@dataclass
class Propagation:
    """Computes the covariances that a solution's influences cause, and keeps what its user must know about them."""

    task: Task
    notes: list[str] = field(default_factory=list)

    def of_fields(self, model: ErrorModel, quantity: str) -> Floats:
        """With what it borrows taken as free of error."""
        alone = model.keeping(lambda source: not isinstance(source, Borrowed))
        return self._worst_case(alone, quantity, [Traced(np.zeros((0, 0)))])

    def of_all(self, model: ErrorModel, quantity: str, of_fields: Floats | None = None) -> Floats:
        """`of_fields` is that method's result, where it is at hand."""
        borrowing = model.borrowing
        if borrowing and isinstance(borrowing.source, Borrowed):
            _make_room(self.task)
            if ways := traced_both_ways(self.task.connection, borrowing.source):
                return self._worst_case(model, quantity, ways)
        blocks = self.of_fields(model, quantity) if of_fields is None else of_fields
        if borrowing and isinstance(borrowing.source, Borrowed):
            # The worst case for a value that is a mean of its control: all of that errs the same way.
            values = borrowing.source
            errors = stored_sigmas(self.task.connection, values)[:, None] * (values.components[:, None] == np.arange(3))
            blocks = blocks + of_columns(model, quantity, borrowing, errors)
            self._note(BOUND)
        return blocks

    @property
    def is_bound(self) -> bool:
        return BOUND in self.notes

    def _worst_case(self, model: ErrorModel, quantity: str, ways: list[Traced]) -> Floats:
        if model.is_doubtful and len(ways) == 1:
            ways = [ways[0], deepcopy(ways[0])]
        blocks = shared_blocks(model, quantity, ways[0])
        is_bound = ways[0].is_bound
        if len(ways) > 1:
            others = shared_blocks(model.otherwise(), quantity, ways[1])
            is_bound |= not np.allclose(blocks, others, 1e-3, 1e-12)
            is_worse = np.trace(others - blocks, axis1=1, axis2=2) > 0
            blocks[is_worse] = others[is_worse]
        for applies, note in [(is_bound, BOUND), (any(each.is_approximate for each in ways), APPROXIMATE)]:
            if applies:
                self._note(note)
        return blocks

    def _note(self, note: str) -> None:
        if note not in self.notes:
            self.notes.append(note)


def _make_room(task: Task) -> None:
    kept = _MODELS.get(task.connection, {})
    if not task.for_errors_only and sum(each.system.size for each in kept.values()) > MOST_UNKNOWNS_KEPT:
        kept.clear()
