"""The zones and grids of a state of motion, and which of many points lie in each."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from geodb.arrays import Flags, Floats, Integers, positions_in
from geodb.geodesy.coordinates import enu_to_ecef
from geodb.services.motion import queries
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, fetch_rows

DEGREES_PER_REVISION = 1000  # by which each state's zones are shifted east
FUZZ = 4e-6  # PostgreSQL's polygons take anything under a millionth for zero
CORNERS = np.array([[0, 0], [0, 1], [1, 0], [1, 1]])
NODE_TYPES = {"key": "int8"} | dict.fromkeys(["east", "north", "up"], "float8")


@dataclass(frozen=True, kw_only=True)
class Zone:
    """A row of `motion_zone`, with the points that it holds."""

    kind: str
    name: str
    import_id: int
    figures: list[float]
    is_of_model: bool  # it has the name of the model that was asked for, or none was
    inside: Integers
    on_edge: Integers  # so near to it that only the server can tell the side


def zones_around(
    connection: Connection, state_revision: int, model: str | None, lat_deg: Floats, lon_deg: Floats
) -> Iterator[Zone]:
    """In the order in which they apply."""
    order = np.argsort(lat_deg)
    x, y = lon_deg[order] + DEGREES_PER_REVISION * state_revision, lat_deg[order]
    extent = {"west": x.min() - FUZZ, "east": x.max() + FUZZ, "south": y[0] - FUZZ, "north": y[-1] + FUZZ}
    for row in fetch_rows(connection, queries.ZONES_IN_BOX, {**extent, "revision": state_revision, "model": model}):
        ring = np.array(row.pop("ring").split(","), dtype=float).reshape(-1, 2)
        (west, south), (east, north) = ring.min(axis=0) - FUZZ, ring.max(axis=0) + FUZZ
        first, last = np.searchsorted(y, [south, north])
        near = first + np.flatnonzero((x[first:last] >= west) & (x[first:last] <= east))
        if len(near):
            is_inside, is_on_edge = _sides(ring, x[near], y[near])
            yield Zone(**row, inside=order[near[is_inside]], on_edge=order[near[is_on_edge]])


def _sides(ring: Floats, x: Floats, y: Floats) -> tuple[Flags, Flags]:
    """Whether each point is inside, by the edges that pass east of it, and whether it is on one. `y` is sorted."""
    is_inside, is_on_edge = np.zeros((2, len(x)), dtype=bool)
    for (x0, y0), (x1, y1) in pairwise([*ring.tolist(), ring[0].tolist()]):
        level = slice(*np.searchsorted(y, [min(y0, y1) - FUZZ, max(y0, y1) + FUZZ]))
        dx, dy = x[level] - x0, y[level] - y0
        leftward = (x1 - x0) * dy - (y1 - y0) * dx
        is_inside[level] ^= ((y[level] < y0) != (y[level] < y1)) & ((leftward > 0) == (y1 > y0))
        is_on_edge[level] |= np.abs(leftward) <= FUZZ * (1 + abs(x1 - x0) + abs(y1 - y0))
    return is_inside, is_on_edge


def grid_vectors(connection: Connection, grid: Zone, lat_deg: Floats, lon_deg: Floats) -> Floats:
    """The twin of `geodb._grid_vector`: geocentric, and NaN where a node that counts is missing."""
    places = (np.column_stack([lat_deg, lon_deg]) - grid.figures[:2]) / grid.figures[2:4]
    corners = np.floor(places).astype(np.int64)[:, None] + CORNERS
    keys, which = np.unique(((corners[..., 0] << 32) + corners[..., 1]).ravel(), return_inverse=True)
    asked = {"import_id": grid.import_id, "keys": keys.tolist()}
    nodes = read_columns(connection, queries.GRID_NODES, NODE_TYPES, asked)
    at = positions_in(nodes["key"], keys)[which].reshape(-1, 4)
    weights = (1 - np.abs(places[:, None] - corners)).prod(axis=2) * (at >= 0)
    local = np.column_stack([(weights * np.append(nodes[way], 0)[at]).sum(axis=1) for way in ("east", "north", "up")])
    local[weights.sum(axis=1) < 1 - 1e-6] = np.nan
    return enu_to_ecef(local, lat_deg, lon_deg)
