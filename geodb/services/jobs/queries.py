"""The longer queries about jobs and the night."""

ADD_STEP_UNLESS_ENDED = """
    INSERT INTO geodb.job_step (job_id, attempt, stage, progress)
    SELECT %(job_id)s, %(attempt)s + 1, %(stage)s, %(percent)s
    WHERE NOT EXISTS (SELECT FROM geodb.job_outcome WHERE job_id = %(job_id)s)"""

RESULTS_OF_NIGHT = """
    SELECT jsonb_agg(result ORDER BY reached_at) FROM geodb.job_step
    WHERE result IS NOT NULL AND job_id = ANY (%(job_id)s::bigint || ARRAY(
        SELECT job_id FROM geodb.job_request
        WHERE job_id > %(job_id)s AND task = 'assist' AND (settings -> 'job_id')::bigint = %(job_id)s))"""

# Somebody's adjustment must not wait for the whole night.
SHOULD_STOP_ASSISTING = """
    SELECT NOT EXISTS (SELECT FROM geodb.job WHERE job_id = %s AND state IN ('queued', 'running'))
        OR EXISTS (SELECT FROM geodb_queue.procrastinate_jobs q JOIN geodb.job_request r ON r.job_id = q.id
                   WHERE q.status = 'todo' AND r.task = 'adjust')"""

JOB_AND_WORKERS = "SELECT *, EXISTS (SELECT FROM geodb.worker) AS has_worker FROM geodb.job WHERE job_id = %s"

RUNNING_JOBS = """
    SELECT j.job_id, j.network, j.requested_by, to_char(j.started_at, 'YYYY-MM-DD HH24:MI:SS TZ') AS since
    FROM geodb.worker w JOIN geodb.job j USING (job_id) WHERE j.state = 'running' ORDER BY j.job_id"""

WAITING_SESSION_OF_JOB = """
    SELECT pid FROM geodb._held_job WHERE job_id = %s AND cardinality(pg_blocking_pids(pid)) > 0"""

UNTOUCHED = """
    SELECT solution_id, kind, algorithm_revision, settings,
           geodb._settings_at(network_id, geodb._now()) AS saved_settings
    FROM geodb.solution WHERE solution_id IN (SELECT geodb._untouched_solutions())"""

MAY_CONFIRM = """
    SELECT has_table_privilege('geodb.solution_confirmation', 'INSERT')
           AND current_setting('transaction_read_only') = 'off'"""

# In order, so that two workers cannot deadlock.
CONFIRM_ALL = """
    INSERT INTO geodb.solution_confirmation
    SELECT solution_id, %(revision)s FROM geodb._solution_seen
    WHERE solution_id = ANY (%(ids)s::integer[]) AND seen < %(revision)s ORDER BY 1
    ON CONFLICT DO NOTHING"""

# Each network's latest version, and the revision at which its inputs were last read.
LAST_READINGS = """
    SELECT l.network_id, ARRAY[solution_id, s.seen]
    FROM geodb._latest l JOIN geodb._solution_seen s USING (solution_id)"""
