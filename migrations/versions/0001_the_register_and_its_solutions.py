"""The register and its solutions"""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry
from sqlalchemy.dialects import postgresql

from geodb.store.models.motion import Polygon

revision = "0001"
down_revision = None


def upgrade() -> None:
    op.execute("CREATE SEQUENCE geodb.observation_id_seq")
    op.create_table(
        "baseline_observation",
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("from_vertex_id", sa.Integer(), nullable=True),
        sa.Column("to_vertex_id", sa.Integer(), nullable=False),
        sa.Column("observed_at", sa.DateTime(), nullable=False),
        sa.Column("dx_m", sa.Double(), nullable=False),
        sa.Column("dy_m", sa.Double(), nullable=False),
        sa.Column("dz_m", sa.Double(), nullable=False),
        sa.Column("cxx_m2", sa.Double(), nullable=True),
        sa.Column("cxy_m2", sa.Double(), nullable=True),
        sa.Column("cxz_m2", sa.Double(), nullable=True),
        sa.Column("cyy_m2", sa.Double(), nullable=True),
        sa.Column("cyz_m2", sa.Double(), nullable=True),
        sa.Column("czz_m2", sa.Double(), nullable=True),
        sa.Column("variance_scale", sa.Double(), nullable=True),
        sa.Column("north_scale", sa.Double(), nullable=True),
        sa.Column("east_scale", sa.Double(), nullable=True),
        sa.Column("up_scale", sa.Double(), nullable=True),
        sa.Column("cluster", sa.Integer(), nullable=True),
        sa.Column("cluster_row", sa.Integer(), nullable=True),
        sa.Column("frame", sa.Text(), nullable=True),
        sa.Column("section", sa.Text(), nullable=True),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint(
            "cxx_m2 > 0 AND cxx_m2 * cyy_m2 > cxy_m2 ^ 2 AND cxx_m2 + cyy_m2 + czz_m2 < 1e7",
            name="the_variances_are_sane",
        ),
        sa.CheckConstraint(
            "cxx_m2*cyy_m2*czz_m2 + 2*cxy_m2*cyz_m2*cxz_m2 > cxx_m2*cyz_m2^2 + cyy_m2*cxz_m2^2 + czz_m2*cxy_m2^2",
            name="the_covariance_is_positive_definite",
        ),
        sa.CheckConstraint("dx_m BETWEEN -13000000 AND 13000000", name="dx_m_is_between_minus_13000000_and_13000000"),
        sa.CheckConstraint("dy_m BETWEEN -13000000 AND 13000000", name="dy_m_is_between_minus_13000000_and_13000000"),
        sa.CheckConstraint("dz_m BETWEEN -13000000 AND 13000000", name="dz_m_is_between_minus_13000000_and_13000000"),
        sa.CheckConstraint(
            "east_scale > 0 AND east_scale <= 1000000000", name="east_scale_is_above_0_and_at_most_1000000000"
        ),
        sa.CheckConstraint("from_vertex_id <> to_vertex_id", name="a_baseline_joins_two_different_marks"),
        sa.CheckConstraint(
            "north_scale > 0 AND north_scale <= 1000000000", name="north_scale_is_above_0_and_at_most_1000000000"
        ),
        sa.CheckConstraint(
            "num_nulls(cxx_m2, cxy_m2, cxz_m2, cyy_m2, cyz_m2, czz_m2) IN (0, 6)",
            name="the_covariance_is_whole_or_absent",
        ),
        sa.CheckConstraint(
            "up_scale > 0 AND up_scale <= 1000000000", name="up_scale_is_above_0_and_at_most_1000000000"
        ),
        sa.CheckConstraint(
            "variance_scale > 0 AND variance_scale <= 1000000000",
            name="variance_scale_is_above_0_and_at_most_1000000000",
        ),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("baseline_observation_pkey")),
        schema="geodb",
    )
    op.create_index(
        "baseline_observation_amended_idx",
        "baseline_observation",
        ["observation_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index(
        op.f("baseline_observation_from_vertex_id_idx"),
        "baseline_observation",
        ["from_vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_index(
        op.f("baseline_observation_import_id_idx"), "baseline_observation", ["import_id"], unique=False, schema="geodb"
    )
    op.create_index(
        op.f("baseline_observation_to_vertex_id_idx"),
        "baseline_observation",
        ["to_vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_table(
        "campaign_result",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("x_m", sa.Double(), nullable=False),
        sa.Column("y_m", sa.Double(), nullable=False),
        sa.Column("z_m", sa.Double(), nullable=False),
        sa.Column("lat_deg", sa.Double(), nullable=False),
        sa.Column("lon_deg", sa.Double(), nullable=False),
        sa.Column("h_m", sa.Double(), nullable=False),
        sa.Column("sigma_e_m", sa.Double(), nullable=False),
        sa.Column("sigma_n_m", sa.Double(), nullable=False),
        sa.Column("sigma_u_m", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("solution_id", "vertex_id", name=op.f("campaign_result_pkey")),
        schema="geodb",
    )
    op.create_table(
        "change_set",
        sa.Column("revision", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("changed_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("changed_by", sa.Text(), nullable=False),
        sa.Column("action", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.Column("transaction_key", sa.Text(), nullable=False),
        sa.CheckConstraint("reason <> '' AND reason = btrim(reason)", name="reason_is_trimmed_and_not_empty"),
        sa.PrimaryKeyConstraint("revision", name=op.f("change_set_pkey")),
        schema="geodb",
    )
    op.create_table(
        "common_point_observation",
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("source_lat_deg", sa.Double(), nullable=True),
        sa.Column("source_lon_deg", sa.Double(), nullable=True),
        sa.Column("source_h_m", sa.Double(), nullable=True),
        sa.Column("source_x_m", sa.Double(), nullable=True),
        sa.Column("source_y_m", sa.Double(), nullable=True),
        sa.Column("source_z_m", sa.Double(), nullable=True),
        sa.Column("source_sigma_m", sa.Double(), nullable=True),
        sa.Column("source_sigma_h_m", sa.Double(), nullable=True),
        sa.Column("target_lat_deg", sa.Double(), nullable=True),
        sa.Column("target_lon_deg", sa.Double(), nullable=True),
        sa.Column("target_h_m", sa.Double(), nullable=True),
        sa.Column("target_x_m", sa.Double(), nullable=True),
        sa.Column("target_y_m", sa.Double(), nullable=True),
        sa.Column("target_z_m", sa.Double(), nullable=True),
        sa.Column("target_sigma_m", sa.Double(), nullable=True),
        sa.Column("target_sigma_h_m", sa.Double(), nullable=True),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint(
            "num_nonnulls(source_lat_deg + source_lon_deg + source_h_m, source_x_m + source_y_m + source_z_m) = 1",
            name="the_source_has_one_whole_position",
        ),
        sa.CheckConstraint(
            "num_nonnulls(target_lat_deg + target_lon_deg + target_h_m, target_x_m + target_y_m + target_z_m) = 1",
            name="the_target_has_one_whole_position",
        ),
        sa.CheckConstraint("source_lat_deg BETWEEN -90 AND 90", name="source_lat_deg_is_between_minus_90_and_90"),
        sa.CheckConstraint("source_lon_deg BETWEEN -180 AND 180", name="source_lon_deg_is_between_minus_180_and_180"),
        sa.CheckConstraint(
            "source_sigma_h_m > 0 AND source_sigma_h_m <= 1000", name="source_sigma_h_m_is_above_0_and_at_most_1000"
        ),
        sa.CheckConstraint(
            "source_sigma_m > 0 AND source_sigma_m <= 1000", name="source_sigma_m_is_above_0_and_at_most_1000"
        ),
        sa.CheckConstraint("target_lat_deg BETWEEN -90 AND 90", name="target_lat_deg_is_between_minus_90_and_90"),
        sa.CheckConstraint("target_lon_deg BETWEEN -180 AND 180", name="target_lon_deg_is_between_minus_180_and_180"),
        sa.CheckConstraint(
            "target_sigma_h_m > 0 AND target_sigma_h_m <= 1000", name="target_sigma_h_m_is_above_0_and_at_most_1000"
        ),
        sa.CheckConstraint(
            "target_sigma_m > 0 AND target_sigma_m <= 1000", name="target_sigma_m_is_above_0_and_at_most_1000"
        ),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("common_point_observation_pkey")),
        schema="geodb",
    )
    op.create_index(
        "common_point_observation_amended_idx",
        "common_point_observation",
        ["observation_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index(
        op.f("common_point_observation_import_id_idx"),
        "common_point_observation",
        ["import_id"],
        unique=False,
        schema="geodb",
    )
    op.create_index(
        op.f("common_point_observation_vertex_id_idx"),
        "common_point_observation",
        ["vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_table(
        "common_point_result",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("lat_deg", sa.Double(), nullable=False),
        sa.Column("lon_deg", sa.Double(), nullable=False),
        sa.Column("east_m", sa.Double(), nullable=False),
        sa.Column("north_m", sa.Double(), nullable=False),
        sa.Column("up_m", sa.Double(), nullable=False),
        sa.Column("left_out_east_m", sa.Double(), nullable=True),
        sa.Column("left_out_north_m", sa.Double(), nullable=True),
        sa.Column("left_out_up_m", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("solution_id", "vertex_id", name=op.f("common_point_result_pkey")),
        schema="geodb",
    )
    op.create_table(
        "control_observation",
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("height_m", sa.Double(), nullable=True),
        sa.Column("height_system", sa.Text(), nullable=True),
        sa.Column("vertical_datum", sa.Text(), nullable=True),
        sa.Column("geopotential_m2s2", sa.Double(), nullable=True),
        sa.Column("gravity_mgal", sa.Double(), nullable=True),
        sa.Column("x_m", sa.Double(), nullable=True),
        sa.Column("y_m", sa.Double(), nullable=True),
        sa.Column("z_m", sa.Double(), nullable=True),
        sa.Column("sigma_m", sa.Double(), nullable=True),
        sa.Column("sigma_m2s2", sa.Double(), nullable=True),
        sa.Column("sigma_mgal", sa.Double(), nullable=True),
        sa.Column("gravity_datum", sa.Text(), nullable=True),
        sa.Column("lat_deg", sa.Double(), nullable=True),
        sa.Column("lon_deg", sa.Double(), nullable=True),
        sa.Column("h_m", sa.Double(), nullable=True),
        sa.Column("frame", sa.Text(), nullable=True),
        sa.Column("epoch", sa.Double(), nullable=True),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint(
            "height_system IN ('orthometric', 'normal', 'dynamic', 'leveled')",
            name="height_system_is_orthometric_normal_dynamic_or_leveled",
        ),
        sa.CheckConstraint("(lat_deg IS NULL) = (lon_deg IS NULL)", name="latitude_and_longitude_come_together"),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint("epoch BETWEEN 1800 AND 2200", name="epoch_is_between_1800_and_2200"),
        sa.CheckConstraint(
            "geopotential_m2s2 BETWEEN -50000 AND 90000", name="geopotential_m2s2_is_between_minus_50000_and_90000"
        ),
        sa.CheckConstraint(
            "geopotential_m2s2 IS NULL OR vertical_datum IS NOT NULL", name="a_geopotential_number_has_a_datum"
        ),
        sa.CheckConstraint("gravity_mgal BETWEEN 975000 AND 984000", name="gravity_mgal_is_between_975000_and_984000"),
        sa.CheckConstraint("gravity_mgal IS NULL OR gravity_datum IS NOT NULL", name="gravity_has_a_datum"),
        sa.CheckConstraint("h_m BETWEEN -5000 AND 9000", name="h_m_is_between_minus_5000_and_9000"),
        sa.CheckConstraint("height_m BETWEEN -5000 AND 9000", name="height_m_is_between_minus_5000_and_9000"),
        sa.CheckConstraint(
            "height_m IS NULL OR num_nulls(height_system, vertical_datum) = 0", name="a_height_has_a_system_and_a_datum"
        ),
        sa.CheckConstraint("lat_deg BETWEEN -90 AND 90", name="lat_deg_is_between_minus_90_and_90"),
        sa.CheckConstraint(
            "lat_deg IS NULL OR num_nulls(frame, epoch) = 0", name="a_position_has_a_frame_and_an_epoch"
        ),
        sa.CheckConstraint("lon_deg BETWEEN -180 AND 180", name="lon_deg_is_between_minus_180_and_180"),
        sa.CheckConstraint(
            "num_nonnulls(height_m, geopotential_m2s2, gravity_mgal, x_m, lat_deg) > 0", name="control_has_a_value"
        ),
        sa.CheckConstraint(
            "num_nonnulls(x_m, y_m, z_m) = 0 OR num_nulls(x_m, y_m, frame, epoch) = 0",
            name="x_and_y_come_together_with_a_frame_and_an_epoch",
        ),
        sa.CheckConstraint("sigma_m > 0 AND sigma_m <= 1000", name="sigma_m_is_above_0_and_at_most_1000"),
        sa.CheckConstraint("sigma_m2s2 > 0 AND sigma_m2s2 <= 1000", name="sigma_m2s2_is_above_0_and_at_most_1000"),
        sa.CheckConstraint("sigma_mgal > 0 AND sigma_mgal <= 1000", name="sigma_mgal_is_above_0_and_at_most_1000"),
        sa.CheckConstraint("x_m BETWEEN -10000000 AND 10000000", name="x_m_is_between_minus_10000000_and_10000000"),
        sa.CheckConstraint("y_m BETWEEN -10000000 AND 10000000", name="y_m_is_between_minus_10000000_and_10000000"),
        sa.CheckConstraint("z_m BETWEEN -10000000 AND 10000000", name="z_m_is_between_minus_10000000_and_10000000"),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("control_observation_pkey")),
        schema="geodb",
    )
    op.create_index(
        "control_observation_amended_idx",
        "control_observation",
        ["observation_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index(
        op.f("control_observation_import_id_idx"), "control_observation", ["import_id"], unique=False, schema="geodb"
    )
    op.create_index(
        op.f("control_observation_vertex_id_idx"), "control_observation", ["vertex_id"], unique=False, schema="geodb"
    )
    op.create_table(
        "frame",
        sa.Column("frame", sa.Text(), nullable=False),
        sa.Column("parameters", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.Column("rates", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.CheckConstraint(
            "cardinality(parameters) = 7 AND cardinality(rates) = 7", name="a_frame_has_7_parameters_and_7_rates"
        ),
        sa.PrimaryKeyConstraint("frame", name=op.f("frame_pkey")),
        schema="geodb",
    )
    op.create_table(
        "geoid_tile",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("tile_row", sa.Integer(), nullable=False),
        sa.Column("tile_column", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("heights_m", postgresql.ARRAY(sa.REAL()), nullable=False),
        sa.PrimaryKeyConstraint("import_id", "tile_row", "tile_column", name=op.f("geoid_tile_pkey")),
        schema="geodb",
    )
    op.create_table(
        "gnss_height_observation",
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("base_vertex_id", sa.Integer(), nullable=True),
        sa.Column("h_m", sa.Double(), nullable=True),
        sa.Column("geoid_m", sa.Double(), nullable=True),
        sa.Column("sigma_m", sa.Double(), nullable=True),
        sa.Column("potential_m2s2", sa.Double(), nullable=True),
        sa.Column("gravity_mgal", sa.Double(), nullable=True),
        sa.Column("minutes", sa.Double(), nullable=True),
        sa.Column("lat_deg", sa.Double(), nullable=True),
        sa.Column("lon_deg", sa.Double(), nullable=True),
        sa.Column("height_m", sa.Double(), nullable=True),
        sa.Column("height_system", sa.Text(), nullable=True),
        sa.Column("vertical_datum", sa.Text(), nullable=True),
        sa.Column("profile", sa.Text(), nullable=True),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint(
            "height_system IN ('orthometric', 'normal', 'dynamic', 'leveled')",
            name="height_system_is_orthometric_normal_dynamic_or_leveled",
        ),
        sa.CheckConstraint("(lat_deg IS NULL) = (lon_deg IS NULL)", name="latitude_and_longitude_come_together"),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint("geoid_m BETWEEN -150 AND 150", name="geoid_m_is_between_minus_150_and_150"),
        sa.CheckConstraint("gravity_mgal BETWEEN 975000 AND 984000", name="gravity_mgal_is_between_975000_and_984000"),
        sa.CheckConstraint("h_m BETWEEN -5000 AND 9000", name="h_m_is_between_minus_5000_and_9000"),
        sa.CheckConstraint("height_m BETWEEN -5000 AND 9000", name="height_m_is_between_minus_5000_and_9000"),
        sa.CheckConstraint(
            "height_m IS NULL OR num_nulls(height_system, vertical_datum) = 0", name="a_height_has_a_system_and_a_datum"
        ),
        sa.CheckConstraint("lat_deg BETWEEN -90 AND 90", name="lat_deg_is_between_minus_90_and_90"),
        sa.CheckConstraint("lon_deg BETWEEN -180 AND 180", name="lon_deg_is_between_minus_180_and_180"),
        sa.CheckConstraint("num_nonnulls(h_m, height_m, potential_m2s2) > 0", name="there_is_a_height_or_a_potential"),
        sa.CheckConstraint(
            "potential_m2s2 BETWEEN 62540000 AND 62690000", name="potential_m2s2_is_between_62540000_and_62690000"
        ),
        sa.CheckConstraint("sigma_m > 0 AND sigma_m <= 100", name="sigma_m_is_above_0_and_at_most_100"),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("gnss_height_observation_pkey")),
        schema="geodb",
    )
    op.create_index(
        "gnss_height_observation_amended_idx",
        "gnss_height_observation",
        ["observation_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index(
        op.f("gnss_height_observation_base_vertex_id_idx"),
        "gnss_height_observation",
        ["base_vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_index(
        op.f("gnss_height_observation_import_id_idx"),
        "gnss_height_observation",
        ["import_id"],
        unique=False,
        schema="geodb",
    )
    op.create_index(
        op.f("gnss_height_observation_vertex_id_idx"),
        "gnss_height_observation",
        ["vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_table(
        "gnss_height_result",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("h_m", sa.Double(), nullable=False),
        sa.Column("geoid_m", sa.Double(), nullable=False),
        sa.Column("corrector_m", sa.Double(), nullable=False),
        sa.Column("misfit_m", sa.Double(), nullable=True),
        sa.Column("left_out_m", sa.Double(), nullable=True),
        sa.PrimaryKeyConstraint("solution_id", "vertex_id", name=op.f("gnss_height_result_pkey")),
        schema="geodb",
    )
    op.create_table(
        "gravimeter_observation",
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("observed_at", sa.DateTime(), nullable=False),
        sa.Column("utc_offset_h", sa.Double(), nullable=False),
        sa.Column("duration_s", sa.Double(), nullable=False),
        sa.Column("reading_mgal", sa.Double(), nullable=False),
        sa.Column("tide_mgal", sa.Double(), nullable=False),
        sa.Column("terrain_mgal", sa.Double(), nullable=False),
        sa.Column("sd_mgal", sa.Double(), nullable=True),
        sa.Column("tilt_x_arcsec", sa.Double(), nullable=True),
        sa.Column("tilt_y_arcsec", sa.Double(), nullable=True),
        sa.Column("instrument_height_m", sa.Double(), nullable=True),
        sa.Column("pressure_hpa", sa.Double(), nullable=True),
        sa.Column("drift_mgal_day", sa.Double(), nullable=True),
        sa.Column("lat_deg", sa.Double(), nullable=True),
        sa.Column("lon_deg", sa.Double(), nullable=True),
        sa.Column("setup_line", sa.Integer(), nullable=False),
        sa.Column("tide_applied", sa.Boolean(), nullable=False),
        sa.Column("meter", sa.Text(), nullable=False),
        sa.Column("meter_model", sa.Text(), nullable=False),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint("(lat_deg IS NULL) = (lon_deg IS NULL)", name="latitude_and_longitude_come_together"),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint("duration_s BETWEEN 0 AND 86400", name="duration_s_is_between_0_and_86400"),
        sa.CheckConstraint("instrument_height_m BETWEEN -5 AND 5", name="instrument_height_m_is_between_minus_5_and_5"),
        sa.CheckConstraint("lat_deg BETWEEN -90 AND 90", name="lat_deg_is_between_minus_90_and_90"),
        sa.CheckConstraint("lon_deg BETWEEN -180 AND 180", name="lon_deg_is_between_minus_180_and_180"),
        sa.CheckConstraint("pressure_hpa BETWEEN 450 AND 1100", name="pressure_hpa_is_between_450_and_1100"),
        sa.CheckConstraint(
            "reading_mgal BETWEEN -20000 AND 20000", name="reading_mgal_is_between_minus_20000_and_20000"
        ),
        sa.CheckConstraint("tide_mgal BETWEEN -1 AND 1", name="tide_mgal_is_between_minus_1_and_1"),
        sa.CheckConstraint("utc_offset_h BETWEEN -14 AND 14", name="utc_offset_h_is_between_minus_14_and_14"),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("gravimeter_observation_pkey")),
        schema="geodb",
    )
    op.create_index(
        "gravimeter_observation_amended_idx",
        "gravimeter_observation",
        ["observation_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index(
        op.f("gravimeter_observation_import_id_idx"),
        "gravimeter_observation",
        ["import_id"],
        unique=False,
        schema="geodb",
    )
    op.create_index(
        op.f("gravimeter_observation_vertex_id_idx"),
        "gravimeter_observation",
        ["vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_table(
        "gravimeter_setup_observation",
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("observed_at", sa.DateTime(), nullable=True),
        sa.Column("instrument_height_m", sa.Double(), nullable=True),
        sa.Column("pressure_hpa", sa.Double(), nullable=True),
        sa.Column("gradient_mgal_per_m", sa.Double(), nullable=True),
        sa.Column("in_utc", sa.Boolean(), nullable=False),
        sa.Column("meter", sa.Text(), nullable=True),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint(
            "gradient_mgal_per_m > 0 AND gradient_mgal_per_m <= 1", name="gradient_mgal_per_m_is_above_0_and_at_most_1"
        ),
        sa.CheckConstraint("instrument_height_m BETWEEN -5 AND 5", name="instrument_height_m_is_between_minus_5_and_5"),
        sa.CheckConstraint("pressure_hpa BETWEEN 450 AND 1100", name="pressure_hpa_is_between_450_and_1100"),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("gravimeter_setup_observation_pkey")),
        schema="geodb",
    )
    op.create_index(
        "gravimeter_setup_observation_amended_idx",
        "gravimeter_setup_observation",
        ["observation_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index(
        op.f("gravimeter_setup_observation_import_id_idx"),
        "gravimeter_setup_observation",
        ["import_id"],
        unique=False,
        schema="geodb",
    )
    op.create_index(
        op.f("gravimeter_setup_observation_vertex_id_idx"),
        "gravimeter_setup_observation",
        ["vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_table(
        "gravity_closure_result",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("station_count", sa.Integer(), nullable=False),
        sa.Column("hours", sa.Double(), nullable=True),
        sa.Column("misclosure_mgal", sa.Double(), nullable=False),
        sa.Column("tolerance_mgal", sa.Double(), nullable=False),
        sa.Column("meter", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("solution_id", "position", name=op.f("gravity_closure_result_pkey")),
        schema="geodb",
    )
    op.create_table(
        "gravity_observation",
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=True),
        sa.Column("gravity_mgal", sa.Double(), nullable=False),
        sa.Column("sigma_mgal", sa.Double(), nullable=True),
        sa.Column("observed_at", sa.DateTime(), nullable=True),
        sa.Column("gravity_datum", sa.Text(), nullable=False),
        sa.Column("lat_deg", sa.Double(), nullable=True),
        sa.Column("lon_deg", sa.Double(), nullable=True),
        sa.Column("height_m", sa.Double(), nullable=True),
        sa.Column("height_system", sa.Text(), nullable=True),
        sa.Column("vertical_datum", sa.Text(), nullable=True),
        sa.Column(
            "geom",
            Geometry(
                geometry_type="POINT",
                srid=4326,
                dimension=2,
                spatial_index=False,
                from_text="ST_GeomFromEWKT",
                name="geometry",
            ),
            sa.Computed("ST_SetSRID(ST_MakePoint(lon_deg, lat_deg), 4326)", persisted=True),
            nullable=True,
        ),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint(
            "height_system IN ('orthometric', 'normal', 'dynamic', 'leveled')",
            name="height_system_is_orthometric_normal_dynamic_or_leveled",
        ),
        sa.CheckConstraint("(lat_deg IS NULL) = (lon_deg IS NULL)", name="latitude_and_longitude_come_together"),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint("gravity_mgal BETWEEN 975000 AND 984000", name="gravity_mgal_is_between_975000_and_984000"),
        sa.CheckConstraint("height_m BETWEEN -5000 AND 9000", name="height_m_is_between_minus_5000_and_9000"),
        sa.CheckConstraint(
            "height_m IS NULL OR num_nulls(height_system, vertical_datum) = 0", name="a_height_has_a_system_and_a_datum"
        ),
        sa.CheckConstraint("lat_deg BETWEEN -90 AND 90", name="lat_deg_is_between_minus_90_and_90"),
        sa.CheckConstraint("lon_deg BETWEEN -180 AND 180", name="lon_deg_is_between_minus_180_and_180"),
        sa.CheckConstraint("sigma_mgal > 0 AND sigma_mgal <= 1000", name="sigma_mgal_is_above_0_and_at_most_1000"),
        sa.CheckConstraint(
            "vertex_id IS NOT NULL OR num_nulls(lat_deg, height_m) = 0", name="gravity_has_a_vertex_or_a_place"
        ),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("gravity_observation_pkey")),
        schema="geodb",
    )
    op.create_index(
        "gravity_observation_amended_idx",
        "gravity_observation",
        ["observation_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index(
        "gravity_observation_geom_idx",
        "gravity_observation",
        ["geom"],
        unique=False,
        schema="geodb",
        postgresql_using="gist",
        postgresql_where=sa.text("geom IS NOT NULL"),
        postgresql_ops={},
    )
    op.create_index(
        op.f("gravity_observation_import_id_idx"), "gravity_observation", ["import_id"], unique=False, schema="geodb"
    )
    op.create_index(
        op.f("gravity_observation_vertex_id_idx"), "gravity_observation", ["vertex_id"], unique=False, schema="geodb"
    )
    op.create_table(
        "gravity_result",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("gravity_mgal", sa.Double(), nullable=False),
        sa.Column("sigma_mgal", sa.Double(), nullable=False),
        sa.Column("piece", sa.Integer(), nullable=False),
        sa.Column("gravity_datum", sa.Text(), nullable=False),
        sa.Column("control", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("solution_id", "vertex_id", name=op.f("gravity_result_pkey")),
        schema="geodb",
    )
    op.create_table(
        "gravity_tie_observation",
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("from_vertex_id", sa.Integer(), nullable=False),
        sa.Column("to_vertex_id", sa.Integer(), nullable=False),
        sa.Column("dg_mgal", sa.Double(), nullable=False),
        sa.Column("sigma_mgal", sa.Double(), nullable=True),
        sa.Column("shared_sigma_mgal", sa.Double(), nullable=True),
        sa.Column("hours", sa.Double(), nullable=True),
        sa.Column("observed_at", sa.DateTime(), nullable=True),
        sa.Column("meter", sa.Text(), nullable=True),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint("dg_mgal BETWEEN -8000 AND 8000", name="dg_mgal_is_between_minus_8000_and_8000"),
        sa.CheckConstraint("from_vertex_id <> to_vertex_id", name="a_tie_joins_two_different_marks"),
        sa.CheckConstraint("hours > 0 AND hours <= 10000", name="hours_is_above_0_and_at_most_10000"),
        sa.CheckConstraint(
            "shared_sigma_mgal IS NULL OR (shared_sigma_mgal >= 0 AND shared_sigma_mgal < sigma_mgal) IS TRUE",
            name="the_shared_sigma_is_a_part_of_the_sigma",
        ),
        sa.CheckConstraint("sigma_mgal > 0 AND sigma_mgal <= 1000", name="sigma_mgal_is_above_0_and_at_most_1000"),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("gravity_tie_observation_pkey")),
        schema="geodb",
    )
    op.create_index(
        "gravity_tie_observation_amended_idx",
        "gravity_tie_observation",
        ["observation_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index(
        op.f("gravity_tie_observation_from_vertex_id_idx"),
        "gravity_tie_observation",
        ["from_vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_index(
        op.f("gravity_tie_observation_import_id_idx"),
        "gravity_tie_observation",
        ["import_id"],
        unique=False,
        schema="geodb",
    )
    op.create_index(
        op.f("gravity_tie_observation_to_vertex_id_idx"),
        "gravity_tie_observation",
        ["to_vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_table(
        "height_result",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("height_m", sa.Double(), nullable=False),
        sa.Column("sigma_m", sa.Double(), nullable=False),
        sa.Column("geopotential_m2s2", sa.Double(), nullable=True),
        sa.Column("sigma_m2s2", sa.Double(), nullable=True),
        sa.Column("orthometric_m", sa.Double(), nullable=True),
        sa.Column("normal_m", sa.Double(), nullable=True),
        sa.Column("dynamic_m", sa.Double(), nullable=True),
        sa.Column("gravity_mgal", sa.Double(), nullable=True),
        sa.Column("gravity_sigma_mgal", sa.Double(), nullable=True),
        sa.Column("piece", sa.Integer(), nullable=False),
        sa.Column("vertical_datum", sa.Text(), nullable=False),
        sa.Column("gravity_source", sa.Text(), nullable=True),
        sa.Column("control", sa.Text(), nullable=True),
        sa.CheckConstraint("height_m BETWEEN -20000 AND 20000", name="height_m_is_between_minus_20000_and_20000"),
        sa.CheckConstraint("sigma_m BETWEEN 0 AND 1000000", name="sigma_m_is_between_0_and_1000000"),
        sa.PrimaryKeyConstraint("solution_id", "vertex_id", name=op.f("height_result_pkey")),
        schema="geodb",
    )
    op.create_table(
        "horizontal_class",
        sa.Column("class_code", sa.Text(), nullable=False),
        sa.Column("name_en", sa.Text(), nullable=False),
        sa.Column("name_es", sa.Text(), nullable=False),
        sa.Column("relative_precision", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("class_code", name=op.f("horizontal_class_pkey")),
        schema="geodb",
    )
    op.create_table(
        "installation",
        sa.Column("only_row", sa.Boolean(), server_default="true", nullable=False),
        sa.Column("software_version", sa.Text(), nullable=False),
        sa.Column("sql_digest", sa.Text(), nullable=False),
        sa.CheckConstraint("only_row", name="there_is_one_row"),
        sa.PrimaryKeyConstraint("only_row", name=op.f("installation_pkey")),
        schema="geodb",
    )
    op.create_table(
        "leveling_observation",
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("from_vertex_id", sa.Integer(), nullable=False),
        sa.Column("to_vertex_id", sa.Integer(), nullable=False),
        sa.Column("line_id", sa.Integer(), nullable=True),
        sa.Column("dh_m", sa.Double(), nullable=False),
        sa.Column("distance_km", sa.Double(), nullable=True),
        sa.Column("sigma_mm", sa.Double(), nullable=True),
        sa.Column("correction_m", sa.Double(), nullable=True),
        sa.Column("imbalance_m", sa.Double(), nullable=True),
        sa.Column("last_file_line", sa.Integer(), nullable=True),
        sa.Column("observed_at", sa.DateTime(), nullable=True),
        sa.Column("setups", sa.Integer(), nullable=True),
        sa.Column("run", sa.Text(), nullable=True),
        sa.Column("order_code", sa.Text(), nullable=True),
        sa.Column("instrument", sa.Text(), nullable=True),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint("dh_m BETWEEN -9000 AND 9000", name="dh_m_is_between_minus_9000_and_9000"),
        sa.CheckConstraint("distance_km > 0 AND distance_km <= 10000", name="distance_km_is_above_0_and_at_most_10000"),
        sa.CheckConstraint(
            "from_vertex_id <> to_vertex_id OR last_file_line IS NOT NULL", name="a_run_joins_two_different_marks"
        ),
        sa.CheckConstraint("num_nonnulls(distance_km, sigma_mm) > 0", name="a_run_has_a_distance_or_a_sigma"),
        sa.CheckConstraint("setups > 0 AND setups <= 1000000", name="setups_is_above_0_and_at_most_1000000"),
        sa.CheckConstraint("sigma_mm > 0 AND sigma_mm <= 100000", name="sigma_mm_is_above_0_and_at_most_100000"),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("leveling_observation_pkey")),
        schema="geodb",
    )
    op.create_index(
        "leveling_observation_amended_idx",
        "leveling_observation",
        ["observation_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index(
        op.f("leveling_observation_from_vertex_id_idx"),
        "leveling_observation",
        ["from_vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_index(
        op.f("leveling_observation_import_id_idx"), "leveling_observation", ["import_id"], unique=False, schema="geodb"
    )
    op.create_index(
        op.f("leveling_observation_to_vertex_id_idx"),
        "leveling_observation",
        ["to_vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_table(
        "leveling_order",
        sa.Column("order_code", sa.Text(), nullable=False),
        sa.Column("name_en", sa.Text(), nullable=False),
        sa.Column("name_es", sa.Text(), nullable=False),
        sa.Column("sigma_mm_per_sqrt_km", sa.Double(), nullable=False),
        sa.Column("section_tolerance_mm_per_sqrt_km", sa.Double(), nullable=False),
        sa.Column("line_tolerance_mm_per_sqrt_km", sa.Double(), nullable=False),
        sa.CheckConstraint(
            "sigma_mm_per_sqrt_km > 0 AND sigma_mm_per_sqrt_km <= 1000",
            name="sigma_mm_per_sqrt_km_is_above_0_and_at_most_1000",
        ),
        sa.PrimaryKeyConstraint("order_code", name=op.f("leveling_order_pkey")),
        schema="geodb",
    )
    op.create_table(
        "local_point_observation",
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("x_m", sa.Double(), nullable=True),
        sa.Column("y_m", sa.Double(), nullable=True),
        sa.Column("z_m", sa.Double(), nullable=True),
        sa.Column("fixed_axes", sa.Text(), nullable=True),
        sa.Column("datum_axes", sa.Text(), nullable=True),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint(
            "(fixed_axes !~ 'x' OR x_m + y_m IS NOT NULL) AND (fixed_axes !~ 'z' OR z_m IS NOT NULL)",
            name="what_is_fixed_has_a_value",
        ),
        sa.CheckConstraint(
            "fixed_axes IN ('xy', 'z', 'xyz') AND datum_axes IN ('xy', 'z', 'xyz')", name="axes_are_xy_z_or_xyz"
        ),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint("x_m BETWEEN -100000000 AND 100000000", name="x_m_is_between_minus_100000000_and_100000000"),
        sa.CheckConstraint("y_m BETWEEN -100000000 AND 100000000", name="y_m_is_between_minus_100000000_and_100000000"),
        sa.CheckConstraint("z_m BETWEEN -100000000 AND 100000000", name="z_m_is_between_minus_100000000_and_100000000"),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("local_point_observation_pkey")),
        schema="geodb",
    )
    op.create_index(
        "local_point_observation_amended_idx",
        "local_point_observation",
        ["observation_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index(
        op.f("local_point_observation_import_id_idx"),
        "local_point_observation",
        ["import_id"],
        unique=False,
        schema="geodb",
    )
    op.create_index(
        op.f("local_point_observation_vertex_id_idx"),
        "local_point_observation",
        ["vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_table(
        "meter_result",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("survey", sa.Integer(), nullable=True),
        sa.Column("unix_time_s", sa.Double(), nullable=True),
        sa.Column("estimate", sa.Double(), nullable=False),
        sa.Column("estimate_sigma", sa.Double(), nullable=False),
        sa.Column("meter", sa.Text(), nullable=False),
        sa.Column("parameter", sa.Text(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("solution_id", "position", name=op.f("meter_result_pkey")),
        schema="geodb",
    )
    op.create_table(
        "motion_grid_node",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("grid_row", sa.Integer(), nullable=False),
        sa.Column("grid_column", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("east", sa.Double(), nullable=False),
        sa.Column("north", sa.Double(), nullable=False),
        sa.Column("up", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("import_id", "grid_row", "grid_column", name=op.f("motion_grid_node_pkey")),
        schema="geodb",
    )
    op.create_table(
        "occupation_result",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("observation_id", sa.BigInteger(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("last_file_line", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("survey", sa.Integer(), nullable=False),
        sa.Column("unix_time_s", sa.Double(), nullable=False),
        sa.Column("reduced_mgal", sa.Double(), nullable=False),
        sa.Column("tide_mgal", sa.Double(), nullable=False),
        sa.Column("height_mgal", sa.Double(), nullable=False),
        sa.Column("pressure_mgal", sa.Double(), nullable=False),
        sa.Column("scatter_mgal", sa.Double(), nullable=True),
        sa.Column("instrument_height_m", sa.Double(), nullable=True),
        sa.Column("reading_count", sa.Integer(), nullable=False),
        sa.Column("meter", sa.Text(), nullable=False),
        sa.Column("flags", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("solution_id", "position", name=op.f("occupation_result_pkey")),
        schema="geodb",
    )
    op.create_table(
        "plate",
        sa.Column("plate", sa.Text(), nullable=False),
        sa.Column("aliases", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("name_en", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("plate", name=op.f("plate_pkey")),
        schema="geodb",
    )
    op.create_table(
        "position_observation",
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("lat_deg", sa.Double(), nullable=True),
        sa.Column("lon_deg", sa.Double(), nullable=True),
        sa.Column("h_m", sa.Double(), nullable=True),
        sa.Column("frame", sa.Text(), nullable=True),
        sa.Column("epoch", sa.Double(), nullable=True),
        sa.Column("sigma_e_m", sa.Double(), nullable=True),
        sa.Column("sigma_n_m", sa.Double(), nullable=True),
        sa.Column("sigma_u_m", sa.Double(), nullable=True),
        sa.Column("plate", sa.Text(), nullable=True),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint("(lat_deg IS NULL) = (lon_deg IS NULL)", name="latitude_and_longitude_come_together"),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint("epoch BETWEEN 1800 AND 2200", name="epoch_is_between_1800_and_2200"),
        sa.CheckConstraint("h_m BETWEEN -5000 AND 9000", name="h_m_is_between_minus_5000_and_9000"),
        sa.CheckConstraint("lat_deg BETWEEN -90 AND 90", name="lat_deg_is_between_minus_90_and_90"),
        sa.CheckConstraint(
            "lat_deg IS NULL OR num_nulls(frame, epoch) = 0", name="a_position_has_a_frame_and_an_epoch"
        ),
        sa.CheckConstraint("lon_deg BETWEEN -180 AND 180", name="lon_deg_is_between_minus_180_and_180"),
        sa.CheckConstraint("num_nulls(lat_deg, h_m) = 0", name="a_measured_position_has_a_place_and_a_height"),
        sa.CheckConstraint(
            "num_nulls(sigma_e_m, sigma_n_m, sigma_u_m) IN (0, 3)", name="the_three_sigmas_come_together"
        ),
        sa.CheckConstraint("sigma_e_m > 0 AND sigma_e_m <= 100", name="sigma_e_m_is_above_0_and_at_most_100"),
        sa.CheckConstraint("sigma_n_m > 0 AND sigma_n_m <= 100", name="sigma_n_m_is_above_0_and_at_most_100"),
        sa.CheckConstraint("sigma_u_m > 0 AND sigma_u_m <= 100", name="sigma_u_m_is_above_0_and_at_most_100"),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("position_observation_pkey")),
        schema="geodb",
    )
    op.create_index(
        "position_observation_amended_idx",
        "position_observation",
        ["observation_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index(
        op.f("position_observation_import_id_idx"), "position_observation", ["import_id"], unique=False, schema="geodb"
    )
    op.create_index(
        op.f("position_observation_vertex_id_idx"), "position_observation", ["vertex_id"], unique=False, schema="geodb"
    )
    op.create_table(
        "position_result",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("x_m", sa.Double(), nullable=True),
        sa.Column("y_m", sa.Double(), nullable=True),
        sa.Column("z_m", sa.Double(), nullable=True),
        sa.Column("lat_deg", sa.Double(), nullable=True),
        sa.Column("lon_deg", sa.Double(), nullable=True),
        sa.Column("h_m", sa.Double(), nullable=True),
        sa.Column("sigma_e_m", sa.Double(), nullable=True),
        sa.Column("sigma_n_m", sa.Double(), nullable=True),
        sa.Column("sigma_u_m", sa.Double(), nullable=True),
        sa.Column("semimajor_m", sa.Double(), nullable=True),
        sa.Column("semiminor_m", sa.Double(), nullable=True),
        sa.Column("azimuth_deg", sa.Double(), nullable=True),
        sa.Column("relative_precision", sa.Double(), nullable=True),
        sa.Column("model", sa.Text(), nullable=True),
        sa.Column("plate", sa.Text(), nullable=True),
        sa.Column("warning", sa.Text(), nullable=True),
        sa.Column("control", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("solution_id", "vertex_id", name=op.f("position_result_pkey")),
        schema="geodb",
    )
    op.create_table(
        "residual_result",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("observation_id", sa.BigInteger(), nullable=True),
        sa.Column("import_id", sa.Integer(), nullable=True),
        sa.Column("file_line", sa.Integer(), nullable=True),
        sa.Column("from_vertex_id", sa.Integer(), nullable=True),
        sa.Column("to_vertex_id", sa.Integer(), nullable=True),
        sa.Column("observed", sa.Double(), nullable=False),
        sa.Column("residual", sa.Double(), nullable=False),
        sa.Column("sigma", sa.Double(), nullable=False),
        sa.Column("redundancy", sa.Double(), nullable=False),
        sa.Column("w", sa.Double(), nullable=True),
        sa.Column("tau", sa.Double(), nullable=True),
        sa.Column("mdb", sa.Double(), nullable=True),
        sa.Column("external_reliability", sa.Double(), nullable=True),
        sa.Column("flagged", sa.Boolean(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("component", sa.Text(), nullable=False),
        sa.Column("unit", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("solution_id", "position", name=op.f("residual_result_pkey")),
        schema="geodb",
    )
    op.create_table(
        "sea_level_observation",
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("epoch", sa.Double(), nullable=False),
        sa.Column("span_yr", sa.Double(), nullable=False),
        sa.Column("level_m", sa.Double(), nullable=False),
        sa.Column("gauge", sa.Text(), nullable=False),
        sa.Column("station", sa.Text(), nullable=True),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint("epoch BETWEEN 1700 AND 2200", name="epoch_is_between_1700_and_2200"),
        sa.CheckConstraint("level_m BETWEEN -50 AND 50", name="level_m_is_between_minus_50_and_50"),
        sa.CheckConstraint("span_yr > 0 AND span_yr <= 1", name="span_yr_is_above_0_and_at_most_1"),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("sea_level_observation_pkey")),
        schema="geodb",
    )
    op.create_index(
        "sea_level_observation_amended_idx",
        "sea_level_observation",
        ["observation_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index("sea_level_observation_gauge_idx", "sea_level_observation", ["gauge"], unique=False, schema="geodb")
    op.create_index(
        op.f("sea_level_observation_import_id_idx"),
        "sea_level_observation",
        ["import_id"],
        unique=False,
        schema="geodb",
    )
    op.create_table(
        "source_file",
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=False),
        sa.CheckConstraint("sha256 = encode(sha256(content), 'hex')", name="sha256_is_that_of_the_content"),
        sa.PrimaryKeyConstraint("sha256", name=op.f("source_file_pkey")),
        schema="geodb",
    )
    op.create_table(
        "survey_observation",
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("from_vertex_id", sa.Integer(), nullable=True),
        sa.Column("to_vertex_id", sa.Integer(), nullable=False),
        sa.Column("back_vertex_id", sa.Integer(), nullable=True),
        sa.Column("direction_set", sa.Integer(), nullable=True),
        sa.Column("observed", sa.Double(), nullable=False),
        sa.Column("sigma", sa.Double(), nullable=True),
        sa.Column("observed_at", sa.DateTime(), nullable=True),
        sa.Column("cluster", sa.Integer(), nullable=True),
        sa.Column("cluster_row", sa.Integer(), nullable=True),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("section", sa.Text(), nullable=True),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint("(back_vertex_id IS NULL) = (kind <> 'angle')", name="only_an_angle_has_a_backsight"),
        sa.CheckConstraint(
            "(from_vertex_id IS NULL) = (kind IN ('x', 'y', 'z'))", name="only_a_coordinate_has_no_station"
        ),
        sa.CheckConstraint("kind <> 'distance' OR observed > 0", name="a_distance_is_above_0"),
        sa.CheckConstraint(
            "kind IN ('direction', 'angle', 'azimuth', 'distance', 'dh', 'dx', 'dy', 'dz', 'x', 'y', 'z')",
            name="the_kind_is_known",
        ),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint(
            "from_vertex_id NOT IN (to_vertex_id, coalesce(back_vertex_id, 0))", name="the_station_is_not_a_target"
        ),
        sa.CheckConstraint(
            "observed BETWEEN -100000000 AND 100000000", name="observed_is_between_minus_100000000_and_100000000"
        ),
        sa.CheckConstraint("sigma > 0 AND sigma <= 10000000", name="sigma_is_above_0_and_at_most_10000000"),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("survey_observation_pkey")),
        schema="geodb",
    )
    op.create_index(
        "survey_observation_amended_idx",
        "survey_observation",
        ["observation_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index(
        op.f("survey_observation_back_vertex_id_idx"),
        "survey_observation",
        ["back_vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_index(
        op.f("survey_observation_from_vertex_id_idx"),
        "survey_observation",
        ["from_vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_index(
        op.f("survey_observation_import_id_idx"), "survey_observation", ["import_id"], unique=False, schema="geodb"
    )
    op.create_index(
        op.f("survey_observation_to_vertex_id_idx"),
        "survey_observation",
        ["to_vertex_id"],
        unique=False,
        schema="geodb",
    )
    op.create_table(
        "vertex_record",
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("import_id", sa.Integer(), nullable=True),
        sa.Column("file_line", sa.Integer(), nullable=True),
        sa.Column("lat_deg", sa.Double(), nullable=True),
        sa.Column("lon_deg", sa.Double(), nullable=True),
        sa.Column("h_m", sa.Double(), nullable=True),
        sa.Column("frame", sa.Text(), nullable=True),
        sa.Column("epoch", sa.Double(), nullable=True),
        sa.Column("height_m", sa.Double(), nullable=True),
        sa.Column("height_system", sa.Text(), nullable=True),
        sa.Column("vertical_datum", sa.Text(), nullable=True),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("status", sa.Text(), nullable=True),
        sa.Column("attributes", postgresql.JSONB(astext_type=sa.Text()), nullable=True),
        sa.CheckConstraint(
            "height_system IN ('orthometric', 'normal', 'dynamic', 'leveled')",
            name="height_system_is_orthometric_normal_dynamic_or_leveled",
        ),
        sa.CheckConstraint("(lat_deg IS NULL) = (lon_deg IS NULL)", name="latitude_and_longitude_come_together"),
        sa.CheckConstraint("epoch BETWEEN 1800 AND 2200", name="epoch_is_between_1800_and_2200"),
        sa.CheckConstraint("h_m BETWEEN -5000 AND 9000", name="h_m_is_between_minus_5000_and_9000"),
        sa.CheckConstraint("height_m BETWEEN -5000 AND 9000", name="height_m_is_between_minus_5000_and_9000"),
        sa.CheckConstraint(
            "height_m IS NULL OR num_nulls(height_system, vertical_datum) = 0", name="a_height_has_a_system_and_a_datum"
        ),
        sa.CheckConstraint("lat_deg BETWEEN -90 AND 90", name="lat_deg_is_between_minus_90_and_90"),
        sa.CheckConstraint(
            "lat_deg IS NULL OR num_nulls(frame, epoch) = 0", name="a_position_has_a_frame_and_an_epoch"
        ),
        sa.CheckConstraint("lon_deg BETWEEN -180 AND 180", name="lon_deg_is_between_minus_180_and_180"),
        sa.PrimaryKeyConstraint("vertex_id", "revision", name=op.f("vertex_record_pkey")),
        schema="geodb",
    )
    op.create_table(
        "vertex_status",
        sa.Column("status", sa.Text(), nullable=False),
        sa.Column("name_en", sa.Text(), nullable=False),
        sa.Column("name_es", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("status", name=op.f("vertex_status_pkey")),
        schema="geodb",
    )
    op.create_table(
        "convention",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.CheckConstraint("value <> '' AND value = btrim(value)", name="value_is_trimmed_and_not_empty"),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("convention_revision_fkey")),
        sa.PrimaryKeyConstraint("name", "revision", name=op.f("convention_pkey")),
        schema="geodb",
    )
    op.create_table(
        "frame_alias",
        sa.Column("alias", sa.Text(), nullable=False),
        sa.Column("frame", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["frame"], ["geodb.frame.frame"], name=op.f("frame_alias_frame_fkey")),
        sa.PrimaryKeyConstraint("alias", name=op.f("frame_alias_pkey")),
        schema="geodb",
    )
    op.create_table(
        "motion_state",
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("frame", sa.Text(), nullable=False),
        sa.Column("epoch", sa.Double(), nullable=False),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("pole_names", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("poles", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("motion_state_revision_fkey")),
        sa.PrimaryKeyConstraint("revision", name=op.f("motion_state_pkey")),
        schema="geodb",
    )
    op.create_table(
        "network",
        sa.Column("network_id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column(
            "name_key",
            sa.Text(collation="C"),
            sa.Computed('lower(name COLLATE "und-x-icu")', persisted=True),
            nullable=False,
        ),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.CheckConstraint("name !~ '[@,]'", name="name_has_no_at_sign_or_comma"),
        sa.CheckConstraint("name <> '' AND name = btrim(name)", name="name_is_trimmed_and_not_empty"),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("network_revision_fkey")),
        sa.PrimaryKeyConstraint("network_id", name=op.f("network_pkey")),
        sa.UniqueConstraint("name_key", name=op.f("network_name_key_key")),
        schema="geodb",
    )
    op.create_table(
        "check_state",
        sa.Column("network_id", sa.Integer(), nullable=False),
        sa.Column("checked_revision", sa.Integer(), nullable=False),
        sa.Column("checked_at", sa.DateTime(timezone=True), nullable=False),
        sa.ForeignKeyConstraint(
            ["checked_revision"], ["geodb.change_set.revision"], name=op.f("check_state_checked_revision_fkey")
        ),
        sa.ForeignKeyConstraint(["network_id"], ["geodb.network.network_id"], name=op.f("check_state_network_id_fkey")),
        sa.PrimaryKeyConstraint("network_id", name=op.f("check_state_pkey")),
        schema="geodb",
    )
    op.create_table(
        "file_import",
        sa.Column("import_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("network_id", sa.Integer(), nullable=True),
        sa.Column("file", sa.Text(), nullable=False),
        sa.Column("sha256", sa.Text(), nullable=False),
        sa.Column("options", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("row_count", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["network_id"], ["geodb.network.network_id"], name=op.f("file_import_network_id_fkey")),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("file_import_revision_fkey")),
        sa.ForeignKeyConstraint(["sha256"], ["geodb.source_file.sha256"], name=op.f("file_import_sha256_fkey")),
        sa.PrimaryKeyConstraint("import_id", name=op.f("file_import_pkey")),
        schema="geodb",
    )
    op.create_index(op.f("file_import_network_id_idx"), "file_import", ["network_id"], unique=False, schema="geodb")
    op.create_index(op.f("file_import_sha256_idx"), "file_import", ["sha256"], unique=False, schema="geodb")
    op.create_table(
        "job_request",
        sa.Column("job_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("task", sa.Text(), nullable=False),
        sa.Column("network_id", sa.Integer(), nullable=True),
        sa.Column("settings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("night", sa.Date(), nullable=True),
        sa.Column("requested_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("requested_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["network_id"], ["geodb.network.network_id"], name=op.f("job_request_network_id_fkey")),
        sa.PrimaryKeyConstraint("job_id", name=op.f("job_request_pkey")),
        sa.UniqueConstraint("night", name=op.f("job_request_night_key")),
        schema="geodb",
    )
    op.create_table(
        "leveling_line",
        sa.Column("line_id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("network_id", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.CheckConstraint("name <> '' AND name = btrim(name)", name="name_is_trimmed_and_not_empty"),
        sa.ForeignKeyConstraint(
            ["network_id"], ["geodb.network.network_id"], name=op.f("leveling_line_network_id_fkey")
        ),
        sa.PrimaryKeyConstraint("line_id", name=op.f("leveling_line_pkey")),
        sa.UniqueConstraint("network_id", "name", name=op.f("leveling_line_network_id_name_key")),
        schema="geodb",
    )
    op.create_table(
        "motion_zone",
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("plate", sa.Text(), nullable=True),
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("figures", postgresql.ARRAY(sa.Double()), nullable=True),
        sa.Column("area", Polygon(), nullable=False),
        sa.ForeignKeyConstraint(["revision"], ["geodb.motion_state.revision"], name=op.f("motion_zone_revision_fkey")),
        sa.PrimaryKeyConstraint("revision", "position", name=op.f("motion_zone_pkey")),
        schema="geodb",
    )
    op.create_index(
        "motion_zone_area_idx", "motion_zone", ["area"], unique=False, schema="geodb", postgresql_using="gist"
    )
    op.create_table(
        "network_setting",
        sa.Column("network_id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("settings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.CheckConstraint("jsonb_typeof(settings) = 'object'", name="settings_are_an_object"),
        sa.ForeignKeyConstraint(
            ["network_id"], ["geodb.network.network_id"], name=op.f("network_setting_network_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["revision"], ["geodb.change_set.revision"], name=op.f("network_setting_revision_fkey")
        ),
        sa.PrimaryKeyConstraint("network_id", "revision", name=op.f("network_setting_pkey")),
        schema="geodb",
    )
    op.create_table(
        "solution",
        sa.Column("solution_id", sa.Integer(), sa.Identity(always=False), nullable=False),
        sa.Column("network_id", sa.Integer(), nullable=False),
        sa.Column("version", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("trial", sa.Boolean(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("settings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("input_digest", sa.Text(), nullable=False),
        sa.Column("algorithm_revision", sa.Integer(), nullable=False),
        sa.Column("software_version", sa.Text(), nullable=False),
        sa.Column("created_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("transaction_key", sa.Text(), nullable=False),
        sa.Column("vertex_count", sa.Integer(), nullable=False),
        sa.Column("observation_count", sa.Integer(), nullable=False),
        sa.Column("flagged_count", sa.Integer(), nullable=False),
        sa.Column("dof", sa.Integer(), nullable=False),
        sa.Column("sigma0", sa.Double(), nullable=True),
        sa.Column("chi_square", sa.Double(), nullable=True),
        sa.Column("chi_square_low", sa.Double(), nullable=True),
        sa.Column("chi_square_high", sa.Double(), nullable=True),
        sa.Column("sigma_factor", sa.Double(), nullable=False),
        sa.Column("details", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("warnings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.CheckConstraint("dof >= 0 AND (dof = 0) = (sigma0 IS NULL)", name="only_redundancy_gives_a_test"),
        sa.CheckConstraint("version >= 1", name="versions_count_from_1"),
        sa.ForeignKeyConstraint(["network_id"], ["geodb.network.network_id"], name=op.f("solution_network_id_fkey")),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("solution_revision_fkey")),
        sa.PrimaryKeyConstraint("solution_id", name=op.f("solution_pkey")),
        sa.UniqueConstraint("network_id", "version", name=op.f("solution_network_id_version_key")),
        schema="geodb",
    )
    op.create_table(
        "vertex",
        sa.Column("vertex_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column(
            "code_key",
            sa.Text(collation="C"),
            sa.Computed('lower(code COLLATE "und-x-icu")', persisted=True),
            nullable=False,
        ),
        sa.Column("local_network_id", sa.Integer(), nullable=True),
        sa.Column("import_id", sa.Integer(), nullable=True),
        sa.Column("file_line", sa.Integer(), nullable=True),
        sa.Column("lat_deg", sa.Double(), nullable=True),
        sa.Column("lon_deg", sa.Double(), nullable=True),
        sa.Column("h_m", sa.Double(), nullable=True),
        sa.Column("frame", sa.Text(), nullable=True),
        sa.Column("epoch", sa.Double(), nullable=True),
        sa.Column("height_m", sa.Double(), nullable=True),
        sa.Column("height_system", sa.Text(), nullable=True),
        sa.Column("vertical_datum", sa.Text(), nullable=True),
        sa.Column("name", sa.Text(), nullable=True),
        sa.Column("status", sa.Text(), nullable=True),
        sa.Column("attributes", postgresql.JSONB(astext_type=sa.Text()), nullable=True),
        sa.Column(
            "geom",
            Geometry(
                geometry_type="POINT",
                srid=4326,
                dimension=2,
                spatial_index=False,
                from_text="ST_GeomFromEWKT",
                name="geometry",
            ),
            sa.Computed("ST_SetSRID(ST_MakePoint(lon_deg, lat_deg), 4326)", persisted=True),
            nullable=True,
        ),
        sa.CheckConstraint("code <> '' AND code = btrim(code)", name="code_is_trimmed_and_not_empty"),
        sa.CheckConstraint(
            "height_system IN ('orthometric', 'normal', 'dynamic', 'leveled')",
            name="height_system_is_orthometric_normal_dynamic_or_leveled",
        ),
        sa.CheckConstraint("(lat_deg IS NULL) = (lon_deg IS NULL)", name="latitude_and_longitude_come_together"),
        sa.CheckConstraint("epoch BETWEEN 1800 AND 2200", name="epoch_is_between_1800_and_2200"),
        sa.CheckConstraint("h_m BETWEEN -5000 AND 9000", name="h_m_is_between_minus_5000_and_9000"),
        sa.CheckConstraint("height_m BETWEEN -5000 AND 9000", name="height_m_is_between_minus_5000_and_9000"),
        sa.CheckConstraint(
            "height_m IS NULL OR num_nulls(height_system, vertical_datum) = 0", name="a_height_has_a_system_and_a_datum"
        ),
        sa.CheckConstraint("lat_deg BETWEEN -90 AND 90", name="lat_deg_is_between_minus_90_and_90"),
        sa.CheckConstraint(
            "lat_deg IS NULL OR num_nulls(frame, epoch) = 0", name="a_position_has_a_frame_and_an_epoch"
        ),
        sa.CheckConstraint("lon_deg BETWEEN -180 AND 180", name="lon_deg_is_between_minus_180_and_180"),
        sa.ForeignKeyConstraint(
            ["local_network_id"], ["geodb.network.network_id"], name=op.f("vertex_local_network_id_fkey")
        ),
        sa.PrimaryKeyConstraint("vertex_id", name=op.f("vertex_pkey")),
        schema="geodb",
    )
    op.create_index("vertex_code_idx", "vertex", ["code"], unique=False, schema="geodb")
    op.create_index(
        "vertex_code_key_idx",
        "vertex",
        ["code_key"],
        unique=True,
        schema="geodb",
        postgresql_where=sa.text("local_network_id IS NULL"),
    )
    op.create_index(
        "vertex_geom_idx",
        "vertex",
        ["geom"],
        unique=False,
        schema="geodb",
        postgresql_using="gist",
        postgresql_where=sa.text("geom IS NOT NULL"),
        postgresql_ops={},
    )
    op.create_index(
        "vertex_local_code_idx",
        "vertex",
        ["local_network_id", "code_key"],
        unique=True,
        schema="geodb",
        postgresql_where=sa.text("local_network_id IS NOT NULL"),
    )
    op.create_index(
        "vertex_unlocated_idx",
        "vertex",
        ["vertex_id"],
        unique=False,
        schema="geodb",
        postgresql_where=sa.text("lat_deg IS NULL"),
    )
    op.create_table(
        "antenna_record",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("antenna", sa.Text(), nullable=True),
        sa.Column("antenna_height_m", sa.Double(), nullable=True),
        sa.Column("valid_from", sa.Double(), nullable=True),
        sa.Column("valid_to", sa.Double(), nullable=True),
        sa.ForeignKeyConstraint(
            ["import_id"], ["geodb.file_import.import_id"], name=op.f("antenna_record_import_id_fkey")
        ),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("antenna_record_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", "file_line", name=op.f("antenna_record_pkey")),
        schema="geodb",
    )
    op.create_table(
        "check_closure",
        sa.Column("network_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("vertex_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("distance_km", sa.Double(), nullable=True),
        sa.Column("raw_misclosure_mm", sa.Double(), nullable=True),
        sa.Column("misclosure_mm", sa.Double(), nullable=False),
        sa.Column("tolerance_mm", sa.Double(), nullable=False),
        sa.Column("with_gravity", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["network_id"],
            ["geodb.check_state.network_id"],
            name=op.f("check_closure_network_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("network_id", "position", name=op.f("check_closure_pkey")),
        schema="geodb",
    )
    op.create_table(
        "check_finding",
        sa.Column("network_id", sa.Integer(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("vertex_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.Column("observation_id", sa.BigInteger(), nullable=True),
        sa.Column("description", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["network_id"],
            ["geodb.check_state.network_id"],
            name=op.f("check_finding_network_id_fkey"),
            ondelete="CASCADE",
        ),
        sa.PrimaryKeyConstraint("network_id", "position", name=op.f("check_finding_pkey")),
        schema="geodb",
    )
    op.create_table(
        "cluster_record",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("cluster", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("covariance", postgresql.ARRAY(sa.Double()), nullable=False),
        sa.ForeignKeyConstraint(
            ["import_id"], ["geodb.file_import.import_id"], name=op.f("cluster_record_import_id_fkey")
        ),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("cluster_record_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", "cluster", name=op.f("cluster_record_pkey")),
        schema="geodb",
    )
    op.create_table(
        "datum_record",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("datum", sa.Text(), nullable=False),
        sa.Column("potential_m2s2", sa.Double(), nullable=True),
        sa.Column("sigma_m2s2", sa.Double(), nullable=True),
        sa.Column("tide_system", sa.Text(), nullable=True),
        sa.Column("description", sa.Text(), nullable=True),
        sa.CheckConstraint("tide_system IN ('tide-free', 'zero-tide', 'mean-tide')", name="the_tide_system_is_known"),
        sa.ForeignKeyConstraint(
            ["import_id"], ["geodb.file_import.import_id"], name=op.f("datum_record_import_id_fkey")
        ),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("datum_record_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", "file_line", name=op.f("datum_record_pkey")),
        schema="geodb",
    )
    op.create_table(
        "event_record",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("epoch", sa.Double(), nullable=False),
        sa.Column("dx_m", sa.Double(), nullable=True),
        sa.Column("dy_m", sa.Double(), nullable=True),
        sa.Column("dz_m", sa.Double(), nullable=True),
        sa.Column("description", sa.Text(), nullable=True),
        sa.CheckConstraint("epoch BETWEEN 1950 AND 2100", name="epoch_is_between_1950_and_2100"),
        sa.CheckConstraint("num_nulls(dx_m, dy_m, dz_m) IN (0, 3)", name="a_displacement_has_three_components_or_none"),
        sa.ForeignKeyConstraint(
            ["import_id"], ["geodb.file_import.import_id"], name=op.f("event_record_import_id_fkey")
        ),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("event_record_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", "file_line", name=op.f("event_record_pkey")),
        schema="geodb",
    )
    op.create_table(
        "geoid_record",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("surface", sa.Text(), nullable=False),
        sa.Column("south_deg", sa.Double(), nullable=False),
        sa.Column("west_deg", sa.Double(), nullable=False),
        sa.Column("lat_step_deg", sa.Double(), nullable=False),
        sa.Column("lon_step_deg", sa.Double(), nullable=False),
        sa.Column("last_row", sa.Integer(), nullable=False),
        sa.Column("last_column", sa.Integer(), nullable=False),
        sa.Column("sigma_m", sa.Double(), nullable=True),
        sa.Column("w0_m2s2", sa.Double(), nullable=True),
        sa.Column("tide_system", sa.Text(), nullable=True),
        sa.CheckConstraint("surface IN ('geoid', 'quasigeoid')", name="the_surface_is_a_geoid_or_a_quasigeoid"),
        sa.CheckConstraint("tide_system IN ('tide-free', 'zero-tide', 'mean-tide')", name="the_tide_system_is_known"),
        sa.ForeignKeyConstraint(
            ["import_id"], ["geodb.file_import.import_id"], name=op.f("geoid_record_import_id_fkey")
        ),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("geoid_record_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", name=op.f("geoid_record_pkey")),
        schema="geodb",
    )
    op.create_table(
        "import_note",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("warnings", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.ForeignKeyConstraint(
            ["import_id"], ["geodb.file_import.import_id"], name=op.f("import_note_import_id_fkey")
        ),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("import_note_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", name=op.f("import_note_pkey")),
        schema="geodb",
    )
    op.create_table(
        "job_outcome",
        sa.Column("job_id", sa.BigInteger(), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("solution_id", sa.Integer(), nullable=True),
        sa.Column("new_version", sa.Boolean(), nullable=True),
        sa.Column("error", sa.Text(), nullable=True),
        sa.Column("report", postgresql.JSONB(astext_type=sa.Text()), nullable=True),
        sa.Column(
            "finished_at", sa.DateTime(timezone=True), server_default=sa.text("clock_timestamp()"), nullable=False
        ),
        sa.Column("finished_by", sa.Text(), server_default=sa.text("SESSION_USER"), nullable=False),
        sa.CheckConstraint(
            "state IN ('succeeded', 'failed', 'cancelled')", name="state_is_succeeded_failed_or_cancelled"
        ),
        sa.ForeignKeyConstraint(["job_id"], ["geodb.job_request.job_id"], name=op.f("job_outcome_job_id_fkey")),
        sa.ForeignKeyConstraint(
            ["solution_id"], ["geodb.solution.solution_id"], name=op.f("job_outcome_solution_id_fkey")
        ),
        sa.PrimaryKeyConstraint("job_id", name=op.f("job_outcome_pkey")),
        schema="geodb",
    )
    op.create_index(op.f("job_outcome_solution_id_idx"), "job_outcome", ["solution_id"], unique=False, schema="geodb")
    op.create_table(
        "job_step",
        sa.Column("job_id", sa.BigInteger(), nullable=False),
        sa.Column(
            "reached_at", sa.DateTime(timezone=True), server_default=sa.text("clock_timestamp()"), nullable=False
        ),
        sa.Column("attempt", sa.Integer(), nullable=False),
        sa.Column("stage", sa.Text(), nullable=False),
        sa.Column("progress", sa.Integer(), nullable=False),
        sa.Column("result", postgresql.JSONB(astext_type=sa.Text()), nullable=True),
        sa.ForeignKeyConstraint(["job_id"], ["geodb.job_request.job_id"], name=op.f("job_step_job_id_fkey")),
        sa.PrimaryKeyConstraint("job_id", "reached_at", name=op.f("job_step_pkey")),
        schema="geodb",
    )
    op.create_table(
        "motion_grid",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("epoch", sa.Double(), nullable=True),
        sa.Column("south_deg", sa.Double(), nullable=False),
        sa.Column("west_deg", sa.Double(), nullable=False),
        sa.Column("lat_step_deg", sa.Double(), nullable=False),
        sa.Column("lon_step_deg", sa.Double(), nullable=False),
        sa.Column("last_row", sa.Integer(), nullable=False),
        sa.Column("last_column", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["import_id"], ["geodb.file_import.import_id"], name=op.f("motion_grid_import_id_fkey")
        ),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("motion_grid_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", name=op.f("motion_grid_pkey")),
        schema="geodb",
    )
    op.create_table(
        "plate_outline",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("plate", sa.Text(), nullable=False),
        sa.Column(
            "geom",
            Geometry(
                geometry_type="MULTIPOLYGON",
                srid=4326,
                dimension=2,
                spatial_index=False,
                from_text="ST_GeomFromEWKT",
                name="geometry",
                nullable=False,
            ),
            nullable=False,
        ),
        sa.ForeignKeyConstraint(
            ["import_id"], ["geodb.file_import.import_id"], name=op.f("plate_outline_import_id_fkey")
        ),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("plate_outline_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", "file_line", name=op.f("plate_outline_pkey")),
        schema="geodb",
    )
    op.create_table(
        "plate_pole",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("model", sa.Text(), nullable=False),
        sa.Column("plate", sa.Text(), nullable=False),
        sa.Column("wx_rad_myr", sa.Double(), nullable=False),
        sa.Column("wy_rad_myr", sa.Double(), nullable=False),
        sa.Column("wz_rad_myr", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["import_id"], ["geodb.file_import.import_id"], name=op.f("plate_pole_import_id_fkey")),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("plate_pole_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", "file_line", name=op.f("plate_pole_pkey")),
        schema="geodb",
    )
    op.create_table(
        "publication",
        sa.Column("network_id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("solution_id", sa.Integer(), nullable=True),
        sa.Column("forced", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(["network_id"], ["geodb.network.network_id"], name=op.f("publication_network_id_fkey")),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("publication_revision_fkey")),
        sa.ForeignKeyConstraint(
            ["solution_id"], ["geodb.solution.solution_id"], name=op.f("publication_solution_id_fkey")
        ),
        sa.PrimaryKeyConstraint("network_id", "revision", name=op.f("publication_pkey")),
        schema="geodb",
    )
    op.create_table(
        "retraction",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["import_id"], ["geodb.file_import.import_id"], name=op.f("retraction_import_id_fkey")),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("retraction_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", name=op.f("retraction_pkey")),
        schema="geodb",
    )
    op.create_table(
        "setup_record",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("run_line", sa.Integer(), nullable=False),
        sa.Column("last_file_line", sa.Integer(), nullable=False),
        sa.Column("backsight_m", sa.Double(), nullable=False),
        sa.Column("foresight_m", sa.Double(), nullable=False),
        sa.Column("back_distance_m", sa.Double(), nullable=False),
        sa.Column("fore_distance_m", sa.Double(), nullable=False),
        sa.Column("dh_m", sa.Double(), nullable=False),
        sa.Column("correction_m", sa.Double(), nullable=False),
        sa.Column("station_difference_m", sa.Double(), nullable=True),
        sa.Column("instrument_dh_m", sa.Double(), nullable=True),
        sa.Column("back_point", sa.Text(), nullable=True),
        sa.Column("fore_point", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["import_id"], ["geodb.file_import.import_id"], name=op.f("setup_record_import_id_fkey")
        ),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("setup_record_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", "file_line", name=op.f("setup_record_pkey")),
        schema="geodb",
    )
    op.create_table(
        "sight_record",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("run_line", sa.Integer(), nullable=False),
        sa.Column("reading_m", sa.Double(), nullable=False),
        sa.Column("dh_m", sa.Double(), nullable=False),
        sa.Column("distance_m", sa.Double(), nullable=True),
        sa.Column("point", sa.Text(), nullable=True),
        sa.ForeignKeyConstraint(
            ["import_id"], ["geodb.file_import.import_id"], name=op.f("sight_record_import_id_fkey")
        ),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("sight_record_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", "file_line", name=op.f("sight_record_pkey")),
        schema="geodb",
    )
    op.create_table(
        "solution_confirmation",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["revision"], ["geodb.change_set.revision"], name=op.f("solution_confirmation_revision_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["solution_id"], ["geodb.solution.solution_id"], name=op.f("solution_confirmation_solution_id_fkey")
        ),
        sa.PrimaryKeyConstraint("solution_id", "revision", name=op.f("solution_confirmation_pkey")),
        schema="geodb",
    )
    op.create_table(
        "solution_dependency",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("built_on_solution_id", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(
            ["built_on_solution_id"],
            ["geodb.solution.solution_id"],
            name=op.f("solution_dependency_built_on_solution_id_fkey"),
        ),
        sa.ForeignKeyConstraint(
            ["solution_id"], ["geodb.solution.solution_id"], name=op.f("solution_dependency_solution_id_fkey")
        ),
        sa.PrimaryKeyConstraint("solution_id", "built_on_solution_id", name=op.f("solution_dependency_pkey")),
        schema="geodb",
    )
    op.create_table(
        "solution_pruning",
        sa.Column("solution_id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("pruned", sa.Boolean(), nullable=False),
        sa.ForeignKeyConstraint(
            ["revision"], ["geodb.change_set.revision"], name=op.f("solution_pruning_revision_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["solution_id"], ["geodb.solution.solution_id"], name=op.f("solution_pruning_solution_id_fkey")
        ),
        sa.PrimaryKeyConstraint("solution_id", "revision", name=op.f("solution_pruning_pkey")),
        schema="geodb",
    )
    op.create_table(
        "station_record",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("edition", sa.Text(), nullable=False),
        sa.Column("label", sa.Text(), nullable=True),
        sa.Column("frame", sa.Text(), nullable=False),
        sa.Column("epoch", sa.Double(), nullable=False),
        sa.Column("x_m", sa.Double(), nullable=True),
        sa.Column("y_m", sa.Double(), nullable=True),
        sa.Column("z_m", sa.Double(), nullable=True),
        sa.Column("vx_m_yr", sa.Double(), nullable=True),
        sa.Column("vy_m_yr", sa.Double(), nullable=True),
        sa.Column("vz_m_yr", sa.Double(), nullable=True),
        sa.Column("valid_from", sa.Double(), nullable=True),
        sa.Column("valid_to", sa.Double(), nullable=True),
        sa.Column("data_from", sa.Double(), nullable=True),
        sa.Column("data_to", sa.Double(), nullable=True),
        sa.Column("velocity_source", sa.Text(), nullable=True),
        sa.CheckConstraint("code <> '' AND code = btrim(code)", name="code_is_trimmed_and_not_empty"),
        sa.CheckConstraint("epoch BETWEEN 1950 AND 2100", name="epoch_is_between_1950_and_2100"),
        sa.CheckConstraint(
            "num_nonnulls(x_m, y_m, z_m, vx_m_yr, vy_m_yr, vz_m_yr) IN (3, 6)",
            name="a_record_has_a_position_or_a_velocity",
        ),
        sa.CheckConstraint(
            "sqrt(x_m ^ 2 + y_m ^ 2 + z_m ^ 2) BETWEEN 6350000 AND 6390000", name="a_station_is_on_the_earth"
        ),
        sa.CheckConstraint("valid_from < valid_to", name="validity_ends_after_it_starts"),
        sa.CheckConstraint("vx_m_yr BETWEEN -1 AND 1", name="vx_m_yr_is_between_minus_1_and_1"),
        sa.CheckConstraint("vy_m_yr BETWEEN -1 AND 1", name="vy_m_yr_is_between_minus_1_and_1"),
        sa.CheckConstraint("vz_m_yr BETWEEN -1 AND 1", name="vz_m_yr_is_between_minus_1_and_1"),
        sa.ForeignKeyConstraint(["frame"], ["geodb.frame_alias.alias"], name=op.f("station_record_frame_fkey")),
        sa.ForeignKeyConstraint(
            ["import_id"], ["geodb.file_import.import_id"], name=op.f("station_record_import_id_fkey")
        ),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("station_record_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", "file_line", name=op.f("station_record_pkey")),
        schema="geodb",
    )
