"""Which mark a code means: renamings, aliases, merges and resets. `db/functions/same_marks.sql` reads them."""

from sqlalchemy import Column, Date, Integer, Table, Text

from geodb.store.models.base import metadata, required, revision

identity_change = Table(
    "identity_change",
    metadata,
    revision(primary_key=True),
    required("kind", Text),
    required("vertex_id", Integer, index=True),
    Column("other_vertex_id", Integer, index=True),
    required("code", Text),
    required("other_code", Text),
    Column("reset_on", Date),
    Column("undoes", Integer, index=True),
)
