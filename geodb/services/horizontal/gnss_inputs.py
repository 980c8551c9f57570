"""What the adjustment of a GNSS network reads."""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import sorted_distinct
from geodb.errors import GeodbError
from geodb.messages import Message
from geodb.services.horizontal import queries
from geodb.services.horizontal.catalog import Official, Places, load_motion_state, load_places
from geodb.services.horizontal.clusters import StoredClusters, load_clusters
from geodb.services.horizontal.control import Control, load_control
from geodb.services.horizontal.rows import Float8, Int4, ObservedRows, Rows, Text, Timestamp
from geodb.services.horizontal.settings import GnssSettings
from geodb.services.solutions.processing import IN_USE, Inputs, Task
from geodb.store.bulk import NO_ID


@dataclass(frozen=True, kw_only=True)
class Baselines(ObservedRows):
    from_vertex_id: Int4  # NO_ID for an observed position
    to_vertex_id: Int4
    cluster: Int4
    cluster_row: Int4
    observed_at: Timestamp
    frame: Text
    section: Text
    dx_m: Float8
    dy_m: Float8
    dz_m: Float8
    cxx_m2: Float8
    cxy_m2: Float8
    cxz_m2: Float8
    cyy_m2: Float8
    cyz_m2: Float8
    czz_m2: Float8
    variance_scale: Float8
    north_scale: Float8
    east_scale: Float8
    up_scale: Float8


@dataclass(frozen=True, kw_only=True)
class Stations(Rows):
    """The marks that are continuous stations."""

    vertex_id: Int4
    code: Text


@dataclass(frozen=True, kw_only=True)
class GnssInputs:
    baselines: Baselines
    clusters: StoredClusters
    control: Control
    official: Official
    places: Places
    stations: Stations

    @classmethod
    def of(cls, inputs: Inputs) -> "GnssInputs":
        tables = inputs.tables
        return cls(
            baselines=Baselines(**tables["baselines"]),
            clusters=StoredClusters(**tables["clusters"]),
            control=Control(**tables["control"]),
            official=Official.of(tables["state"]),
            places=Places(**tables["places"]),
            stations=Stations(**tables["stations"]),
        )


def load_inputs(task: Task[GnssSettings]) -> Inputs:
    query = f"SELECT * FROM geodb._baseline_observation_at(%(revision)s) o WHERE {IN_USE}"
    baselines = Baselines(**task.read(query, Baselines.sql_types()))
    if not len(baselines.to_vertex_id):
        raise GeodbError(Message("gnss.no-baselines", network=task.network.name))
    ends = np.concatenate([baselines.from_vertex_id, baselines.to_vertex_id])
    ids = sorted_distinct(ends[ends != NO_ID])
    control, built_on = load_control(task, ids)
    stations = Stations(**task.read(queries.STATION_VERTICES, Stations.sql_types()))
    is_used = np.isin(stations.vertex_id, ids) & (task.settings.reference_stations != ("none",))
    tables = {
        "baselines": baselines.columns(),
        "clusters": load_clusters(task).columns(),
        "control": control.columns(),
        "state": load_motion_state(task),
        "places": load_places(task, ids, with_heights=task.settings.constraint == "free").columns(),
        "stations": stations.select(is_used).columns(),
    }
    return Inputs(tables, built_on)
