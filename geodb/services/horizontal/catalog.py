"""What a network reads from the register at large: its marks' places, and the official frame and epoch."""

from dataclasses import dataclass

from geodb.arrays import Columns, Integers, positions_in
from geodb.services.horizontal.rows import Float8, Int4, OptionalFloat8, Rows
from geodb.services.solutions.processing import Task


@dataclass(frozen=True, kw_only=True)
class Places(Rows):
    """One row for each mark, with NaN where it has no place."""

    vertex_id: Int4
    lat_deg: Float8
    lon_deg: Float8
    height_m: OptionalFloat8 = None


@dataclass(frozen=True, kw_only=True)
class Official:
    frame: str
    epoch: float

    @classmethod
    def of(cls, motion_state: Columns) -> "Official":
        return cls(frame=motion_state["frame"][0], epoch=float(motion_state["epoch"][0]))


def load_places(task: Task, ids: Integers, with_heights: bool = False) -> Places:
    query = f"SELECT * FROM geodb._vertices_at(%(revision)s) WHERE vertex_id BETWEEN {ids[0]} AND {ids[-1]}"
    places = Places(**task.read(query, Places.sql_types(without=None if with_heights else "height_m")))
    return places.select(positions_in(places.vertex_id, ids))


def load_motion_state(task: Task) -> Columns:
    """Its revision stands for all the stations and models, which are applied in SQL."""
    query = "SELECT * FROM geodb.motion_state WHERE revision <= %(revision)s ORDER BY revision DESC LIMIT 1"
    return task.read(query, {"revision": "int4", "frame": "text", "epoch": "float8"})
