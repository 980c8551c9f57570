"""What a kind of network provides so that it can be adjusted, and what it gives back."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Generic

import numpy as np
from typing_extensions import TypeVar

from geodb.adjust.engine import Adjustment
from geodb.adjust.error_model import ErrorModel
from geodb.adjust.statistics import ObservationStatistics, Significance
from geodb.arrays import Columns, Floats, Integers
from geodb.errors import GeodbError
from geodb.kinds.declaration import NetworkKind
from geodb.kinds.settings import CommonSettings
from geodb.messages import Message, Some
from geodb.services.register.networks import Network
from geodb.services.solutions.revisions import Algorithm
from geodb.store import vertices
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, fetch_value

# For reading observations, which the query calls `o`.
ORIGIN = {"observation_id": "int8", "import_id": "int4", "file_line": "int4"}
PARENT = "parent_id"  # the column that says which solution a row of control was borrowed from
# Where a parent computes such a row anew, instead of storing it, this names the quantity of its error model.
PARENT_QUANTITY = "parent_quantity"
IN_NETWORK = "o.import_id = ANY(ARRAY(SELECT import_id FROM geodb.file_import WHERE network_id = %(network_id)s))"
IN_USE = f"{IN_NETWORK} AND NOT o.excluded"
HOLDS_HEIGHT = "(o.held_components IS NULL OR right(o.held_components, 1) = 'u')"  # of a row of control

OwnSettings = TypeVar("OwnSettings", bound=CommonSettings, default=CommonSettings, covariant=True)


@dataclass(frozen=True, kw_only=True)
class Task(Generic[OwnSettings]):
    """A network as it stood at one revision, which is all that a solution may depend on."""

    connection: Connection
    network: Network
    kind: NetworkKind
    revision: int
    settings: OwnSettings
    algorithm_revision: int
    for_errors_only: bool = False  # a descendant wants its error model, and none of its sigmas

    def with_settings(self, **changes: Any) -> "Task[OwnSettings]":
        return replace(self, settings=self.settings.model_copy(update=changes))

    @property
    def algorithm(self) -> Algorithm:
        return Algorithm.of(self.algorithm_revision)

    @property
    def parameters(self) -> dict[str, int]:
        return {"network_id": self.network.network_id, "revision": self.revision}

    def read(self, query: str, types: Mapping[str, str]) -> Columns:
        return read_columns(self.connection, query, types, self.parameters)

    def named(self, vertex_ids: Integers) -> Some:
        return vertices.named(self.connection, vertex_ids)

    @property
    def significance(self) -> Significance:
        return Significance(self.settings.confidence, self.settings.alpha, self.settings.power)


@dataclass(frozen=True)
class Inputs:
    """Exactly the values that the results depend on, so that other changes make no new version."""

    tables: dict[str, Columns]
    built_on: list[int] = field(default_factory=list)

    def digest(self) -> str:
        digest = hashlib.sha256(repr(self.built_on).encode())
        for table, columns in self.tables.items():
            for name, values in _without_computed_values(columns).items():
                if name == PARENT:  # follows from built_on
                    continue
                digest.update(f"{table}.{name}:{len(values)}".encode())
                if values.dtype == object:
                    digest.update(repr(values.tolist()).encode())
                else:
                    digest.update(np.ascontiguousarray(values, values.dtype.newbyteorder("<")).view(np.uint8).data)
        return digest.hexdigest()


def _without_computed_values(columns: Columns) -> Columns:
    """What a parent computes anew follows from built_on, and its last bits differ between computers."""
    if PARENT_QUANTITY not in columns:
        return columns
    is_stored = ~columns[PARENT_QUANTITY].astype(bool)
    return {name: values[is_stored] if values.dtype.kind == "f" else values for name, values in columns.items()}


@dataclass(frozen=True, kw_only=True)
class Outcome:
    """Of `details`, code that serves every kind reads these where they are given.

    `notices` travel with the official values. `fixed_count` and `weighted_count` make a summary list the control.
    `vertical_datums`, `gravity_datums`, or `frame` with `epoch` tell a comparison that the datum changed.
    """

    adjustment: Adjustment
    sigma_factor: float
    vertex_count: int
    results: Mapping[str, Mapping[str, Any]]  # table → its columns, without the solution's key
    details: Mapping[str, Any]
    warnings: Sequence[Message]
    unknown_vertex_ids: Integers | None = None  # NO_ID for an unknown that is no mark's, such as a drift
    errors: ErrorModel | None = None


@dataclass(frozen=True)
class Processor:
    """`load` reads the register as of the task's revision. `compute` makes the results from that."""

    load: Callable[[Task[Any]], Inputs]
    compute: Callable[[Task[Any], Inputs], Outcome]


def official_solution_id(task: Task, network: str) -> int:
    solution_id = fetch_value(
        task.connection,
        "SELECT solution_id FROM geodb._official_at(%s) WHERE network_id = geodb._network_id(%s)",
        [task.revision, network],
    )
    if solution_id is None:
        raise GeodbError(Message("adjustment.parent-not-official", network=task.network.name, parent=network))
    return int(solution_id)


def residual_columns(
    statistics: ObservationStatistics, units_per_stored_unit: Floats | float, described: Mapping[str, Any]
) -> dict[str, Any]:
    """The rows of `residual_result`. `described` says which observations they are."""
    return {
        "position": np.arange(1, len(statistics.residual) + 1),
        **described,
        "residual": statistics.residual / units_per_stored_unit,
        "sigma": statistics.sigma / units_per_stored_unit,
        "mdb": statistics.mdb / units_per_stored_unit,
        "redundancy": statistics.redundancy,
        "w": statistics.w,
        "tau": statistics.tau,
        "external_reliability": statistics.external_reliability,
        "flagged": statistics.flagged,
    }
