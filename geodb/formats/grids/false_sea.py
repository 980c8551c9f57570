"""Cells that pass for sea and are not: the zeros around a clipped or warped raster, and voids among mountains."""

import math

import numpy as np
import scipy  # whose ndimage then loads only when used

from geodb.arrays import Array, Flags, Integers

CLIFF_M = 100  # and a cell: no real coast rises so fast for long
MOST_CLIFF_SHARE = 0.1  # of the shore of a real sea
MOST_BLOCKS = 1_000_000


def false_sea(heights_m: Array, sea: Flags, cell_m: float) -> Flags:
    """One stretch may be both, as around a coastal state. Each of its cells then goes by the nearest shore."""
    rows, columns, land_m = _shore(heights_m, sea)
    cliff = land_m > CLIFF_M + cell_m
    if not cliff.any():
        return np.zeros_like(sea)
    stretches, count = scipy.ndimage.label(sea)
    own = stretches[rows, columns]
    walled = np.bincount(own, cliff, count + 1) > MOST_CLIFF_SHARE * np.bincount(own, minlength=count + 1)
    found: Flags = walled[stretches]
    if (beach := walled[own] & ~cliff).any():
        side = math.ceil(math.sqrt(sea.size / MOST_BLOCKS))
        block_rows, block_columns = (np.arange(size) // side for size in sea.shape)

        def distances(which: Flags) -> Array:
            away = np.ones((block_rows[-1] + 1, block_columns[-1] + 1), dtype=bool)
            away[rows[which] // side, columns[which] // side] = False
            return np.asarray(scipy.ndimage.distance_transform_edt(away))

        found &= (distances(walled[own] & cliff) <= distances(beach))[block_rows][:, block_columns]
    return found


def _shore(heights_m: Array, sea: Flags) -> tuple[Integers, Integers, Array]:
    """For each side between sea and land: the row and column of the sea's cell, and the height of the land's."""
    land = ~sea & ~np.isnan(heights_m)
    sides = []
    for down, right in [(0, 1), (0, -1), (1, 0), (-1, 0)]:
        rows, columns = np.nonzero(sea & np.roll(land, (-down, -right), (0, 1)))
        to_rows, to_columns = rows + down, columns + right
        inside = (to_rows >= 0) & (to_rows < sea.shape[0]) & (to_columns >= 0) & (to_columns < sea.shape[1])
        sides.append((rows[inside], columns[inside], heights_m[to_rows[inside], to_columns[inside]]))
    rows, columns, land_m = map(np.concatenate, zip(*sides, strict=True))
    return rows, columns, land_m
