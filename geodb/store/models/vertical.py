"""Geoid models, heights from GNSS, vertical datums and tide gauges."""

from typing import Any

from sqlalchemy import REAL, Column, DateTime, Double, Index, Integer, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY

from geodb.store.models.base import (
    doubles,
    imported_table,
    labeled_height,
    latitude_and_longitude,
    metadata,
    positive,
    reference,
    required,
    revision,
    rule,
    within,
)
from geodb.store.models.observations import observation_table
from geodb.store.models.solutions import result_table


def _tide_system() -> list[Any]:
    known = "tide_system IN ('tide-free', 'zero-tide', 'mean-tide')"
    return [Column("tide_system", Text), rule("the_tide_system_is_known", known)]


geoid_record = Table(
    "geoid_record",
    metadata,
    reference("file_import.import_id", primary_key=True),
    revision(),
    required("model", Text),
    required("surface", Text),
    *(required(f"{name}_deg", Double) for name in ("south", "west", "lat_step", "lon_step")),
    *(required(f"last_{name}", Integer) for name in ("row", "column")),
    *doubles("sigma_m", "w0_m2s2"),
    *_tide_system(),
    rule("the_surface_is_a_geoid_or_a_quasigeoid", "surface IN ('geoid', 'quasigeoid')"),
)

# Neighbors share their edges, so one tile holds the four nodes around any point.
geoid_tile = Table(
    "geoid_tile",
    metadata,
    *(Column(name, Integer, primary_key=True) for name in ("import_id", "tile_row", "tile_column")),
    required("revision", Integer),
    required("heights_m", ARRAY(REAL)),
)

gnss_height_observation = observation_table(
    "gnss_height_observation",
    required("vertex_id", Integer, index=True),
    Column("base_vertex_id", Integer, index=True),
    *doubles("h_m", "geoid_m", "sigma_m", "potential_m2s2", "gravity_mgal", "minutes"),
    *latitude_and_longitude(),
    *labeled_height(),
    Column("profile", Text),
    Column("observed_at", DateTime),
    within("h_m", -5000, 9000),
    within("geoid_m", -150, 150),
    within("gravity_mgal", 975000, 984000),
    within("potential_m2s2", 62540000, 62690000),
    positive("sigma_m", 100),
    rule("there_is_a_height_or_a_potential", "num_nonnulls(h_m, height_m, potential_m2s2) > 0"),
)

gnss_height_result = result_table(
    "gnss_height_result",
    "vertex_id",
    *(required(name, Double) for name in ("h_m", "geoid_m", "corrector_m")),
    *doubles("misfit_m", "left_out_m"),
)

datum_record = imported_table(
    "datum_record",
    required("datum", Text),
    *doubles("potential_m2s2", "sigma_m2s2"),
    *_tide_system(),
    Column("description", Text),
)

sea_level_observation = observation_table(
    "sea_level_observation",
    *(required(name, Double) for name in ("epoch", "span_yr", "level_m")),
    required("gauge", Text),
    Column("station", Text),
    within("epoch", 1700, 2200),
    within("level_m", -50, 50),
    positive("span_yr", 1),
    Index("sea_level_observation_gauge_idx", "gauge"),
)
