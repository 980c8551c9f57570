"""Adjusted positions as they are stored."""

from dataclasses import dataclass

from geodb.arrays import Array, Columns, Floats


@dataclass(frozen=True, kw_only=True)
class Final:
    """At the official epoch, unless nothing is carried."""

    epoch: float
    xyz_m: Floats
    carried_yr: Floats  # how far a model carried each point
    model: Array
    notes: Columns  # the plate and the warning, if there are any
    without_vertical_motion: int = 0
