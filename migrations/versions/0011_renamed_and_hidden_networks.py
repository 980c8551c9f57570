"""The history of networks' names, and of hiding them."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"


def _keys(table: str) -> list[sa.schema.SchemaItem]:
    return [
        sa.Column("network_id", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.ForeignKeyConstraint(["network_id"], ["geodb.network.network_id"], name=op.f(f"{table}_network_id_fkey")),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f(f"{table}_revision_fkey")),
        sa.PrimaryKeyConstraint("network_id", "revision", name=op.f(f"{table}_pkey")),
    ]


def upgrade() -> None:
    op.create_table(
        "network_renaming",
        *_keys("network_renaming"),
        sa.Column("old_name", sa.Text(), nullable=False),
        sa.Column("new_name", sa.Text(), nullable=False),
        schema="geodb",
    )
    op.create_table("network_hiding", *_keys("network_hiding"), schema="geodb")
