"""Grids in square tiles. Neighbors share their edges, so one tile holds the four nodes around any point."""

from collections.abc import Mapping

import numpy as np

from geodb.arrays import Array, Columns, positions_in
from geodb.store.bulk import write_columns
from geodb.store.connection import Connection

TILE_CELLS = 16
TILE_SIDE = TILE_CELLS + 1
TILES_PER_WRITE = 20_000
ARRAY_HEADER_WORDS = 5

TILES = """
    SELECT array_agg(key), string_agg(array_send(nodes), '')
    FROM unnest(%(keys)b::bigint[]) key, LATERAL (
        SELECT {column} AS nodes FROM geodb.{table}
        WHERE (import_id, tile_row, tile_column) = (%(import_id)s, (key >> 32)::integer, (key & 2147483647)::integer)
        OFFSET 0) tile"""


def write_tiles(connection: Connection, table: str, origin: Mapping[str, int], layers: Columns) -> None:
    """Each layer is a grid for the column of its name. A tile where the first is all void is left out."""
    tiles = {name: _tiled(grid) for name, grid in layers.items()}
    row_count, column_count = next(iter(tiles.values())).shape[:2]
    count = row_count * column_count
    for first in range(0, count, TILES_PER_WRITE):
        rows, columns = np.divmod(np.arange(first, min(first + TILES_PER_WRITE, count)), column_count)
        nodes = {name: each[rows, columns].reshape(len(rows), -1) for name, each in tiles.items()}
        kept = ~np.isnan(next(iter(nodes.values()))).all(axis=1)
        values = {name: each[kept] for name, each in ({"tile_row": rows, "tile_column": columns} | nodes).items()}
        write_columns(connection, table, {**origin, **values})


def _tiled(grid: Array) -> Array:
    padded = np.pad(grid, [(0, -(size - 1) % TILE_CELLS) for size in grid.shape], constant_values=np.nan)
    return np.lib.stride_tricks.sliding_window_view(padded, (TILE_SIDE, TILE_SIDE))[::TILE_CELLS, ::TILE_CELLS]


def read_tiles(connection: Connection, table: str, column: str, import_id: int, keys: list[int]) -> Array:
    """One row of nodes for each key, which is the tile's row << 32 | its column. NaN where there is no such tile."""
    query = TILES.format(table=table, column=column)
    row = connection.execute(query, {"import_id": import_id, "keys": keys}, binary=True).fetchone()
    tiles = np.full((len(keys), TILE_SIDE**2), np.nan, np.float32)
    if row and row[0]:
        words = np.frombuffer(row[1], ">f4").reshape(len(row[0]), -1)
        # Each value follows its length.
        tiles[positions_in(np.array(keys), np.array(row[0]))] = words[:, ARRAY_HEADER_WORDS + 1 :: 2]
    return tiles
