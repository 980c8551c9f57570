"""Solutions, their results, and which of them are official."""

from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    DateTime,
    Double,
    ForeignKey,
    Identity,
    Integer,
    Table,
    Text,
    UniqueConstraint,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from geodb.store.models.base import doubles, metadata, reference, required, revision, rule, within


def result_table(name: str, key: str, *items: Any) -> Table:
    """`db/` finds these tables by the end of their names, and guards them all alike."""
    keys = [Column(each, Integer, primary_key=True) for each in ("solution_id", key)]
    return Table(name, metadata, *keys, *items)


solution = Table(
    "solution",
    metadata,
    Column("solution_id", Integer, Identity(), primary_key=True),
    reference("network.network_id"),
    required("version", Integer),
    required("kind", Text),
    required("trial", Boolean),
    revision(),
    required("settings", JSONB),
    required("input_digest", Text),
    required("algorithm_revision", Integer),
    required("software_version", Text),
    required("created_at", DateTime(timezone=True)),
    required("created_by", Text),
    required("transaction_key", Text),
    required("vertex_count", Integer),
    required("observation_count", Integer),
    required("flagged_count", Integer),
    required("dof", Integer),
    *doubles("sigma0", "chi_square", "chi_square_low", "chi_square_high"),
    required("sigma_factor", Double),
    required("details", JSONB),
    required("warnings", JSONB),
    Column("coded_warnings", JSONB),
    UniqueConstraint("network_id", "version"),
    rule("versions_count_from_1", "version >= 1"),
    rule("only_redundancy_gives_a_test", "dof >= 0 AND (dof = 0) = (sigma0 IS NULL)"),
)

solution_dependency = Table(
    "solution_dependency",
    metadata,
    reference("solution.solution_id", primary_key=True),
    reference("solution.solution_id", "built_on_solution_id", primary_key=True, index=True),
)

# The register changed, but a later look found this solution's inputs as they were.
solution_confirmation = Table(
    "solution_confirmation", metadata, reference("solution.solution_id", primary_key=True), revision(primary_key=True)
)

# Its bulk results were dropped, or computed and stored again. The last row counts.
solution_pruning = Table(
    "solution_pruning",
    metadata,
    reference("solution.solution_id", primary_key=True),
    revision(primary_key=True),
    required("pruned", Boolean),
)

height_result = result_table(
    "height_result",
    "vertex_id",
    required("height_m", Double),
    Column("sigma_m", Double),  # NULL for an adopted height that states none
    *doubles("geopotential_m2s2", "sigma_m2s2", "orthometric_m", "normal_m", "dynamic_m"),
    *doubles("gravity_mgal", "gravity_sigma_mgal"),
    required("piece", Integer),
    required("vertical_datum", Text),
    Column("gravity_source", Text),
    Column("control", Text),
    *doubles("network_sigma_m", "survey_sigma_m"),
    *doubles("epoch", "first_epoch", "last_epoch", "rate_m_yr", "rate_sigma_m_yr", "rate_network_sigma_m_yr"),
    *doubles("height_rate_covariance_m2_yr", "unchecked_years"),
    Column("rate_source", Text),
    Column("unchecked_junction_id", Integer),
    Column("leveled", Boolean),  # in a combined network; NULL where the kind tells
    within("height_m", -20000, 20000),
    within("sigma_m", 0, 1000000),
)

position_result = result_table(
    "position_result",
    "vertex_id",
    *doubles("x_m", "y_m", "z_m", "lat_deg", "lon_deg", "h_m", "sigma_e_m", "sigma_n_m", "sigma_u_m"),
    *doubles("semimajor_m", "semiminor_m", "azimuth_deg", "relative_precision"),
    *(Column(name, Text) for name in ("model", "plate", "warning", "control")),
    *doubles("network_sigma_e_m", "network_sigma_n_m", "network_sigma_u_m"),
    *doubles("network_semimajor_m", "network_semiminor_m", "network_azimuth_deg"),
)

residual_result = result_table(
    "residual_result",
    "position",
    Column("observation_id", BigInteger),
    Column("import_id", Integer),
    Column("file_line", Integer),
    Column("from_vertex_id", Integer),
    Column("to_vertex_id", Integer),
    required("observed", Double),
    required("residual", Double),
    required("sigma", Double),
    required("redundancy", Double),
    *doubles("w", "tau", "mdb", "external_reliability"),
    required("flagged", Boolean),
    required("kind", Text),
    required("component", Text),
    required("unit", Text),
)

publication = Table(
    "publication",
    metadata,
    reference("network.network_id", primary_key=True),
    revision(primary_key=True),
    Column("solution_id", Integer, ForeignKey("geodb.solution.solution_id"), index=True),
    required("forced", Boolean),
)

# These three follow from the rest. Triggers keep them: see official_values.sql and kept_notices.sql in db/functions.
official_value = Table(
    "official_value",
    metadata,
    Column("vertex_id", Integer, primary_key=True),
    Column("solution_id", Integer),
    Column("quantity", Text, primary_key=True),
    required("published_ids", ARRAY(Integer)),
)

official_notice = Table(
    "official_notice",
    metadata,
    Column("solution_id", Integer, primary_key=True, autoincrement=False),
    required("is_of_own_inputs", Boolean),
    required("notice", Text),
)

stale_notice = Table("stale_notice", metadata, Column("solution_id", Integer))
