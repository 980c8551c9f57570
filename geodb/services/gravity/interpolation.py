"""Gravity where none was measured: the Bouguer anomalies around are collocated, and gravity is restored."""

from dataclasses import dataclass
from pathlib import Path
from typing import TypedDict, cast

import numpy as np

from geodb.adjust.collocation import ROUGH_TERRAIN, Collocation
from geodb.arrays import Array, Floats, positions_in, select_rows
from geodb.errors import GeodbError
from geodb.formats.gravity.values import read_places
from geodb.formats.options import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.formats.tables.table import Table
from geodb.geodesy.gravity import bouguer_anomaly_mgal, modelled_gravity_mgal
from geodb.messages import Message, some
from geodb.services.gravity import queries
from geodb.services.gravity.records import GravityPoints
from geodb.store import vertices
from geodb.store.bulk import NO_ID, read_columns
from geodb.store.changes import latest_revision
from geodb.store.connection import Connection

UNSTATED_GRAVITY_SIGMA_MGAL = 0.1
MARGIN_KM = 100  # of data beyond the radius, for the neighborhoods and the covariance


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
    points: GravityPoints, places: tuple[Floats, Floats, Floats], radius_km: float, model: bool
) -> Interpolated:
    lat_deg, lon_deg, height_m = places
    heightless = np.isnan(points["height_m"])
    warnings = [Message("gravity.points-without-height", count=heightless.sum())] if heightless.any() else []
    usable = select_rows(points, ~heightless)
    gravity_mgal, sigma_mgal, nearest_km = np.full((3, len(lat_deg)), [[np.nan], [np.nan], [np.inf]])
    nugget_mgal, length_km = np.zeros((2, len(lat_deg)))
    method = Method(point_count=0)
    if not heightless.all():
        collocation = _collocation_of(usable)
        predicted = collocation.predict_with_correlation(lat_deg, lon_deg)
        anomaly_mgal, sigma_mgal, nearest_km, nugget_mgal, length_km = predicted
        gravity_mgal = anomaly_mgal - bouguer_anomaly_mgal(0, lat_deg, height_m)
        method = _reviewed(collocation, usable, warnings)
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
    )


def _collocation_of(points: GravityPoints) -> Collocation:
    anomalies = bouguer_anomaly_mgal(points["gravity_mgal"], points["lat_deg"], points["height_m"])
    sigmas = np.nan_to_num(points["sigma_mgal"], nan=UNSTATED_GRAVITY_SIGMA_MGAL).clip(0.001)
    return Collocation(points["lat_deg"], points["lon_deg"], anomalies, sigmas)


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


def interpolate_file(
    connection: Connection, path: Path, options: ReadOptions, radius_km: float, model: bool
) -> tuple[Table, Interpolated]:
    table = read_places(read_bytes(path), file_name(path), options)
    _place_vertices(connection, table)
    places = table["lat"], table["lon"], table["height_m"]
    points = points_in(connection, latest_revision(connection), region_around(*places[:2], radius_km))
    if not len(points["height_m"]) and not model:
        raise GeodbError(Message("gravity.none-stored-near", file=table.file))
    found = interpolate(points, places, radius_km, model)
    if heightless := int(np.isnan(points["height_m"]).sum()):
        cause = Message("gravity.no-point-with-height-near", radius_km=radius_km, count=heightless)
    else:
        cause = Message("gravity.no-point-near", radius_km=radius_km)
    table.refuse(np.isnan(found.gravity_mgal), None, cause)
    return table.finish(), found


def _place_vertices(connection: Connection, table: Table) -> None:
    """What a row lacks comes from the catalog."""
    lacking = np.flatnonzero((~table.given("lat") | ~table.given("height_m")) & table.given("vertex"))
    ids = vertices.find_ids(connection, table["vertex"][lacking].tolist())
    catalog = read_columns(connection, queries.CATALOG_PLACES, queries.PLACE_TYPES, [ids[ids != NO_ID].tolist()])
    at = positions_in(catalog["vertex_id"], ids)
    rows, listed = lacking[at >= 0], select_rows(catalog, at[at >= 0])
    for name, values in [("lat", listed["lat_deg"]), ("lon", listed["lon_deg"]), ("height_m", listed["height_m"])]:
        table[name][rows] = np.where(np.isnan(table[name][rows]), values, table[name][rows])
    table.refuse(np.isnan(table["lat"] + table["height_m"]), None, Message("gravity.no-place"))
    table.finish()
