"""What the adjustment of a classical network reads."""

from dataclasses import dataclass, replace

import numpy as np

from geodb.adjust.survey import SPATIAL
from geodb.arrays import Columns, Integers
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.horizontal.catalog import Places, load_places
from geodb.services.horizontal.clusters import StoredClusters, load_clusters
from geodb.services.horizontal.control import Control, load_control
from geodb.services.horizontal.rows import Float8, Int4, Int8, ObservedRows, OptionalFloat8, Rows, Text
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
class SetUps(Rows):
    """Of the slope distances and the zenith and vertical angles. NaN is not stated."""

    observation_id: Int8
    instrument_height_m: Float8
    target_height_m: Float8
    refraction: Float8


@dataclass(frozen=True, kw_only=True)
class ControlParts(ObservedRows):
    """What the network's own control says of heights, and of single components."""

    vertex_id: Int4
    held_components: Text
    z_m: Float8
    height_m: Float8
    sigma_m: Float8
    sigma_e_m: Float8
    sigma_n_m: Float8
    sigma_u_m: Float8


@dataclass(frozen=True, kw_only=True)
class ClassicalInputs:
    observations: SurveyRows
    clusters: StoredClusters
    control: Control
    local_points: LocalPoints
    places: Places
    set_ups: SetUps | None = None
    control_parts: ControlParts | None = None

    @property
    def takes_heights_from_control(self) -> bool:
        return _takes_heights_from_control(self.observations, self.local_points.vertex_id)

    def without(self, observation_ids: Integers) -> "ClassicalInputs":
        """Points that only those reach go too."""
        rows = self.observations.select(~np.isin(self.observations.observation_id, observation_ids))
        is_reached = np.isin(self.places.vertex_id, [rows.from_vertex_id, rows.to_vertex_id, rows.back_vertex_id])
        return replace(self, observations=rows, places=self.places.select(is_reached))

    @classmethod
    def of(cls, inputs: Inputs) -> "ClassicalInputs":
        tables = inputs.tables
        return cls(
            observations=SurveyRows(**tables["observations"]),
            clusters=StoredClusters(**tables["clusters"]),
            control=Control(**tables["control"]),
            local_points=LocalPoints(**tables["points"]),
            places=Places(**tables["places"]),
            set_ups=SetUps(**tables["set_ups"]) if "set_ups" in tables else None,
            control_parts=ControlParts(**tables["control_parts"]) if "control_parts" in tables else None,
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
    return Inputs(tables | _in_three_dimensions(task, rows, tables["points"]["vertex_id"]), built_on)


def _takes_heights_from_control(rows: SurveyRows, local_ids: Integers) -> bool:
    """A Gama file that only levels has its heights in its own points."""
    return bool(np.isin(rows.kind, SPATIAL if len(local_ids) else (*SPATIAL, "dh")).any())


def _in_three_dimensions(task: Task[ClassicalSettings], rows: SurveyRows, local_ids: Integers) -> dict[str, Columns]:
    """Tables that are absent where nothing calls for them, so that a network of release 0.1.0 keeps its digest."""
    tables = {}
    if (is_spatial := np.isin(rows.kind, SPATIAL)).any():
        query = f"SELECT * FROM geodb._survey_observation_at(%(revision)s) o WHERE {IN_USE}"
        set_ups = SetUps(**task.read(query, SetUps.sql_types()))
        tables["set_ups"] = set_ups.select(np.isin(set_ups.observation_id, rows.observation_id[is_spatial])).columns()
    wanted = "x_m, lat_deg, height_m"
    if not _takes_heights_from_control(rows, local_ids):
        wanted = "held_components, sigma_e_m, sigma_n_m"
    query = f"SELECT * FROM geodb._control_observation_at(%(revision)s) o WHERE {IN_USE} AND num_nonnulls({wanted}) > 0"
    if len((parts := task.read(query, ControlParts.sql_types()))["vertex_id"]):
        tables["control_parts"] = parts
    return tables


def _load_observations(task: Task[ClassicalSettings]) -> SurveyRows:
    query = f"""SELECT *, extract(epoch FROM observed_at) AS unix_time_s
                FROM geodb._survey_observation_at(%(revision)s) o WHERE {IN_USE}"""
    is_diagnosed = task.settings.robust and task.algorithm.competing_causes
    rows = SurveyRows(**task.read(query, SurveyRows.sql_types(without=None if is_diagnosed else "unix_time_s")))
    if not len(rows.kind):
        raise GeodbError(Message("classical.all-excluded", network=task.network.name))
    return rows
