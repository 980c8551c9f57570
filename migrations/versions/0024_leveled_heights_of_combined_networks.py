"""Which heights of a combined network are leveled."""

import sqlalchemy as sa
from alembic import op

revision = "0024"
down_revision = "0023"


def upgrade() -> None:
    op.add_column("height_result", sa.Column("leveled", sa.Boolean()), schema="geodb")
