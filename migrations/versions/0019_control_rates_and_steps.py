"""Control gains a rate, stated or from a station or a gauge, and marks gain steps."""

import sqlalchemy as sa
from alembic import op

revision = "0019"
down_revision = "0018"

CONTROL_RULES = {
    "control_has_a_value": (
        "num_nonnulls(height_m, geopotential_m2s2, gravity_mgal, x_m, lat_deg, rate_m_yr, rate_station, rate_gauge) > 0"
    ),
    "rate_m_yr_is_between_minus_1_and_1": "rate_m_yr BETWEEN -1 AND 1",
    "sea_rise_m_yr_is_between_minus_1_and_1": "sea_rise_m_yr BETWEEN -1 AND 1",
    "rate_sigma_m_yr_is_above_0_and_at_most_1": "rate_sigma_m_yr > 0 AND rate_sigma_m_yr <= 1",
    "a_rate_has_one_source": "num_nonnulls(rate_m_yr, rate_station, rate_gauge) <= 1",
    "the_sigma_of_a_rate_has_its_rate": (
        "rate_sigma_m_yr IS NULL OR num_nonnulls(rate_m_yr, rate_station, rate_gauge) > 0"
    ),
    "a_gauge_comes_with_the_rise_of_the_sea": "(rate_gauge IS NULL) = (sea_rise_m_yr IS NULL)",
    "a_height_with_a_rate_has_an_epoch": (
        "epoch IS NOT NULL OR num_nonnulls(height_m, geopotential_m2s2) = 0"
        " OR num_nonnulls(rate_m_yr, rate_station, rate_gauge) = 0"
    ),
}


def upgrade() -> None:
    for name in ("rate_m_yr", "rate_sigma_m_yr", "sea_rise_m_yr"):
        op.add_column("control_observation", sa.Column(name, sa.Double()), schema="geodb")
    for name in ("rate_station", "rate_gauge"):
        op.add_column("control_observation", sa.Column(name, sa.Text()), schema="geodb")
    op.drop_constraint("control_has_a_value", "control_observation", schema="geodb")
    for name, condition in CONTROL_RULES.items():
        op.create_check_constraint(name, "control_observation", condition, schema="geodb")

    next_id = sa.text("nextval('geodb.observation_id_seq')")
    op.create_table(
        "step_observation",
        sa.Column("observation_id", sa.BigInteger(), server_default=next_id, nullable=False),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("revision", "import_id", "file_line")),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("observed_at", sa.DateTime(), nullable=False),
        sa.Column("step_m", sa.Double()),
        sa.Column("sigma_m", sa.Double()),
        sa.Column("description", sa.Text()),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint("amendment >= 0", name="amendments_count_from_0"),
        sa.CheckConstraint("step_m BETWEEN -20 AND 20", name="step_m_is_between_minus_20_and_20"),
        sa.CheckConstraint("sigma_m > 0 AND sigma_m <= 20", name="sigma_m_is_above_0_and_at_most_20"),
        sa.CheckConstraint("sigma_m IS NULL OR step_m IS NOT NULL", name="the_sigma_of_a_step_has_its_size"),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f("step_observation_pkey")),
        schema="geodb",
    )
    for column in ("import_id", "vertex_id"):
        op.create_index(f"step_observation_{column}_idx", "step_observation", [column], schema="geodb")
    op.create_index(
        "step_observation_amended_idx",
        "step_observation",
        ["observation_id"],
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
