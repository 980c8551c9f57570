"""Grids of vertical rates, in tiles like those of elevation models."""

from sqlalchemy import REAL, Column, Double, Integer, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY

from geodb.store.models.base import doubles, metadata, reference, required, revision

rate_grid_record = Table(
    "rate_grid_record",
    metadata,
    reference("file_import.import_id", primary_key=True),
    revision(),
    required("name", Text),
    *(required(f"{name}_deg", Double) for name in ("south", "west", "lat_step", "lon_step")),
    *(required(name, Double) for name in ("cell_m", "sigma_m_yr", "reference_sigma_m_yr", "correlation_km")),
    *(required(f"last_{name}", Integer) for name in ("row", "column")),
    *doubles("first_epoch", "last_epoch"),
)

rate_grid_tile = Table(
    "rate_grid_tile",
    metadata,
    *(Column(name, Integer, primary_key=True) for name in ("import_id", "tile_row", "tile_column")),
    required("revision", Integer),
    *(required(name, ARRAY(REAL)) for name in ("rates_m_yr", "sigmas_m_yr")),
)
