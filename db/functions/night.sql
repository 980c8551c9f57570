-- What a night need not read, and how workers share it.
--
-- network_staleness looks for changes that matter, and would miss one that it does not know. The rule here goes the
-- other way: it lists the few changes that stay within one network, and takes any other to reach them all.

CREATE OR REPLACE FUNCTION geodb._last_shared_change() RETURNS integer
LANGUAGE sql STABLE AS $$
    WITH confined AS MATERIALIZED (
        SELECT import_id FROM geodb.file_import i JOIN geodb.import_kind k USING (kind)
        WHERE k.in_network AND i.network_id IS NOT NULL OR kind IN ('vertices', 'gravity', 'visits'))  -- the first two are judged by their marks, below
    SELECT greatest(
        (SELECT max(revision) FROM geodb.change_set
         WHERE action NOT IN ('create network', 'save settings', 'distinguish', 'import', 'correct', 'exclude', 'include',
                              'visit', 'withdraw a visit', 'attach', 'withdraw an attachment')),
        (SELECT max(revision) FROM geodb.file_import WHERE import_id NOT IN (SELECT import_id FROM confined)),
        (SELECT max(revision) FROM geodb._observation_state WHERE amendment > 0 AND import_id NOT IN (SELECT import_id FROM confined)),
        (SELECT max(revision) FROM geodb.gravity_observation WHERE amendment > 0),
        (SELECT max(revision) FROM geodb.motion_state), 0)
$$;

-- Whether it may have read gravity beyond its own marks.
CREATE OR REPLACE FUNCTION geodb._may_interpolate(kind text, settings jsonb, details jsonb) RETURNS boolean
LANGUAGE sql STABLE PARALLEL SAFE
RETURN NOT (settings @> '{"heights": "leveled"}' OR details @> '{"interpolation": null}') AND geodb._depends_on(kind, 'gravity at marks');

-- The latest versions, other than trials, whose inputs cannot have changed since they were last read.
CREATE OR REPLACE FUNCTION geodb._untouched_solutions() RETURNS SETOF integer
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_custom_plan SET jit = off AS $$
DECLARE
    shared integer := geodb._last_shared_change();
    latest integer := geodb._latest_revision();
    oldest_seen integer := (SELECT min(seen) FROM geodb._latest JOIN geodb._solution_seen USING (solution_id) WHERE seen >= shared);
    last_gravity integer := (SELECT coalesce(max(revision), 0) FROM geodb.gravity_observation);
BEGIN
    RETURN QUERY
    WITH own AS MATERIALIZED (
        SELECT network_id, max(revision) AS revision FROM (
            SELECT network_id, revision FROM geodb.file_import
            UNION ALL SELECT network_id, revision FROM geodb.network_setting
            UNION ALL SELECT i.network_id, o.revision FROM geodb._observation_state o JOIN geodb.file_import i USING (import_id)
                      WHERE o.amendment > 0) change GROUP BY 1
    ), described AS MATERIALIZED (
        SELECT vertex_id, revision FROM geodb.vertex WHERE revision > oldest_seen
        UNION SELECT vertex_id, revision FROM geodb.gravity_observation WHERE revision > oldest_seen
    ), redescribed AS MATERIALIZED (
        -- A mark that nothing had observed yet was nobody's input. Any other may be anybody's.
        SELECT DISTINCT m.revision AS observed, d.revision AS changed
        FROM geodb._vertex_mention m JOIN described d USING (vertex_id) WHERE m.revision < d.revision
    )
    SELECT s.solution_id FROM geodb._latest JOIN geodb._solution_seen s USING (solution_id) JOIN own ON own.network_id = s.network_id
    WHERE s.seen >= greatest(shared, own.revision) AND NOT geodb._is_pruned(s.solution_id)
      AND (s.seen = latest OR NOT geodb._depends_on(s.kind, 'other networks'))
      AND (s.seen >= last_gravity OR NOT geodb._may_interpolate(s.kind, s.settings, s.details))
      AND NOT EXISTS (SELECT FROM redescribed WHERE observed <= s.seen AND s.seen < changed);
END $$;

DO $$
BEGIN
    EXECUTE 'CREATE OR REPLACE VIEW geodb._vertex_mention (vertex_id, revision) AS ' || (
        SELECT string_agg(format('SELECT %I, revision FROM geodb.%I', column_name, table_name), ' UNION ALL ' ORDER BY table_name, position)
        FROM geodb._stored_column WHERE column_name LIKE '%vertex\_id' AND table_name LIKE '%\_observation');
END $$;
COMMENT ON VIEW geodb._vertex_mention IS 'Internal: each mention of a vertex by any state of any observation.';

-- As geodb._hold_network, but false at once if another holds it.
CREATE OR REPLACE FUNCTION geodb._try_to_hold_network(of_network_id integer) RETURNS boolean
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM geodb._hold_off_upgrades();
    PERFORM FROM geodb.network WHERE network_id = of_network_id FOR NO KEY UPDATE SKIP LOCKED;
    RETURN FOUND;
END $$;

-- Queues a job for each idle worker to assist a running night, unless other jobs wait.
CREATE OR REPLACE FUNCTION geodb._call_assistants(night_job_id bigint) RETURNS void
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM geodb._enqueue('assist', NULL, jsonb_build_object('job_id', night_job_id), NULL) FROM geodb.worker w
    WHERE NOT EXISTS (SELECT FROM geodb_queue.procrastinate_jobs WHERE status = 'todo' OR status = 'doing' AND worker_id = w.worker_id)
      AND EXISTS (SELECT FROM geodb.job WHERE job_id = night_job_id AND task = 'recompute' AND finished_at IS NULL);
END $$;
