"""The points that a transformation is fitted to, each known in both datums."""

from dataclasses import dataclass

import numpy as np

from geodb.arrays import Columns, Floats
from geodb.formats.networks.common_points import COLUMNS
from geodb.geodesy.coordinates import ecef_to_geodetic, geodetic_to_ecef
from geodb.geodesy.ellipsoids import Ellipsoid, find_ellipsoid
from geodb.messages import Message
from geodb.services.horizontal.rows import Float8, ObservedRows, Rows
from geodb.services.horizontal.settings import TransformationSettings
from geodb.services.solutions.points import Points
from geodb.services.solutions.processing import IN_USE, ORIGIN, Inputs, Task

UNSTATED_SIGMAS_M = {"source": 1.0, "target": 0.05}
LARGEST_SHIFT_M = 5000


@dataclass(frozen=True, kw_only=True)
class _Stated(Rows):
    """The columns of one side, without their prefix."""

    x_m: Float8
    y_m: Float8
    z_m: Float8
    lat_deg: Float8
    lon_deg: Float8
    h_m: Float8
    sigma_m: Float8
    sigma_h_m: Float8


@dataclass(frozen=True, kw_only=True)
class Side:
    datum: str
    ellipsoid: Ellipsoid
    xyz_m: Floats
    sigmas_m: Floats  # east, north, up


@dataclass(frozen=True, kw_only=True)
class CommonPoints:
    points: Points[TransformationSettings]
    rows: ObservedRows
    source: Side
    target: Side
    lat_deg: Floats  # in the source
    lon_deg: Floats

    @property
    def sigmas_m(self) -> Floats:
        """The two sets' errors enter each condition with opposite signs, so their variances add."""
        return np.asarray(np.hypot(self.source.sigmas_m, self.target.sigmas_m))


def load_inputs(task: Task[TransformationSettings]) -> Inputs:
    query = f"SELECT * FROM geodb._common_point_observation_at(%(revision)s) o WHERE {IN_USE}"
    return Inputs({"points": task.read(query, {"vertex_id": "int4"} | ORIGIN | dict.fromkeys(COLUMNS, "float8"))})


def common_points_of(task: Task[TransformationSettings], inputs: Inputs) -> CommonPoints:
    table, settings = inputs.tables["points"], task.settings
    points = Points(task, table["vertex_id"])
    if len(points) < (needed := -(-settings.parameters // 3)):
        points.obstacles.append(
            Message("transformation.too-few-points", parameters=settings.parameters, needed=needed, count=len(points))
        )
    source = _side(points, table, "source", settings.source_datum, settings.source_ellipsoid)
    target = _side(points, table, "target", settings.target_datum, settings.target_ellipsoid)
    if (far := np.linalg.norm(target.xyz_m - source.xyz_m, axis=1) > LARGEST_SHIFT_M).any():
        points.obstacles.append(Message("transformation.far-apart", marks=points.named(far)))
    points.stop_at_obstacles()
    lat_deg, lon_deg, _ = ecef_to_geodetic(source.xyz_m, source.ellipsoid)
    rows = ObservedRows(**{name: table[name] for name in ORIGIN})
    return CommonPoints(points=points, rows=rows, source=source, target=target, lat_deg=lat_deg, lon_deg=lon_deg)


def _side(points: Points, table: Columns, side: str, datum: str, ellipsoid_name: str | None) -> Side:
    stated, name = _Stated(**{name: table[f"{side}_{name}"] for name in _Stated.sql_types()}), ellipsoid_name or datum
    if (ellipsoid := find_ellipsoid(name)) is None:
        points.obstacles.append(Message("horizontal.unknown-ellipsoid", datum=name, setting=f"{side}_ellipsoid"))
        points.stop_at_obstacles()
    assert ellipsoid
    given_m = np.column_stack([stated.x_m, stated.y_m, stated.z_m])
    from_geodetic_m = geodetic_to_ecef(stated.lat_deg, stated.lon_deg, stated.h_m, ellipsoid)
    xyz_m = np.where(np.isnan(given_m), from_geodetic_m, given_m)
    return Side(datum=datum, ellipsoid=ellipsoid, xyz_m=xyz_m, sigmas_m=_sigmas_m(points, stated, side))


def _sigmas_m(points: Points, stated: _Stated, side: str) -> Floats:
    usual_m = UNSTATED_SIGMAS_M[side]
    if np.isnan(stated.sigma_m).any():
        points.warnings.append(Message("transformation.no-sigma", side=side, sigma_m=usual_m))
    level_m = np.nan_to_num(stated.sigma_m, nan=usual_m)
    return np.column_stack([level_m, level_m, np.where(np.isnan(stated.sigma_h_m), level_m, stated.sigma_h_m)])
