-- The four roles. They belong to the server, so its other geodb databases share them.

DO $$
DECLARE
    roles CONSTANT text[] := '{geodb_reader, geodb_editor, geodb_publisher, geodb_worker}';
    name text;
BEGIN
    FOREACH name IN ARRAY roles LOOP
        CONTINUE WHEN to_regrole(name) IS NOT NULL;
        BEGIN
            EXECUTE format('CREATE ROLE %I NOLOGIN', name);
        EXCEPTION
            WHEN duplicate_object OR unique_violation THEN NULL;  -- another database's upgrade was first
            WHEN insufficient_privilege THEN
                RAISE EXCEPTION 'The role % is missing, and % may not create roles.', name, current_user
                    USING CONSTRAINT = 'role-missing', HINT = format(
                        'Ask an administrator to run: %s For this login to manage logins, it needs CREATEROLE and: '
                        'GRANT %s TO %I WITH ADMIN OPTION;',
                        (SELECT string_agg(format('CREATE ROLE %I;', missing), ' ')
                         FROM unnest(roles) missing WHERE to_regrole(missing) IS NULL),
                        array_to_string(roles, ', '), current_user);
        END;
    END LOOP;
END $$;

GRANT USAGE ON SCHEMA geodb TO geodb_reader, geodb_editor, geodb_publisher, geodb_worker;
GRANT SELECT ON ALL TABLES IN SCHEMA geodb TO geodb_reader, geodb_editor, geodb_publisher, geodb_worker;

-- A query finds PostGIS only in a schema that its login may use. Where that is not ours to give, it is the administrator's.
DO $$
DECLARE
    home regnamespace;
BEGIN
    FOR home IN SELECT DISTINCT extnamespace FROM pg_extension
                WHERE extname IN ('postgis', 'fuzzystrmatch') AND NOT has_schema_privilege('public', extnamespace, 'USAGE')
                  AND has_schema_privilege(extnamespace, 'USAGE WITH GRANT OPTION') LOOP
        EXECUTE format('GRANT USAGE ON SCHEMA %s TO geodb_reader, geodb_editor, geodb_publisher, geodb_worker', home);
    END LOOP;
END $$;

-- Other functions run with their caller's rights, so they give nobody any more.
DO $$
DECLARE
    definer regprocedure;
BEGIN
    FOR definer IN SELECT oid FROM pg_proc WHERE pronamespace = 'geodb'::regnamespace AND prosecdef LOOP
        EXECUTE format('REVOKE ALL ON FUNCTION %s FROM PUBLIC', definer);
    END LOOP;
END $$;

REVOKE ALL ON FUNCTION geodb._enqueue, geodb._rescue_jobs, geodb._hold_job, geodb._cancel_abandoned_jobs FROM PUBLIC;

DO $$
DECLARE
    name text;
BEGIN
    FOR name IN SELECT DISTINCT table_name FROM geodb._stored_column WHERE table_name ~ '_(observation|result)$' LOOP
        EXECUTE format('GRANT INSERT ON geodb.%I TO %I', name,
                       CASE WHEN name LIKE '%result' THEN 'geodb_worker' ELSE 'geodb_editor' END);
    END LOOP;
END $$;

GRANT INSERT ON geodb.network, geodb.network_setting, geodb.convention, geodb.source_file, geodb.file_import,
    geodb.import_note, geodb.vertex, geodb.vertex_record, geodb.leveling_line, geodb.cluster_record, geodb.setup_record, geodb.sight_record,
    geodb.geoid_record, geodb.geoid_tile, geodb.dem_record, geodb.dem_tile, geodb.datum_record, geodb.station_record,
    geodb.antenna_record, geodb.event_record, geodb.plate_outline, geodb.unstable_area, geodb.plate_pole, geodb.motion_grid,
    geodb.motion_grid_node TO geodb_editor;
GRANT INSERT, UPDATE ON geodb.vertex_catalog TO geodb_editor;
GRANT INSERT, UPDATE ON geodb.vertex_visit, geodb.vertex_attachment TO geodb_editor;
GRANT INSERT ON geodb.post_seismic_record TO geodb_editor;
GRANT INSERT ON geodb.visit_record TO geodb_editor;
GRANT EXECUTE ON FUNCTION geodb.withdraw_visit, geodb.withdraw_attachment TO geodb_editor;
GRANT USAGE ON SEQUENCE geodb.observation_id_seq TO geodb_editor;
GRANT EXECUTE ON FUNCTION geodb._take_turn, geodb._begin_change, geodb.correct_observation, geodb.exclude_observation,
    geodb.include_observation, geodb.retract_import, geodb.submit, geodb.cancel_job TO geodb_editor;

GRANT EXECUTE ON FUNCTION geodb.rename_network, geodb.hide_network TO geodb_editor;
GRANT INSERT ON geodb.area_record, geodb.area_piece TO geodb_editor;
GRANT INSERT ON geodb.rate_grid_record, geodb.rate_grid_tile TO geodb_editor;
GRANT EXECUTE ON FUNCTION geodb.record_step TO geodb_editor;
GRANT EXECUTE ON FUNCTION geodb.declare_distinct TO geodb_editor;
GRANT EXECUTE ON FUNCTION geodb.rename_vertex, geodb.alias_vertex, geodb.unalias_vertex, geodb.merge_vertices, geodb.unmerge_vertex,
    geodb.reset_vertex, geodb.unreset_vertex TO geodb_editor;
GRANT EXECUTE ON FUNCTION geodb.add_leveling_order, geodb.set_logo TO geodb_editor;

GRANT INSERT, DELETE ON geodb.check_state, geodb.check_closure, geodb.check_finding TO geodb_editor, geodb_worker;

GRANT EXECUTE ON FUNCTION geodb._hold_check TO geodb_editor, geodb_worker;
GRANT EXECUTE ON FUNCTION geodb._hold_off_upgrades, geodb._hold_network TO geodb_worker;
GRANT EXECUTE ON FUNCTION geodb._session_times TO geodb_reader, geodb_editor, geodb_publisher, geodb_worker;

GRANT EXECUTE ON FUNCTION geodb.set_conventions, geodb.use_country TO geodb_editor;

GRANT EXECUTE ON FUNCTION geodb.publish, geodb.withdraw TO geodb_publisher;

GRANT INSERT ON geodb.recomputation, geodb.recomputation_outcome TO geodb_worker;

GRANT INSERT ON geodb.solution, geodb.solution_dependency, geodb.solution_confirmation, geodb.job_step,
    geodb.job_outcome TO geodb_worker;
GRANT EXECUTE ON FUNCTION geodb._schedule_recompute, geodb._rescue_jobs, geodb._hold_job, geodb._set_pruned TO geodb_worker;
GRANT EXECUTE ON FUNCTION geodb._submit_tied, geodb._untie_job TO geodb_editor;
GRANT EXECUTE ON FUNCTION geodb._cancel_abandoned_jobs, geodb._call_assistants, geodb._try_to_hold_network TO geodb_worker;
GRANT USAGE ON SCHEMA geodb_queue TO geodb_worker;
GRANT SELECT, UPDATE ON geodb_queue.procrastinate_jobs TO geodb_worker;
GRANT SELECT, INSERT ON geodb_queue.procrastinate_events TO geodb_worker;
GRANT SELECT, INSERT, UPDATE, DELETE ON geodb_queue.procrastinate_workers TO geodb_worker;
GRANT USAGE ON SEQUENCE geodb_queue.procrastinate_events_id_seq TO geodb_worker;
