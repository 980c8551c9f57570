-- The observations that a solution could draw on, each in the state that it saw.
CREATE OR REPLACE FUNCTION geodb._observations_seen(s geodb.solution)
RETURNS TABLE (observation_id bigint, amendment integer, import_id integer, excluded boolean)
LANGUAGE sql STABLE AS $$
    (SELECT DISTINCT ON (o.observation_id) o.observation_id, o.amendment, o.import_id, o.excluded
     FROM geodb._observation_state o
     WHERE o.revision <= s.revision AND o.import_id = ANY (ARRAY(
         SELECT i.import_id FROM geodb._imports_at(s.revision) i
         WHERE i.network_id = s.network_id AND geodb._is_network_input(i.kind)))
     ORDER BY o.observation_id, o.amendment DESC)
    UNION
    SELECT o.observation_id, o.amendment, o.import_id, o.excluded FROM geodb._gravity_observation_at(s.revision) o
    WHERE o.vertex_id IN (SELECT h.vertex_id FROM geodb.height_result h
                          WHERE h.solution_id = s.solution_id AND h.gravity_mgal IS NOT NULL)
       OR s.details #> '{interpolation, region}' IS NOT NULL AND (
           o.excluded OR o.observation_id IN (SELECT point_id FROM geodb._gravity_read(
               geodb._marks_with_heights(s.solution_id), s.details #> '{interpolation, region}', s.revision)))
$$;

CREATE OR REPLACE FUNCTION geodb.compare_inputs(old_solution_id integer, new_solution_id integer)
RETURNS TABLE (kind text, subject text, change text, old_value jsonb, new_value jsonb, observation_id bigint,
               changed_by text, reason text)
LANGUAGE plpgsql STABLE AS $$
#variable_conflict use_column
DECLARE
    old_one geodb.solution := geodb._solution_row(old_solution_id);
    new_one geodb.solution := geodb._solution_row(new_solution_id);
BEGIN
    RETURN QUERY
    SELECT 'setting', key, 'changed', was.value, is_now.value, NULL::bigint, NULL, NULL
    FROM jsonb_each(geodb._settings_used(old_one) || jsonb_build_object('algorithm_revision', old_one.algorithm_revision)) was
    JOIN jsonb_each(geodb._settings_used(new_one) || jsonb_build_object('algorithm_revision', new_one.algorithm_revision)) is_now
        USING (key)
    WHERE was.value <> is_now.value ORDER BY key;

    RETURN QUERY
    SELECT 'solution', s.network || '@' || s.version,
           CASE min(d.solution_id) WHEN new_solution_id THEN 'added' ELSE 'removed' END,
           NULL::jsonb, NULL::jsonb, NULL::bigint, NULL, NULL
    FROM geodb.solution_dependency d JOIN geodb.solution_summary s ON s.solution_id = d.built_on_solution_id
    WHERE d.solution_id IN (old_solution_id, new_solution_id) AND old_solution_id <> new_solution_id
    GROUP BY s.network, s.version HAVING count(*) = 1 ORDER BY s.network, s.version;

    RETURN QUERY
    SELECT kind, format('%s (import %s)', coalesce(a.file, b.file), import_id),
           CASE WHEN a.file IS NULL THEN 'added' ELSE 'removed' END, NULL::jsonb, NULL::jsonb, NULL::bigint, NULL, NULL
    FROM geodb._imports_at(old_one.revision) a FULL JOIN geodb._imports_at(new_one.revision) b USING (import_id, kind)
    WHERE geodb._depends_on(new_one.kind, 'motion') AND geodb._describes_motion(kind) AND num_nulls(a.file, b.file) = 1
    ORDER BY import_id;

    RETURN QUERY
    SELECT i.kind, format('%s (import %s)', i.file, import_id),
           CASE WHEN a.import_id IS NULL THEN 'added' ELSE 'removed' END, NULL::jsonb, NULL::jsonb, NULL::bigint, NULL, NULL
    FROM geodb._dems_seen(old_one, old_one.revision) a FULL JOIN geodb._dems_seen(new_one, new_one.revision) b USING (import_id)
    JOIN geodb.file_import i USING (import_id) WHERE num_nulls(a.import_id, b.import_id) = 1 ORDER BY import_id;

    RETURN QUERY
    SELECT i.kind, format('%s (import %s)', i.file, import_id), CASE WHEN is_now THEN 'added' ELSE 'removed' END,
           NULL::jsonb, NULL::jsonb, NULL::bigint, NULL, NULL
    FROM geodb.rate_grid_record JOIN geodb.file_import i USING (import_id),
         LATERAL (SELECT coalesce(old_one.details -> 'rate_grid_import_ids' @> to_jsonb(i.import_id), false) AS was,
                         coalesce(new_one.details -> 'rate_grid_import_ids' @> to_jsonb(i.import_id), false) AS is_now) used
    WHERE was <> is_now ORDER BY import_id;

    RETURN QUERY
    WITH differing AS MATERIALIZED (
        SELECT observation_id, import_id, a.amendment AS was, b.amendment AS is_now,
               a.excluded AS was_excluded, b.excluded AS is_excluded
        FROM geodb._observations_seen(old_one) a FULL JOIN geodb._observations_seen(new_one) b
            USING (observation_id, import_id)
        WHERE a.amendment IS DISTINCT FROM b.amendment
    )
    (SELECT i.kind, format('%s (import %s)', i.file, i.import_id), CASE WHEN d.added THEN 'added' ELSE 'removed' END,
            CASE WHEN NOT d.added THEN d.how_many END, CASE WHEN d.added THEN d.how_many END, NULL::bigint,
            CASE WHEN d.added THEN i.imported_by ELSE i.retracted_by END,
            CASE WHEN NOT d.added THEN i.retraction_reason END
     FROM (SELECT import_id, was IS NULL AS added, jsonb_build_object('observations', count(*)) AS how_many
           FROM differing WHERE num_nulls(was, is_now) = 1 AND NOT coalesce(was_excluded, is_excluded) GROUP BY 1, 2) d
     JOIN geodb.import_summary i USING (import_id) ORDER BY i.import_id)
    UNION ALL
    (SELECT b.kind, b.file || ':' || b.file_line,
            CASE WHEN d.is_excluded THEN 'excluded' WHEN d.was_excluded THEN 'included' ELSE 'corrected' END,
            a.content, b.content, d.observation_id,
            CASE WHEN d.is_now > d.was THEN b.changed_by ELSE a.changed_by END,
            CASE WHEN d.is_now > d.was THEN b.reason ELSE a.reason END
     FROM differing d,
     LATERAL (SELECT * FROM geodb.observation_history h
              WHERE (h.observation_id, h.amendment) = (d.observation_id, d.was) LIMIT 1) a,
     LATERAL (SELECT * FROM geodb.observation_history h
              WHERE (h.observation_id, h.amendment) = (d.observation_id, d.is_now) LIMIT 1) b
     WHERE d.was <> d.is_now AND (d.was_excluded <> d.is_excluded OR NOT d.is_excluded AND a.content <> b.content)
     ORDER BY d.observation_id);

    RETURN QUERY
    SELECT 'vertex', v.code, 'changed', jsonb_strip_nulls(jsonb_build_object('lat', a.lat_deg, 'height_m', a.height_m)),
           jsonb_strip_nulls(jsonb_build_object('lat', b.lat_deg, 'height_m', b.height_m)), NULL::bigint, NULL, NULL
    FROM geodb.height_result h JOIN geodb.vertex v USING (vertex_id),
         geodb._vertex_at(v.vertex_id, old_one.revision) a, geodb._vertex_at(v.vertex_id, new_one.revision) b
    WHERE h.solution_id = new_solution_id AND v.revision > least(old_one.revision, new_one.revision)
      AND EXISTS (SELECT FROM geodb.height_result o WHERE (o.solution_id, o.vertex_id) = (old_solution_id, v.vertex_id))
      AND (h.gravity_mgal IS NOT NULL AND a.lat_deg IS DISTINCT FROM b.lat_deg
           OR h.vertical_datum = 'free' AND a.height_m IS DISTINCT FROM b.height_m)
    ORDER BY v.code;
END $$;
COMMENT ON FUNCTION geodb.compare_inputs IS 'The settings, files, observations and control that differ between two solutions.';
