"""Elevation models, in tiles."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    degrees = [f"{name}_deg" for name in ("south", "west", "lat_step", "lon_step")]
    op.create_table(
        "dem_record",
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("import_id", "revision")),
        *(sa.Column(name, sa.Double(), nullable=False) for name in (*degrees, "cell_m")),
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("last_row", "last_column")),
        sa.ForeignKeyConstraint(["import_id"], ["geodb.file_import.import_id"], name=op.f("dem_record_import_id_fkey")),
        sa.ForeignKeyConstraint(["revision"], ["geodb.change_set.revision"], name=op.f("dem_record_revision_fkey")),
        sa.PrimaryKeyConstraint("import_id", name=op.f("dem_record_pkey")),
        schema="geodb",
    )
    op.create_table(
        "dem_tile",
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("import_id", "tile_row", "tile_column")),
        sa.Column("revision", sa.Integer(), nullable=False),
        sa.Column("heights_m", postgresql.ARRAY(sa.REAL()), nullable=False),
        sa.PrimaryKeyConstraint("import_id", "tile_row", "tile_column", name=op.f("dem_tile_pkey")),
        schema="geodb",
    )
