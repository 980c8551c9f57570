-- Correcting, excluding and retracting. Each adds a fact with who, when and why, and returns its revision.

CREATE OR REPLACE FUNCTION geodb._last_state(observation_id bigint, OUT table_name text, OUT state jsonb)
LANGUAGE plpgsql STABLE AS $$
BEGIN
    FOR table_name IN SELECT c.table_name FROM geodb._stored_column c WHERE c.column_name = 'amendment' LOOP
        EXECUTE format('SELECT to_jsonb(o) FROM geodb.%I o WHERE observation_id = $1
                        ORDER BY amendment DESC LIMIT 1', table_name) INTO state USING observation_id;
        EXIT WHEN state IS NOT NULL;
    END LOOP;
    IF state IS NULL THEN
        RAISE EXCEPTION 'There is no observation %.', observation_id USING CONSTRAINT = 'no-such-observation';
    ELSIF EXISTS (SELECT FROM geodb.retraction WHERE import_id = (state ->> 'import_id')::integer) THEN
        RAISE EXCEPTION 'Observation % belongs to import %, which was retracted.',
            observation_id, state ->> 'import_id' USING CONSTRAINT = 'observation-retracted';
    END IF;
END $$;

-- Floats pass through JSON here, so they must be printed in full.
CREATE OR REPLACE FUNCTION geodb._amend(observation_id bigint, changes jsonb, if_unchanged text) RETURNS integer
LANGUAGE plpgsql SET extra_float_digits = 1 AS $$
DECLARE
    last record;
    columns text;
    unchanged boolean;
    broken_rule text;
BEGIN
    SELECT * INTO last FROM geodb._last_state(observation_id);
    EXECUTE format('SELECT to_jsonb(jsonb_populate_record(NULL::geodb.%I, $1)) - ''geom'' = $2', last.table_name)
        INTO unchanged USING (last.state - 'geom') || changes, last.state - 'geom';
    IF unchanged THEN
        RAISE EXCEPTION 'Observation % %.', observation_id, if_unchanged USING CONSTRAINT = 'observation-unchanged';
    END IF;
    SELECT string_agg(quote_ident(column_name), ', ') INTO columns
    FROM geodb._stored_column WHERE table_name = last.table_name AND NOT generated;
    EXECUTE format('INSERT INTO geodb.%1$I (%2$s) SELECT %2$s FROM jsonb_populate_record(NULL::geodb.%1$I, $1)',
                   last.table_name, columns)
        USING (last.state - 'geom') || changes || jsonb_build_object(
            'amendment', (last.state ->> 'amendment')::integer + 1, 'revision', geodb._open_revision());
    RETURN geodb._open_revision();
EXCEPTION WHEN check_violation THEN
    GET STACKED DIAGNOSTICS broken_rule = CONSTRAINT_NAME;
    RAISE EXCEPTION 'That would break the rule: %.', replace(broken_rule, '_', ' ') USING CONSTRAINT = 'rule-broken';
WHEN not_null_violation THEN
    GET STACKED DIAGNOSTICS broken_rule = COLUMN_NAME;
    RAISE EXCEPTION '% cannot be empty.', broken_rule USING CONSTRAINT = 'value-empty';
WHEN data_exception THEN
    RAISE EXCEPTION 'A value cannot be read: %.', SQLERRM
        USING CONSTRAINT = 'value-unreadable', HINT = 'Write numbers as 1.5 or 1,5, with no mark for thousands, and dates as YYYY-MM-DD.';
END $$;

CREATE OR REPLACE FUNCTION geodb.exclude_observation(observation_id bigint, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM geodb._begin_reasoned_change('exclude', reason);
    RETURN geodb._amend(observation_id, '{"excluded": true}', 'is already excluded');
END $$;
COMMENT ON FUNCTION geodb.exclude_observation IS 'Leaves an observation out of later adjustments.';

CREATE OR REPLACE FUNCTION geodb.include_observation(observation_id bigint, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
BEGIN
    PERFORM geodb._begin_reasoned_change('include', reason);
    IF (SELECT geodb._mark_count(geodb._on_kept_marks(ends)) < geodb._mark_count(ends)
        FROM geodb._last_state(observation_id), geodb._ends_of(state) ends) THEN
        RAISE EXCEPTION 'Observation % joins a mark to itself, since its ends were merged.', observation_id
            USING CONSTRAINT = 'ends-merged', HINT = 'Undo the merge, or correct one of its marks.';
    END IF;
    RETURN geodb._amend(observation_id, '{"excluded": false}', 'is not excluded');
END $$;
COMMENT ON FUNCTION geodb.include_observation IS 'Takes an excluded observation back into later adjustments.';

-- Whether a kind of classical observation is in degrees, with its sigma in arcseconds.
CREATE OR REPLACE FUNCTION geodb._is_angular(kind text) RETURNS boolean
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN kind IN ('direction', 'angle', 'azimuth', 'zenith_angle', 'vertical_angle', 'astronomic_azimuth',
                'astronomic_latitude', 'astronomic_longitude', 'latitude', 'longitude');

-- From a name and value as files and views have them to those of the table.
CREATE OR REPLACE FUNCTION geodb._stored_change(name text, value text, import_id integer) RETURNS jsonb
LANGUAGE plpgsql AS $$
DECLARE
    in_network integer := (SELECT i.network_id FROM geodb.file_import i WHERE i.import_id = _stored_change.import_id);
    named_id integer := coalesce(
        (SELECT v.vertex_id FROM geodb.vertex v WHERE v.local_network_id = in_network AND v.code_key = geodb._key(value)),
        geodb._vertex_id(value));
BEGIN
    IF name IN ('from', 'to', 'back', 'from_vertex', 'to_vertex', 'back_vertex', 'vertex') THEN
        IF named_id IS NULL THEN
            RAISE EXCEPTION 'There is no vertex "%".', value
                USING CONSTRAINT = 'no-such-vertex', HINT = 'Add it with geodb import vertices.';
        END IF;
        RETURN jsonb_build_object(
            CASE WHEN name IN ('from', 'to', 'back') THEN name || '_vertex' ELSE name END || '_id', named_id);
    ELSIF name = 'line' THEN
        INSERT INTO geodb.leveling_line (network_id, name) SELECT in_network, value
        WHERE num_nulls(in_network, value) = 0 ON CONFLICT DO NOTHING;
        RETURN jsonb_build_object('line_id', (
            SELECT l.line_id FROM geodb.leveling_line l WHERE (l.network_id, l.name) = (in_network, value)));
    ELSIF name IN ('date', 'observed_at') THEN
        IF value !~ '^\d{4}-\d\d-\d\d' THEN
            RAISE EXCEPTION 'Write the date as YYYY-MM-DD, not "%".', value USING CONSTRAINT = 'not-a-date';
        END IF;
        RETURN jsonb_build_object('observed_at', value);
    ELSIF name = 'vertical_datum' THEN
        RETURN jsonb_build_object(name, coalesce((
            SELECT min(known) FROM (SELECT vertical_datum FROM geodb.control_observation
                                    UNION SELECT vertical_datum FROM geodb.gnss_height_observation
                                    UNION SELECT datum FROM geodb.datum_record UNION VALUES ('local')) AS datums (known)
            WHERE regexp_replace(lower(known), '\W', '', 'g') = regexp_replace(lower(value), '\W', '', 'g')), value));
    ELSIF name IN ('observed_m', 'observed_deg', 'observed_gon') THEN
        RETURN jsonb_build_object('observed', value::float8 * CASE name WHEN 'observed_gon' THEN 0.9 ELSE 1 END);
    ELSIF name IN ('order', 'order_code') THEN
        RETURN jsonb_build_object('order_code', coalesce(geodb._order_named(value), value));
    ELSIF name = 'distance_m' THEN
        RETURN jsonb_build_object('distance_km', value::float8 / 1000);
    END IF;
    RETURN jsonb_build_object(
        CASE name WHEN 'lat' THEN 'lat_deg' WHEN 'lon' THEN 'lon_deg' ELSE name END,
        value);
END $$;

-- A number may have a decimal comma. Text keeps its commas.
CREATE OR REPLACE FUNCTION geodb._with_decimal_point(table_name text, name text, value text) RETURNS text
LANGUAGE plpgsql STABLE AS $$
DECLARE
    is_number boolean := name IN ('lat', 'lon', 'distance_m', 'observed_m', 'observed_deg', 'observed_gon') OR EXISTS (
        SELECT FROM pg_attribute WHERE attrelid = format('geodb.%I', table_name)::regclass AND attname = name
                                   AND atttypid IN ('float8'::regtype, 'float4'::regtype, 'numeric'::regtype));
BEGIN
    IF NOT is_number OR value !~ '^[-+]?\d*,\d+([eE][-+]?\d+)?$' THEN
        RETURN value;
    ELSIF value ~ '^[-+]?[1-9]\d{0,2},\d{3}$' THEN
        RAISE EXCEPTION 'The comma in %=% may mark decimals or thousands.', name, value
            USING CONSTRAINT = 'decimals-or-thousands',
                  HINT = format('Write %s or %s.', replace(value, ',', '.'), replace(value, ',', ''));
    END IF;
    RETURN replace(value, ',', '.');
END $$;

CREATE OR REPLACE FUNCTION geodb.correct_observation(observation_id bigint, changes jsonb, reason text)
RETURNS integer LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    bookkeeping CONSTANT text[] := '{observation_id, amendment, revision, import_id, file_line, last_file_line, excluded, geom,
                                     cluster, cluster_row}';
    table_name text;
    state jsonb;
    change record;
    one jsonb;
    stored jsonb := '{}';
    new_revision integer;
BEGIN
    IF jsonb_typeof(changes) IS DISTINCT FROM 'object' THEN
        RAISE EXCEPTION 'Give the changes as a JSON object, such as {"dh_m": 1.2345}.'
            USING CONSTRAINT = 'changes-not-an-object';
    END IF;
    PERFORM geodb._begin_reasoned_change('correct', reason);
    SELECT l.table_name, l.state INTO table_name, state FROM geodb._last_state(observation_id) l;
    FOR change IN SELECT * FROM jsonb_each_text(changes) LOOP
        IF change.key ~ '^observed(_m|_deg|_gon)?$'
           AND (change.key ~ '_(deg|gon)$') <> geodb._is_angular(state ->> 'kind') THEN
            RAISE EXCEPTION 'Name the unit: observed_deg or observed_gon for an angle, observed_m for a length.'
                USING CONSTRAINT = 'unit-not-named';
        END IF;
        one := geodb._stored_change(
            change.key, geodb._with_decimal_point(table_name, change.key, nullif(btrim(change.value), '')),
            (state ->> 'import_id')::integer);
        IF NOT (state - bookkeeping) ?& ARRAY(SELECT jsonb_object_keys(one)) THEN
            RAISE EXCEPTION 'Observation % has no value named "%".', observation_id, change.key
                USING CONSTRAINT = 'no-such-value',
                      HINT = 'It has: ' || (SELECT string_agg(regexp_replace(k, '_id$', ''), ', ' ORDER BY k)
                                            FROM jsonb_object_keys(state - bookkeeping) k) || '.';
        END IF;
        stored := stored || one;
    END LOOP;
    new_revision := geodb._amend(observation_id, stored, 'already has those values');
    PERFORM geodb._follow_identity(ARRAY[observation_id]) WHERE EXISTS (SELECT FROM geodb.identity_change);
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.correct_observation IS
    'Gives an observation new values, such as {"dh_m": 1.2345} or {"from": "BN-7"}. The old ones are kept.';

CREATE OR REPLACE FUNCTION geodb.retract_import(import_id integer, reason text) RETURNS integer
LANGUAGE plpgsql SECURITY DEFINER SET search_path = pg_catalog, pg_temp AS $$
DECLARE
    new_revision integer := geodb._begin_reasoned_change('retract', reason);
BEGIN
    IF NOT EXISTS (SELECT FROM geodb.file_import i WHERE i.import_id = retract_import.import_id) THEN
        RAISE EXCEPTION 'There is no import %.', import_id
            USING CONSTRAINT = 'no-such-import', HINT = 'See them with: geodb import list';
    ELSIF EXISTS (SELECT FROM geodb.retraction r WHERE r.import_id = retract_import.import_id) THEN
        RAISE EXCEPTION 'Import % is already retracted.', import_id USING CONSTRAINT = 'already-retracted';
    END IF;
    INSERT INTO geodb.retraction VALUES (import_id, new_revision);
    RETURN new_revision;
END $$;
COMMENT ON FUNCTION geodb.retract_import IS 'Takes all that a file brought out of use. Its rows and bytes are kept.';
