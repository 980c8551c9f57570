"""Moving a list of points through time. SQL applies the models, and NumPy repeats its sums for a long list."""

from typing import Final, cast

import numpy as np

from geodb.arrays import as_columns, select_rows
from geodb.geodesy.coordinates import AXES
from geodb.services.motion import queries
from geodb.services.motion.many_points import move_in_groups
from geodb.services.motion.moves import Move, MovedPoints, PointsToMove
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection

MOST_MOVED_SINGLY = 300  # grouping pays only for more
PLACE_COLUMNS: Final = ("lat", "lon", "h_m", "epoch", "frame")
MOVED = (
    {"number": "int4"}
    | dict.fromkeys(["x_m", "y_m", "z_m", "epoch"], "float8")
    | dict.fromkeys(["frame", "model", "plate", "warning", "error"], "text")
)


def move_points(connection: Connection, points: PointsToMove, move: Move) -> MovedPoints:
    if len(points["lat"]) <= MOST_MOVED_SINGLY:
        return move_singly(connection, points, move)
    grouped = move_in_groups(connection, points, move)
    is_left = np.isnan(grouped.xyz_m[:, 0])
    _, first, group = np.unique(np.where(is_left, -1, grouped.groups), return_index=True, return_inverse=True)
    moved = as_columns(select_rows(move_singly(connection, select_rows(points, first), move), group))
    moved |= dict(zip(AXES, grouped.xyz_m.T, strict=True))
    # A refusal names its own point.
    apart = np.flatnonzero(is_left | moved["error"].astype(bool))
    for name, values in as_columns(move_singly(connection, select_rows(points, apart), move)).items():
        moved[name][apart] = values
    return cast(MovedPoints, moved)


def move_singly(connection: Connection, points: PointsToMove, move: Move) -> MovedPoints:
    """By SQL alone."""
    places = {name: points[name].tolist() for name in PLACE_COLUMNS}
    parameters = {**places, "plates": points["plate"].tolist(), **vars(move)}
    moved = read_columns(connection, queries.MOVED_POINTS, MOVED, parameters)
    del moved["number"]
    return cast(MovedPoints, moved)
