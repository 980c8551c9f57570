"""Importing a grid of vertical rates."""

from pathlib import PurePath

import numpy as np

from geodb.formats.grids.rates import read_rate_grid
from geodb.formats.options import ReadOptions
from geodb.formats.tables.table import Table
from geodb.messages import Message
from geodb.services.imports.loading import Importer, Load, needing_no_database
from geodb.store.bulk import write_columns
from geodb.store.connection import fetch_value
from geodb.store.tiles import write_tiles

FILE_OF_THAT_NAME = "SELECT max(file) FROM geodb.rate_grid WHERE lower(name) = lower(%s)"


def _read(data: bytes, file: str, options: ReadOptions) -> Table:
    grid = read_rate_grid(data, file, options)
    table = Table.of_columns(file, np.ones(1, dtype=int), {})
    table.parts = {
        "record": {name: np.array([value]) for name, value in grid.layout.items()},
        "grid": {"rates_m_yr": grid.rates_m_yr, "sigmas_m_yr": grid.sigmas_m_yr},
    }
    table.notes += grid.notes
    table.warnings += grid.warnings
    return table


def _store(load: Load) -> None:
    name = load.options.name or PurePath(load.table.file).stem
    if older := fetch_value(load.connection, FILE_OF_THAT_NAME, [name]):
        load.table.warnings.append(Message("rate-grid.supersedes", name=name, file=older))
    origin = {"import_id": load.import_id, "revision": load.revision}
    write_columns(load.connection, "rate_grid_record", {**origin, "name": name, **load.table.parts["record"]})
    write_tiles(load.connection, "rate_grid_tile", origin, load.table.parts["grid"])


IMPORTER = Importer(lambda count: Message("contents.models", count=count), needing_no_database(_read), _store)
