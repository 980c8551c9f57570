"""Each mark's official solution, and each official solution's notice. The SQL that follows a migration fills them."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0009"
down_revision = "0008"


def upgrade() -> None:
    op.create_table(
        "official_value",
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.Column("solution_id", sa.Integer()),
        sa.Column("quantity", sa.Text(), nullable=False),
        sa.Column("published_ids", postgresql.ARRAY(sa.Integer()), nullable=False),
        sa.PrimaryKeyConstraint("vertex_id", "quantity", name=op.f("official_value_pkey")),
        schema="geodb",
    )
    # A new version rewrites every row. With room on the same page, that leaves the index alone.
    op.execute("ALTER TABLE geodb.official_value SET (fillfactor = 45)")
    op.create_table(
        "official_notice",
        sa.Column("solution_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("is_of_own_inputs", sa.Boolean(), nullable=False),
        sa.Column("notice", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("solution_id", name=op.f("official_notice_pkey")),
        schema="geodb",
    )
    op.create_table("stale_notice", sa.Column("solution_id", sa.Integer()), schema="geodb")
    for table, column in [("publication", "solution_id"), ("solution_dependency", "built_on_solution_id")]:
        op.create_index(op.f(f"{table}_{column}_idx"), table, [column], schema="geodb")
