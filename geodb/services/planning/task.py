"""A task whose network is a plan, so that a kind's own processor computes it and nothing is stored."""

import json
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from geodb.arrays import Columns, Integers, as_rows, positions_in
from geodb.messages import Some
from geodb.services.horizontal.queries import STATION_VERTICES
from geodb.services.planning.layout import PlannedMarks
from geodb.services.solutions.processing import IN_NETWORK, Task
from geodb.store.bulk import NO_ID, read_columns

NO_NETWORK = NO_IMPORT = 0  # keys count from 1


@dataclass(frozen=True, kw_only=True)
class PlannedTask(Task):
    """Where a processor reads the network's own observations or its marks' places, it gets the plan's.

    All else is the register's: parents, stations, geoids and orders.
    """

    marks: PlannedMarks
    tables: Mapping[str, Columns]  # `vertex` and the observation tables, as an import would fill them

    def read(self, query: str, types: Mapping[str, str]) -> Columns:
        if query == STATION_VERTICES:
            return self._with_new_marks(super().read(query, types))
        parameters: dict[str, object] = dict(self.parameters)
        is_of_network = IN_NETWORK in query
        for table, columns in self.tables.items():
            stored = f"geodb._{'vertices' if table == 'vertex' else table}_at(%(revision)s)"
            if stored in query and (is_of_network or table == "vertex"):
                query = query.replace(stored, f"json_populate_recordset(NULL::geodb.{table}, %({table})s::json)")
                parameters[table] = json.dumps(as_rows(columns))
        query = query.replace(IN_NETWORK, f"o.import_id = {NO_IMPORT}")
        return read_columns(self.connection, query, types, parameters)

    def _with_new_marks(self, stations: Columns) -> Columns:
        """A station becomes a vertex only when a file names it."""
        ids = dict(zip(map(str.upper, self.marks.codes), self.marks.ids.tolist(), strict=True))
        planned = np.array([ids.get(code.upper(), NO_ID) for code in stations["code"]], dtype=int)
        return stations | {"vertex_id": np.where(stations["vertex_id"] == NO_ID, planned, stations["vertex_id"])}

    def named(self, vertex_ids: Integers) -> Some:
        at = positions_in(self.marks.ids, vertex_ids)
        return self.marks.named(at) if (at >= 0).all() else super().named(vertex_ids)
