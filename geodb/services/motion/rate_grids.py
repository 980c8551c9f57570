"""The grids of vertical rates in the register, and the rates that they give. The twin of `geodb._vertical_rate_at`."""

from typing import TypedDict, cast

import numpy as np

from geodb.arrays import Array, Floats, Integers
from geodb.store.bulk import NO_ID, read_columns
from geodb.store.connection import Connection
from geodb.store.tiles import TILE_CELLS, TILE_SIDE, read_tiles

LEAST_WEIGHT = 0.25  # of the nodes that have a rate; any point on a pixel with one has that much
OF_THE_GRID = ("reference_sigma_m_yr", "correlation_km", "first_epoch", "last_epoch")
GRIDS = "SELECT * FROM geodb._rate_grids_at(%s) WITH ORDINALITY"
GRID_TYPES = {
    **dict.fromkeys(["ordinality", "import_id", "last_row", "last_column"], "int4"),
    **dict.fromkeys(["south_deg", "west_deg", "lat_step_deg", "lon_step_deg", *OF_THE_GRID], "float8"),
    "name": "text",
}


class GridRates(TypedDict):
    """At some points. Off the grids the numbers are NaN, the model is None and the import is NO_ID."""

    rate_m_yr: Floats
    sigma_m_yr: Floats  # the next two together
    local_sigma_m_yr: Floats  # relative to the grid's reference point
    reference_sigma_m_yr: Floats  # which the whole grid shares
    correlation_km: Floats
    first_epoch: Floats
    last_epoch: Floats
    model: Array
    import_id: Integers


def vertical_rates_at(connection: Connection, revision: int, lat_deg: Floats, lon_deg: Floats) -> GridRates:
    grids = read_columns(connection, GRIDS, GRID_TYPES, [revision])
    rates_m_yr, sigmas_m_yr = np.full((2, len(lat_deg)), np.nan)
    serving = np.full(len(lat_deg), -1)
    for grid, import_id in enumerate(grids["import_id"].tolist()):
        y = (lat_deg - grids["south_deg"][grid]) / grids["lat_step_deg"][grid]
        x = (lon_deg - grids["west_deg"][grid]) % 360 / grids["lon_step_deg"][grid]
        wanted = (serving < 0) & (y >= 0) & (y < grids["last_row"][grid]) & (x < grids["last_column"][grid])
        if wanted.any():
            rates_m_yr[wanted], sigmas_m_yr[wanted] = _bilinear(connection, import_id, y[wanted], x[wanted])
            serving[wanted & ~np.isnan(rates_m_yr)] = grid
    of_grid = {name: np.append(grids[name], np.nan)[serving] for name in OF_THE_GRID}
    found = {
        "rate_m_yr": rates_m_yr,
        "sigma_m_yr": np.hypot(sigmas_m_yr, of_grid["reference_sigma_m_yr"]),
        "local_sigma_m_yr": sigmas_m_yr,
        "model": np.array([*grids["name"], None], dtype=object)[serving],
        "import_id": np.append(grids["import_id"], NO_ID)[serving],
    }
    return cast(GridRates, found | of_grid)


def _bilinear(connection: Connection, import_id: int, y: Floats, x: Floats) -> tuple[Floats, Floats]:
    """The rates and their sigmas, over the nodes that have them."""
    row, column = y.astype(np.int64), x.astype(np.int64)
    keys, tile = np.unique((row // TILE_CELLS) << 32 | column // TILE_CELLS, return_inverse=True)
    first = (tile * TILE_SIDE + row % TILE_CELLS) * TILE_SIDE + column % TILE_CELLS
    corners = first + np.array([[0], [1], [TILE_SIDE], [TILE_SIDE + 1]])
    rates, sigmas = (
        read_tiles(connection, "rate_grid_tile", name, import_id, keys.tolist()).ravel()[corners]
        for name in ("rates_m_yr", "sigmas_m_yr")
    )
    up, across = y - row, x - column
    weights = np.array([(1 - up) * (1 - across), (1 - up) * across, up * (1 - across), up * across]) * ~np.isnan(rates)
    total = weights.sum(axis=0)
    weights /= np.where(total >= LEAST_WEIGHT, total, np.nan)
    return (weights * np.nan_to_num(rates)).sum(axis=0), (weights * np.nan_to_num(sigmas)).sum(axis=0)
