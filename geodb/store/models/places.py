"""States and municipalities, the words of descriptions, and the pairs of marks that staff found distinct."""

from geoalchemy2 import Geometry
from sqlalchemy import Boolean, Column, Identity, Index, Integer, Table, Text
from sqlalchemy.dialects.postgresql import TSVECTOR

from geodb.store.models.base import imported_table, metadata, reference, required, revision, rule

area_record = imported_table(
    "area_record",
    required("area_id", Integer, Identity(), unique=True),
    required("level", Text),
    Column("code", Text, index=True),
    required("name", Text),
    Column("state_code", Text),
    Column("state_name", Text),
    required("geom", Geometry("MULTIPOLYGON", 4326, spatial_index=False)),
    rule("level_is_state_or_municipality", "level IN ('state', 'municipality')"),
)

area_piece = Table(
    "area_piece",
    metadata,
    reference("file_import.import_id", primary_key=True),
    Column("file_line", Integer, primary_key=True),
    Column("piece", Integer, primary_key=True),
    revision(),
    required("geom", Geometry("GEOMETRY", 4326, spatial_index=False)),
    Index("area_piece_geom_idx", "geom", postgresql_using="gist"),
)

search_description = Table(
    "search_description",
    metadata,
    Column("vertex_id", Integer, primary_key=True, autoincrement=False),
    required("words", TSVECTOR),
    Index("search_description_words_idx", "words", postgresql_using="gin"),
)

pair_ruling = Table(
    "pair_ruling",
    metadata,
    reference("vertex.vertex_id", primary_key=True),
    reference("vertex.vertex_id", "other_vertex_id", primary_key=True),
    revision(primary_key=True),
    required("is_distinct", Boolean),
    rule("the_lower_key_comes_first", "vertex_id < other_vertex_id"),
)
