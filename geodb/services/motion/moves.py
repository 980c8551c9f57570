"""A move through time, and the points before and after it."""

from dataclasses import dataclass
from typing import TypedDict

from geodb.arrays import Array, Floats


@dataclass(frozen=True)
class Move:
    """None stands for the default of `geodb.move_to_epoch`."""

    to_epoch: float | None = None
    to_frame: str | None = None
    model: str | None = None
    plate: str | None = None
    revision: int | None = None


class PointsToMove(TypedDict):
    lat: Floats
    lon: Floats
    h_m: Floats
    epoch: Floats
    frame: Array
    plate: Array  # None leaves it to the move, or to the outlines


class MovedPoints(TypedDict):
    """One that cannot be moved has an `error`. The texts are made in SQL."""

    x_m: Floats
    y_m: Floats
    z_m: Floats
    epoch: Floats
    frame: Array
    model: Array
    plate: Array
    warning: Array
    error: Array
    vertical_model: Array  # None where the height is not carried
    horizontal_sigma_m_yr: Floats  # of the velocity, east and north
    vertical_sigma_m_yr: Floats
    jump_sigma_m: Floats  # in each component, for jumps and post-seismic motion known only at a station nearby
