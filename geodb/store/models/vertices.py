"""Vertices: what each file said of them, and the current state that follows from it."""

from typing import Any

from sqlalchemy import Column, Date, ForeignKey, Index, Integer, Table, Text, text
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from geodb.store.models.base import (
    caseless_key,
    framed_position,
    labeled_height,
    map_point,
    metadata,
    required,
    trimmed,
)


def _description() -> list[Any]:
    return [
        Column("import_id", Integer),
        Column("file_line", Integer),
        *framed_position(),
        *labeled_height(),
        Column("name", Text),
        Column("status", Text),
        Column("attributes", JSONB),
        *(Column(name, Text) for name in ("monument", "itinerary", "established_by", "established_on", "roles")),
    ]


vertex_status = Table(
    "vertex_status",
    metadata,
    Column("status", Text, primary_key=True),
    required("name_en", Text),
    required("name_es", Text),
)

vertex = Table(
    "vertex",
    metadata,
    Column("vertex_id", Integer, primary_key=True, autoincrement=False),
    required("revision", Integer),
    required("code", Text),
    caseless_key("code"),
    Column("local_network_id", Integer, ForeignKey("geodb.network.network_id")),
    *_description(),
    Column("last_visit_on", Date),
    Column("last_visit_by", Text),
    Column("last_visit_status", Text),
    *map_point("vertex"),
    Column("kept_id", Integer),
    Column("renamed_id", Integer),
    Column("merged_ids", ARRAY(Integer)),
    Index("vertex_kept_idx", "kept_id", postgresql_where=text("kept_id IS NOT NULL")),
    Index("vertex_unlocated_idx", "vertex_id", postgresql_where=text("lat_deg IS NULL")),
    trimmed("code"),
    Index("vertex_code_idx", "code"),
    Index("vertex_code_key_idx", "code_key", unique=True, postgresql_where=text("local_network_id IS NULL")),
    Index(
        "vertex_local_code_idx",
        "local_network_id",
        "code_key",
        unique=True,
        postgresql_where=text("local_network_id IS NOT NULL"),
    ),
)

vertex_record = Table(
    "vertex_record",
    metadata,
    Column("vertex_id", Integer, primary_key=True),
    Column("revision", Integer, primary_key=True),
    *_description(),
)
