"""Importing a geoid model, which is stored in tiles."""

import re
from collections.abc import Mapping
from pathlib import PurePath

import numpy as np

from geodb.arrays import Columns, Floats
from geodb.errors import FileError, UsageError
from geodb.formats.grids.geoids import read_height_grid
from geodb.formats.grids.heights import HeightGrid
from geodb.formats.options import ReadOptions
from geodb.formats.tables import column_rules
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Load, needing_no_database
from geodb.services.vertical.settings import surface_potential_m2s2
from geodb.store.bulk import write_columns

SURFACES = ("geoid", "quasigeoid")
TILE_CELLS = 16  # as in db/functions/geoid.sql
TILES_PER_WRITE = 20_000


def _read_geoid(data: bytes, file: str, options: ReadOptions) -> Table:
    grid = read_height_grid(data, file, options.encoding, options.sheet)
    surface = _surface(grid, file, options)
    _require_grs80(grid, file)
    model, heights_m = (options.name or grid.stated.get("name") or PurePath(file).stem).strip(), _closed(grid)
    record = {
        "south_deg": grid.south_deg,
        "west_deg": grid.west_deg,
        "lat_step_deg": grid.lat_step_deg,
        "lon_step_deg": grid.lon_step_deg,
        "model": model,
        "surface": surface,
        "last_row": len(heights_m) - 1,
        "last_column": heights_m.shape[1] - 1,
        "tide_system": _tide_system(grid, options),
        "sigma_m": options.sigma_m,
        "w0_m2s2": _potential_m2s2(options),
    }
    table = Table.of_columns(file, np.ones(1, dtype=int), {})
    table.parts = {"record": _as_one_row(record), "grid": {"heights_m": heights_m}}
    table.notes.append(_extent(grid, surface, model))
    table.warnings += grid.warnings
    if not options.surface and "surface" not in grid.stated:
        table.warnings.append(Message("geoid.surface-assumed"))
    return table


def _surface(grid: HeightGrid, file: str, options: ReadOptions) -> str:
    if options.surface not in (None, *SURFACES):
        raise UsageError(Message("geoid.bad-surface", surface=options.surface))
    surface = options.surface or grid.stated.get("surface", "geoid")
    if surface not in SURFACES or grid.stated.get("surface", surface) != surface:
        raise FileError.single(file, Message("geoid.other-surface", surface=grid.stated["surface"]))
    return surface


def _require_grs80(grid: HeightGrid, file: str) -> None:
    ellipsoid = grid.stated.get("ellipsoid", "grs80")
    if not re.search("grs_?(19)?80|wgs_?84|itrf|sirgas|etrs", simplified(ellipsoid)):
        raise FileError.single(file, Message("geoid.other-ellipsoid", ellipsoid=ellipsoid))


def _tide_system(grid: HeightGrid, options: ReadOptions) -> str | None:
    tide_system = column_rules.tide_system_named(options.tide_system or grid.stated.get("tide_system", ""))
    if options.tide_system and not tide_system:
        raise UsageError(Message("geoid.bad-tide-system"))
    return tide_system


def _potential_m2s2(options: ReadOptions) -> float | None:
    if not options.w0:
        return None
    if not (potential_m2s2 := surface_potential_m2s2(options.w0)):
        raise UsageError(Message("geoid.bad-w0", cause=Message("setting.not-a-potential")))
    return potential_m2s2


def _closed(grid: HeightGrid) -> Floats:
    """A grid that goes around the world repeats its first column at its end."""
    if abs(grid.heights_m.shape[1] * grid.lon_step_deg - 360) < grid.lon_step_deg / 10:
        return np.hstack([grid.heights_m, grid.heights_m[:, :1]])
    return grid.heights_m


def _as_one_row(record: Mapping[str, object]) -> Columns:
    return {
        name: np.array([value], object if isinstance(value, str) else None)
        for name, value in record.items()
        if value is not None
    }


def _extent(grid: HeightGrid, surface: str, model: str) -> Message:
    return Message(
        "geoid.extent",
        surface=surface,
        model=model,
        south_deg=grid.south_deg,
        north_deg=grid.lat_deg[-1],
        west_deg=grid.west_deg,
        east_deg=grid.lon_deg[-1],
        lowest_m=np.nanmin(grid.heights_m),
        highest_m=np.nanmax(grid.heights_m),
    )


def _store_geoid(load: Load) -> None:
    origin = {"import_id": load.import_id, "revision": load.revision}
    write_columns(load.connection, "geoid_record", origin | load.table.parts["record"])
    heights_m = load.table.parts["grid"]["heights_m"].astype(np.float32)
    padded = np.pad(heights_m, [(0, -(size - 1) % TILE_CELLS) for size in heights_m.shape], constant_values=np.nan)
    tiles = np.lib.stride_tricks.sliding_window_view(padded, (TILE_CELLS + 1,) * 2)[::TILE_CELLS, ::TILE_CELLS]
    count = tiles.shape[0] * tiles.shape[1]
    for first in range(0, count, TILES_PER_WRITE):
        rows, columns = np.divmod(np.arange(first, min(first + TILES_PER_WRITE, count)), tiles.shape[1])
        values = {"tile_row": rows, "tile_column": columns, "heights_m": tiles[rows, columns].reshape(len(rows), -1)}
        write_columns(load.connection, "geoid_tile", origin | values)


GEOID = Importer(lambda count: Message("contents.models", count=count), needing_no_database(_read_geoid), _store_geoid)
