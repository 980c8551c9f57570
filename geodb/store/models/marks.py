"""The life of a mark on the ground: its visits, photos and sketches."""

from sqlalchemy import Column, Date, Integer, LargeBinary, Table, Text

from geodb.store.models.base import metadata, reference, required, revision, rule

visit_record = Table(
    "visit_record",
    metadata,
    Column("visit_id", Integer, primary_key=True, autoincrement=False),
    required("vertex_id", Integer, index=True),
    required("revision", Integer),
    Column("import_id", Integer),
    Column("file_line", Integer),
    Column("visited_on", Date),
    Column("visited_by", Text),
    required("status", Text),
    Column("remarks", Text),
)

visit_withdrawal = Table(
    "visit_withdrawal", metadata, reference("visit_record.visit_id", primary_key=True, autoincrement=False), revision()
)

attachment_record = Table(
    "attachment_record",
    metadata,
    Column("attachment_id", Integer, primary_key=True, autoincrement=False),
    reference("vertex.vertex_id", index=True),
    revision(),
    required("file", Text),
    required("media_type", Text),
    Column("caption", Text),
    required("content", LargeBinary),
    rule("an_attachment_has_at_most_10_megabytes", "octet_length(content) <= 10000000"),
)

attachment_withdrawal = Table(
    "attachment_withdrawal",
    metadata,
    reference("attachment_record.attachment_id", primary_key=True, autoincrement=False),
    revision(),
)
