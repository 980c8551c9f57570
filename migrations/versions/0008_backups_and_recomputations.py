"""The record of backups, and of recomputations that are no job."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.create_table(
        "backup",
        sa.Column("backup_id", sa.Integer(), sa.Identity(), nullable=False),
        sa.Column("file", sa.Text(), nullable=False),
        sa.Column("size_bytes", sa.BigInteger()),
        sa.Column("last_revision", sa.Integer(), nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("finished_by", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("backup_id", name=op.f("backup_pkey")),
        schema="geodb",
    )
    op.create_table(
        "recomputation",
        sa.Column("recomputation_id", sa.Integer(), sa.Identity(), nullable=False),
        sa.Column("started_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("started_by", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("recomputation_id", name=op.f("recomputation_pkey")),
        schema="geodb",
    )
    op.create_table(
        "recomputation_outcome",
        sa.Column("recomputation_id", sa.Integer(), nullable=False),
        sa.Column("error", sa.Text()),
        sa.Column("report", postgresql.JSONB(), nullable=False),
        sa.Column("finished_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("finished_by", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(
            ["recomputation_id"],
            ["geodb.recomputation.recomputation_id"],
            name=op.f("recomputation_outcome_recomputation_id_fkey"),
        ),
        sa.PrimaryKeyConstraint("recomputation_id", name=op.f("recomputation_outcome_pkey")),
        schema="geodb",
    )
