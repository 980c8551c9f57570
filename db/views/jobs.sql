CREATE OR REPLACE VIEW geodb.job AS
SELECT r.job_id, r.task, n.name AS network, r.settings,
       coalesce(o.state, CASE q.status WHEN 'todo' THEN 'queued' WHEN 'doing' THEN 'running' ELSE 'failed' END) AS state,
       CASE WHEN o.job_id IS NULL AND q.status = 'doing' THEN step.stage END AS stage,
       CASE WHEN o.state = 'succeeded' THEN 100 WHEN q.status = 'todo' THEN 0
            ELSE coalesce(step.progress, 0) END AS progress,
       coalesce(step.attempt, 0) AS attempt, r.requested_by, r.requested_at,
       (SELECT min(reached_at) FROM geodb.job_step WHERE job_id = r.job_id) AS started_at, o.finished_at,
       CASE WHEN o.job_id IS NOT NULL OR q.status IN ('todo', 'doing') THEN o.error
            ELSE 'The job left the queue with no result. See the worker''s log, and submit it again.' END AS error,
       o.solution_id, s.version, o.new_version, o.report, o.coded_error
FROM geodb.job_request r
LEFT JOIN geodb.network n USING (network_id)
LEFT JOIN geodb.job_outcome o USING (job_id)
LEFT JOIN geodb.solution s USING (solution_id)
LEFT JOIN geodb_queue.procrastinate_jobs q ON q.id = r.job_id
LEFT JOIN LATERAL (SELECT * FROM geodb.job_step WHERE job_id = r.job_id ORDER BY reached_at DESC LIMIT 1) step ON true;

-- A worker's session holds an advisory lock on its job, which the server drops the moment that session dies.
CREATE OR REPLACE VIEW geodb._held_job AS
SELECT objid::bigint AS job_id, pid FROM pg_locks
WHERE locktype = 'advisory' AND classid::bigint >> 24 = ascii('j') AND objsubid = 2 AND granted
  AND pid NOT IN (SELECT pid FROM pg_stat_activity  -- anybody may take such a lock, but only a worker's counts
                  WHERE NOT pg_has_role(usesysid, to_regrole('geodb_worker'), 'MEMBER')
                    AND NOT has_table_privilege(usesysid, 'geodb.job_step'::regclass, 'INSERT'))
  AND database = (SELECT oid FROM pg_database WHERE datname = current_database());

-- The jobs that are tied to a session which has ended. See geodb._submit_tied.
CREATE OR REPLACE VIEW geodb._abandoned_job AS
SELECT q.id AS job_id FROM geodb_queue.procrastinate_jobs q
WHERE q.status IN ('todo', 'doing') AND q.args ? 'tied' AND q.id NOT IN (
    SELECT objid::bigint FROM pg_locks
    WHERE locktype = 'advisory' AND classid::bigint >> 24 = ascii('t') AND objsubid = 2 AND granted
      AND database = (SELECT oid FROM pg_database WHERE datname = current_database()));

CREATE OR REPLACE VIEW geodb.worker AS
SELECT w.id AS worker_id, w.last_heartbeat, q.id AS job_id
FROM geodb_queue.procrastinate_workers w
LEFT JOIN geodb_queue.procrastinate_jobs q ON q.worker_id = w.id AND q.id IN (SELECT job_id FROM geodb._held_job)
WHERE w.last_heartbeat > clock_timestamp() - interval '10 seconds' OR q.id IS NOT NULL;
