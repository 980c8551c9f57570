"""States and municipalities, the words of descriptions, and distinct pairs of marks."""

import sqlalchemy as sa
from alembic import op
from geoalchemy2 import Geometry
from sqlalchemy.dialects import postgresql

revision = "0014"
down_revision = "0013"

TARGETS = {
    "import_id": "file_import.import_id",
    "revision": "change_set.revision",
    "vertex_id": "vertex.vertex_id",
    "other_vertex_id": "vertex.vertex_id",
}


def _keys(table: str, *primary: str) -> list[sa.schema.SchemaItem]:
    names = list(dict.fromkeys([*primary, "revision"]))
    return [
        *(sa.Column(name, sa.Integer(), nullable=False) for name in names),
        *(
            sa.ForeignKeyConstraint([name], [f"geodb.{TARGETS[name]}"], name=op.f(f"{table}_{name}_fkey"))
            for name in names
            if name in TARGETS
        ),
        sa.PrimaryKeyConstraint(*primary, name=op.f(f"{table}_pkey")),
    ]


def upgrade() -> None:
    op.create_table(
        "area_record",
        *_keys("area_record", "import_id", "file_line"),
        sa.Column("area_id", sa.Integer(), sa.Identity(), nullable=False),
        sa.UniqueConstraint("area_id", name=op.f("area_record_area_id_key")),
        sa.Column("level", sa.Text(), nullable=False),
        sa.Column("code", sa.Text()),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("state_code", sa.Text()),
        sa.Column("state_name", sa.Text()),
        sa.Column("geom", Geometry("MULTIPOLYGON", 4326, spatial_index=False), nullable=False),
        sa.CheckConstraint("level IN ('state', 'municipality')", name="level_is_state_or_municipality"),
        schema="geodb",
    )
    op.create_index("area_record_code_idx", "area_record", ["code"], schema="geodb")
    op.create_table(
        "area_piece",
        *_keys("area_piece", "import_id", "file_line", "piece"),
        sa.Column("geom", Geometry("GEOMETRY", 4326, spatial_index=False), nullable=False),
        schema="geodb",
    )
    op.create_index("area_piece_geom_idx", "area_piece", ["geom"], schema="geodb", postgresql_using="gist")
    op.create_table(
        "search_description",
        sa.Column("vertex_id", sa.Integer(), autoincrement=False, nullable=False),
        sa.Column("words", postgresql.TSVECTOR(), nullable=False),
        sa.PrimaryKeyConstraint("vertex_id", name=op.f("search_description_pkey")),
        schema="geodb",
    )
    op.create_index(
        "search_description_words_idx", "search_description", ["words"], schema="geodb", postgresql_using="gin"
    )
    op.create_table(
        "pair_ruling",
        *_keys("pair_ruling", "vertex_id", "other_vertex_id", "revision"),
        sa.Column("is_distinct", sa.Boolean(), nullable=False),
        sa.CheckConstraint("vertex_id < other_vertex_id", name="the_lower_key_comes_first"),
        schema="geodb",
    )
