"""What the adjustment of a classical network reads."""

from dataclasses import dataclass

import numpy as np

from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.horizontal.catalog import Places, load_places
from geodb.services.horizontal.clusters import StoredClusters, load_clusters
from geodb.services.horizontal.control import Control, load_control
from geodb.services.horizontal.rows import Float8, Int4, ObservedRows, OptionalFloat8, Rows, Text
from geodb.services.horizontal.settings import ClassicalSettings
from geodb.services.solutions.processing import IN_USE, Inputs, Task
from geodb.store.bulk import NO_ID


@dataclass(frozen=True, kw_only=True)
class SurveyRows(ObservedRows):
    from_vertex_id: Int4  # NO_ID for an observed coordinate
    to_vertex_id: Int4
    back_vertex_id: Int4
    direction_set: Int4
    cluster: Int4
    cluster_row: Int4
    unix_time_s: OptionalFloat8 = None  # only the robust option's diagnosis depends on it
    kind: Text
    section: Text
    observed: Float8  # degrees or meters
    sigma: Float8  # arcseconds or meters


@dataclass(frozen=True, kw_only=True)
class LocalPoints(Rows):
    """The points of a Gama file."""

    vertex_id: Int4
    fixed_axes: Text
    datum_axes: Text
    x_m: Float8
    y_m: Float8
    z_m: Float8


@dataclass(frozen=True, kw_only=True)
class ClassicalInputs:
    observations: SurveyRows
    clusters: StoredClusters
    control: Control
    local_points: LocalPoints
    places: Places

    @classmethod
    def of(cls, inputs: Inputs) -> "ClassicalInputs":
        tables = inputs.tables
        return cls(
            observations=SurveyRows(**tables["observations"]),
            clusters=StoredClusters(**tables["clusters"]),
            control=Control(**tables["control"]),
            local_points=LocalPoints(**tables["points"]),
            places=Places(**tables["places"]),
        )


def load_inputs(task: Task[ClassicalSettings]) -> Inputs:
    rows = _load_observations(task)
    ids = np.setdiff1d(np.concatenate([rows.from_vertex_id, rows.to_vertex_id, rows.back_vertex_id]), NO_ID)
    control, built_on = load_control(task, ids)
    local_points = f"SELECT * FROM geodb._local_point_observation_at(%(revision)s) o WHERE {IN_USE}"
    tables = {
        "observations": rows.columns(),
        "clusters": load_clusters(task).columns(),
        "control": control.columns(),
        "points": task.read(local_points, LocalPoints.sql_types()),
        "places": load_places(task, ids).columns(),
    }
    return Inputs(tables, built_on)


def _load_observations(task: Task[ClassicalSettings]) -> SurveyRows:
    query = f"""SELECT *, extract(epoch FROM observed_at) AS unix_time_s
                FROM geodb._survey_observation_at(%(revision)s) o WHERE {IN_USE}"""
    is_diagnosed = task.settings.robust and task.algorithm.competing_causes
    rows = SurveyRows(**task.read(query, SurveyRows.sql_types(without=None if is_diagnosed else "unix_time_s")))
    if not len(rows.kind):
        raise GeodbError(Message("classical.all-excluded", network=task.network.name))
    return rows
