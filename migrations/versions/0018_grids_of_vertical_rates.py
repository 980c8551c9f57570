"""Grids of vertical rates, in tiles."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0018"
down_revision = "0017"


def upgrade() -> None:
    degrees = [f"{name}_deg" for name in ("south", "west", "lat_step", "lon_step")]
    errors = ["sigma_m_yr", "reference_sigma_m_yr", "correlation_km"]
    op.create_table(
        "rate_grid_record",
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("import_id", "revision")),
        sa.Column("name", sa.Text(), nullable=False),
        *(sa.Column(name, sa.Double(), nullable=False) for name in (*degrees, "cell_m", *errors)),
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("last_row", "last_column")),
        *(sa.Column(name, sa.Double()) for name in ("first_epoch", "last_epoch")),
        sa.ForeignKeyConstraint(
            ["import_id"], ["geodb.file_import.import_id"], name=op.f("rate_grid_record_import_id_fkey")
        ),
        sa.ForeignKeyConstraint(
            ["revision"], ["geodb.change_set.revision"], name=op.f("rate_grid_record_revision_fkey")
        ),
        sa.PrimaryKeyConstraint("import_id", name=op.f("rate_grid_record_pkey")),
        schema="geodb",
    )
    op.create_table(
        "rate_grid_tile",
        *(sa.Column(name, sa.Integer(), nullable=False) for name in ("import_id", "tile_row", "tile_column")),
        sa.Column("revision", sa.Integer(), nullable=False),
        *(sa.Column(name, postgresql.ARRAY(sa.REAL()), nullable=False) for name in ("rates_m_yr", "sigmas_m_yr")),
        sa.PrimaryKeyConstraint("import_id", "tile_row", "tile_column", name=op.f("rate_grid_tile_pkey")),
        schema="geodb",
    )
