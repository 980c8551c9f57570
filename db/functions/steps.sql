-- Steps of single marks, and the rates that control takes from stations and gauges.

-- Every observation comes with a file, so this keeps one of a single row.
CREATE OR REPLACE FUNCTION geodb.record_step(code text, date date, step_m float8 DEFAULT NULL, sigma_m float8 DEFAULT NULL,
                                             description text DEFAULT NULL, reason text DEFAULT NULL) RETURNS bigint
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('import', reason);
    named_id integer := geodb._vertex_id(code);
    new_import_id integer := (SELECT greatest(max(import_id), 0) + 1 FROM geodb.file_import);
    table_text bytea := convert_to(format(E'vertex,date,step_m,sigma_m,description\n"%s",%s,%s,%s,"%s"\n', replace(code, '"', '""'),
                                          to_char(date, 'YYYY-MM-DD'), step_m, sigma_m, replace(description, '"', '""')), 'UTF8');
    step_id bigint;
    broken_rule text;
BEGIN
    IF named_id IS NULL THEN
        RAISE EXCEPTION 'There is no vertex "%".', code USING CONSTRAINT = 'no-such-vertex', HINT = 'Add it with geodb import vertices.';
    ELSIF (date BETWEEN '1800-01-01' AND current_date + 1) IS NOT TRUE THEN
        RAISE EXCEPTION 'A step needs the day on which it happened, from 1800 until today.' USING CONSTRAINT = 'step-date';
    END IF;
    SELECT o.observation_id INTO step_id FROM geodb._step_observation_at(geodb._now()) o
    WHERE o.vertex_id = geodb._mark_on(named_id, date) AND o.observed_at::date = record_step.date AND NOT o.excluded;
    IF FOUND THEN
        RAISE EXCEPTION '% has a step on that day already, which is observation %.', code, step_id
            USING CONSTRAINT = 'step-repeated', HINT = 'Correct or exclude that one.';
    END IF;
    INSERT INTO geodb.source_file VALUES (encode(sha256(table_text), 'hex'), table_text) ON CONFLICT DO NOTHING;
    INSERT INTO geodb.file_import (import_id, revision, kind, file, sha256, options, row_count)
    VALUES (new_import_id, new_revision, 'steps', 'step.csv', encode(sha256(table_text), 'hex'), '{}', 1);
    INSERT INTO geodb.step_observation (revision, import_id, file_line, vertex_id, observed_at, step_m, sigma_m, description)
    VALUES (new_revision, new_import_id, 2, named_id, date, step_m, nullif(sigma_m, 0), nullif(btrim(description), ''))
    RETURNING observation_id INTO step_id;
    PERFORM geodb._follow_identity(ARRAY[step_id]);
    RETURN step_id;
EXCEPTION WHEN check_violation THEN
    GET STACKED DIAGNOSTICS broken_rule = CONSTRAINT_NAME;
    RAISE EXCEPTION 'That would break the rule: %.', replace(broken_rule, '_', ' ') USING CONSTRAINT = 'rule-broken';
END $$;
COMMENT ON FUNCTION geodb.record_step IS
    'Records that a mark rose by step_m on a day, or by an amount to be estimated. It needs a reason, and gives the observation''s number.';

-- By the station's present solution, as in the view `station`. The rate is NULL unless it was measured there.
CREATE OR REPLACE FUNCTION geodb._station_rate_at(at_revision integer, of_code text)
RETURNS TABLE (rate_m_yr float8, sigma_m_yr float8, model text) LANGUAGE plpgsql STABLE AS $$
BEGIN
    RETURN QUERY
    SELECT CASE WHEN e.velocity_model IS NULL THEN v.up_m END, e.sigma_vu_m_yr, e.velocity_model
    FROM geodb._station_solutions_at(at_revision) s LEFT JOIN geodb._station_errors_at(at_revision) e USING (id),
         geodb.ecef_to_enu(s.vx_m_yr, s.vy_m_yr, s.vz_m_yr, s.lat_deg, s.lon_deg) v
    WHERE s.code = upper(of_code) AND NOT s.superseded
    ORDER BY s.vx_m_yr IS NULL, s.import_id DESC, s.valid_from DESC NULLS LAST LIMIT 1;
END $$;

CREATE OR REPLACE FUNCTION geodb._gauge_series_at(at_revision integer, of_gauge text) RETURNS float8[]
LANGUAGE sql STABLE PARALLEL SAFE
RETURN ARRAY(SELECT ARRAY[epoch, span_yr, level_m] FROM geodb._sea_level_observation_at(at_revision)
             WHERE gauge = upper(of_gauge) AND NOT excluded ORDER BY observation_id);

-- For changes_since.sql. A network of datums reads the control of its leveling networks.
CREATE OR REPLACE FUNCTION geodb._changes_to_known_motion(s geodb.solution, seen integer) RETURNS SETOF text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    network_ids integer[] := s.network_id || ARRAY(SELECT geodb._find_network(jsonb_array_elements_text(s.settings -> 'leveling_from')));
BEGIN
    IF EXISTS (SELECT FROM geodb.step_observation) THEN
        RETURN QUERY
        SELECT format('the steps changed at marks: %s', count(DISTINCT m.vertex_id))
        FROM (SELECT * FROM geodb._step_observation_at(seen) WHERE NOT excluded) was
        FULL JOIN (SELECT * FROM geodb._step_observation_at(geodb._now()) WHERE NOT excluded) is_now USING (observation_id)
        JOIN geodb._result_mark m ON m.solution_id = s.solution_id AND m.vertex_id = ANY (ARRAY[was.vertex_id, is_now.vertex_id])
        WHERE (was.vertex_id, was.observed_at, was.step_m, was.sigma_m)
              IS DISTINCT FROM (is_now.vertex_id, is_now.observed_at, is_now.step_m, is_now.sigma_m)
        HAVING count(*) > 0;
    END IF;
    RETURN QUERY
    SELECT DISTINCT format('the rate of %s changed', coalesce('the station ' || rate_station, 'the tide gauge ' || rate_gauge))
    FROM (SELECT o.rate_station, o.rate_gauge FROM geodb._control_observation_at(geodb._now()) o
          WHERE o.import_id = ANY (ARRAY(SELECT import_id FROM geodb.file_import WHERE network_id = ANY (network_ids)))
            AND num_nonnulls(o.rate_station, o.rate_gauge) > 0 AND NOT o.excluded
            AND EXISTS (SELECT FROM geodb._result_mark m WHERE (m.solution_id, m.vertex_id) = (s.solution_id, o.vertex_id))
          OFFSET 0) tie
    WHERE CASE WHEN rate_gauge IS NOT NULL
               THEN geodb._gauge_series_at(seen, rate_gauge) <> geodb._gauge_series_at(geodb._now(), rate_gauge)
               ELSE (SELECT r::text FROM geodb._station_rate_at(seen, rate_station) r)
                    IS DISTINCT FROM (SELECT r::text FROM geodb._station_rate_at(geodb._now(), rate_station) r) END;
END $$;
