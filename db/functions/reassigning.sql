-- Keeping observations on the marks that their codes and dates mean.
--
-- An observation's first state has the vertex of the code that its file wrote. Where that means another mark, an
-- amendment follows. So earlier solutions read what they read, and any change can be undone by working it all out again.

DO $$
BEGIN
    EXECUTE 'CREATE OR REPLACE VIEW geodb._observation_mark (vertex_id, observation_id, import_id, revision) AS ' || (
        SELECT string_agg(format('SELECT %I, observation_id, import_id, revision FROM geodb.%I', column_name, table_name),
                          ' UNION ALL ' ORDER BY table_name, position)
        FROM geodb._stored_column WHERE column_name LIKE '%vertex\_id' AND table_name LIKE '%\_observation');
END $$;

-- Those in use that any state has on one of these vertices.
CREATE OR REPLACE FUNCTION geodb._observations_of(marks integer[]) RETURNS bigint[]
LANGUAGE sql STABLE
RETURN ARRAY(SELECT DISTINCT observation_id FROM geodb._observation_mark
             WHERE vertex_id = ANY (marks) AND import_id NOT IN (SELECT import_id FROM geodb.retraction) ORDER BY 1);

CREATE OR REPLACE FUNCTION geodb._ends_of(state jsonb) RETURNS jsonb
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (SELECT coalesce(jsonb_object_agg(key, value), '{}') FROM jsonb_each(state) WHERE key LIKE '%vertex\_id' AND value <> 'null');

CREATE OR REPLACE FUNCTION geodb._mark_count(ends jsonb) RETURNS bigint
LANGUAGE sql IMMUTABLE PARALLEL SAFE
RETURN (SELECT count(DISTINCT value) FROM jsonb_each(ends));

-- The same state, with each vertex as the mark that it is part of.
CREATE OR REPLACE FUNCTION geodb._on_kept_marks(state jsonb) RETURNS jsonb
LANGUAGE sql STABLE PARALLEL SAFE
RETURN state || (SELECT coalesce(jsonb_object_agg(key, geodb._kept(value::integer)), '{}') FROM jsonb_each(geodb._ends_of(state)));

-- A position's epoch may be that of its frame, long before it was measured. So it never leads back to an older mark.
CREATE OR REPLACE FUNCTION geodb._day_of(table_name text, state jsonb, named_id integer) RETURNS date
LANGUAGE sql STABLE PARALLEL SAFE
RETURN CASE table_name WHEN 'position_observation' THEN (
    SELECT greatest(make_date(year, 1, 1) + floor((epoch - year) * (make_date(year + 1, 1, 1) - make_date(year, 1, 1)) + 1e-6)::integer,
                    (geodb._reset_before(geodb._kept(named_id))).reset_on)
    FROM CAST(state ->> 'epoch' AS float8) epoch, CAST(floor(epoch) AS integer) year)
    ELSE (state ->> 'observed_at')::timestamp::date END;

-- The amendment that an observation needs, or NULL.
CREATE OR REPLACE FUNCTION geodb._reassignment(of_observation_id bigint) RETURNS jsonb
LANGUAGE plpgsql STABLE SET plan_cache_mode = force_generic_plan AS $$
DECLARE
    said record;
    last jsonb;
    of_table text;
    named jsonb;  -- each end, as its file or the last correction of it gave it
    overruled jsonb := '{}';  -- and what that correction replaced
    is_set_aside boolean := false;  -- excluded by a merge, and by nobody's choice
    meant jsonb;
    are_ends_one boolean;
BEGIN
    FOR said IN SELECT * FROM geodb._observation_state WHERE observation_id = of_observation_id ORDER BY amendment LOOP
        IF said.amendment = 0 THEN
            named := geodb._ends_of(said.state);
        ELSIF NOT geodb._is_reassignment(said.revision) THEN
            SELECT named || coalesce(jsonb_object_agg(key, value), '{}'), overruled || coalesce(jsonb_object_agg(key, last -> key), '{}')
            INTO named, overruled FROM jsonb_each(said.state) WHERE key LIKE '%vertex\_id' AND value <> last -> key;
        END IF;
        IF said.state -> 'excluded' <> last -> 'excluded' THEN
            is_set_aside := said.excluded AND geodb._is_reassignment(said.revision);
        END IF;
        last := said.state;
        of_table := said.table_name;
    END LOOP;
    named := geodb._ends_of(named);

    -- A correction from one mark of a site to another overrules the date.
    SELECT coalesce(jsonb_object_agg(key, CASE WHEN geodb._mark_on((overruled ->> key)::integer, 'infinity') = geodb._mark_on(id, 'infinity')
                                               THEN geodb._kept(id) ELSE geodb._mark_on(id, geodb._day_of(of_table, last, id)) END), '{}')
    INTO meant FROM jsonb_each(named), CAST(value AS integer) id;
    IF geodb._mark_count(meant) < geodb._mark_count(named) THEN  -- it ties the old mark to the new one
        meant := geodb._on_kept_marks(named);
    END IF;
    are_ends_one := geodb._mark_count(meant) < geodb._mark_count(named);
    IF are_ends_one THEN
        RETURN CASE WHEN NOT (last @> named AND last @> '{"excluded": true}') THEN named || '{"excluded": true}' END;
    ELSIF NOT last @> meant OR is_set_aside AND geodb._mark_count(named) > 1 THEN
        RETURN meant || CASE WHEN is_set_aside THEN '{"excluded": false}' ELSE '{}' END::jsonb;
    END IF;
    RETURN NULL;
END $$;

-- The values of which a network can hold one for each mark.
CREATE OR REPLACE VIEW geodb._held_value AS
SELECT o.observation_id, o.import_id, i.network_id, o.vertex_id, o.kind, o.height_m, o.quantities
FROM (SELECT observation_id, import_id, vertex_id, 'control' AS kind, height_m,
             array_remove(ARRAY[CASE WHEN num_nonnulls(height_m, geopotential_m2s2) > 0 THEN 'height' END,
                                CASE WHEN num_nonnulls(x_m, lat_deg) > 0 THEN 'position' END,
                                CASE WHEN num_nonnulls(rate_m_yr, rate_station, rate_gauge) > 0 THEN 'rate' END,
                                CASE WHEN gravity_mgal IS NOT NULL THEN 'gravity' END], NULL) AS quantities
      FROM geodb._control_observation_at(geodb._now()) WHERE NOT excluded
      UNION ALL
      SELECT observation_id, import_id, vertex_id, 'adopted', height_m,
             array_remove(ARRAY[CASE WHEN height_m IS NOT NULL THEN 'height' END, CASE WHEN lat_deg IS NOT NULL THEN 'position' END,
                                CASE WHEN gravity_mgal IS NOT NULL THEN 'gravity' END], NULL)
      FROM geodb._adopted_observation_at(geodb._now()) WHERE NOT excluded) o
JOIN geodb.file_import i USING (import_id);

-- Writes the amendments in the open change set. A value that was moved is set aside where its network has all that it
-- gives for that mark already. With `of_import_id`, only that file's rows count, so that a repeat is still refused.
CREATE OR REPLACE FUNCTION geodb._reassign(ids bigint[], of_import_id integer DEFAULT NULL) RETURNS void
LANGUAGE plpgsql SET jit = off AS $$
DECLARE
    id bigint;
    changes jsonb;
    moved bigint[] := '{}';
    marks integer[] := '{}';
BEGIN
    FOREACH id IN ARRAY ids LOOP
        changes := geodb._reassignment(id);
        CONTINUE WHEN changes IS NULL;
        PERFORM geodb._amend(id, changes, 'is on its marks already');
        IF changes ? 'vertex_id' THEN
            moved := moved || id;
            marks := marks || (changes ->> 'vertex_id')::integer;
        END IF;
    END LOOP;
    FOR id IN
        WITH held AS MATERIALIZED (
            SELECT *, vertex_id <> (SELECT (state ->> 'vertex_id')::integer FROM geodb._observation_state first
                                    WHERE first.observation_id = h.observation_id AND amendment = 0) AS is_brought
            FROM geodb._held_value h WHERE vertex_id = ANY (marks) AND import_id = coalesce(of_import_id, import_id))
        SELECT DISTINCT a.observation_id FROM held a JOIN held b USING (network_id, vertex_id, kind)
        WHERE a.observation_id = ANY (moved) AND a.is_brought AND a.quantities <@ b.quantities
          AND (b.observation_id <> ALL (moved) OR (b.is_brought, b.observation_id) < (a.is_brought, a.observation_id))
    LOOP
        PERFORM geodb._amend(id, '{"excluded": true}', 'is already excluded');
    END LOOP;
END $$;

-- After an import or a correction. It gives the change set, or NULL where all were on their marks.
CREATE OR REPLACE FUNCTION geodb._follow_identity(ids bigint[], of_import_id integer DEFAULT NULL) RETURNS integer
LANGUAGE plpgsql AS $$
BEGIN
    IF NOT EXISTS (SELECT FROM unnest(ids) id WHERE geodb._reassignment(id) IS NOT NULL) THEN
        RETURN NULL;
    END IF;
    PERFORM geodb._begin_change('reassign', 'its code and date mean another mark');
    PERFORM geodb._reassign(ids, of_import_id);
    RETURN geodb._open_revision();
END $$;

-- A file's observations on vertices that are linked to another, or were reset.
CREATE OR REPLACE FUNCTION geodb._open_to_reassignment(of_import_id integer) RETURNS bigint[]
LANGUAGE plpgsql STABLE SET jit = off SET plan_cache_mode = force_custom_plan AS $$
DECLARE
    marks integer[] := ARRAY(SELECT vertex_id FROM geodb.vertex WHERE kept_id IS NOT NULL AND renamed_id IS NULL
                             UNION SELECT geodb._kept(unnest(ARRAY[old_id, new_id])) FROM geodb._reset);
BEGIN
    IF marks = '{}' THEN
        RETURN '{}';
    END IF;
    RETURN ARRAY(SELECT DISTINCT observation_id FROM geodb._observation_mark
                 WHERE import_id = of_import_id AND vertex_id = ANY (marks) ORDER BY 1);
END $$;

-- Of these observations, those with no date that are on a mark which has been replaced.
CREATE OR REPLACE FUNCTION geodb._undated_on_replaced(ids bigint[]) RETURNS TABLE (observation_id bigint, code text)
LANGUAGE sql STABLE SET jit = off AS $$
    SELECT DISTINCT id, geodb._code(mark)
    FROM unnest(ids) id,
         LATERAL (SELECT * FROM geodb._observation_state s WHERE s.observation_id = id ORDER BY amendment DESC LIMIT 1) last,
         jsonb_each(geodb._ends_of(last.state)) ends, CAST(ends.value AS integer) mark
    WHERE NOT last.excluded AND geodb._day_of(last.table_name, last.state, mark) IS NULL
      AND (geodb._reset_after(mark)).reset_on IS NOT NULL
$$;
