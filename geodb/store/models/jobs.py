"""What was asked of the workers and what came of it. The queue itself is Procrastinate's, in `geodb_queue`."""

from sqlalchemy import BigInteger, Boolean, Column, Date, DateTime, ForeignKey, Integer, Table, Text, func
from sqlalchemy.dialects.postgresql import JSONB

from geodb.store.models.base import metadata, required, rule


def _job_key() -> Column[int]:
    return Column("job_id", BigInteger, ForeignKey("geodb.job_request.job_id"), primary_key=True)


job_request = Table(
    "job_request",
    metadata,
    Column("job_id", BigInteger, primary_key=True, autoincrement=False),
    required("task", Text),
    Column("network_id", Integer, ForeignKey("geodb.network.network_id")),
    required("settings", JSONB),
    Column("night", Date, unique=True),
    required("requested_at", DateTime(timezone=True)),
    required("requested_by", Text),
)

job_step = Table(
    "job_step",
    metadata,
    _job_key(),
    Column("reached_at", DateTime(timezone=True), primary_key=True, server_default=func.clock_timestamp()),
    required("attempt", Integer),
    required("stage", Text),
    required("progress", Integer),
    Column("result", JSONB),
)

# One row per job. It is written with the solution, so a job that runs twice or was cancelled stores nothing.
job_outcome = Table(
    "job_outcome",
    metadata,
    _job_key(),
    required("state", Text),
    Column("solution_id", Integer, ForeignKey("geodb.solution.solution_id"), index=True),
    Column("new_version", Boolean),
    Column("error", Text),
    Column("report", JSONB),
    required("finished_at", DateTime(timezone=True), server_default=func.clock_timestamp()),
    required("finished_by", Text, server_default=func.session_user()),
    Column("coded_error", JSONB),
    rule("state_is_succeeded_failed_or_cancelled", "state IN ('succeeded', 'failed', 'cancelled')"),
)
