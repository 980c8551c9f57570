"""Readings with a temperature, in counter units, or with no tide; and meters' calibration tables."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

READINGS, CALIBRATIONS = "gravimeter_observation", "gravimeter_calibration_observation"


def upgrade() -> None:
    for name in ("temperature_mk", "counter_reading"):
        op.add_column(READINGS, sa.Column(name, sa.Double()), schema="geodb")
    op.add_column(
        READINGS, sa.Column("tide_replaced", sa.Boolean(), server_default="false", nullable=False), schema="geodb"
    )
    for name in ("reading_mgal", "tide_mgal"):
        op.alter_column(READINGS, name, nullable=True, schema="geodb")
    for name, condition in {
        "a_reading_is_in_mgal_or_in_counter_units": "num_nonnulls(reading_mgal, counter_reading) = 1",
        "only_a_known_tide_is_replaced": "tide_mgal IS NOT NULL OR NOT tide_replaced",
    }.items():
        op.create_check_constraint(op.f(name), READINGS, condition, schema="geodb")
    op.create_table(
        CALIBRATIONS,
        sa.Column(
            "observation_id",
            sa.BigInteger(),
            server_default=sa.text("nextval('geodb.observation_id_seq')"),
            nullable=False,
        ),
        sa.Column("amendment", sa.Integer(), server_default="0", nullable=False),
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("revision", "import_id", "file_line")),
        sa.Column("meter", sa.Text(), nullable=False),
        *(
            sa.Column(name, sa.Double(), nullable=False)
            for name in ("counter_reading", "reading_mgal", "interval_factor")
        ),
        sa.Column("excluded", sa.Boolean(), server_default="false", nullable=False),
        sa.CheckConstraint("amendment >= 0", name=op.f("amendments_count_from_0")),
        sa.CheckConstraint(
            "interval_factor > 0 AND interval_factor <= 2", name="interval_factor_is_above_0_and_at_most_2"
        ),
        sa.PrimaryKeyConstraint("observation_id", "amendment", name=op.f(f"{CALIBRATIONS}_pkey")),
        schema="geodb",
    )
    op.create_index(
        f"{CALIBRATIONS}_amended_idx",
        CALIBRATIONS,
        ["observation_id"],
        schema="geodb",
        postgresql_where=sa.text("amendment > 0"),
    )
    op.create_index(op.f(f"{CALIBRATIONS}_import_id_idx"), CALIBRATIONS, ["import_id"], schema="geodb")
