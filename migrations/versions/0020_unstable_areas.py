"""Areas where the ground sinks or deforms."""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry

revision = "0020"
down_revision = "0019"


def upgrade() -> None:
    op.create_table(
        "unstable_area",
        sa.Column("import_id", sa.Integer(), nullable=False),
        sa.Column("file_line", sa.Integer(), nullable=False),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("sigma_m_yr", sa.Double(), nullable=False),
        sa.Column("geom", Geometry("MULTIPOLYGON", 4326, spatial_index=False, nullable=False), nullable=False),
        sa.ForeignKeyConstraint(
            ["import_id"], ["geodb.file_import.import_id"], name=op.f("unstable_area_import_id_fkey")
        ),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("unstable_area_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", "file_line", name=op.f("unstable_area_pkey")),
        schema="geodb",
    )
