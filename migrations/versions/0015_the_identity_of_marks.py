"""Renamings, aliases, merges and resets of marks."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY

revision = "0015"
down_revision = "0014"


def upgrade() -> None:
    op.add_column("vertex", sa.Column("kept_id", sa.Integer()), schema="geodb")
    op.add_column("vertex", sa.Column("renamed_id", sa.Integer()), schema="geodb")
    op.add_column("vertex", sa.Column("merged_ids", ARRAY(sa.Integer())), schema="geodb")
    op.create_index(
        "vertex_kept_idx", "vertex", ["kept_id"], schema="geodb", postgresql_where=sa.text("kept_id IS NOT NULL")
    )
    op.create_table(
        "identity_change",
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("other_vertex_id", sa.Integer()),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("other_code", sa.Text(), nullable=False),
        sa.Column("reset_on", sa.Date()),
        sa.Column("undoes", sa.Integer()),
        sa.ForeignKeyConstraint(
            ["revision"], ["geodb.change_set.revision"], name=op.f("identity_change_revision_fkey")
        ),
        sa.PrimaryKeyConstraint("revision", name=op.f("identity_change_pkey")),
        schema="geodb",
    )
    for column in ("vertex_id", "other_vertex_id", "undoes"):
        op.create_index(op.f(f"identity_change_{column}_idx"), "identity_change", [column], schema="geodb")
