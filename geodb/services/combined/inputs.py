"""What the adjustment of a combined network reads."""

from dataclasses import dataclass, replace
from typing import cast

import numpy as np

from geodb.arrays import Columns, Integers, as_objects
from geodb.errors import GeodbError
from geodb.geodesy.coordinates import ecef_to_geodetic
from geodb.messages import Message
from geodb.services.combined.settings import CombinedSettings
from geodb.services.horizontal import queries as of_positions
from geodb.services.horizontal.catalog import Official, Places, load_motion_state, load_places
from geodb.services.horizontal.clusters import StoredClusters, load_clusters
from geodb.services.horizontal.control import Control, load_control
from geodb.services.horizontal.gnss_inputs import Baselines, GnssInputs, Stations
from geodb.services.horizontal.rows import Float8, Int4, ObservedRows, Rows, Text, Timestamp
from geodb.services.leveling import queries as of_leveling
from geodb.services.leveling.inputs import gravity_solution_ids, load_gravity
from geodb.services.leveling.settings import LevelingSettings
from geodb.services.register.geoids import GeoidRecord, choose_geoid
from geodb.services.solutions.control_marks import marks_to_borrow
from geodb.services.solutions.duplicates import under_kept_marks
from geodb.services.solutions.processing import IN_USE, Inputs, Task
from geodb.store.bulk import NO_ID, read_columns

OF_GRAVITY = "gravity: "  # begins the names of the tables that leveling's code reads
GRAVITY_SETTINGS = ("missing_gravity", "gravity_radius_km", "terrain_radius_km")

SIGHTS = f"SELECT * FROM geodb._survey_observation_at(%(revision)s) o WHERE {IN_USE}"
BASELINES = f"SELECT * FROM geodb._baseline_observation_at(%(revision)s) o WHERE {IN_USE}"
PLUMB_LINES = f"SELECT * FROM geodb._plumb_line_observation_at(%(revision)s) o WHERE {IN_USE}"
LISTED_H = """
    SELECT * FROM (
        SELECT vertex_id, h_m FROM geodb.vertex WHERE revision <= %(revision)s
        UNION ALL
        SELECT v.vertex_id, past.h_m FROM geodb.vertex v, geodb._vertex_at(v.vertex_id, %(revision)s) past
        WHERE v.revision > %(revision)s) listed
    WHERE h_m IS NOT NULL AND vertex_id BETWEEN {} AND {}"""
OWN_CONTROL = f"""
    SELECT *, NULL AS parent_id FROM geodb._control_observation_at(%(revision)s) o
    WHERE {IN_USE} AND num_nonnulls(x_m, lat_deg, height_m, geopotential_m2s2) > 0"""
# A combined parent's plain h − N says no more than its h, and held as control it would contradict any benchmark.
PARENTS_HEIGHTS = """
    SELECT h.*, solution_id AS parent_id, geodb._height_system(s) AS height_system,
           coalesce(h.leveled, s.kind IN ('leveling', 'catalog'))::integer AS is_leveled
    FROM geodb.height_result h JOIN geodb.solution s USING (solution_id)
    WHERE solution_id = %s AND NOT (s.kind = 'combined' AND starts_with(h.vertical_datum, 'h − N of '))"""


@dataclass(frozen=True, kw_only=True)
class Sights(ObservedRows):
    """The rows of a classical table: sights, leveled differences, and observations of one point."""

    from_vertex_id: Int4  # NO_ID for an observation of one point
    to_vertex_id: Int4
    back_vertex_id: Int4
    direction_set: Int4
    cluster: Int4
    cluster_row: Int4
    observed_at: Timestamp
    kind: Text
    section: Text
    observed: Float8  # degrees or meters
    sigma: Float8  # arcseconds or meters
    instrument_height_m: Float8
    target_height_m: Float8
    back_height_m: Float8
    refraction: Float8


@dataclass(frozen=True, kw_only=True)
class Runs(ObservedRows):
    from_vertex_id: Int4
    to_vertex_id: Int4
    observed_at: Timestamp
    dh_m: Float8
    distance_km: Float8
    sigma_mm: Float8
    sigma_mm_per_sqrt_km: Float8


@dataclass(frozen=True, kw_only=True)
class PlumbLines(ObservedRows):
    vertex_id: Int4
    geoid_m: Float8
    xi_arcsec: Float8
    eta_arcsec: Float8
    sigma_geoid_m: Float8  # zero is exact, and NaN is not stated
    sigma_xi_arcsec: Float8
    sigma_eta_arcsec: Float8


@dataclass(frozen=True, kw_only=True)
class OwnControl(ObservedRows):
    vertex_id: Int4
    held_components: Text
    frame: Text
    epoch: Float8
    x_m: Float8
    y_m: Float8
    z_m: Float8
    lat_deg: Float8
    lon_deg: Float8
    h_m: Float8
    height_m: Float8
    geopotential_m2s2: Float8
    height_system: Text
    vertical_datum: Text
    rate_m_yr: Float8
    sigma_m: Float8
    sigma_e_m: Float8
    sigma_n_m: Float8
    sigma_u_m: Float8


@dataclass(frozen=True, kw_only=True)
class ParentsHeights(Rows):
    vertex_id: Int4
    parent_id: Int4
    height_m: Float8
    orthometric_m: Float8
    normal_m: Float8
    height_system: Text
    vertical_datum: Text
    rate_m_yr: Float8
    is_leveled: Int4


@dataclass(frozen=True, kw_only=True)
class ListedH(Rows):
    vertex_id: Int4
    h_m: Float8


@dataclass(frozen=True, kw_only=True)
class CombinedInputs:
    gnss: GnssInputs  # whose control is the parents' positions
    sights: Sights
    runs: Runs
    plumb_lines: PlumbLines
    own_control: OwnControl
    parents_heights: ParentsHeights
    listed_h: ListedH
    geoid: GeoidRecord | None
    gravity: dict[str, Columns]  # as leveling reads it

    @classmethod
    def of(cls, inputs: Inputs) -> "CombinedInputs":
        tables = inputs.tables
        gnss = GnssInputs(
            baselines=Baselines(**tables["baselines"]),
            clusters=StoredClusters(**tables["clusters"]),
            control=Control(**tables["control"]),
            official=Official.of(tables["state"]),
            places=Places(**tables["places"]),
            stations=Stations(**tables["stations"]),
        )
        return cls(
            gnss=gnss,
            sights=Sights(**tables["sights"]),
            runs=Runs(**tables["runs"]),
            plumb_lines=PlumbLines(**tables["plumb lines"]),
            own_control=OwnControl(**tables["own control"]),
            parents_heights=ParentsHeights(**tables["parents' heights"]),
            listed_h=ListedH(**tables.get("listed h", {"vertex_id": np.zeros(0, dtype=int), "h_m": np.zeros(0)})),
            geoid=cast(GeoidRecord, {name: each[0] for name, each in tables["geoid"].items()}) or None,
            gravity={name.removeprefix(OF_GRAVITY): tables[name] for name in tables if name.startswith(OF_GRAVITY)},
        )


def load_inputs(task: Task[CombinedSettings]) -> Inputs:
    baselines = Baselines(**task.read(BASELINES, Baselines.sql_types()))
    sights = Sights(**task.read(SIGHTS, Sights.sql_types()))
    runs = Runs(**task.read(of_leveling.runs("none"), Runs.sql_types()))
    occupied = _marks(baselines.from_vertex_id, baselines.to_vertex_id)
    ends = [runs.from_vertex_id, runs.to_vertex_id, sights.from_vertex_id, sights.to_vertex_id, sights.back_vertex_id]
    if not len(ids := _marks(occupied, *ends)):
        raise GeodbError(Message("classical.all-excluded", network=task.network.name))
    own = OwnControl(**task.read(OWN_CONTROL, OwnControl.sql_types()))
    positions, heights, built_on = _of_parents(task, ids, own)
    stations = Stations(**task.read(of_positions.STATION_VERTICES, Stations.sql_types()))
    is_used = np.isin(stations.vertex_id, occupied) & (task.settings.reference_stations != ("none",))
    plumb_lines = PlumbLines(**task.read(PLUMB_LINES, PlumbLines.sql_types()))
    places = load_places(task, ids, with_heights=True)
    gravity = _gravity(task, runs, sights)
    tables = {
        "baselines": baselines.columns(),
        "sights": sights.columns(),
        "runs": runs.columns(),
        "clusters": load_clusters(task).columns(),
        "plumb lines": plumb_lines.columns(),
        "own control": own.columns(),
        "control": positions.columns(),
        "parents' heights": heights.columns(),
        "state": load_motion_state(task),
        "places": places.columns(),
        "stations": stations.select(is_used).columns(),
        "geoid": _geoid_model(task, baselines, [places, own, positions]),
        **{OF_GRAVITY + name: table for name, table in gravity.items()},
    }
    listed_h = ListedH(**task.read(LISTED_H.format(ids[0], ids[-1]), ListedH.sql_types()))
    if (is_listed := np.isin(listed_h.vertex_id, ids)).any():
        tables["listed h"] = listed_h.select(is_listed).columns()
    return Inputs(tables, list(dict.fromkeys(built_on + gravity_solution_ids(gravity))))


def as_leveling(task: Task[CombinedSettings]) -> Task[LevelingSettings]:
    """For the code that finds gravity at leveled marks."""
    settings = LevelingSettings(**{name: getattr(task.settings, name) for name in GRAVITY_SETTINGS})
    return replace(cast(Task[LevelingSettings], task), settings=settings)


def _marks(*ends: Integers) -> Integers:
    return np.setdiff1d(np.concatenate(ends), NO_ID)


def _gravity(task: Task[CombinedSettings], runs: Runs, sights: Sights) -> dict[str, Columns]:
    leveled = sights.select(sights.kind == "dh")
    ids = _marks(runs.from_vertex_id, runs.to_vertex_id, leveled.from_vertex_id, leveled.to_vertex_id)
    return load_gravity(as_leveling(task), ids) if len(ids) else {}


def _of_parents(
    task: Task[CombinedSettings], ids: Integers, own: OwnControl
) -> tuple[Control, ParentsHeights, list[int]]:
    """The first parent that has a value gives it, where the network states none. Also the parents' solutions."""
    control, built_on = load_control(task.with_settings(control_marks=()), ids)
    positions, offers = control.select(control.parent_id != NO_ID), [_heights_of(task, each) for each in built_on]
    has_own = own.vertex_id[~np.isnan(own.lat_deg) | ~np.isnan(own.x_m)]
    held_ids = marks_to_borrow(task, ids, [positions.vertex_id, has_own, *(each.vertex_id for each in offers)])
    heights = _heights_of(task, NO_ID)
    taken = own.vertex_id[~np.isnan(own.height_m) | ~np.isnan(own.geopotential_m2s2)]
    for offered in offers:
        is_free = ~np.isin(offered.vertex_id, np.append(taken, heights.vertex_id))
        heights = heights.followed_by(offered.select(np.isin(offered.vertex_id, held_ids) & is_free))
    return positions.select(np.isin(positions.vertex_id, held_ids)), heights, built_on


def _heights_of(task: Task, solution_id: int) -> ParentsHeights:
    stored = read_columns(task.connection, PARENTS_HEIGHTS, ParentsHeights.sql_types(), [solution_id])
    return ParentsHeights(**under_kept_marks(task, stored))


def _geoid_model(
    task: Task[CombinedSettings], baselines: Baselines, located: list[Places | OwnControl | Control]
) -> Columns:
    """Its record stands for its grid, which is evaluated once the points have places."""
    lat_deg, lon_deg = (np.concatenate([getattr(each, name) for each in located]) for name in ("lat_deg", "lon_deg"))
    xyz_m = [np.column_stack([each.x_m, each.y_m, each.z_m]) for each in located if not isinstance(each, Places)]
    xyz_m.append(np.column_stack([baselines.dx_m, baselines.dy_m, baselines.dz_m])[baselines.from_vertex_id == NO_ID])
    lat_of_xyz, lon_of_xyz, _ = ecef_to_geodetic(np.vstack(xyz_m))
    places_deg = np.append(lat_deg, lat_of_xyz), np.append(lon_deg, lon_of_xyz)
    model = choose_geoid(task.connection, task.settings.geoid, *places_deg, task.revision)
    read = cast(dict[str, object], model or {})
    return {name: as_objects([read[name]]) for name in GeoidRecord.__annotations__ if name in read}
