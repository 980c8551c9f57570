-- Of backups and recomputations. These follow columns.sql, and override it.
COMMENT ON TABLE geodb.backup IS 'Each backup that was written whole.';
COMMENT ON COLUMN geodb.backup.backup_id IS 'Number of the backup.';
COMMENT ON COLUMN geodb.backup.file IS 'Where it was written, on the machine that made it.';
COMMENT ON COLUMN geodb.backup.size_bytes IS 'Size of the file, in bytes.';
COMMENT ON COLUMN geodb.backup.last_revision IS 'The latest revision when it began. It holds that one and all before.';
COMMENT ON COLUMN geodb.backup.finished_at IS 'When it was whole.';
COMMENT ON COLUMN geodb.backup.finished_by IS 'The database login that made it.';

COMMENT ON TABLE geodb.recomputation IS 'Each run of geodb recompute. The nights of workers are in the view job.';
COMMENT ON COLUMN geodb.recomputation.recomputation_id IS 'Number of the run.';
COMMENT ON COLUMN geodb.recomputation.started_at IS 'When it began.';
COMMENT ON COLUMN geodb.recomputation.started_by IS 'The database login that ran it.';

COMMENT ON TABLE geodb.recomputation_outcome IS 'How a run of geodb recompute ended. One that is running or was killed has no row.';
COMMENT ON COLUMN geodb.recomputation_outcome.recomputation_id IS 'Number of the run.';
COMMENT ON COLUMN geodb.recomputation_outcome.error IS 'Why it failed. NULL if it succeeded.';
COMMENT ON COLUMN geodb.recomputation_outcome.finished_at IS 'When it ended.';
COMMENT ON COLUMN geodb.recomputation_outcome.finished_by IS 'The database login that ended it.';
