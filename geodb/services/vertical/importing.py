"""Geoid models, GNSS heights, vertical datums and tide gauges."""

import re
from pathlib import PurePath

import numpy as np

from geodb.arrays import select_rows
from geodb.errors import FileError, UsageError
from geodb.formats.gnss.heights import read_datum_stations, read_datums, read_gnss_heights
from geodb.formats.grids.geoids import read_height_grid
from geodb.formats.leveling.sea_level import read_sea_level
from geodb.formats.tables import column_rules
from geodb.formats.tables.fields import ReadOptions
from geodb.formats.tables.table import Table
from geodb.formats.tables.text import simplified
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Load, Repeats, needing_no_database
from geodb.services.register.conventions import current_conventions
from geodb.services.vertical.settings import surface_potential_m2s2
from geodb.store.bulk import write_columns
from geodb.store.connection import fetch_value

TILE_CELLS = 16  # as in db/functions/geoid.sql
TILES_PER_WRITE = 20_000


def _read_geoid(data: bytes, file: str, options: ReadOptions) -> Table:
    grid = read_height_grid(data, file, options.encoding)
    stated, rows, heights_m = grid.stated, np.ones(1, dtype=int), grid.heights_m
    if options.surface not in (None, "geoid", "quasigeoid"):
        raise UsageError(f"--surface is geoid or quasigeoid, not {options.surface}.")
    surface = options.surface or stated.get("surface", "geoid")
    if surface not in ("geoid", "quasigeoid") or stated.get("surface", surface) != surface:
        raise FileError.single(file, f"the file says that it holds a {stated['surface']}")
    if not re.search("grs_?(19)?80|wgs_?84|itrf|sirgas|etrs", simplified(stated.get("ellipsoid", "grs80"))):
        raise FileError.single(file, f"the heights are above {stated['ellipsoid']}, and geodb's are above GRS80")
    tide_system = column_rules.tide_system_named(options.tide_system or stated.get("tide_system", ""))
    if options.tide_system and not tide_system:
        raise UsageError("--tide-system is tide-free, zero-tide or mean-tide.")
    w0_m2s2 = options.w0 and surface_potential_m2s2(options.w0)
    if options.w0 and not w0_m2s2:
        raise UsageError(f"--w0: {Message('setting.not-a-potential')}.")
    if abs(heights_m.shape[1] * grid.lon_step_deg - 360) < grid.lon_step_deg / 10:
        heights_m = np.hstack([heights_m, heights_m[:, :1]])
    table = Table.of_columns(file, rows, {})
    record = {name: getattr(grid, name) for name in ("south_deg", "west_deg", "lat_step_deg", "lon_step_deg")}
    record |= {"model": (options.name or stated.get("name") or PurePath(file).stem).strip(), "surface": surface}
    record |= {"last_row": len(heights_m) - 1, "last_column": heights_m.shape[1] - 1}
    record |= {"tide_system": tide_system, "sigma_m": options.sigma_m, "w0_m2s2": w0_m2s2}
    table.parts = {
        "record": {
            name: np.array([value], object if isinstance(value, str) else None)
            for name, value in record.items()
            if value is not None
        },
        "grid": {"heights_m": heights_m},
    }
    table.notes.append(
        f"The {surface} {record['model']}: latitude {grid.south_deg:.3f} to {grid.lat_deg[-1]:.3f}, longitude "
        f"{grid.west_deg:.3f} to {grid.lon_deg[-1]:.3f}, heights {np.nanmin(heights_m):.2f} to "
        f"{np.nanmax(heights_m):.2f} m."
    )
    if not options.surface and "surface" not in stated:
        table.warnings.append("It was taken as a geoid, for orthometric heights. If it is not: --surface quasigeoid.")
    return table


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


def _store_heights(load: Load) -> None:
    table = load.table
    [ids] = load.vertex_ids("code", expected_new=True)
    place = {"vertex_id": ids, "lat_deg": table["lat"], "lon_deg": table["lon"]}
    values = load.taken("h_m", "geoid_m", "sigma_m", "potential_m2s2", "gravity_mgal", "minutes")
    if "base" in table.headers:
        [values["base_vertex_id"]] = load.vertex_ids("base")
    load.write(
        "gnss_height_observation", place | values | load.height_columns() | {"profile": table.columns.get("line")}
    )
    conventions = current_conventions(load.connection)
    labels = {"frame": conventions["frame"], "epoch": float(conventions["epoch"])}
    load.place_unlocated(select_rows(place | {"file_line": table.lines}, table.given("lat")), labels)


def _store_datums(load: Load) -> None:
    table = load.table
    chosen_m2s2 = float(current_conventions(load.connection)["w0_m2s2"])
    if (table.given("offset_m2s2") & ~table.given("w0_m2s2")).any():
        load.assumed["w0_m2s2"] = str(chosen_m2s2)
    potential_m2s2 = np.nan_to_num(table["w0_m2s2"], nan=chosen_m2s2) - table["offset_m2s2"]
    load.write(
        "datum_record",
        {"potential_m2s2": potential_m2s2} | load.taken("datum", "sigma_m2s2", "tide_system", "description"),
    )


def _store_sea_level(load: Load) -> None:
    station = load.options.station and load.options.station.upper()
    if station and not fetch_value(load.connection, "SELECT true FROM geodb.station WHERE code = %s", [station]):
        raise UsageError(f"There is no station {station}. See: geodb station list")
    gauge = (load.options.name or PurePath(load.table.file).stem).strip().upper()
    load.write(
        "sea_level_observation",
        {"gauge": gauge, "station": station} | {name: load.table[name] for name in ("epoch", "span_yr", "level_m")},
    )
    load.table.notes.append(f"Gauge {gauge}, from {load.table['epoch'].min():.2f} to {load.table['epoch'].max():.2f}.")


HEIGHT_REPEATS = Repeats("gnss_height_observation", [], ["(a.vertex_id, a.h_m) = (b.vertex_id, b.h_m)"])
LEVEL_REPEATS = Repeats(
    "sea_level_observation",
    [
        "a.gauge = b.gauge AND round(a.epoch::numeric, 6) = round(b.epoch::numeric, 6)",
        "a.gauge = b.gauge AND floor(a.epoch * 12) = floor(b.epoch * 12) AND greatest(a.span_yr, b.span_yr) > 0.08",
    ],
)
GEOID = Importer(("model", "models"), needing_no_database(_read_geoid), _store_geoid)
GNSS_HEIGHTS = Importer(("height", "heights"), needing_no_database(read_gnss_heights), _store_heights, [HEIGHT_REPEATS])
DATUM_STATIONS = Importer(
    ("station", "stations"), needing_no_database(read_datum_stations), _store_heights, [HEIGHT_REPEATS]
)
DATUMS = Importer(("datum", "datums"), needing_no_database(read_datums), _store_datums)
TIDE_GAUGE = Importer(
    ("sea level", "sea levels"), needing_no_database(read_sea_level), _store_sea_level, repeats=[LEVEL_REPEATS]
)
