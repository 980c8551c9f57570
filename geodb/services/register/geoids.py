"""Stored geoid models. They are evaluated in SQL alone, so that every client gets the same number."""

from typing import TypedDict

import numpy as np

from geodb.arrays import Floats
from geodb.store.bulk import read_columns
from geodb.store.connection import Connection, Row, fetch_rows, fetch_typed, fetch_value, without_geometry

USUAL_SIGMA_M = 0.2  # of a national gravimetric model, such as GGM10
LEAST_SIGMA_M = 0.0001


class GeoidRecord(TypedDict):
    import_id: int
    model: str
    surface: str
    south_deg: float
    west_deg: float
    lat_step_deg: float
    lon_step_deg: float
    last_row: int
    last_column: int
    sigma_m: float | None
    w0_m2s2: float | None
    tide_system: str | None


def list_geoids(connection: Connection) -> list[Row]:
    return list(map(without_geometry, fetch_rows(connection, "SELECT * FROM geodb.geoid_model ORDER BY model")))


def choose_geoid(
    connection: Connection, name: str | None, lat_deg: Floats, lon_deg: Floats, revision: int
) -> GeoidRecord | None:
    """With no name: of those that cover most of the points, the finest."""
    query = "SELECT * FROM geodb._geoids_at(%s) ORDER BY lat_step_deg, import_id DESC"
    models = fetch_typed(connection, GeoidRecord, query, [revision])
    if name:
        chosen = fetch_value(connection, "SELECT (geodb._geoid_named(%s, %s)).import_id", [name, revision])
        return next(model for model in models if model["import_id"] == chosen)

    def covered(model: GeoidRecord) -> int:
        rows = (lat_deg - model["south_deg"]) / model["lat_step_deg"]
        columns = (lon_deg - model["west_deg"]) % 360 / model["lon_step_deg"]
        return int(((rows >= 0) & (rows <= model["last_row"]) & (columns <= model["last_column"])).sum())

    return max(filter(covered, models), key=covered, default=None)


def geoid_heights_m(connection: Connection, model: GeoidRecord, lat_deg: Floats, lon_deg: Floats) -> Floats:
    """NaN where the model has none."""
    return read_columns(
        connection,
        """SELECT p.number, geodb._geoid_height(g, p.lat, p.lon) AS geoid_m FROM geodb.geoid_record g,
               unnest(%b::float8[], %b::float8[]) WITH ORDINALITY AS p (lat, lon, number) WHERE g.import_id = %s""",
        {"number": "int4", "geoid_m": "float8"},
        [np.nan_to_num(lat_deg, nan=999).tolist(), np.nan_to_num(lon_deg).tolist(), model["import_id"]],
    )["geoid_m"]


def weighable(sigma_m: float | None) -> float | None:
    """For a computation that cannot hold the geoid exact."""
    return None if sigma_m is None else max(sigma_m, LEAST_SIGMA_M)


def system_of(model: GeoidRecord) -> str:
    return "normal" if model["surface"] == "quasigeoid" else "orthometric"
