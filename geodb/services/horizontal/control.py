"""The control of a GNSS or classical network: its own, and what it borrows."""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import Floats, Integers
from geodb.services.horizontal import queries
from geodb.services.horizontal.rows import Float8, Int4, ObservedRows, Text
from geodb.services.horizontal.settings import HorizontalSettings
from geodb.services.solutions.control_marks import marks_to_borrow
from geodb.services.solutions.duplicates import under_kept_marks
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, Task, official_solution_id
from geodb.store.bulk import read_columns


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

    @property
    def xyz_m(self) -> Floats:
        return np.column_stack([self.x_m, self.y_m, self.z_m])

    def reached_by(self, points: Points) -> "Control":
        return Control(**points.reached_control(self.columns(), "position")[0])


def load_control(task: Task[HorizontalSettings], ids: Integers) -> tuple[Control, list[int]]:
    """The network's own, then that of the official solutions which it names. Also the keys of those."""
    query = f"""SELECT *, NULL AS parent_id FROM geodb._control_observation_at(%(revision)s) o
                WHERE {IN_USE} AND num_nonnulls(x_m, lat_deg) > 0"""
    control = Control(**task.read(query, Control.sql_types()))
    built_on = [official_solution_id(task, name) for name in task.settings.control_from]
    offers = [_positions_of(task, solution_id) for solution_id in built_on]
    held_ids = marks_to_borrow(task, ids, [each.vertex_id for each in offers])
    for offered in offers:
        wanted = np.isin(offered.vertex_id, held_ids) & ~np.isin(offered.vertex_id, control.vertex_id)
        control = control.followed_by(offered.select(wanted))
    return control, built_on


def _positions_of(task: Task[HorizontalSettings], solution_id: int) -> Control:
    sorted_by_vertex = {"vertex_id": "int4"} | Control.sql_types()
    parameters = {"weighted": task.settings.control_from_as == "weighted", "solution_id": solution_id}
    stored = read_columns(task.connection, queries.BORROWED_CONTROL, sorted_by_vertex, parameters)
    return Control(**under_kept_marks(task, stored))
