-- Reference stations whose record is no longer the one that a solution used. Later files may repeat that record, or each other.

-- Each station's records through time. A `part` is superseded whole by a newer import: the solution with velocities, or a
-- bare position at one epoch. `motion` leaves the position out.
CREATE OR REPLACE FUNCTION geodb._station_history(codes text[])
RETURNS TABLE (code text, part float8, since integer, until integer, content text, motion text)
LANGUAGE sql STABLE PARALLEL SAFE AS $$
    WITH edition AS MATERIALIZED (
        SELECT s.code, CASE WHEN s.vx_m_yr IS NULL THEN s.epoch ELSE 0 END AS part, import_id, i.revision AS came, r.revision AS went,
               string_agg((geodb._frame_meant(s.frame), s.epoch, x_m, y_m, z_m, vx_m_yr, vy_m_yr, vz_m_yr, valid_from)::text, ''
                          ORDER BY valid_from, s.epoch, x_m) AS content,
               string_agg((vx_m_yr, vy_m_yr, vz_m_yr)::text, '' ORDER BY valid_from, s.epoch, x_m) AS motion
        FROM geodb.station_record s JOIN geodb.file_import i USING (import_id) LEFT JOIN geodb.retraction r USING (import_id)
        WHERE s.code = ANY (codes) GROUP BY 1, 2, 3, 4, 5
    ), span AS (
        SELECT *, lead(since, 1, geodb._now()) OVER (PARTITION BY code, part ORDER BY since) AS until
        FROM (SELECT code, part, came AS since FROM edition UNION SELECT code, part, went FROM edition WHERE went IS NOT NULL) turn
    )
    SELECT DISTINCT ON (code, part, since) code, part, since, until, content, motion
    FROM span JOIN edition USING (code, part) WHERE came <= since AND since < coalesce(went, geodb._now())
    ORDER BY code, part, since, import_id DESC
$$;

CREATE OR REPLACE FUNCTION geodb._spoiled_stations(ids integer[]) RETURNS TABLE (solution_id integer, change text)
LANGUAGE plpgsql STABLE PARALLEL SAFE AS $$
#variable_conflict use_column
DECLARE
    week_yr CONSTANT float8 := 0.02;
    earliest integer := (SELECT min(seen) FROM geodb._solution_seen WHERE solution_id = ANY (ids) AND geodb._depends_on(kind, 'motion'));
    arrived integer[] := ARRAY(SELECT import_id FROM geodb.file_import WHERE revision > earliest AND geodb._describes_motion(kind));
    retracted integer[] := ARRAY(SELECT import_id FROM geodb._retracted_import WHERE revision > earliest AND geodb._describes_motion(kind));
    touched text[];
BEGIN
    IF arrived || retracted = '{}' THEN
        RETURN;
    END IF;
    touched := ARRAY(SELECT code FROM geodb.station_record WHERE import_id = ANY (arrived || retracted)
                     UNION SELECT code FROM geodb.post_seismic_record WHERE import_id = ANY (arrived || retracted)
                     UNION SELECT code FROM geodb.event_record WHERE import_id = ANY (arrived || retracted) AND dx_m IS NOT NULL);
    RETURN QUERY
    WITH mark AS MATERIALIZED (
        SELECT s.solution_id, p.* FROM geodb.solution s, LATERAL (
            SELECT vertex_id, control, model FROM geodb.position_result p
            WHERE p.solution_id = s.solution_id AND (p.control IS NOT NULL OR p.model LIKE '%station%') OFFSET 0) p
        WHERE s.solution_id = ANY (ids) AND (s.kind IN ('gnss', 'combined') OR s.kind = 'positions' AND s.details -> 'models' ? 'stations')
    ), used AS MATERIALIZED (
        -- In the network itself, or as a neighbor that lent its velocity.
        SELECT u.*, s.seen, s.revision, s.network_id, (s.details ->> 'epoch')::float8 AS epoch,
               (s.details ->> 'measurement_epoch')::float8 AS measured
        FROM (SELECT solution_id, code, true AS is_member
              FROM mark JOIN (SELECT code, geodb._vertex_id(code) AS vertex_id FROM unnest(touched) code OFFSET 0) t USING (vertex_id)
              WHERE control IS NOT NULL OR model = 'station'
              UNION
              SELECT solution_id, code, false FROM (SELECT DISTINCT solution_id, model FROM mark) m,
                     regexp_matches(model, 'stations \(([^)]*)\)', 'g') named, unnest(string_to_array(named[1], ', ')) code
              WHERE code IN (SELECT unnest(touched))) u
        JOIN geodb._solution_seen s USING (solution_id)
    ), history AS MATERIALIZED (
        SELECT * FROM geodb._station_history(ARRAY(SELECT DISTINCT code FROM used))
    ), jump AS MATERIALIZED (
        SELECT seen, e.code, e.epoch FROM (SELECT DISTINCT seen FROM used WHERE is_member) state, LATERAL (
            SELECT code, epoch FROM (VALUES (state.seen, -1), (geodb._now(), 1)) side (revision, sign), geodb._station_events_at(side.revision)
            WHERE dx_m IS NOT NULL AND code IN (SELECT code FROM used WHERE used.seen = state.seen) AND NOT superseded
            GROUP BY code, epoch, dx_m, dy_m, dz_m HAVING sum(sign) <> 0) e
        WHERE EXISTS (SELECT FROM geodb.event_record WHERE import_id = ANY (arrived || retracted) AND dx_m IS NOT NULL)
    ), relaxation AS MATERIALIZED (
        SELECT seen, t.code FROM (SELECT DISTINCT seen FROM used WHERE is_member) state, LATERAL (
            SELECT r.code FROM (VALUES (state.seen, -1), (geodb._now(), 1)) side (revision, sign),
                 geodb._post_seismic_terms_at(side.revision) t JOIN geodb._station_solutions_at(state.seen) r USING (id)
            WHERE NOT r.superseded AND r.import_id <> ALL (retracted)
            GROUP BY id, r.code, t.epoch, component, shape, amplitude_m, relaxation_yr HAVING sum(sign) <> 0) t
        WHERE EXISTS (SELECT FROM geodb.post_seismic_record)
    )
    SELECT u.solution_id, format('the post-seismic terms of the reference station %s were changed', u.code)
    FROM used u JOIN relaxation USING (seen, code) WHERE u.is_member
    UNION
    SELECT u.solution_id, format('the solution of the reference station %s was retracted or replaced', u.code)
    FROM used u JOIN history was ON was.code = u.code AND u.seen >= was.since AND u.seen < was.until AND was.until < geodb._now()
    LEFT JOIN history is_now ON (is_now.code, is_now.part, is_now.until) = (was.code, was.part, geodb._now())
    WHERE CASE WHEN u.is_member THEN was.content IS DISTINCT FROM is_now.content ELSE was.motion IS DISTINCT FROM is_now.motion END
      -- A bare position served if it is of the week of the campaign, or if its velocity came in a file of its own.
      AND (was.part = 0 OR abs(was.part - u.measured) < week_yr
           OR (u.code, was.part) IN (SELECT code, epoch FROM geodb.station_record WHERE x_m IS NULL))
    UNION
    SELECT u.solution_id, format('the jumps of the reference station %s were changed', u.code)
    FROM used u JOIN jump j USING (seen, code)
    -- A jump after all the dates that the solution spans does not touch it.
    WHERE u.is_member AND (j.epoch <= greatest(u.epoch, u.measured)
        OR EXISTS (SELECT FROM geodb._station_solutions_at(u.seen) r
                   WHERE r.code = u.code AND NOT r.superseded AND r.vx_m_yr IS NOT NULL AND r.epoch >= j.epoch)
        OR EXISTS (SELECT FROM geodb.baseline_observation o JOIN geodb.file_import i USING (import_id)
                   WHERE i.network_id = u.network_id AND o.revision <= u.revision
                     AND 1970 + extract(epoch FROM o.observed_at) / (365.25 * 86400) > j.epoch - week_yr));
END $$;
