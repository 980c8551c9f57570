"""The dates of GNSS heights."""

import sqlalchemy as sa
from alembic import op

revision = "0022"
down_revision = "0021"


def upgrade() -> None:
    op.add_column("gnss_height_observation", sa.Column("observed_at", sa.DateTime()), schema="geodb")
