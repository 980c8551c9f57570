"""The marks of a leveling network."""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import Array, Floats, Integers
from geodb.services.leveling.records import MarkPlaces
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
    def of(cls, task: Task[LevelingSettings], places: MarkPlaces) -> "Marks":
        """With no gravity yet."""
        count = len(places["vertex_id"])
        unknown = np.full(count, np.nan)
        return cls(
            task=task,
            ids=places["vertex_id"],
            lat_deg=places.get("lat_deg", unknown),
            lon_deg=places.get("lon_deg", unknown),
            listed_height_m=places.get("height_m", unknown),
            gravity_mgal=unknown.copy(),
            gravity_sigma_mgal=unknown.copy(),
            gravity_source=np.full(count, "measured", dtype=object),
            gravity_length_km=unknown.copy(),
            gravity_nugget_mgal=np.zeros(count),
            gravity_solution_ids=np.full(count, NO_ID),
        )
