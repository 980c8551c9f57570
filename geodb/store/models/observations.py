"""Observations. Amendment 0 is what the file said; each correction or exclusion is a further row."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    Identity,
    Index,
    Integer,
    Sequence,
    Table,
    Text,
    UniqueConstraint,
    text,
)

from geodb.store.models.base import (
    doubles,
    framed_position,
    labeled_height,
    latitude_and_longitude,
    map_point,
    metadata,
    positive,
    reference,
    required,
    rule,
    trimmed,
    within,
)

observation_ids = Sequence("observation_id_seq", metadata=metadata)


def observation_table(name: str, *items: Any) -> Table:
    """`db/` finds these tables by their `amendment` column, and guards and versions them all alike."""
    return Table(
        name,
        metadata,
        Column("observation_id", BigInteger, primary_key=True, server_default=observation_ids.next_value()),
        Column("amendment", Integer, primary_key=True, server_default="0"),
        required("revision", Integer),
        required("import_id", Integer, index=True),
        required("file_line", Integer),
        *items,
        required("excluded", Boolean, server_default="false"),
        rule("amendments_count_from_0", "amendment >= 0"),
        Index(f"{name}_amended_idx", "observation_id", postgresql_where=text("amendment > 0")),
    )


leveling_order = Table(
    "leveling_order",
    metadata,
    Column("order_code", Text, primary_key=True),
    required("name_en", Text),
    required("name_es", Text),
    required("sigma_mm_per_sqrt_km", Double),
    required("section_tolerance_mm_per_sqrt_km", Double),
    required("line_tolerance_mm_per_sqrt_km", Double),
    positive("sigma_mm_per_sqrt_km", 1000),
)

leveling_line = Table(
    "leveling_line",
    metadata,
    Column("line_id", Integer, Identity(), primary_key=True),
    reference("network.network_id"),
    required("name", Text),
    UniqueConstraint("network_id", "name"),
    trimmed("name"),
)

leveling_observation = observation_table(
    "leveling_observation",
    required("from_vertex_id", Integer, index=True),
    required("to_vertex_id", Integer, index=True),
    Column("line_id", Integer),
    required("dh_m", Double),
    *doubles("distance_km", "sigma_mm", "correction_m", "imbalance_m"),
    Column("last_file_line", Integer),
    Column("observed_at", DateTime),
    Column("setups", Integer),
    Column("run", Text),
    Column("order_code", Text),
    Column("instrument", Text),
    within("dh_m", -9000, 9000),
    positive("distance_km", 10000),
    positive("sigma_mm", 100000),
    positive("setups", 1000000),
    # Only a run of set-ups, which spans lines of its file, may be a loop.
    rule("a_run_joins_two_different_marks", "from_vertex_id <> to_vertex_id OR last_file_line IS NOT NULL"),
    rule("a_run_has_a_distance_or_a_sigma", "num_nonnulls(distance_km, sigma_mm) > 0"),
)

gravity_observation = observation_table(
    "gravity_observation",
    Column("vertex_id", Integer, index=True),
    required("gravity_mgal", Double),
    Column("sigma_mgal", Double),
    Column("observed_at", DateTime),
    required("gravity_datum", Text),
    *latitude_and_longitude(),
    *labeled_height(),
    *map_point("gravity_observation"),
    within("gravity_mgal", 975000, 984000),
    positive("sigma_mgal", 1000),
    rule("gravity_has_a_vertex_or_a_place", "vertex_id IS NOT NULL OR num_nulls(lat_deg, height_m) = 0"),
)

_RATES = "rate_m_yr, rate_station, rate_gauge"
control_observation = observation_table(
    "control_observation",
    required("vertex_id", Integer, index=True),
    *labeled_height(),
    *doubles("geopotential_m2s2", "gravity_mgal", "x_m", "y_m", "z_m", "sigma_m", "sigma_m2s2", "sigma_mgal"),
    Column("gravity_datum", Text),
    *framed_position(),
    within("geopotential_m2s2", -50000, 90000),
    within("gravity_mgal", 975000, 984000),
    *(within(axis, -10000000, 10000000) for axis in ("x_m", "y_m", "z_m")),
    *(positive(sigma, 1000) for sigma in ("sigma_m", "sigma_m2s2", "sigma_mgal")),
    *doubles("rate_m_yr", "rate_sigma_m_yr", "sea_rise_m_yr"),
    Column("rate_station", Text),
    Column("rate_gauge", Text),
    Column("held_components", Text),
    *doubles("sigma_e_m", "sigma_n_m", "sigma_u_m"),
    *(positive(sigma, 1000) for sigma in ("sigma_e_m", "sigma_n_m", "sigma_u_m")),
    rule("held_components_are_letters_of_enu_in_that_order", "held_components ~ '^(en?u?|nu?|u)$'"),
    within("rate_m_yr", -1, 1),
    within("sea_rise_m_yr", -1, 1),
    positive("rate_sigma_m_yr", 1),
    rule("control_has_a_value", f"num_nonnulls(height_m, geopotential_m2s2, gravity_mgal, x_m, lat_deg, {_RATES}) > 0"),
    rule("a_rate_has_one_source", f"num_nonnulls({_RATES}) <= 1"),
    rule("the_sigma_of_a_rate_has_its_rate", f"rate_sigma_m_yr IS NULL OR num_nonnulls({_RATES}) > 0"),
    rule("a_gauge_comes_with_the_rise_of_the_sea", "(rate_gauge IS NULL) = (sea_rise_m_yr IS NULL)"),
    rule(
        "a_height_with_a_rate_has_an_epoch",
        f"epoch IS NOT NULL OR num_nonnulls(height_m, geopotential_m2s2) = 0 OR num_nonnulls({_RATES}) = 0",
    ),
    rule("a_geopotential_number_has_a_datum", "geopotential_m2s2 IS NULL OR vertical_datum IS NOT NULL"),
    rule("gravity_has_a_datum", "gravity_mgal IS NULL OR gravity_datum IS NOT NULL"),
    rule(
        "x_and_y_come_together_with_a_frame_and_an_epoch",
        "num_nonnulls(x_m, y_m, z_m) = 0 OR num_nulls(x_m, y_m, frame, epoch) = 0",
    ),
)

step_observation = observation_table(
    "step_observation",
    required("vertex_id", Integer, index=True),
    required("observed_at", DateTime),
    *doubles("step_m", "sigma_m"),
    Column("description", Text),
    within("step_m", -20, 20),
    positive("sigma_m", 20),
    rule("the_sigma_of_a_step_has_its_size", "sigma_m IS NULL OR step_m IS NOT NULL"),
)

position_observation = observation_table(
    "position_observation",
    required("vertex_id", Integer, index=True),
    *framed_position(),
    *doubles("sigma_e_m", "sigma_n_m", "sigma_u_m"),
    Column("plate", Text),
    *(positive(f"sigma_{axis}_m", 100) for axis in "enu"),
    rule("a_measured_position_has_a_place_and_a_height", "num_nulls(lat_deg, h_m) = 0"),
    rule("the_three_sigmas_come_together", "num_nulls(sigma_e_m, sigma_n_m, sigma_u_m) IN (0, 3)"),
)
