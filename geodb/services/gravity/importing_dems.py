"""Importing an elevation model, which is stored in tiles and compared with the heights that the register knows."""

import numpy as np

from geodb.arrays import Array, Floats
from geodb.errors import FileError
from geodb.formats.grids.dem import METERS_IN, Dem, read_dem
from geodb.formats.options import ReadOptions
from geodb.formats.tables.table import Table
from geodb.messages import Message
from geodb.services.gravity.terrain import LARGEST_GAP_M
from geodb.services.imports.loading import Importer, Load
from geodb.store.bulk import read_columns, write_columns
from geodb.store.connection import Connection
from geodb.store.tiles import write_tiles

NOTABLE_GAP_M = 20
KNOWN_HEIGHTS = """
    SELECT * FROM (SELECT lat_deg, lon_deg, height_m FROM geodb._gravity_points_at(geodb._now())
                   UNION SELECT lat_deg, lon_deg, height_m FROM geodb.vertex) known
    WHERE lat_deg BETWEEN %s AND %s AND height_m <> 0"""


def _read(connection: Connection, data: bytes, file: str, options: ReadOptions) -> Table:
    dem = read_dem(data, file, options)
    last_row, last_column = (size - 1 for size in dem.heights_m.shape)
    record = {
        "south_deg": dem.south_deg,
        "west_deg": dem.west_deg,
        "lat_step_deg": dem.lat_step_deg,
        "lon_step_deg": dem.lon_step_deg,
        "cell_m": float(dem.cell_m),
        "last_row": last_row,
        "last_column": last_column,
    }
    table = Table.of_columns(file, np.ones(1, dtype=int), {})
    table.parts = {
        "record": {name: np.array([value]) for name, value in record.items()},
        "grid": {"heights_m": dem.heights_m},
    }
    table.notes.append(
        Message(
            "terrain.extent",
            cell_m=dem.cell_m,
            south_deg=dem.south_deg,
            north_deg=dem.south_deg + last_row * dem.lat_step_deg,
            west_deg=dem.west_deg,
            east_deg=dem.west_deg + last_column * dem.lon_step_deg,
            lowest_m=float(np.nanmin(dem.heights_m)),
            highest_m=float(np.nanmax(dem.heights_m)),
        )
    )
    table.warnings += dem.warnings
    _compare_with_known_heights(connection, dem, table)
    return table


def _compare_with_known_heights(connection: Connection, dem: Dem, table: Table) -> None:
    known_m, ground_m = _known_and_ground_m(connection, dem)
    if not len(known_m):
        table.warnings += [Message("terrain.meters-assumed")] if dem.is_unit_assumed else []
        return
    gap_m, gap_in_feet_m = (float(np.median(np.abs(ground_m * unit_m - known_m))) for unit_m in (1, METERS_IN["ft"]))
    if dem.is_unit_assumed and gap_m > max(NOTABLE_GAP_M, 5 * gap_in_feet_m):
        cause = Message("terrain.looks-like-feet", count=len(known_m), gap_m=gap_m, gap_in_feet_m=gap_in_feet_m)
        raise FileError.single(table.file, cause)
    if gap_m > NOTABLE_GAP_M + dem.cell_m / 10:
        largest_m = LARGEST_GAP_M + dem.cell_m / 2
        table.warnings.append(Message("terrain.misfit", count=len(known_m), gap_m=gap_m, largest_m=largest_m))
    else:
        table.notes.append(Message("terrain.fit", count=len(known_m), gap_m=gap_m))


def _known_and_ground_m(connection: Connection, dem: Dem) -> tuple[Floats, Array]:
    """The heights of the vertices and gravity points on the model, and its nearest nodes."""
    rows, columns = dem.heights_m.shape
    types = dict.fromkeys(["lat_deg", "lon_deg", "height_m"], "float8")
    known = read_columns(connection, KNOWN_HEIGHTS, types, [dem.south_deg, dem.south_deg + rows * dem.lat_step_deg])
    row = np.rint((known["lat_deg"] - dem.south_deg) / dem.lat_step_deg).astype(int)
    column = np.rint((known["lon_deg"] - dem.west_deg) % 360 / dem.lon_step_deg).astype(int)
    inside = (row < rows) & (column < columns)
    ground_m = dem.heights_m[row[inside], column[inside]]
    return known["height_m"][inside][~np.isnan(ground_m)], ground_m[~np.isnan(ground_m)]


def _store(load: Load) -> None:
    origin = {"import_id": load.import_id, "revision": load.revision}
    write_columns(load.connection, "dem_record", origin | load.table.parts["record"])
    write_tiles(load.connection, "dem_tile", origin, load.table.parts["grid"])


IMPORTER = Importer(lambda count: Message("contents.models", count=count), _read, _store)
