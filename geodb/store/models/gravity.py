"""Gravity surveys, and what their adjustment gives."""

from sqlalchemy import REAL, BigInteger, Boolean, Column, DateTime, Double, Integer, Table, Text
from sqlalchemy.dialects.postgresql import ARRAY

from geodb.store.models.base import (
    doubles,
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

gravimeter_observation = observation_table(
    "gravimeter_observation",
    required("vertex_id", Integer, index=True),
    required("observed_at", DateTime),
    *(required(name, Double) for name in ("utc_offset_h", "duration_s")),
    *doubles("reading_mgal", "tide_mgal"),
    required("terrain_mgal", Double),
    *doubles("sd_mgal", "tilt_x_arcsec", "tilt_y_arcsec", "instrument_height_m", "pressure_hpa", "drift_mgal_day"),
    *latitude_and_longitude(),
    required("setup_line", Integer),
    required("tide_applied", Boolean),
    required("meter", Text),
    required("meter_model", Text),
    *doubles("temperature_mk", "counter_reading"),
    required("tide_replaced", Boolean, server_default="false"),
    rule("a_reading_is_in_mgal_or_in_counter_units", "num_nonnulls(reading_mgal, counter_reading) = 1"),
    rule("only_a_known_tide_is_replaced", "tide_mgal IS NOT NULL OR NOT tide_replaced"),
    within("reading_mgal", -20000, 20000),
    within("tide_mgal", -1, 1),
    within("utc_offset_h", -14, 14),
    within("duration_s", 0, 86400),
    within("instrument_height_m", -5, 5),
    within("pressure_hpa", 450, 1100),
)

gravimeter_setup_observation = observation_table(
    "gravimeter_setup_observation",
    required("vertex_id", Integer, index=True),
    Column("observed_at", DateTime),
    *doubles("instrument_height_m", "pressure_hpa", "gradient_mgal_per_m"),
    required("in_utc", Boolean),
    Column("meter", Text),
    within("instrument_height_m", -5, 5),
    within("pressure_hpa", 450, 1100),
    positive("gradient_mgal_per_m", 1),
)

gravimeter_calibration_observation = observation_table(
    "gravimeter_calibration_observation",
    required("meter", Text),
    *(required(name, Double) for name in ("counter_reading", "reading_mgal", "interval_factor")),
    positive("interval_factor", 2),
)

gravity_tie_observation = observation_table(
    "gravity_tie_observation",
    required("from_vertex_id", Integer, index=True),
    required("to_vertex_id", Integer, index=True),
    required("dg_mgal", Double),
    *doubles("sigma_mgal", "shared_sigma_mgal", "hours"),
    Column("observed_at", DateTime),
    Column("meter", Text),
    within("dg_mgal", -8000, 8000),
    positive("sigma_mgal", 1000),
    positive("hours", 10000),
    rule("a_tie_joins_two_different_marks", "from_vertex_id <> to_vertex_id"),
    rule(
        "the_shared_sigma_is_a_part_of_the_sigma",
        "shared_sigma_mgal IS NULL OR (shared_sigma_mgal >= 0 AND shared_sigma_mgal < sigma_mgal) IS TRUE",
    ),
)

dem_record = Table(
    "dem_record",
    metadata,
    reference("file_import.import_id", primary_key=True),
    revision(),
    *(required(f"{name}_deg", Double) for name in ("south", "west", "lat_step", "lon_step")),
    required("cell_m", Double),
    *(required(f"last_{name}", Integer) for name in ("row", "column")),
)

# Neighbors share their edges, so one tile holds the four nodes around any point.
dem_tile = Table(
    "dem_tile",
    metadata,
    *(Column(name, Integer, primary_key=True) for name in ("import_id", "tile_row", "tile_column")),
    required("revision", Integer),
    required("heights_m", ARRAY(REAL)),
)

gravity_result = result_table(
    "gravity_result",
    "vertex_id",
    required("gravity_mgal", Double),
    Column("sigma_mgal", Double),  # NULL for an adopted value that states none
    required("piece", Integer),
    required("gravity_datum", Text),
    Column("control", Text),
    *doubles("network_sigma_mgal"),
)

occupation_result = result_table(
    "occupation_result",
    "position",
    required("observation_id", BigInteger),
    *(required(name, Integer) for name in ("import_id", "file_line", "last_file_line", "vertex_id", "survey")),
    *(required(name, Double) for name in ("unix_time_s", "reduced_mgal", "tide_mgal", "height_mgal", "pressure_mgal")),
    *doubles("scatter_mgal", "instrument_height_m"),
    required("reading_count", Integer),
    required("meter", Text),
    Column("flags", Text),
)

meter_result = result_table(
    "meter_result",
    "position",
    Column("survey", Integer),
    *doubles("unix_time_s"),
    required("estimate", Double),
    required("estimate_sigma", Double),
    *(required(name, Text) for name in ("meter", "parameter", "unit")),
)

gravity_closure_result = result_table(
    "gravity_closure_result",
    "position",
    required("vertex_id", Integer),
    required("import_id", Integer),
    required("file_line", Integer),
    required("station_count", Integer),
    Column("hours", Double),
    required("misclosure_mgal", Double),
    required("tolerance_mgal", Double),
    Column("meter", Text),
)
