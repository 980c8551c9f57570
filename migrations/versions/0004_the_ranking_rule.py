"""From which revision each rule chooses among official values."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "ranking_rule",
        sa.Column("rule", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("since_revision", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("rule", name=op.f("ranking_rule_pkey")),
        schema="geodb",
    )
