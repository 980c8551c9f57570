"""Gravity where none was measured: the Bouguer anomalies around are collocated, and gravity is restored."""

from dataclasses import dataclass
from typing import TypedDict, cast

import numpy as np

from geodb.adjust.collocation import ROUGH_TERRAIN, Collocation
from geodb.arrays import Array, Flags, Floats, select_rows
from geodb.geodesy.gravity import bouguer_anomaly_mgal, modelled_gravity_mgal
from geodb.messages import Message, some
from geodb.services.gravity import queries
from geodb.services.gravity.records import GravityPoints
from geodb.services.gravity.terrain import Terrain
from geodb.services.gravity.terrain_plan import Places, plan_terrain
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection

UNSTATED_GRAVITY_SIGMA_MGAL = 0.1
MARGIN_KM = 100  # of data beyond the radius, for the neighborhoods and the covariance


class TerrainUse(TypedDict):
    import_ids: list[int]  # of the elevation models in the region
    radius_km: float
    point_count: int  # of the gravity points that have a terrain correction
    corrected_count: int  # of the places where it was restored
    place_count: int


class Method(TypedDict, total=False):
    """How gravity was interpolated. With no points there is no covariance, and with few no check."""

    point_count: int
    variance_mgal2: float
    length_km: float
    fitted: bool
    gravity_datums: list[str]
    checked_count: int
    rms_mgal: float
    within_two_sigmas: float
    terrain: TerrainUse  # where the region has an elevation model
    region: list[float]  # in a solution's details: south, north, west, east


@dataclass(frozen=True, kw_only=True)
class Interpolated:
    """NaN where the data are too far and no model was asked for."""

    gravity_mgal: Floats
    sigma_mgal: Floats
    source: Array
    nearest_km: Floats
    method: Method
    warnings: list[Message]
    nugget_mgal: Floats  # the part of each sigma that no neighbor shares
    length_km: Floats  # over which the rest is correlated
    terrain_mgal: Floats  # the correction that was restored, or NaN


def region_around(lat_deg: Floats, lon_deg: Floats, radius_km: float) -> Floats:
    """South, north, west, east."""
    margin_deg = (radius_km + MARGIN_KM) / 110
    south, north = lat_deg.min() - margin_deg, lat_deg.max() + margin_deg
    wide_deg = margin_deg / np.cos(np.radians(min(max(abs(south), abs(north)), 89.9)))
    west, east = lon_deg.min() - wide_deg, lon_deg.max() + wide_deg
    return np.array([south, north, *((west, east) if west >= -180 and east <= 180 else (-180, 180))]).round(4)


def points_in(connection: Connection, revision: int, region: Floats) -> GravityPoints:
    parameters = [revision, *region.tolist()]
    return cast(GravityPoints, read_columns(connection, queries.POINTS_IN_REGION, queries.POINT_TYPES, parameters))


def interpolate(
    points: GravityPoints, places: Places, radius_km: float, model: bool, terrain: Terrain | None = None
) -> Interpolated:
    lat_deg, _, height_m = places
    heightless = np.isnan(points["height_m"])
    warnings = [Message("gravity.points-without-height", count=heightless.sum())] if heightless.any() else []
    usable = select_rows(points, ~heightless)
    predicted = np.full((5, len(lat_deg)), [[np.nan], [np.nan], [np.inf], [0], [0]])
    terrain_mgal, method = np.full(len(lat_deg), np.nan), Method(point_count=0)
    if terrain and not heightless.all():
        predicted, terrain_mgal, method = _with_terrain(usable, places, terrain, radius_km, warnings)
    elif not heightless.all():
        predicted, method = _collocated(usable, places, warnings)
    anomaly_mgal, sigma_mgal, nearest_km, nugget_mgal, length_km = predicted
    gravity_mgal = anomaly_mgal - bouguer_anomaly_mgal(0, lat_deg, height_m)
    far = nearest_km > radius_km
    beyond = modelled_gravity_mgal(lat_deg[far], height_m[far]) if model else (np.nan, np.nan)
    gravity_mgal[far], sigma_mgal[far] = beyond
    nugget_mgal[far], length_km[far] = 0, ROUGH_TERRAIN.length_km
    return Interpolated(
        gravity_mgal=gravity_mgal,
        sigma_mgal=sigma_mgal,
        source=np.where(far, "modelled", "interpolated").astype(object),
        nearest_km=nearest_km,
        method=method,
        warnings=warnings,
        nugget_mgal=nugget_mgal,
        length_km=length_km,
        terrain_mgal=terrain_mgal,
    )


def _collocated(
    points: GravityPoints, places: Places, warnings: list[Message], terrain_mgal: Floats | float = 0
) -> tuple[Floats, Method]:
    """Five rows, as `predict_with_correlation` gives them."""
    anomalies = bouguer_anomaly_mgal(points["gravity_mgal"], points["lat_deg"], points["height_m"]) + terrain_mgal
    sigmas = np.nan_to_num(points["sigma_mgal"], nan=UNSTATED_GRAVITY_SIGMA_MGAL).clip(0.001)
    collocation = Collocation(points["lat_deg"], points["lon_deg"], anomalies, sigmas)
    return np.array(collocation.predict_with_correlation(*places[:2])), _reviewed(collocation, points, warnings)


def _with_terrain(
    points: GravityPoints, places: Places, terrain: Terrain, radius_km: float, warnings: list[Message]
) -> tuple[Floats, Floats, Method]:
    """A place takes complete anomalies alone, or else simple ones alone. The method is that of most places."""
    plan = plan_terrain(terrain, points, places, radius_km)
    predicted, found, methods = np.empty((5, len(places[0]))), list[Message](), {}
    if (plain := ~plan.places).any():
        predicted[:, plain], methods["plain"] = _collocated(points, _some_of(places, plain), found)
    if plan.places.any():
        corrected, own = select_rows(points, plan.points), _some_of(places, plan.places)
        complete, methods["terrain"] = _collocated(corrected, own, found, plan.at_points_mgal)
        anomaly_mgal, sigma_mgal, nearest_km, nugget_mgal, length_km = complete
        sigma_mgal, nugget_mgal = np.hypot(sigma_mgal, plan.sigma_mgal), np.hypot(nugget_mgal, plan.sigma_mgal)
        predicted[:, plan.places] = anomaly_mgal - plan.at_places_mgal, sigma_mgal, nearest_km, nugget_mgal, length_km
    warnings += [*{str(each): each for each in found}.values(), *plan.warnings]
    terrain_mgal = np.full(len(plain), np.nan)
    terrain_mgal[plan.places] = plan.at_places_mgal
    use = TerrainUse(
        import_ids=terrain.import_ids,
        radius_km=terrain.radius_km,
        point_count=int(plan.points.sum()),
        corrected_count=int(plan.places.sum()),
        place_count=len(plain),
    )
    return predicted, terrain_mgal, methods["plain" if plain.mean() > 0.5 else "terrain"] | Method(terrain=use)


def _some_of(places: Places, which: Flags) -> Places:
    return places[0][which], places[1][which], places[2][which]


def _reviewed(collocation: Collocation, points: GravityPoints, warnings: list[Message]) -> Method:
    covariance = collocation.covariance
    if not covariance.fitted:
        warnings.append(Message("gravity.covariance-assumed"))
    if len(datums := sorted(set(points["gravity_datum"].tolist()))) > 1:
        warnings.append(Message("gravity.datums-interpolated-together", datums=datums))
    method = Method(
        point_count=len(points["height_m"]),
        variance_mgal2=covariance.variance_mgal2,
        length_km=covariance.length_km,
        fitted=covariance.fitted,
        gravity_datums=datums,
    )
    if (check := collocation.cross_validation()) is None:
        return method
    odd = [
        Message("gravity.point-misfit", lat_deg=points["lat_deg"][at], lon_deg=points["lon_deg"][at], misfit_mgal=miss)
        for at, miss in check.worst
    ]
    if odd:
        warnings.append(Message("gravity.odd-points", points=some(odd, most=5)))
    return method | Method(
        checked_count=check.count, rms_mgal=check.rms_mgal, within_two_sigmas=check.within_two_sigmas
    )
