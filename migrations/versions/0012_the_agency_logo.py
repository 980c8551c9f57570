"""The agency's logo, for datasheets."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"


def upgrade() -> None:
    op.create_table(
        "agency_logo",
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("content", sa.LargeBinary(), nullable=True),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("agency_logo_revision_fkey")),
        sa.PrimaryKeyConstraint("revision", name=op.f("agency_logo_pkey")),
        schema="geodb",
    )
