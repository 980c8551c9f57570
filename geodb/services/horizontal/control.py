"""The control of a GNSS or classical network: its own, and what it borrows."""

from dataclasses import dataclass, replace

import numpy as np

from geodb.arrays import Array, Columns, Floats, Integers
from geodb.services.horizontal import queries
from geodb.services.horizontal.rows import Float8, Int4, ObservedRows, Text
from geodb.services.horizontal.settings import HorizontalSettings
from geodb.services.horizontal.transformation_control import ParentTransformation
from geodb.services.solutions.control_marks import marks_to_borrow
from geodb.services.solutions.duplicates import under_kept_marks
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, PARENT_QUANTITY, Task, official_solution_id
from geodb.store.bulk import NO_ID, read_columns


@dataclass(frozen=True, kw_only=True)
class Control(ObservedRows):
    vertex_id: Int4
    frame: Text
    x_m: Float8
    y_m: Float8
    z_m: Float8
    lat_deg: Float8
    lon_deg: Float8
    h_m: Float8
    epoch: Float8
    sigma_m: Float8  # NaN where it is fixed
    parent_id: Int4  # the solution that it is borrowed from, or NO_ID
    parent_quantity: Array | None = None  # only with control from a transformation, and None in the other rows

    @classmethod
    def sql_types(cls, without: str | None = None) -> dict[str, str]:
        return {name: kind for name, kind in super().sql_types(without).items() if name != PARENT_QUANTITY}

    @property
    def xyz_m(self) -> Floats:
        return np.column_stack([self.x_m, self.y_m, self.z_m])

    def reached_by(self, points: Points[HorizontalSettings]) -> "Control":
        reached = points.reached_control(self.columns(), "position")[0]
        if PARENT_QUANTITY in reached and points.task.settings.constraint != "free":
            parent_ids = np.unique(reached["parent_id"][reached[PARENT_QUANTITY].astype(bool)]).tolist()
            for parent in ParentTransformation.among(points.task, parent_ids).values():
                parent.warn(points, reached)
        return Control(**reached)


def load_control(task: Task[HorizontalSettings], ids: Integers) -> tuple[Control, list[int]]:
    """The network's own, then that of the official solutions which it names. Also the keys of those."""
    query = f"""SELECT *, NULL AS parent_id FROM geodb._control_observation_at(%(revision)s) o
                WHERE {IN_USE} AND num_nonnulls(x_m, lat_deg) > 0"""
    control = Control(**task.read(query, Control.sql_types()))
    built_on = [official_solution_id(task, name) for name in task.settings.control_from]
    transformations = ParentTransformation.among(task, built_on)
    offers = {each: _positions_of(task, each) for each in built_on if each not in transformations}
    offered_ids = [each.vertex_id for each in offers.values()] + [each.mark_ids for each in transformations.values()]
    held_ids = marks_to_borrow(task, ids, offered_ids)

    def with_offers(own: Control) -> Control:
        """In the order of control_from: the first to give a mark holds it."""
        for offered in (offers[each] for each in built_on if each in offers):
            wanted = np.isin(offered.vertex_id, held_ids) & ~np.isin(offered.vertex_id, own.vertex_id)
            own = own.followed_by(offered.select(wanted))
        return own

    for solution_id, parent in transformations.items():
        if np.isin(parent.mark_ids, np.setdiff1d(held_ids, control.vertex_id)).any():
            others = with_offers(control)
            others = others.select(np.isin(others.vertex_id, ids))
            control = _with_quantities(control)
            offers = {key: _with_quantities(each) for key, each in offers.items()}
            offers[solution_id] = _shaped_like(control, parent.control(others.frame.tolist(), others.epoch.tolist()))
    return with_offers(control), built_on


def _with_quantities(control: Control) -> Control:
    if control.parent_quantity is not None:
        return control
    return replace(control, parent_quantity=np.full(len(control.vertex_id), None))


def _shaped_like(control: Control, given: Columns) -> Control:
    """With every column of that control, empty where it is not given."""
    count, empty = len(given["vertex_id"]), {"f": np.nan, "i": NO_ID, "O": None}
    blank = {name: np.full(count, empty[each.dtype.kind], each.dtype) for name, each in control.columns().items()}
    return Control(**blank | given)


def _positions_of(task: Task[HorizontalSettings], solution_id: int) -> Control:
    sorted_by_vertex = {"vertex_id": "int4"} | Control.sql_types()
    parameters = {"weighted": task.settings.control_from_as == "weighted", "solution_id": solution_id}
    stored = read_columns(task.connection, queries.BORROWED_CONTROL, sorted_by_vertex, parameters)
    return Control(**under_kept_marks(task, stored))
