"""The index of the search. `db/functions/search_index.sql` fills it."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.create_table(
        "search_term",
        sa.Column("field", sa.Text(collation="C"), nullable=False),
        sa.Column("term", sa.Text(collation="C"), nullable=False),
        sa.Column("vertex_id", sa.Integer(), nullable=False),
        sa.PrimaryKeyConstraint("field", "term", "vertex_id", name=op.f("search_term_pkey")),
        schema="geodb",
    )
    op.create_table(
        "search_page",
        sa.Column("field", sa.Text(collation="C"), nullable=False),
        sa.Column("term_length", sa.Integer(), nullable=False),
        sa.Column("page", sa.Integer(), nullable=False),
        sa.Column("letters", sa.BigInteger(), nullable=False),
        sa.Column("terms", sa.Text(collation="C"), nullable=False),
        sa.PrimaryKeyConstraint("field", "term_length", "page", name=op.f("search_page_pkey")),
        schema="geodb",
    )
    # Or each page would be compressed, and every search would have to expand it.
    op.execute("ALTER TABLE geodb.search_page ALTER terms SET STORAGE MAIN, SET (toast_tuple_target = 8160)")
    op.create_table(
        "search_text",
        sa.Column("vertex_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("words", sa.Text(collation="C"), nullable=False),
        sa.PrimaryKeyConstraint("vertex_id", name=op.f("search_text_pkey")),
        schema="geodb",
    )
