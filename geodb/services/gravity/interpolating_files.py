"""Gravity at the places that a file lists."""

from pathlib import Path

import numpy as np

from geodb.arrays import positions_in, select_rows
from geodb.errors import GeodbError, UsageError
from geodb.formats.gravity.values import read_places
from geodb.formats.options import ReadOptions
from geodb.formats.tables.files import file_name, read_bytes
from geodb.formats.tables.table import Table
from geodb.messages import Message
from geodb.services.gravity import queries
from geodb.services.gravity.dems import dems_in
from geodb.services.gravity.interpolation import Interpolated, interpolate, points_in, region_around
from geodb.services.gravity.terrain import SHORTEST_RADIUS_KM, USUAL_RADIUS_KM, Terrain
from geodb.store import vertices
from geodb.store.bulk import NO_ID, read_columns
from geodb.store.changes import latest_revision
from geodb.store.connection import Connection


def interpolate_file(
    connection: Connection,
    path: Path,
    options: ReadOptions,
    radius_km: float,
    model: bool,
    terrain_radius_km: float = USUAL_RADIUS_KM,
) -> tuple[Table, Interpolated]:
    if terrain_radius_km and not terrain_radius_km >= SHORTEST_RADIUS_KM:
        raise UsageError(Message("terrain.bad-radius"))
    table = read_places(read_bytes(path), file_name(path), options)
    _place_vertices(connection, table)
    places = table["lat"], table["lon"], table["height_m"]
    revision, region = latest_revision(connection), region_around(*places[:2], radius_km)
    points, dems = points_in(connection, revision, region), dems_in(connection, revision, region)
    if not len(points["height_m"]) and not model:
        raise GeodbError(Message("gravity.none-stored-near", file=table.file))
    terrain = Terrain(connection, dems, terrain_radius_km) if terrain_radius_km and len(dems["import_id"]) else None
    found = interpolate(points, places, radius_km, model, terrain)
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
