"""What the adjustment of a plan would give, computed by the processor of its kind."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from geodb.arrays import Array, Columns, Flags, Floats, Integers, as_objects, positions_in
from geodb.geodesy.coordinates import SIGMAS
from geodb.kinds import network_kind
from geodb.services.horizontal.clusters import StoredClusters
from geodb.services.planning.layout import Layout
from geodb.services.planning.simulation import with_values
from geodb.services.planning.stand_ins import Labels, stored_tables
from geodb.services.planning.task import NO_IMPORT, NO_NETWORK, PlannedTask
from geodb.services.register.networks import Network
from geodb.services.settings import settings_of
from geodb.services.solutions.computing import compute, load_inputs
from geodb.services.solutions.processing import Outcome
from geodb.store.bulk import NO_ID
from geodb.store.connection import Connection

LEAST_USEFUL_REDUNDANCY = 0.01  # below it, a blunder of forty sigmas passes
# There are no residuals to scale or reweigh by.
WITHOUT_RESIDUALS = {"sigma_scale": "apriori", "robust": False, "variance_components": "none"}


@dataclass(frozen=True)
class Forecast:
    layout: Layout
    outcome: Outcome

    def of_marks(self, table: str, name: str) -> Array:
        """A column of the results in the order of the marks, with NaN or None where it has no value."""
        results, ids = self.outcome.results.get(table, {}), self.layout.marks.ids
        if results.get(name) is None:
            return np.full(len(ids), np.nan)
        values = np.asarray(results[name])
        is_number = values.dtype.kind == "f"
        found = np.full(len(ids), np.nan if is_number else None, dtype=float if is_number else object)
        found[positions_in(ids, results["vertex_id"])] = values
        return found

    @cached_property
    def sigmas_m(self) -> Floats:
        """Of each mark, over all its coordinates together."""
        parts = np.column_stack([self.of_marks("position_result", name) for name in SIGMAS])
        of_position = np.sqrt(np.nansum(parts**2, axis=1))
        return np.where(np.isnan(parts).all(axis=1), self.of_marks("height_result", "sigma_m"), of_position)

    @property
    def mean_sigma_m(self) -> float:
        """The root mean square, over the marks that are not fixed."""
        loose_m = self.sigmas_m[self.sigmas_m > 1e-9]
        return float(np.sqrt(np.mean(loose_m**2))) if len(loose_m) else 0.0

    @property
    def largest_sigma_m(self) -> float:
        return float(np.nanmax(self.sigmas_m))

    @cached_property
    def equations(self) -> Columns:
        """The residuals' table, with each equation's `row` in the plan; −1 for control and other given values."""
        given = self.outcome.results["residual_result"]
        count = len(given["position"])
        columns = {name: np.broadcast_to(np.asarray(values), count) for name, values in given.items()}
        keys = np.nan_to_num(columns["observation_id"], nan=NO_ID).astype(int)
        return columns | {"row": np.where((keys > 0) & (keys <= len(self.layout)), keys - 1, -1)}

    def equations_of(self, rows: Integers) -> list[Integers]:
        order = np.argsort(self.equations["row"], kind="stable")
        first, last = (np.searchsorted(self.equations["row"][order], rows, side) for side in ("left", "right"))
        return [order[start:stop] for start, stop in zip(first, last, strict=True)]

    @property
    def is_whole(self) -> bool:
        """An adjustment may leave out the marks that it cannot determine, with their observations."""
        return bool(np.isin(np.flatnonzero(self.layout.rows["start"] >= 0), self.equations["row"]).all())

    @property
    def is_unchecked(self) -> Flags:
        """Of the equations."""
        return np.asarray((self.equations["redundancy"] < LEAST_USEFUL_REDUNDANCY) & (self.equations["row"] >= 0))

    @property
    def unchecked_count(self) -> int:
        return len(np.unique(self.equations["row"][self.is_unchecked]))

    @cached_property
    def _coordinates(self) -> tuple[sparse.csr_array, Integers]:
        assert self.outcome.errors
        quantities, parts, owners = self.outcome.errors.quantities, [], []
        has_sigma = ~np.isnan(np.column_stack([self.of_marks("position_result", name) for name in SIGMAS]))
        if has_sigma.any():
            parts.append(quantities["position"][np.flatnonzero(has_sigma)])
            owners.append(np.nonzero(has_sigma)[0])
        if len(only_leveled := np.flatnonzero(~has_sigma.any(axis=1) & ~np.isnan(self.sigmas_m))):
            parts.append(quantities["height"][only_leveled])
            owners.append(only_leveled)
        return sparse.csr_array(sparse.vstack(parts)), np.concatenate(owners)

    @property
    def coordinates(self) -> sparse.csr_array:
        """As functions of the unknowns, those whose variances make up `sigmas_m`."""
        return self._coordinates[0]

    @property
    def marks_of_coordinates(self) -> Integers:
        return self._coordinates[1]


@dataclass(frozen=True)
class Forecaster:
    connection: Connection
    revision: int
    name: str
    labels: Labels

    def of(self, layout: Layout) -> Forecast:
        return self.as_measured(with_values(layout))

    def as_measured(self, layout: Layout) -> Forecast:
        """With the values that its rows hold."""
        task = self.task(layout)
        inputs = load_inputs(task)
        if layout.clusters:
            keys = NO_IMPORT << 32 | layout.clusters["cluster"].astype(np.int64)
            clusters = StoredClusters(key=keys, covariance=as_objects(list(layout.clusters["covariance"])))
            inputs = replace(inputs, tables=inputs.tables | {"clusters": clusters.columns()})
        return Forecast(layout, compute(task, inputs))

    def task(self, layout: Layout) -> PlannedTask:
        kind = network_kind(layout.kind)
        return PlannedTask(
            connection=self.connection,
            network=Network(NO_NETWORK, self.name),
            kind=kind,
            revision=self.revision,
            settings=settings_of(kind, layout.settings | WITHOUT_RESIDUALS),
            algorithm_revision=kind.algorithm_revision,
            marks=layout.marks,
            tables=stored_tables(layout, self.labels),
        )
