"""The queries of a status. Any login of geodb may run them, and every age is by the server's clock."""

SERVER = """
    SELECT current_setting('server_version') AS version, current_database() AS database, session_user AS login,
           pg_database_size(current_database()) AS size_bytes, pg_is_in_recovery() AS is_standby,
           (SELECT count(*) FROM pg_stat_activity WHERE datid IS NOT NULL AND usesysid IS NOT NULL) AS connection_count,
           current_setting('max_connections')::integer - current_setting('superuser_reserved_connections')::integer
               - coalesce(current_setting('reserved_connections', true)::integer, 0) AS connection_limit,
           (SELECT json_object_agg(name, extversion) FROM unnest('{postgis, fuzzystrmatch}'::text[]) name
            LEFT JOIN pg_extension ON extname = name) AS extensions"""

SESSION_SETTINGS = "SELECT name, ARRAY[current_setting(name), source] FROM pg_settings WHERE name = ANY (%s)"

# What ALTER DATABASE and ALTER ROLE have set. A value for this database comes after one for all, which it overrides.
CONFIGURED_SETTINGS = """
    SELECT r.rolname AS login, lower(split_part(entry, '=', 1)) AS name, substr(entry, strpos(entry, '=') + 1) AS value
    FROM pg_db_role_setting s LEFT JOIN pg_roles r ON r.oid = s.setrole, unnest(s.setconfig) entry
    WHERE s.setdatabase IN (0, (SELECT oid FROM pg_database WHERE datname = current_database()))
    ORDER BY s.setdatabase"""

WORKERS = "SELECT worker_id, last_heartbeat, job_id FROM geodb.worker ORDER BY worker_id"

UNFINISHED_JOBS = """
    SELECT count(*) FILTER (WHERE state = 'queued') AS waiting_count,
           date_part('epoch', now() - min(requested_at) FILTER (WHERE state = 'queued')) AS oldest_waiting_s,
           count(*) FILTER (WHERE state = 'running') AS running_count,
           date_part('epoch', now() - min(started_at) FILTER (WHERE state = 'running')) AS longest_running_s,
           (SELECT date_part('epoch', now() - max(finished_at)) FROM geodb.job_outcome) AS idle_s
    FROM geodb.job WHERE finished_at IS NULL"""

FAILED_ADJUSTMENTS = """
    SELECT j.job_id, j.network, j.finished_at, j.error, j.settings = '{}' AND NOT EXISTS (
               SELECT FROM geodb.solution s WHERE s.network_id = r.network_id AND NOT s.trial AND (
                   s.created_at > ended.at OR EXISTS (
                       SELECT FROM geodb.job_outcome o WHERE o.solution_id = s.solution_id AND o.finished_at > ended.at)
                   OR EXISTS (SELECT FROM geodb.solution_confirmation c JOIN geodb.change_set x USING (revision)
                              WHERE c.solution_id = s.solution_id AND x.changed_at > ended.at))) AS is_open
    FROM geodb.job j JOIN geodb.job_request r USING (job_id), coalesce(j.finished_at, j.requested_at) AS ended (at)
    WHERE j.task = 'adjust' AND j.state = 'failed' AND ended.at > now() - interval '24 hours'
    ORDER BY is_open DESC, j.job_id DESC"""

# A night that is only queued has not begun. A standby cannot see the lock of a run on its primary.
LAST_NIGHT = """
    WITH run AS (
        SELECT 'worker' AS run_by, job_id, CASE state WHEN 'queued' THEN 'interrupted' ELSE state END AS state,
               coalesce(started_at, requested_at) AS started_at, finished_at, error, report
        FROM geodb.job WHERE task = 'recompute' AND (state <> 'queued' OR started_at IS NOT NULL)
        UNION ALL
        SELECT 'command', NULL, CASE
                   WHEN o.error IS NOT NULL THEN 'failed' WHEN o.finished_at IS NOT NULL THEN 'succeeded'
                   WHEN pg_is_in_recovery() OR recomputation_id IN (
                       SELECT objid::bigint FROM pg_locks WHERE locktype = 'advisory' AND classid = %(lock)s::oid
                       AND database = (SELECT oid FROM pg_database WHERE datname = current_database())) THEN 'running'
                   ELSE 'interrupted' END, r.started_at, o.finished_at, o.error, o.report
        FROM geodb.recomputation r LEFT JOIN geodb.recomputation_outcome o USING (recomputation_id)
    ), last AS (
        SELECT * FROM run ORDER BY started_at DESC LIMIT 1
    ), result AS (
        SELECT r.* FROM last, jsonb_to_recordset(last.report)
            AS r (network text, version integer, error text, global_test_passed boolean)
    )
    SELECT coalesce(state, 'never') AS state, run_by, job_id, started_at, finished_at,
           date_part('epoch', now() - started_at) AS age_s,
           EXISTS (SELECT FROM run WHERE run.run_by = 'worker' AND run.started_at > last.started_at - interval '7 days')
           OR EXISTS (SELECT FROM (SELECT started_at FROM run WHERE started_at > last.started_at - interval '7 days') a
                      JOIN run b ON a.started_at - b.started_at BETWEEN interval '22.5 hours' AND interval '25.5 hours')
               AS is_regular,
           error, (SELECT count(version) FROM result) AS new_version_count,
           ARRAY(SELECT network FROM result WHERE error IS NOT NULL) AS failed_networks,
           ARRAY(SELECT network || '@' || version FROM result WHERE NOT global_test_passed) AS failed_tests
    FROM (SELECT) one_row LEFT JOIN last ON true"""

# All solutions at once. network_staleness asks each in turn, which is too slow for a monitor.
STALE_OFFICIAL_SOLUTIONS = """
    WITH official AS MATERIALIZED (
        SELECT s.solution_id, n.name AS network, s.version,
               (SELECT max(version) FROM geodb.solution WHERE network_id = s.network_id AND NOT trial) AS latest_version
        FROM geodb._official_at(geodb._now()) p JOIN geodb.solution s USING (solution_id)
        JOIN geodb.network n ON n.network_id = s.network_id
    ), noticed AS MATERIALIZED (
        SELECT DISTINCT ON (solution_id) solution_id, sentence AS notice, is_inherited
        FROM geodb._notices(ARRAY(SELECT solution_id FROM official))
        WHERE topic IN ('standing', 'inputs', 'sources') ORDER BY solution_id, place
    )
    SELECT network, version, latest_version, notice FROM official LEFT JOIN noticed USING (solution_id)
    WHERE notice IS NOT NULL OR latest_version > version OR solution_id IN (
        SELECT s.solution_id FROM geodb._solution_seen s JOIN geodb._imports_at(geodb._now()) i USING (network_id)
        JOIN geodb.import_kind k ON k.kind = i.kind WHERE k.in_network AND i.revision > s.seen)
    ORDER BY is_inherited, solution_id"""

LAST_BACKUP = """
    SELECT finished_at, finished_by, date_part('epoch', now() - finished_at) AS age_s, file, size_bytes,
           unsaved.count AS unsaved_change_count, date_part('epoch', now() - unsaved.since) AS oldest_unsaved_s
    FROM (SELECT) one_row LEFT JOIN (SELECT * FROM geodb.backup ORDER BY backup_id DESC LIMIT 1) last ON true,
    LATERAL (SELECT count(*), min(changed_at) AS since FROM geodb.change_set
             WHERE revision > coalesce(last_revision, 0) AND action <> 'install') unsaved"""

# The locks that keep others out. A writer's turn is a lock on a row, which pg_locks does not list, but its
# change set shows. An upgrade holds every view. A prepared transaction has no pid.
HELD_LOCKS = """
    WITH own AS (
        SELECT c.oid AS relation, c.relname, c.relkind FROM pg_class c JOIN pg_namespace n ON n.oid = c.relnamespace
        WHERE n.nspname IN ('geodb', 'geodb_queue')
    )
    SELECT coalesce(l.pid, 0) AS pid, a.usename AS login, nullif(a.application_name, '') AS program,
           a.xact_start AS since, a.state ^@ 'idle' AS is_idle,
           CASE WHEN bool_or(l.mode = 'AccessExclusiveLock') THEN 'readers' ELSE 'writers' END AS keeps_out,
           bool_or(l.locktype = 'advisory') OR count(DISTINCT relation) FILTER (WHERE relkind = 'v')
               >= (SELECT greatest(count(*), 1) FROM own WHERE relkind = 'v') AS is_upgrade
    FROM pg_locks l LEFT JOIN own USING (relation) LEFT JOIN pg_stat_activity a USING (pid)
    WHERE l.granted AND l.database = (SELECT oid FROM pg_database WHERE datname = current_database())
      AND CASE l.locktype
          WHEN 'advisory' THEN l.mode = 'ExclusiveLock' AND (l.classid, l.objid) = (%s::oid, %s::oid)
          WHEN 'relation' THEN (relname, l.mode) = ('change_set', 'RowExclusiveLock') OR relname IS NOT NULL
              AND l.mode IN ('ShareLock', 'ShareRowExclusiveLock', 'ExclusiveLock', 'AccessExclusiveLock') END
    GROUP BY l.pid, a.usename, a.application_name, a.xact_start, a.state
    ORDER BY since, pid"""
