"""Terrain corrections of gravity from the register's elevation models. The twin of `geodb.terrain_correction_mgal`."""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import Floats
from geodb.geodesy.ellipsoids import GRS80
from geodb.geodesy.terrain import Rings
from geodb.services.gravity.dems import Dems, Ground
from geodb.store.connection import Connection

USUAL_RADIUS_KM, SHORTEST_RADIUS_KM = 20, 0.1
INNER_M, RING_GROWTH, DENSITY_KG_M3 = 10, 1.2, 2670
LARGEST_GAP_M = 100  # and half a cell: beyond that the place, the height or the model is wrong
FADE_CELLS, SHORTEST_FADE_M = 2, 100
PLACES_PER_BATCH = 100
BLOCK_DEG = 0.1


@dataclass(frozen=True, kw_only=True)
class Corrections:
    terrain_mgal: Floats  # NaN where the models do not serve
    beyond_mgal: Floats  # roughly what lies beyond the radius
    gap_m: Floats  # a place's height above the model's ground; NaN off the models
    largest_gap_m: Floats

    @property
    def off_the_ground_count(self) -> int:
        return int((np.abs(self.gap_m) > self.largest_gap_m).sum())


class Terrain:
    def __init__(self, connection: Connection, dems: Dems, radius_km: float) -> None:
        self.import_ids: list[int] = sorted(dems["import_id"].tolist())
        self.radius_km = radius_km
        self._ground, self._rings = Ground(connection, dems), Rings(INNER_M, 1000 * radius_km, RING_GROWTH)

    def corrections(self, lat_deg: Floats, lon_deg: Floats, height_m: Floats) -> Corrections:
        terrain_mgal, beyond_mgal, gap_m, cell_m = np.full((4, len(lat_deg)), np.nan)
        by_block = np.lexsort((lon_deg, lat_deg // BLOCK_DEG))  # neighbors share their tiles
        for first in range(0, len(by_block), PLACES_PER_BATCH):
            at = by_block[first : first + PLACES_PER_BATCH]
            ground_m, cell_m[at] = self._ground.at(lat_deg[at], lon_deg[at])
            gap_m[at] = height_m[at] - ground_m
            if len(at := at[np.abs(gap_m[at]) <= LARGEST_GAP_M + cell_m[at] / 2]):
                depths_m = height_m[at, None, None] - self._tops_m(lat_deg[at], lon_deg[at], gap_m[at], cell_m[at])
                terrain_mgal[at] = self._rings.surface_corrections_mgal(depths_m, DENSITY_KG_M3)
                beyond_mgal[at] = self._rings.beyond_mgal(depths_m, DENSITY_KG_M3)
        return Corrections(
            terrain_mgal=terrain_mgal, beyond_mgal=beyond_mgal, gap_m=gap_m, largest_gap_m=LARGEST_GAP_M + cell_m / 2
        )

    def _tops_m(self, lat_deg: Floats, lon_deg: Floats, gap_m: Floats, cell_m: Floats) -> Floats:
        """A station stands on the ground, so the model is bent to meet it. Else each meter of gap would be a cliff."""
        east_m_deg, north_m_deg = (np.radians(each).clip(1)[:, None, None] for each in GRS80.radii_m(lat_deg))
        lats_deg = lat_deg[:, None, None] + self._rings.north_m / north_m_deg
        lons_deg = lon_deg[:, None, None] + self._rings.east_m / east_m_deg
        tops_m = self._ground.at(lats_deg.ravel(), lons_deg.ravel())[0].reshape(lats_deg.shape)
        fade_m = np.maximum(FADE_CELLS * cell_m, SHORTEST_FADE_M)[:, None, None]
        return np.asarray(tops_m + gap_m[:, None, None] / (1 + (self._rings.middle_m / fade_m) ** 2))
