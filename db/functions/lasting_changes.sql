-- What is left of the changes since the revision `seen`, once those that cancel out and those that no adjustment reads are gone.

CREATE OR REPLACE FUNCTION geodb._imports_come_or_gone(seen integer) RETURNS SETOF geodb.file_import
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    SELECT * FROM geodb.file_import WHERE revision > seen AND import_id NOT IN (SELECT import_id FROM geodb.retraction)
    UNION ALL
    SELECT i.* FROM geodb.retraction r JOIN geodb.file_import i USING (import_id) WHERE r.revision > seen AND i.revision <= seen
$$;

-- The columns that stay out of the digest. Any other counts as read, so a new table or column is never missed.
CREATE OR REPLACE FUNCTION geodb._unread_columns(table_name text, settings jsonb) RETURNS text[]
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE table_name
    WHEN 'leveling_observation' THEN '{line_id, run, setups, correction_m, imbalance_m}'::text[]
        || CASE WHEN settings ->> 'variance_components' IS DISTINCT FROM 'instrument' THEN '{instrument}'::text[] END
        || CASE WHEN NOT (settings @> '{"robust": true}' OR settings @> '{"variance_components": "era"}'
                          OR settings @> '{"dated_heights": true}') THEN '{observed_at}'::text[] END
    WHEN 'survey_observation' THEN CASE WHEN settings @> '{"robust": true}' OR settings @> '{"dated_heights": true}' THEN '{}' ELSE '{observed_at}' END::text[]
    WHEN 'gravity_observation' THEN '{observed_at, height_system, vertical_datum}'
    WHEN 'gravity_tie_observation' THEN '{observed_at}'
    WHEN 'gravimeter_observation' THEN '{drift_mgal_day, temperature_mk}'
    WHEN 'gnss_height_observation' THEN '{base_vertex_id, minutes}'::text[]
        || CASE WHEN NOT settings @> '{"dated_heights": true}' THEN '{observed_at}'::text[] END
    ELSE '{}' END;

-- Its settings, with the switch of its algorithm that makes it read more.
CREATE OR REPLACE FUNCTION geodb._reading_settings(settings jsonb, kind text, algorithm_revision integer) RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN CASE WHEN kind IN ('leveling', 'gnss-heights', 'combined') AND algorithm_revision >= 2 THEN settings || '{"dated_heights": true}' ELSE settings END;

-- Whether an adjustment with these settings would find an observation other than it was at `seen`.
-- Floats pass through JSON here, so they must be printed in full.
CREATE OR REPLACE FUNCTION geodb._reads_differently(of_observation_id bigint, seen integer, settings jsonb) RETURNS boolean
LANGUAGE plpgsql STABLE PARALLEL SAFE SET extra_float_digits = 1 SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    later record;
    was jsonb;
    is_now jsonb;
    of_table text;
    unread text[];
BEGIN
    FOR later IN SELECT * FROM geodb._observation_state WHERE observation_id = of_observation_id ORDER BY amendment LOOP
        is_now := later.state;
        was := CASE WHEN later.revision <= seen THEN is_now ELSE was END;
        of_table := later.table_name;
    END LOOP;
    -- Where dumps overlap, any amendment decides which copy of a reading counts.
    IF of_table = 'gravimeter_observation' THEN
        IF EXISTS (SELECT FROM geodb.gravimeter_observation own JOIN geodb.gravimeter_observation twin USING (meter, observed_at)
                   WHERE own.observation_id = of_observation_id AND twin.observation_id <> of_observation_id) THEN
            RETURN true;
        END IF;
    END IF;
    unread := '{amendment, revision, geom}'::text[] || geodb._unread_columns(of_table, settings);
    RETURN was IS NULL OR NOT (was @> '{"excluded": true}' AND is_now @> '{"excluded": true}') AND was - unread <> is_now - unread;
END $$;

-- Of the files that a network had then and still has.
CREATE OR REPLACE FUNCTION geodb._lasting_amendments(of_network_id integer, seen integer, settings jsonb)
RETURNS TABLE (observation_id bigint, kind text, file text) LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
#variable_conflict use_column
DECLARE
    import_ids integer[] := ARRAY(SELECT import_id FROM geodb._imports_at(geodb._now())
                                  WHERE network_id = of_network_id AND revision <= seen AND geodb._is_network_input(kind));
BEGIN
    RETURN QUERY
    SELECT o.observation_id, i.kind, i.file
    FROM (SELECT DISTINCT observation_id, import_id FROM geodb._observation_state
          WHERE amendment > 0 AND revision > seen AND import_id = ANY (import_ids) OFFSET 0) o
    JOIN geodb.file_import i USING (import_id) WHERE geodb._reads_differently(o.observation_id, seen, settings);
END $$;
