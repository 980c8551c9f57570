"""Sigmas relative to the datum, and orders of positional accuracy."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

NEW_COLUMNS = {
    "height_result": ["network_sigma_m", "survey_sigma_m"],
    "position_result": [
        "network_sigma_e_m",
        "network_sigma_n_m",
        "network_sigma_u_m",
        "network_semimajor_m",
        "network_semiminor_m",
        "network_azimuth_deg",
    ],
    "gravity_result": ["network_sigma_mgal"],
}


def upgrade() -> None:
    for table, names in NEW_COLUMNS.items():
        for name in names:
            op.add_column(table, sa.Column(name, sa.Double()), schema="geodb")
    op.create_table(
        "position_order",
        sa.Column("order_code", sa.Text(), nullable=False),
        sa.Column("radius_95_m", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("order_code", name=op.f("position_order_pkey")),
        schema="geodb",
    )
