"""Gravity where none was measured: the Bouguer anomalies around are collocated, and gravity is restored."""

from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from geodb.adjust.collocation import ROUGH_TERRAIN, Collocation
from geodb.arrays import Array, Columns, Floats, positions_in, select_rows
from geodb.errors import GeodbError
from geodb.formats.gravity.values import read_places
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.formats.tables.table import Table
from geodb.geodesy.gravity import bouguer_anomaly_mgal, modelled_gravity_mgal
from geodb.store import vertices
from geodb.store.bulk import NO_ID, read_columns
from geodb.store.changes import latest_revision
from geodb.store.connection import Connection
from geodb.wording import listed

UNSTATED_GRAVITY_SIGMA_MGAL = 0.1
MARGIN_KM = 100  # of data beyond the radius, for the neighborhoods and the covariance
POINT_TYPES = {"point_id": "int8", "vertex_id": "int4", "solution_id": "int4", "gravity_datum": "text"} | dict.fromkeys(
    ["lat_deg", "lon_deg", "height_m", "gravity_mgal", "sigma_mgal"], "float8"
)


@dataclass(frozen=True)
class Interpolated:
    """NaN where the data are too far and no model was asked for."""

    gravity_mgal: Floats
    sigma_mgal: Floats
    source: Array
    nearest_km: Floats
    method: dict[str, Any]
    warnings: list[str]
    nugget_mgal: Floats  # the part of each sigma that no neighbor shares
    length_km: Floats  # over which the rest is correlated


def region_around(lat_deg: Floats, lon_deg: Floats, radius_km: float) -> Floats:
    """South, north, west, east."""
    margin_deg = (radius_km + MARGIN_KM) / 110
    south, north = lat_deg.min() - margin_deg, lat_deg.max() + margin_deg
    wide_deg = margin_deg / np.cos(np.radians(min(max(abs(south), abs(north)), 89.9)))
    west, east = lon_deg.min() - wide_deg, lon_deg.max() + wide_deg
    return np.array([south, north, *((west, east) if west >= -180 and east <= 180 else (-180, 180))]).round(4)


def points_in(connection: Connection, revision: int, region: Floats) -> Columns:
    query = """SELECT * FROM geodb._gravity_points_at(%s)
               WHERE lat_deg BETWEEN %s AND %s AND lon_deg BETWEEN %s AND %s"""
    return read_columns(connection, query, POINT_TYPES, [revision, *region.tolist()])


def interpolate(points: Columns, places: tuple[Floats, Floats, Floats], radius_km: float, model: bool) -> Interpolated:
    lat_deg, lon_deg, height_m = places
    heightless = int(np.isnan(points["height_m"]).sum())
    warnings = [f"Gravity values with no height could not serve to interpolate: {heightless:,}."] if heightless else []
    points = select_rows(points, ~np.isnan(points["height_m"]))
    gravity_mgal, sigma_mgal, nearest_km = np.full((3, len(lat_deg)), [[np.nan], [np.nan], [np.inf]])
    nugget_mgal, length_km = np.zeros((2, len(lat_deg)))
    method: dict[str, Any] = {"point_count": len(points["height_m"])}
    if method["point_count"]:
        anomalies = bouguer_anomaly_mgal(points["gravity_mgal"], points["lat_deg"], points["height_m"])
        sigmas = np.nan_to_num(points["sigma_mgal"], nan=UNSTATED_GRAVITY_SIGMA_MGAL).clip(0.001)
        collocation = Collocation(points["lat_deg"], points["lon_deg"], anomalies, sigmas)
        anomaly_mgal, sigma_mgal, nearest_km, nugget_mgal, length_km = collocation.predict_with_correlation(
            lat_deg, lon_deg
        )
        gravity_mgal = anomaly_mgal - bouguer_anomaly_mgal(0, lat_deg, height_m)
        method |= _reviewed(collocation, points, warnings)
    far = nearest_km > radius_km
    gravity_mgal[far], sigma_mgal[far] = (
        modelled_gravity_mgal(lat_deg[far], height_m[far]) if model else (np.nan, np.nan)
    )
    nugget_mgal[far], length_km[far] = 0, ROUGH_TERRAIN.length_km
    source = np.where(far, "modelled", "interpolated").astype(object)
    return Interpolated(gravity_mgal, sigma_mgal, source, nearest_km, method, warnings, nugget_mgal, length_km)


def _reviewed(collocation: Collocation, points: Columns, warnings: list[str]) -> dict[str, Any]:
    if not collocation.covariance.fitted:
        warnings.append("There are too few gravity points to fit a covariance, so that of rough terrain was assumed.")
    if len(datums := sorted(set(points["gravity_datum"].tolist()))) > 1:
        warnings.append(f"Gravity in {' and '.join(datums)} was interpolated together, with no conversion.")
    method = asdict(collocation.covariance) | {"gravity_datums": datums}
    if (check := collocation.cross_validation()) is None:
        return method
    if check.worst:
        odd = [
            f"{points['lat_deg'][at]:.4f}, {points['lon_deg'][at]:.4f} ({miss:+.0f} mGal)" for at, miss in check.worst
        ]
        warnings.append(f"These gravity points do not fit their neighbors: {listed(odd, most=5)}.")
    return method | {
        "checked_count": check.count,
        "rms_mgal": check.rms_mgal,
        "within_two_sigmas": check.within_two_sigmas,
    }


def interpolate_file(
    connection: Connection, path: Path, options: ReadOptions, radius_km: float, model: bool
) -> tuple[Table, Interpolated]:
    table = read_places(read_bytes(path), file_name(path), options)
    _place_vertices(connection, table)
    places = table["lat"], table["lon"], table["height_m"]
    points = points_in(connection, latest_revision(connection), region_around(*places[:2], radius_km))
    if not len(points["height_m"]) and not model:
        raise GeodbError(
            f"No gravity is stored near the points of {table.file}. Check the sign of the longitudes, load some with "
            "geodb import gravity FILE, or pass --model."
        )
    found = interpolate(points, places, radius_km, model)
    cause = f"no gravity point with a height is within {radius_km:g} km. See --radius-km and --model"
    if heightless := int(np.isnan(points["height_m"]).sum()):
        cause = (
            f"no gravity point with a height is within {radius_km:g} km. {heightless:,} lack one: publish "
            f"their leveling, or list their heights"
        )
    table.refuse(np.isnan(found.gravity_mgal), None, cause)
    return table.finish(), found


def _place_vertices(connection: Connection, table: Table) -> None:
    """What a row lacks comes from the catalog."""
    lacking = np.flatnonzero((~table.given("lat") | ~table.given("height_m")) & table.given("vertex"))
    ids = vertices.find_ids(connection, table["vertex"][lacking].tolist())
    catalog = read_columns(
        connection,
        """SELECT vertex_id, lat_deg AS lat, lon_deg AS lon, coalesce(height_m, listed_height_m) AS height_m
           FROM geodb.vertex_catalog WHERE vertex_id = ANY(%s::integer[])""",
        {"vertex_id": "int4"} | dict.fromkeys(["lat", "lon", "height_m"], "float8"),
        [ids[ids != NO_ID].tolist()],
    )
    at = positions_in(catalog["vertex_id"], ids)
    for name in ("lat", "lon", "height_m"):
        own = table[name][lacking[at >= 0]]
        table[name][lacking[at >= 0]] = np.where(np.isnan(own), catalog[name][at[at >= 0]], own)
    unplaced = np.isnan(table["lat"] + table["height_m"])
    table.refuse(unplaced, None, "expected lat, lon and height_m, or a vertex that has them in the catalog")
    table.finish()
