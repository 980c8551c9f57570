"""The elevation models in the register, and the ground that they give. The twin of `geodb._ground_m`."""

from typing import TypedDict, cast

import numpy as np

from geodb.arrays import Array, Floats, Integers
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection
from geodb.store.tiles import TILE_CELLS, TILE_SIDE, read_tiles

MOST_TILES_KEPT = 40_000

DEMS_IN_REGION = "SELECT * FROM geodb._dems_in(%s, %s, %s, %s, %s) WITH ORDINALITY"
DEM_TYPES = {
    **dict.fromkeys(["ordinality", "import_id", "last_row", "last_column"], "int4"),
    **dict.fromkeys(["south_deg", "west_deg", "lat_step_deg", "lon_step_deg", "cell_m"], "float8"),
}


class Dems(TypedDict):
    """In the order in which they serve. Their tiles never change, so these rows stand for them in a digest."""

    import_id: Integers
    last_row: Integers
    last_column: Integers
    south_deg: Floats
    west_deg: Floats
    lat_step_deg: Floats
    lon_step_deg: Floats
    cell_m: Floats


def dems_in(connection: Connection, revision: int, region: Floats) -> Dems:
    dems = read_columns(connection, DEMS_IN_REGION, DEM_TYPES, [revision, *region.tolist()])
    del dems["ordinality"]
    return cast(Dems, dems)


class Ground:
    """Reads only the tiles that are asked for, and keeps the latest."""

    def __init__(self, connection: Connection, dems: Dems) -> None:
        self._connection, self._dems = connection, dems
        self._kept: dict[tuple[int, int], Array] = {}

    def at(self, lat_deg: Floats, lon_deg: Floats) -> tuple[Floats, Floats]:
        """The heights in meters, and the size of the cells that gave them. NaN off the models."""
        dems, (heights_m, cells_m) = self._dems, np.full((2, len(lat_deg)), np.nan)
        ends_deg = dems["south_deg"] + dems["last_row"] * dems["lat_step_deg"]
        for dem in np.flatnonzero((dems["south_deg"] <= lat_deg.max()) & (ends_deg >= lat_deg.min())):
            y = (lat_deg - dems["south_deg"][dem]) / dems["lat_step_deg"][dem]
            x = (lon_deg - dems["west_deg"][dem]) % 360 / dems["lon_step_deg"][dem]
            wanted = np.isnan(heights_m) & (y >= 0) & (y < dems["last_row"][dem]) & (x < dems["last_column"][dem])
            if wanted.any():
                heights_m[wanted] = self._bilinear(int(dems["import_id"][dem]), y[wanted], x[wanted])
                cells_m[wanted] = dems["cell_m"][dem]
        return heights_m, np.where(np.isnan(heights_m), np.nan, cells_m)

    def _bilinear(self, import_id: int, y: Floats, x: Floats) -> Floats:
        row, column = y.astype(np.int64), x.astype(np.int64)
        keys, tile = np.unique((row // TILE_CELLS) << 32 | column // TILE_CELLS, return_inverse=True)
        nodes_m = self._tiles(import_id, keys).ravel()
        node = (tile * TILE_SIDE + row % TILE_CELLS) * TILE_SIDE + column % TILE_CELLS
        up, across = y - row, x - column
        south_m, north_m = ((1 - across) * nodes_m[at] + across * nodes_m[at + 1] for at in (node, node + TILE_SIDE))
        return np.asarray((1 - up) * south_m + up * north_m)

    def _tiles(self, import_id: int, keys: Integers) -> Array:
        if len(self._kept) > MOST_TILES_KEPT:
            self._kept.clear()
        if missing := [key for key in keys.tolist() if (import_id, key) not in self._kept]:
            tiles = read_tiles(self._connection, "dem_tile", "heights_m", import_id, missing)
            self._kept |= {(import_id, key): tile for key, tile in zip(missing, tiles, strict=True)}
        return np.array([self._kept[import_id, key] for key in keys.tolist()])
