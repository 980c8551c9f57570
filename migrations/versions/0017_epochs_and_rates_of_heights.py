"""Epochs and rates of heights."""

import sqlalchemy as sa
from alembic import op

revision = "0017"
down_revision = "0016"

DOUBLES = """epoch first_epoch last_epoch rate_m_yr rate_sigma_m_yr rate_network_sigma_m_yr
    height_rate_covariance_m2_yr unchecked_years"""


def upgrade() -> None:
    for name in DOUBLES.split():
        op.add_column("height_result", sa.Column(name, sa.Double()), schema="geodb")
    op.add_column("height_result", sa.Column("rate_source", sa.Text()), schema="geodb")
    op.add_column("height_result", sa.Column("unchecked_junction_id", sa.Integer()), schema="geodb")
