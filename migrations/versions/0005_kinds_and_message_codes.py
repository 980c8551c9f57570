"""The declared kinds, for SQL to read; and the code and values of each stored warning."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

revision = "0005"
down_revision = "0004"


def upgrade() -> None:
    op.create_table(
        "network_kind",
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("algorithm_revision", sa.Integer(), nullable=False),
        sa.Column("quantities", ARRAY(sa.Text()), nullable=False),
        sa.Column("depends_on", ARRAY(sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("kind", name=op.f("network_kind_pkey")),
        schema="geodb",
    )
    op.create_table(
        "import_kind",
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("network_kind", sa.Text()),
        sa.Column("in_network", sa.Boolean(), nullable=False),
        sa.Column("describes_motion", sa.Boolean(), nullable=False),
        sa.PrimaryKeyConstraint("kind", name=op.f("import_kind_pkey")),
        schema="geodb",
    )
    for table in ("solution", "import_note"):
        op.add_column(table, sa.Column("coded_warnings", JSONB()), schema="geodb")
    op.add_column("job_outcome", sa.Column("coded_error", JSONB()), schema="geodb")
    op.execute("DROP FUNCTION IF EXISTS geodb._algorithm_revision")
