"""Backups, and recomputations that are no job. They belong to no change set, and triggers stamp who and when."""

from sqlalchemy import BigInteger, Column, DateTime, Identity, Integer, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from geodb.store.models.base import metadata, reference, required

backup = Table(
    "backup",
    metadata,
    Column("backup_id", Integer, Identity(), primary_key=True),
    required("file", Text),
    Column("size_bytes", BigInteger),
    required("last_revision", Integer),
    required("finished_at", DateTime(timezone=True)),
    required("finished_by", Text),
)

recomputation = Table(
    "recomputation",
    metadata,
    Column("recomputation_id", Integer, Identity(), primary_key=True),
    required("started_at", DateTime(timezone=True)),
    required("started_by", Text),
)

# One that is running, or was killed, has no row here.
recomputation_outcome = Table(
    "recomputation_outcome",
    metadata,
    reference("recomputation.recomputation_id", primary_key=True),
    Column("error", Text),
    required("report", JSONB),
    required("finished_at", DateTime(timezone=True)),
    required("finished_by", Text),
)
