"""The marks of a leveling network."""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import Array, Columns, Floats, Integers
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import Task
from geodb.store.bulk import NO_ID


@dataclass
class Marks(Points[LevelingSettings]):
    lat_deg: Floats
    lon_deg: Floats
    listed_height_m: Floats
    gravity_mgal: Floats
    gravity_sigma_mgal: Floats
    gravity_source: Array
    gravity_length_km: Floats  # over which its error is correlated; NaN where it was measured
    gravity_nugget_mgal: Floats  # the part of that error that no neighbor shares
    gravity_solution_ids: Integers  # where it was adjusted

    @classmethod
    def of(cls, task: Task[LevelingSettings], columns: Columns) -> "Marks":
        unknown = np.full(len(columns["vertex_id"]), np.nan)
        lat_deg, lon_deg, height_m = (columns.get(name, unknown) for name in ("lat_deg", "lon_deg", "height_m"))
        sources = np.full(len(unknown), "measured", dtype=object)
        return cls(
            task,
            columns["vertex_id"],
            lat_deg,
            lon_deg,
            height_m,
            unknown.copy(),
            unknown.copy(),
            sources,
            unknown.copy(),
            np.zeros(len(unknown)),
            np.full(len(unknown), NO_ID),
        )
