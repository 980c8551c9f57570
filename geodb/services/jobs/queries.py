"""The longer queries about jobs and the night."""

ADD_STEP_UNLESS_ENDED = """
    INSERT INTO geodb.job_step (job_id, attempt, stage, progress)
    SELECT %(job_id)s, %(attempt)s + 1, %(stage)s, %(percent)s
    WHERE NOT EXISTS (SELECT FROM geodb.job_outcome WHERE job_id = %(job_id)s)"""

RESULTS_OF_STEPS = """
    SELECT jsonb_agg(result ORDER BY reached_at) FROM geodb.job_step WHERE job_id = %s AND result IS NOT NULL"""

JOB_AND_WORKERS = "SELECT *, EXISTS (SELECT FROM geodb.worker) AS has_worker FROM geodb.job WHERE job_id = %s"

RUNNING_JOBS = """
    SELECT j.job_id, j.network, j.requested_by, to_char(j.started_at, 'YYYY-MM-DD HH24:MI:SS TZ') AS since
    FROM geodb.worker w JOIN geodb.job j USING (job_id) WHERE j.state = 'running' ORDER BY j.job_id"""

WAITING_SESSION_OF_JOB = """
    SELECT pid FROM geodb._held_job WHERE job_id = %s AND cardinality(pg_blocking_pids(pid)) > 0"""
