"""Moving a list of points through time. SQL applies the models, and NumPy repeats its sums for a long list."""

from typing import Final, cast

import numpy as np

from geodb.arrays import Columns, Flags, Floats, as_columns, select_rows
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
    | dict.fromkeys(["frame", "model", "plate", "warning", "error", "vertical_model"], "text")
    | dict.fromkeys(["horizontal_sigma_m_yr", "vertical_sigma_m_yr", "jump_sigma_m"], "float8")
)


def move_points(connection: Connection, points: PointsToMove, move: Move) -> MovedPoints:
    if len(points["lat"]) <= MOST_MOVED_SINGLY:
        return move_singly(connection, points, move)
    grouped = move_in_groups(connection, points, move)
    is_left = np.isnan(grouped.xyz_m[:, 0])
    _, first, group = np.unique(np.where(is_left, -1, grouped.groups), return_index=True, return_inverse=True)
    moved = as_columns(select_rows(move_singly(connection, select_rows(points, first), move), group))
    moved |= dict(zip(AXES, grouped.xyz_m.T, strict=True))
    is_rated = ~np.isnan(grouped.rate_sigmas_m_yr)
    moved["vertical_sigma_m_yr"][is_rated] = grouped.rate_sigmas_m_yr[is_rated]
    # A refusal names its own point.
    apart = np.flatnonzero(is_left | moved["error"].astype(bool))
    for name, values in as_columns(move_singly(connection, select_rows(points, apart), move)).items():
        moved[name][apart] = values
    return cast(MovedPoints, moved)


def sigmas_of_move(moved: MovedPoints, from_epochs: Floats) -> Columns:
    """The twin of those of `geodb.move_with_sigmas`."""
    years, jump_m = moved["epoch"] - from_epochs, moved["jump_sigma_m"]
    level_m = np.hypot(years * moved["horizontal_sigma_m_yr"], jump_m)
    up_m = np.hypot(years * moved["vertical_sigma_m_yr"], jump_m)
    return {"sigma_e_m": level_m, "sigma_n_m": level_m, "sigma_u_m": up_m}


def lacks_vertical_motion(moved: MovedPoints, from_epochs: Floats) -> Flags:
    """Whether each was carried through time by a model that left its height as it was."""
    return np.asarray(~moved["vertical_model"].astype(bool) & (moved["epoch"] != from_epochs))


def move_singly(connection: Connection, points: PointsToMove, move: Move) -> MovedPoints:
    """By SQL alone."""
    places = {name: points[name].tolist() for name in PLACE_COLUMNS}
    parameters = {**places, "plates": points["plate"].tolist(), **vars(move)}
    moved = read_columns(connection, queries.MOVED_POINTS, MOVED, parameters)
    del moved["number"]
    return cast(MovedPoints, moved)
